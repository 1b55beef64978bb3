"""A deployment that is being changed, with cost tables that give the delta of any move at once.

The cost is a weighted sum of the objectives, plus the highest penalty for each missing route and
each pair that must be apart and is not. A unit's share of it on an ECU is `by_zone` for that ECU's
zone plus `by_ecu`, which corrects for the units on the ECU itself. Looking a move up takes four
reads, and making it updates the rows of the unit's partners, as in Taillard's tabu search (1991).
"""

from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Bools, Floats, Indices, Ints
from ray_deploy.model.objectives import CO, FREQUENCY, LOSS, OBJECTIVES, VOLUME
from ray_deploy.model.problem import IN, LINKED, OUT, VIOLATION, Problem
from ray_deploy.search.jit import inline, routine
from ray_deploy.search.scoring import is_overloaded, move_deltas, overload, score

_NEAR_COLUMNS = 2048
_TRAFFIC_KINDS = 3

MAX_PENALTY = 1000.0
"""The cost of a violation, where splitting an average pair of partners costs one."""


class SearchState(NamedTuple):
    placed: Indices  # [unit]
    scores: Floats  # the objectives, then the number of missing routes and apart violations
    weights: Floats  # [objective]
    slack: Ints  # [ecu, resource]
    penalty_weights: Floats  # [ecu]: the penalty for an overload of one
    occupancy: Ints  # [ecu]: how many units it hosts
    hosted: Indices  # [ecu, position]: those units
    position: Ints  # [unit]: where it is in that list
    by_zone: Floats  # [unit, zone]
    by_ecu: Floats  # [unit, ecu]
    route_costs: Floats  # [zone, OUT or IN, kind of traffic, other zone]: weighted
    near: Bools  # [unit, unit modulo the width]: false if they are neither partners nor apart

    @classmethod
    def on(cls, problem: Problem) -> "SearchState":
        units, ecus = problem.allowed.shape
        zones = len(problem.route_costs)
        near = np.zeros((units, min(units, _NEAR_COLUMNS)), np.bool_)
        for lists in (problem.partners, problem.apart):
            near[lists.owners(), lists.item % _NEAR_COLUMNS] = True
        return cls(
            placed=np.zeros(units, np.uint16),
            scores=np.zeros(VIOLATION + 1),
            weights=np.zeros(OBJECTIVES),
            slack=np.empty_like(problem.capacity),
            penalty_weights=np.ones(ecus),
            occupancy=np.zeros(ecus, np.int64),
            hosted=np.empty((ecus, problem.allowed.sum(axis=0).max()), np.uint16),
            position=np.zeros(units, np.int64),
            by_zone=np.empty((units, zones)),
            by_ecu=np.empty((units, ecus)),
            route_costs=np.empty((zones, 2, _TRAFFIC_KINDS, zones)),
            near=near,
        )

    def reset(self, problem: Problem, placed: Indices, weights: Floats) -> None:
        """Start anew, with empty tables. `initialise` must follow."""
        self.placed[:], self.weights[:] = placed, weights
        outward = self.route_costs[:, OUT]
        for kind in (FREQUENCY, VOLUME):
            costs = problem.route_costs[..., kind::2]
            outward[:, kind] = sum(weights[o] * costs[..., o] for o in range(OBJECTIVES))
        outward[:, LINKED] = MAX_PENALTY * problem.no_route
        self.route_costs[:, IN] = outward.T
        for table in (self.occupancy, self.by_zone, self.by_ecu):
            table.fill(0)


@routine
def initialise(problem: Problem, state: SearchState) -> None:
    """Fill the empty tables and all else that follows from `placed`."""
    score(problem, state.placed, state.slack, state.scores)
    for ecu in range(len(state.slack)):
        state.scores[VIOLATION] -= overload(problem, state.slack, ecu)
    state.scores[VIOLATION] = np.rint(state.scores[VIOLATION])
    for unit in range(len(state.placed)):
        _insert(state, unit, state.placed[unit])
        _update_tables(problem, state, unit, state.placed[unit], 1.0, True)


