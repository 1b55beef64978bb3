"""Cost tables, which give the delta of any move at once, as in Taillard's tabu search (1991).

They hold the weighted sums over links and placements, plus the highest penalty for each missing
route and each pair that must be apart and is not. A unit's share of that on an ECU is `by_zone` for
that ECU's zone plus `by_ecu`, which corrects for the ECU itself. Looking a move up takes four
reads, and making it adds a multiple of one row to the row of each partner.

A table that would be far larger than the links is not kept, and the unit's links are read instead.
"""

from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Bools, Floats, Indices, Ints
from ray_deploy.model.columns import SUMS
from ray_deploy.model.forms import VOLUME
from ray_deploy.model.pairs import IN, LINKED, OUT
from ray_deploy.model.problem import Problem, link_costs
from ray_deploy.search.evaluation.scoring import apart_violations
from ray_deploy.search.jit import inline, routine
from ray_deploy.search.jit.vectors import add_multiple, copy, padded
from ray_deploy.search.local.subproblems import MAX_PENALTY

_NEAR_COLUMNS = 256
_FREE_CELLS, _CELLS_PER_PAIR = 2_000_000, 8  # the most that a table may have


class CostTables(NamedTuple):
    """A term is a kind of traffic in one direction, or in both if routes are the same both ways."""

    by_zone: Floats  # [unit, zone]
    by_ecu: Floats  # [unit, ecu]
    terms: Ints  # [term, direction or kind]: only those that can cost anything
    traffic: Floats  # [pair, term]
    route_costs: Floats  # [term, zone, other zone]: weighted
    placement_costs: Floats  # [entry]: weighted
    change: Floats  # [term, zone]: scratch space for the difference of two rows of route costs
    near: Bools  # [unit, unit modulo the width]: false if they are neither partners nor apart
    keeps_zones: bool
    keeps_ecus: bool

    @classmethod
    def on(cls, problem: Problem) -> "CostTables":
        (units, ecus), zones = problem.options.shape, len(problem.no_route)
        most = max(_FREE_CELLS, _CELLS_PER_PAIR * len(problem.traffic))
        keeps_zones, keeps_ecus = units * zones <= most, units * ecus <= most
        near = np.zeros((units, min(units, _NEAR_COLUMNS)), np.bool_)
        for lists in (problem.partners, problem.apart):
            near[lists.owners(), lists.item % _NEAR_COLUMNS] = True
        terms, traffic = _terms(problem)
        return cls(
            by_zone=np.empty((units if keeps_zones else 0, padded(zones))),
            by_ecu=np.empty((units if keeps_ecus else 0, ecus)),
            terms=terms,
            traffic=traffic,
            route_costs=np.zeros((len(terms), zones, padded(zones))),
            placement_costs=np.zeros(len(problem.terms.per_placement)),
            change=np.zeros((len(terms), padded(zones))),
            near=near,
            keeps_zones=keeps_zones,
            keeps_ecus=keeps_ecus,
        )

    def reset(self, problem: Problem, weights: Floats, per_volume: Floats | float) -> None:
        """For new weights, and with no unit placed."""
        for table, (direction, kind) in zip(self.route_costs, self.terms, strict=True):
            if kind == LINKED:
                costs = MAX_PENALTY * problem.no_route
            else:
                columns = link_costs(problem, kind)
                costs = np.add.reduce(
                    [weights[c] * columns[..., c] for c in range(problem.aims.link_end)]
                )
            costs = costs + per_volume if kind == VOLUME else costs
            table[:, : len(table)] = costs if direction == OUT else costs.T
        self.by_zone.fill(0)
        self.by_ecu.fill(0)
        self.placement_costs[:] = (problem.terms.per_placement * weights[:SUMS]).sum(axis=1)
        if self.keeps_ecus:
            placements = problem.terms.placements
            self.by_ecu[placements.owners(), placements.item] = self.placement_costs


