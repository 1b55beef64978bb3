"""Constraint strategies (section III-A of the paper). Each module defines a `STRATEGY`."""

from collections.abc import Callable
from typing import NamedTuple

from ray_deploy.model.arrays import Floats, Indices, Ints, Stream
from ray_deploy.model.problem import Problem
from ray_deploy.search.jit import routine


@routine
def leave_unchanged(problem: Problem, placed: Indices, slack: Ints, stream: Stream) -> bool:
    return False


class Strategy(NamedTuple):
    """How NSGA-II treats infeasible deployments. Both functions are routines.

    `fitness(rows, scores, fitness, swapped)` reads rows of the objectives and then the violation.
    It fills those of `fitness` with a violation and then the objectives, as selection is to see
    them. `repair(problem, placed, slack, stream)` may change a child before it is scored, with
    `slack` as scratch space, and returns whether it did.
    """

    fitness: Callable[[Ints, Floats, Floats, bool], None]
    repair: Callable[[Problem, Indices, Ints, Stream], bool] = leave_unchanged
    keeps_infeasible: bool = True  # whether a child that overloads an ECU may enter the population
