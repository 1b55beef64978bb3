"""The pairing and separation constraints of an Amalthea model, as rules on components."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from itertools import combinations, product

from ray_deploy.formats.imports.amalthea.model import Element, Model, kind, name
from ray_deploy.formats.imports.guesses import Guesses
from ray_deploy.model.limits import MAX_ROWS

_PAIRINGS = "ProcessPairingConstraint", "RunnablePairingConstraint"
_SEPARATIONS = "ProcessSeparationConstraint", "RunnableSeparationConstraint"


class Rules:
    """`components` has, for each task and runnable, the components that hold it or are in it."""

    def __init__(
        self,
        model: Model,
        components: Mapping[Element, list[str]],
        units: list[str],
        guesses: Guesses,
        read_elsewhere: Collection[Element],
    ) -> None:
        self._model, self._components = model, components
        self.together: list[list[str]] = []
        self.apart: list[list[str]] = []
        self.forbidden: dict[str, set[str]] = defaultdict(set)
        self._within_one: list[str] = []
        unread = []
        for constraint in model.all("constraintsModel/affinityConstraints"):
            groups = [
                self._members(constraint, g) for g in constraint.iterchildren("group", "groups")
            ]
            cores = self._cores(constraint.find("target"))
            if kind(constraint) in _PAIRINGS and groups:
                if len(groups[0]) > 1:
                    self.together.append(groups[0])
                self._forbid(groups[0], set(units) - cores if cores else set())
            elif kind(constraint) in _SEPARATIONS and len(groups) == 1 and cores:
                self._forbid(groups[0], cores)
            elif kind(constraint) in _SEPARATIONS and groups:
                self._separate(constraint, groups if groups[1:] else [[m] for m in groups[0]])
            else:
                unread.append(_label(constraint))
        others = (each for each in model.all("constraintsModel/*") if each not in read_elsewhere)
        unread += [_label(other) for other in others if other.tag != "affinityConstraints"]
        guesses.about(unread, "Left out constraints and requirements of other kinds")
        guesses.about(self._within_one, "Left out separations within one component, in")

    def _members(self, constraint: Element, group: Element) -> list[str]:
        model = self._model
        members = model.targets(group, "processes") + model.targets(group, "runnables")
        if tags := {*model.targets(group, "tags")}:
            section = "tasks" if kind(constraint).startswith("Process") else "runnables"
            tagged = model.all(f"swModel/{section}")
            members += [each for each in tagged if tags.intersection(model.targets(each, "tags"))]
        return list({part: None for member in members for part in self._components.get(member, ())})

    def _cores(self, target: Element) -> set[str]:
        if target is None:
            return set()
        model = self._model
        cores, schedulers = model.targets(target, "cores"), model.targets(target, "schedulers")
        for allocation in model.all("mappingModel/schedulerAllocation") if schedulers else ():
            if model.target(allocation, "scheduler") in schedulers:
                cores += model.targets(allocation, "responsibility")
        return {name(core) for core in cores}

    def _forbid(self, members: list[str], units: set[str]) -> None:
        for member in members:
            self.forbidden[member] |= units

    def _separate(self, constraint: Element, groups: list[list[str]]) -> None:
        """No member of one group may be with a member of another."""
        members = [member for group in groups for member in group]
        if len(set(members)) < len(members):
            self._within_one.append(_label(constraint))
        if all(len(group) == 1 for group in groups):
            if len(set(members)) > 1:
                self.apart.append(list(dict.fromkeys(members)))
            return
        for first, second in combinations(groups, 2):
            if len(self.apart) + len(first) * len(second) > MAX_ROWS["links"]:
                cause = f"separates more than the limit of {MAX_ROWS['links']:,} pairs"
                raise self._model.fault(constraint, cause)
            self.apart += [[one, other] for one, other in product(first, second) if one != other]


def _label(constraint: Element) -> str:
    return name(constraint) or kind(constraint) or str(constraint.tag)
