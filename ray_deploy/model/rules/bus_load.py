"""No bus passes its `max_load`. A row is a bus."""

from collections.abc import Iterator

import numpy as np

from ray_deploy.model.arrays import Floats, Indices, Ints
from ray_deploy.model.conditions import BusSums, Condition
from ray_deploy.model.goal import LIMIT_TOLERANCE
from ray_deploy.model.link_routes import bus_loads
from ray_deploy.model.phrases import to_value
from ray_deploy.model.rules.rule import Rule


class BusLoadRule(Rule):
    is_exact = is_adjustable = is_scripted = True
    tolerance = LIMIT_TOLERANCE
    noun = "bus loads"

    def stated_bounds(self) -> Floats:
        buses = self.vehicle.instance.buses
        return np.array([np.inf if bus.max_load is None else bus.max_load for bus in buses], float)

    def values(self, hosts: Indices) -> Floats:
        return bus_loads(self.vehicle, hosts)

    def conditions(self) -> Iterator[Condition]:
        yield BusSums(self.bounds)

    def name(self, row: int) -> str:
        return self.vehicle.instance.buses[row].name

    def violations(self, hosts: Indices, rows: Ints) -> Iterator[str]:
        for row, load in zip(rows.tolist(), self.values(hosts)[rows], strict=True):
            yield (
                f"the bus {self.name(row)} is loaded to {100 * load:.6g}%, "
                f"past its max_load of {100 * self.bounds[row]:.6g}%"
            )

    def sentences(self) -> Iterator[str]:
        has_traffic = bool(self.vehicle.instance.traffic)
        for row in self.rows().tolist():
            base = self.vehicle.messages.base_load[row]
            takers = "its base_load and traffic take" if has_traffic else "its base_load takes"
            taken = f", of which {takers} {base:.6g}" if base else ""
            yield f"the bus {self.name(row)} has a max_load of {self.bounds[row]:.6g}{taken}"

    def relief(self, row: int, value: float | None) -> str:
        return f"raise the max_load of {self.name(row)}{to_value(value)}"


RULE = BusLoadRule
