"""NSGA-II's order of a population: nondominated fronts, then crowding distance."""

import math

from ray_deploy.model.arrays import Floats, Ints, Stream
from ray_deploy.search.chance import below, uniform
from ray_deploy.search.jit import inline, routine

RANK, CROWDING, LOT = range(3)
_BREACH, _FIRST, _SECOND = range(3)


@routine
def rank(rows: Ints, fitness: Floats, standing: Floats, crowding: bool, stream: Stream) -> None:
    """Fill `standing` and sort the rows, best first.

    A row of `fitness` is a breach and two objectives. The smaller breach dominates; with none,
    the objectives decide. Without crowding, the order within a front is drawn by lot.
    """
    _sort(rows, fitness)
    worst = -1.0
    for position in range(len(rows)):
        row = rows[position]
        level = 0.0
        if position > 0 and fitness[row, _BREACH] > 0:
            level = worst + (fitness[row, _BREACH] > fitness[rows[position - 1], _BREACH])
        else:
            for earlier in range(position):
                other = rows[earlier]
                if fitness[other, _SECOND] <= fitness[row, _SECOND]:
                    level = max(level, standing[other, RANK] + _precedes(fitness, other, row))
        worst = max(worst, level)
        standing[row, RANK], standing[row, CROWDING], standing[row, LOT] = level, 0.0, position
    if crowding:
        _sort(rows, standing)
        _crowd(rows, fitness, standing)
    for row in rows:
        standing[row, LOT] = uniform(stream)
    _sort(rows, standing)


@inline
def tournament(rows: Ints, standing: Floats, stream: Stream) -> int:
    """The better of two rows drawn at random."""
    first: int = rows[below(stream, len(rows))]
    second: int = rows[below(stream, len(rows))]
    if standing[first, RANK] != standing[second, RANK]:
        return first if standing[first, RANK] < standing[second, RANK] else second
    return first if standing[first, CROWDING] <= standing[second, CROWDING] else second


@inline
def _crowd(rows: Ints, fitness: Floats, standing: Floats) -> None:
    """The rows come front by front, each front by its first objective."""
    start = 0
    for end in range(len(rows)):
        if end + 1 < len(rows) and standing[rows[end + 1], RANK] == standing[rows[end], RANK]:
            continue
        for axis in range(_FIRST, _SECOND + 1):
            extent = abs(fitness[rows[end], axis] - fitness[rows[start], axis])
            for inner in range(start + 1, end if extent > 0 else 0):
                gap = fitness[rows[inner + 1], axis] - fitness[rows[inner - 1], axis]
                standing[rows[inner], CROWDING] -= abs(gap) / extent
        standing[rows[start], CROWDING] = standing[rows[end], CROWDING] = -math.inf
        start = end + 1


@routine
def _sort(rows: Ints, keys: Floats) -> None:
    """Shell's sort, since NumPy's would allocate."""
    gap = len(rows)
    while gap > 1:
        gap = gap // 3 + 1
        for position in range(gap, len(rows)):
            row, hole = rows[position], position
            while hole >= gap and _precedes(keys, row, rows[hole - gap]):
                rows[hole] = rows[hole - gap]
                hole -= gap
            rows[hole] = row


@inline
def _precedes(keys: Floats, row: int, other: int) -> bool:
    for column in range(3):
        if keys[row, column] != keys[other, column]:
            return bool(keys[row, column] < keys[other, column])
    return False
