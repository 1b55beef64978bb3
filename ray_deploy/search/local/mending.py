"""Making deployments feasible again with few changes, by a cold walk with dear overloads."""

from collections.abc import Iterator, Sequence

import numpy as np

from ray_deploy.model.arrays import Indices
from ray_deploy.model.problem import Problem, narrowed
from ray_deploy.search.frontier import Frontier
from ray_deploy.search.local.anneal import Schedule, anneal
from ray_deploy.search.local.draft import Draft
from ray_deploy.search.local.plan import average_stakes, draw_weights
from ray_deploy.search.local.walker import Walker
from ray_deploy.search.trail import Trail

_WORK_PER_UNIT = 100, 1_000, 10_000  # of each try
_MAX_FAILURES = 20  # after which only the first try is made


def mended(
    problem: Problem, broken: Sequence[Indices], along: Sequence[float]
) -> Iterator[Indices]:
    """Those that could be mended. `along` is each one's place on the front, from 0 to 1."""
    walker, draft, stakes = Walker.on(problem), Draft.on(problem), average_stakes(problem)
    problem, units, nothing = narrowed(problem), len(problem.demand), np.empty((0, 2))
    stream, random, failures = np.ones(1, np.uint64), np.random.default_rng(0), 0
    frontier, trail = Frontier.knowing(np.zeros((1, 2)), units), Trail.watching()
    for placed, place in zip(broken, along, strict=True):
        weights, end = draw_weights(random, stakes, nothing, (place, place)), placed.copy()
        walker.placed[:], walker.price[:] = placed, 100.0
        for work in _WORK_PER_UNIT[: 1 if failures >= _MAX_FAILURES else None]:
            schedule = Schedule(work * units, 0.05, 0.05, 6, 0.05, 8.0, 0.001, 0.001)
            walker.weigh(problem, weights)
            if anneal(problem, walker, draft, weights, schedule, frontier, trail, stream, end)[1]:
                yield end
                break
        else:
            failures += 1
