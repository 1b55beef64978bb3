"""Two children in the making, which is all that the two crossovers have in common."""

from ray_deploy.model.arrays import Indices
from ray_deploy.model.problem import Problem
from ray_deploy.search.jit import inline
from ray_deploy.search.scoring import NOWHERE, clashes

_MAX_RESTARTS = 200
_MAX_WORK = 2_000_000  # units and rivals that all attempts together may look at


@inline
def restarts(problem: Problem) -> int:
    """How often a crossover may start: twice the number of units, within bounds."""
    units = len(problem.demand)
    return min(2 * units, _MAX_RESTARTS, 1 + _MAX_WORK // (units + len(problem.rivals.item)))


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
