"""Penalties for overloads, with weights that adapt (Gendreau, Hertz and Laporte, 1994)."""

from typing import NamedTuple

from ray_deploy.model.problem import Problem
from ray_deploy.search.evaluation.usage import demand, overload
from ray_deploy.search.jit import inline, routine
from ray_deploy.search.local.annealing.lateness import adapt_lateness
from ray_deploy.search.local.annealing.row_weights import adapt_row_weights
from ray_deploy.search.local.annealing.search_state import PRICE, SearchState
from ray_deploy.search.local.subproblems import MAX_PENALTY

_FLAT_EXCESS = 0.25
"""Added to any excess, since the walk would else settle on tiny ones."""

_STEEPEST = 20.0  # how much faster than they fall the weights of ECUs may rise
_LEAST_GROWTH, _MOST_GROWTH = 0.03, 1.0  # of the weights of buses, chains and limits, in a round
_DECAY = 0.1  # of that growth, where a sum keeps its target


class Adaptation(NamedTuple):
    """How the ECUs' penalty weights change after each round of moves.

    Together they steer the number of overloaded ECUs. Among them, weight goes to the overloaded.
    """

    first_overloads: float  # the number that is aimed at, as the walk begins
    last_overloads: float  # and as it ends
    rate: float  # the most by which all weights change, as a share
    shift: float  # what an overloaded ECU gains from the others, in mean weights
    price: float  # of the room for a mean unit, as a share of an ECU's weight
    row_pace: float = 0.0  # the logarithm of the factor that a row's weight may gain in a walk


@inline
def lagrangian_term(state: SearchState, unit: int, ecu: int) -> float:
    """A price on room that is sought after, also while it suffices. It leads to the empty ECUs."""
    return float(state.levels[PRICE] * state.penalty_weights[ecu] * state.size[unit])


@inline
def penalty(problem: Problem, state: SearchState, ecu: int) -> float:
    return float(state.penalty_weights[ecu] * _penalised(overload(problem, state.usage.slack, ecu)))


@inline
def penalty_delta(problem: Problem, state: SearchState, unit: int, ecu: int, sign: int) -> float:
    """How an ECU's penalty changes when a unit arrives (sign 1) or leaves (sign -1)."""
    before = after = 0.0
    for resource in range(len(problem.weight)):
        over, need = -state.usage.slack[ecu, resource], demand(problem, unit, ecu, resource)
        after += max(over + sign * need, 0) * problem.weight[resource]
        before += max(over, 0) * problem.weight[resource]
    return float((_penalised(after) - _penalised(before)) * state.penalty_weights[ecu])


@inline
def bound_penalties(problem: Problem, state: SearchState) -> float:
    """Of the buses, the chains, and the sums over links and placements, in the trial."""
    network, loads, total = problem.network, state.usage.loads, 0.0
    for row in range(len(loads)):
        if loads[row] > network.bound[row]:
            excess = (loads[row] - network.bound[row]) * network.scale[row]
            total += state.row_weights[row] * _penalised(excess)
    for column in range(problem.aims.placement_end if state.has_sum_targets else 0):
        excess = state.trial_scores[column] - state.subproblem.targets[column]
        total += state.sum_weights[column] * _penalised(excess / problem.aims.scales[column])
    return total


@routine
def adapt_penalties(
    problem: Problem,
    state: SearchState,
    adaptation: Adaptation,
    progress: float,
    step: float,
    least: float,
) -> None:
    """`progress` is the share of the walk that was done before this round, and `step` its own."""
    weights, count, mean = state.penalty_weights, state.overloaded[0], 0.0
    aim = geometric(adaptation.first_overloads, adaptation.last_overloads, progress)
    factor = 1 + adaptation.rate * min(count / aim - 1, _STEEPEST) * min(aim, 1.0)
    for ecu in range(len(weights)):
        mean += weights[ecu] / len(weights)
    for position in range(1, count + 1):
        weights[state.overloaded[position]] += adaptation.shift * mean
    factor /= 1 + adaptation.shift * count / len(weights)
    for ecu in range(len(weights)):
        weights[ecu] = min(max(weights[ecu] * factor, least), MAX_PENALTY)
    if not state.is_relaxed:
        adapt_lateness(problem.timing, state.usage.analysis, least)
    growth = min(max(adaptation.row_pace * step, _LEAST_GROWTH), _MOST_GROWTH)
    adapt_row_weights(problem.network, state, growth, progress, least)
    for column in range(problem.aims.host_end):
        is_passed = state.scores[column] > state.subproblem.targets[column]
        state.sum_weights[column] = _adapted(state.sum_weights[column], is_passed, growth, least)


@inline
def geometric(first: float, last: float, progress: float) -> float:
    return float(first * (last / first) ** progress)


@inline
def _adapted(weight: float, is_passed: bool, growth: float, least: float) -> float:
    if is_passed:
        return min(weight * (1 + growth), MAX_PENALTY)
    return max(weight * (1 - growth * _DECAY), least)


@inline
def _penalised(excess: float) -> float:
    return excess + _FLAT_EXCESS if excess > 0 else 0.0
