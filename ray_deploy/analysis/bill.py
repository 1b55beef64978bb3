"""The bill of materials: each part that a deployment pays for, and why it is there."""

import numpy as np

from ray_deploy.analysis.hardware_use import HardwareUse, without
from ray_deploy.model.arrays import Indices
from ray_deploy.model.link_routes import carried_messages
from ray_deploy.model.listing import Cell, Listing
from ray_deploy.model.measures.cost import always_paid
from ray_deploy.model.phrases import counted, listed
from ray_deploy.model.rules.survival import SurvivalRule
from ray_deploy.model.vehicle import Vehicle
from ray_deploy.model.violations import is_feasible


def bill(vehicle: Vehicle, hosts: Indices, use: HardwareUse) -> Listing:
    instance, (paid_ecus, paid_buses) = vehicle.instance, always_paid(vehicle)
    guests = np.bincount(hosts, minlength=len(vehicle.ecus))
    messages = np.bincount(carried_messages(vehicle, hosts)[1], minlength=len(instance.buses))
    rows = list[list[Cell]]()
    for number in np.flatnonzero(use.occupied | paid_ecus).tolist():
        ecu = instance.ecus[number]
        jobs = [f"hosts {counted(guests[number], 'component')}"] * bool(guests[number])
        jobs += ["forwards"] * bool(use.forwarding[number])
        why = listed(jobs) if jobs else _why_idle(vehicle, without(vehicle, [ecu.name]), hosts)
        rows.append([ecu.name, "ECU", ecu.cost, why])
    for number in np.flatnonzero(paid_buses).tolist():
        bus = instance.buses[number]
        if messages[number]:
            why = f"carries {counted(messages[number], 'message')}"
        elif bus.optional:
            why = _why_idle(vehicle, without(vehicle, [], [bus.name]), hosts)
        else:
            why = "is not optional"
        rows.append([bus.name, "bus", bus.cost, why])
    cost = vehicle.measures["cost"]
    remark = f"Together they cost {cost.exact(cost.value(vehicle, hosts))}."
    if omitted := [x for names in vehicle.hardware.named(vehicle.omitted).values() for x in names]:
        remark += f" Omitted: {', '.join(omitted)}."
    return Listing("bill of materials", ("part", "kind", "cost", "why"), rows, remark, True)


def _why_idle(vehicle: Vehicle, reduced: Vehicle, hosts: Indices) -> str:
    """Of a part that nothing uses while all works. `reduced` is the vehicle without it."""
    before, after = (each.rule(SurvivalRule).fatal(hosts) for each in (vehicle, reduced))
    spared = [
        f"{name} if {listed(map(str, new), 'or')} fails"
        for name, failures in after.items()
        if (new := [failure for failure in failures if failure not in before[name]])
    ]
    if spared:
        return f"is a spare for {'; '.join(spared)}"
    return "is not needed" if is_feasible(reduced, hosts) else "is not used"
