"""A deployment that is being changed, with cost tables that give the delta of any move at once.

The tables hold the weighted sums over links and placements, plus the highest penalty for each
missing route and each pair that must be apart and is not. A unit's share of that on an ECU is
`by_zone` for that ECU's zone plus `by_ecu`, which corrects for the ECU itself. Looking a move up
takes four reads, and making it updates the rows of the unit's partners, as in Taillard's tabu
search (1991). Buses, chains and limits are dearer, and are worked out in a trial of the few moves
that the tables let pass.
"""

from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Bools, Floats, Indices, Ints
from ray_deploy.model.forms import FREQUENCY, VOLUME
from ray_deploy.model.measures import ECU_PEAK, HOST_END, LINK_END, PLACEMENT_END, VIOLATION
from ray_deploy.model.problem import IN, LINKED, OUT, Problem
from ray_deploy.search.jit import inline, routine
from ray_deploy.search.local.subproblems import MAX_PENALTY, Subproblem
from ray_deploy.search.scoring import add_host, add_move_deltas, copy, limit_excess, score
from ray_deploy.search.usage import Usage, network_excess

_NEAR_COLUMNS = 2048
_TRAFFIC_KINDS = 3
_FIRST_WEIGHT = 3.0  # of the penalties for buses, chains and limits

TRIAL_COST, PEAK, BAND = range(3)
"""In `levels`: the part of the cost that only a trial gives; the buses' peak, and its band."""


class SearchState(NamedTuple):
    placed: Indices  # [unit]
    scores: Floats  # the sums, and as the violation the number of broken routes and apart rules
    usage: Usage
    hosted_count: Ints  # [ecu]
    hosted: Indices  # [ecu, position]: its units
    position: Ints  # [unit]: where it is in that list

    by_zone: Floats  # [unit, zone]
    by_ecu: Floats  # [unit, ecu]
    route_costs: Floats  # [zone, OUT or IN, kind of traffic, other zone]: weighted
    near: Bools  # [unit, unit modulo the width]: false if they are neither partners nor apart

    trial: Indices  # `placed`, with the steps that have been tried on the network
    trial_scores: Floats  # likewise
    loads: Floats  # those of the network, without these steps
    levels: Floats

    penalty_weights: Floats  # [ecu]: the penalty for an overload of one
    row_weights: Floats  # [row] of the network: likewise
    sum_weights: Floats  # [column]: likewise, for a sum that misses its target
    host_costs: Floats  # [ecu]: weighted

    subproblem: Subproblem
    has_trials: bool = False
    has_sum_targets: bool = False
    has_host_costs: bool = False

    @classmethod
    def on(cls, problem: Problem) -> "SearchState":
        units, ecus = problem.allowed.shape
        zones, rows = len(problem.route_costs), len(problem.network.bound)
        near = np.zeros((units, min(units, _NEAR_COLUMNS)), np.bool_)
        for lists in (problem.partners, problem.apart):
            near[lists.owners(), lists.item % _NEAR_COLUMNS] = True
        return cls(
            placed=np.zeros(units, np.uint16),
            scores=np.zeros(VIOLATION + 1),
            usage=Usage.of(problem),
            hosted_count=np.zeros(ecus, np.int64),
            hosted=np.empty((ecus, problem.allowed.sum(axis=0).max()), np.uint16),
            position=np.zeros(units, np.int64),
            by_zone=np.empty((units, zones)),
            by_ecu=np.empty((units, ecus)),
            route_costs=np.empty((zones, 2, _TRAFFIC_KINDS, zones)),
            near=near,
            trial=np.zeros(units, np.uint16),
            trial_scores=np.zeros(VIOLATION + 1),
            loads=np.zeros(rows),
            levels=np.zeros(3),
            penalty_weights=np.ones(ecus),
            row_weights=np.ones(rows),
            sum_weights=np.ones(HOST_END),
            host_costs=np.zeros(ecus),
            subproblem=Subproblem(np.zeros(VIOLATION), problem.aims.limits),
        )

    def reset(self, problem: Problem, placed: Indices, subproblem: Subproblem) -> "SearchState":
        """The same arrays, for a new walk. `initialise` must follow."""
        weights, terms = subproblem.weights, problem.terms
        self.placed[:] = self.trial[:] = placed
        outward = self.route_costs[:, OUT]
        for kind in (FREQUENCY, VOLUME):
            costs = problem.route_costs[..., kind::2]
            outward[:, kind] = sum(weights[c] * costs[..., c] for c in range(LINK_END))
        outward[:, LINKED] = MAX_PENALTY * problem.no_route
        self.route_costs[:, IN] = outward.T
        for table in (self.hosted_count, self.by_zone, self.by_ecu, self.levels):
            table.fill(0)
        entries = terms.placements.owners(), terms.placements.item
        self.by_ecu[entries] = terms.per_placement @ weights[:HOST_END]
        self.row_weights[:] = self.sum_weights[:] = _FIRST_WEIGHT
        has_sum_targets = bool(np.isfinite(subproblem.targets[:PLACEMENT_END]).any())
        return self._replace(
            subproblem=subproblem,
            has_trials=has_sum_targets or len(self.loads) > 0,
            has_sum_targets=has_sum_targets,
            has_host_costs=bool(problem.aims.matters[PLACEMENT_END:HOST_END].any()),
        )


