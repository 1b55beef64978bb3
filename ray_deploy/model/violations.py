"""The constraints that a deployment breaks, in the user's names."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from ray_deploy.model.arrays import Indices
from ray_deploy.model.vehicle import FIT_TOLERANCE, Vehicle


def violations(vehicle: Vehicle, hosts: Indices) -> Iterator[str]:
    """One sentence for each broken constraint; none if the deployment is feasible."""
    ecus, components = vehicle.ecus, vehicle.components
    load = vehicle.load(hosts)
    for ecu, resource in np.argwhere(load > vehicle.capacity * (1 + FIT_TOLERANCE)):
        used, has = load[ecu, resource], vehicle.capacity[ecu, resource]
        yield (
            f"{ecus[ecu]} needs {used:.12g} {vehicle.resources[resource]} and has {has:.12g}: "
            f"over by {used - has:.6g}"
        )
    for component in np.flatnonzero(~vehicle.allowed[np.arange(len(hosts)), hosts]):
        yield f"{components[component]} is on {ecus[hosts[component]]}, which may not host it"
    host = hosts.tolist()
    for group in vehicle.split_groups(hosts):
        where = listed(f"{components[member]} on {ecus[host[member]]}" for member in group)
        yield f"a together-group is split: {where}"
    for group in vehicle.crowded_groups(hosts):
        sharing = defaultdict(list)
        for member in group:
            sharing[host[member]].append(components[member])
        for ecu, names in sharing.items():
            if len(names) > 1:
                yield f"{listed(names)} must be apart but share {ecus[ecu]}"
    for link in vehicle.unrouted(hosts):
        sender, receiver = vehicle.sender[link], vehicle.receiver[link]
        yield (
            f"{components[sender]} sends to {components[receiver]}, but no route leads from "
            f"{ecus[host[sender]]} to {ecus[host[receiver]]}"
        )


def is_feasible(vehicle: Vehicle, hosts: Indices) -> bool:
    return next(violations(vehicle, hosts), None) is None


def listed(names: Iterable[str], last: str = "and") -> str:
    """Names as a sentence lists them: `a, b and c`."""
    *first, final = names
    return f"{', '.join(first)} {last} {final}" if first else final
