"""Hops between regions: empty a few ECUs, and pack their units anew in one way after another.

Where memory is so full that hardly a unit can move, the feasible deployments lie in many small
regions. A walk of hops accepts each new packing, whatever it scores, and so passes through them
far faster than annealing does.
"""

import numpy as np

from ray_deploy.model.arrays import Bools, Floats, Indices, Stream
from ray_deploy.model.problem import CO, LOSS, Problem
from ray_deploy.search.chance import below, choice
from ray_deploy.search.frontier import Frontier, offer
from ray_deploy.search.jit import kernel
from ray_deploy.search.packing import COUNT, DEPTH, STEPS, Packing, lift, pack
from ray_deploy.search.scoring import copy, measure_room, score
from ray_deploy.search.trail import Trail, visit

_MIN_DRAWS, _MORE_DRAWS = 4, 16  # of ECUs to empty, with repeats; few more often than many
_UNITS_AT_ONCE = 256  # which bounds the memory of `is_cramped`
_MAX_STEPS = 3_000  # of one hop


def is_cramped(problem: Problem, placed: Indices) -> bool:
    """Whether the units have room for less than one move each."""
    room = problem.capacity.copy()
    np.subtract.at(room, placed, problem.demand)
    moves = 0
    for first in range(0, len(placed), _UNITS_AT_ONCE):
        units = slice(first, first + _UNITS_AT_ONCE)
        has_room = problem.allowed[units] & (np.arange(len(room)) != placed[units, None])
        for need, left in zip(problem.demand[units].T, room.T, strict=True):
            has_room &= need[:, None] <= left
        moves += int(np.count_nonzero(has_room))
        if moves >= len(placed):
            return False
    return True


@kernel
def hop(
    problem: Problem,
    packing: Packing,
    placed: Indices,
    emptied: Bools,
    scores: Floats,
    frontier: Frontier,
    trail: Trail,
    stream: Stream,
    work: int,
) -> int:
    """Walk from the feasible `placed`, which is changed. Returns the number of packings scored."""
    counts, packed = packing.counts, 0
    while work > 0:
        copy(placed, packing.placed)
        measure_room(problem, placed, packing.room)
        for ecu in range(len(emptied)):
            emptied[ecu] = False
        unit = below(stream, len(placed))
        emptied[placed[unit]] = True
        for _ in range(_MIN_DRAWS + below(stream, 1 + below(stream, _MORE_DRAWS))):
            other = below(stream, len(placed))
            unit = other if emptied[placed[other]] else unit
            emptied[choice(stream, problem.options, unit)] = True
        counts[DEPTH], counts[COUNT], counts[STEPS] = 0, 0, _MAX_STEPS
        for unit in packing.order:
            if emptied[placed[unit]]:
                lift(problem, packing, unit)
                packing.queue[counts[COUNT]] = unit
                counts[COUNT] += 1
        while pack(problem, packing, stream):
            copy(packing.placed, placed)
            score(problem, placed, packing.room, scores)
            offer(frontier, placed, scores[LOSS], scores[CO])
            visit(trail, placed)
            work -= len(problem.traffic) // 8
            packed += 1
        work -= (_MAX_STEPS - counts[STEPS]) // 2 + len(placed)
    return packed
