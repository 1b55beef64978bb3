"""All exchanges of some units between two ECUs, with their costs and overloads.

On full hosts few units can move alone, or in exchange for one other. Of the subsets of a few on
either side, some nearly always fit. An exchange is a number, with a bit for each unit that moves.
"""

from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Floats, Ints, Stream
from ray_deploy.model.problem import Problem
from ray_deploy.model.timing.tables import NONE
from ray_deploy.search.jit import inline, routine
from ray_deploy.search.local.annealing.cost_tables import pair_cost, unit_cost
from ray_deploy.search.local.approximate.penalties import overload_excess, overload_penalty
from ray_deploy.search.local.approximate.state import OVERLOAD, State
from ray_deploy.search.local.subproblems import MAX_PENALTY
from ray_deploy.search.rng import randint, wrapped

_MOST_UNITS = 4  # on either side


class Exchanges(NamedTuple):
    """The first of the units moves in each of them, and has no bit."""

    ecus: Ints  # the source and the target
    counts: Ints  # of the units on either
    units: Ints  # those on the source come first
    costs: Floats  # [exchange]: how it changes the cost
    loads: Floats  # [side, subset, source or target, resource]: what its units change
    promising: Ints  # some exchanges
    deltas: Floats  # of those, with the penalties for overloads

    @classmethod
    def on(cls, problem: Problem) -> "Exchanges":
        most = 2 ** (2 * _MOST_UNITS - 1)
        return cls(
            ecus=np.zeros(2, np.int64),
            counts=np.zeros(2, np.int64),
            units=np.zeros(2 * _MOST_UNITS, np.int64),
            costs=np.zeros(most),
            loads=np.zeros((2, 2**_MOST_UNITS, 2, len(problem.weight))),
            promising=np.zeros(most, np.int64),
            deltas=np.zeros(most),
        )


@inline
def draw_units(
    problem: Problem, state: State, exchanges: Exchanges, stream: Stream, unit: int, target: int
) -> None:
    """A unit with its partners on its ECU, and then any that may change sides.

    Each is written down, and counted only if it may, since a branch would take longer.
    """
    source, units, count, partners = state.placed[unit], exchanges.units, 1, problem.partners
    exchanges.ecus[0], exchanges.ecus[1], units[0] = source, target, unit
    size = partners.start[unit + 1] - partners.start[unit]
    first = randint(stream, size)
    for offset in range(size):
        other = partners.item[partners.start[unit] + wrapped(first, offset, size)]
        units[count] = other
        may_join = (state.placed[other] == source) & state.allowed[target, other]
        count += may_join & (count < _MOST_UNITS)
    size = state.movable.size[source]
    first, offset = randint(stream, size), 0
    while offset < size and count < _MOST_UNITS:
        other, offset = state.movable.item[source, wrapped(first, offset, size)], offset + 1
        units[count] = other
        is_new = (other != unit) & (state.pair_of[unit, other] == NONE)
        count += is_new & state.allowed[target, other]
    leaving, size = count, state.movable.size[target]
    first, offset = randint(stream, size), 0
    while offset < size and count < leaving + _MOST_UNITS:
        other, offset = state.movable.item[target, wrapped(first, offset, size)], offset + 1
        units[count] = other
        count += state.allowed[source, other]
    exchanges.counts[0], exchanges.counts[1] = leaving, count - leaving


@routine
def list_promising(problem: Problem, state: State, exchanges: Exchanges, most: float) -> int:
    """Those that add less than so much to the cost and the overloads. Returns their number."""
    source, target, weight = exchanges.ecus[0], exchanges.ecus[1], state.resource_weight
    before = overload_penalty(state, source) + overload_penalty(state, target)
    if _add_up_costs(problem, state, exchanges) - before >= most:
        return 0
    _add_up_loads(problem, state, exchanges)
    bits, count = exchanges.counts[0] - 1, 0
    source_weight = state.ecu_weights[OVERLOAD, source]
    target_weight = state.ecu_weights[OVERLOAD, target]
    for exchange in range(1 << (bits + exchanges.counts[1])):
        delta = exchanges.costs[exchange] - before
        if delta >= most:
            continue
        leaving = exchanges.loads[0, exchange & ((1 << bits) - 1)]
        coming, on_source, on_target = exchanges.loads[1, exchange >> bits], 0.0, 0.0
        for resource in range(len(weight)):
            on_source += max(leaving[0, resource] + coming[0, resource], 0.0) * weight[resource]
            on_target += max(leaving[1, resource] + coming[1, resource], 0.0) * weight[resource]
        delta += source_weight * overload_excess(on_source)
        delta += target_weight * overload_excess(on_target)
        exchanges.promising[count], exchanges.deltas[count] = exchange, delta
        count += int(delta < most)
    return count


