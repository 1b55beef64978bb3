"""NSGA-II's order of a population: nondominated fronts, then crowding distance."""

import math

from ray_deploy.model.arrays import Floats, Ints, Stream
from ray_deploy.search.jit import inline, routine
from ray_deploy.search.rng import randint, uniform

RANK, CROWDING, TIE_BREAK = range(3)
_VIOLATION, _FIRST = range(2)


@routine
def rank(rows: Ints, fitness: Floats, ranking: Floats, crowding: bool, stream: Stream) -> None:
    """Fill `ranking` and sort the rows, best first.

    A row of `fitness` is a violation and the objectives. The smaller violation dominates; with
    none, the objectives decide. Without crowding, the order within a front is random.
    """
    _sort(rows, fitness, 0)
    worst = -1.0
    for position in range(len(rows)):
        row = rows[position]
        level = 0.0
        if position > 0 and fitness[row, _VIOLATION] > 0:
            level = worst
            if fitness[row, _VIOLATION] > fitness[rows[position - 1], _VIOLATION]:
                level += 1
        else:
            for earlier in range(position):
                other = rows[earlier]
                if _is_no_worse(fitness, other, row):
                    step = 1 if _precedes(fitness, other, row, 0) else 0  # equal rows share one
                    level = max(level, ranking[other, RANK] + step)
        worst = max(worst, level)
        ranking[row, RANK], ranking[row, CROWDING], ranking[row, TIE_BREAK] = level, 0.0, position
    if crowding:
        _sort(rows, ranking, 0)
        _crowd(rows, fitness, ranking)
    for row in rows:
        ranking[row, TIE_BREAK] = uniform(stream)
    _sort(rows, ranking, 0)


@inline
def tournament(rows: Ints, ranking: Floats, stream: Stream) -> int:
    """The better of two rows drawn at random."""
    first: int = rows[randint(stream, len(rows))]
    second: int = rows[randint(stream, len(rows))]
    if ranking[first, RANK] != ranking[second, RANK]:
        return first if ranking[first, RANK] < ranking[second, RANK] else second
    return first if ranking[first, CROWDING] <= ranking[second, CROWDING] else second


@inline
def _crowd(rows: Ints, fitness: Floats, ranking: Floats) -> None:
    """The rows come front by front."""
    start = 0
    for end in range(len(rows)):
        if end + 1 < len(rows) and ranking[rows[end + 1], RANK] == ranking[rows[end], RANK]:
            continue
        for axis in range(_FIRST, fitness.shape[1]):
            _sort(rows[start : end + 1], fitness, axis)
            extent = abs(fitness[rows[end], axis] - fitness[rows[start], axis])
            for inner in range(start + 1, end if extent > 0 else 0):
                gap = fitness[rows[inner + 1], axis] - fitness[rows[inner - 1], axis]
                ranking[rows[inner], CROWDING] -= abs(gap) / extent
            ranking[rows[start], CROWDING] = ranking[rows[end], CROWDING] = -math.inf
        start = end + 1


@inline
def _is_no_worse(fitness: Floats, row: int, other: int) -> bool:
    """For a row that is sorted before the other, which settles the first objective."""
    is_no_worse = True
    for axis in range(_FIRST + 1, fitness.shape[1]):
        is_no_worse &= fitness[row, axis] <= fitness[other, axis]
    return is_no_worse


@routine
def _sort(rows: Ints, keys: Floats, first: int) -> None:
    """By the columns from `first` on. Shell's sort, since NumPy's would allocate."""
    gap = len(rows)
    while gap > 1:
        gap = gap // 3 + 1
        for position in range(gap, len(rows)):
            row, hole = rows[position], position
            while hole >= gap and _precedes(keys, row, rows[hole - gap], first):
                rows[hole] = rows[hole - gap]
                hole -= gap
            rows[hole] = row


@inline
def _precedes(keys: Floats, row: int, other: int, first: int) -> bool:
    for column in range(first, keys.shape[1]):
        if keys[row, column] != keys[other, column]:
            return bool(keys[row, column] < keys[other, column])
    return False
