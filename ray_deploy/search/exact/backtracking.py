"""Backtracking: a depth-first search for feasible places for some units among the others.

It keeps the capacities and the rules. Buses, chains and limits are left to the caller.
"""

from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Indices, Ints, Stream
from ray_deploy.model.problem import Problem, hardest_first
from ray_deploy.search.evaluation.options import options_of
from ray_deploy.search.evaluation.scoring import NOWHERE, apart_violations, missing_routes
from ray_deploy.search.evaluation.usage import demand, fits
from ray_deploy.search.jit import inline, routine
from ray_deploy.search.rng import randint, wrapped

DEPTH, COUNT, STEPS = range(3)


class Backtracking(NamedTuple):
    placed: Indices  # [unit]
    slack: Ints  # [ecu, resource]
    order: Ints  # all units, the hardest first
    queue: Ints  # [depth]: the units to be placed
    first: Ints  # [depth]: the option at which its turn began
    tried: Ints  # [depth]: how many options have had their turn
    counts: Ints  # the DEPTH, the COUNT of units in the queue, and the STEPS that are left

    @classmethod
    def of_all(cls, problem: Problem) -> "Backtracking":
        """With nothing placed, and all units in the queue."""
        units, order = len(problem.demand), hardest_first(problem)
        first, tried = np.zeros((2, units), np.int64)
        return cls(
            placed=np.full(units, NOWHERE, np.uint16),
            slack=problem.capacity.copy(),
            order=order,
            queue=order.copy(),
            first=first,
            tried=tried,
            counts=np.array([0, units, 0]),
        )


@routine
def next_solution(problem: Problem, search: Backtracking, stream: Stream) -> bool:
    """Go on to the next way to place the queue. False if the steps or the ways have run out."""
    placed, tried, counts = search.placed, search.tried, search.counts
    depth, steps, found = counts[DEPTH], counts[STEPS], False
    while depth >= 0 and steps > 0 and not found:
        unit = search.queue[depth]
        options = options_of(problem, unit)
        if placed[unit] == NOWHERE:
            tried[depth], search.first[depth] = 0, randint(stream, len(options))
        else:
            unplace(problem, search, unit)
        while tried[depth] < len(options) and placed[unit] == NOWHERE:
            ecu = options[wrapped(search.first[depth], tried[depth], len(options))]
            tried[depth], steps = tried[depth] + 1, steps - 1
            if fits(problem, search.slack, unit, ecu) and _keeps_rules(problem, search, unit, ecu):
                placed[unit] = ecu
                for resource in range(search.slack.shape[1]):
                    search.slack[ecu, resource] -= demand(problem, unit, ecu, resource)
        if placed[unit] == NOWHERE:
            depth -= 1
        elif depth + 1 < counts[COUNT]:
            depth += 1
        else:
            found = True
    counts[DEPTH], counts[STEPS] = depth, steps
    return found


@inline
def unplace(problem: Problem, search: Backtracking, unit: int) -> None:
    ecu = search.placed[unit]
    for resource in range(search.slack.shape[1]):
        search.slack[ecu, resource] += demand(problem, unit, ecu, resource)
    search.placed[unit] = NOWHERE


@inline
def _keeps_rules(problem: Problem, search: Backtracking, unit: int, ecu: int) -> bool:
    if problem.has_gaps:
        for pair in range(problem.partners.start[unit], problem.partners.start[unit + 1]):
            other = search.placed[problem.partners.item[pair]]
            if other != NOWHERE and missing_routes(problem, pair, ecu, other) > 0:
                return False
    return apart_violations(problem, search.placed, unit, ecu) == 0