@routine
def initialise(problem: Problem, state: SearchState) -> None:
    """Fill the tables and all else that follows from `placed`."""
    set_ecu_target(problem, state, state.subproblem.targets[ECU_PEAK])
    state.scores[VIOLATION] = score(problem, state.placed, state.usage, state.scores)
    copy(state.scores, state.trial_scores)
    copy(state.usage.loads, state.loads)
    for unit in range(len(state.placed)):
        _insert(state, unit, state.placed[unit])
        _update_tables(problem, state, unit, state.placed[unit], 1.0, True)
    for ecu in range(len(state.hosted_count)):
        state.usage.occupancy[ecu] = state.hosted_count[ecu]


@routine
def set_ecu_target(problem: Problem, state: SearchState, peak: float) -> None:
    """Let the ECUs count as overloaded beyond a share of their capacities."""
    usage, shares = state.usage, problem.aims.load_share
    for ecu in range(len(usage.slack)):
        for resource in range(usage.slack.shape[1]):
            capacity = problem.capacity[ecu, resource]
            if capacity * shares[ecu, resource] > max(peak, 0.0):
                capacity = int(max(peak, 0.0) / shares[ecu, resource])
            usage.slack[ecu, resource] += capacity - usage.capacity[ecu, resource]
            usage.capacity[ecu, resource] = capacity


@inline
def is_feasible(problem: Problem, state: SearchState) -> bool:
    """By the problem's capacities and limits, whatever the walk's targets are."""
    if state.scores[VIOLATION] > 0:
        return False
    usage = state.usage
    for ecu in range(len(usage.slack)):
        for resource in range(usage.slack.shape[1]):
            slack = usage.slack[ecu, resource]
            if (
                slack < 0
                and usage.capacity[ecu, resource] - slack > problem.capacity[ecu, resource]
            ):
                return False
    return network_excess(problem.network, usage) + limit_excess(problem, state.scores) == 0


@inline
def merit(problem: Problem, state: SearchState) -> float:
    """As `Subproblem.merit` has it."""
    subproblem, total = state.subproblem, 0.0
    for column in range(VIOLATION):
        total += subproblem.weights[column] * state.scores[column]
        if state.scores[column] > subproblem.targets[column]:
            missed = state.scores[column] - subproblem.targets[column]
            total += MAX_PENALTY * missed / problem.aims.scales[column]
    return total


@inline
def move_cost(problem: Problem, state: SearchState, unit: int, source: int, target: int) -> float:
    """What moving one unit adds to the tables' part of the cost."""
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


@inline
def relocate(problem: Problem, state: SearchState, unit: int, target: int) -> int:
    """Move a unit whose usage has been shifted already. Returns the work that it took."""
    source = state.placed[unit]
    add_move_deltas(problem, state.placed, unit, target, state.scores)
    if state.hosted_count[source] == 1:
        add_host(problem, source, -1.0, state.scores)
    if state.hosted_count[target] == 0:
        add_host(problem, target, 1.0, state.scores)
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
    state.position[unit] = state.hosted_count[ecu]
    state.hosted[ecu, state.hosted_count[ecu]] = unit
    state.hosted_count[ecu] += 1


@inline
def _remove(state: SearchState, unit: int, ecu: int) -> None:
    state.hosted_count[ecu] -= 1
    last = state.hosted[ecu, state.hosted_count[ecu]]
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
