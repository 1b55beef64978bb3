"""A move of several units, built up step by step and then made or withdrawn."""

from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Bools, Floats, Indices, Ints, Lists
from ray_deploy.model.problem import Problem
from ray_deploy.search.jit import inline
from ray_deploy.search.local.walker import BARRIER, Walker, are_near, move_cost, pair_cost
from ray_deploy.search.scoring import overload, shift_load

MAX_STEPS = 32
_FLAT_OVERLOAD = 0.25
LENGTH, WORK = range(2)
COST, FINE = range(2)


class Draft(NamedTuple):
    """The steps shift the walker's `room` at once, but nothing else of it until they are made."""

    units: Indices
    targets: Indices
    moving: Bools  # [unit]
    counts: Ints  # LENGTH, and the WORK done on all drafts, in looked-up moves
    change: Floats  # of the walker's COST, and of its FINE for overloads

    @classmethod
    def on(cls, problem: Problem) -> "Draft":
        units, targets = np.zeros((2, MAX_STEPS), np.uint16)
        moving = np.zeros(len(problem.demand), np.bool_)
        return cls(units, targets, moving, np.zeros(2, np.int64), np.zeros(2))


@inline
def fine(problem: Problem, walker: Walker, ecu: int) -> float:
    return float(walker.price[ecu] * fined(overload(problem, walker.room, ecu)))


@inline
def fined(excess: float) -> float:
    """An overload, with a flat part: without it the walk would settle on tiny overloads."""
    return excess + _FLAT_OVERLOAD * (excess > 0)


@inline
def add_step(problem: Problem, walker: Walker, draft: Draft, unit: int, target: int) -> None:
    source, length = walker.placed[unit], draft.counts[LENGTH]
    cost = move_cost(problem, walker, unit, source, target)
    for step in range(length):
        other = draft.units[step]
        if are_near(walker, unit, other):
            cost += _interaction(problem, walker, unit, target, other, draft.targets[step])
            draft.counts[WORK] += 4
    before = fine(problem, walker, source) + fine(problem, walker, target)
    shift_load(problem, walker.room, unit, source, target)
    draft.change[COST] += cost
    draft.change[FINE] += fine(problem, walker, source) + fine(problem, walker, target) - before
    draft.units[length], draft.targets[length], draft.moving[unit] = unit, target, True
    draft.counts[LENGTH] += 1
    draft.counts[WORK] += 2 + length // 8


@inline
def withdraw(problem: Problem, walker: Walker, draft: Draft) -> None:
    """Give the loads back and empty the draft. Steps that were made have nothing to give back."""
    for step in range(draft.counts[LENGTH]):
        unit = draft.units[step]
        shift_load(problem, walker.room, unit, draft.targets[step], walker.placed[unit])
        draft.moving[unit] = False
    draft.counts[LENGTH] = 0
    draft.change[COST] = draft.change[FINE] = 0.0


@inline
def _find(lists: Lists, index: int, item: int) -> int:
    for entry in range(lists.start[index], lists.start[index + 1]):
        if lists.item[entry] == item:
            return entry
    return -1


@inline
def _interaction(
    problem: Problem, walker: Walker, unit: int, to: int, other: int, other_to: int
) -> float:
    """What the tables miss when two units move: each was priced with the other in its old place."""
    at, other_at = walker.placed[unit], walker.placed[other]
    cost = 0.0
    pair = _find(problem.partners, unit, other)
    if pair >= 0:
        cost += pair_cost(problem, walker, pair, to, other_to)
        cost += pair_cost(problem, walker, pair, at, other_at)
        cost -= pair_cost(problem, walker, pair, to, other_at)
        cost -= pair_cost(problem, walker, pair, at, other_to)
    if _find(problem.rivals, unit, other) >= 0:
        cost += BARRIER * (int(to == other_to) + int(at == other_at))
        cost -= BARRIER * (int(to == other_at) + int(at == other_to))
    return cost
