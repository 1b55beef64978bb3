"""The penalties for what a deployment breaks. A rule's weight rises while it is broken.

That is Morris's breakout method (1993). All weights also fall a little in each round, so a walk
keeps crossing the edge of what is feasible.
"""

from ray_deploy.model.arrays import Floats
from ray_deploy.model.problem import Problem
from ray_deploy.search.jit import inline, routine
from ray_deploy.search.local.approximate.state import (
    CHAIN_PENALTY,
    LATENESS,
    OVERLOAD,
    ROW_PENALTY,
    State,
)

_FLAT_EXCESS = 0.09
"""Added to any overload or lateness, since the walk would else settle on tiny ones."""

_FLAT_ROW_EXCESS = 0.45  # likewise, for a row of the network
_PER_SHARE = 10.0  # the excess of a time that is twice what is allowed

_OVERLOAD_STEP = 0.33  # what the weight of a broken rule gains in a round, at least
_LATE_STEP = 0.55
_ROW_STEP = 0.22
_DOUBLING = 30.0  # the weight at which it gains twice that
_DECAY = 0.009
_LEAST_OVERLOAD_WEIGHT = 2.7
_LEAST_WEIGHT = 0.45
_MOST_WEIGHT = 1000.0


@inline
def overload_excess(overload: float) -> float:
    return overload + _FLAT_EXCESS if overload > 0 else 0.0


@inline
def late_excess(share: float) -> float:
    return _PER_SHARE * share + _FLAT_EXCESS if share > 0 else 0.0


@inline
def row_excess(problem: Problem, row: int, load: float) -> float:
    network = problem.network
    if load <= network.bound[row]:
        return 0.0
    return float((load - network.bound[row]) * network.scale[row] + _FLAT_ROW_EXCESS)


@inline
def _chain_excess(state: State, reactions: Floats, chain: int) -> float:
    if reactions[chain] <= state.chains.allowed[chain]:
        return 0.0
    return late_excess(reactions[chain] / state.chains.allowed[chain] - 1)


@inline
def overload_penalty(state: State, ecu: int) -> float:
    return float(state.ecu_weights[OVERLOAD, ecu] * overload_excess(state.excess[OVERLOAD, ecu]))


@inline
def late_penalty(state: State, ecu: int) -> float:
    return float(state.ecu_weights[LATENESS, ecu] * late_excess(state.excess[LATENESS, ecu]))


@inline
def mixing_penalty(problem: Problem, state: State, ecu: int) -> float:
    if not len(state.usage.labels):
        return 0.0
    return _row_penalty(problem, state, problem.network.safety.first_ecu_row + ecu)


@inline
def _row_penalty(problem: Problem, state: State, row: int) -> float:
    return float(state.row_weights[row] * row_excess(problem, row, state.usage.loads[row]))


@inline
def chain_penalties(state: State, reactions: Floats) -> float:
    total = 0.0
    for chain in range(len(reactions)):
        if reactions[chain] > state.chains.allowed[chain]:
            total += state.chain_weights[chain] * _chain_excess(state, reactions, chain)
    return total


@routine
def row_penalties(problem: Problem, state: State) -> float:
    total = 0.0
    for row in range(len(state.row_weights)):
        if state.usage.loads[row] > problem.network.bound[row]:
            total += _row_penalty(problem, state, row)
    return total


@routine
def total_excess(problem: Problem, state: State) -> float:
    """Without weights. It is zero where the deployment seems feasible."""
    total = 0.0
    for ecu in range(len(state.beyond)):
        total += overload_excess(state.excess[OVERLOAD, ecu])
        total += late_excess(state.excess[LATENESS, ecu])
    for chain in range(len(state.reactions) if state.totals[CHAIN_PENALTY] else 0):
        total += _chain_excess(state, state.reactions, chain)
    for row in range(len(state.row_weights) if state.totals[ROW_PENALTY] else 0):
        total += row_excess(problem, row, state.usage.loads[row])
    return total


@routine
def adapt_weights(problem: Problem, state: State) -> None:
    overloads, late = state.ecu_weights[OVERLOAD], state.ecu_weights[LATENESS]
    for ecu in range(len(late)):
        is_overloaded = state.excess[OVERLOAD, ecu] > 0
        _adapt(overloads, ecu, is_overloaded * _OVERLOAD_STEP, _LEAST_OVERLOAD_WEIGHT)
        _adapt(late, ecu, (state.excess[LATENESS, ecu] > 0) * _LATE_STEP, _LEAST_WEIGHT)
    for chain in range(len(state.reactions)):
        is_late = state.reactions[chain] > state.chains.allowed[chain]
        _adapt(state.chain_weights, chain, is_late * _LATE_STEP, _LEAST_WEIGHT)
    for row in range(len(state.row_weights)):
        is_passed = state.usage.loads[row] > problem.network.bound[row]
        _adapt(state.row_weights, row, is_passed * _ROW_STEP, _LEAST_WEIGHT)
    state.totals[CHAIN_PENALTY] = chain_penalties(state, state.reactions)
    state.totals[ROW_PENALTY] = row_penalties(problem, state)


@inline
def _adapt(weights: Floats, rule: int, step: float, least: float) -> None:
    weight = weights[rule] * (1 - _DECAY) + step * (1 + weights[rule] / _DOUBLING)
    weights[rule] = min(max(weight, least), _MOST_WEIGHT)


@routine
def find_troubled(problem: Problem, state: State) -> None:
    """The units that may move, and have a penalty on their ECU, a chain or a function."""
    chains, functions, count = state.chains.of_unit, problem.network.safety.functions_of, 0
    for ecu in range(len(state.beyond)):
        penalty = overload_penalty(state, ecu) + late_penalty(state, ecu)
        penalty += mixing_penalty(problem, state, ecu)
        for position in range(state.movable.size[ecu]):
            unit, relief = state.movable.item[ecu, position], 0.0
            for entry in range(chains.start[unit], chains.start[unit + 1]):
                chain = chains.item[entry]
                relief += state.chain_weights[chain] * _chain_excess(state, state.reactions, chain)
            for entry in range(functions.start[unit], functions.start[unit + 1]):
                row = problem.network.safety.first_function_row + functions.item[entry]
                relief += _row_penalty(problem, state, row)
            state.relief[unit], state.troubled[1 + count] = relief, unit
            count += int(penalty + relief > 0)
    state.troubled[0] = count
