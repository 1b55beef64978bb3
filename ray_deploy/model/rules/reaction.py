"""Each chain reacts within its `max_reaction`. A row is a chain that has one."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import pairwise

import numpy as np

from ray_deploy.errors import quoted
from ray_deploy.model.architecture import Architecture
from ray_deploy.model.arrays import Floats, Indices, Ints
from ray_deploy.model.conditions import Condition, RouteSums
from ray_deploy.model.listing import Bar, Cell, Listing, Load, Rows
from ray_deploy.model.phrases import abridged, to_value
from ray_deploy.model.rules.deadlines import WORST_CASES, DeadlineRule, tightest
from ray_deploy.model.rules.latency import Chain
from ray_deploy.model.rules.location import LocationRule
from ray_deploy.model.rules.message_deadline import MessageDeadlineRule
from ray_deploy.model.rules.task_deadline import TaskDeadlineRule
from ray_deploy.model.timing.analysis import Course, Times, milliseconds
from ray_deploy.model.timing.workload import LONGEST, NO_WCET
from ray_deploy.model.traffic import NO_LINK

_ROUNDING = 1e-7  # seconds for each step, by which whole nanoseconds may be less than its time
_KINDS = "wait", "task", "bus"


class ReactionRule(DeadlineRule):
    @classmethod
    def doubts(cls, instance: Architecture) -> Iterator[str]:
        tasks = {component.name for component in instance.components if component.period}
        chains = [chain for chain in getattr(instance, "chains", ()) if chain.max_reaction]
        if others := {quoted(c): None for x in chains for c in x.components if c not in tasks}:
            yield f"these have no period, so they add nothing to a reaction: {abridged([*others])}"

    @cached_property
    def _numbers(self) -> list[int]:
        return [n for n, chain in enumerate(self.vehicle.instance.chains) if chain.max_reaction]

    def _chain(self, row: int) -> Chain:
        chain: Chain = self.vehicle.instance.chains[self._numbers[row]]
        return chain

    def _course(self, row: int) -> Course:
        return self.timing.courses[self._numbers[row]]

    def stated_bounds(self) -> Floats:
        return np.ones(len(self._numbers))

    def shares(self, times: Times) -> Floats:
        courses = map(self._course, range(len(self.bounds)))
        return np.array([times.reaction(course) / course.deadline for course in courses])

    def conditions(self) -> Iterator[Condition]:
        """The tasks take at least their own times, and a step as long as its rarest link."""
        yield from super().conditions()
        vehicle, periods = self.vehicle, self.timing.frames.period[self.vehicle.messages.of_link]
        steps, most = [], np.full(len(self.bounds), np.inf)
        least = self._least_times().tolist()
        for row in self.rows().tolist():
            course = self._course(row)
            room = self.bounds[row] * course.deadline - sum(least[x] for x in course.components)
            most[row] = room / 1e9 + _ROUNDING * len(course.steps)
            for ends, links in zip(pairwise(course.components), course.steps, strict=True):
                if periods[link := max(links, key=lambda link: int(periods[link]))]:
                    size = vehicle.instance.links[link].data_size
                    steps.append((row, *ends, vehicle.named_bus[link], size, periods[link] / 1e9))
        table = np.array(steps).reshape(-1, 6).T
        (rows, sender, receiver, named), (size, wait) = table[:4].astype(int), table[4:]
        sizes = np.full((len(steps), len(vehicle.named_buses.bus) + 1), NO_LINK)
        sizes[np.arange(len(steps)), named] = size
        yield RouteSums(rows, sender, receiver, sizes, wait, most)

    def _least_times(self) -> Ints:
        """[component]: the least time that it adds to a chain."""
        vehicle, tasks = self.vehicle, self.timing.tasks
        location, least = vehicle.rule(LocationRule), np.zeros(len(vehicle.components), np.int64)
        allowed = (location.table | np.isinf(location.bounds)[:, None])[tasks.component]
        types = range(len(vehicle.types))
        may_use = np.column_stack([allowed[:, vehicle.ecu_type == x].any(axis=1) for x in types])
        times = np.where(may_use & (tasks.wcet != NO_WCET), tasks.wcet, LONGEST)
        least[tasks.component] = tasks.period + times.min(axis=1)
        return least

    def suspects(self, times: Times, row: int) -> Iterator[Iterable[int]]:
        vehicle, course, crossed = self.vehicle, self._course(row), times.arrivals.crossed
        yield course.components
        beside = np.flatnonzero(np.isin(times.hosts, times.hosts[course.components]))
        yield beside
        buses = {bus for step in course.steps for link in step for bus in crossed.get(link, ())}
        links = [link for link, its in crossed.items() if buses.intersection(its)]
        yield np.concatenate([beside, vehicle.sender[links], vehicle.receiver[links]])

    def name(self, row: int) -> str:
        return self._chain(row).name

    def violations(self, hosts: Indices, rows: Ints) -> Iterator[str]:
        times = self.timing.times(hosts)
        for row in rows.tolist():
            course = self._course(row)
            yield (
                f"the chain {self.name(row)} is not guaranteed to react "
                f"{self.within(row, course.deadline)}: it may take "
                f"{milliseconds(times.reaction(course))}"
            )

    def sentences(self) -> Iterator[str]:
        times = self._least_times().tolist()
        for row in self.rows().tolist():
            course, names = self._course(row), " → ".join(self._chain(row).components)
            least = milliseconds(sum(times[x] for x in course.components))
            yield (
                f"the chain {self.name(row)} ({names}) must react "
                f"{self.within(row, course.deadline)}, of which its tasks take at least {least}"
            )

    def relief(self, row: int, value: float | None) -> str:
        seconds = None if value is None else value * self._course(row).deadline / 1e9
        return f"raise the max_reaction of {self.name(row)}{to_value(seconds)}"

    def _parts(self, times: Times, course: Course) -> Iterator[tuple[str, str, float, str]]:
        """Each wait, task and passage over the buses: kind, name, time, and who delays it."""
        vehicle, timing, arrivals = self.vehicle, self.timing, times.arrivals
        tasks, messages = vehicle.rule(TaskDeadlineRule), vehicle.rule(MessageDeadlineRule)
        for component, step in zip(course.components, [*course.steps, []], strict=True):
            name = f"{vehicle.components[component]} on {vehicle.ecus[times.hosts[component]]}"
            if component in timing.task_of:
                yield "wait", name, timing.tasks.period[timing.task_of[component]], ""
                who = tasks.delayed_by(times, component)
                yield "task", name, times.responses[component].time, who
            if (link := times.slowest(step)) is not None:
                message = int(vehicle.messages.of_link[link])
                yield "wait", messages.message_name(message), times.period_of(link), ""
                who = messages.delayed_by(times, message, arrivals.crossed[link])
                yield "bus", messages.message_name(message), arrivals.times[link], who

    def listings(self, hosts: Indices, today: Indices | None = None) -> Iterator[Listing]:
        before = None if today is None else self.values(today)
        times, shares = self.timing.times(hosts), self.values(hosts)

        def cells(row: int) -> list[Cell]:
            course = self._course(row)
            parts = list(self._parts(times, course))
            delayed = max((part for part in parts if part[3]), key=lambda x: x[2], default=None)
            return [
                self.name(row),
                times.reaction(course) / 1e6,
                course.deadline / 1e6,
                Load(shares[row]),
                None if before is None else Load(before[row]),
                *(sum(part[2] for part in parts if part[0] == kind) / 1e6 for kind in _KINDS),
                Bar([(kind, name, t / 1e6) for kind, name, t, _ in parts], course.deadline / 1e6),
                f"{delayed[1]}, by {delayed[3]}" if delayed else "",
            ]

        header = "chain", "reaction", "max_reaction", "used", "used today", "waits", "tasks"
        rows = Rows(tightest(shares), cells)
        yield Listing("reactions", (*header, "buses", "course", "delayed"), rows, WORST_CASES)


RULE = ReactionRule
