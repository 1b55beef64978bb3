"""The pairing and separation constraints of an Amalthea model, as rules on components."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from itertools import combinations, product

from ray_deploy.formats.imports.amalthea.mapping import Schedulers
from ray_deploy.formats.imports.amalthea.model import Element, Model, kind, label, name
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
        self._model, self._components, self._units = model, components, set(units)
        self._schedulers, self._tagged = Schedulers(model), defaultdict(list)
        for section in ("tasks", "isrs", "runnables"):
            for each in model.all(f"swModel/{section}"):
                for tag in model.targets(each, "tags"):
                    self._tagged[tag, section == "runnables"].append(each)
        self.together: list[list[str]] = []
        self.apart: list[list[str]] = []
        self.forbidden: dict[str, set[str]] = defaultdict(set)
        self._remarks = defaultdict[str, dict[str, None]](dict)
        for constraint in [
            *model.all("constraintsModel/*"),
            *model.all("propertyConstraintsModel/*"),
        ]:
            if kind(constraint) in _PAIRINGS + _SEPARATIONS:
                self._read(constraint)
            elif constraint not in read_elsewhere and constraint.tag != "customProperties":
                self._remark("Left out constraints and requirements of other kinds", constraint)
        for remark, labels in self._remarks.items():
            guesses.about(labels, remark)

    def _read(self, constraint: Element) -> None:
        stated = [self._members(constraint, x) for x in constraint.iterchildren("group", "groups")]
        groups = [self._holders(members) for members in stated]
        target = constraint.find("target")
        cores = set() if target is None else self._cores(target)
        if target is not None and not cores:
            self._remark("Left out the targets that name no processing unit, of", constraint)
        if not all(self._components.get(x) for members in stated for x in members):
            self._remark("Left out the members that are no component, of", constraint)
        filled = [group for group in groups if group]
        if len(filled) < len(groups):
            self._remark("Left out the groups that hold no component, of", constraint)
        if kind(constraint) in _PAIRINGS and filled and (cores or filled[0][1:]):
            self.together += [filled[0]] * (len(filled[0]) > 1)
            self._forbid(filled[0], self._units - cores if cores else set())
        elif kind(constraint) in _SEPARATIONS and len(groups) == len(filled) == 1 and cores:
            self._forbid(filled[0], cores)
        elif len(groups) == len(filled) == 1 and filled[0][1:]:
            self._separate(constraint, [[member] for member in filled[0]])
        elif len(filled) > 1:
            self._separate(constraint, filled)
            if cores:
                self._remark("Kept apart on all units, and not only on the target, in", constraint)
        else:
            self._remark("Left out the constraints that restrict no component", constraint)

    def _members(self, constraint: Element, group: Element) -> list[Element]:
        model, of_runnables = self._model, kind(constraint).startswith("Runnable")
        members = model.targets(group, "processes") + model.targets(group, "runnables")
        tags = model.targets(group, "tag")
        return members + [each for tag in tags for each in self._tagged[tag, of_runnables]]

    def _holders(self, members: list[Element]) -> list[str]:
        return list({part: None for member in members for part in self._components.get(member, ())})

    def _cores(self, target: Element) -> set[str]:
        cores = self._model.targets(target, "cores")
        for scheduler in self._model.targets(target, "schedulers"):
            cores += self._schedulers.units(scheduler)
        return {name(core) for core in cores}

    def _remark(self, remark: str, constraint: Element) -> None:
        called = name(constraint) or f"{label(constraint)} in line {constraint.sourceline}"
        self._remarks[remark][called] = None

    def _forbid(self, members: list[str], units: set[str]) -> None:
        for member in members:
            self.forbidden[member] |= units

    def _separate(self, constraint: Element, groups: list[list[str]]) -> None:
        """No member of one group may be with a member of another."""
        members = [member for group in groups for member in group]
        if len(set(members)) < len(members):
            self._remark("Left out separations within one component, in", constraint)
        if all(len(group) == 1 for group in groups):
            if len(set(members)) > 1:
                self.apart.append(list(dict.fromkeys(members)))
            return
        for first, second in combinations(groups, 2):
            if len(self.apart) + len(first) * len(second) > MAX_ROWS["links"]:
                cause = f"separates more than the limit of {MAX_ROWS['links']:,} pairs"
                raise self._model.fault(constraint, cause)
            self.apart += [[one, other] for one, other in product(first, second) if one != other]