@inline
def is_feasible(state: SearchState) -> bool:
    return state.scores[VIOLATION] == 0 and not is_overloaded(state.slack)


@inline
def weighted_sum(state: SearchState) -> float:
    total = 0.0
    for objective in range(OBJECTIVES):
        total += state.weights[objective] * state.scores[objective]
    return total


@inline
def move_cost(problem: Problem, state: SearchState, unit: int, source: int, target: int) -> float:
    """What moving one unit adds to the cost, without the penalties for overloads."""
    cost: float = state.by_zone[unit, problem.zone[target]] + state.by_ecu[unit, target]
    cost -= state.by_zone[unit, problem.zone[source]] + state.by_ecu[unit, source]
    return float(cost)


@inline
def are_near(state: SearchState, unit: int, other: int) -> bool:
    return bool(state.near[unit, other & (_NEAR_COLUMNS - 1)])


@inline
def pair_cost(problem: Problem, state: SearchState, pair: int, ecu: int, other: int) -> float:
    """The cost of a pair's traffic between two ECUs."""
    if ecu == other:
        return 0.0
    return _zone_cost(problem, state, pair, problem.zone[ecu], problem.zone[other])


@routine
def relocate(problem: Problem, state: SearchState, unit: int, target: int) -> int:
    """Move a unit whose load has been shifted already. Returns the work that it took."""
    source = state.placed[unit]
    loss, co, violations = move_deltas(problem, state.placed, unit, target)
    state.scores[LOSS] += loss
    state.scores[CO] += co
    state.scores[VIOLATION] += violations
    changes_zone = problem.zone[source] != problem.zone[target]
    _update_tables(problem, state, unit, source, -1.0, changes_zone)
    _update_tables(problem, state, unit, target, 1.0, changes_zone)
    _remove(state, unit, source)
    _insert(state, unit, target)
    partners: int = problem.partners.start[unit + 1] - problem.partners.start[unit]
    zones = len(state.route_costs) if changes_zone else 0
    return 4 + partners + partners * zones // 4


@inline
def _zone_cost(problem: Problem, state: SearchState, pair: int, here: int, there: int) -> float:
    cost = 0.0
    for kind in range(_TRAFFIC_KINDS):
        cost += problem.traffic[pair, OUT, kind] * state.route_costs[here, OUT, kind, there]
        cost += problem.traffic[pair, IN, kind] * state.route_costs[here, IN, kind, there]
    return cost


@inline
def _insert(state: SearchState, unit: int, ecu: int) -> None:
    state.placed[unit] = ecu
    state.position[unit] = state.occupancy[ecu]
    state.hosted[ecu, state.occupancy[ecu]] = unit
    state.occupancy[ecu] += 1


@inline
def _remove(state: SearchState, unit: int, ecu: int) -> None:
    state.occupancy[ecu] -= 1
    last = state.hosted[ecu, state.occupancy[ecu]]
    state.hosted[ecu, state.position[unit]] = last
    state.position[last] = state.position[unit]


@inline
def _update_tables(
    problem: Problem, state: SearchState, unit: int, ecu: int, sign: float, zones: bool
) -> None:
    """Add a unit on an ECU to the other units' rows (sign 1), or take it out (sign -1)."""
    here = problem.zone[ecu]
    for pair in range(problem.partners.start[unit], problem.partners.start[unit + 1]):
        partner = problem.partners.item[pair]
        state.by_ecu[partner, ecu] -= sign * _zone_cost(problem, state, pair, here, here)
        if zones:
            for there in range(len(state.route_costs)):
                state.by_zone[partner, there] += sign * _zone_cost(
                    problem, state, pair, here, there
                )
    for entry in range(problem.apart.start[unit], problem.apart.start[unit + 1]):
        state.by_ecu[problem.apart.item[entry], ecu] += sign * MAX_PENALTY
