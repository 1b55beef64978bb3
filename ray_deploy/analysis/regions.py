"""The regions of feasibility of a small instance, and which of them a run has reached."""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ray_deploy.archipelago.local import LocalBackend
from ray_deploy.archipelago.loop import Listener, drive
from ray_deploy.archipelago.run import Run
from ray_deploy.model.arrays import Indices, Ints
from ray_deploy.model.pareto import holds, nondominated
from ray_deploy.model.problem import Problem
from ray_deploy.search.evaluation.admission import scored
from ray_deploy.search.evaluation.visits import VisitLog, hashes_of
from ray_deploy.search.exact.enumeration import list_feasible

_MAX_FEASIBLE = 2_000_000
_MAX_CELLS = 50_000_000  # deployments times units
_MAX_STEPS = 2e9


class RegionMap(NamedTuple):
    """All feasible deployments, by their hashes, and the region of each, largest first."""

    placed: Indices
    hashes: Ints
    region: Ints

    @property
    def sizes(self) -> Ints:
        return np.bincount(self.region)

    def regions_of(self, placed: Indices) -> Ints:
        return self.region[np.searchsorted(self.hashes, hashes_of(placed))]

    def front_regions(self, problem: Problem) -> Ints:
        """The regions that hold a deployment of the true front."""
        scores = scored(problem, self.placed)[:, problem.aims.objectives]
        is_on_front = holds(scores[nondominated(scores)], scores)
        return np.unique(self.region[is_on_front])


class Arrival(NamedTuple):
    """The first island in a region, and the end of the epoch in which it got there."""

    island: int
    generation: int


def chart(problem: Problem, steps: float = _MAX_STEPS) -> RegionMap | int:
    """The map; or, if there are too many to list, how many feasible deployments were seen."""
    most = min(_MAX_FEASIBLE, _MAX_CELLS // len(problem.demand))
    placed, is_complete = list_feasible(problem, most, steps)
    if not is_complete:
        return len(placed)
    hashes = hashes_of(placed)
    placed, region = placed[np.argsort(hashes)], np.arange(len(placed))
    for rows, neighbours in _neighbours(problem, placed):
        apart = region[rows] != region[neighbours]
        if apart.any():
            ends = region[rows[apart]], region[neighbours[apart]]
            graph = coo_array((np.ones(apart.sum()), ends), shape=(region.max() + 1,) * 2)
            region = connected_components(graph, directed=False)[1][region]
        if not region.any():
            break
    by_size = np.argsort(np.argsort(-np.bincount(region), kind="stable"))
    return RegionMap(placed, np.sort(hashes), by_size[region])


def _neighbours(problem: Problem, placed: Indices) -> Iterator[tuple[Ints, Ints]]:
    """Pairs of rows that differ by a move or an exchange: enough of them to connect all such pairs.

    A row's key is a sum of random 64-bit words. Leaving out a unit's word gives equal keys to rows
    that differ in that unit alone.
    """
    allowed = problem.options.table()
    words = np.random.default_rng(0).integers(2**64, size=allowed.shape, dtype=np.uint64)
    columns, keys = placed.T.copy(), np.zeros(len(placed), np.uint64)
    for unit, ecus in enumerate(columns):
        keys += words[unit, ecus]
    for unit, ecus in enumerate(columns):
        rest = keys - words[unit, ecus]
        order = np.argsort(rest)
        equal = np.flatnonzero(np.diff(rest[order]) == 0)
        yield order[equal], order[equal + 1]
    order = np.argsort(keys)
    known = keys[order]
    for unit, other in combinations(range(len(columns)), 2):
        here, there = columns[unit], columns[other]
        rows = np.flatnonzero((here < there) & allowed[unit, there] & allowed[other, here])
        here, there = here[rows], there[rows]
        swapped = keys[rows] - words[unit, here] - words[other, there]
        swapped += words[unit, there] + words[other, here]
        spots = np.searchsorted(known[:-1], swapped)
        exists = known[spots] == swapped
        yield rows[exists], order[spots[exists]]


def explore(run: Run, region_map: RegionMap, threads: int | None = None) -> dict[int, Arrival]:
    """Take a new run to its end, and return the regions that its islands have stood in."""
    log = _ArrivalLog(region_map, len(run.config.kinds()))
    backend = LocalBackend(threads=threads, visit_logs=log.visit_logs)
    try:
        drive(run, backend, [log])
    finally:
        backend.close()
    return log.arrivals


class _ArrivalLog(Listener):
    def __init__(self, region_map: RegionMap, islands: int) -> None:
        self._map = region_map
        self.visit_logs = [VisitLog.watching(region_map.hashes) for _ in range(islands)]
        self.arrivals: dict[int, Arrival] = {}

    def merged(self, run: Run) -> None:
        for island, visits in enumerate(self.visit_logs):
            for region in np.unique(self._map.region[visits.visited]).tolist():
                self.arrivals.setdefault(region, Arrival(island, run.state.generation))
            visits.visited[:] = False
