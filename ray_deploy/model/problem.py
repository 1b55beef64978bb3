"""The problem as the search sees it: plain arrays over units, with both objectives minimised.

A unit is a together-group, or a component that is in none. A deployment is called `placed` here:
the number of the ECU of each unit. In the place of DTR stands the loss, the expected number of
lost messages, which is the ideal DTR minus DTR.
"""

from typing import NamedTuple

import numpy as np

from ray_deploy.model.amounts import false_fits, whole_amounts
from ray_deploy.model.arrays import Bools, Floats, Indices, Ints, Lists
from ray_deploy.model.objectives import FREQUENCY, OBJECTIVES, VOLUME, route_costs
from ray_deploy.model.vehicle import Vehicle

VIOLATION = OBJECTIVES
"""In a row of scores, the column that follows the objectives."""

LINKED = 2
"""In `Problem.traffic`, the kind that follows frequency and volume: 1 if there is any link."""

OUT, IN = range(2)

_PAST_THE_WORST = 1.01


class Problem(NamedTuple):
    """All that a kernel needs to know of an instance."""

    demand: Ints  # [unit, resource]
    capacity: Ints  # [ecu, resource]
    weight: Floats  # [resource]: one over a unit's mean demand, which makes overloads comparable
    allowed: Bools  # [unit, ecu]
    options: Lists  # for each unit, the ECUs that it may use
    apart: Lists  # for each unit, the units that it must be apart from
    partners: Lists  # for each unit, the units that it talks to; each entry is called a pair
    traffic: Floats  # [pair, OUT or IN, kind]
    links: Indices  # [link, sender or receiver]: the same traffic, flat, for scoring in full
    link_traffic: Floats  # [link, kind]
    apart_pairs: Indices  # [pair, one or the other]
    zone: Indices  # [ecu]
    route_costs: Floats  # [zone, zone, 2 * objective + kind]: flat, which kernels read faster
    no_route: Bools  # [zone, zone]
    has_gaps: bool  # whether any route is missing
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
    apart = _apart_lists(vehicle, count)
    partners, traffic = _traffic(vehicle, unit_of, count)
    sends = traffic[:, OUT, LINKED] > 0
    apart_pairs = np.column_stack([apart.owners().astype(np.uint16), apart.item])
    routes = vehicle.routes
    return Problem(
        demand=demand,
        capacity=capacity,
        weight=count / np.maximum(demand.sum(axis=0), 1),
        allowed=allowed,
        options=Lists.where(allowed),
        apart=apart,
        partners=partners,
        traffic=traffic,
        links=np.column_stack([partners.owners(), partners.item])[sends].astype(np.uint16),
        link_traffic=np.ascontiguousarray(traffic[sends, OUT]),
        apart_pairs=apart_pairs[apart_pairs[:, 0] <= apart_pairs[:, 1]],
        zone=routes.zone.astype(np.uint16),
        route_costs=route_costs(routes.table).reshape(*routes.exists.shape, -1),
        no_route=~routes.exists,
        has_gaps=not routes.exists.all(),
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
    traffic = problem.traffic[:, OUT, [FREQUENCY, VOLUME]].sum(axis=0)
    worst = problem.route_costs.max(axis=(0, 1)).reshape(-1, 2) @ traffic
    return np.where(worst > 0, worst * _PAST_THE_WORST, 1.0)


def is_plainly_impossible(problem: Problem) -> bool:
    """Whether a glance shows that nothing is feasible. The search must not be given such a case."""
    return bool(
        not narrowed(problem).allowed.any(axis=1).all()
        or (problem.apart.owners() == problem.apart.item).any()
        or (problem.demand.sum(axis=0) > problem.capacity.sum(axis=0, dtype=float) * 1.000001).any()
    )


def _apart_lists(vehicle: Vehicle, count: int) -> Lists:
    """A unit that has two members of one apart-group must be apart from itself."""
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
