"""The best deployments of a run."""

from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Floats, Indices, Ints
from ray_deploy.model.pareto import nondominated, thinned

GIVEN = -1
"""The finder of a deployment that the run was started with."""


class Archive(NamedTuple):
    """Feasible and mutually nondominated deployments, by the first objective."""

    placed: Indices
    scores: Floats  # their points
    island: Ints  # that found each
    generation: Ints  # at the end of the epoch in which it did

    @classmethod
    def empty(cls, units: int, coordinates: int = 2) -> "Archive":
        return cls.found(np.empty((0, units), np.uint16), np.empty((0, coordinates)), GIVEN, 0)

    @classmethod
    def found(cls, placed: Indices, scores: Floats, island: int, generation: int) -> "Archive":
        count = len(placed)
        return cls(placed, scores, np.full(count, island), np.full(count, generation))

    def merged(self, others: list["Archive"], size: int, objectives: int) -> "Archive":
        """The best `size` of all. Of equal points the earliest stays, so a repeat adds nothing."""
        if not others:
            return self
        union = Archive(*(np.concatenate(column) for column in zip(self, *others, strict=True)))
        return union._take(nondominated(union.scores, objectives)).cut(size, objectives)

    def cut(self, size: int, objectives: int) -> "Archive":
        return self._take(thinned(self.scores[:, :objectives], size))

    def _take(self, rows: Ints) -> "Archive":
        return Archive._make(column[rows] for column in self)
