"""The ECU-based representation: a list of units for each ECU, pooled and dealt (Algorithm 3)."""

from ray_deploy.model.arrays import Indices, Ints, Stream
from ray_deploy.model.problem import Problem
from ray_deploy.search.genetic.representations.children import clear, deal, restarts
from ray_deploy.search.jit import inline, routine
from ray_deploy.search.rng import randint


@routine
def crossover(
    problem: Problem,
    mother: Indices,
    father: Indices,
    children: Indices,
    lists: Ints,
    stream: Stream,
) -> bool:
    """Fill `children`. False if every attempt broke an apart rule.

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
        clear(children)
        if _deal_lists(problem, mother, father, children, lists, stream):
            return True
    return False


@inline
def _deal_lists(
    problem: Problem,
    mother: Indices,
    father: Indices,
    children: Indices,
    lists: Ints,
    stream: Stream,
) -> bool:
    for head in range(len(mother), len(lists)):
        unit = lists[head]
        while unit >= 0:
            ecu, other = mother[unit], father[unit]
            if ecu == other:  # which keeps its apart rules in both parents
                children[0, unit] = children[1, unit] = ecu
            else:
                if randint(stream, 2):
                    ecu, other = other, ecu
                if not deal(problem, children, unit, ecu, other):
                    return False
            unit = lists[unit]
    return True
