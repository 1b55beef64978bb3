"""Ejection chains (Glover, 1996): a unit moves in, another is ejected, and so on until all fits.

A single move and an exchange of two units are the shortest chains. Longer ones lead from one
region of feasibility to another in one step.
"""

import math

from ray_deploy.model.arrays import Stream
from ray_deploy.model.problem import Problem
from ray_deploy.search.evaluation.options import options_of
from ray_deploy.search.jit import inline
from ray_deploy.search.local.annealing.penalties import penalty, penalty_delta
from ray_deploy.search.local.annealing.screening import step_lateness
from ray_deploy.search.local.annealing.search_state import EXPECTED_GAIN, SearchState
from ray_deploy.search.local.moves.compound_move import (
    COST,
    LENGTH,
    PENALTY,
    WORK,
    CompoundMove,
    add_step,
    arrival_cost,
    is_accepted,
    leaving_gain,
    step_cost,
)
from ray_deploy.search.local.moves.ejecting import unit_to_eject
from ray_deploy.search.rng import randint, wrapped

_SCANNED_OPTIONS = 14  # for an ejected unit


@inline
def try_ejection_chain(
    problem: Problem,
    state: SearchState,
    move: CompoundMove,
    stream: Stream,
    threshold: float,
    unit: int,
    target: int,
    length: int,
    margin: float,
) -> bool:
    """Build a chain of up to `length` steps. True if its delta is at most `threshold`.

    By Lin and Kernighan's gain criterion (1973), a chain goes on only while it would be accepted
    if its overloads were gone. That ends most chains after one look-up. Few long chains succeed, so
    each step makes the criterion stricter by `margin`.
    """
    source = state.placed[unit]
    bound = threshold + penalty(problem, state, source) + state.levels[EXPECTED_GAIN]
    if step_cost(problem, state, unit, source, target) > bound:
        return False
    while True:
        add_step(problem, state, move, unit, target)
        if is_accepted(problem, state, move, threshold):
            return True
        bound -= margin
        if move.counts[LENGTH] >= length or move.delta[COST] > bound:
            return False
        unit = unit_to_eject(problem, state, move, stream)
        if unit < 0:
            return False
        onward = bound - margin if move.counts[LENGTH] + 1 < length else -math.inf
        target = _next_target(problem, state, move, stream, unit, threshold, onward)
        if target < 0:
            return False


@inline
def _next_target(
    problem: Problem,
    state: SearchState,
    move: CompoundMove,
    stream: Stream,
    unit: int,
    threshold: float,
    bound: float,
) -> int:
    """The best ECU for an ejected unit that ends the chain, or keeps its cost within `bound`."""
    source = state.placed[unit]
    relief = state.levels[EXPECTED_GAIN] - penalty_delta(problem, state, unit, source, -1)
    spent = move.delta[COST] - leaving_gain(problem, state, unit, source)
    ending, onward = threshold - spent - move.delta[PENALTY] + relief, bound - spent
    best, least = -1, math.inf
    options = options_of(problem, unit)
    first, scanned = randint(stream, len(options)), min(len(options), _SCANNED_OPTIONS)
    for offset in range(scanned):
        ecu = options[wrapped(first, offset, len(options))]
        cost = arrival_cost(problem, state, unit, ecu)
        if (cost <= min(max(ending, onward), least)) & (ecu != source):
            total = cost + penalty_delta(problem, state, unit, ecu, 1)
            if total < least and ecu != state.placed[move.units[0]]:
                total += step_lateness(problem.timing, state, unit, ecu)
            if (total < least) & ((total <= ending) | (cost <= onward)):
                best, least = ecu, total
    move.counts[WORK] += 2 + scanned // 4
    return best
