"""Each task ends within its deadline. A row is a task."""

from collections.abc import Iterable, Iterator

import numpy as np

from ray_deploy.errors import Fault, quoted
from ray_deploy.model.architecture import Architecture
from ray_deploy.model.arrays import Floats, Indices, Ints
from ray_deploy.model.conditions import Allowed, Condition
from ray_deploy.model.given import Data, entries, get, mapping
from ray_deploy.model.listing import Cell, Listing, Load, Rows
from ray_deploy.model.phrases import abridged, to_value
from ray_deploy.model.rules.deadlines import (
    EQUALS,
    WORST_CASES,
    DeadlineRule,
    delayers,
    priority_order,
    tightest,
)
from ray_deploy.model.timing.analysis import TASK_LEAD, Times, milliseconds
from ray_deploy.model.timing.response import delays
from ray_deploy.model.timing.workload import NO_WCET
from ray_deploy.model.vehicle import PROCESSOR_TIME, Vehicle

_LONG_PERIOD = 5.0  # seconds
_MANY_MESSAGES = 500  # that a task sends on one link in one period


class TaskDeadlineRule(DeadlineRule):
    @classmethod
    def faults(cls, data: Data) -> Iterator[Fault]:
        has_tasks = False
        for index, row in entries(data.get("components")):
            stated = [key for key in ("wcet", "deadline", "priority") if get(row, key) is not None]
            stated += ["wcet_on"] * bool(get(row, "wcet_on"))
            stated += ["preemptible"] * (get(row, "preemptible") is False)
            if get(row, "period") is None:
                for key in stated[:1]:
                    yield Fault("needs a period beside it", ("components", index, key))
            elif not {"wcet", "wcet_on"} & {*stated}:
                yield Fault("needs a wcet or a wcet_on beside it", ("components", index, "period"))
            has_tasks |= get(row, "period") is not None
        for section in ("ecus", "components") if has_tasks else ():
            for index, row in entries(data.get(section)):
                if PROCESSOR_TIME in mapping(get(row, "resources")):
                    cause = f"{quoted(PROCESSOR_TIME)} is what tasks use; give this another name"
                    yield Fault(cause, (section, index, "resources"))

    @classmethod
    def doubts(cls, instance: Architecture) -> Iterator[str]:
        periods = {task.name: task.period for task in instance.components if task.period}
        slow = {name for name, period in periods.items() if period >= _LONG_PERIOD}
        for link in instance.links if periods else ():
            if periods.get(link.source, 0) * link.frequency >= _MANY_MESSAGES:
                slow.add(link.source)
        if slow:
            named = [f"{quoted(name)} ({periods[name]:g})" for name in periods if name in slow]
            yield f"periods are in seconds, but these look like milliseconds: {abridged(named)}"

    def stated_bounds(self) -> Floats:
        return np.ones(sum(part.period is not None for part in self.vehicle.instance.components))

    def shares(self, times: Times) -> Floats:
        return times.task_times / self.timing.tasks.deadline

    def subjects(self) -> Ints:
        return self.timing.tasks.component

    def conditions(self) -> Iterator[Condition]:
        """A task takes at least its own time."""
        yield from super().conditions()
        tasks, vehicle = self.timing.tasks, self.vehicle
        share = np.where(tasks.wcet == NO_WCET, np.inf, tasks.wcet / tasks.deadline[:, None])
        table = np.ones((len(vehicle.components), len(vehicle.types)), np.bool_)
        table[tasks.component] = share <= self.bounds[:, None]
        yield Allowed(table[:, vehicle.ecu_type])

    def suspects(self, times: Times, row: int) -> Iterator[Iterable[int]]:
        yield np.flatnonzero(times.hosts == times.hosts[self.subjects()[row]])

    def name(self, row: int) -> str:
        return self.vehicle.components[int(self.subjects()[row])]

    def delayed_by(self, times: Times, component: int) -> str:
        jobs, response = times.jobs.get(int(times.hosts[component]), []), times.responses[component]
        own = (delays(jobs, job, response, TASK_LEAD) for job in jobs if job.owner == component)
        return delayers(next(own, []), self.vehicle.components.__getitem__)

    def violations(self, hosts: Indices, rows: Ints) -> Iterator[str]:
        times, tasks = self.timing.times(hosts), self.timing.tasks
        for row in rows.tolist():
            component = int(tasks.component[row])
            who = self.delayed_by(times, component)
            yield (
                f"{self.name(row)} on {self.vehicle.ecus[hosts[component]]} is not guaranteed "
                f"{self.within(row, tasks.deadline[row])}: it may take "
                f"{milliseconds(times.responses[component].time)}{who and f', delayed by {who}'}"
            )

    def sentences(self) -> Iterator[str]:
        for row in self.rows().tolist():
            yield f"{self.name(row)} must end {self.within(row, self.timing.tasks.deadline[row])}"

    def relief(self, row: int, value: float | None) -> str:
        """A deadline also sets the default priority, which the value was found with."""
        seconds = None if value is None else value * self.timing.tasks.deadline[row] / 1e9
        task = self.vehicle.instance.components[int(self.subjects()[row])]
        kept = ", keeping its place in the priority order" if task.priority is None else ""
        return f"raise the deadline of {task.name}{to_value(seconds)}{kept}"

    def listings(self, hosts: Indices, today: Indices | None = None) -> Iterator[Listing]:
        before = None if today is None else self.values(today)
        times, tasks, shares = self.timing.times(hosts), self.timing.tasks, self.values(hosts)

        def cells(row: int) -> list[Cell]:
            component = int(tasks.component[row])
            return [
                self.name(row),
                self.vehicle.ecus[hosts[component]],
                times.responses[component].time / 1e6,
                tasks.deadline[row] / 1e6,
                Load(shares[row]),
                None if before is None else Load(before[row]),
                self.delayed_by(times, component),
            ]

        header = "task", "ECU", "response", "deadline", "used", "used today", "delayed by"
        yield Listing("tasks", header, Rows(tightest(shares), cells), WORST_CASES)
        peaks = np.zeros(len(self.vehicle.ecus))
        np.maximum.at(peaks, hosts[tasks.component], shares)
        names = self.vehicle.components.__getitem__
        orders = Rows(
            sorted(times.jobs, key=lambda ecu: -peaks[ecu]),
            lambda ecu: [self.vehicle.ecus[ecu], priority_order(times.jobs[ecu], names)],
        )
        yield Listing("task priorities", ("ECU", "order of its tasks"), orders, EQUALS)


def assumed_priorities(vehicle: Vehicle) -> dict[str, int]:
    """The order of all tasks as numbers, if the instance leaves any task's priority open."""
    tasks, components = vehicle.timing.tasks, vehicle.instance.components
    if all(components[number].priority is not None for number in tasks.component):
        return {}
    priorities = (tasks.rank.max() + 1 - tasks.rank).tolist()
    return {
        components[number].name: x for number, x in zip(tasks.component, priorities, strict=True)
    }


RULE = TaskDeadlineRule
