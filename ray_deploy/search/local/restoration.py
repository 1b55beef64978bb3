"""Making deployments feasible again with few changes, by a cold walk with high penalties."""

from collections.abc import Iterator, Sequence

import numpy as np

from ray_deploy.model.arrays import Indices
from ray_deploy.model.problem import Problem
from ray_deploy.search.evaluation.archive import LocalArchive
from ray_deploy.search.evaluation.visits import VisitLog
from ray_deploy.search.local.annealing import schedules
from ray_deploy.search.local.annealing.anneal import anneal
from ray_deploy.search.local.subproblems import draw_subproblem
from ray_deploy.search.local.walker import Tables

_WORK_PER_UNIT = 100, 1_000, 10_000  # of each try
_MAX_FAILURES = 20  # after which only the first try is made
_PENALTY_WEIGHT = 100.0


def restore_feasibility(
    problem: Problem, infeasible: Sequence[Indices], directions: Sequence[float]
) -> Iterator[Indices]:
    """Those that could be restored. Each has a direction, its place on the front from 0 to 1."""
    problem, state, move, _, shape = Tables.of(problem)
    units, no_front = len(problem.demand), np.empty((0, len(problem.aims.objectives)))
    stream, random, failures = np.ones(1, np.uint64), np.random.default_rng(0), 0
    archive = LocalArchive.closed(problem)
    visits = VisitLog.watching()
    for placed, direction in zip(infeasible, directions, strict=True):
        subproblem = draw_subproblem(
            random, problem, no_front, (direction, direction), shape.lightness
        )
        end = placed.copy()
        state.placed[:], state.penalty_weights[:] = placed, _PENALTY_WEIGHT
        for work in _WORK_PER_UNIT if failures < _MAX_FAILURES else _WORK_PER_UNIT[:1]:
            state = state.reset(problem, state.placed, subproblem)
            schedule = schedules.restoring(work * units)
            if anneal(problem, state, move, schedule, archive, visits, stream, end)[1]:
                yield end
                break
        else:
            failures += 1
