"""The keeper of the global archive."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ray_deploy.archipelago.archive import Archive
from ray_deploy.archipelago.config import Config
from ray_deploy.archipelago.topologies import ROUTINGS, donations
from ray_deploy.search.state import Findings, Immigrants


class Merge(NamedTuple):
    archive: Archive
    mail: list[Immigrants]  # for each island


class Coordinator:
    """Merges each epoch's findings in the islands' order, whoever finished first."""

    def __init__(self, config: Config, archive: Archive) -> None:
        self._config = config
        self._archive = archive
        self._last: tuple[int, Merge] | None = None

    def merge(self, generation: int, findings: Sequence[Findings]) -> Merge:
        """Take in the epoch that ends at `generation`. A repeated call gets the same answer."""
        if self._last is None or self._last[0] != generation:
            config, migration = self._config, self._config.migration
            new = [
                Archive.found(found.placed, found.scores, island, generation)
                for island, found in enumerate(findings)
                if len(found.placed)
            ]
            self._archive = self._archive.merged(new, config.archive_size)
            random = np.random.default_rng([config.seed, generation, 1])
            topology = migration.topology if migration.migrants else "none"
            routed = ROUTINGS[topology](self._archive, findings, migration.migrants, random)
            donated = donations(topology, findings, migration.donors)
            mail = [post._replace(donors=d) for post, d in zip(routed, donated, strict=True)]
            self._last = generation, Merge(self._archive, mail)
        return self._last[1]
