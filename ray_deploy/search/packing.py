"""Depth-first search for feasible places for some units, while the others stay where they are."""

from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Indices, Ints, Stream
from ray_deploy.model.problem import MISSING, Problem, hardest_first
from ray_deploy.search.chance import below, cycled
from ray_deploy.search.jit import inline, routine
from ray_deploy.search.scoring import NOWHERE, clashes, fits, pair_scores

DEPTH, COUNT, STEPS = range(3)


class Packing(NamedTuple):
    placed: Indices  # [unit]
    room: Ints  # [ecu, resource]
    order: Ints  # all units, the hardest first
    queue: Ints  # [depth]: the units to be placed
    first: Ints  # [depth]: the option at which its turn began
    tried: Ints  # [depth]: how many options have had their turn
    counts: Ints  # the DEPTH, the COUNT of units in the queue, and the STEPS that are left
    has_gaps: bool  # whether some ECUs have no route between them

    @classmethod
    def of_all(cls, problem: Problem) -> "Packing":
        """With nothing placed, and all units in the queue."""
        units, order = len(problem.demand), hardest_first(problem)
        first, tried = np.zeros((2, units), np.int64)
        return cls(
            placed=np.full(units, NOWHERE, np.uint16),
            room=problem.capacity.copy(),
            order=order,
            queue=order.copy(),
            first=first,
            tried=tried,
            counts=np.array([0, units, 0]),
            has_gaps=bool(problem.route[..., MISSING].any()),
        )


@routine
def pack(problem: Problem, packing: Packing, stream: Stream) -> bool:
    """Go on to the next way to place the queue. False if the steps or the ways have run out."""
    placed, tried, counts = packing.placed, packing.tried, packing.counts
    depth, steps, found = counts[DEPTH], counts[STEPS], False
    while depth >= 0 and steps > 0 and not found:
        unit = packing.queue[depth]
        start = problem.options.start[unit]
        options = problem.options.start[unit + 1] - start
        if placed[unit] == NOWHERE:
            tried[depth], packing.first[depth] = 0, below(stream, options)
        else:
            lift(problem, packing, unit)
        while tried[depth] < options and placed[unit] == NOWHERE:
            ecu = problem.options.item[start + cycled(packing.first[depth], tried[depth], options)]
            tried[depth], steps = tried[depth] + 1, steps - 1
            if fits(problem, packing.room, unit, ecu) and _is_welcome(problem, packing, unit, ecu):
                placed[unit] = ecu
                for resource in range(packing.room.shape[1]):
                    packing.room[ecu, resource] -= problem.demand[unit, resource]
        if placed[unit] == NOWHERE:
            depth -= 1
        elif depth + 1 < counts[COUNT]:
            depth += 1
        else:
            found = True
    counts[DEPTH], counts[STEPS] = depth, steps
    return found


@inline
def lift(problem: Problem, packing: Packing, unit: int) -> None:
    for resource in range(packing.room.shape[1]):
        packing.room[packing.placed[unit], resource] += problem.demand[unit, resource]
    packing.placed[unit] = NOWHERE


@inline
def _is_welcome(problem: Problem, packing: Packing, unit: int, ecu: int) -> bool:
    if packing.has_gaps:
        for pair in range(problem.partners.start[unit], problem.partners.start[unit + 1]):
            other = packing.placed[problem.partners.item[pair]]
            if other != NOWHERE and pair_scores(problem, pair, ecu, other)[2] > 0:
                return False
    return clashes(problem, packing.placed, unit, ecu) == 0
