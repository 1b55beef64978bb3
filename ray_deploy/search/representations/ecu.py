"""The ECU-based representation: a list of units for each ECU, pooled and dealt (Algorithm 3)."""

from ray_deploy.model.arrays import Indices, Ints, Stream
from ray_deploy.model.problem import Problem
from ray_deploy.search.chance import below
from ray_deploy.search.jit import inline, routine
from ray_deploy.search.representations.brood import clear, deal, restarts


@routine
def cross_ecus(
    problem: Problem, mother: Indices, father: Indices, brood: Indices, lists: Ints, stream: Stream
) -> bool:
    """Fill `brood` with two children. False if every attempt put two rivals on one ECU.

    A unit is in the pooled lists twice, once for each parent. Dealing the first entry to one child
    leaves the second to the other, so both are dealt at once. `lists` is room for linked lists:
    the next unit after each unit, then the first unit of each ECU.
    """
    units = len(mother)
    for head in range(units, len(lists)):
        lists[head] = -1
    for unit in range(units):
        head = units + min(mother[unit], father[unit])
        lists[unit], lists[head] = lists[head], unit
    for _ in range(restarts(problem)):
        clear(brood)
        if _deal_lists(problem, mother, father, brood, lists, stream):
            return True
    return False


@inline
def _deal_lists(
    problem: Problem, mother: Indices, father: Indices, brood: Indices, lists: Ints, stream: Stream
) -> bool:
    for head in range(len(mother), len(lists)):
        unit = lists[head]
        while unit >= 0:
            ecu, other = mother[unit], father[unit]
            if ecu == other:  # no rival is on it in either parent
                brood[0, unit] = brood[1, unit] = ecu
            else:
                if below(stream, 2):
                    ecu, other = other, ecu
                if not deal(problem, brood, unit, ecu, other):
                    return False
            unit = lists[unit]
    return True
