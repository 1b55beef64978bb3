"""The priorities, deadlines and event chains of an Amalthea model."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, product
from typing import Any

from ray_deploy.errors import quoted
from ray_deploy.formats.imports.amalthea.model import SECONDS, Element, Model, kind, name
from ray_deploy.formats.imports.chains import EventChain
from ray_deploy.formats.imports.guesses import Guesses

_FIXED_PRIORITIES = "FixedPriority", "OSEK", "Grouping", "Monotonic"
_MOST_BRANCHES, _MOST_DEPTH = 64, 32  # of an event chain


def priority_holder(model: Model, allocation: Element) -> tuple[Element, str] | None:
    """The element and the attribute. Since version 2 a parameter is a key and a value."""
    for parameter in allocation.iterchildren("schedulingParameters"):
        if (key := model.target(parameter, "key")) is None:
            return parameter, "priority"
        if name(key) == "priority" and parameter.find("value") is not None:
            return parameter.find("value"), "value"
    return None


class Timing:
    def __init__(self, model: Model, guesses: Guesses) -> None:
        self._model, self._guesses = model, guesses
        self._requirements = [
            (each, limit)
            for each in model.all("constraintsModel/requirements")
            for limit in each.iterchildren("limit")
            if kind(each) == "ProcessRequirement"
            and (limit.get("metric"), limit.get("limitType")) == ("ResponseTime", "UpperLimit")
        ]
        self._reactions = [
            each
            for each in model.all("constraintsModel/timingConstraints")
            if kind(each) == "EventChainLatencyConstraint"
            and each.get("type") == "Reaction"
            and each.find("maximum") is not None
        ]
        self._started = defaultdict(list)
        for task in model.all("swModel/tasks"):
            for stimulus in model.targets(task, "stimuli"):
                self._started[stimulus].append(task)
        self.read: set[Element] = set()  # of the constraints model
        self._priorities, self._deadlines = dict[Element, int](), dict[Element, float]()
        if guesses.defaults.timing:
            self._read_tasks()
        else:
            guesses.offer_timing(
                {
                    "tasks with their execution times": len([*model.all("swModel/tasks")]),
                    "response-time requirements": len(self._requirements),
                    "reaction constraints": len(self._reactions),
                }
            )

    def _read_tasks(self) -> None:
        model, guesses = self._model, self._guesses
        for requirement, limit in self._requirements:
            task, most = model.target(requirement, "process"), limit.find("limitValue")
            if task is not None and kind(task) == "Task" and (due := model.quantity(most, SECONDS)):
                self._deadlines[task] = min(due, self._deadlines.get(task, due))
                self.read.add(requirement)
        for allocation in model.all("mappingModel/taskAllocation"):
            element, attribute = priority_holder(model, allocation) or (allocation, "priority")
            text = element.get(attribute, "0" if attribute == "value" else None)
            if text is not None and not text.removeprefix("-").isdecimal():
                raise model.fault(element, f"expected a whole priority, got {quoted(text)}")
            if text is not None:
                self._priorities.setdefault(model.target(allocation, "task"), int(text))
        tasks = list(model.all("swModel/tasks"))
        if guesses.defaults.drop_priorities:
            dropped = [name(task) for task in tasks if self._priorities.pop(task, None) is not None]
            guesses.about(dropped, "Dropped the priorities, for the shorter deadline first, of")
        elif self._priorities:
            guesses.say(
                "Kept the model's priorities, though they were chosen for today's cores. "
                "--drop-priorities puts the shorter deadline first instead."
            )
        self._say_what_is_left_out(tasks)

    def _say_what_is_left_out(self, tasks: list[Element]) -> None:
        model, guesses = self._model, self._guesses
        cooperative = [name(task) for task in tasks if task.get("preemption") == "cooperative"]
        guesses.about(cooperative, "Took the cooperative tasks for ones that run to their end")
        others = [
            name(scheduler)
            for scheduler in model.all("osModel/*/taskSchedulers")
            if not any(word in self._algorithm(scheduler) for word in _FIXED_PRIORITIES)
        ]
        guesses.about(
            others, "Assumed fixed priorities for the schedulers that state none, or others"
        )
        jittery = [
            name(x) for x in model.all("stimuliModel/stimuli") if x.find("jitter") is not None
        ]
        guesses.about(jittery, "Left out the jitter of the stimuli")
        guesses.say(
            "Assumed that each task is released once in its period and waits for nothing: events, "
            "semaphores, interrupts and the overhead of the operating system are left out."
        )

    def _algorithm(self, scheduler: Element) -> str:
        if (algorithm := scheduler.find("schedulingAlgorithm")) is not None:
            return kind(algorithm)
        return "".join(map(name, self._model.targets(scheduler, "definition")))

    def of(self, tasks: Sequence[Element]) -> dict[str, Any]:
        """The keys of a component that is a task, or that runs in these tasks."""
        priorities = [self._priorities.get(task) for task in tasks]
        deadlines = [self._deadlines[task] for task in tasks if task in self._deadlines]
        preemptions = {task.get("preemption") for task in tasks}
        return {
            "priority": None if None in priorities else min(x for x in priorities if x is not None),
            "deadline": min(deadlines, default=None),
            "preemptible": not preemptions & {"non_preemptive", "cooperative"},
        }

    def chains(self, holders: Mapping[Element, list[str]]) -> Iterator[EventChain]:
        """`holders` has, for each task and runnable, the components that hold it or are in it."""
        for constraint in self._reactions if self._guesses.defaults.timing else ():
            chain = self._model.target(constraint, "scope")
            if chain is not None and (
                most := self._model.quantity(constraint.find("maximum"), SECONDS)
            ):
                self.read |= {constraint, chain}
                for events in self._branches(chain, 0):
                    course = [self._component(event, holders) for event in events]
                    yield EventChain(name(chain) or name(constraint), course, most)

    def _branches(self, chain: Element, depth: int) -> list[list[Element]]:
        """The events along each way through a chain."""
        model = self._model
        if depth > _MOST_DEPTH:
            raise model.fault(chain, "the event chain contains itself, or is nested too deeply")
        steps = [self._inner(item, depth) for item in chain.iterchildren("segments", "items")]
        side_by_side = [self._inner(item, depth) for item in chain.iterchildren("strands")]
        if chain.get("itemType") == "parallel":
            steps, side_by_side = [], steps
        ways = [
            [event for step in way for event in step]
            for way in islice(product(*steps), _MOST_BRANCHES + 1)
        ]
        ways = ways * bool(steps or not side_by_side) + [
            x for strand in side_by_side for x in strand
        ]
        if len(ways) > _MOST_BRANCHES:
            raise model.fault(chain, f"the event chain has more than {_MOST_BRANCHES} branches")
        first, last = model.targets(chain, "stimulus"), model.targets(chain, "response")
        return [first + way + last for way in ways]

    def _inner(self, item: Element, depth: int) -> list[list[Element]]:
        is_reference = kind(item) == "EventChainReference"
        chain = self._model.target(item, "eventChain") if is_reference else item.find("eventChain")
        self.read.add(chain)
        return [[]] if chain is None else self._branches(chain, depth + 1)

    def _component(self, event: Element, holders: Mapping[Element, list[str]]) -> str | None:
        model, entity = self._model, self._model.target(event, "entity")
        owners = [entity, *model.targets(event, "runnable"), *model.targets(event, "process")]
        if kind(event) == "StimulusEvent":
            started = self._started[entity]
            owners = started if len(started) == 1 else []
        sets = [set(holders[owner]) for owner in owners if holders.get(owner)]
        common = set.intersection(*sets) if sets else set()
        return common.pop() if len(common) == 1 else None
