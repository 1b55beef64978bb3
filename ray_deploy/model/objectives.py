"""The objectives' formula (equations 1 and 2 of Moser and Mostaghim). It stands nowhere else.

Both are linear in a link's frequency and volume, so the search gets its tables of route costs by
evaluating them for a frequency of one and for a volume of one.
"""

import numpy as np

from ray_deploy.model.arrays import Floats
from ray_deploy.model.routes import Route

LOSS, CO = range(2)
"""The objectives as the search has them, both minimised. The loss is the ideal DTR minus DTR."""

OBJECTIVES = 2

FREQUENCY, VOLUME = range(2)
"""The kinds of traffic: messages per time, and data per time."""


def link_dtr(frequency: Floats | float, route: Route) -> Floats:
    """The messages that arrive."""
    return frequency * route.reliability


def link_co(frequency: Floats | float, volume: Floats | float, route: Route) -> Floats:
    """The time that messages spend on their way."""
    return frequency * route.delay + volume / (route.rate * route.reliability)


def route_costs(route: Route) -> Floats:
    """What one of each kind of traffic adds to each objective: [..., objective, kind]."""
    costs = np.zeros((*route.delay.shape, OBJECTIVES, 2))
    costs[..., LOSS, FREQUENCY] = 1 - link_dtr(1.0, route)
    costs[..., CO, FREQUENCY] = link_co(1.0, 0.0, route)
    costs[..., CO, VOLUME] = link_co(0.0, 1.0, route)
    return costs
