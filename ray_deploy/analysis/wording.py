"""Requirements in the user's names."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator

import numpy as np

from ray_deploy.analysis.requirements import Kind, Requirement, groups
from ray_deploy.model.goal import Goal
from ray_deploy.model.measures import BUS_PEAK, COLUMNS
from ray_deploy.model.vehicle import Vehicle
from ray_deploy.model.violations import abridged, listed

_MAX_MESSAGES = 12


def sentences(vehicle: Vehicle, goal: Goal, kept: Collection[Requirement]) -> list[str]:
    def names(components: Iterable[int]) -> str:
        return listed(vehicle.components[component] for component in components)

    def of(kind: Kind) -> list[Requirement]:
        return sorted(requirement for requirement in kept if requirement.kind == kind)

    lines = [*_bounds(vehicle, goal, kept), *_messages(vehicle, [r.subject for r in of("message")])]
    lines += [f"{names(group)} must be together" for group in groups(kept, "together")]
    lines += [f"{names(group)} must be apart" for group in groups(kept, "apart")]
    lines += [
        f"{names([sender])} sends to {names([receiver])}, which takes a route between their ECUs"
        for _, sender, receiver in of("route")
    ]
    sharing = defaultdict(list)
    for _, component, _ in of("location"):
        sharing[_location(vehicle, component)].append(component)
    lines += [f"{names(components)} {rule}" for rule, components in sharing.items()]
    for resource in sorted({requirement.detail for requirement in of("capacity")}):
        needs = [(c, vehicle.demand[c, :, resource]) for _, c, _ in of("needs")]
        has = [(e, vehicle.capacity[e, r]) for _, e, r in of("capacity") if r == resource]
        needed = {vehicle.components[c]: amounts for c, amounts in needs if amounts.any()}
        if not needed:
            continue
        offered = {vehicle.ecus[ecu]: amount for ecu, amount in has}
        types = vehicle.ecu_type[[ecu for ecu, _ in has]]
        least = {name: amounts[types].min() for name, amounts in needed.items()}
        varies = any(np.ptp(amounts[types]) for amounts in needed.values())
        verb = "needs at least" if varies else "needs"
        lines.append(_amounts(least, verb, vehicle.resources[resource], True))
        is_short = sum(offered.values()) < sum(least.values())
        lines.append(_amounts(offered, "has", vehicle.resources[resource], is_short))
    if not of("location") and not of("capacity") and len(of("apart")) > len(vehicle.ecus):
        lines.append(f"the number of ECUs is {len(vehicle.ecus)}")
    return lines


def release(vehicle: Vehicle, requirement: Requirement) -> str:
    """What leaving out a requirement means, unless it is about resources or a message."""
    kind, subject, detail = requirement
    if kind == "bus":
        return f"raise the max_load of {vehicle.instance.buses[subject].name}"
    if kind == "chain":
        return f"raise the max_latency of {vehicle.instance.chains[subject].name}"
    if kind == "limit":
        return f"loosen the limit on {COLUMNS[subject].name}"
    name = vehicle.components[subject]
    if kind == "location":
        return f"let {name} run on other ECUs"
    if kind == "route":
        return f"give {name} a route to {vehicle.components[detail]}, by a bus or a connection"
    return f"take {name} out of its {kind}-group"


def _bounds(vehicle: Vehicle, goal: Goal, kept: Collection[Requirement]) -> Iterator[str]:
    instance = vehicle.instance
    for kind, subject, _ in sorted(kept):
        if kind == "bus":
            bus = instance.buses[subject]
            taken = f", of which its base_load takes {bus.base_load:.6g}" if bus.base_load else ""
            yield f"the bus {bus.name} has a max_load of {bus.max_load:.6g}{taken}"
        elif kind == "chain":
            chain = instance.chains[subject]
            course = " → ".join(chain.components)
            yield f"the chain {chain.name} ({course}) has a max_latency of {chain.max_latency:.6g}"
        elif kind == "limit":
            measure = COLUMNS[subject]
            side = "least" if measure.is_maximised else "most"
            limit = f"the limit on {measure.name} is at {side} {goal.limits[measure.name]:.10g}"
            buses = sorted(instance.buses, key=lambda bus: -bus.base_load)
            bases = [f"{bus.base_load:.6g} on {bus.name}" for bus in buses if bus.base_load]
            if subject == BUS_PEAK and bases:
                limit += f", of which the base_load takes {abridged(bases, 4)}"
            yield limit


def _messages(vehicle: Vehicle, numbers: list[int]) -> Iterator[str]:
    for number in numbers[:_MAX_MESSAGES]:
        links = np.flatnonzero(vehicle.messages.of_link == number)
        link = vehicle.instance.links[links[0]]
        receivers = listed(dict.fromkeys(vehicle.components[c] for c in vehicle.receiver[links]))
        yield (
            f"{link.source} sends {link.message or 'a message'} to {receivers}, "
            f"of size {link.data_size:g} at a frequency of {link.frequency:g}"
        )
    if len(numbers) > _MAX_MESSAGES:
        yield f"{len(numbers) - _MAX_MESSAGES} more messages are sent"


def _location(vehicle: Vehicle, component: int) -> str:
    allowed = vehicle.allowed[component]
    if not allowed.any():
        return "may run on no ECU, since all that are allowed are also forbidden"
    if vehicle.instance.components[component].allowed_ecus is None:
        return f"may not run on {listed((vehicle.ecus[e] for e in np.flatnonzero(~allowed)), 'or')}"
    return f"may run only on {listed((vehicle.ecus[e] for e in np.flatnonzero(allowed)), 'or')}"


def _amounts(amounts: dict[str, float], verb: str, resource: str, with_total: bool) -> str:
    (first, amount), *others = amounts.items()
    parts = [f"{first} {verb} {amount:.12g} {resource}", *(f"{n} {a:.12g}" for n, a in others)]
    total = f": {sum(amounts.values()):.12g} in all" if others and with_total else ""
    return listed(parts) + total
