"""What a deployment asks of the hardware."""

from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Bools, Floats, Indices
from ray_deploy.model.vehicle import Vehicle


class Usage(NamedTuple):
    load: Floats  # [ecu, resource]
    bus_load: Floats  # [bus]: traffic as a share of the data rate
    occupied: Bools  # [ecu]
    forwarding: Bools  # [ecu]: whether it passes traffic from one bus to another

    @property
    def needed(self) -> Bools:
        """The ECUs that could not be removed."""
        return self.occupied | self.forwarding


def usage(vehicle: Vehicle, hosts: Indices) -> Usage:
    routes, buses = vehicle.routes, vehicle.instance.buses
    occupied = np.bincount(hosts, minlength=len(vehicle.ecus)) > 0
    forwarding, traffic = np.zeros_like(occupied), np.zeros(len(buses))
    remote = hosts[vehicle.sender] != hosts[vehicle.receiver]
    source, target = hosts[vehicle.sender[remote]], hosts[vehicle.receiver[remote]]
    keys = routes.zone[source] * len(routes.exists) + routes.zone[target]
    _, examples, key_of = np.unique(keys, return_index=True, return_inverse=True)
    gateways: set[int] = set()
    for link, volume in zip(examples, np.bincount(key_of, vehicle.volume[remote]), strict=True):
        path = routes.path(int(source[link]), int(target[link]))
        traffic[list(path.buses)] += volume
        gateways.update(path.gateways)
    for gateway in gateways:  # of ECUs on the same buses, one that is needed anyway does the job
        peers = np.flatnonzero(routes.zone == routes.zone[gateway])
        forwarding[peers[occupied[peers].argmax()]] = True
    rates = np.array([bus.data_rate for bus in buses])
    return Usage(vehicle.load(hosts), traffic / rates, occupied, forwarding)
