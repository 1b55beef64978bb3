"""How large a problem's CP-SAT model is. This can be asked without loading CP-SAT."""

import numpy as np

from ray_deploy.model.network import Incidence
from ray_deploy.model.problem import Problem

TERMS_PER_SECOND = 50_000
"""About how fast a model is built."""


def model_size(problem: Problem, link_sums: int = 0) -> int:
    """About how many Booleans and clauses it has, with so many further sums over the links."""
    network, options = problem.network, int(problem.options.counts().sum())
    pairs = (len(network.flows.entry) + len(network.steps.entry)) // 2
    pairs += len(problem.links) * (
        link_sums + np.isfinite(problem.aims.limits[: problem.aims.link_end]).sum()
    )
    each = options / len(problem.demand)
    safety, zones = network.safety, min(len(problem.no_route), each)
    failures = np.bitwise_count(safety.must_survive.view(np.uint64)).sum(axis=1, dtype=int)
    survival = int(failures @ np.diff(safety.first_pair[safety.first_channel]))
    return int(options + pairs * (each + zones**2) + len(safety.labels_of.item) * each + survival)


def without_traffic(problem: Problem) -> Problem:
    """A relaxation with a far smaller model: the buses and chains carry nothing."""
    network, nothing = problem.network, np.empty(0, np.int64)
    none = Incidence.of(nothing, nothing, nothing, len(problem.demand))
    return problem._replace(network=network._replace(flows=none, steps=none))
