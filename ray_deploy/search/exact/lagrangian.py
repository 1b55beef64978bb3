"""A lower bound on a sum or on the buses' peak, by Lagrangian decomposition.

Each ECU takes the guests that it likes best, and each pair of partners the zones that it does.
Multipliers price their disagreement: a unit must be taken once, a pair must be split from a zone
just where a unit there has left its partner behind, and no bus may pass its bound. Any multipliers
give a bound, and subgradient steps raise it. Chains, deadlines, failures and limits are left out.
"""

from collections.abc import Iterator

import numpy as np

from ray_deploy.model.arrays import Floats, Ints
from ray_deploy.model.columns import BUS_PEAK, SUMS
from ray_deploy.model.problem import Problem
from ray_deploy.search.exact.knapsacks import Knapsacks, solve_knapsacks
from ray_deploy.search.exact.pair_choices import PairChoices

_MOST_CELLS = 8_000_000  # of its largest table
_NODES = 50_000  # of one knapsack
_ROUNDING = 1e-11  # of the sum of all magnitudes, which the bound gives away
_SPARE_ROOM = 1 + 1e-9
_MEMORY = 0.6  # of the direction, from one step to the next
_FIRST_STEP, _LEAST_STEP = 0.1, 1e-3  # at the start of a round, in the multipliers' scales
_COOLING = 5e-3  # of the step, over a round
_FIRST_ROUND = 150  # steps
_NOTABLE = 1e-2  # of the gap. If a round closes that, the next is longer, and else more careful.


def is_affordable(problem: Problem, column: int) -> bool:
    (units, ecus), zones = problem.options.shape, len(problem.no_route)
    tables = (len(problem.traffic) + len(problem.network.slowness)) * zones**2
    cells = max(tables, (units + len(problem.traffic)) * ecus)
    return (column < SUMS or column == BUS_PEAK) and cells <= _MOST_CELLS


def rising_bounds(problem: Problem, column: int, known: float) -> Iterator[float]:
    """The best bound after each step, until it stops rising. `known` is a feasible score."""
    relaxation, bound = _Relaxation(problem, column, known), -np.inf
    best = relaxation.projected(np.zeros(len(relaxation.scale)))
    first, length = _FIRST_STEP, _FIRST_ROUND
    while first > _LEAST_STEP:
        multipliers, direction, before = best, np.zeros(len(best)), bound
        for step in np.geomspace(first, first * _COOLING, length):
            value, slope = relaxation.at(multipliers)
            if value > bound:
                best, bound = multipliers, value
            yield bound
            direction = _MEMORY * direction + (1 - _MEMORY) * slope
            multipliers = relaxation.projected(multipliers + step * relaxation.scale * direction)
        if bound - before > _NOTABLE * abs(known - bound):
            length *= 2
        else:
            first /= 4


