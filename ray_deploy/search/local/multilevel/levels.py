"""Multilevel search (Hendrickson and Leland, 1995): coarsen, solve, and refine level by level.

Single moves cannot shift a module of a hundred units, but one move of a coarse level can. Clusters
that keep to one deployment give Walshaw's V-cycle (2004), and those that keep to several give the
recombination of Sanders and Schulz (2012).
"""

import math
from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Floats, Indices, Ints
from ray_deploy.model.coarse import contracted, on_clusters
from ray_deploy.model.columns import BUS_PEAK
from ray_deploy.model.problem import Problem, pair_scales
from ray_deploy.search.local.multilevel.clustering import clusters
from ray_deploy.search.local.subproblems import Subproblem

_GROWTH = 15.0  # the largest cluster, in mean units of the level below
_LARGEST = 0.45, 1.15  # the range of the largest cluster of all, in mean loads of an ECU
_STALLED = 0.85  # a level that keeps more than this share of the units is dropped
_NOISE = 0.3  # of the attractions, so that no two hierarchies are alike


class Level(NamedTuple):
    problem: Problem
    cluster: Ints  # for each unit of the level below, its unit here


def coarsen(
    problem: Problem, subproblem: Subproblem, parents: Indices, random: np.random.Generator
) -> list[Level]:
    """Ever coarser levels. Each can express all the `parents`, of which there may be none."""
    levels, mean_load = list[Level](), 1 / len(problem.capacity)
    largest = mean_load * math.exp(random.uniform(*np.log(_LARGEST)))
    while True:
        size = problem.demand.mean(axis=1) @ problem.weight + 1e-3
        size, attraction = size / size.sum(), _attraction(problem, subproblem, random)
        most = min(_GROWTH / len(size), largest)
        cluster = clusters(problem, attraction, size, most, parents, random)
        if cluster.max() + 1 > _STALLED * len(cluster):
            return levels
        problem, parents = contracted(problem, cluster), on_clusters(parents, cluster)
        levels.append(Level(problem, cluster))


def on_coarsest(placed: Indices, levels: list[Level]) -> Indices:
    """A deployment of the coarsest level, as near to one of the finest as the options allow."""
    for problem, cluster in levels:
        placed = on_clusters(placed, cluster)
        is_barred = ~problem.options.allow(np.arange(len(placed)), placed)
        placed[is_barred] = problem.options.firsts()[is_barred]
    return placed


def _attraction(problem: Problem, subproblem: Subproblem, random: np.random.Generator) -> Floats:
    """What each pair would cost on an average route. The buses' peak counts as all sums do."""
    weights, scales = subproblem.weights, problem.aims.scales
    floor = weights[BUS_PEAK] * scales[BUS_PEAK] + 1e-6 * (weights @ scales or 1.0)
    costs: Floats = pair_scales(problem) @ (
        weights[: problem.aims.link_end] + floor / scales[: problem.aims.link_end]
    )
    return costs * random.uniform(1 - _NOISE, 1 + _NOISE, len(costs))
