"""An island's members and their offspring, in the form that kernels change in place."""

from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Floats, Indices, Ints
from ray_deploy.search.jit import inline

SIZE, EVALUATIONS = range(2)


class Population(NamedTuple):
    """Individuals stay in their rows; `order` lists the members' rows, then the free ones."""

    counts: Ints  # the SIZE, and the EVALUATIONS made so far
    order: Ints
    placed: Indices  # [row, unit]
    scores: Floats  # [row, ...]: the objectives, then the violation
    hashes: Ints  # [row]
    fitness: Floats  # [row, ...]: the scores as the constraint strategy presents them
    ranking: Floats  # [row, ...]: rank, minus crowding distance, and a random tie-breaker
    closest: Indices  # the deployment with the least violation that was ever scored
    closest_violation: Floats  # one number

    @classmethod
    def empty(
        cls, rows: int, objectives: int, closest: Indices, closest_violation: float
    ) -> "Population":
        scores, fitness = np.zeros((2, rows, objectives + 1))
        return cls(
            counts=np.zeros(2, np.int64),
            order=np.arange(rows),
            placed=np.zeros((rows, len(closest)), np.uint16),
            scores=scores,
            hashes=np.zeros(rows, np.int64),
            fitness=fitness,
            ranking=np.zeros((rows, 3)),
            closest=closest.copy(),
            closest_violation=np.array([closest_violation]),
        )

    def members(self) -> Ints:
        return self.order[: self.counts[SIZE]]

    def feasible_members(self) -> Ints:
        members = self.members()
        feasible: Ints = members[self.scores[members, -1] == 0]
        return feasible


@inline
def holds(population: Population, key: int) -> bool:
    found = False
    for position in range(population.counts[SIZE]):
        found |= population.hashes[population.order[position]] == key
    return found
