"""The problem as the search sees it: plain arrays over units, with both objectives minimised.

A unit is a together-group, or a component that is in none. A deployment is called `placed` here:
the number of the ECU of each unit. In the place of DTR stands the loss, the expected number of
lost messages, which is the ideal DTR minus DTR.
"""

from typing import NamedTuple

import numpy as np

from ray_deploy.model.amounts import false_fits, whole_amounts
from ray_deploy.model.arrays import Bools, Floats, Indices, Ints, Lists
from ray_deploy.model.vehicle import Vehicle

LOSS, CO, VIOLATION = range(3)
"""The columns of a table of scores."""

FREQUENCY, VOLUME, LINKED = range(3)
"""The last axis of `Problem.traffic`."""

LOST, DELAY, TRANSFER, MISSING = range(4)
"""The last axis of `Problem.route`: 1 - reliability, delay, time per data, and 1 for no route."""

OUT, IN = range(2)

_PAST_THE_WORST = 1.01


class Problem(NamedTuple):
    """All that a kernel needs to know of an instance."""

    demand: Ints  # [unit, resource]
    capacity: Ints  # [ecu, resource]
    weight: Floats  # [resource]: one over a unit's mean demand, which makes overloads comparable
    allowed: Bools  # [unit, ecu]
    options: Lists  # for each unit, the ECUs that it may use
    rivals: Lists  # for each unit, the units that it must be apart from
    partners: Lists  # for each unit, the units that it talks to; each entry is called a pair
    traffic: Floats  # [pair, OUT or IN, ...]
    links: Indices  # [link, sender or receiver]: the same traffic, flat, for scoring in full
    link_traffic: Floats  # [link, ...]
    rivalries: Indices  # [rivalry, one or the other]
    zone: Indices  # [ecu]
    route: Floats  # [zone, zone, ...]
    grouped: Bools  # [unit]: whether it has several components


def build_problem(vehicle: Vehicle) -> Problem:
    unit_of = vehicle.unit_of
    count = int(unit_of.max()) + 1
    needs, capacity = whole_amounts(vehicle.demand, vehicle.capacity)
    demand = np.zeros((count, needs.shape[1]), np.int64)
    np.add.at(demand, unit_of, needs)
    allowed = np.ones((count, len(vehicle.ecus)), np.bool_)
    for component, unit in enumerate(unit_of):
        allowed[unit] &= vehicle.allowed[component]
    for components, ecu in false_fits(vehicle.demand, vehicle.capacity, needs, capacity):
        allowed[unit_of[components], ecu] = False
    rivals = _rivals(vehicle, count)
    partners, traffic = _traffic(vehicle, unit_of, count)
    sends = traffic[:, OUT, LINKED] > 0
    rivalries = np.column_stack([rivals.owners().astype(np.uint16), rivals.item])
    routes = vehicle.routes
    transfer = 1 / (routes.rate * routes.reliability)
    return Problem(
        demand=demand,
        capacity=capacity,
        weight=count / np.maximum(demand.sum(axis=0), 1),
        allowed=allowed,
        options=Lists.where(allowed),
        rivals=rivals,
        partners=partners,
        traffic=traffic,
        links=np.column_stack([partners.owners(), partners.item])[sends].astype(np.uint16),
        link_traffic=np.ascontiguousarray(traffic[sends, OUT]),
        rivalries=rivalries[rivalries[:, 0] <= rivalries[:, 1]],
        zone=routes.zone.astype(np.uint16),
        route=np.stack([1 - routes.reliability, routes.delay, transfer, ~routes.exists], axis=-1),
        grouped=np.bincount(unit_of) > 1,
    )


def narrowed(problem: Problem) -> Problem:
    """The same problem, without the options that a unit is too large for even on its own."""
    allowed = problem.allowed.copy()
    for need, room in zip(problem.demand.T, problem.capacity.T, strict=True):
        if need.max() > room.min():
            allowed &= need[:, None] <= room
    if np.count_nonzero(allowed) == len(problem.options.item):
        return problem
    return problem._replace(allowed=allowed, options=Lists.where(allowed))


def hardest_first(problem: Problem) -> Ints:
    """The units in a good order for placing them: the large ones with few options first."""
    urgency = (problem.demand @ problem.weight + 0.1) / problem.allowed.sum(axis=1)
    return np.argsort(-urgency, kind="stable")


def worst_scores(problem: Problem) -> Floats:
    """A loss and a CO that no deployment reaches: a little past all traffic on the worst route."""
    frequency, volume, _ = problem.traffic[:, OUT].sum(axis=0)
    lost, delay, transfer, _ = problem.route.max(axis=(0, 1))
    worst = np.array([frequency * lost, frequency * delay + volume * transfer])
    return np.where(worst > 0, worst * _PAST_THE_WORST, 1.0)


def is_plainly_impossible(problem: Problem) -> bool:
    """Whether a glance shows that nothing is feasible. The search must not be given such a case."""
    return bool(
        not narrowed(problem).allowed.any(axis=1).all()
        or (problem.rivals.owners() == problem.rivals.item).any()
        or (problem.demand.sum(axis=0) > problem.capacity.sum(axis=0, dtype=float) * 1.000001).any()
    )


def _rivals(vehicle: Vehicle, count: int) -> Lists:
    """A unit that has two members of one apart-group is its own rival."""
    hopeless = len(vehicle.ecus) + 1  # more members could not make a group more impossible
    others: list[list[Indices]] = [[] for _ in range(count)]
    for group in vehicle.apart:
        units = vehicle.unit_of[group[:hopeless]].astype(np.uint16)
        for position, unit in enumerate(units.tolist()):
            others[unit] += [units[:position], units[position + 1 :]]
    nobody = np.empty(0, np.uint16)
    rows = [np.unique(np.concatenate(parts)) if parts else nobody for parts in others]
    return Lists(np.cumsum([0, *map(len, rows)], dtype=np.int64), np.concatenate(rows))


def _traffic(vehicle: Vehicle, unit_of: Ints, count: int) -> tuple[Lists, Floats]:
    sender, receiver = unit_of[vehicle.sender], unit_of[vehicle.receiver]
    between = sender != receiver
    sender, receiver = sender[between], receiver[between]
    amounts = np.column_stack([vehicle.frequency, vehicle.volume, between])[between]
    keys = np.concatenate([sender * count + receiver, receiver * count + sender])
    pairs, pair_of = np.unique(keys, return_inverse=True)
    traffic = np.zeros((len(pairs), 2, 3))
    np.add.at(traffic[:, OUT], pair_of[: len(sender)], amounts)
    np.add.at(traffic[:, IN], pair_of[len(sender) :], amounts)
    traffic[..., LINKED] = traffic[..., LINKED] > 0
    return Lists.from_sorted(pairs // count, pairs % count, count), traffic
