"""Penalties for overloaded ECUs, with weights that adapt (Gendreau, Hertz and Laporte, 1994)."""

from typing import NamedTuple

from ray_deploy.model.problem import Problem
from ray_deploy.search.jit import inline
from ray_deploy.search.local.search_state import MAX_PENALTY, SearchState
from ray_deploy.search.scoring import overload

_FLAT_OVERLOAD = 0.25
"""Added to any overload, since the walk would else settle on tiny ones."""


class Adaptation(NamedTuple):
    """How the penalty weights change after each round of moves."""

    growth: float  # the share by which the weight of an overloaded ECU rises
    step: float  # what is added to that
    first_decay: float  # the share by which the weight of any other ECU falls, as the walk begins
    last_decay: float  # and as it ends


@inline
def penalty(problem: Problem, state: SearchState, ecu: int) -> float:
    return float(state.penalty_weights[ecu] * _penalised(overload(problem, state.slack, ecu)))


@inline
def penalty_delta(problem: Problem, state: SearchState, unit: int, ecu: int, sign: int) -> float:
    """How an ECU's penalty changes when a unit arrives (sign 1) or leaves (sign -1)."""
    before = after = 0.0
    for resource in range(state.slack.shape[1]):
        over = -state.slack[ecu, resource]
        after += max(over + sign * problem.demand[unit, resource], 0) * problem.weight[resource]
        before += max(over, 0) * problem.weight[resource]
    return float((_penalised(after) - _penalised(before)) * state.penalty_weights[ecu])


@inline
def adapt_penalties(
    problem: Problem, state: SearchState, adaptation: Adaptation, progress: float, least: float
) -> None:
    """`progress` is the share of the walk that is done."""
    decay = geometric(adaptation.first_decay, adaptation.last_decay, progress)
    weights = state.penalty_weights
    for ecu in range(len(state.slack)):
        if overload(problem, state.slack, ecu) > 0:
            weights[ecu] = min(
                weights[ecu] * (1 + adaptation.growth) + adaptation.step, MAX_PENALTY
            )
        else:
            weights[ecu] = max(weights[ecu] * (1 - decay), least)


@inline
def geometric(first: float, last: float, progress: float) -> float:
    return float(first * (last / first) ** progress)


@inline
def _penalised(excess: float) -> float:
    return excess + _FLAT_OVERLOAD if excess > 0 else 0.0
