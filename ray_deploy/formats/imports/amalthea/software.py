"""What the tasks and runnables of an Amalthea model do, and how often."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter

from ray_deploy.formats.imports.amalthea.model import SECONDS, Element, Model, kind, name
from ray_deploy.formats.imports.guesses import Guesses

_UNREAD = {
    "ChannelSend": "data sent through channels",
    "SenderReceiverWrite": "data written to ports",
    "ExecutionNeed": "execution needs, which are no ticks",
}


@dataclass
class Activity:
    """The items of one activity graph. Every branch of a switch counts in full."""

    ticks: list[Element] = field(default_factory=list)
    reads: dict[Element, None] = field(default_factory=dict)  # labels
    writes: dict[Element, None] = field(default_factory=dict)
    calls: Counter[Element] = field(default_factory=Counter)  # runnables
    triggers: dict[Element, None] = field(default_factory=dict)  # stimuli


class Software:
    def __init__(self, model: Model, guesses: Guesses) -> None:
        self._model, self._guesses = model, guesses
        self._remarks: dict[str, dict[str, None]] = defaultdict(dict)
        self.tasks = list(model.all("swModel/tasks"))
        self.runnables = list(model.all("swModel/runnables"))
        self.activity = {owner: self._activity(owner) for owner in self.tasks + self.runnables}
        self.runs: dict[Element, Counter[Element]] = {}
        """For each task, itself and the runnables that it calls, with their runs in one of its."""
        callees = {owner: activity.calls.keys() for owner, activity in self.activity.items()}
        for owner in self._in_order(callees, "calls"):
            self.runs[owner] = Counter({owner: 1})
            for callee, count in self.activity[owner].calls.items():
                self.runs[owner].update({part: count * n for part, n in self.runs[callee].items()})
        self.rates = self._task_rates()
        for remark, names in self._remarks.items():
            guesses.about(names, remark)
        guesses.about([name(isr) for isr in model.all("swModel/isrs")], "Left out the interrupts")

    def called(self) -> dict[Element, list[Element]]:
        """Each runnable that is called, and the tasks that do so."""
        callers = defaultdict(list)
        for task in self.tasks:
            for part in self.runs[task]:
                callers[part].append(task)
        return {runnable: callers[runnable] for runnable in self.runnables if runnable in callers}

    def _activity(self, owner: Element) -> Activity:
        model, activity = self._model, Activity()
        for item in _items(owner):
            match kind(item):
                case "Ticks":
                    activity.ticks.append(item)
                case "RunnableCall" | "TaskRunnableCall":
                    activity.calls.update(model.targets(item, "runnable"))
                case "InterProcessTrigger":
                    activity.triggers |= dict.fromkeys(model.targets(item, "stimulus"))
                case "LabelAccess" if item.get("access") in ("read", "write"):
                    labels = activity.reads if item.get("access") == "read" else activity.writes
                    labels |= dict.fromkeys(model.targets(item, "data"))
                case "LabelAccess":
                    self._remark("Left out label accesses that neither read nor write, in", owner)
                case "ModeSwitch" | "Switch" | "ProbabilitySwitch":
                    self._remark("Counted every branch of a switch in full, in", owner)
                case "WhileLoop":
                    self._remark("Counted a loop once, in", owner)
                case other if other in _UNREAD:
                    self._remark(f"Left out {_UNREAD[other]}, in", owner)
            if item.find("counter") is not None:
                self._remark("Counted calls that have a prescaler at every turn, in", owner)
        return activity

    def _task_rates(self) -> dict[Element, float]:
        model, sources = self._model, defaultdict(list)
        for task in self.tasks:
            for stimulus in {s: None for p in self.runs[task] for s in self.activity[p].triggers}:
                sources[stimulus].append(task)
        stimuli = {task: model.targets(task, "stimuli") for task in self.tasks}
        triggers = {task: [t for s in stimuli[task] for t in sources[s]] for task in self.tasks}
        rates, unstated = dict[Element, float](), []
        for task in self._in_order(triggers, "triggers"):
            periods = [model.quantity(s.find("recurrence"), SECONDS) for s in stimuli[task]]
            rates[task] = sum(1 / period for period in periods if period)
            rates[task] += sum(rates[source] for source in triggers[task])
            if not rates[task]:
                rates[task] = self._guesses.rate()
                unstated.append(name(task))
            elif any(not (p or sources[s]) for p, s in zip(periods, stimuli[task], strict=True)):
                self._remark("Left out stimuli that have no period, of the tasks", task)
        self._guesses.about_periods(unstated, "tasks")
        return rates

    def _in_order(self, needs: Mapping[Element, Iterable[Element]], what: str) -> list[Element]:
        try:
            return list(TopologicalSorter(needs).static_order())
        except CycleError as error:
            circle = error.args[1]
            names = " → ".join(map(name, reversed(circle[-12:])))
            raise self._model.fault(circle[0], f"its {what} go in a circle: {names}") from error

    def _remark(self, remark: str, owner: Element) -> None:
        self._remarks[remark][name(owner)] = None


def _items(owner: Element) -> Iterator[Element]:
    """At any depth. Their tags have changed from version to version."""
    yield from owner.iter("items", "runnableItems", "graphEntries", "calls")
