"""Constrain-dominance (Deb, 2000): the smaller violation wins, and then the objectives decide."""

from ray_deploy.model.arrays import Floats, Ints
from ray_deploy.model.objectives import OBJECTIVES
from ray_deploy.model.problem import VIOLATION
from ray_deploy.search.constraints import Strategy
from ray_deploy.search.jit import routine


@routine
def dominance_fitness(rows: Ints, scores: Floats, fitness: Floats, swapped: bool) -> None:
    for row in rows:
        fitness[row, 0] = scores[row, VIOLATION]
        for objective in range(OBJECTIVES):
            fitness[row, 1 + objective] = scores[row, objective]


STRATEGY = Strategy(dominance_fitness)
