"""No component needs a higher integrity level than its ECU may host."""

from collections.abc import Iterator

import numpy as np

from ray_deploy.model.arrays import Bools, Indices, Ints
from ray_deploy.model.fields import LEVELS
from ray_deploy.model.rules.placement import PlacementRule


class AsilRule(PlacementRule):
    noun = "integrity levels"

    def stated_table(self) -> Bools:
        instance = self.vehicle.instance
        needed = np.array([LEVELS.index(component.asil) for component in instance.components])
        offered = np.array([LEVELS.index(ecu.asil) for ecu in instance.ecus])
        if not needed.any():
            return np.broadcast_to(True, (len(needed), len(offered)))
        table: Bools = needed[:, None] <= offered
        return table

    def _level(self, row: int) -> str:
        return f"ASIL {self.vehicle.instance.components[row].asil}"

    def violations(self, hosts: Indices, rows: Ints) -> Iterator[str]:
        for row in rows.tolist():
            ecu = self.vehicle.instance.ecus[hosts[row]]
            yield f"{self.name(row)} needs {self._level(row)}, but {ecu.name} has only {ecu.asil}"

    def demand(self, component: int) -> str:
        able = self.table[component]
        who = f"only {self.either(able)}" if able.any() else "no ECU"
        return f"must run at {self._level(component)}, which {who} can host"

    def relief(self, row: int, value: float | None) -> str:
        return f"raise the asil of an ECU for {self.name(row)} to {self._level(row)}"


RULE = AsilRule
