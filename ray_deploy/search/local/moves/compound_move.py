"""A move of several units, built up step by step and then applied or undone."""

from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Bools, Floats, Indices, Ints, Lists
from ray_deploy.model.problem import Problem
from ray_deploy.search.evaluation.scoring import add_move_deltas
from ray_deploy.search.evaluation.timing.updates import commit, roll_back
from ray_deploy.search.evaluation.usage import shift_back, shift_load, shift_network
from ray_deploy.search.jit import inline, routine
from ray_deploy.search.jit.vectors import copy
from ray_deploy.search.local.annealing.cost_tables import are_near, pair_cost, unit_cost
from ray_deploy.search.local.annealing.lateness import added_penalty
from ray_deploy.search.local.annealing.penalties import bound_penalties, lagrangian_term, penalty
from ray_deploy.search.local.annealing.screening import move_lateness, overloads_a_processor
from ray_deploy.search.local.annealing.search_state import (
    EXPECTED_GAIN,
    RELIEF,
    TRIAL_COST,
    SearchState,
    relocate,
)
from ray_deploy.search.local.annealing.surrogates import host_cost, peak_cost
from ray_deploy.search.local.subproblems import MAX_PENALTY

MAX_STEPS = 32
_WORK_PER_FLOW = 2  # of a trial
LENGTH, TRIED, WORK = range(3)
COST, PENALTY = range(2)


class CompoundMove(NamedTuple):
    """A step shifts the ECUs' usage at once, the network's when it is tried, and the rest later."""

    units: Indices  # [step]
    targets: Indices  # [step]
    moving: Bools  # [unit]
    counts: Ints  # its LENGTH, the steps TRIED, and the WORK on all moves, in look-ups
    delta: Floats  # of the state's COST, and of its PENALTY for overloads

    @classmethod
    def on(cls, problem: Problem) -> "CompoundMove":
        units, targets = np.zeros((2, MAX_STEPS), np.uint16)
        moving = np.zeros(len(problem.demand), np.bool_)
        return cls(units, targets, moving, counts=np.zeros(3, np.int64), delta=np.zeros(2))


@inline
def step_cost(problem: Problem, state: SearchState, unit: int, source: int, target: int) -> float:
    """What moving one unit adds to the cost, as far as can be told without a trial."""
    return arrival_cost(problem, state, unit, target) - leaving_gain(problem, state, unit, source)


@inline
def arrival_cost(problem: Problem, state: SearchState, unit: int, ecu: int) -> float:
    return _cost_on(problem, state, unit, ecu, False)


@inline
def leaving_gain(problem: Problem, state: SearchState, unit: int, ecu: int) -> float:
    return _cost_on(problem, state, unit, ecu, True)


@inline
def _cost_on(problem: Problem, state: SearchState, unit: int, ecu: int, is_there: bool) -> float:
    cost = unit_cost(problem, state.tables, state.placed, unit, ecu)
    cost += lagrangian_term(state, unit, ecu)
    if state.has_host_costs:
        cost += host_cost(problem, state, unit, ecu, is_there)
    return cost


@inline
def add_step(
    problem: Problem, state: SearchState, move: CompoundMove, unit: int, target: int
) -> None:
    source, length = state.placed[unit], move.counts[LENGTH]
    cost = step_cost(problem, state, unit, source, target)
    for step in range(length):
        other = move.units[step]
        if are_near(state.tables, unit, other):
            cost += interaction(problem, state, unit, target, other, move.targets[step])
            move.counts[WORK] += 2
    before = penalty(problem, state, source) + penalty(problem, state, target)
    _shift_ecus(problem, state, unit, source, target)
    move.delta[COST] += cost
    move.delta[PENALTY] += (
        penalty(problem, state, source) + penalty(problem, state, target) - before
    )
    move.units[length], move.targets[length], move.moving[unit] = unit, target, True
    move.counts[LENGTH] += 1
    move.counts[WORK] += 2 + length // 8


@inline
def is_accepted(problem: Problem, state: SearchState, move: CompoundMove, threshold: float) -> bool:
    """Whether the delta is at most `threshold`. The cheaper parts are asked first."""
    delta = move.delta[COST] + move.delta[PENALTY]
    if delta - state.levels[EXPECTED_GAIN] > threshold:
        return False
    if not state.has_trials:
        return True
    delta -= state.levels[TRIAL_COST]
    units, targets = move.units[: move.counts[LENGTH]], move.targets[: move.counts[LENGTH]]
    if move.delta[PENALTY] > 0 and overloads_a_processor(problem.timing, state, targets):
        return False
    if delta + move_lateness(problem.timing, state, units, targets) > threshold:
        return False
    delta += _trial(problem, state, move)
    if delta > threshold:
        return False
    if state.is_relaxed:
        return True
    delta += added_penalty(problem.timing, state.usage.analysis, units, targets, threshold - delta)
    return bool(delta + state.levels[RELIEF] <= threshold)


