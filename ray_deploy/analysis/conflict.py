"""Why an instance has no feasible deployment."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ray_deploy.analysis.relief import relief
from ray_deploy.analysis.requirements import MESSAGE, NEEDS, Requirement, Requirements
from ray_deploy.analysis.wording import sentences
from ray_deploy.errors import printable
from ray_deploy.model.formulation import usable_share
from ray_deploy.model.goal import Goal
from ray_deploy.model.problem import Problem, narrowed
from ray_deploy.model.rules.apart import ApartRule
from ray_deploy.model.vehicle import FIT_TOLERANCE, Vehicle


class Explanation(NamedTuple):
    conflict: list[str]
    is_minimal: bool
    relief: str

    def __str__(self) -> str:
        caveat = "" if self.is_minimal else " (time ran out, so some may be needless)"
        lines = [f"No feasible deployment exists. These cannot all hold{caveat}:"]
        lines += [*(f"  - {line}" for line in self.conflict), self.relief]
        return "\n".join(map(printable, lines))


def explain(vehicle: Vehicle, goal: Goal, problem: Problem, seconds: float = 7.0) -> Explanation:
    """For a problem that is known to have no feasible deployment."""
    stated = Requirements(vehicle, goal, problem)
    suspects = _hopeless_unit(stated)
    shortages = [] if suspects else _shortages(vehicle)
    apart = vehicle.rule(ApartRule)
    for group in apart.rows_by_group():
        if len(group) > len(vehicle.ecus) and not suspects:
            crowd = [Requirement(apart.kind, row) for row in group[: len(vehicle.ecus) + 1]]
            way = f"Take at least {len(group) - len(vehicle.ecus)} out of this group, or add ECUs."
            return Explanation(sentences(stated, crowd), True, way)
    if shortages:
        return Explanation(shortages, True, relief(stated, [], seconds / 3))
    conflict, is_minimal = minimal_conflict(stated, suspects or stated.all, seconds * 2 / 3)
    way = relief(stated, conflict, seconds / 3)
    return Explanation(sentences(stated, conflict), is_minimal, way)


def minimal_conflict(
    stated: Requirements, suspects: list[Requirement], seconds: float
) -> tuple[list[Requirement], bool]:
    """Suspects that conflict, and whether each of them was shown to be needed for that.

    Whole kinds go first, then bounds, messages and capacities: with few left, the rest is easy.
    """
    deadline, verdicts = time.monotonic() + seconds, set[str]()

    def conflicts(kept: list[Requirement]) -> bool:
        left = deadline - time.monotonic()
        found = stated.verdict(kept, left / 4) if left > 0 else "unknown"
        verdicts.add(found)
        return found == "no"

    for spared in _turns(stated):
        rest = [suspect for suspect in suspects if suspect.kind not in spared]
        if len(rest) < len(suspects) and conflicts(rest):
            suspects = rest
    verdicts.clear()
    kinds = dict.fromkeys(suspect.kind for suspect in suspects)
    for kind in sorted(kinds, key=lambda kind: not stated.is_adjustable(kind) and kind != MESSAGE):
        others = [suspect for suspect in suspects if suspect.kind != kind]
        doubted = [suspect for suspect in suspects if suspect.kind == kind]
        suspects = others + _needed(others, doubted, conflicts, lambda: time.monotonic() > deadline)
    return suspects, "unknown" not in verdicts and time.monotonic() <= deadline


def _turns(stated: Requirements) -> list[tuple[str, ...]]:
    """The kinds, with those first that are the dearest to keep."""
    kinds = [*reversed(stated.rules)]
    bounds = [(kind,) for kind in kinds if stated.is_adjustable(kind)]
    others = [(kind,) for kind in kinds if not stated.is_adjustable(kind)]
    return [*bounds, (MESSAGE,), ("capacity", NEEDS), *others]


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


def _hopeless_unit(stated: Requirements) -> list[Requirement]:
    """The requirements on a unit that fits nowhere or must be apart from itself, if any."""
    vehicle, problem = stated.vehicle, stated.problem
    owners = problem.apart.owners()
    hopeless = [*owners[owners == problem.apart.item]]
    hopeless += [*np.flatnonzero(narrowed(problem).options.counts() == 0)]
    if not hopeless:
        return []
    is_member = vehicle.unit_of == hopeless[0]
    usable = vehicle.capacity * usable_share(stated.goal)
    is_too_small = usable < vehicle.demand[is_member].sum(axis=0)[vehicle.ecu_type]

    subjects = {kind: rule.subjects() for kind, rule in stated.rules.items()}

    def concerns_it(requirement: Requirement) -> bool:
        kind, row = requirement
        if kind == "capacity":
            return bool(is_too_small.flat[row])
        if kind in (NEEDS, MESSAGE):
            return kind == NEEDS and bool(is_member[row])
        if kind == "limit":
            return stated.rules[kind].name(row) in ("ecu_load", "timing")
        return bool(subjects[kind][row] >= 0 and is_member[subjects[kind][row]])

    suspects = list(filter(concerns_it, stated.all))
    return suspects if stated.verdict(suspects, 0.0) == "no" else []


def _shortages(vehicle: Vehicle) -> list[str]:
    totals = zip(
        vehicle.resources, vehicle.least_demand.sum(0), vehicle.capacity.sum(0), strict=True
    )
    for name, needed, offered in totals:
        if needed > offered * (1 + FIT_TOLERANCE):
            return [
                f"the components need {needed:.12g} {name} in all",
                f"the ECUs have {offered:.12g} {name} in all, which is {needed - offered:.6g} less",
            ]
    return []
