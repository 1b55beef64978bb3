"""Moves that are aimed at something late.

A step of a chain waits for no message if both its ends share an ECU. So most of these moves go to
a partner, and many take a few other partners along.
"""

from ray_deploy.model.arrays import Stream
from ray_deploy.model.problem import Problem
from ray_deploy.model.timing.tables import NONE, TimingTables
from ray_deploy.search.jit import inline, routine
from ray_deploy.search.local.annealing.lateness import aim
from ray_deploy.search.local.annealing.search_state import RELIEF, TRIAL_COST, SearchState
from ray_deploy.search.local.moves.cluster import try_cluster_move
from ray_deploy.search.local.moves.compound_move import CompoundMove
from ray_deploy.search.local.moves.ejection_chain import try_ejection_chain
from ray_deploy.search.local.moves.targets import draw_target
from ray_deploy.search.rng import randint, uniform

_AIMED = 3  # one move in so many
_TO_PARTNER, _WITH_PARTNERS = 0.6, 0.5  # shares of them
_MOST_PARTNERS = 3  # that are taken along
_ANY_PAIR = -1.0  # as a cohesion


@inline
def aimed_unit(
    timing: TimingTables | None, state: SearchState, stream: Stream, attempt: int
) -> int:
    """Now and then, one that may make a late entry earlier; else NONE."""
    if timing is None:
        return NONE
    is_aimed = attempt % _AIMED == 1 and not state.is_relaxed
    unit, relief = aim(timing, state.usage.analysis, stream) if is_aimed else (-1, 0.0)
    state.levels[TRIAL_COST] += relief - state.levels[RELIEF]
    state.levels[RELIEF] = relief
    return unit


@routine
def try_aimed_move(
    problem: Problem,
    timing: TimingTables | None,
    state: SearchState,
    move: CompoundMove,
    stream: Stream,
    threshold: float,
    unit: int,
    length: int,
) -> bool:
    """True if its delta is at most `threshold`. Without timing, nothing of it is compiled."""
    if timing is None:
        return False
    target = draw_target(problem, state, stream, unit, uniform(stream) < _TO_PARTNER)
    if target == state.placed[unit]:
        return False
    if uniform(stream) < _WITH_PARTNERS:
        most = 2 + randint(stream, _MOST_PARTNERS)
        return try_cluster_move(
            problem, state, move, stream, threshold, unit, target, _ANY_PAIR, most
        )
    return try_ejection_chain(problem, state, move, stream, threshold, unit, target, length, 0.0)
