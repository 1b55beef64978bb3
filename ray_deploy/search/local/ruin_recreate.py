"""Ruin and recreate (Schrimpf and others, 2000): empty a few ECUs, and pack their units anew.

Where memory is so full that hardly a unit can move, the feasible deployments lie in many small
regions. This search accepts each feasible packing, whatever it scores, and so passes through them
far faster than annealing does.
"""

from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Bools, Floats, Indices, Stream
from ray_deploy.model.columns import VIOLATION
from ray_deploy.model.problem import Problem
from ray_deploy.search.evaluation.admission import admit, work_of_admission
from ray_deploy.search.evaluation.archive import LocalArchive
from ray_deploy.search.evaluation.options import options_of
from ray_deploy.search.evaluation.scoring import score
from ray_deploy.search.evaluation.usage import Usage, measure_slack
from ray_deploy.search.evaluation.visits import VisitLog, visit
from ray_deploy.search.exact.backtracking import (
    COUNT,
    DEPTH,
    STEPS,
    Backtracking,
    next_solution,
    unplace,
)
from ray_deploy.search.jit import kernel
from ray_deploy.search.jit.vectors import copy
from ray_deploy.search.rng import choice, randint

_MIN_DRAWS, _MORE_DRAWS = 4, 16  # of ECUs to empty, with repeats; few more often than many
_UNITS_AT_ONCE = 256  # which bounds the memory of `is_tight`
_MAX_STEPS = 3_000  # of one recreation


class Recreation(NamedTuple):
    """Scratch space."""

    search: Backtracking
    ruined: Bools  # [ecu]
    usage: Usage
    scores: Floats

    @classmethod
    def of(cls, problem: Problem) -> "Recreation":
        ruined, scores = np.empty(len(problem.capacity), np.bool_), np.zeros(VIOLATION + 1)
        return cls(Backtracking.of_all(problem), ruined, Usage.of(problem), scores)


def is_tight(problem: Problem, placed: Indices) -> bool:
    """Whether the units have room for less than one move each."""
    slack = problem.capacity.copy()
    np.subtract.at(slack, placed, problem.demand[np.arange(len(placed)), problem.ecu_type[placed]])
    moves = 0
    for first in range(0, len(placed), _UNITS_AT_ONCE):
        units = slice(first, first + _UNITS_AT_ONCE)
        has_room = problem.options.table(units) & (np.arange(len(slack)) != placed[units, None])
        for resource, left in enumerate(slack.T):
            has_room &= problem.demand[units, problem.ecu_type, resource] <= left
        moves += int(np.count_nonzero(has_room))
        if moves >= len(placed):
            return False
    return True


@kernel
def ruin_and_recreate(
    problem: Problem,
    space: Recreation,
    placed: Indices,
    archive: LocalArchive,
    visits: VisitLog,
    stream: Stream,
    work: int,
) -> int:
    """Walk from the feasible `placed`, which is changed. Returns the number of packings scored."""
    search, ruined, usage, scores = space.search, space.ruined, space.usage, space.scores
    counts, packed = search.counts, 0
    while work > 0:
        copy(placed, search.placed)
        measure_slack(problem, placed, problem.capacity, search.slack)
        for ecu in range(len(ruined)):
            ruined[ecu] = False
        unit = randint(stream, len(placed))
        ruined[placed[unit]] = True
        for _ in range(_MIN_DRAWS + randint(stream, 1 + randint(stream, _MORE_DRAWS))):
            other = randint(stream, len(placed))
            unit = other if ruined[placed[other]] else unit
            ruined[choice(stream, options_of(problem, unit))] = True
        counts[DEPTH], counts[COUNT], counts[STEPS] = 0, 0, _MAX_STEPS
        for unit in search.order:
            if ruined[placed[unit]]:
                unplace(problem, search, unit)
                search.queue[counts[COUNT]] = unit
                counts[COUNT] += 1
        while next_solution(problem, search, stream):
            score(problem, search.placed, usage, scores)
            if scores[VIOLATION] == 0:
                scores[VIOLATION] = admit(problem, archive, search.placed, usage, scores, True)
            if scores[VIOLATION] == 0:
                copy(search.placed, placed)
                visit(visits, placed)
            work -= len(problem.traffic) // 8 + work_of_admission(problem, usage)
            packed += 1
        work -= (_MAX_STEPS - counts[STEPS]) // 2 + len(placed)
    return packed
