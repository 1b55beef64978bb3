"""What a deployment asks of the hardware, and which ECUs it could do without."""

from collections.abc import Iterable
from itertools import compress
from typing import NamedTuple

import numpy as np

from ray_deploy.model.architecture import cut_off
from ray_deploy.model.arrays import Bools, Floats, Indices
from ray_deploy.model.goal import Goal, is_within
from ray_deploy.model.link_routes import bus_loads, crossings
from ray_deploy.model.phrases import abridged
from ray_deploy.model.vehicle import Vehicle
from ray_deploy.model.violations import is_feasible

_MOST_WORK = 3_000_000  # of all trials on one deployment, in routes and links


class HardwareUse(NamedTuple):
    load: Floats  # [ecu, resource]
    bus_load: Floats  # [bus]: traffic as a share of the data rate
    occupied: Bools  # [ecu]
    forwarding: Bools  # [ecu]: whether it passes traffic from one bus to another
    spare: Bools  # [ecu]: the deployment is feasible without all of these together
    untried: Bools  # [ecu]: empty, and neither shown to be spare nor to be needed
    omitted: Bools  # [ecu]

    @property
    def needed(self) -> Bools:
        """The ECUs that could not be removed, and of the untried those that are in use."""
        return ~self.spare & ~self.omitted & (~self.untried | self.forwarding)


def hardware_use(vehicle: Vehicle, hosts: Indices, goal: Goal = Goal()) -> HardwareUse:
    """Of an infeasible deployment, all empty ECUs are untried."""
    occupied = np.bincount(hosts, minlength=len(vehicle.ecus)) > 0
    empty = ~occupied & ~vehicle.omitted_ecus
    forwarding, spare, untried = _forwarding(vehicle, hosts, occupied), occupied & False, empty
    if untried.any() and is_feasible(vehicle, hosts):
        values = {name: vehicle.measures[name].value(vehicle, hosts) for name in goal.limits}
        kept = {name: x for name, x in goal.limits.items() if is_within(name, values[name], x)}
        spare, untried = _spare(vehicle, hosts, Goal(limits=kept), empty, forwarding)
    loads = vehicle.load(hosts), bus_loads(vehicle, hosts)
    return HardwareUse(*loads, occupied, forwarding, spare, untried, vehicle.omitted_ecus)


def _forwarding(vehicle: Vehicle, hosts: Indices, occupied: Bools) -> Bools:
    routes, source = vehicle.routes, hosts[vehicle.sender]
    is_crossed, forwarding = np.zeros(len(routes.exists), np.bool_), np.zeros_like(occupied)
    for links, _, zone in crossings(vehicle, hosts):
        is_crossed[zone[zone != routes.zone[source[links]]]] = True
    for crossed in np.flatnonzero(is_crossed):
        peers = np.flatnonzero(routes.zone == crossed)  # one that is needed anyway does the job
        forwarding[peers[occupied[peers].argmax()]] = True
    return forwarding


def _spare(
    vehicle: Vehicle, hosts: Indices, goal: Goal, empty: Bools, forwarding: Bools
) -> tuple[Bools, Bools]:
    """Those that can go, and those that there was no time to try.

    An empty ECU that is no gateway is on no route, whatever fails. For the others the deployment
    is judged again: without all that are idle, and then without one more at a time, the dear first.
    """
    is_gateway, costs = vehicle.routes.is_gateway, [ecu.cost for ecu in vehicle.instance.ecus]
    spare, needed = empty & ~is_gateway, np.zeros_like(empty)
    trials = 1 + _MOST_WORK // (
        vehicle.routes.exists.size + 10 * (len(vehicle.sender) + len(hosts))
    )
    if (idle := empty & is_gateway & ~forwarding).sum() > 1:
        spare |= idle & is_feasible(without(vehicle, compress(vehicle.ecus, idle)), hosts, goal)
    while trials and len(doubted := np.flatnonzero(empty & ~spare & ~needed)):
        ecu, trials = min(doubted, key=lambda ecu: (forwarding[ecu], -costs[ecu])), trials - 1
        more = spare | (np.arange(len(empty)) == ecu)
        if is_feasible(without(vehicle, compress(vehicle.ecus, more)), hosts, goal):
            spare, needed[:] = more, False  # other routes may now be taken
        else:
            needed[ecu] = True
    return spare, empty & ~spare & ~needed


def without(vehicle: Vehicle, ecus: Iterable[str], buses: Iterable[str] = ()) -> Vehicle:
    return vehicle.rewired(cut_off(vehicle.instance, set(ecus), set(buses)))


def removal_warnings(vehicle: Vehicle, use: HardwareUse) -> list[str]:
    """What the judgement that ECUs can go does not cover."""
    spare = {vehicle.ecus[ecu]: ecu for ecu in np.flatnonzero(use.spare).tolist()}
    buses = zip(vehicle.instance.buses, vehicle.messages.base_load, strict=True)
    loaded = [bus for bus, load in buses if load and spare.keys() & {*bus.ecus}]
    beside = [name for name in spare if any(name in bus.ecus for bus in loaded)]
    warnings = []
    if beside:
        warnings.append(
            f"The fixed traffic of {abridged([bus.name for bus in loaded])} stays, though some of "
            f"it may be sent by {abridged(beside)}, or meant for them."
        )
    if gateways := [name for name in beside if vehicle.routes.is_gateway[spare[name]]]:
        warnings.append(f"{abridged(gateways)} may forward some of that traffic.")
    if rerouted := [name for name, ecu in spare.items() if use.forwarding[ecu]]:
        warnings.append(
            f"Without {abridged(rerouted)}, messages take other routes than shown here."
        )
    return warnings
