"""Two children in the making, which is all that the two crossovers have in common."""

from ray_deploy.model.arrays import Indices
from ray_deploy.model.problem import Problem
from ray_deploy.search.jit import inline
from ray_deploy.search.scoring import NOWHERE, clashes

_MAX_RESTARTS = 200


@inline
def restarts(brood: Indices) -> int:
    """How often a crossover may start over: twice the number of units, within a bound."""
    units: int = brood.shape[1]
    return min(2 * units, _MAX_RESTARTS)


@inline
def clear(brood: Indices) -> None:
    for child in range(2):
        for unit in range(brood.shape[1]):
            brood[child, unit] = NOWHERE


@inline
def deal(problem: Problem, brood: Indices, unit: int, ecu: int, other: int) -> bool:
    """Put a unit on `ecu` in one child and on `other` in the other.

    If that would put it beside a rival, the two change places. False if that does too.
    """
    for _ in range(2):
        if not (clashes(problem, brood[0], unit, ecu) or clashes(problem, brood[1], unit, other)):
            brood[0, unit], brood[1, unit] = ecu, other
            return True
        ecu, other = other, ecu
    return False
