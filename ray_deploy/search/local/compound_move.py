"""A move of several units, built up step by step and then applied or undone."""

from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Bools, Floats, Indices, Ints, Lists
from ray_deploy.model.problem import Problem
from ray_deploy.search.jit import inline
from ray_deploy.search.local.penalties import penalty
from ray_deploy.search.local.search_state import (
    MAX_PENALTY,
    SearchState,
    are_near,
    move_cost,
    pair_cost,
    relocate,
)
from ray_deploy.search.scoring import shift_load

MAX_STEPS = 32
LENGTH, WORK = range(2)
COST, PENALTY = range(2)


class CompoundMove(NamedTuple):
    """The steps shift the state's `slack` at once, but nothing else until they are applied."""

    units: Indices  # [step]
    targets: Indices  # [step]
    moving: Bools  # [unit]
    counts: Ints  # its LENGTH, and the WORK done on all moves, in the time of one look-up
    delta: Floats  # of the state's COST, and of its PENALTY for overloads

    @classmethod
    def on(cls, problem: Problem) -> "CompoundMove":
        units, targets = np.zeros((2, MAX_STEPS), np.uint16)
        moving = np.zeros(len(problem.demand), np.bool_)
        return cls(units, targets, moving, counts=np.zeros(2, np.int64), delta=np.zeros(2))


@inline
def add_step(
    problem: Problem, state: SearchState, move: CompoundMove, unit: int, target: int
) -> None:
    source, length = state.placed[unit], move.counts[LENGTH]
    cost = move_cost(problem, state, unit, source, target)
    for step in range(length):
        other = move.units[step]
        if are_near(state, unit, other):
            cost += _interaction(problem, state, unit, target, other, move.targets[step])
            move.counts[WORK] += 4
    before = penalty(problem, state, source) + penalty(problem, state, target)
    shift_load(problem, state.slack, unit, source, target)
    move.delta[COST] += cost
    move.delta[PENALTY] += (
        penalty(problem, state, source) + penalty(problem, state, target) - before
    )
    move.units[length], move.targets[length], move.moving[unit] = unit, target, True
    move.counts[LENGTH] += 1
    move.counts[WORK] += 2 + length // 8


@inline
def is_accepted(move: CompoundMove, threshold: float) -> bool:
    return bool(move.delta[COST] + move.delta[PENALTY] <= threshold)


@inline
def apply(problem: Problem, state: SearchState, move: CompoundMove) -> None:
    for step in range(move.counts[LENGTH]):
        move.counts[WORK] += relocate(problem, state, move.units[step], move.targets[step])


@inline
def undo(problem: Problem, state: SearchState, move: CompoundMove) -> None:
    """Give the loads back and empty the move. Steps that were applied have nothing to give back."""
    for step in range(move.counts[LENGTH]):
        unit = move.units[step]
        shift_load(problem, state.slack, unit, move.targets[step], state.placed[unit])
        move.moving[unit] = False
    move.counts[LENGTH] = 0
    move.delta[COST] = move.delta[PENALTY] = 0.0


@inline
def _find(lists: Lists, index: int, item: int) -> int:
    for entry in range(lists.start[index], lists.start[index + 1]):
        if lists.item[entry] == item:
            return entry
    return -1


@inline
def _interaction(
    problem: Problem, state: SearchState, unit: int, to: int, other: int, other_to: int
) -> float:
    """What the tables miss when two units move: each was looked up with the other unmoved."""
    at, other_at = state.placed[unit], state.placed[other]
    cost = 0.0
    pair = _find(problem.partners, unit, other)
    if pair >= 0:
        cost += pair_cost(problem, state, pair, to, other_to)
        cost += pair_cost(problem, state, pair, at, other_at)
        cost -= pair_cost(problem, state, pair, to, other_at)
        cost -= pair_cost(problem, state, pair, at, other_to)
    if _find(problem.apart, unit, other) >= 0:
        cost += _apart_cost(to, other_to) + _apart_cost(at, other_at)
        cost -= _apart_cost(to, other_at) + _apart_cost(at, other_to)
    return cost


@inline
def _apart_cost(ecu: int, other: int) -> float:
    return MAX_PENALTY if ecu == other else 0.0
