"""What a walk follows in the place of the measures that are flat for most moves.

A sum over hosts changes only when an ECU is emptied, so the walk sees a cost that is concave in an
ECU's fill, which draws units from the nearly empty to the nearly full. A peak changes only at the
busiest bus, so the walk sees a cost for every bus that is near it. The ECUs' peak is held down by
lowering their capacities.
"""

import math

from ray_deploy.model.columns import BUS_PEAK
from ray_deploy.model.problem import Problem
from ray_deploy.search.evaluation.usage import bus_peak, demand
from ray_deploy.search.jit import inline, routine
from ray_deploy.search.local.annealing.search_state import BAND, PEAK, SearchState

_BAND = 0.25  # the share of the peak within which a bus counts as near it
_PEAK_SHARE = 0.5  # of its weight; the prices on the buses do the rest


@inline
def host_cost(problem: Problem, state: SearchState, unit: int, ecu: int, is_there: bool) -> float:
    """What a unit adds to an ECU's cost as a host, if it is there or if it were to arrive."""
    free = need = 0.0
    for resource in range(len(problem.weight)):
        free += state.room_shares[ecu, resource] * state.usage.slack[ecu, resource]
        need += state.room_shares[ecu, resource] * demand(problem, unit, ecu, resource)
    without = free + need if is_there else free
    is_alone = state.usage.occupancy[ecu] == is_there
    before = 1.0 if is_alone else _saving(state, without)
    return float(state.host_costs[ecu] * (before - _saving(state, without - need)))


@inline
def peak_cost(problem: Problem, state: SearchState) -> float:
    """Huber's function of each load: flat below the band, and with a slope of one past the peak."""
    weight, total = _PEAK_SHARE * state.subproblem.weights[BUS_PEAK], 0.0
    peak, band = state.levels[PEAK], state.levels[BAND]
    for bus in range(len(problem.network.slowness) if weight > 0 else 0):
        height = state.usage.loads[bus] - (peak - band)
        if height > band:
            total += height - band / 2
        elif height > 0:
            total += height * height / (2 * band)
    return float(weight * total)


@routine
def update_surrogates(problem: Problem, state: SearchState) -> None:
    """Follow the peak, and weigh hosts. A target on their sum acts by a Lagrange multiplier."""
    subproblem, scales = state.subproblem, problem.aims.scales
    state.levels[PEAK] = bus_peak(problem.network, state.usage)
    state.levels[BAND] = _BAND * max(state.levels[PEAK], 1e-3 * scales[BUS_PEAK])
    for ecu in range(len(state.host_costs) if state.has_host_costs else 0):
        _share_room(problem, state, ecu)
        state.host_costs[ecu] = 0.0
        for column in range(problem.aims.placement_end, problem.aims.host_end):
            weight = subproblem.weights[column]
            if subproblem.targets[column] < math.inf:
                weight += state.sum_weights[column] / scales[column]
            state.host_costs[ecu] += weight * problem.terms.per_host[ecu, column]


@inline
def _share_room(problem: Problem, state: SearchState, ecu: int) -> None:
    room = 0.0
    for resource in range(len(problem.weight)):
        room += problem.weight[resource] * state.usage.capacity[ecu, resource]
    for resource in range(len(problem.weight)):
        state.room_shares[ecu, resource] = problem.weight[resource] / room if room > 0 else 0.0


@inline
def _saving(state: SearchState, free: float) -> float:
    """The share of a host's cost that does not count, while a share of its room is free."""
    return state.subproblem.concavity * free * free if free > 0 else 0.0