@routine
def trial_cost(problem: Problem, state: SearchState) -> float:
    return bound_penalties(problem, state) + peak_cost(problem, state)


@routine
def apply(problem: Problem, state: SearchState, move: CompoundMove) -> None:
    """For a move that has been accepted. It is empty afterwards."""
    for step in range(move.counts[LENGTH]):
        move.counts[WORK] += relocate(problem, state, move.units[step], move.targets[step])
        move.moving[move.units[step]] = False
    if state.has_trials:
        copy(state.usage.loads, state.loads)
        copy(state.scores, state.trial_scores)
        commit(problem.timing, state.usage.analysis)
        state.levels[TRIAL_COST], state.levels[RELIEF] = trial_cost(problem, state), 0.0
    _clear(move)


@inline
def undo(problem: Problem, state: SearchState, move: CompoundMove) -> None:
    """Give the usage back, and empty the move."""
    if move.counts[LENGTH] == 0:
        return
    for step in range(move.counts[LENGTH]):
        unit = move.units[step]
        _shift_ecus(problem, state, unit, move.targets[step], state.placed[unit])
        move.moving[unit] = False
        if step < move.counts[TRIED]:
            shift_back(problem.network, state.usage, state.trial, unit, state.placed[unit])
    if move.counts[TRIED]:
        roll_back(problem.timing, state.usage.analysis)
        copy(state.loads, state.usage.loads)
        copy(state.scores, state.trial_scores)
    _clear(move)


@routine
def _trial(problem: Problem, state: SearchState, move: CompoundMove) -> float:
    """Try the steps that are new on the network and the limits. Returns what those then cost."""
    for step in range(move.counts[TRIED], move.counts[LENGTH]):
        unit, target = move.units[step], move.targets[step]
        if state.has_sum_targets:
            add_move_deltas(problem, state.trial, unit, target, state.trial_scores)
            move.counts[WORK] += problem.partners.start[unit + 1] - problem.partners.start[unit]
        flows = shift_network(problem.network, state.usage, state.trial, unit, target)
        move.counts[WORK] += _WORK_PER_FLOW * flows
    move.counts[TRIED] = move.counts[LENGTH]
    move.counts[WORK] += 2 + len(state.loads) // 8
    return trial_cost(problem, state)


@inline
def _shift_ecus(problem: Problem, state: SearchState, unit: int, source: int, target: int) -> None:
    shift_load(problem, state.usage.slack, unit, source, target)
    if state.has_host_costs:
        state.usage.occupancy[source] -= 1
        state.usage.occupancy[target] += 1


@inline
def _clear(move: CompoundMove) -> None:
    move.counts[LENGTH] = move.counts[TRIED] = 0
    move.delta[COST] = move.delta[PENALTY] = 0.0


@inline
def _find(lists: Lists, index: int, item: int) -> int:
    """By halving, since lists are sorted. -1 if it is not there."""
    entry, count = lists.start[index], lists.start[index + 1] - lists.start[index]
    while count > 1:
        half = count >> 1
        entry, count = entry + half if lists.item[entry + half] <= item else entry, count - half
    return int(entry) if count and lists.item[entry] == item else -1


@routine
def interaction(
    problem: Problem, state: SearchState, unit: int, to: int, other: int, other_to: int
) -> float:
    """What the tables miss when two units move: each was looked up with the other unmoved."""
    at, other_at = state.placed[unit], state.placed[other]
    cost = 0.0
    pair = _find(problem.partners, unit, other)
    if pair >= 0:
        cost += pair_cost(problem, state.tables, pair, to, other_to)
        cost += pair_cost(problem, state.tables, pair, at, other_at)
        cost -= pair_cost(problem, state.tables, pair, to, other_at)
        cost -= pair_cost(problem, state.tables, pair, at, other_to)
    if _find(problem.apart, unit, other) >= 0:
        cost += _apart_cost(to, other_to) + _apart_cost(at, other_at)
        cost -= _apart_cost(to, other_at) + _apart_cost(at, other_to)
    return cost


@inline
def _apart_cost(ecu: int, other: int) -> float:
    return MAX_PENALTY if ecu == other else 0.0
