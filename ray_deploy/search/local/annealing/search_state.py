"""A deployment that is being changed, with all that follows from it.

The cost tables give most of a move's delta. Buses, chains and limits are dearer, and are worked out
in a trial of the few moves that the tables let pass. The scores are brought up to date only when
they are needed. By then many moves have been taken back.
"""

from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Floats, Indices, Ints
from ray_deploy.model.columns import ECU_PEAK, SUMS, TIMING, VIOLATION
from ray_deploy.model.problem import Problem
from ray_deploy.search.evaluation.scoring import add_host, add_move_deltas, limit_excess, score
from ray_deploy.search.evaluation.timing.updates import follow
from ray_deploy.search.evaluation.usage import Usage, network_excess, overload
from ray_deploy.search.jit import inline, routine
from ray_deploy.search.jit.vectors import copy
from ray_deploy.search.local.annealing.bus_prices import volume_prices
from ray_deploy.search.local.annealing.cost_tables import CostTables, update_tables
from ray_deploy.search.local.annealing.lateness import may_be_on_time, set_timing_target
from ray_deploy.search.local.subproblems import MAX_PENALTY, Subproblem

_FIRST_BUS_WEIGHT, _FIRST_ROW_WEIGHT = 1.5, 6.0  # of the penalties for buses, and for other rows
_FIRST_SUM_WEIGHT = 3.0  # likewise, for limits and targets
_FIRST_LATE_WEIGHT = 2.2  # likewise, for deadlines
_MOST_UNSCORED = 4_096  # moves

TRIAL_COST, RELIEF, EXPECTED_GAIN, PEAK, BAND, PRICE = range(6)
"""In `levels`: the part of the cost that a trial may gain, how much of that is the penalty of a
late entry, and how much a move may count on before its trial; the buses' peak, and its band; and
the price of room, as a share of the weights."""


class SearchState(NamedTuple):
    placed: Indices  # [unit]
    scores: Floats  # the sums, and as the violation the number of broken routes and apart rules
    scored: Indices  # `placed`, as it was when the sums over links and placements were updated
    moved: Ints  # how many moves have been made since, and then their units
    usage: Usage
    hosted_count: Ints  # [ecu]
    hosted: Indices  # [position, ecu]: its units. Rows that are never written take no memory.
    position: Ints  # [unit]: where it is in that list

    overloaded: Ints  # how many ECUs are, and then which
    in_slow_chains: Ints  # likewise, the units of chains that are beyond their bounds
    size: Floats  # [unit]: in mean units
    tables: CostTables

    trial: Indices  # `placed`, with the steps that have been tried on the network
    trial_scores: Floats  # likewise
    loads: Floats  # those of the network, without these steps
    levels: Floats

    penalty_weights: Floats  # [ecu]: the penalty for an overload of one
    row_weights: Floats  # [row] of the network: likewise
    sum_weights: Floats  # [column]: likewise, for a sum that misses its target
    host_costs: Floats  # [ecu]: weighted
    room_shares: Floats  # [ecu, resource]: the share of an ECU's room that one of it takes

    subproblem: Subproblem
    is_relaxed: bool = False  # whether the analysis is left out, so that nothing counts as feasible
    ejects_for_room: bool = False  # whether the unit that a move ejects is chosen by its demand
    has_trials: bool = False
    has_sum_targets: bool = False
    has_host_costs: bool = False

    @classmethod
    def on(cls, problem: Problem) -> "SearchState":
        units, ecus = problem.options.shape
        rows = len(problem.network.bound)
        return cls(
            placed=np.zeros(units, np.uint16),
            scores=np.zeros(VIOLATION + 1),
            scored=np.zeros(units, np.uint16),
            moved=np.zeros(1 + _MOST_UNSCORED, np.int64),
            usage=Usage.of(problem),
            hosted_count=np.zeros(ecus, np.int64),
            hosted=np.empty((units, ecus), np.uint16),
            position=np.zeros(units, np.int64),
            overloaded=np.zeros(ecus + 1, np.int64),
            in_slow_chains=np.zeros(units + 1, np.int64),
            size=problem.demand.mean(axis=1) @ problem.weight,
            tables=CostTables.on(problem),
            trial=np.zeros(units, np.uint16),
            trial_scores=np.zeros(VIOLATION + 1),
            loads=np.zeros(rows),
            levels=np.zeros(6),
            penalty_weights=np.ones(ecus),
            row_weights=np.ones(rows),
            sum_weights=np.ones(SUMS),
            host_costs=np.zeros(ecus),
            room_shares=np.zeros(problem.capacity.shape),
            subproblem=Subproblem(np.zeros(VIOLATION), problem.aims.limits),
        )

    def reset(self, problem: Problem, placed: Indices, subproblem: Subproblem) -> "SearchState":
        """The same arrays, for a new walk. `initialise` must follow."""
        self.placed[:] = self.scored[:] = self.trial[:] = placed
        self.tables.reset(problem, subproblem.weights, volume_prices(problem, placed, subproblem))
        self.hosted_count[:] = self.levels[:] = self.moved[0] = self.usage.work[0] = 0
        self.in_slow_chains[0] = 0
        self.row_weights[:], self.sum_weights[:] = _FIRST_ROW_WEIGHT, _FIRST_SUM_WEIGHT
        self.row_weights[: len(problem.network.slowness)] = _FIRST_BUS_WEIGHT
        if problem.timing:
            self.usage.analysis.weights[:] = _FIRST_LATE_WEIGHT
        has_sum_targets = bool(np.isfinite(subproblem.targets[: problem.aims.placement_end]).any())
        return self._replace(
            subproblem=subproblem,
            has_trials=has_sum_targets or len(self.loads) > 0 or problem.timing is not None,
            has_sum_targets=has_sum_targets,
            has_host_costs=problem.aims.has_host_costs,
        )


