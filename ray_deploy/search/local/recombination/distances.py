"""How far deployments are from each other. Two unrelated ones are about one apart."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from ray_deploy.model.arrays import Floats, Indices
from ray_deploy.model.pairs import LINKED
from ray_deploy.model.problem import CONSTANT, Problem

Distance = Callable[[Indices, Indices], Floats]
"""From one deployment to each of several."""

_MOST_UNITS = 256  # for `ExchangeCosts`, whose work grows with the cube of their number
_TABLES = 64  # that it remembers
_LEVELS = 2**16  # of whole numbers, whose products add up to the same on every processor


def share_moved(origin: Indices, others: Indices) -> Floats:
    """The share of the units that have another ECU."""
    shares: Floats = (others != origin).mean(axis=1)
    return shares


def between_permutations(problem: Problem) -> Distance:
    """By the costs of exchanges, unless those are too dear to work out, or all nothing."""
    terms = _terms(problem) if max(problem.options.shape) <= _MOST_UNITS else []
    return ExchangeCosts(terms) if terms else share_moved


class ExchangeCosts:
    """What it would cost to exchange each unit alone to its other ECU, over an average exchange.

    Where many units or ECUs are nearly interchangeable, deployments can differ in most units and be
    the same in all that matters. Parents that were chosen by `share_moved` would soon all be such.
    """

    def __init__(self, terms: list[tuple[Floats, Floats]]) -> None:
        self._terms = terms
        self._table = lru_cache(_TABLES)(self._new_table)

    def __call__(self, origin: Indices, others: Indices) -> Floats:
        table = self._table(origin.tobytes())
        distances: Floats = table[np.arange(len(origin)), others].mean(axis=1)
        return distances

    def _new_table(self, origin: bytes) -> Floats:
        """[unit, ecu]: what an exchange with a unit that is there would gain or cost."""
        placed = np.frombuffer(origin, np.uint16)
        units = np.arange(len(placed))
        moves = np.add.reduce([traffic @ costs[placed] for traffic, costs in self._terms])
        moves -= moves[units, placed][:, None]
        pairs = sum(traffic * costs[placed][:, placed] for traffic, costs in self._terms)
        moves[:, placed] += moves[:, placed].T + 2 * pairs
        moves[units, placed] = 0
        table: Floats = abs(moves) / (abs(moves).mean() or 1.0)
        return table


def _terms(problem: Problem) -> list[tuple[Floats, Floats]]:
    """For each kind that costs anything, traffic [unit, unit] and costs [ecu, ecu], both ways."""
    scales, matters = (
        problem.aims.scales[: problem.aims.link_end],
        problem.aims.matters[: problem.aims.link_end],
    )
    weights = (matters & (scales != CONSTANT)) / scales
    units, terms = len(problem.demand), []
    for kind in range(LINKED):
        traffic = np.zeros((units, units))
        both_ways = problem.traffic[..., kind].sum(axis=1)
        traffic[problem.partners.owners(), problem.partners.item] = both_ways
        costs = (problem.route_costs[..., kind::2] * weights).sum(axis=2)
        costs = (costs + costs.T)[problem.zone][:, problem.zone]
        if traffic.any() and costs.any():
            terms.append((traffic / traffic.max(), costs * traffic.max()))
    dearest = max((costs.max() for _, costs in terms), default=1.0)
    return [(np.rint(t * _LEVELS), np.rint(costs * _LEVELS / dearest)) for t, costs in terms]
