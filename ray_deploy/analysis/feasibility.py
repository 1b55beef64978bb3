"""Whether a feasible deployment exists: yes, no, or unknown within a time limit."""

import time
from typing import Literal

import numpy as np

from ray_deploy.model.arrays import Bools, Indices, Lists
from ray_deploy.model.goal import Goal
from ray_deploy.model.options import Options, packed
from ray_deploy.model.problem import (
    IN,
    LINKED,
    OUT,
    Problem,
    hardest_first,
    is_plainly_impossible,
    narrowed,
)
from ray_deploy.model.vehicle import Vehicle
from ray_deploy.model.violations import is_feasible
from ray_deploy.search.exact.cpsat.size import TERMS_PER_SECOND, model_size

Verdict = Literal["yes", "no", "unknown"]


def verdict(vehicle: Vehicle, goal: Goal, problem: Problem, seconds: float) -> Verdict:
    """`problem` is that of the vehicle and the goal."""
    deadline = time.monotonic() + seconds
    if is_plainly_impossible(problem):
        return "no"
    has_bounds = np.isfinite(problem.network.bound).any() or np.isfinite(problem.aims.limits).any()

    def serves(placed: Indices | None) -> bool:
        if placed is None:
            return False
        return not has_bounds or is_feasible(vehicle, placed[vehicle.unit_of], goal)

    if len(problem.baseline) and is_feasible(vehicle, problem.baseline[vehicle.unit_of], goal):
        return "yes"
    problem = narrowed(problem) if has_bounds else _without_easy_units(narrowed(problem))
    if serves(_greedy(problem)):
        return "yes"
    if model_size(problem) > TERMS_PER_SECOND * max(seconds, 0.5):
        return "unknown"
    from ray_deploy.search.exact.cpsat.model import Model

    answer = Model(problem).decide(seconds=deadline - time.monotonic())
    return "unknown" if answer.exists == "yes" and not serves(answer.placed) else answer.exists


def _without_easy_units(problem: Problem) -> Problem:
    """Pin each unit that can be placed last: it has more roomy ECUs than units to be apart from."""
    easy, demand = np.zeros(len(problem.demand), np.bool_), problem.demand.max(axis=1)
    needs_routes = (np.diff(problem.partners.start) > 0) & problem.has_gaps
    owners, others = problem.apart.owners(), problem.apart.item
    scarce = problem.capacity < demand.sum(axis=0)
    roomy = (problem.options.table() & ~((demand > 0) @ scarce.T)).sum(axis=1)
    for _ in range(5):
        left = np.bincount(owners[~easy[others]], minlength=len(easy))
        easy |= (roomy > left) & ~needs_routes
    allowed, ecus = problem.options.allowed.copy(), problem.options.ecus
    allowed[easy] = packed(np.arange(ecus) == 0)
    kept = ~easy[owners] & ~easy[others]
    return problem._replace(
        demand=np.where(easy[:, None, None], 0, problem.demand),
        options=Options.of(allowed, ecus),
        apart=Lists.from_sorted(owners[kept], others[kept].astype(np.int64), len(easy)),
    )


def _greedy(problem: Problem) -> Indices | None:
    """Each unit in turn goes to the ECU that keeps the most room."""
    room, placed = problem.capacity.copy(), np.full(len(problem.demand), -1)
    for unit in hardest_first(problem).tolist():
        left = room - problem.demand[unit].take(problem.ecu_type, axis=0)
        usable = problem.options.table(unit) & (left >= 0).all(axis=1)
        taken = placed[problem.apart.row(unit)]
        usable[taken[taken >= 0]] = False
        if problem.has_gaps:
            usable &= _routed(problem, unit, placed.tolist())
        if not usable.any():
            return None
        placed[unit] = np.where(usable, left @ problem.weight, -1).argmax()
        room[placed[unit]] = left[placed[unit]]
    return placed.astype(np.uint16)


def _routed(problem: Problem, unit: int, placed: list[int]) -> Bools:
    """The ECUs from which a unit reaches the partners that have been placed."""
    missing, zone = problem.no_route, problem.zone
    usable = np.ones(len(zone), np.bool_)
    for pair in range(problem.partners.start[unit], problem.partners.start[unit + 1]):
        if (ecu := placed[problem.partners.item[pair]]) >= 0:
            gaps = problem.traffic[pair, OUT, LINKED] * missing[zone, zone[ecu]]
            gaps += problem.traffic[pair, IN, LINKED] * missing[zone[ecu], zone]
            gaps[ecu] = 0
            usable &= gaps == 0
    return usable
