"""Hashes of deployments, and a record of which ones an island has stood on."""

from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Bools, Indices, Ints
from ray_deploy.model.limits import MAX_ROWS
from ray_deploy.search.jit import inline, kernel, routine

_UNIT_KEYS = np.asarray(np.random.PCG64(0).random_raw(MAX_ROWS["components"])) | np.uint64(1)


class VisitLog(NamedTuple):
    """Deployments to look out for. In an ordinary run there are none, and nothing is recorded."""

    watched: Ints  # sorted hashes
    visited: Bools

    @classmethod
    def watching(cls, watched: Ints | None = None) -> "VisitLog":
        watched = np.empty(0, np.int64) if watched is None else watched
        return cls(watched, np.zeros(len(watched), np.bool_))


@inline
def hash_of(placed: Indices) -> int:
    total = np.uint64(0)
    for unit in range(len(placed)):
        total += _UNIT_KEYS[unit] * np.uint64(placed[unit])
    return np.int64(total)  # type: ignore[return-value]


def hashes_of(deployments: Indices) -> Ints:
    hashes = np.empty(len(deployments), np.int64)
    _hash_all(np.ascontiguousarray(deployments), hashes)
    return hashes


@kernel
def _hash_all(deployments: Indices, hashes: Ints) -> None:
    for row in range(len(deployments)):
        hashes[row] = hash_of(deployments[row])


@routine
def visit(visits: VisitLog, placed: Indices) -> None:
    key = hash_of(placed)
    low, high = 0, len(visits.watched)
    while low < high:
        middle = (low + high) >> 1
        if visits.watched[middle] < key:
            low = middle + 1
        else:
            high = middle
    if low < len(visits.watched) and visits.watched[low] == key:
        visits.visited[low] = True
