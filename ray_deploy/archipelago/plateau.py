"""When a run without a budget has stopped improving."""

from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Floats
from ray_deploy.model.pareto import hypervolume, reference_beyond

_GAIN = 1.001
_PATIENCE = 200  # generations


class Mark(NamedTuple):
    """The front as it stood when it last gained a thousandth of its hypervolume."""

    generation: int = 0
    front: Floats = np.empty((0, 2))

    def moved(self, generation: int, front: Floats) -> "Mark":
        if not len(front):
            return self
        reference = reference_beyond(front)
        gained = hypervolume(front, reference) > _GAIN * hypervolume(self.front, reference)
        return Mark(generation, front) if gained else self

    def is_stale(self, generation: int) -> bool:
        """A run gets as long again as it took to reach the mark, and more while it has nothing."""
        patience = _PATIENCE if len(self.front) else 5 * _PATIENCE
        return generation - self.generation >= max(patience, self.generation)
