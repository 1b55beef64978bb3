"""For each ECU alone, the guests that cost least: a quadratic knapsack, by branch and bound."""

from typing import NamedTuple

from ray_deploy.model.arrays import Bools, Floats, Ints
from ray_deploy.model.problem import Problem
from ray_deploy.search.evaluation.usage import demand, fits
from ray_deploy.search.jit import inline, kernel, routine


class Knapsacks(NamedTuple):
    """An item is a unit on an ECU. Those of an ECU come in turn, by rising `least` over `size`."""

    start: Ints  # [ecu]: its first item; those up to the next ECU's are its
    unit: Ints  # [item]
    cost: Floats  # [item]: if none of its partners is there too
    least: Floats  # [item]: whoever else is there; it is below 0
    size: Floats  # [item]: its share of one of the ECU's capacities
    saving: Floats  # [pair, zone]: if both are on one ECU there
    opening: Floats  # [ecu]: the cost of having any guest

    values: Floats  # [ecu]: the result; no set of guests costs less
    best: Bools  # [item]: the result; the best set that was found

    is_guest: Bools  # [unit]: scratch space
    slack: Ints  # [ecu, resource]: likewise
    stack: Ints  # [depth]: likewise, the items that are taken
    totals: Floats  # [depth, cost or size]: likewise


@kernel
def solve_knapsacks(problem: Problem, sacks: Knapsacks, most_nodes: int) -> None:
    """One that is not solved within so many nodes gets the bound of its root."""
    for ecu in range(len(sacks.values)):
        if not _solve(problem, sacks, ecu, most_nodes):
            root = sacks.opening[ecu] + _least_of_rest(sacks, sacks.start[ecu], ecu, 0.0)
            sacks.values[ecu] = min(sacks.values[ecu], root)


@routine
def _solve(problem: Problem, sacks: Knapsacks, ecu: int, nodes: int) -> bool:
    """Depth first. `item` is the next that may be taken."""
    item, end, depth, totals = sacks.start[ecu], sacks.start[ecu + 1], 0, sacks.totals
    sacks.values[ecu], totals[0, 0], totals[0, 1] = 0.0, sacks.opening[ecu], 0.0
    while True:
        nodes -= 1
        least = totals[depth, 0] + _least_of_rest(sacks, item, ecu, totals[depth, 1])
        if item == end or nodes < 0 or least >= sacks.values[ecu]:
            if depth == 0:
                return nodes >= 0
            depth -= 1
            item = sacks.stack[depth]
            _place(problem, sacks, sacks.unit[item], ecu, False)
        elif _may_join(problem, sacks, sacks.unit[item], ecu):
            totals[depth + 1, 0] = totals[depth, 0] + _added_cost(problem, sacks, item, ecu)
            totals[depth + 1, 1] = totals[depth, 1] + sacks.size[item]
            sacks.stack[depth], depth = item, depth + 1
            _place(problem, sacks, sacks.unit[item], ecu, True)
            if totals[depth, 0] < sacks.values[ecu]:
                sacks.values[ecu] = totals[depth, 0]
                for each in range(sacks.start[ecu], end):
                    sacks.best[each] = sacks.is_guest[sacks.unit[each]]
        item += 1


@inline
def _least_of_rest(sacks: Knapsacks, first: int, ecu: int, filled: float) -> float:
    """Dantzig's bound: the items in turn, and a share of the first that does not fit."""
    total, room = 0.0, max(1.0 - filled, 0.0)
    for item in range(first, sacks.start[ecu + 1]):
        if sacks.size[item] > room:
            return float(total + sacks.least[item] * room / sacks.size[item])
        total, room = total + sacks.least[item], room - sacks.size[item]
    return total


@inline
def _may_join(problem: Problem, sacks: Knapsacks, unit: int, ecu: int) -> bool:
    for entry in range(problem.apart.start[unit], problem.apart.start[unit + 1]):
        if sacks.is_guest[problem.apart.item[entry]]:
            return False
    return fits(problem, sacks.slack, unit, ecu)


@inline
def _added_cost(problem: Problem, sacks: Knapsacks, item: int, ecu: int) -> float:
    cost, unit = float(sacks.cost[item]), sacks.unit[item]
    for pair in range(problem.partners.start[unit], problem.partners.start[unit + 1]):
        if sacks.is_guest[problem.partners.item[pair]]:
            cost -= sacks.saving[pair, problem.zone[ecu]]
    return cost


@inline
def _place(problem: Problem, sacks: Knapsacks, unit: int, ecu: int, is_guest: bool) -> None:
    sacks.is_guest[unit] = is_guest
    for resource in range(sacks.slack.shape[1]):
        sacks.slack[ecu, resource] -= (1 if is_guest else -1) * demand(problem, unit, ecu, resource)
