"""Where a run stands between two epochs: all that is needed to go on from there."""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from ray_deploy.archipelago.archive import GIVEN, Archive
from ray_deploy.archipelago.config import Config
from ray_deploy.archipelago.coordinator import Merge
from ray_deploy.archipelago.topologies import topology_named
from ray_deploy.model.problem import Problem
from ray_deploy.search.state import Immigrants, IslandState, Role


class RunState(NamedTuple):
    generation: int
    states: list[IslandState]  # or none, while only the islands have them
    archive: Archive
    immigrants: list[list[Immigrants]]  # for each of the next `lag + 1` epochs, for each island

    @classmethod
    def first(cls, problem: Problem, config: Config, given: Archive) -> "RunState":
        """The start of a run. Each island gets its share of the `given` deployments."""
        kinds = config.kinds()
        shares = []
        for island, settings in enumerate(kinds):
            placed = given.placed[island % max(len(given.placed), 1) :: len(kinds)]
            placed = placed[:: 1 + len(placed) // settings.population].copy()
            shares.append(Immigrants(placed, np.full(len(placed), GIVEN), given.scores))
        nothing = [Immigrants.none(problem.row_length)] * len(kinds)
        states = [IslandState.first(problem, config.seed, island) for island in range(len(kinds))]
        return cls(0, states, given, [shares] + [nothing] * config.migration.lag)

    def after(self, generation: int, states: list[IslandState], merge: Merge) -> "RunState":
        return RunState(generation, states, merge.archive, [*self.immigrants[1:], merge.immigrants])


def roles(config: Config) -> list[Role]:
    """The islands that search locally divide the front among them."""
    kinds, migration = config.kinds(), config.migration
    parts, turn = max(len([kind for kind in kinds if kind.local_search]), 1), count()
    emigrants = migration.migrants if topology_named(migration.topology).uses_emigrants else 0
    starts = [next(turn) if kind.local_search else 0 for kind in kinds]
    return [
        Role(kind, (start / parts, (start + 1) / parts), emigrants)
        for kind, start in zip(kinds, starts, strict=True)
    ]


def epoch_lengths(config: Config, generation: int) -> Iterator[int]:
    """The generations of each epoch that is still to run. Only the last can be short."""
    interval, total = config.migration.interval, config.generations
    for start in count(generation, interval):
        if total is not None and start >= total:
            return
        yield interval if total is None else min(interval, total - start)
