"""Every feasible deployment of a small problem, by depth-first search."""

import numpy as np

from ray_deploy.model.arrays import Indices, Ints
from ray_deploy.model.problem import Problem, is_plainly_impossible, narrowed
from ray_deploy.search.jit import inline, kernel
from ray_deploy.search.scoring import NOWHERE, clashes, copy, fits, pair_scores

_STEPS_PER_CALL = 5_000_000
_DEPTH, _FOUND = range(2)


def list_feasible(problem: Problem, most: int, steps: float) -> tuple[Indices, bool]:
    """Up to `most` deployments, found in about so many steps, and whether they are all."""
    units = len(problem.demand)
    found = np.empty((most + 1, units), np.uint16)
    if is_plainly_impossible(problem):
        return found[:0], True
    problem = narrowed(problem)
    urgency = (problem.demand @ problem.weight + 0.1) / problem.allowed.sum(axis=1)
    order = np.argsort(-urgency, kind="stable")
    placed, room = np.full(units, NOWHERE, np.uint16), problem.capacity.copy()
    tried, counts = np.zeros(units, np.int64), np.zeros(2, np.int64)
    while counts[_DEPTH] >= 0 and counts[_FOUND] <= most and steps > 0:
        _search(problem, order, placed, room, tried, counts, found)
        steps -= _STEPS_PER_CALL
    return found[: counts[_FOUND]].copy(), bool(counts[_DEPTH] < 0)


@kernel
def _search(
    problem: Problem,
    order: Ints,
    placed: Indices,
    room: Ints,
    tried: Ints,
    counts: Ints,
    found: Indices,
) -> None:
    """Go on for a while. `tried` counts, for each depth, the options that have had their turn."""
    for _ in range(_STEPS_PER_CALL):
        depth = counts[_DEPTH]
        if depth < 0 or counts[_FOUND] == len(found):
            return
        unit = order[depth]
        if placed[unit] != NOWHERE:
            _book(problem, room, unit, placed[unit], 1)
            placed[unit] = NOWHERE
        entry = problem.options.start[unit] + tried[depth]
        if entry == problem.options.start[unit + 1]:
            tried[depth], counts[_DEPTH] = 0, depth - 1
            continue
        tried[depth] += 1
        ecu = problem.options.item[entry]
        if fits(problem, room, unit, ecu) and _is_welcome(problem, placed, unit, ecu):
            _book(problem, room, unit, ecu, -1)
            placed[unit] = ecu
            if depth + 1 < len(order):
                counts[_DEPTH] += 1
            else:
                copy(placed, found[counts[_FOUND]])
                counts[_FOUND] += 1


@inline
def _book(problem: Problem, room: Ints, unit: int, ecu: int, sign: int) -> None:
    for resource in range(room.shape[1]):
        room[ecu, resource] += sign * problem.demand[unit, resource]


@inline
def _is_welcome(problem: Problem, placed: Indices, unit: int, ecu: int) -> bool:
    for pair in range(problem.partners.start[unit], problem.partners.start[unit + 1]):
        other = placed[problem.partners.item[pair]]
        if other != NOWHERE and pair_scores(problem, pair, ecu, other)[2] > 0:
            return False
    return clashes(problem, placed, unit, ecu) == 0