def _terms(problem: Problem) -> tuple[Ints, Floats]:
    terms, columns = [], [np.empty((len(problem.traffic), 0))]
    for kind in range(problem.traffic.shape[2]):
        costs = problem.no_route if kind == LINKED else link_costs(problem, kind)
        traffic = problem.traffic[..., kind]
        if costs.any() and traffic.any():
            is_symmetric = np.array_equal(costs, costs.swapaxes(0, 1))
            terms += [(OUT, kind)] if is_symmetric else [(OUT, kind), (IN, kind)]
            columns.append(traffic.sum(axis=1, keepdims=True) if is_symmetric else traffic)
    return np.array(terms, np.int64).reshape(-1, 2), np.ascontiguousarray(np.hstack(columns))


@inline
def unit_cost(problem: Problem, tables: CostTables, placed: Indices, unit: int, ecu: int) -> float:
    """A unit's share of the cost if it were on an ECU, and all others stayed."""
    if not tables.keeps_ecus:
        return _cost_from_links(problem, tables, placed, unit, ecu)
    return float(tables.by_zone[unit, problem.zone[ecu]] + tables.by_ecu[unit, ecu])


@inline
def are_near(tables: CostTables, unit: int, other: int) -> bool:
    return bool(tables.near[unit, other & (_NEAR_COLUMNS - 1)])


@inline
def pair_cost(problem: Problem, tables: CostTables, pair: int, ecu: int, other: int) -> float:
    """The cost of a pair's traffic between two ECUs."""
    if ecu == other:
        return 0.0
    return _zone_cost(tables, pair, problem.zone[ecu], problem.zone[other])


@routine
def update_tables(problem: Problem, tables: CostTables, unit: int, source: int, to: int) -> int:
    """For a unit that has moved; its source is -1 if it had none. Returns the work."""
    start, end = problem.partners.start[unit], problem.partners.start[unit + 1]
    if tables.keeps_ecus:
        _update_ecu(problem, tables, unit, to, 1.0)
        if source >= 0:
            _update_ecu(problem, tables, unit, source, -1.0)
    if not tables.keeps_zones or (source >= 0 and problem.zone[source] == problem.zone[to]):
        return int(end - start) // 4
    for term in range(len(tables.change)):
        change = tables.change[term]
        copy(tables.route_costs[term, problem.zone[to]], change)
        if source >= 0:
            add_multiple(change, -1.0, tables.route_costs[term, problem.zone[source]])
        for pair in range(start, end):
            row = tables.by_zone[problem.partners.item[pair]]
            add_multiple(row, tables.traffic[pair, term], change)
    return int(end - start) * (32 + tables.change.size) // 64


@inline
def _update_ecu(problem: Problem, tables: CostTables, unit: int, ecu: int, sign: float) -> None:
    """Add a unit on an ECU to the other units' rows (sign 1), or take it out (sign -1)."""
    here = problem.zone[ecu]
    for term in range(len(tables.change)):
        cost = sign * tables.route_costs[term, here, here]
        if cost != 0:
            for pair in range(problem.partners.start[unit], problem.partners.start[unit + 1]):
                tables.by_ecu[problem.partners.item[pair], ecu] -= cost * tables.traffic[pair, term]
    for entry in range(problem.apart.start[unit], problem.apart.start[unit + 1]):
        tables.by_ecu[problem.apart.item[entry], ecu] += sign * MAX_PENALTY


@inline
def _zone_cost(tables: CostTables, pair: int, here: int, there: int) -> float:
    cost = 0.0
    for term in range(len(tables.change)):
        cost += tables.traffic[pair, term] * tables.route_costs[term, here, there]
    return cost


@routine
def _cost_from_links(
    problem: Problem, tables: CostTables, placed: Indices, unit: int, ecu: int
) -> float:
    here, placements = problem.zone[ecu], problem.terms.placements
    cost = MAX_PENALTY * apart_violations(problem, placed, unit, ecu)
    if tables.keeps_zones:
        cost += tables.by_zone[unit, here]
    for pair in range(problem.partners.start[unit], problem.partners.start[unit + 1]):
        other = placed[problem.partners.item[pair]]
        if not tables.keeps_zones:
            cost += pair_cost(problem, tables, pair, ecu, other)
        elif other == ecu:
            cost -= _zone_cost(tables, pair, here, here)
    for entry in range(placements.start[unit], placements.start[unit + 1]):
        if placements.item[entry] == ecu:
            cost += tables.placement_costs[entry]
    return cost
