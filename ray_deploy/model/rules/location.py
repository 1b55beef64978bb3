"""Each component is on one of its `allowed_ecus`, and on none of its `forbidden_ecus`.

Nor may a task use an ECU for which it has no execution time.
"""

from collections.abc import Iterator

import numpy as np

from ray_deploy.model.arrays import Bools, Indices, Ints
from ray_deploy.model.phrases import listed
from ray_deploy.model.rules.placement import PlacementRule


class LocationRule(PlacementRule):
    noun = "locations"

    def stated_table(self) -> Bools:
        components, number = self.vehicle.instance.components, self.vehicle.ecu_number
        types, ecu_type = self.vehicle.types, self.vehicle.ecu_type
        table = np.ones((len(components), len(number)), np.bool_)
        for row, component in zip(table, components, strict=True):
            if component.allowed_ecus is not None:
                row[:] = False
                row[[number[name] for name in component.allowed_ecus]] = True
            row[[number[name] for name in component.forbidden_ecus]] = False
            if component.period and component.wcet is None:
                row &= np.array([kind in component.wcet_on for kind in types])[ecu_type]
        return table

    def violations(self, hosts: Indices, rows: Ints) -> Iterator[str]:
        for row in rows.tolist():
            yield f"{self.name(row)} is on {self.vehicle.ecus[hosts[row]]}, which may not host it"

    def demand(self, component: int) -> str:
        allowed, stated = self.table[component], self.vehicle.instance.components[component]
        if stated.period and stated.wcet is None:
            ecus = f"only on {self.either(allowed)}" if allowed.any() else "on no ECU"
            return f"may run {ecus}, having a wcet only for {listed(stated.wcet_on)}"
        if not allowed.any():
            return "may run on no ECU, since all that are allowed are also forbidden"
        if stated.allowed_ecus is None:
            return f"may not run on {self.either(~allowed)}"
        return f"may run only on {self.either(allowed)}"

    def relief(self, row: int, value: float | None) -> str:
        return f"let {self.name(row)} run on other ECUs"


RULE = LocationRule
