"""Repair (Algorithm 1): units leave overloaded ECUs for ECUs that have room."""

from ray_deploy.model.arrays import Indices, Ints, Stream
from ray_deploy.model.problem import Problem
from ray_deploy.search.chance import below, cycled
from ray_deploy.search.jit import inline, routine
from ray_deploy.search.scoring import clashes, fits, is_overloaded, measure_room, shift_load


@routine
def repair(problem: Problem, placed: Indices, room: Ints, stream: Stream) -> bool:
    """Go on until all fits or nothing can move. Each move eases an overload, so this ends.

    Returns whether there was anything to repair.
    """
    measure_room(problem, placed, room)
    if not is_overloaded(room):
        return False
    first = below(stream, len(placed))
    moved = stuck = True
    while moved and stuck:
        moved = stuck = False
        for offset in range(len(placed)):
            unit = cycled(first, offset, len(placed))
            if not _adds_to_overload(problem, room, unit, placed[unit]):
                continue
            start = problem.options.start[unit]
            count = problem.options.start[unit + 1] - start
            entry = below(stream, count)
            for tried in range(count):
                ecu = problem.options.item[start + cycled(entry, tried, count)]
                if fits(problem, room, unit, ecu) and not clashes(problem, placed, unit, ecu):
                    shift_load(problem, room, unit, placed[unit], ecu)
                    placed[unit], moved = ecu, True
                    break
            else:
                stuck = True
    return True


@inline
def _adds_to_overload(problem: Problem, room: Ints, unit: int, ecu: int) -> bool:
    adds = False
    for resource in range(room.shape[1]):
        adds |= (room[ecu, resource] < 0) & (problem.demand[unit, resource] > 0)
    return adds
