"""An instance and its limits as a set of requirements, any of which can be left out."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from copy import copy
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ray_deploy.analysis.feasibility import Verdict, verdict
from ray_deploy.model.arrays import Indices, Ints
from ray_deploy.model.goal import Goal
from ray_deploy.model.limits import MAX_NUMBER
from ray_deploy.model.measures import BUS_PEAK, COLUMN, COLUMNS
from ray_deploy.model.problem import Problem, build_problem, usable_share
from ray_deploy.model.vehicle import Vehicle
from ray_deploy.model.violations import is_feasible

Kind = Literal[
    "bus",
    "chain",
    "limit",
    "capacity",
    "route",
    "apart",
    "together",
    "location",
    "needs",
    "message",
]
BOUNDS = "bus", "chain", "limit"


class Requirement(NamedTuple):
    """`subject` is a component, the ECU of a capacity, a bus, a chain, a column or a message.

    `detail` is the resource of a capacity, the receiver of a route, or the number of a group.
    """

    kind: Kind
    subject: int
    detail: int = 0


class Requirements:
    def __init__(self, vehicle: Vehicle, goal: Goal, problem: Problem | None = None) -> None:
        self.vehicle, self.goal = vehicle, goal
        self.problem = problem or build_problem(vehicle, goal)

    @cached_property
    def all(self) -> list[Requirement]:
        vehicle, limits = self.vehicle, self.goal.limits
        found = _each("bus", np.isfinite(vehicle.max_load))
        found += _each("chain", np.isfinite(vehicle.max_latency))
        found += [Requirement("limit", COLUMN[name]) for name in limits]
        usable = vehicle.capacity * usable_share(self.goal)
        scarce = np.argwhere(usable < vehicle.demand.max(axis=1).sum(axis=0)).tolist()
        found += [Requirement("capacity", ecu, resource) for ecu, resource in scarce]
        if not vehicle.routes.exists.all():
            ends = dict.fromkeys(
                zip(vehicle.sender.tolist(), vehicle.receiver.tolist(), strict=True)
            )
            found += [Requirement("route", *pair) for pair in ends]
        for number, group in enumerate(vehicle.apart):
            found += [Requirement("apart", member, number) for member in group]
        for number, group in enumerate(vehicle.together):
            found += [Requirement("together", member, number) for member in dict.fromkeys(group)]
        found += _each("location", ~vehicle.allowed.all(axis=1))
        found += _each("needs", vehicle.demand.any(axis=(1, 2)))
        if np.isfinite(vehicle.max_load).any() or COLUMNS[BUS_PEAK].name in limits:
            found += _each("message", vehicle.messages.traffic.any(axis=1))
        return found

    def verdict(self, kept: Collection[Requirement], seconds: float) -> Verdict:
        """Whether these requirements can hold together."""
        relaxed = self.only(kept)
        return verdict(relaxed.vehicle, relaxed.goal, relaxed.problem, seconds)

    def admits(self, hosts: Indices) -> bool:
        return is_feasible(self.vehicle, hosts, self.goal)

    def only(self, kept: Collection[Requirement]) -> "Requirements":
        """These and no others."""
        vehicle, count = self.vehicle, len(self.vehicle.components)

        def pairs(kind: Kind) -> tuple[Ints, ...]:
            rows = [requirement[1:] for requirement in kept if requirement.kind == kind]
            return tuple(np.array(rows, np.int64).reshape(-1, 2).T)

        relaxed = copy(vehicle)
        relaxed.capacity = _kept(vehicle.capacity, pairs("capacity"), MAX_NUMBER**2)
        relaxed.demand = _kept(vehicle.demand, pairs("needs")[0], 0)
        relaxed.allowed = _kept(vehicle.allowed, pairs("location")[0], True)
        relaxed.max_load = _kept(vehicle.max_load, pairs("bus")[0], np.inf)
        relaxed.max_latency = _kept(vehicle.max_latency, pairs("chain")[0], np.inf)
        traffic = _kept(vehicle.messages.traffic, pairs("message")[0], 0)
        relaxed.messages = vehicle.messages._replace(traffic=traffic)
        senders, receivers = pairs("route")
        ends = vehicle.sender * count + vehicle.receiver
        relaxed.needs_route = np.isin(ends, senders * count + receivers)
        relaxed.set_groups(groups(kept, "together"), groups(kept, "apart"))
        limits = {n: x for n, x in self.goal.limits.items() if COLUMN[n] in pairs("limit")[0]}
        return Requirements(relaxed, Goal(limits=limits))


def groups(kept: Iterable[Requirement], kind: Kind) -> list[list[int]]:
    members = defaultdict(list)
    for requirement in sorted(r for r in kept if r.kind == kind):
        members[requirement.detail].append(requirement.subject)
    return list(members.values())


def _each(kind: Kind, applies: ArrayLike) -> list[Requirement]:
    return [Requirement(kind, subject) for subject in np.flatnonzero(applies).tolist()]


def _kept(whole: NDArray[Any], index: Any, otherwise: float) -> NDArray[Any]:
    """An array with only some of its entries."""
    part = np.full_like(whole, otherwise)
    part[index] = whole[index]
    return part
