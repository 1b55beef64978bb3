"""How large a problem's CP-SAT model is. This can be asked without loading CP-SAT."""

import numpy as np

from ray_deploy.model.problem import Problem

TERMS_PER_SECOND = 50_000
"""About how fast a model is built."""


def model_size(problem: Problem) -> int:
    """About how many Booleans and clauses it has."""
    network, options = problem.network, int(problem.options.counts().sum())
    pairs = (len(network.flows.entry) + len(network.steps.entry)) // 2
    pairs += len(problem.links) * int(
        np.isfinite(problem.aims.limits[: problem.aims.link_end]).sum()
    )
    each = options / len(problem.demand)
    return int(options + pairs * (each + min(len(problem.no_route), each) ** 2))