@routine
def initialise(problem: Problem, state: SearchState) -> None:
    """Fill the tables and all else that follows from `placed`."""
    state.scores[VIOLATION] = score(problem, state.placed, state.usage, state.scores)
    set_ecu_target(problem, state, state.subproblem.targets[ECU_PEAK])
    if not state.is_relaxed:
        follow(problem.timing, state.usage.analysis, state.placed)
    set_timing_target(problem.timing, state.usage.analysis, state.subproblem.targets[TIMING])
    copy(state.scores, state.trial_scores)
    copy(state.usage.loads, state.loads)
    for unit in range(len(state.placed)):
        _insert(state, unit, state.placed[unit])
        update_tables(problem, state.tables, unit, -1, state.placed[unit])
    for ecu in range(len(state.hosted_count)):
        state.usage.occupancy[ecu] = state.hosted_count[ecu]


@inline
def _note_overload(problem: Problem, state: SearchState, ecu: int) -> None:
    """Bring the list of overloaded ECUs up to date for one of them."""
    overloaded, position = state.overloaded, 1
    while position <= overloaded[0] and overloaded[position] != ecu:
        position += 1
    if overload(problem, state.usage.slack, ecu) > 0:
        overloaded[0], overloaded[position] = max(overloaded[0], position), ecu
    elif position <= overloaded[0]:
        overloaded[position] = overloaded[overloaded[0]]
        overloaded[0] -= 1


@routine
def set_ecu_target(problem: Problem, state: SearchState, peak: float) -> None:
    """Let the ECUs count as overloaded beyond a share of their capacities."""
    usage, shares = state.usage, problem.aims.load_share
    state.overloaded[0] = 0
    for ecu in range(len(usage.slack)):
        for resource in range(usage.slack.shape[1]):
            capacity = problem.capacity[ecu, resource]
            if capacity * shares[ecu, resource] > max(peak, 0.0):
                capacity = int(max(peak, 0.0) / shares[ecu, resource])
            usage.slack[ecu, resource] += capacity - usage.capacity[ecu, resource]
            usage.capacity[ecu, resource] = capacity
        if overload(problem, usage.slack, ecu) > 0:
            state.overloaded[0] += 1
            state.overloaded[state.overloaded[0]] = ecu


@routine
def update_scores(problem: Problem, state: SearchState) -> None:
    for position in range(1, state.moved[0] + 1):
        unit = state.moved[position]
        if state.scored[unit] != state.placed[unit]:
            add_move_deltas(problem, state.scored, unit, state.placed[unit], state.scores)
            state.scored[unit] = state.placed[unit]
    state.moved[0] = 0


@routine
def is_feasible(problem: Problem, state: SearchState) -> bool:
    """By the problem's capacities and limits, whatever the walk's targets are.

    If it is, the sums are up to date. Admission has the last word on the dear rules.
    """
    usage = state.usage
    if state.is_relaxed:
        return False
    for position in range(1, state.overloaded[0] + 1):
        ecu = state.overloaded[position]
        for resource in range(usage.slack.shape[1]):
            used = usage.capacity[ecu, resource] - usage.slack[ecu, resource]
            if used > problem.capacity[ecu, resource]:
                return False
    if not may_be_on_time(problem.timing, usage.analysis) or network_excess(problem.network, usage):
        return False
    update_scores(problem, state)
    return bool(state.scores[VIOLATION] <= 0) and limit_excess(problem, state.scores) == 0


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
def relocate(problem: Problem, state: SearchState, unit: int, target: int) -> int:
    """Move a unit whose usage has been shifted already. Returns the work that it took."""
    source = state.placed[unit]
    if state.hosted_count[source] == 1:
        add_host(problem, source, -1.0, state.scores)
    if state.hosted_count[target] == 0:
        add_host(problem, target, 1.0, state.scores)
    work = update_tables(problem, state.tables, unit, source, target)
    _remove(state, unit, source)
    _insert(state, unit, target)
    state.moved[0] += 1
    state.moved[state.moved[0]] = unit
    if state.has_sum_targets or state.moved[0] == _MOST_UNSCORED:
        update_scores(problem, state)
    _note_overload(problem, state, source)
    _note_overload(problem, state, target)
    return 4 + work + int(problem.partners.start[unit + 1] - problem.partners.start[unit]) // 2


@inline
def _insert(state: SearchState, unit: int, ecu: int) -> None:
    state.placed[unit] = ecu
    state.position[unit] = state.hosted_count[ecu]
    state.hosted[state.hosted_count[ecu], ecu] = unit
    state.hosted_count[ecu] += 1


@inline
def _remove(state: SearchState, unit: int, ecu: int) -> None:
    state.hosted_count[ecu] -= 1
    last = state.hosted[state.hosted_count[ecu], ecu]
    state.hosted[state.position[unit], ecu] = last
    state.position[last] = state.position[unit]
