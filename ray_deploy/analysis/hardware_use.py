"""What a deployment asks of the hardware."""

from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Bools, Floats, Indices
from ray_deploy.model.vehicle import Vehicle


class HardwareUse(NamedTuple):
    load: Floats  # [ecu, resource]
    bus_load: Floats  # [bus]: traffic as a share of the data rate
    occupied: Bools  # [ecu]
    forwarding: Bools  # [ecu]: whether it passes traffic from one bus to another

    @property
    def needed(self) -> Bools:
        """The ECUs that could not be removed."""
        return self.occupied | self.forwarding


def hardware_use(vehicle: Vehicle, hosts: Indices) -> HardwareUse:
    routes, occupied = vehicle.routes, np.bincount(hosts, minlength=len(vehicle.ecus)) > 0
    source, target = hosts[vehicle.sender], hosts[vehicle.receiver]
    is_gateway, forwarding = np.zeros(len(routes.exists), np.bool_), np.zeros_like(occupied)
    for links, _, zone in routes.crossings(source, target):
        is_gateway[zone[zone != routes.zone[source[links]]]] = True
    for gateway in np.flatnonzero(is_gateway):
        peers = np.flatnonzero(routes.zone == gateway)  # one that is needed anyway does the job
        forwarding[peers[occupied[peers].argmax()]] = True
    loads = vehicle.load(hosts), vehicle.bus_loads(hosts)
    return HardwareUse(*loads, occupied, forwarding)
