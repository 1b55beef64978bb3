"""Quick ways to place units that need only room and routes, and to be apart."""

import numpy as np

from ray_deploy.model.arrays import Bools, Indices, Ints, Lists
from ray_deploy.model.options import Options, packed
from ray_deploy.model.pairs import IN, LINKED, OUT
from ray_deploy.model.problem import Problem, hardest_first


def easy_units(problem: Problem) -> Ints:
    """Those that can be placed last, in turn: each has more roomy ECUs than units to avoid."""
    turn, demand = np.zeros(len(problem.demand), np.int64), problem.demand.max(axis=1)
    needs_routes = (np.diff(problem.partners.start) > 0) & problem.has_gaps
    owners, others = problem.apart.owners(), problem.apart.item
    scarce = problem.capacity < demand.sum(axis=0)
    roomy = (problem.options.table() & ~((demand > 0) @ scarce.T)).sum(axis=1)
    for number in range(5, 0, -1):
        left = np.bincount(owners[turn[others] == 0], minlength=len(turn))
        turn[(roomy > left) & ~needs_routes & (turn == 0)] = number
    return np.argsort(turn, kind="stable")[np.count_nonzero(turn == 0) :]


def pinned(problem: Problem, units: Ints) -> Problem:
    """With these units out of everybody's way."""
    easy, ecus = np.isin(np.arange(len(problem.demand)), units), problem.options.ecus
    owners, others, allowed = problem.apart.owners(), problem.apart.item, problem.options.allowed
    kept = ~easy[owners] & ~easy[others]
    return problem._replace(
        demand=np.where(easy[:, None, None], 0, problem.demand),
        options=Options.of(np.where(easy[:, None], packed(np.arange(ecus) == 0), allowed), ecus),
        apart=Lists.from_sorted(owners[kept], others[kept].astype(np.int64), len(easy)),
    )


def completed(problem: Problem, placed: Indices, easy: Ints) -> Indices:
    """Each easy unit goes to a roomy ECU that none has which it must avoid."""
    demand, hosts = problem.demand.max(axis=1), placed.astype(np.int64)
    scarce, hosts[easy] = problem.capacity < demand.sum(axis=0), -1
    for unit in easy.tolist():
        usable = problem.options.table(unit) & ~(scarce @ (demand[unit] > 0))
        taken = hosts[problem.apart.row(unit)]
        usable[taken[taken >= 0]] = False
        hosts[unit] = usable.argmax()
    return hosts.astype(np.uint16)


def greedy(problem: Problem) -> Indices:
    """Each unit in turn goes to the ECU that keeps the most room. Empty if one finds none."""
    room, placed = problem.capacity.copy(), np.full(len(problem.demand), -1)
    for unit in hardest_first(problem).tolist():
        left = room - problem.demand[unit].take(problem.ecu_type, axis=0)
        usable = problem.options.table(unit) & (left >= 0).all(axis=1)
        taken = placed[problem.apart.row(unit)]
        usable[taken[taken >= 0]] = False
        if problem.has_gaps:
            usable &= _routed(problem, unit, placed.tolist())
        if not usable.any():
            return np.empty(0, np.uint16)
        placed[unit] = np.where(usable, left @ problem.weight, -1).argmax()
        room[placed[unit]] = left[placed[unit]]
    return placed.astype(np.uint16)


def _routed(problem: Problem, unit: int, placed: list[int]) -> Bools:
    """The ECUs from which a unit reaches the partners that have been placed."""
    missing, zone = problem.no_route, problem.zone
    usable = np.ones(len(zone), np.bool_)
    for pair in range(problem.partners.start[unit], problem.partners.start[unit + 1]):
        if (ecu := placed[problem.partners.item[pair]]) >= 0:
            gaps = problem.traffic[pair, OUT, LINKED] * missing[zone, zone[ecu]]
            gaps += problem.traffic[pair, IN, LINKED] * missing[zone[ecu], zone]
            gaps[ecu] = 0
            usable &= gaps == 0
    return usable
