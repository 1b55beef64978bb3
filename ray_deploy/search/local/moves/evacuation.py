"""A move that empties an ECU. Unit by unit, only the last step would gain its cost."""

import math

from ray_deploy.model.arrays import Stream
from ray_deploy.model.problem import Problem
from ray_deploy.search.evaluation.options import options_of
from ray_deploy.search.jit import inline, routine
from ray_deploy.search.local.annealing.penalties import penalty_delta
from ray_deploy.search.local.annealing.search_state import SearchState
from ray_deploy.search.local.moves.compound_move import (
    MAX_STEPS,
    WORK,
    CompoundMove,
    add_step,
    is_accepted,
    step_cost,
)
from ray_deploy.search.rng import randint, wrapped

_SCANNED_OPTIONS = 40  # for each unit


@routine
def try_evacuation(
    problem: Problem, state: SearchState, move: CompoundMove, stream: Stream, threshold: float
) -> bool:
    """Send each unit of the emptier of two hosts to its best other ECU. True if accepted."""
    first = state.placed[randint(stream, len(state.placed))]
    second = state.placed[randint(stream, len(state.placed))]
    ecu = first if state.hosted_count[first] <= state.hosted_count[second] else second
    if state.hosted_count[ecu] > MAX_STEPS:
        return False
    for position in range(state.hosted_count[ecu]):
        unit = state.hosted[position, ecu]
        target = _best_other_ecu(problem, state, move, stream, unit)
        if target < 0:
            return False
        add_step(problem, state, move, unit, target)
    return is_accepted(problem, state, move, threshold)


@inline
def _best_other_ecu(
    problem: Problem, state: SearchState, move: CompoundMove, stream: Stream, unit: int
) -> int:
    """Where a unit that has to leave costs least; or -1."""
    options, source = options_of(problem, unit), state.placed[unit]
    count = len(options)
    first, best, least = randint(stream, count), -1, math.inf
    for offset in range(min(count, _SCANNED_OPTIONS)):
        ecu = options[wrapped(first, offset, count)]
        cost = step_cost(problem, state, unit, source, ecu)
        cost += penalty_delta(problem, state, unit, ecu, 1)
        if ecu != source and cost < least:
            best, least = ecu, cost
    move.counts[WORK] += min(count, _SCANNED_OPTIONS)
    return best
