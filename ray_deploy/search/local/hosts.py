"""Walks that keep to a set of hosts.

What draws units off the ECUs that might go also crowds the others, which makes tasks late. So a
walk first chooses hosts, and then spreads the units over them with no regard for their cost.
"""

import numpy as np

from ray_deploy.model.arrays import Indices
from ray_deploy.model.options import Options, packed
from ray_deploy.model.problem import Problem


def on_hosts_of(problem: Problem, placed: Indices) -> Problem:
    """The same problem, with the ECUs of a deployment and those that cost nothing.

    A unit that may use none of them keeps its options.
    """
    options, is_open = problem.options, problem.terms.per_host.sum(axis=1) == 0
    is_open[placed] = True
    allowed = options.allowed & packed(is_open)
    allowed = np.where(allowed.any(axis=1, keepdims=True), allowed, options.allowed)
    return problem._replace(options=Options.of(allowed, options.ecus))
