"""A deployment that is being changed, with tables that give the cost of any move at once.

The cost is a weighted sum of loss and CO, plus a high barrier for each missing route and each
pair of rivals on one ECU. A unit's share of it on an ECU is `by_zone` for that ECU's zone plus
`by_ecu`, which corrects for the partners and rivals on the ECU itself. Looking a move up takes
four reads; making it updates the rows of the unit's partners.
"""

from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Bools, Floats, Indices, Ints
from ray_deploy.model.problem import (
    CO,
    DELAY,
    FREQUENCY,
    IN,
    LINKED,
    LOSS,
    LOST,
    MISSING,
    OUT,
    TRANSFER,
    VIOLATION,
    VOLUME,
    Problem,
)
from ray_deploy.search.jit import inline, routine
from ray_deploy.search.scoring import move_scores, overload, score

_NEAR_COLUMNS = 2048

BARRIER = 1000.0
"""The cost of a broken constraint, where splitting an average pair of partners costs one."""


class Weights(NamedTuple):
    """What a loss of one and a CO of one cost."""

    loss: float
    co: float


class Walker(NamedTuple):
    placed: Indices  # [unit]
    scores: Floats  # loss, CO, and the number of missing routes and clashes
    room: Ints  # [ecu, resource]
    price: Floats  # [ecu]: the fine for an overload of one
    headcount: Ints  # [ecu]
    residents: Indices  # [ecu, seat]
    seat: Ints  # [unit]
    by_zone: Floats  # [unit, zone]
    by_ecu: Floats  # [unit, ecu]
    tariff: Floats  # [zone, zone, FREQUENCY or VOLUME or LINKED]: the cost of one of each
    near: Bools  # [unit, unit modulo the width]: false if they are neither partners nor rivals

    @classmethod
    def on(cls, problem: Problem) -> "Walker":
        units, ecus = problem.allowed.shape
        zones = len(problem.route)
        near = np.zeros((units, min(units, _NEAR_COLUMNS)), np.bool_)
        for lists in (problem.partners, problem.rivals):
            near[lists.owners(), lists.item % _NEAR_COLUMNS] = True
        return cls(
            placed=np.zeros(units, np.uint16),
            scores=np.zeros(3),
            room=np.empty_like(problem.capacity),
            price=np.ones(ecus),
            headcount=np.zeros(ecus, np.int64),
            residents=np.empty((ecus, problem.allowed.sum(axis=0).max()), np.uint16),
            seat=np.zeros(units, np.int64),
            by_zone=np.empty((units, zones)),
            by_ecu=np.empty((units, ecus)),
            tariff=np.empty((zones, zones, 3)),
            near=near,
        )

    def weigh(self, problem: Problem, weights: Weights) -> None:
        """Set the tariff and clear the tables; `settle` must follow."""
        route = problem.route
        self.tariff[..., FREQUENCY] = (
            weights.loss * route[..., LOST] + weights.co * route[..., DELAY]
        )
        self.tariff[..., VOLUME] = weights.co * route[..., TRANSFER]
        self.tariff[..., LINKED] = BARRIER * route[..., MISSING]
        self.headcount.fill(0)
        self.by_zone.fill(0)
        self.by_ecu.fill(0)


@routine
def settle(problem: Problem, walker: Walker) -> None:
    """Fill the cleared tables and all else that follows from `placed`."""
    score(problem, walker.placed, walker.room, walker.scores)
    for ecu in range(len(walker.room)):
        walker.scores[VIOLATION] -= overload(problem, walker.room, ecu)
    walker.scores[VIOLATION] = np.rint(walker.scores[VIOLATION])
    for unit in range(len(walker.placed)):
        _sit(walker, unit, walker.placed[unit])
        _announce(problem, walker, unit, walker.placed[unit], 1.0, True)


@inline
def move_cost(problem: Problem, walker: Walker, unit: int, source: int, target: int) -> float:
    cost: float = walker.by_zone[unit, problem.zone[target]] + walker.by_ecu[unit, target]
    cost -= walker.by_zone[unit, problem.zone[source]] + walker.by_ecu[unit, source]
    return float(cost)


@inline
def are_near(walker: Walker, unit: int, other: int) -> bool:
    return bool(walker.near[unit, other & (_NEAR_COLUMNS - 1)])


@inline
def zone_cost(problem: Problem, walker: Walker, pair: int, here: int, there: int) -> float:
    """The cost of a pair's traffic between different ECUs of these zones."""
    cost = 0.0
    for kind in range(3):
        cost += problem.traffic[pair, OUT, kind] * walker.tariff[here, there, kind]
        cost += problem.traffic[pair, IN, kind] * walker.tariff[there, here, kind]
    return cost


@inline
def pair_cost(problem: Problem, walker: Walker, pair: int, ecu: int, other: int) -> float:
    if ecu == other:
        return 0.0
    return zone_cost(problem, walker, pair, problem.zone[ecu], problem.zone[other])


@routine
def relocate(problem: Problem, walker: Walker, unit: int, target: int) -> int:
    """Move a unit whose load has been shifted already. Returns the work that it took."""
    source = walker.placed[unit]
    loss, co, broken = move_scores(problem, walker.placed, unit, target)
    walker.scores[LOSS] += loss
    walker.scores[CO] += co
    walker.scores[VIOLATION] += broken
    rezoned = problem.zone[source] != problem.zone[target]
    _announce(problem, walker, unit, source, -1.0, rezoned)
    _announce(problem, walker, unit, target, 1.0, rezoned)
    walker.headcount[source] -= 1
    last = walker.residents[source, walker.headcount[source]]
    walker.residents[source, walker.seat[unit]] = last
    walker.seat[last] = walker.seat[unit]
    _sit(walker, unit, target)
    partners: int = problem.partners.start[unit + 1] - problem.partners.start[unit]
    return 4 + partners * (4 + (len(walker.tariff) if rezoned else 0)) // 4


@inline
def _sit(walker: Walker, unit: int, ecu: int) -> None:
    walker.placed[unit] = ecu
    walker.seat[unit] = walker.headcount[ecu]
    walker.residents[ecu, walker.headcount[ecu]] = unit
    walker.headcount[ecu] += 1


@inline
def _announce(
    problem: Problem, walker: Walker, unit: int, ecu: int, sign: float, zones: bool
) -> None:
    """Add a unit on an ECU to the tables of its partners and rivals, or take it out."""
    here = problem.zone[ecu]
    for pair in range(problem.partners.start[unit], problem.partners.start[unit + 1]):
        partner = problem.partners.item[pair]
        walker.by_ecu[partner, ecu] -= sign * zone_cost(problem, walker, pair, here, here)
        if zones:
            for there in range(len(walker.tariff)):
                cost = zone_cost(problem, walker, pair, here, there)
                walker.by_zone[partner, there] += sign * cost
    for entry in range(problem.rivals.start[unit], problem.rivals.start[unit + 1]):
        walker.by_ecu[problem.rivals.item[entry], ecu] += sign * BARRIER
