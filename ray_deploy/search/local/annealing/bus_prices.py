"""Prices on the buses' loads, as in a Lagrangian relaxation of their peak.

They make a sum over links, which the cost tables can hold. That sum draws partners together even
while their buses are far from the peak, and it turns most moves away before they need a trial.
"""

import numpy as np

from ray_deploy.model.arrays import Floats, Indices
from ray_deploy.model.columns import BUS_PEAK
from ray_deploy.model.forms import VOLUME
from ray_deploy.model.problem import Problem
from ray_deploy.model.routes import LAST_BUS, PREVIOUS_ZONE
from ray_deploy.search.evaluation.admission import loads_of
from ray_deploy.search.local.subproblems import Subproblem

_AT_THE_PEAK = 0.35  # what the busiest bus costs more than an idle one, as a share of the weight
_STEEPNESS = 6  # the power of the load by which that falls


def volume_prices(problem: Problem, placed: Indices, subproblem: Subproblem) -> Floats | float:
    """[zone, zone]: for the volume of a link, as if it had the mean overhead and one receiver."""
    network, volume = problem.network, problem.link_traffic[:, VOLUME].sum()
    if not (subproblem.bus_price and subproblem.weights[BUS_PEAK] and volume):
        return 0.0
    loads = loads_of(problem, placed)[: len(network.slowness)]
    shares = subproblem.bus_price + _AT_THE_PEAK * (loads / (loads.max() or 1.0)) ** _STEEPNESS
    per_volume = network.slowness * network.traffic.sum(axis=0)[network.frame_format] / volume
    prices, total = (
        subproblem.weights[BUS_PEAK] * shares * per_volume,
        np.zeros(problem.no_route.shape),
    )
    start, end = np.nonzero(network.uses_buses)
    zone = end
    while len(start):
        total[start, end] += prices[network.hops[start, zone, LAST_BUS]]
        zone = network.hops[start, zone, PREVIOUS_ZONE]
        goes_on = zone != start
        start, end, zone = start[goes_on], end[goes_on], zone[goes_on]
    return (total + total.T) / 2
