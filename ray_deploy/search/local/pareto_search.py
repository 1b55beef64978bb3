"""Pareto local search (Paquete, Chiarandini and Stützle, 2004) around each new point.

This finds the points in the hollows of the front, which are best for no weighted sum.
"""

from ray_deploy.model.arrays import Indices, Ints, Stream
from ray_deploy.model.objectives import CO, LOSS
from ray_deploy.model.problem import Problem
from ray_deploy.search.archive import EXPLORED, UNEXPLORED, LocalArchive, offer
from ray_deploy.search.jit import inline, kernel
from ray_deploy.search.rng import randint, wrapped
from ray_deploy.search.scoring import copy, fits, measure_slack, move_deltas

_WORK_PER_SCORE = 8


@kernel
def pareto_local_search(
    problem: Problem,
    archive: LocalArchive,
    placed: Indices,
    slack: Ints,
    stream: Stream,
    budget: int,
) -> int:
    """Go on until all points are explored or the budget is spent. Returns the moves scored."""
    scored = work = 0
    while work < budget:
        row = _unexplored_row(archive, stream)
        if row < 0:
            break
        archive.status[row] = EXPLORED
        loss, co = archive.scores[row, LOSS], archive.scores[row, CO]
        copy(archive.placed[row], placed)
        measure_slack(problem, placed, slack)
        first = randint(stream, len(placed))
        for offset in range(len(placed)):
            unit = wrapped(first, offset, len(placed))
            count = _explore_unit(problem, archive, placed, slack, unit, loss, co)
            scored += count
            work += count * _WORK_PER_SCORE + (len(placed) + len(slack)) // 8 + 1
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
    problem: Problem,
    archive: LocalArchive,
    placed: Indices,
    slack: Ints,
    unit: int,
    loss: float,
    co: float,
) -> int:
    """Offer each feasible move of a unit, and each feasible exchange with a later one."""
    home, scored = placed[unit], 0
    for entry in range(problem.options.start[unit], problem.options.start[unit + 1]):
        ecu = problem.options.item[entry]
        if ecu != home and fits(problem, slack, unit, ecu):
            lost, overhead, violations = move_deltas(problem, placed, unit, ecu)
            scored += 1
            if violations == 0:
                placed[unit] = ecu
                offer(archive, placed, loss + lost, co + overhead)
                placed[unit] = home
    for other in range(unit + 1, len(placed)):
        ecu = placed[other]
        if not (problem.allowed[unit, ecu] & problem.allowed[other, home]) or ecu == home:
            continue
        if _exchange_fits(problem, slack, unit, home, other, ecu):
            there = move_deltas(problem, placed, unit, ecu)
            placed[unit] = ecu
            back = move_deltas(problem, placed, other, home)
            placed[other] = home
            scored += 2
            if there[2] + back[2] == 0:
                offer(archive, placed, loss + there[0] + back[0], co + there[1] + back[1])
            placed[unit], placed[other] = home, ecu
    return scored


@inline
def _exchange_fits(problem: Problem, slack: Ints, unit: int, at: int, other: int, to: int) -> bool:
    enough = True
    for resource in range(slack.shape[1]):
        gain = problem.demand[unit, resource] - problem.demand[other, resource]
        enough &= -slack[at, resource] <= gain <= slack[to, resource]
    return enough
