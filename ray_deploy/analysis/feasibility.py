"""Whether a feasible deployment exists: yes, no, or unknown within a time limit."""

import time
from typing import Literal

import numpy as np

from ray_deploy.model.arrays import Bools, Lists
from ray_deploy.model.problem import (
    IN,
    LINKED,
    OUT,
    Problem,
    hardest_first,
    is_plainly_impossible,
    narrowed,
)

Verdict = Literal["yes", "no", "unknown"]

OPTIONS_PER_SECOND = 50_000
"""About how fast a CP-SAT model is built."""


def verdict(problem: Problem, seconds: float) -> Verdict:
    deadline = time.monotonic() + seconds
    if is_plainly_impossible(problem):
        return "no"
    problem = _without_easy_units(narrowed(problem))
    if _greedy_succeeds(problem):
        return "yes"
    if len(problem.options.item) > OPTIONS_PER_SECOND * max(seconds, 0.5):
        return "unknown"
    from ray_deploy.search.cpsat import Model

    return Model(problem).decide(seconds=deadline - time.monotonic()).exists


def _without_easy_units(problem: Problem) -> Problem:
    """Pin each unit that can be placed last: it has more roomy ECUs than units to be apart from."""
    easy = np.zeros(len(problem.demand), np.bool_)
    needs_routes = (np.diff(problem.partners.start) > 0) & problem.has_gaps
    owners, others = problem.apart.owners(), problem.apart.item
    scarce = problem.capacity < problem.demand.sum(axis=0)
    roomy = (problem.allowed & ~((problem.demand > 0) @ scarce.T)).sum(axis=1)
    for _ in range(5):
        left = np.bincount(owners[~easy[others]], minlength=len(easy))
        easy |= (roomy > left) & ~needs_routes
    allowed = problem.allowed.copy()
    allowed[easy] = np.arange(allowed.shape[1]) == 0
    kept = ~easy[owners] & ~easy[others]
    return problem._replace(
        demand=problem.demand * ~easy[:, None],
        allowed=allowed,
        options=Lists.where(allowed),
        apart=Lists.from_sorted(owners[kept], others[kept].astype(np.int64), len(easy)),
    )


def _greedy_succeeds(problem: Problem) -> bool:
    """Each unit in turn goes to the ECU that keeps the most room."""
    room, placed = problem.capacity.copy(), np.full(len(problem.demand), -1)
    for unit in hardest_first(problem).tolist():
        left = room - problem.demand[unit]
        usable = problem.allowed[unit] & (left >= 0).all(axis=1)
        taken = placed[problem.apart.row(unit)]
        usable[taken[taken >= 0]] = False
        if problem.has_gaps:
            usable &= _routed(problem, unit, placed.tolist())
        if not usable.any():
            return False
        placed[unit] = np.where(usable, left @ problem.weight, -1).argmax()
        room[placed[unit]] = left[placed[unit]]
    return True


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
