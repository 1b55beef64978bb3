"""An island's archive: the nondominated points that it knows of, and those it has just found."""

from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Floats, Indices, Ints
from ray_deploy.model.pareto import NOISE
from ray_deploy.model.problem import Problem
from ray_deploy.search.jit import inline, kernel, routine
from ray_deploy.search.jit.vectors import copy

KNOWN, UNEXPLORED, EXPLORED = range(3)
"""A point that has no deployment here; a new one; a new one whose neighbours have been tried."""

_SPARE_ROWS = 2_000
_DRIFT = 1e-10  # of running loads, which must not hide a tie or pass for a gain


class LocalArchive(NamedTuple):
    """Points stay in their rows; `order` lists the used rows, then the free.

    With two objectives it is sorted by the first. With more it is a list in which the points that
    dominate newcomers move to the front.
    """

    size: Ints  # one number
    order: Ints
    points: Floats  # [row, coordinate]
    status: Ints  # [row]
    placed: Indices  # [row, unit]
    columns: Ints  # [coordinate]: its column in a row of scores
    objectives: int  # how many coordinates are; a further one breaks ties
    noise: float  # the share by which values may differ and be equal
    newcomer: Floats  # scratch space for a point

    @classmethod
    def knowing(
        cls, problem: Problem, front: Floats, spare_rows: int = _SPARE_ROWS
    ) -> "LocalArchive":
        aims, rows = problem.aims, len(front) + spare_rows
        points = np.zeros((rows, len(aims.point)))
        points[: len(front)] = front
        return cls(
            size=np.array([len(front)]),
            order=np.arange(rows),
            points=points,
            status=np.full(rows, KNOWN),
            placed=np.empty((rows, len(problem.demand)), np.uint16),
            columns=aims.point,
            objectives=len(aims.objectives),
            noise=NOISE if aims.is_plain else _DRIFT,
            newcomer=np.zeros(len(aims.point)),
        )

    @classmethod
    def closed(cls, problem: Problem) -> "LocalArchive":
        """One that takes nothing in, since it knows an unbeatable point."""
        return cls.knowing(problem, np.zeros((1, len(problem.aims.point))), spare_rows=0)

    def is_empty(self) -> bool:
        return bool(self.size[0] == 0)

    def front(self) -> Floats:
        """The objectives of its points."""
        return self.points[self.order[: self.size[0]], : self.objectives]

    def add(self, deployments: Indices, scores: Floats) -> None:
        """For those that `scored` has found feasible. Kernels go through `admit`."""
        _offer_all(self, deployments, scores)

    def new_rows(self) -> Ints:
        rows = self.order[: self.size[0]]
        new: Ints = rows[self.status[rows] != KNOWN]
        return new


@kernel
def _offer_all(archive: LocalArchive, deployments: Indices, scores: Floats) -> None:
    for row in range(len(deployments)):
        offer(archive, deployments[row], scores[row])


@routine
def offer(archive: LocalArchive, placed: Indices, scores: Floats) -> None:
    """Take in a feasible deployment, unless a known point is as good or no row is free."""
    if is_covered(archive, scores):
        return
    row = _make_room_in_line(archive) if archive.objectives == 2 else _make_room_in_list(archive)
    if row >= 0:
        archive.status[row] = UNEXPLORED
        copy(archive.newcomer, archive.points[row])
        copy(placed, archive.placed[row])


@inline
def is_covered(archive: LocalArchive, scores: Floats) -> bool:
    """Whether a known point is as good. It leaves the point of the scores in `newcomer`."""
    order, newcomer = archive.order, archive.newcomer
    for coordinate in range(len(newcomer)):
        newcomer[coordinate] = max(scores[archive.columns[coordinate]], 0.0)  # sums can drift
    if archive.objectives == 2:
        end = _count_up_to(archive, newcomer[0] * (1 + archive.noise))
        return end > 0 and _covers(archive, order[end - 1])
    for position in range(archive.size[0]):
        if _covers(archive, order[position]):
            order[position], order[position // 8] = order[position // 8], order[position]
            return True
    return False


@inline
def _covers(archive: LocalArchive, row: int) -> bool:
    """Whether a point is no worse than the newcomer, and does not lose a tie with it."""
    count, newcomer = archive.objectives, archive.newcomer
    for objective in range(count):
        if archive.points[row, objective] > newcomer[objective] * (1 + archive.noise):
            return False
    if len(newcomer) == count or archive.points[row, count] <= newcomer[count]:
        return True
    return not _is_reached(archive, row)


@inline
def _is_reached(archive: LocalArchive, row: int) -> bool:
    """Whether the newcomer is no worse than a point in any objective."""
    for objective in range(archive.objectives):
        if archive.points[row, objective] < archive.newcomer[objective] * (1 - archive.noise):
            return False
    return True


@inline
def _count_up_to(archive: LocalArchive, first: float) -> int:
    low, high = 0, int(archive.size[0])
    while low < high:
        middle = (low + high) >> 1
        if archive.points[archive.order[middle], 0] <= first:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def _make_room_in_line(archive: LocalArchive) -> int:
    """Drop the points that the newcomer beats. Returns the row for it, or -1 if none is free."""
    order, size, first = archive.order, archive.size[0], archive.newcomer[0]
    start = _count_up_to(archive, first * (1 - archive.noise)) if first > 0 else 0
    end = _count_up_to(archive, first * (1 + archive.noise))
    while end < size and _is_reached(archive, order[end]):
        end += 1
    if start == end:  # it beats nothing, so it needs a free row
        if size == len(order):
            return -1
        free = order[size]
        for position in range(size, start, -1):
            order[position] = order[position - 1]
        order[start] = free
    dropped = end - start - 1
    if dropped > 0:
        for position in range(start + 1, size - dropped):
            order[position], order[position + dropped] = order[position + dropped], order[position]
    archive.size[0] = size - dropped
    return int(order[start])


@inline
def _make_room_in_list(archive: LocalArchive) -> int:
    """Like `_make_room_in_line`. The newcomer goes first, since its neighbours come next."""
    order, size = archive.order, archive.size[0]
    for position in range(size - 1, -1, -1):
        if _is_reached(archive, order[position]):
            size -= 1
            order[position], order[size] = order[size], order[position]
    if size == len(order):
        return -1
    order[0], order[size] = order[size], order[0]
    archive.size[0] = size + 1
    return int(order[0])
