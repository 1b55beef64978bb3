"""Where a unit is sent."""

from ray_deploy.model.arrays import Stream
from ray_deploy.model.problem import Problem
from ray_deploy.search.evaluation.options import is_allowed, options_of
from ray_deploy.search.jit import inline
from ray_deploy.search.local.annealing.search_state import SearchState
from ray_deploy.search.rng import choice


@inline
def draw_target(
    problem: Problem, state: SearchState, stream: Stream, unit: int, to_partner: bool
) -> int:
    """The ECU of a partner, if that is asked for and allowed; else any option."""
    start, end = problem.partners.start[unit], problem.partners.start[unit + 1]
    if to_partner and end > start:
        ecu: int = state.placed[choice(stream, problem.partners.item[start:end])]
        if ecu == state.placed[unit] or is_allowed(problem, unit, ecu):
            return ecu
    return choice(stream, options_of(problem, unit))