@inline
def take_best(exchanges: Exchanges, count: int) -> tuple[int, float]:
    """Of so many promising ones, with its delta. It leaves the list."""
    best = 0
    for position in range(1, count):
        if exchanges.deltas[position] < exchanges.deltas[best]:
            best = position
    exchange, delta = exchanges.promising[best], exchanges.deltas[best]
    exchanges.promising[best] = exchanges.promising[count - 1]
    exchanges.deltas[best] = exchanges.deltas[count - 1]
    return exchange, delta


@inline
def _add_up_costs(problem: Problem, state: State, exchanges: Exchanges) -> float:
    """Each unit doubles the exchanges. Returns the least cost."""
    source, target, leaving = exchanges.ecus[0], exchanges.ecus[1], exchanges.counts[0]
    units, costs = exchanges.units, exchanges.costs
    costs[0] = least = _cost_alone(problem, state, units[0], source, target)
    for position in range(1, leaving + exchanges.counts[1]):
        unit, size = units[position], 1 << (position - 1)
        sign = 1.0 if position < leaving else -1.0
        cost = sign * _cost_alone(problem, state, unit, source, target)
        cost -= sign * _joint_cost(problem, state, unit, units[0], source, target)
        for exchange in range(size):
            costs[size + exchange] = costs[exchange] + cost
        for earlier in range(1, position):
            joint = _joint_cost(problem, state, unit, units[earlier], source, target)
            if joint != 0:
                joint *= sign if earlier < leaving else -sign
                for exchange in range(size):
                    costs[size + exchange] -= joint * ((exchange >> (earlier - 1)) & 1)
    for exchange in range(1 << (leaving + exchanges.counts[1] - 1)):
        least = min(least, costs[exchange])
    return least


@inline
def _cost_alone(problem: Problem, state: State, unit: int, source: int, target: int) -> float:
    after = unit_cost(problem, state.costs, state.placed, unit, target)
    return after - unit_cost(problem, state.costs, state.placed, unit, source)


@inline
def _joint_cost(
    problem: Problem, state: State, unit: int, other: int, source: int, target: int
) -> float:
    """What the moves of two units from one ECU would cost alone, and don't cost together."""
    pair, cost = state.pair_of[unit, other], 0.0
    if pair != NONE:
        cost += pair_cost(problem, state.costs, pair, source, target)
        cost += pair_cost(problem, state.costs, pair, target, source)
    return cost - 2 * MAX_PENALTY if state.are_apart[unit, other] else cost


@inline
def _add_up_loads(problem: Problem, state: State, exchanges: Exchanges) -> None:
    """The source's side begins with what the ECUs have beyond their capacities."""
    source, target, leaving = exchanges.ecus[0], exchanges.ecus[1], exchanges.counts[0]
    on_source = state.demand[problem.ecu_type[source]]
    on_target = state.demand[problem.ecu_type[target]]
    for resource in range(len(state.resource_weight)):
        loads, unit = exchanges.loads[0], exchanges.units[0]
        loads[0, 0, resource] = state.beyond[source, resource] - on_source[unit, resource]
        loads[0, 1, resource] = state.beyond[target, resource] + on_target[unit, resource]
        size, sign = 1, 1.0
        for position in range(1, leaving + exchanges.counts[1]):
            if position == leaving:
                loads, size, sign = exchanges.loads[1], 1, -1.0
            unit = exchanges.units[position]
            less, more = sign * on_source[unit, resource], sign * on_target[unit, resource]
            for subset in range(size):
                loads[size + subset, 0, resource] = loads[subset, 0, resource] - less
                loads[size + subset, 1, resource] = loads[subset, 1, resource] + more
            size *= 2
