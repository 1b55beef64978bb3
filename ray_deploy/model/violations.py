"""The constraints that a deployment breaks, in the user's names."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ray_deploy.model.arrays import Indices
from ray_deploy.model.goal import LIMIT_TOLERANCE, Goal, is_within
from ray_deploy.model.measures import MEASURES
from ray_deploy.model.vehicle import FIT_TOLERANCE, Vehicle


def violations(vehicle: Vehicle, hosts: Indices, goal: Goal = Goal()) -> Iterator[str]:
    """One sentence for each broken constraint; none if the deployment is feasible."""
    ecus, components = vehicle.ecus, vehicle.components
    load = vehicle.load(hosts)
    for ecu, resource in np.argwhere(load > vehicle.capacity * (1 + FIT_TOLERANCE)):
        used, has = load[ecu, resource], vehicle.capacity[ecu, resource]
        yield (
            f"{ecus[ecu]} needs {used:.12g} {vehicle.resources[resource]} and has {has:.12g}: "
            f"over by {used - has:.6g}"
        )
    yield from broken_rules(vehicle, hosts)
    for link in vehicle.unrouted(hosts):
        sender, receiver = vehicle.sender[link], vehicle.receiver[link]
        yield (
            f"{components[sender]} sends to {components[receiver]}, but no route leads from "
            f"{ecus[hosts[sender]]} to {ecus[hosts[receiver]]}"
        )
    yield from _passed_bounds(vehicle, hosts, goal)


def broken_rules(vehicle: Vehicle, hosts: Indices) -> Iterator[str]:
    """Those on locations, and on being together or apart."""
    ecus, components = vehicle.ecus, vehicle.components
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


def _passed_bounds(vehicle: Vehicle, hosts: Indices, goal: Goal) -> Iterator[str]:
    instance, slack = vehicle.instance, 1 + LIMIT_TOLERANCE
    if np.isfinite(vehicle.max_load).any():
        loads, most = vehicle.bus_loads(hosts), vehicle.max_load
        for bus in np.flatnonzero(loads > most * slack):
            yield (
                f"the bus {instance.buses[bus].name} is loaded to {100 * loads[bus]:.6g}%, "
                f"past its max_load of {100 * most[bus]:.6g}%"
            )
    latencies, most = vehicle.latencies(hosts), vehicle.max_latency
    for chain in np.flatnonzero(latencies > most * slack):
        yield (
            f"the chain {instance.chains[chain].name} takes {latencies[chain]:.6g}, "
            f"past its max_latency of {most[chain]:.6g}"
        )
    for name, limit in goal.limits.items():
        if not is_within(name, value := MEASURES[name].value(vehicle, hosts), limit):
            yield f"{name} is {value:.10g}, past its limit of {limit:.10g}"


def is_feasible(vehicle: Vehicle, hosts: Indices, goal: Goal = Goal()) -> bool:
    return next(violations(vehicle, hosts, goal), None) is None


def listed(names: Iterable[str], last: str = "and") -> str:
    """Names as a sentence lists them: `a, b and c`."""
    *first, final = names
    return f"{', '.join(first)} {last} {final}" if first else final


def abridged(names: Sequence[str], most: int = 10) -> str:
    """Like `listed`, but a long list ends in how many more there are."""
    if len(names) > most:
        return listed([*names[: most - 1], f"{len(names) - most + 1} more"])
    return listed(names)
