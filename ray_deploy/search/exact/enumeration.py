"""Every feasible deployment of a small problem."""

import numpy as np

from ray_deploy.model.arrays import Indices, Stream
from ray_deploy.model.columns import VIOLATION
from ray_deploy.model.problem import Problem, is_plainly_impossible, narrowed
from ray_deploy.search.evaluation.admission import scored
from ray_deploy.search.exact.backtracking import DEPTH, STEPS, Backtracking, next_solution
from ray_deploy.search.jit import kernel
from ray_deploy.search.jit.vectors import copy

_STEPS_PER_CALL = 5_000_000
_CALL = 10_000  # steps that take as long as one call


def list_feasible(problem: Problem, most: int, steps: float) -> tuple[Indices, bool]:
    """Up to `most` deployments, found in about so many steps, and whether they are all."""
    found, count = np.empty((most + 1, len(problem.demand)), np.uint16), 0
    if is_plainly_impossible(problem):
        return found[:0], True
    problem = narrowed(problem)
    search, stream = Backtracking.of_all(problem), np.zeros(1, np.uint64)
    while search.counts[DEPTH] >= 0 and count <= most and steps > 0:
        search.counts[STEPS] = _STEPS_PER_CALL
        packed = found[count : count + _collect(problem, search, stream, found[count:])]
        feasible = packed[scored(problem, packed)[:, VIOLATION] == 0]
        found[count : count + len(feasible)], count = feasible, count + len(feasible)
        rejected = len(packed) - len(feasible)
        steps -= _STEPS_PER_CALL - search.counts[STEPS] + rejected * len(problem.traffic) + _CALL
    return found[:count].copy(), bool(search.counts[DEPTH] < 0)


@kernel
def _collect(problem: Problem, search: Backtracking, stream: Stream, found: Indices) -> int:
    count = 0
    while count < len(found) and next_solution(problem, search, stream):
        copy(search.placed, found[count])
        count += 1
    return count
