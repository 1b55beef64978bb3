"""Two children in the making, which is all that the two crossovers have in common."""

from ray_deploy.model.arrays import Indices
from ray_deploy.model.problem import Problem
from ray_deploy.search.evaluation.scoring import NOWHERE, apart_violations
from ray_deploy.search.jit import inline

_MAX_RESTARTS = 200
_MAX_WORK = 2_000_000  # units and apart rules that all attempts together may look at


@inline
def restarts(problem: Problem) -> int:
    """How often a crossover may start: twice the number of units, within bounds."""
    units = len(problem.demand)
    return min(2 * units, _MAX_RESTARTS, 1 + _MAX_WORK // (units + len(problem.apart.item)))


@inline
def clear(children: Indices) -> None:
    for child in range(2):
        for unit in range(children.shape[1]):
            children[child, unit] = NOWHERE


@inline
def deal(problem: Problem, children: Indices, unit: int, ecu: int, other: int) -> bool:
    """Put a unit on `ecu` in one child and on `other` in the other.

    If that would break an apart rule, the two change places. False if that does too.
    """
    for _ in range(2):
        if not (
            apart_violations(problem, children[0], unit, ecu)
            or apart_violations(problem, children[1], unit, other)
        ):
            children[0, unit], children[1, unit] = ecu, other
            return True
        ecu, other = other, ecu
    return False
