"""The component-based representation: a list of ECUs, crossed at one point (Algorithm 2)."""

from ray_deploy.model.arrays import Indices, Ints, Stream
from ray_deploy.model.problem import Problem
from ray_deploy.search.genetic.representations.children import clear, deal, restarts
from ray_deploy.search.jit import routine
from ray_deploy.search.rng import randint


@routine
def crossover(
    problem: Problem,
    mother: Indices,
    father: Indices,
    children: Indices,
    scratch: Ints,
    stream: Stream,
) -> bool:
    """Fill `children`. False if every attempt broke an apart rule."""
    for _ in range(restarts(problem)):
        clear(children)
        cut = 1 + randint(stream, len(mother) - 1)
        for unit in range(cut):
            children[0, unit], children[1, unit] = mother[unit], father[unit]
        for unit in range(cut, len(mother)):
            if not deal(problem, children, unit, father[unit], mother[unit]):
                break
        else:
            return True
    return False
