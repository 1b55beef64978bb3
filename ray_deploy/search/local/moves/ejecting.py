"""Which unit leaves an ECU that a move has overloaded."""

from ray_deploy.model.arrays import Stream
from ray_deploy.model.problem import Problem
from ray_deploy.search.evaluation.options import options_of
from ray_deploy.search.evaluation.usage import overload
from ray_deploy.search.jit import inline
from ray_deploy.search.local.annealing.penalties import penalty, penalty_delta
from ray_deploy.search.local.annealing.search_state import SearchState
from ray_deploy.search.local.moves.compound_move import LENGTH, WORK, CompoundMove
from ray_deploy.search.rng import randint, uniform, wrapped


@inline
def unit_to_eject(problem: Problem, state: SearchState, move: CompoundMove, stream: Stream) -> int:
    """A unit, not yet moving, of the ECU that the move overloaded last; or -1."""
    for step in range(move.counts[LENGTH] - 1, -1, -1):
        ecu = move.targets[step]
        if overload(problem, state.usage.slack, ecu) > 0:
            if state.ejects_for_room:
                return _unit_that_makes_room(problem, state, move, stream, ecu)
            return _any_unit(state, move, stream, ecu)
    return -1


@inline
def _any_unit(state: SearchState, move: CompoundMove, stream: Stream, ecu: int) -> int:
    count = state.hosted_count[ecu]
    first = randint(stream, count)
    for offset in range(count):
        unit: int = state.hosted[wrapped(first, offset, count), ecu]
        if not move.moving[unit]:
            return unit
    return -1


@inline
def _unit_that_makes_room(
    problem: Problem, state: SearchState, move: CompoundMove, stream: Stream, ecu: int
) -> int:
    """One that may go elsewhere and ends the overload. If none does, mostly one that eases it much.

    Many units are tiny, or tied to a sensor or an actuator, and a move that ejects those is lost.
    """
    count, whole = state.hosted_count[ecu], penalty(problem, state, ecu)
    first, best, most = randint(stream, count), -1, 0.0
    for offset in range(count):
        unit: int = state.hosted[wrapped(first, offset, count), ecu]
        if move.moving[unit] or len(options_of(problem, unit)) == 1:
            continue
        move.counts[WORK] += 1
        relief = -penalty_delta(problem, state, unit, ecu, -1)
        if relief >= whole:
            return unit
        drawn = relief * uniform(stream)
        if drawn > most:
            best, most = unit, drawn
    return best
