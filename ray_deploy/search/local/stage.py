"""An epoch's local search: a few walks from the population, and then blends of donors."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Floats, Indices, Stream
from ray_deploy.model.problem import VIOLATION, Problem, narrowed
from ray_deploy.search.chance import fork
from ray_deploy.search.frontier import Frontier
from ray_deploy.search.local.donors import Stock, confined
from ray_deploy.search.local.draft import Draft
from ray_deploy.search.local.hops import hop, is_cramped
from ray_deploy.search.local.outing import Outing, Walk
from ray_deploy.search.local.plan import (
    average_stakes,
    blending,
    draw_schedule,
    draw_weights,
    fineness,
    refining,
    roaming_schedule,
)
from ray_deploy.search.local.walker import Walker
from ray_deploy.search.packing import Packing
from ray_deploy.search.trail import Trail

_WORK_PER_UNIT = 10_000  # in a generation
_MAX_WORK = 2_000_000  # in a generation
_MIN_WALKS = 4  # in an epoch
_BLENDS_PER_WALK = 1.5
_RAMP = 30  # generations until the full work is done; short first epochs give an early front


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
        share: float = 2 ** (3 * (min(generation, _RAMP) / _RAMP - 1))
        return int(full * generations * share)

    def walks(
        self,
        errand: Errand,
        starts: Indices,
        scores: Floats,
        price: Floats,
        frontier: Frontier,
        trail: Trail,
        stream: Stream,
        stock: Stock | None = None,
    ) -> Iterator[Walk]:
        """Each walk begins at the start that is best in its direction. `price` is updated.

        With a stock, which is updated too, blends take half of the work. Where memory is cramped,
        short walks end worse, so the blends come on top of walks of the full length.
        """
        problem, walker, random = self._problem, self._walker._replace(price=price), fork(stream)
        outing = Outing(problem, walker, self._draft, frontier, trail, stream, starts, scores)
        count = max(_MIN_WALKS, errand.work // (10 * _MAX_WORK))
        work, row = errand.work // count, random.integers(len(starts))
        cramped = scores[row, VIOLATION] == 0 and is_cramped(problem, starts[row])
        if errand.is_stuck and cramped:
            count //= 2
            yield from self._hops(starts[row].copy(), count, work, frontier, trail, stream)
        if stock is None or errand.roam or not outing.is_feasible():
            yield from self._free_walks(outing, errand, count, work, random)
            return
        for walk in self._free_walks(outing, errand, count, work if cramped else work // 2, random):
            stock.add(walk.placed, offer=True)
            yield walk
        blends = int(count * _BLENDS_PER_WALK)
        for number in range(blends):
            walk = self._blend(outing, errand, stock, count * work // (2 * blends), random)
            stock.add(walk.placed, offer=number == blends - 1)
            yield walk

    def _free_walks(
        self, outing: Outing, errand: Errand, count: int, work: int, random: np.random.Generator
    ) -> Iterator[Walk]:
        """A walk goes on from the last while the island roams, or has no feasible start."""
        ecus = len(self._problem.capacity)
        for number in range(count):
            weights = draw_weights(random, self._stakes, outing.frontier.points(), errand.stretch)
            schedule = draw_schedule(random, work, ecus, self._fineness)
            if errand.roam and number == 0:
                schedule = roaming_schedule(work, ecus)
            elif not errand.roam and number >= count // 2:
                schedule = refining(schedule)
            goes_on = number > 0 and (errand.roam or not outing.is_feasible())
            start = outing.walker.placed if goes_on else outing.best(weights)
            yield outing.walk(start, weights, (self._problem, schedule))

    def _blend(
        self, outing: Outing, errand: Errand, stock: Stock, work: int, random: np.random.Generator
    ) -> Walk:
        problem = self._problem
        weights = draw_weights(random, self._stakes, outing.frontier.points(), errand.stretch)
        schedule = draw_schedule(random, work, len(problem.capacity), self._fineness)
        start = outing.best(weights)
        donors = stock.draw(start, weights)
        if not len(donors):
            return outing.walk(start, weights, (problem, refining(schedule)))
        hot, cool = blending(schedule)
        among = confined(problem, np.vstack([donors, start]))
        return outing.walk(start, weights, (among, hot), (problem, cool))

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
