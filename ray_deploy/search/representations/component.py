"""The component-based representation: a list of ECUs, crossed at one point (Algorithm 2)."""

from ray_deploy.model.arrays import Indices, Stream
from ray_deploy.model.problem import Problem
from ray_deploy.search.chance import below
from ray_deploy.search.jit import routine
from ray_deploy.search.representations.brood import clear, deal, restarts


@routine
def cross_components(
    problem: Problem, mother: Indices, father: Indices, brood: Indices, stream: Stream
) -> bool:
    """Fill `brood` with two children. False if every attempt put two rivals on one ECU."""
    for _ in range(restarts(problem)):
        clear(brood)
        cut = 1 + below(stream, len(mother) - 1)
        for unit in range(cut):
            brood[0, unit], brood[1, unit] = mother[unit], father[unit]
        for unit in range(cut, len(mother)):
            if not deal(problem, brood, unit, father[unit], mother[unit]):
                break
        else:
            return True
    return False
