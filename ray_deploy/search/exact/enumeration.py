"""Every feasible deployment of a small problem."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Floats, Indices, Stream
from ray_deploy.model.columns import VIOLATION
from ray_deploy.model.problem import Problem, is_plainly_impossible, narrowed
from ray_deploy.search.evaluation.admission import scored
from ray_deploy.search.exact.backtracking import DEPTH, STEPS, Backtracking, next_solution
from ray_deploy.search.jit import kernel
from ray_deploy.search.jit.vectors import copy

_STEPS_PER_CALL = 5_000_000
_CALL = 10_000  # steps that take as long as one call
_ROWS_PER_CALL = 10_000


class Batch(NamedTuple):
    placed: Indices
    scores: Floats
    steps: int  # that it took
    is_last: bool


def list_feasible(problem: Problem, most: int, steps: float) -> tuple[Indices, bool]:
    """Up to `most` deployments, found in about so many steps, and whether they are all."""
    found, count = [np.empty((0, len(problem.demand)), np.uint16)], 0
    for batch in feasible_batches(problem):
        found.append(batch.placed)
        count, steps = count + len(batch.placed), steps - batch.steps
        if count > most or (steps <= 0 and not batch.is_last):
            return np.concatenate(found)[: most + 1], False
    return np.concatenate(found), True


def feasible_batches(problem: Problem) -> Iterator[Batch]:
    """All feasible deployments, a fraction of a second's worth at a time."""
    if is_plainly_impossible(problem):
        return
    problem = narrowed(problem)
    search, stream = Backtracking.of_all(problem), np.zeros(1, np.uint64)
    room = np.empty((_ROWS_PER_CALL, len(problem.demand)), np.uint16)
    while search.counts[DEPTH] >= 0:
        search.counts[STEPS] = _STEPS_PER_CALL
        packed = room[: _collect(problem, search, stream, room)]
        scores = scored(problem, packed)
        feasible = scores[:, VIOLATION] == 0
        steps = _STEPS_PER_CALL - search.counts[STEPS] + (~feasible).sum() * len(problem.traffic)
        yield Batch(
            packed[feasible], scores[feasible], int(steps) + _CALL, search.counts[DEPTH] < 0
        )


@kernel
def _collect(problem: Problem, search: Backtracking, stream: Stream, found: Indices) -> int:
    count = 0
    while count < len(found) and next_solution(problem, search, stream):
        copy(search.placed, found[count])
        count += 1
    return count
