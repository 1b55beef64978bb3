"""Constrain-dominance (Deb, 2000): the smaller violation wins, and then the objectives decide."""

from ray_deploy.model.arrays import Floats, Ints
from ray_deploy.search.genetic.strategies import Strategy
from ray_deploy.search.jit import routine


@routine
def dominance_fitness(rows: Ints, scores: Floats, fitness: Floats, swapped: bool) -> None:
    last = scores.shape[1] - 1
    for row in rows:
        fitness[row, 0] = scores[row, last]
        for objective in range(last):
            fitness[row, 1 + objective] = scores[row, objective]


STRATEGY = Strategy(dominance_fitness)
