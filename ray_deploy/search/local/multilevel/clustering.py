"""Clustering by size-constrained label propagation (Meyerhenke, Sanders and Schulz, 2014)."""

from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Floats, Indices, Ints
from ray_deploy.model.options import Bits
from ray_deploy.model.problem import Problem
from ray_deploy.search.jit import inline, kernel

_ROUNDS = 2


class _Clustering(NamedTuple):
    label: Ints  # [unit]
    size: Floats  # [unit]
    total: Floats  # [label]: the size of its units
    shared: Bits  # [label, ecu]: whether all its units may use it
    parents: Indices  # [parent, unit]
    attraction: Floats  # [pair]
    rating: Floats  # [label]: scratch space, which is zero between units
    largest: float


def clusters(
    problem: Problem,
    attraction: Floats,
    size: Floats,
    largest: float,
    parents: Indices,
    random: np.random.Generator,
) -> Ints:
    """The number of each unit's cluster.

    A cluster has an ECU that all its units may use, none of them must be apart, and in each of the
    `parents` they share an ECU. No unit joins one that would then be larger than `largest`.
    """
    units = len(size)
    clustering = _Clustering(
        label=np.arange(units),
        size=size,
        total=size.copy(),
        shared=problem.options.allowed.copy(),
        parents=parents,
        attraction=attraction,
        rating=np.zeros(units),
        largest=largest,
    )
    _propagate(problem, clustering, np.tile(random.permutation(units), _ROUNDS))
    is_used = np.bincount(clustering.label, minlength=units) > 0
    numbers: Ints = np.cumsum(is_used) - 1
    return numbers[clustering.label]


@kernel
def _propagate(problem: Problem, clustering: _Clustering, order: Ints) -> None:
    """Each unit in turn joins the cluster that attracts it most."""
    label, rating, partners = clustering.label, clustering.rating, problem.partners
    for unit in order:
        for pair in range(partners.start[unit], partners.start[unit + 1]):
            if _agree(clustering.parents, unit, partners.item[pair]):
                rating[label[partners.item[pair]]] += clustering.attraction[pair]
        best, highest = label[unit], rating[label[unit]]
        for pair in range(partners.start[unit], partners.start[unit + 1]):
            other = label[partners.item[pair]]
            if rating[other] > highest and _may_join(problem, clustering, unit, other):
                best, highest = other, rating[other]
            rating[other] = 0.0
        clustering.total[label[unit]] -= clustering.size[unit]
        clustering.total[best] += clustering.size[unit]
        label[unit] = best
        for word in range(clustering.shared.shape[1]):
            clustering.shared[best, word] &= problem.options.allowed[unit, word]


@inline
def _agree(parents: Indices, unit: int, other: int) -> bool:
    agree = True
    for parent in range(len(parents)):
        agree &= parents[parent, unit] == parents[parent, other]
    return agree


@inline
def _may_join(problem: Problem, clustering: _Clustering, unit: int, label: int) -> bool:
    if clustering.total[label] + clustering.size[unit] > clustering.largest:
        return False
    for entry in range(problem.apart.start[unit], problem.apart.start[unit + 1]):
        if clustering.label[problem.apart.item[entry]] == label:
            return False
    for word in range(clustering.shared.shape[1]):
        if clustering.shared[label, word] & problem.options.allowed[unit, word]:
            return True
    return False
