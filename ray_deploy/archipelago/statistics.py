"""The statistics of a run. Nothing in them steers the search."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ray_deploy.archipelago.archive import GIVEN
from ray_deploy.archipelago.config import Config
from ray_deploy.archipelago.progress import IslandStatistics, MigrationEdge, Sample, Source
from ray_deploy.model.arrays import Ints
from ray_deploy.search.state import EpochStatistics, Immigrants

_MAX_SAMPLES = 500
_MAX_LOG = 2_000
_MAX_EDGES = 5_000


@dataclass
class Statistics:
    islands: list[IslandStatistics]
    migrants: Ints  # [sent or accepted, source, target]
    log: Ints  # the latest migrants: generation, source, target, and 1 if accepted
    history: list[Sample] = field(default_factory=list)
    sources: list[Source] = field(default_factory=list)
    startup_seconds: float = 0.0
    search_seconds: float = 0.0

    @classmethod
    def new(cls, config: Config) -> "Statistics":
        islands = [
            IslandStatistics(kind.representation, kind.constraints) for kind in config.kinds()
        ]
        migrants = np.zeros((2, len(islands), len(islands)), np.int64)
        return cls(islands, migrants, np.empty((0, 4), np.int64))

    def copy(self) -> "Statistics":
        islands, history = [replace(island) for island in self.islands], self.history.copy()
        return replace(self, islands=islands, migrants=self.migrants.copy(), history=history)

    def add_epoch(
        self, generation: int, immigrants: Sequence[Immigrants], epochs: Sequence[EpochStatistics]
    ) -> None:
        """Count an epoch that began with `immigrants` and ended at `generation`."""
        for island, epoch in zip(self.islands, epochs, strict=True):
            island.generation, island.feasible_share = generation, epoch.feasible_share
            island.omitted = list(epoch.omitted)
            island.evaluations += epoch.evaluations
            island.moves += epoch.moves
            if epoch.restarted:
                island.fresh_starts += 1
        sources = np.concatenate([batch.sources for batch in immigrants])
        targets = np.repeat(
            np.arange(len(immigrants)), [len(batch.sources) for batch in immigrants]
        )
        accepted = np.concatenate([epoch.accepted for epoch in epochs])
        rows = np.column_stack([np.full_like(sources, generation), sources, targets, accepted])
        rows = rows[sources != GIVEN]
        np.add.at(self.migrants[0], (rows[:, 1], rows[:, 2]), 1)
        np.add.at(self.migrants[1], (rows[:, 1], rows[:, 2]), rows[:, 3])
        self.log = np.concatenate([self.log, rows])[-_MAX_LOG:]

    def add_sample(self, sample: Sample) -> None:
        """A long history loses every second sample."""
        if len(self.history) >= _MAX_SAMPLES:
            self.history = self.history[::2]
        self.history.append(sample)

    def is_sample_due(self) -> bool:
        if not self.history:
            return True
        return self.search_seconds - self.history[-1].seconds >= self.search_seconds / 100

    def totals(self) -> list[MigrationEdge]:
        """The busiest edges, with all their migrants so far."""
        sent, accepted = self.migrants
        busiest = np.argsort(-sent, axis=None, kind="stable")[:_MAX_EDGES]
        ends = [divmod(int(edge), len(sent)) for edge in np.sort(busiest) if sent.flat[edge]]
        generation = self.islands[0].generation
        return [MigrationEdge(*end, int(sent[end]), int(accepted[end]), generation) for end in ends]

    def latest(self) -> list[MigrationEdge]:
        """The migrants of the latest epochs."""
        keys, key_of, sent = np.unique(
            self.log[:, :3], axis=0, return_inverse=True, return_counts=True
        )
        accepted = np.bincount(key_of.ravel(), self.log[:, 3], len(keys)).astype(np.int64)
        return [
            MigrationEdge(source, target, count, taken, generation)
            for generation, source, target, count, taken in np.column_stack(
                [keys, sent, accepted]
            ).tolist()
        ]
