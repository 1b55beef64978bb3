"""The rules that their conditions do not settle, so that the search has to ask Python."""

import numpy as np

from ray_deploy.model.arrays import Indices
from ray_deploy.model.conditions import EcuSums
from ray_deploy.model.rules.rule import Rule
from ray_deploy.model.vehicle import Vehicle

_MOST_EXCESS = 1e3  # that a row counts with


class DearRules:
    def __init__(self, vehicle: Vehicle, rules: list[Rule]) -> None:
        self._unit_of, self._rules = vehicle.unit_of, rules
        self.error: BaseException | None = None  # of a call that a kernel has made

    @classmethod
    def of(cls, vehicle: Vehicle, is_coarse: bool) -> "DearRules | None":
        """Where amounts are coarse, the sums on ECUs do not settle their rules either."""
        rules = [
            rule
            for rule in vehicle.rules
            if rule.applies()
            if not rule.is_exact or (is_coarse and EcuSums in map(type, rule.conditions()))
        ]
        return cls(vehicle, rules) if rules else None

    def violation(self, placed: Indices) -> float:
        """It never raises, since an exception cannot pass through a kernel. See `error`."""
        try:
            hosts = placed[self._unit_of]
            excesses = (np.minimum(rule.excess(hosts), _MOST_EXCESS) for rule in self._rules)
            return float(sum(excess.sum() for excess in excesses))
        except BaseException as error:
            self.error = self.error or error
            return _MOST_EXCESS
