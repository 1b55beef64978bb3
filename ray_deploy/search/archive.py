"""An island's archive: the nondominated points that it knows of, and those it has just found."""

from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Floats, Indices, Ints
from ray_deploy.model.objectives import CO, LOSS
from ray_deploy.model.pareto import NOISE
from ray_deploy.search.jit import inline, kernel, routine
from ray_deploy.search.scoring import copy

KNOWN, UNEXPLORED, EXPLORED = range(3)
"""A point that has no deployment here; a new one; a new one whose neighbours have been tried."""

_SPARE_ROWS = 2_000


class LocalArchive(NamedTuple):
    """A sorted archive. Points stay in their rows; `order` lists the used rows, then the free."""

    size: Ints  # one number
    order: Ints  # by rising loss
    scores: Floats  # [row, LOSS or CO]
    status: Ints  # [row]
    placed: Indices  # [row, unit]

    @classmethod
    def knowing(cls, front: Floats, units: int) -> "LocalArchive":
        rows = len(front) + _SPARE_ROWS
        scores = np.zeros((rows, 2))
        scores[: len(front)] = front
        status = np.full(rows, KNOWN)
        placed = np.empty((rows, units), np.uint16)
        return cls(np.array([len(front)]), np.arange(rows), scores, status, placed)

    def is_empty(self) -> bool:
        return bool(self.size[0] == 0)

    def points(self) -> Floats:
        return self.scores[self.order[: self.size[0]]]

    def add(self, deployments: Indices, scores: Floats) -> None:
        _offer_all(self, deployments, scores)

    def new_rows(self) -> Ints:
        rows = self.order[: self.size[0]]
        new: Ints = rows[self.status[rows] != KNOWN]
        return new


@kernel
def _offer_all(archive: LocalArchive, deployments: Indices, scores: Floats) -> None:
    for row in range(len(deployments)):
        offer(archive, deployments[row], scores[row, LOSS], scores[row, CO])


@inline
def _count_up_to(archive: LocalArchive, loss: float) -> int:
    low, high = 0, int(archive.size[0])
    while low < high:
        middle = (low + high) >> 1
        if archive.scores[archive.order[middle], LOSS] <= loss:
            low = middle + 1
        else:
            high = middle
    return low


@routine
def offer(archive: LocalArchive, placed: Indices, loss: float, co: float) -> None:
    """Take in a feasible deployment, unless a known point is as good or no row is free."""
    order, scores, size = archive.order, archive.scores, archive.size[0]
    loss, co = max(loss, 0.0), max(co, 0.0)  # running sums can drift below zero
    end = _count_up_to(archive, loss * (1 + NOISE))
    if end > 0 and scores[order[end - 1], CO] <= co * (1 + NOISE):
        return
    start = _count_up_to(archive, loss * (1 - NOISE)) if loss > 0 else 0
    while end < size and scores[order[end], CO] >= co * (1 - NOISE):
        end += 1
    if start == end:  # it dominates nothing, so it needs a free row
        if size == len(order):
            return
        row = order[size]
        for position in range(size, start, -1):
            order[position] = order[position - 1]
        order[start] = row
    dropped = end - start - 1
    if dropped > 0:
        for position in range(start + 1, size - dropped):
            order[position], order[position + dropped] = order[position + dropped], order[position]
    archive.size[0] = size - dropped
    row = order[start]
    scores[row, LOSS], scores[row, CO], archive.status[row] = loss, co, UNEXPLORED
    copy(placed, archive.placed[row])
