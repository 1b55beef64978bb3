"""Where the links of a deployment go: their routes, and the buses that they cross and load."""

from collections.abc import Iterator

import numpy as np

from ray_deploy.model.arrays import Bools, Floats, Indices, Ints
from ray_deploy.model.named_buses import USUAL
from ray_deploy.model.routes import Route
from ray_deploy.model.vehicle import Vehicle


def link_routes(vehicle: Vehicle, hosts: Indices) -> tuple[Route, Bools]:
    """Each link's route, and whether it exists."""
    source, target = hosts[vehicle.sender], hosts[vehicle.receiver]
    return routes_between(vehicle, source, target, vehicle.named_bus)


def routes_between(
    vehicle: Vehicle, source: Indices, target: Indices, named: Ints
) -> tuple[Route, Bools]:
    """For pairs of ECUs, each with a named bus or USUAL."""
    route, exists = vehicle.routes.between(source, target)
    if len(taken := on_named_buses(vehicle, source, target, named)):
        for values, own in zip(route, vehicle.named_buses.route(named[taken]), strict=True):
            values[taken] = own
    return route, exists


def on_named_buses(vehicle: Vehicle, source: Indices, target: Indices, named: Ints) -> Ints:
    """Which of some pairs of ECUs take their named bus."""
    if not len(vehicle.named_buses.bus):
        return named[:0]
    zone, named = vehicle.routes.zone, np.where(source == target, USUAL, named)
    return vehicle.named_buses.taken(named, zone[source], zone[target])


def crossings(vehicle: Vehicle, hosts: Indices) -> Iterator[tuple[Ints, Ints, Ints]]:
    """Hop by hop: some links, a bus that each crosses, and the zone before that."""
    source, target = hosts[vehicle.sender], hosts[vehicle.receiver]
    if len(taken := on_named_buses(vehicle, source, target, vehicle.named_bus)):
        buses = vehicle.named_buses.bus[vehicle.named_bus[taken]]
        yield taken, buses, vehicle.routes.zone[source[taken]]
        target[taken] = source[taken]
    yield from vehicle.routes.crossings(source, target)


def carried_messages(vehicle: Vehicle, hosts: Indices) -> tuple[Ints, Ints]:
    """Pairs of a message and a bus that it crosses, each pair once."""
    buses, keys = max(len(vehicle.instance.buses), 1), [np.empty(0, np.int64)]
    for links, bus, _ in crossings(vehicle, hosts):
        keys.append(vehicle.messages.of_link[links] * buses + bus)
    pairs = np.concatenate(keys)
    if len(vehicle.messages.first_link) < len(vehicle.sender):  # else none can repeat
        pairs = np.unique(pairs)
    return pairs // buses, pairs % buses


def bus_loads(vehicle: Vehicle, hosts: Indices) -> Floats:
    """As shares of the data rates."""
    messages, buses = carried_messages(vehicle, hosts)
    added = np.bincount(buses, vehicle.messages.loads(messages, buses), len(vehicle.instance.buses))
    return vehicle.messages.base_load + added
