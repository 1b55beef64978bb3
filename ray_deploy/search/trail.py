"""Fingerprints of deployments, and a record of which ones an island has stood on."""

from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Bools, Indices, Ints
from ray_deploy.model.limits import MAX_ROWS
from ray_deploy.search.jit import inline, kernel, routine

_UNIT_KEYS = np.asarray(np.random.PCG64(0).random_raw(MAX_ROWS["components"])) | np.uint64(1)


class Trail(NamedTuple):
    """Deployments to look out for. In an ordinary run there are none, and nothing is recorded."""

    watched: Ints  # sorted fingerprints
    visited: Bools

    @classmethod
    def watching(cls, watched: Ints | None = None) -> "Trail":
        watched = np.empty(0, np.int64) if watched is None else watched
        return cls(watched, np.zeros(len(watched), np.bool_))


@inline
def fingerprint(placed: Indices) -> int:
    total = np.uint64(0)
    for unit in range(len(placed)):
        total += _UNIT_KEYS[unit] * np.uint64(placed[unit])
    return np.int64(total)  # type: ignore[return-value]


def fingerprints(deployments: Indices) -> Ints:
    prints = np.empty(len(deployments), np.int64)
    _fingerprint_all(np.ascontiguousarray(deployments), prints)
    return prints


@kernel
def _fingerprint_all(deployments: Indices, prints: Ints) -> None:
    for row in range(len(deployments)):
        prints[row] = fingerprint(deployments[row])


@routine
def visit(trail: Trail, placed: Indices) -> None:
    key = fingerprint(placed)
    low, high = 0, len(trail.watched)
    while low < high:
        middle = (low + high) >> 1
        if trail.watched[middle] < key:
            low = middle + 1
        else:
            high = middle
    if low < len(trail.watched) and trail.watched[low] == key:
        trail.visited[low] = True
