"""An instance as a set of requirements, any of which can be left out."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from copy import copy
from typing import Literal, NamedTuple

import numpy as np

from ray_deploy.model.arrays import Ints
from ray_deploy.model.limits import MAX_NUMBER
from ray_deploy.model.problem import Problem, build_problem
from ray_deploy.model.vehicle import Vehicle, group_units
from ray_deploy.model.violations import listed

Kind = Literal["capacity", "route", "apart", "together", "location", "needs"]


class Requirement(NamedTuple):
    """`subject` is a component, or the ECU of a capacity.

    `detail` is the resource of a capacity, the receiver of a route, or the number of a group.
    """

    kind: Kind
    subject: int
    detail: int = 0


def requirements(vehicle: Vehicle) -> list[Requirement]:
    scarce = np.argwhere(vehicle.capacity < vehicle.demand.sum(axis=0)).tolist()
    found = [Requirement("capacity", ecu, resource) for ecu, resource in scarce]
    if not vehicle.routes.exists.all():
        ends = dict.fromkeys(zip(vehicle.sender.tolist(), vehicle.receiver.tolist(), strict=True))
        found += [Requirement("route", *pair) for pair in ends]
    found += [Requirement("apart", c, n) for n, group in enumerate(vehicle.apart) for c in group]
    for number, group in enumerate(vehicle.together):
        found += [Requirement("together", member, number) for member in dict.fromkeys(group)]
    found += [Requirement("location", int(c)) for c in np.flatnonzero(~vehicle.allowed.all(axis=1))]
    return found + [
        Requirement("needs", int(c)) for c in np.flatnonzero(vehicle.demand.any(axis=1))
    ]


def problem_with(vehicle: Vehicle, kept: Collection[Requirement]) -> Problem:
    """The problem with these requirements and no others. Its objectives mean nothing."""

    def pairs(kind: Kind) -> tuple[Ints, ...]:
        return tuple(np.array([r[1:] for r in kept if r.kind == kind], np.int64).reshape(-1, 2).T)

    vehicle.routes  # noqa: B018 (worked out once, and shared by all copies)
    relaxed = copy(vehicle)
    relaxed.capacity = np.full_like(vehicle.capacity, MAX_NUMBER * len(vehicle.components))
    relaxed.demand, relaxed.allowed = np.zeros_like(vehicle.demand), np.ones_like(vehicle.allowed)
    limited, needy, bound = pairs("capacity"), pairs("needs")[0], pairs("location")[0]
    relaxed.capacity[limited] = vehicle.capacity[limited]
    relaxed.demand[needy] = vehicle.demand[needy]
    relaxed.allowed[bound] = vehicle.allowed[bound]
    relaxed.sender, relaxed.receiver = pairs("route")
    relaxed.frequency = relaxed.volume = np.ones(len(relaxed.sender))
    relaxed.apart = _groups(kept, "apart")
    relaxed.unit_of = group_units(len(vehicle.components), _groups(kept, "together"))
    return build_problem(relaxed)


def sentences(vehicle: Vehicle, kept: Collection[Requirement]) -> list[str]:
    """The requirements in the user's names."""

    def names(components: Iterable[int]) -> str:
        return listed(vehicle.components[component] for component in components)

    def of(kind: Kind) -> list[Requirement]:
        return sorted(requirement for requirement in kept if requirement.kind == kind)

    lines = [f"{names(group)} must be together" for group in _groups(kept, "together")]
    lines += [f"{names(group)} must be apart" for group in _groups(kept, "apart")]
    lines += [
        f"{names([sender])} sends to {names([receiver])}, which takes a route between their ECUs"
        for _, sender, receiver in of("route")
    ]
    sharing = defaultdict(list)
    for _, component, _ in of("location"):
        sharing[_location(vehicle, component)].append(component)
    lines += [f"{names(components)} {rule}" for rule, components in sharing.items()]
    for resource in sorted({requirement.detail for requirement in of("capacity")}):
        needs = [(c, vehicle.demand[c, resource]) for _, c, _ in of("needs")]
        has = [(e, vehicle.capacity[e, r]) for _, e, r in of("capacity") if r == resource]
        needed = {vehicle.components[c]: amount for c, amount in needs if amount}
        if not needed:
            continue
        offered = {vehicle.ecus[ecu]: amount for ecu, amount in has}
        lines.append(_amounts(needed, "needs", vehicle.resources[resource], True))
        is_short = sum(offered.values()) < sum(needed.values())
        lines.append(_amounts(offered, "has", vehicle.resources[resource], is_short))
    if not of("location") and not of("capacity") and len(of("apart")) > len(vehicle.ecus):
        lines.append(f"the number of ECUs is {len(vehicle.ecus)}")
    return lines


def release(vehicle: Vehicle, requirement: Requirement) -> str:
    """What leaving out a requirement means, unless it is about resources."""
    kind, subject, detail = requirement
    name = vehicle.components[subject]
    if kind == "location":
        return f"let {name} run on other ECUs"
    if kind == "route":
        return f"give {name} a route to {vehicle.components[detail]}, by a bus or a connection"
    return f"take {name} out of its {kind}-group"


def _groups(kept: Iterable[Requirement], kind: Kind) -> list[list[int]]:
    groups = defaultdict(list)
    for requirement in sorted(r for r in kept if r.kind == kind):
        groups[requirement.detail].append(requirement.subject)
    return list(groups.values())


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
