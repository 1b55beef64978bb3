"""The keeper of the global archive."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ray_deploy.archipelago.archive import Archive
from ray_deploy.archipelago.config import Config
from ray_deploy.archipelago.topologies import Exchange, topology_named
from ray_deploy.search.state import Immigrants, IslandReport


class Merge(NamedTuple):
    archive: Archive
    immigrants: list[Immigrants]  # for each island


class Coordinator:
    """Merges each epoch's reports in the islands' order, whoever finished first."""

    def __init__(self, config: Config, archive: Archive) -> None:
        self._config = config
        self._archive = archive
        self._last: tuple[int, Merge] | None = None

    def merge(self, generation: int, reports: Sequence[IslandReport]) -> Merge:
        """Take in the epoch that ends at `generation`. A repeated call gets the same answer."""
        if self._last is None or self._last[0] != generation:
            config, migration = self._config, self._config.migration
            new = [
                Archive.found(found.placed, found.scores, island, generation)
                for island, found in enumerate(reports)
                if len(found.placed)
            ]
            self._archive = self._archive.merged(new, config.archive_size, len(config.objectives))
            random = np.random.default_rng([config.seed, generation, 1])
            exchange = Exchange(
                self._archive, reports, migration.migrants, migration.donors, random
            )
            immigrants = list(topology_named(migration.effective_topology).migrate(exchange))
            self._last = generation, Merge(self._archive, immigrants)
        return self._last[1]
