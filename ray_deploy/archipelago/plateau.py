"""When a run without a budget has stopped improving."""

from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Floats
from ray_deploy.model.pareto import hypervolume, reference_beyond

_GAIN = 1.001
_PATIENCE = 200  # generations


class Plateau(NamedTuple):
    """The front as it stood when it last gained a thousandth of its hypervolume."""

    generation: int = 0
    front: Floats = np.empty((0, 2))

    def updated(self, generation: int, front: Floats) -> "Plateau":
        if not len(front):
            return self
        reference = reference_beyond(front)
        gained = hypervolume(front, reference) > _GAIN * hypervolume(self.front, reference)
        return Plateau(generation, front) if gained else self

    def is_reached(self, generation: int) -> bool:
        """A run gets as long again as its last gain took, and more while it has nothing."""
        patience = _PATIENCE if len(self.front) else 5 * _PATIENCE
        return generation - self.generation >= max(patience, self.generation)
