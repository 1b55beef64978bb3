"""Where the tasks of an Amalthea model run."""

from collections import defaultdict

from ray_deploy.formats.imports.amalthea.model import Element, Model, kind, name, referred_name
from ray_deploy.formats.imports.guesses import Guesses

_UNREAD = {
    "runnableAllocation": ("entity", "the allocations of runnables, which follow their tasks"),
    "isrAllocation": ("isr", "the allocations of interrupts"),
    "memoryMapping": ("abstractElement", "the mappings to memories"),
}


class Schedulers:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._units = defaultdict[Element, dict[Element, None]](dict)
        for allocation in model.all("mappingModel/schedulerAllocation"):
            units = dict.fromkeys(model.targets(allocation, "responsibility"))
            self._units[model.target(allocation, "scheduler")] |= units

    def units(self, scheduler: Element) -> list[Element]:
        """That it is responsible for. One that is allocated nowhere has those of its parent."""
        seen = set()
        while scheduler is not None and scheduler not in seen:
            if units := self._units.get(scheduler):
                return list(units)
            seen.add(scheduler)
            association = scheduler.find("parentAssociation")
            scheduler = None if association is None else self._model.target(association, "parent")
        return []

    def by_unit(self) -> dict[Element, Element]:
        """For each unit, the task scheduler that has the fewest others."""
        candidates = [x for x in self._units if x is not None and kind(x) == "TaskScheduler"]
        candidates.sort(key=lambda scheduler: len(self._units[scheduler]))
        return {unit: each for each in reversed(candidates) for unit in self._units[each]}

    def hosts(self, allocation: Element) -> list[Element]:
        """The units on which the allocation of a task lets it run."""
        model = self._model
        affinity = model.targets(allocation, "affinity")
        return affinity or self.units(model.target(allocation, "scheduler"))


def task_hosts(model: Model, guesses: Guesses) -> dict[Element, str]:
    """Each task's first affinity, or else the one unit that its scheduler is responsible for."""
    schedulers, hosts = Schedulers(model), dict[Element, str]()
    several, undecided, unread = [], [], defaultdict(list)
    for entry in model.all("mappingModel/*"):
        if entry.tag == "taskAllocation" and (task := model.target(entry, "task")) is not None:
            units = schedulers.hosts(entry)
            if len(units) == 1 or model.targets(entry, "affinity"):
                if hosts.setdefault(task, name(units[0])) != name(units[-1]):
                    several.append(name(task))
            else:
                undecided.append(name(task))
        elif entry.tag not in ("schedulerAllocation", "customProperties"):
            feature, what = _UNREAD.get(entry.tag, ("origin", f"the {entry.tag} entries"))
            unread[what].append(referred_name(entry, feature) or f"line {entry.sourceline}")
    guesses.about(several, "Took the first affinity as today's, for the tasks that have several")
    guesses.about(
        undecided, "Left out the allocations that have no affinity, and no scheduler of one unit"
    )
    for what, names in unread.items():
        guesses.about(names, f"Left out {what}")
    return hosts
