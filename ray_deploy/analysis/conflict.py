"""Why an instance has no feasible deployment, and the smallest change that would give it one."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ray_deploy.analysis.feasibility import OPTIONS_PER_SECOND, verdict
from ray_deploy.analysis.requirements import (
    Requirement,
    problem_with,
    release,
    requirements,
    sentences,
)
from ray_deploy.errors import printable
from ray_deploy.model.arrays import Floats
from ray_deploy.model.problem import Problem, narrowed
from ray_deploy.model.vehicle import FIT_TOLERANCE, Vehicle
from ray_deploy.model.violations import listed

_MAX_SUGGESTIONS = 3


class Explanation(NamedTuple):
    conflict: list[str]
    is_minimal: bool
    relief: str

    def __str__(self) -> str:
        caveat = "" if self.is_minimal else " (time ran out, so some may be needless)"
        lines = [f"No feasible deployment exists. These cannot all hold{caveat}:"]
        lines += [*(f"  - {line}" for line in self.conflict), self.relief]
        return "\n".join(map(printable, lines))


def explain(vehicle: Vehicle, problem: Problem, seconds: float = 7.0) -> Explanation:
    """For a problem that is known to have no feasible deployment."""
    suspects = _hopeless_unit(vehicle, problem)
    shortages = [] if suspects else _shortages(vehicle)
    for number, group in enumerate(vehicle.apart):
        if len(group) > len(vehicle.ecus) and not suspects:
            crowd = [Requirement("apart", c, number) for c in group[: len(vehicle.ecus) + 1]]
            relief = (
                f"Take at least {len(group) - len(vehicle.ecus)} out of this group, or add ECUs."
            )
            return Explanation(sentences(vehicle, crowd), True, relief)
    if shortages:
        return Explanation(shortages, True, _relief(vehicle, problem, [], seconds / 3))
    conflict, is_minimal = minimal_conflict(
        vehicle, suspects or requirements(vehicle), seconds * 2 / 3
    )
    relief = _relief(vehicle, problem, conflict, seconds / 3)
    return Explanation(sentences(vehicle, conflict), is_minimal, relief)


def minimal_conflict(
    vehicle: Vehicle, suspects: list[Requirement], seconds: float
) -> tuple[list[Requirement], bool]:
    """Suspects that conflict, and whether each of them was shown to be needed for that.

    Whole kinds go first, then capacities: with few of them left, all later questions are easy.
    """
    deadline, verdicts = time.monotonic() + seconds, set[str]()

    def conflicts(kept: list[Requirement]) -> bool:
        left = deadline - time.monotonic()
        found = verdict(problem_with(vehicle, kept), left / 4) if left > 0 else "unknown"
        verdicts.add(found)
        return found == "no"

    for spared in (("capacity", "needs"), ("route",), ("apart",), ("together",), ("location",)):
        rest = [suspect for suspect in suspects if suspect.kind not in spared]
        if len(rest) < len(suspects) and conflicts(rest):
            suspects = rest
    verdicts.clear()
    for kind in dict.fromkeys(suspect.kind for suspect in suspects):
        others = [suspect for suspect in suspects if suspect.kind != kind]
        doubted = [suspect for suspect in suspects if suspect.kind == kind]
        suspects = others + _needed(others, doubted, conflicts, lambda: time.monotonic() > deadline)
    return suspects, "unknown" not in verdicts and time.monotonic() <= deadline


def _needed(
    fixed: list[Requirement],
    doubted: list[Requirement],
    conflicts: Callable[[list[Requirement]], bool],
    is_late: Callable[[], bool],
) -> list[Requirement]:
    """Those of `doubted` that the conflict needs, found by halving, as in Junker's QuickXplain."""
    if is_late():
        return doubted
    if conflicts(fixed):
        return []
    if len(doubted) == 1:
        return doubted
    first, second = doubted[: len(doubted) // 2], doubted[len(doubted) // 2 :]
    second = _needed(fixed + first, second, conflicts, is_late)
    return _needed(fixed + second, first, conflicts, is_late) + second


def _hopeless_unit(vehicle: Vehicle, problem: Problem) -> list[Requirement]:
    """The requirements on a unit that fits nowhere or must be apart from itself, if any."""
    owners = problem.apart.owners()
    hopeless = [*owners[owners == problem.apart.item]]
    hopeless += [*np.flatnonzero(~narrowed(problem).allowed.any(axis=1))]
    if not hopeless:
        return []
    members = np.flatnonzero(vehicle.unit_of == hopeless[0])
    is_too_small = vehicle.capacity < vehicle.demand[members].sum(axis=0)
    return [
        requirement
        for requirement in requirements(vehicle)
        if (
            is_too_small[requirement.subject, requirement.detail]
            if requirement.kind == "capacity"
            else vehicle.unit_of[requirement.subject] == hopeless[0]
        )
    ]


def _shortages(vehicle: Vehicle) -> list[str]:
    totals = zip(vehicle.resources, vehicle.demand.sum(0), vehicle.capacity.sum(0), strict=True)
    for name, needed, offered in totals:
        if needed > offered * (1 + FIT_TOLERANCE):
            return [
                f"the components need {needed:.12g} {name} in all",
                f"the ECUs have {offered:.12g} {name} in all, which is {needed - offered:.6g} less",
            ]
    return []


def _relief(vehicle: Vehicle, problem: Problem, conflict: list[Requirement], seconds: float) -> str:
    deadline = time.monotonic() + seconds
    is_about_room = not conflict or any(part.kind == "capacity" for part in conflict)
    if is_about_room and (more := _more_room(vehicle, problem, seconds)):
        return more
    everything, enough = set(requirements(vehicle)), list[str]()
    rules = [part for part in conflict if part.kind not in ("capacity", "needs")]
    for rule in rules:
        if (left := deadline - time.monotonic()) < 0 or len(enough) == _MAX_SUGGESTIONS:
            break
        if verdict(problem_with(vehicle, everything - {rule}), left / 2) == "yes":
            enough.append(release(vehicle, rule))
    if enough:
        return f"The smallest relief: {'; or '.join(enough)}."
    ways = [release(vehicle, rule) for rule in rules[:_MAX_SUGGESTIONS]]
    if is_about_room:
        ways.append(_room_for_all(vehicle, conflict))
    return f"To end this conflict: {'; or '.join(ways)}. Then check again, as others may remain."


def _room_for_all(vehicle: Vehicle, conflict: list[Requirement]) -> str:
    """If the conflict is about one unit, the least addition that lets it fit somewhere."""
    needy = [part.subject for part in conflict if part.kind == "needs"]
    ecus = np.flatnonzero(vehicle.allowed[needy].all(axis=0))
    if len(set(vehicle.unit_of[needy])) != 1 or not len(ecus):
        return "add to these capacities"
    load = np.zeros_like(vehicle.capacity)
    needs = vehicle.demand[needy].sum(axis=0)
    shortage = np.maximum(needs - vehicle.capacity[ecus], 0) / np.where(needs > 0, needs, 1)
    load[ecus[shortage.sum(axis=1).argmin()]] = needs
    return f"add {listed(_additions(vehicle, load))}"


def _more_room(vehicle: Vehicle, problem: Problem, seconds: float) -> str | None:
    owners = problem.apart.owners()
    is_huge = len(problem.options.item) > OPTIONS_PER_SECOND * seconds
    if is_huge or (owners == problem.apart.item).any():
        return None
    from ray_deploy.search.cpsat import Model

    answer = Model(problem, elastic=True).decide(seconds=seconds)
    if answer.placed is None:
        return None
    additions = _additions(vehicle, vehicle.load(answer.placed[vehicle.unit_of]))
    title = "The smallest relief" if answer.optimal else "The smallest relief found"
    return f"{title}: add {listed(additions)}." if additions else None


def _additions(vehicle: Vehicle, load: Floats) -> list[str]:
    return [
        f"{load[ecu, kind] - vehicle.capacity[ecu, kind]:.12g} {vehicle.resources[kind]} "
        f"to {vehicle.ecus[ecu]}"
        for ecu, kind in np.argwhere(load > vehicle.capacity * (1 + FIT_TOLERANCE))
    ]
