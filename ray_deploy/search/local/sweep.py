"""Pareto local search: try every neighbour of each new point of the front.

This finds the points in the hollows of the front, which are best for no weighted sum.
"""

from ray_deploy.model.arrays import Indices, Ints, Stream
from ray_deploy.model.problem import CO, LOSS, Problem
from ray_deploy.search.chance import below, cycled
from ray_deploy.search.frontier import FRESH, SWEPT, Frontier, offer
from ray_deploy.search.jit import inline, kernel
from ray_deploy.search.scoring import copy, fits, measure_room, move_scores

_WORK_PER_SCORE = 8


@kernel
def sweep(
    problem: Problem, frontier: Frontier, placed: Indices, room: Ints, stream: Stream, budget: int
) -> tuple[int, int]:
    """Sweep until no point is fresh or the budget is spent. Returns the moves and the work."""
    scored = work = 0
    while work < budget:
        row = _fresh_row(frontier, stream)
        if row < 0:
            break
        frontier.status[row] = SWEPT
        loss, co = frontier.scores[row, LOSS], frontier.scores[row, CO]
        copy(frontier.placed[row], placed)
        measure_room(problem, placed, room)
        first = below(stream, len(placed))
        for offset in range(len(placed)):
            unit = cycled(first, offset, len(placed))
            count = _sweep_unit(problem, frontier, placed, room, unit, loss, co)
            scored += count
            work += count * _WORK_PER_SCORE + (len(placed) + len(room)) // 8 + 1
            if work >= budget:
                break
    return scored, work


@inline
def _fresh_row(frontier: Frontier, stream: Stream) -> int:
    size = frontier.size[0]
    first = below(stream, size)
    for offset in range(size):
        row: int = frontier.order[cycled(first, offset, size)]
        if frontier.status[row] == FRESH:
            return row
    return -1


@inline
def _sweep_unit(
    problem: Problem,
    frontier: Frontier,
    placed: Indices,
    room: Ints,
    unit: int,
    loss: float,
    co: float,
) -> int:
    """Offer each feasible move of a unit, and each feasible exchange with a later one."""
    home, scored = placed[unit], 0
    for entry in range(problem.options.start[unit], problem.options.start[unit + 1]):
        ecu = problem.options.item[entry]
        if ecu != home and fits(problem, room, unit, ecu):
            lost, overhead, broken = move_scores(problem, placed, unit, ecu)
            scored += 1
            if broken == 0:
                placed[unit] = ecu
                offer(frontier, placed, loss + lost, co + overhead)
                placed[unit] = home
    for other in range(unit + 1, len(placed)):
        ecu = placed[other]
        if not (problem.allowed[unit, ecu] & problem.allowed[other, home]) or ecu == home:
            continue
        if _exchange_fits(problem, room, unit, home, other, ecu):
            there = move_scores(problem, placed, unit, ecu)
            placed[unit] = ecu
            back = move_scores(problem, placed, other, home)
            placed[other] = home
            scored += 2
            if there[2] + back[2] == 0:
                offer(frontier, placed, loss + there[0] + back[0], co + there[1] + back[1])
            placed[unit], placed[other] = home, ecu
    return scored


@inline
def _exchange_fits(problem: Problem, room: Ints, unit: int, at: int, other: int, to: int) -> bool:
    enough = True
    for resource in range(room.shape[1]):
        gain = problem.demand[unit, resource] - problem.demand[other, resource]
        enough &= -room[at, resource] <= gain <= room[to, resource]
    return enough
