"""Pareto local search (Paquete, Chiarandini and Stützle, 2004) around each new point.

This finds the points in the hollows of the front, which are best for no weighted sum.
"""

from typing import Any, NamedTuple

import numpy as np

from ray_deploy.model.arrays import Floats, Indices, Stream
from ray_deploy.model.columns import BUS_PEAK, ECU_PEAK, TIMING, VIOLATION
from ray_deploy.model.problem import Problem
from ray_deploy.search.evaluation.admission import admit, work_of_admission
from ray_deploy.search.evaluation.archive import (
    EXPLORED,
    UNEXPLORED,
    LocalArchive,
    is_covered,
)
from ray_deploy.search.evaluation.options import is_allowed, options_of
from ray_deploy.search.evaluation.scoring import (
    add_host,
    add_move_deltas,
    limit_excess,
    score,
    set_peaks,
)
from ray_deploy.search.evaluation.timing.updates import commit, follow, roll_back
from ray_deploy.search.evaluation.usage import (
    Usage,
    demand,
    fits,
    network_excess,
    shift_back,
    shift_load,
    shift_network,
)
from ray_deploy.search.jit import inline, kernel, routine
from ray_deploy.search.jit.vectors import copy
from ray_deploy.search.rng import randint, wrapped

_WORK_PER_STEP = 4  # beside that of its partners
_WORK_PER_CHECK = 16  # of a neighbour's loads
_NOBODY = -1


class Neighbourhood(NamedTuple):
    """Scratch space: the deployment that is being explored, and one of its neighbours."""

    placed: Indices
    usage: Usage
    scores: Floats
    loads: Floats  # a copy of the usage's
    neighbour: Floats  # its scores

    @classmethod
    def of(cls, problem: Problem) -> "Neighbourhood":
        usage, (scores, neighbour) = Usage.of(problem), np.zeros((2, VIOLATION + 1))
        placed = np.zeros(len(problem.demand), np.uint16)
        return cls(placed, usage, scores, usage.loads.copy(), neighbour)


@kernel
def pareto_local_search(
    problem: Problem, archive: LocalArchive, space: Neighbourhood, stream: Stream, budget: int
) -> int:
    """Go on until all points are explored or the budget is spent. Returns the moves scored."""
    units, scored, work = len(space.placed), 0, 0
    while work < budget:
        row = _unexplored_row(archive, stream)
        if row < 0:
            break
        archive.status[row] = EXPLORED
        copy(archive.placed[row], space.placed)
        score(problem, space.placed, space.usage, space.scores)
        copy(space.usage.loads, space.loads)
        follow(problem.timing, space.usage.analysis, space.placed)
        commit(problem.timing, space.usage.analysis)
        work += work_of_admission(problem, space.usage)
        first = randint(stream, units)
        for offset in range(units):
            count, spent = _explore_unit(problem, archive, space, wrapped(first, offset, units))
            scored += count
            work += spent + (units + len(problem.capacity)) // 8 + 1
            if work >= budget:
                break
    return scored


@inline
def _unexplored_row(archive: LocalArchive, stream: Stream) -> int:
    size = archive.size[0]
    first = randint(stream, size)
    for offset in range(size):
        row: int = archive.order[wrapped(first, offset, size)]
        if archive.status[row] == UNEXPLORED:
            return row
    return -1


@inline
def _explore_unit(
    problem: Problem, archive: LocalArchive, space: Neighbourhood, unit: int
) -> tuple[int, int]:
    """Try each move of a unit, and each exchange with a later one. Returns count and work."""
    placed, home, count, work = space.placed, space.placed[unit], 0, 0
    options = options_of(problem, unit)
    moves = len(options)
    for number in range(moves + len(placed) - unit - 1):
        if number < moves:
            other, ecu = _NOBODY, options[number]
            is_possible = fits(problem, space.usage.slack, unit, ecu)
        else:
            other = unit + 1 + number - moves
            ecu = placed[other]
            is_possible = _may_exchange(problem, space, unit, other)
        if is_possible and ecu != home:
            count += 1
            work += _try_neighbour(problem, archive, space, unit, ecu, other)
    return count, work


@inline
def _may_exchange(problem: Problem, space: Neighbourhood, unit: int, other: int) -> bool:
    at, to, slack = space.placed[unit], space.placed[other], space.usage.slack
    if not (is_allowed(problem, unit, to) & is_allowed(problem, other, at)):
        return False
    enough = True
    for kind in range(slack.shape[1]):
        enough &= (
            demand(problem, unit, to, kind) - demand(problem, other, to, kind) <= slack[to, kind]
        )
        enough &= (
            demand(problem, other, at, kind) - demand(problem, unit, at, kind) <= slack[at, kind]
        )
    return enough


@routine
def _try_neighbour(
    problem: Problem, archive: LocalArchive, space: Neighbourhood, unit: int, ecu: int, other: int
) -> int:
    """A unit goes to an ECU, and perhaps another takes its place. Returns the work.

    The sums come first. Only a neighbour that might enter the archive has its loads worked out.
    """
    placed, usage, scores = space.placed, space.usage, space.neighbour
    home = placed[unit]
    steps: Any = ((unit, home, np.uint16(ecu)), (other, np.uint16(ecu), home))
    count = 1 if other == _NOBODY else 2
    work = count * (
        _WORK_PER_STEP + (problem.partners.start[unit + 1] - problem.partners.start[unit]) // 2
    )
    copy(space.scores, scores)
    for step in range(count):
        mover, _, target = steps[step]
        add_move_deltas(problem, placed, mover, target, scores)
        placed[mover] = target
    for step in range(count):
        placed[steps[step][0]] = steps[step][1]
    if count == 1 and usage.occupancy[home] == 1:
        add_host(problem, home, -1.0, scores)
    if count == 1 and usage.occupancy[ecu] == 0:
        add_host(problem, ecu, 1.0, scores)
    scores[BUS_PEAK] = scores[ECU_PEAK] = scores[TIMING] = 0.0
    if scores[VIOLATION] > 0 or limit_excess(problem, scores) > 0 or is_covered(archive, scores):
        return int(work)
    for step in range(count):
        mover, source, target = steps[step]
        shift_load(problem, usage.slack, mover, source, target)
        shift_network(problem.network, usage, placed, mover, target)
    if network_excess(problem.network, usage) == 0:
        set_peaks(problem, usage, scores)
        admit(problem, archive, placed, usage, scores, False)
        roll_back(problem.timing, usage.analysis)
    for step in range(count):
        mover, source, target = steps[step]
        shift_load(problem, usage.slack, mover, target, source)
        shift_back(problem.network, usage, placed, mover, source)
    copy(space.loads, usage.loads)
    return int(work + count * _WORK_PER_CHECK + work_of_admission(problem, usage))
