"""Moves of whole clusters, for traffic so heavy that no unit would leave its partners alone.

Clusters grow along their dear pairs, much as in Wolff's algorithm for spin systems (1989).
"""

from ray_deploy.model.arrays import Stream
from ray_deploy.model.problem import Problem
from ray_deploy.search.evaluation.options import is_allowed
from ray_deploy.search.jit import routine
from ray_deploy.search.local.annealing.cost_tables import pair_cost
from ray_deploy.search.local.annealing.search_state import SearchState
from ray_deploy.search.local.moves.compound_move import (
    LENGTH,
    MAX_STEPS,
    WORK,
    CompoundMove,
    add_step,
    is_accepted,
)
from ray_deploy.search.local.moves.ejecting import unit_to_eject


@routine
def try_cluster_move(
    problem: Problem,
    state: SearchState,
    move: CompoundMove,
    stream: Stream,
    threshold: float,
    unit: int,
    target: int,
    cohesion: float,
    most: int,
) -> bool:
    """Build a cluster's move, and clusters that make room by going the other way.

    A cluster is the units of one ECU that are joined by pairs which would cost more than `cohesion`
    if they were split, up to `most` of them.
    True if the move has a delta of at most `threshold`.
    """
    home = state.placed[unit]
    move.counts[WORK] += 4
    while unit >= 0 and state.placed[unit] != target and is_allowed(problem, unit, target):
        if move.counts[LENGTH] == MAX_STEPS:
            break
        _add_cluster(problem, state, move, unit, target, cohesion, most)
        if is_accepted(problem, state, move, threshold):
            return True
        unit, target = unit_to_eject(problem, state, move, stream), home
    return False


@routine
def _add_cluster(
    problem: Problem,
    state: SearchState,
    move: CompoundMove,
    unit: int,
    to: int,
    cohesion: float,
    most: int,
) -> None:
    source, step = state.placed[unit], move.counts[LENGTH]
    last = min(step + most, MAX_STEPS)
    add_step(problem, state, move, unit, to)
    while step < move.counts[LENGTH]:
        member = move.units[step]
        first, end = problem.partners.start[member], problem.partners.start[member + 1]
        for pair in range(first, end):
            partner = problem.partners.item[pair]
            if (
                state.placed[partner] == source
                and not move.moving[partner]
                and is_allowed(problem, partner, to)
                and move.counts[LENGTH] < last
                and pair_cost(problem, state.tables, pair, source, to) > cohesion
            ):
                add_step(problem, state, move, partner, to)
        move.counts[WORK] += 1 + (end - first) // 4
        step += 1
