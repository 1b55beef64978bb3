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


@routine
def host_delta(problem: Problem, state: SearchState, unit: int, ecu: int, sign: int) -> float:
    """How an ECU's cost as a host changes when a unit arrives (sign 1) or leaves (sign -1)."""
    usage = state.usage
    used = need = room = 0.0
    for resource in range(len(problem.weight)):
        weight, capacity = problem.weight[resource], usage.capacity[ecu, resource]
        used += weight * (capacity - usage.slack[ecu, resource])
        need += weight * demand(problem, unit, ecu, resource)
        room += weight * capacity
    count, concavity = usage.occupancy[ecu], state.subproblem.concavity
    after = _host_share(count + sign, used + sign * need, room, concavity)
    return float(state.host_costs[ecu] * (after - _host_share(count, used, room, concavity)))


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
        state.host_costs[ecu] = 0.0
        for column in range(problem.aims.placement_end, problem.aims.host_end):
            weight = subproblem.weights[column]
            if subproblem.targets[column] < math.inf:
                weight += state.sum_weights[column] / scales[column]
            state.host_costs[ecu] += weight * problem.terms.per_host[ecu, column]


@inline
def _host_share(count: int, used: float, room: float, concavity: float) -> float:
    if count == 0:
        return 0.0
    free = 1 - used / room if used < room else 0.0
    return 1 - concavity * free * free
