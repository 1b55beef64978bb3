"""What the tasks and runnables of an Amalthea model do, and how often."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from ray_deploy.formats.files import too_large
from ray_deploy.formats.imports.amalthea.model import Element, Model, kind, name
from ray_deploy.formats.imports.amalthea.stimuli import prescaler, process_rates
from ray_deploy.formats.imports.guesses import Guesses

_UNREAD = {
    "ChannelSend": "data sent through channels",
    "SenderReceiverWrite": "data written to ports",
    "ExecutionNeed": "execution needs, which are no ticks",
    "LabelAccess": "label accesses that neither read nor write",
}
_CALLEES = "runnable", "serverRunnable", "resultRunnable"
_MOST_CALLS = 2_000_000  # that are followed, over all tasks
_MOST_RUNS = 10**15  # of a runnable in one run of a task


@dataclass
class Activity:
    """The items of one activity graph. Every branch of a switch counts in full."""

    ticks: list[Element] = field(default_factory=list)
    reads: dict[Element, None] = field(default_factory=dict)  # labels
    writes: dict[Element, None] = field(default_factory=dict)
    calls: Counter[Element] = field(default_factory=Counter)  # runnables
    triggers: list[tuple[Element, float]] = field(default_factory=list)  # stimuli, and how often


class Software:
    def __init__(self, model: Model, guesses: Guesses) -> None:
        self._model, self._followed = model, 0
        self._remarks: dict[str, dict[str, None]] = defaultdict(dict)
        self.tasks = list(model.all("swModel/tasks"))
        self.runnables = list(model.all("swModel/runnables"))
        interrupts = list(model.all("swModel/isrs"))
        owners = self.tasks + interrupts + self.runnables
        self.activity = {owner: self._activity(owner) for owner in owners}
        callees = {owner: activity.calls.keys() for owner, activity in self.activity.items()}
        self._height = {x: n for n, x in enumerate(model.in_order(callees, "calls"))}
        self.runs = {process: self._runs(process) for process in self.tasks + interrupts}
        """For each task, itself and the runnables that it calls, with their runs in one of its."""
        self.rates = process_rates(model, {x: self._triggers(x) for x in self.runs}, guesses)
        for remark, names in self._remarks.items():
            guesses.about(names, remark)
        guesses.about([*map(name, interrupts)], "Left out the interrupts")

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
            callees = [each for feature in _CALLEES for each in model.targets(item, feature)]
            match kind(item):
                case "Ticks":
                    activity.ticks.append(item)
                case "RunnableCall" | "TaskRunnableCall" if callees:
                    activity.calls.update(callees)
                    if prescaler(model, item) > 1:
                        self._remark("Counted calls that have a prescaler at every turn, in", owner)
                case "SynchronousServerCall" | "AsynchronousServerCall" if callees:
                    activity.calls.update(callees)
                    self._remark("Counted a server's runnable as its caller's, in", owner)
                case "InterProcessTrigger" if stimuli := model.targets(item, "stimulus"):
                    activity.triggers += [(each, 1 / prescaler(model, item)) for each in stimuli]
                case "LabelAccess" if item.get("access") in ("read", "write"):
                    labels = activity.reads if item.get("access") == "read" else activity.writes
                    labels |= dict.fromkeys(model.targets(item, "data"))
                case "ModeSwitch" | "Switch" | "ProbabilitySwitch":
                    self._remark("Counted every branch of a switch in full, in", owner)
                case "RunnableModeSwitch" | "RunnableProbabilitySwitch":
                    self._remark("Counted every branch of a switch in full, in", owner)
                case "WhileLoop":
                    self._remark("Counted a loop once, in", owner)
                case "Group" | "CallSequence":
                    pass
                case other:
                    what = _UNREAD.get(other, f"the {other or 'untyped'} items")
                    self._remark(f"Left out {what}, in", owner)
        return activity

    def _runs(self, process: Element) -> Counter[Element]:
        runs, waiting = Counter[Element](), [process]
        while waiting:
            if (owner := waiting.pop()) not in runs:
                runs[owner] = int(owner is process)
                waiting += reversed(self.activity[owner].calls)
                self._followed += len(self.activity[owner].calls)
        if self._followed > _MOST_CALLS:
            cause = f"the tasks make more than the limit of {_MOST_CALLS:,} different calls"
            raise too_large(self._model.place(process), cause)
        for owner in sorted(runs, key=self._height.__getitem__, reverse=True):
            if runs[owner] > _MOST_RUNS:
                cause = f"is called more than the limit of {_MOST_RUNS:g} times in one run"
                raise too_large(self._model.place(owner), cause)
            for callee, count in self.activity[owner].calls.items():
                runs[callee] += count * runs[owner]
        return runs

    def _triggers(self, process: Element) -> dict[Element, float]:
        counts = defaultdict[Element, float](float)
        for owner, runs in self.runs[process].items():
            for stimulus, share in self.activity[owner].triggers:
                counts[stimulus] += runs * share
        return counts

    def _remark(self, remark: str, owner: Element) -> None:
        self._remarks[remark][name(owner)] = None


def _items(owner: Element) -> Iterator[Element]:
    """At any depth. Their tags have changed from version to version."""
    yield from owner.iter("items", "runnableItems", "graphEntries", "calls")