class _Relaxation:
    """The multipliers are those of the units, of the buses, and of each pair in each zone."""

    def __init__(self, problem: Problem, column: int, known: float) -> None:
        (units, _), network, zones = problem.options.shape, problem.network, len(problem.no_route)
        self._problem, self._is_peak, buses = problem, column == BUS_PEAK, len(network.slowness)
        self._units, self._buses = slice(units), slice(units, units + buses)
        self._unit, self._ecu = np.nonzero(problem.options.table())
        self._zone, self._size = problem.zone[self._ecu].astype(np.int64), self._sizes()
        self._constant, self._opening, self._costs = self._terms(column)
        self._may_use = np.zeros((units, zones), np.bool_)
        self._may_use[self._unit, self._zone] = True
        self._pairs = pairs = PairChoices(problem, column, self._may_use)

        self._is_bounded = np.isfinite(network.bound[:buses]) | self._is_peak
        bounds = np.where(self._is_bounded & (not self._is_peak), network.bound[:buses], 0.0)
        self._room = bounds - network.base[:buses]
        self._typical_load = max(known if self._is_peak else bounds.max(initial=0.0), 1e-9)
        of_buses = self._is_bounded * (known / self._typical_load / max(buses, 1))
        of_pairs = np.zeros(len(pairs.owner))
        of_pairs[pairs.own] = pairs.most_cost + pairs.most_loads() @ of_buses / 2
        of_pairs += of_pairs[pairs.reverse]
        of_units = np.bincount(pairs.owner, of_pairs, units)
        of_units = of_units + of_units.mean() + self._opening.mean() + np.abs(self._costs).max()
        self.scale = np.concatenate([of_units / 4, of_buses, np.repeat(of_pairs, zones)])
        self._magnitude = of_pairs.sum() + self._opening.sum() + np.abs(self._costs).sum()

    def projected(self, multipliers: Floats) -> Floats:
        """Those of the buses are not negative. For their peak, they are the weights of a mean."""
        tolls = multipliers[self._buses].clip(0) * self._is_bounded
        if self._is_peak:
            tolls = (tolls + 1e-12) / (tolls + 1e-12).sum()
        multipliers[self._buses] = tolls
        return multipliers

    def at(self, multipliers: Floats) -> tuple[float, Floats]:
        """The bound, and a subgradient."""
        problem, pairs, zones = self._problem, self._pairs, len(self._problem.no_route)
        prices, tolls = multipliers[self._units], multipliers[self._buses]
        splitting = multipliers[self._buses.stop :].reshape(-1, zones)
        of_ecus, taken = self._guests(prices, splitting)
        hosts = np.zeros(problem.options.shape, np.bool_)
        hosts[self._unit[taken], self._ecu[taken]] = True
        left_behind = (hosts[pairs.owner] > hosts[pairs.other]) @ np.eye(zones)[problem.zone]
        of_pairs, loads = pairs.choose(splitting, tolls, left_behind)
        excess = (loads - self._room) / self._typical_load
        excess = (excess - self._is_peak * tolls @ excess).clip(-1, 1)
        value = self._constant + prices.sum() + of_ecus + of_pairs - tolls @ self._room
        margin = _ROUNDING * (self._magnitude + np.abs(multipliers).sum() + abs(self._constant))
        slope = np.concatenate([1.0 - hosts.sum(axis=1), excess, left_behind.ravel()])
        return float(value - margin), slope

    def _guests(self, prices: Floats, splitting: Floats) -> tuple[float, Ints]:
        """The least cost of all ECUs, and the options that they take."""
        problem, pairs, (units, ecus) = self._problem, self._pairs, self._problem.options.shape
        saving = splitting + splitting[pairs.reverse]
        cost = self._costs - prices[self._unit] + self._of_options(splitting)
        least = cost - self._of_options(saving.clip(0) * self._may_use[pairs.other])
        items = np.flatnonzero(least < 0)
        items = items[np.lexsort((least[items] / (self._size[items] + 1e-200), self._ecu[items]))]
        sacks = Knapsacks(
            start=np.searchsorted(self._ecu[items], np.arange(ecus + 1)),
            unit=self._unit[items],
            cost=cost[items],
            least=least[items],
            size=self._size[items],
            saving=saving,
            opening=self._opening,
            values=np.zeros(ecus),
            best=np.zeros(len(items), np.bool_),
            is_guest=np.zeros(units, np.bool_),
            slack=problem.capacity.copy(),
            stack=np.zeros(units + 1, np.int64),
            totals=np.zeros((units + 1, 2)),
        )
        solve_knapsacks(problem, sacks, _NODES)
        return float(sacks.values.sum()), items[sacks.best]

    def _of_options(self, values: Floats) -> Floats:
        """For each option, the sum over its unit's pairs of the values [pair, zone] in its zone."""
        totals = np.zeros(self._may_use.shape)
        np.add.at(totals, self._pairs.owner, values)
        return totals[self._unit, self._zone]

    def _terms(self, column: int) -> tuple[float, Floats, Floats]:
        """The constant, and what each host and each option adds."""
        terms, costs = self._problem.terms, np.zeros(self._problem.options.shape)
        if self._is_peak:
            return 0.0, np.zeros(costs.shape[1]), np.zeros(len(self._unit))
        costs[terms.placements.owners(), terms.placements.item] = terms.per_placement[:, column]
        return (
            terms.constant[column],
            terms.per_host[:, column].copy(),
            costs[self._unit, self._ecu],
        )

    def _sizes(self) -> Floats:
        """Of the resource that the options of an ECU would overfill most."""
        problem = self._problem
        needs = problem.demand[self._unit, problem.ecu_type[self._ecu]]
        shares = needs / np.maximum(problem.capacity[self._ecu] * _SPARE_ROOM, 1)
        totals = np.zeros(problem.capacity.shape)
        np.add.at(totals, self._ecu, shares)
        sizes: Floats = shares[np.arange(len(shares)), totals.argmax(axis=1)[self._ecu]]
        return sizes
