"""Exchanging the ECUs of two units. Where ECUs are full and units alike, little else succeeds."""

from ray_deploy.model.arrays import Stream
from ray_deploy.model.problem import Problem
from ray_deploy.search.evaluation.options import is_allowed
from ray_deploy.search.jit import inline
from ray_deploy.search.local.annealing.penalties import penalty
from ray_deploy.search.local.annealing.search_state import EXPECTED_GAIN, SearchState
from ray_deploy.search.local.moves.compound_move import (
    COST,
    PENALTY,
    CompoundMove,
    add_step,
    is_accepted,
    step_cost,
)
from ray_deploy.search.rng import randint


@inline
def try_exchange(
    problem: Problem,
    state: SearchState,
    move: CompoundMove,
    stream: Stream,
    threshold: float,
    unit: int,
    target: int,
    negligible: float,
) -> bool:
    """With any unit of the target. True if the delta is at most `threshold`, and not negligible.

    Traffic between the two can only add to what the tables say, so most are ruled out unbuilt.
    """
    source, count = state.placed[unit], state.hosted_count[target]
    if count == 0:
        return False
    other = state.hosted[randint(stream, count), target]
    cost = step_cost(problem, state, unit, source, target)
    cost += step_cost(problem, state, other, target, source)
    relief = penalty(problem, state, source) + penalty(problem, state, target)
    if cost - relief - state.levels[EXPECTED_GAIN] > threshold:
        return False
    if not is_allowed(problem, other, source):
        return False
    add_step(problem, state, move, unit, target)
    add_step(problem, state, move, other, source)
    if abs(move.delta[COST] + move.delta[PENALTY]) < negligible:
        return False
    return is_accepted(problem, state, move, threshold)
