"""Constrain-dominance: the smaller violation wins, and the objectives decide among the feasible."""

from ray_deploy.model.arrays import Floats, Ints
from ray_deploy.model.problem import CO, LOSS, VIOLATION
from ray_deploy.search.jit import routine


@routine
def dominance_fitness(rows: Ints, scores: Floats, fitness: Floats) -> None:
    for row in rows:
        fitness[row, 0] = scores[row, VIOLATION]
        fitness[row, 1], fitness[row, 2] = scores[row, LOSS], scores[row, CO]
