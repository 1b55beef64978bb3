"""Annealing by the own measures themselves. Kernels score the rest of each neighbour first."""

from collections.abc import Callable, Iterator

import numpy as np

from ray_deploy.model.arrays import Floats, Indices, Ints
from ray_deploy.model.columns import VIOLATION
from ray_deploy.model.problem import Problem
from ray_deploy.search.evaluation.admission import scored

_BATCH = 96  # neighbours that are scored at once
_EVACUATIONS, _TRIES = 8, 3  # of those, and for each guest
_CALLS_PER_BATCH = 4  # that take about as long as scoring them
_HOT, _COLD = 0.3, 0.01  # in typical changes of the cost
_MEMORY = 0.95  # of the typical change


def walk(
    problem: Problem,
    start: Indices,
    weights: Floats,
    calls: int,
    random: np.random.Generator,
    poll: Callable[[], None],
) -> Iterator[Indices]:
    """Each state that it accepts. The own limits count first, and then the weighted objectives."""
    own, built_in, objectives = problem.own, problem._replace(own=None), problem.aims.objectives
    assert own
    placed, now, typical, left = start, scored(problem, start[None])[0], 0.0, calls
    while left > 0:
        neighbours = _neighbours(problem, placed, random)
        scores, left = scored(built_in, neighbours), left - _CALLS_PER_BATCH
        for row in np.flatnonzero(scores[:, VIOLATION] == 0):
            poll()
            own.fill(neighbours[row : row + 1], scores[row : row + 1])
            change, left = (scores[row, objectives] - now[objectives]) @ weights, left - 1
            typical = _MEMORY * typical + (1 - _MEMORY) * abs(change) if typical else abs(change)
            temperature = typical * _COLD * (_HOT / _COLD) ** (left / calls)
            threshold = temperature * random.exponential()
            if (scores[row, VIOLATION], change) <= (now[VIOLATION], threshold):
                placed, now = neighbours[row], scores[row]
                yield placed
                break


def _neighbours(problem: Problem, placed: Indices, random: np.random.Generator) -> Indices:
    """A unit moves, and perhaps a partner follows it, or a guest of its new ECU leaves."""
    options, rows, units = problem.options, np.arange(_BATCH), len(placed)

    def any_option(some: Ints) -> Indices:
        ecus: Indices = options.item[options.start[some] + random.integers(options.counts()[some])]
        return ecus

    unit = random.integers(units, size=_BATCH)
    target, kind = any_option(unit), random.integers(4, size=_BATCH)
    by_host = np.argsort(placed, kind="stable")
    first, end = (np.searchsorted(placed[by_host], target, side) for side in ("left", "right"))
    other = by_host[np.minimum(random.integers(first, np.maximum(end, first + 1)), units - 1)]
    goal = np.where(kind == 1, placed[unit], any_option(other))
    follows = (kind == 3) & (np.diff(problem.partners.start)[unit] > 0)
    pairs = random.integers(*problem.partners.start[[unit[follows], unit[follows] + 1]])
    other[follows], goal[follows] = problem.partners.item[pairs], target[follows]
    is_double = (kind > 0) & options.allow(other, goal)
    neighbours = np.tile(placed, (_BATCH, 1))
    neighbours[rows[is_double], other[is_double]] = goal[is_double]
    neighbours[rows, unit] = target
    neighbours[:_EVACUATIONS] = _evacuations(problem, placed, random)
    moved: Indices = random.permutation(neighbours[(neighbours != placed).any(axis=1)])
    return moved


def _evacuations(problem: Problem, placed: Indices, random: np.random.Generator) -> Indices:
    """The guests of an ECU join other units. A fee for each ECU is flat for smaller moves."""
    neighbours = np.tile(placed, (_EVACUATIONS, 1))
    row, unit = np.nonzero(neighbours == random.choice(np.unique(placed), (_EVACUATIONS, 1)))
    for _ in range(_TRIES):
        target = random.choice(placed, len(unit))
        goes = (target != placed[unit]) & problem.options.allow(unit, target)
        neighbours[row[goes], unit[goes]] = target[goes]
        row, unit = row[~goes], unit[~goes]
    return neighbours
