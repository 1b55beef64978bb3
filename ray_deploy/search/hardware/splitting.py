"""Splitting a host: a dear one of a cheap car goes, and cheaper empty ECUs take its units.

No saving gets there, since the hosts that are left have no room. Nor does a walk that weighs cost,
since each new host is a loss until the old one is empty.
"""

import numpy as np

from ray_deploy.model.pareto import nondominated
from ray_deploy.search.hardware.networks import Networks
from ray_deploy.search.hardware.repair import Repair
from ray_deploy.search.hardware.savings import Savings
from ray_deploy.search.hardware.walks import Walks
from ray_deploy.search.local.directions import Span

_MEAN_RANK = 4  # by cost, of the car that is drawn


def split_a_host(networks: Networks, walks: Walks, span: Span, share: float) -> bool:
    """Whether any host could go. One long walk repairs that more often than several short ones."""
    finds, random, objectives = walks.finds, walks.random, networks.goal.objectives
    best = nondominated(finds.points, len(objectives))
    by_cost = best[np.argsort(finds.points[best, objectives.index("cost")], kind="stable")]
    number = by_cost[min(int(random.exponential(_MEAN_RANK)), len(by_cost) - 1)]
    row, point = finds.rows[number], finds.points[number, : len(objectives)]
    if saving := Savings(networks, finds, random).splitting_a_host(row, point):
        Repair(walks, saving, networks.variant_of(row), span).step(share)
    return saving is not None
