"""No component is on an ECU that is omitted, and no bus with fixed traffic can be."""

from collections.abc import Iterator

import numpy as np

from ray_deploy.errors import Fault, quoted
from ray_deploy.model.arrays import Bools, Indices, Ints
from ray_deploy.model.given import Data, entries, get
from ray_deploy.model.rules.placement import PlacementRule

_LOST = "which would be lost with it"


class OmissionRule(PlacementRule):
    noun = "omitted ECUs"

    @classmethod
    def faults(cls, data: Data) -> Iterator[Fault]:
        carrying = [get(row, "bus") for _, row in entries(data.get("traffic"))]
        for index, bus in entries(data.get("buses")):
            name, place = get(bus, "name"), ("buses", index, "optional")
            if get(bus, "optional") is not True:
                continue
            if get(bus, "base_load"):
                yield Fault(f"{quoted(name)} is optional but has a base_load, {_LOST}", place)
            elif name in carrying:
                yield Fault(f"{quoted(name)} is optional but has rows of traffic, {_LOST}", place)

    def stated_table(self) -> Bools:
        vehicle = self.vehicle
        return np.broadcast_to(~vehicle.omitted_ecus, (len(vehicle.components), len(vehicle.ecus)))

    def violations(self, hosts: Indices, rows: Ints) -> Iterator[str]:
        for row in rows.tolist():
            yield f"{self.name(row)} is on {self.vehicle.ecus[hosts[row]]}, which is omitted"

    def demand(self, component: int) -> str:
        return f"may not run on {self.either(self.vehicle.omitted_ecus)}, which is omitted"

    def relief(self, row: int, value: float | None) -> str:
        return f"keep {self.either(self.vehicle.omitted_ecus)}"


RULE = OmissionRule
