"""An epoch's local search: a few walks from the population, each followed by a sweep."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Floats, Indices, Stream
from ray_deploy.model.problem import VIOLATION, Problem, narrowed
from ray_deploy.search.chance import fork
from ray_deploy.search.frontier import Frontier
from ray_deploy.search.local.anneal import anneal
from ray_deploy.search.local.draft import Draft
from ray_deploy.search.local.hops import hop, is_cramped
from ray_deploy.search.local.plan import (
    average_stakes,
    draw_schedule,
    draw_weights,
    fineness,
    refining,
    roaming_schedule,
)
from ray_deploy.search.local.sweep import sweep
from ray_deploy.search.local.walker import Walker
from ray_deploy.search.packing import Packing
from ray_deploy.search.trail import Trail

_WORK_PER_UNIT = 10_000  # in a generation
_MAX_WORK = 2_000_000  # in a generation
_MIN_WALKS = 4  # in an epoch
_RAMP = 30  # generations until the full work is done; short first epochs give an early front


class Walk(NamedTuple):
    """Where a walk got to: its best feasible state or else its last, and the moves it tried."""

    placed: Indices
    moves: int


class Errand(NamedTuple):
    """What an island asks of local search."""

    work: int
    stretch: tuple[float, float]
    roam: bool  # whether to start with a walk to somewhere new
    is_stuck: bool  # whether the last epochs have found nothing new


class LocalSearch:
    """Scratch space for one problem. It carries nothing from one call to the next."""

    def __init__(self, problem: Problem) -> None:
        self._problem = narrowed(problem)
        self._walker = Walker.on(problem)  # a start may use options that were narrowed away
        self._draft = Draft.on(problem)
        self._stakes, self._fineness = average_stakes(problem), fineness(problem)

    def work(self, generation: int, generations: int, effort: float) -> int:
        """The work that goes with some generations, which start after `generation`."""
        full = min(_WORK_PER_UNIT * len(self._problem.demand), _MAX_WORK) * effort
        return int(full * generations * min(1.0, 2 ** (3 * (generation / _RAMP - 1))))

    def walks(
        self,
        errand: Errand,
        starts: Indices,
        scores: Floats,
        price: Floats,
        frontier: Frontier,
        trail: Trail,
        stream: Stream,
    ) -> Iterator[Walk]:
        """Each walk begins at the start that is best in its direction. `price` is updated."""
        problem, walker, random = self._problem, self._walker._replace(price=price), fork(stream)
        count = max(_MIN_WALKS, errand.work // (10 * _MAX_WORK))
        work, start = errand.work // count, random.integers(len(starts))
        if errand.is_stuck and scores[start, VIOLATION] == 0 and is_cramped(problem, starts[start]):
            count //= 2
            yield from self._hops(starts[start].copy(), count, work, frontier, trail, stream)
        for number in range(count):
            weights = draw_weights(random, self._stakes, frontier.points(), errand.stretch)
            schedule = draw_schedule(random, work, len(price), self._fineness)
            if errand.roam and number == 0:
                schedule = roaming_schedule(work, len(price))
            elif not errand.roam and number >= count // 2:
                schedule = refining(schedule)
            if not errand.roam or number == 0:
                best = np.lexsort((scores[:, :2] @ weights, scores[:, VIOLATION]))[0]
                if number == 0 or scores[best, VIOLATION] == 0:
                    walker.placed[:] = starts[best]
            walker.weigh(problem, weights)
            end = np.empty_like(walker.placed)
            moves, feasible = anneal(
                problem, walker, self._draft, weights, schedule, frontier, trail, stream, end
            )
            if not feasible:
                end[:] = walker.placed
            scratch = np.empty_like(end)
            swept, _ = sweep(problem, frontier, scratch, walker.room, stream, work // 4)
            yield Walk(end, moves + swept)

    def _hops(
        self,
        placed: Indices,
        count: int,
        work: int,
        frontier: Frontier,
        trail: Trail,
        stream: Stream,
    ) -> Iterator[Walk]:
        problem, packing = self._problem, Packing.of_all(self._problem)
        emptied, scores = np.empty(len(problem.capacity), np.bool_), np.empty(3)
        for _ in range(count):
            hops = hop(problem, packing, placed, emptied, scores, frontier, trail, stream, work)
            yield Walk(placed.copy(), hops)
