"""The weights with which the deadlines begin each walk of a repair.

A walk raises the weights of what stays late, but a short one is over before it has learned which
deadlines are hard to keep. So each begins with what the earlier ones have shown, as in Morris's
breakout method (1993).
"""

import numpy as np

from ray_deploy.model.arrays import Floats, Indices
from ray_deploy.model.problem import Problem
from ray_deploy.search.evaluation.admission import deadline_shares

_TIGHT = 0.9  # of the time that an entry may take: from there on, it weighs more than usual
_FOR_TIGHTNESS = 4.0  # what it has gained when it takes all that time, in the usual weight
_PER_LATE_END = 0.7  # likewise, for each end of a walk in which it is late


class LateWeights:
    """Of a problem with timing. A deployment is analysed once, and only when it is needed."""

    def __init__(self, problem: Problem, start: Indices) -> None:
        assert problem.timing
        self._problem, self._start, self._most = problem, start, problem.timing.most
        self._shares = dict[bytes, Floats]()

    def after(self, ends: Indices) -> Floats:
        """[entry that can be late], in the usual weight."""
        tight = _TIGHT * self._most, self._most
        for_tightness = np.interp(self._shares_in(self._start), tight, (0.0, _FOR_TIGHTNESS))
        times_late = sum(self._shares_in(end) > self._most for end in ends)
        weights: Floats = 1 + for_tightness + _PER_LATE_END * times_late
        return weights

    def _shares_in(self, placed: Indices) -> Floats:
        if (key := placed.tobytes()) not in self._shares:
            self._shares[key] = deadline_shares(self._problem, placed)
        return self._shares[key]
