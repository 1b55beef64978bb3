"""The adaptive penalty of Woldesenbet, Yen and Tessema (2009): equations 6 to 9 of the paper."""

import math

from ray_deploy.model.arrays import Floats, Ints
from ray_deploy.search.genetic.strategies import Strategy
from ray_deploy.search.jit import routine


@routine
def penalty_fitness(rows: Ints, scores: Floats, fitness: Floats, swapped: bool) -> None:
    """As printed, Y is the objective of the feasible; `swapped` makes it that of the infeasible."""
    worst, feasible, last = 0.0, 0, scores.shape[1] - 1
    for row in rows:
        worst = max(worst, scores[row, last])
        if scores[row, last] == 0:
            feasible += 1
        fitness[row, 0] = 0.0
    share = feasible / len(rows)
    for objective in range(last):
        low, high = math.inf, -math.inf
        for row in rows:
            low, high = min(low, scores[row, objective]), max(high, scores[row, objective])
        for row in rows:
            value = (scores[row, objective] - low) / (high - low) if high > low else 0.0
            violation = scores[row, last] / worst if worst > 0 else 0.0
            distance = math.sqrt(value * value + violation * violation) if feasible else violation
            x = violation if feasible else 0.0
            y = value if (violation == 0) != swapped else 0.0
            fitness[row, 1 + objective] = distance + (1 - share) * x + share * y


STRATEGY = Strategy(penalty_fitness)
