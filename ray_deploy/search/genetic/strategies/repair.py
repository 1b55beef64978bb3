"""Repair (Algorithm 1 of the paper): units leave overloaded ECUs for ECUs that have room."""

from ray_deploy.model.arrays import Indices, Ints, Stream
from ray_deploy.model.problem import Problem
from ray_deploy.search.evaluation.options import options_of
from ray_deploy.search.evaluation.scoring import apart_violations
from ray_deploy.search.evaluation.usage import (
    demand,
    fits,
    is_overloaded,
    measure_slack,
    shift_load,
)
from ray_deploy.search.genetic.strategies import Strategy
from ray_deploy.search.genetic.strategies.dominance import dominance_fitness
from ray_deploy.search.jit import inline, routine
from ray_deploy.search.rng import randint, wrapped


@routine
def repair(problem: Problem, placed: Indices, slack: Ints, stream: Stream) -> bool:
    """Go on until all fits or nothing can move. Each move eases an overload, so this ends.

    Returns whether there was anything to repair.
    """
    measure_slack(problem, placed, problem.capacity, slack)
    if not is_overloaded(slack):
        return False
    first = randint(stream, len(placed))
    moved = stuck = True
    while moved and stuck:
        moved = stuck = False
        for offset in range(len(placed)):
            unit = wrapped(first, offset, len(placed))
            if not _adds_to_overload(problem, slack, unit, placed[unit]):
                continue
            options = options_of(problem, unit)
            entry = randint(stream, len(options))
            for tried in range(len(options)):
                ecu = options[wrapped(entry, tried, len(options))]
                if fits(problem, slack, unit, ecu) and not apart_violations(
                    problem, placed, unit, ecu
                ):
                    shift_load(problem, slack, unit, placed[unit], ecu)
                    placed[unit], moved = ecu, True
                    break
            else:
                stuck = True
    return True


@inline
def _adds_to_overload(problem: Problem, slack: Ints, unit: int, ecu: int) -> bool:
    adds = False
    for resource in range(slack.shape[1]):
        adds |= (slack[ecu, resource] < 0) & (demand(problem, unit, ecu, resource) > 0)
    return adds


STRATEGY = Strategy(dominance_fitness, repair, keeps_infeasible=False)
