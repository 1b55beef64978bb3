"""Fronts of points whose two coordinates are both minimised."""

import heapq

import numpy as np

from ray_deploy.model.arrays import Floats, Ints

NOISE = 1e-12
"""Values that differ by no more than this share of their size differ by rounding alone."""


def nondominated(points: Floats) -> Ints:
    """The rows that form the front, by rising first coordinate.

    Of points that differ only by rounding noise, the earliest row is kept.
    """
    first, second = _levels(points[:, 0]), _levels(points[:, 1])
    order = np.lexsort((second, first))
    keep = np.ones(len(order), np.bool_)
    keep[1:] = second[order[1:]] < np.minimum.accumulate(second[order])[:-1]
    return order[keep]


def thinned(front: Floats, size: int) -> Ints:
    """The rows of a sorted front that remain when it is cut to `size` points, at least two.

    The point with the least hypervolume contribution goes, one at a time. The extremes stay.
    """
    count = len(front)
    if count <= size:
        return np.arange(count)
    x, y = front[:, 0].tolist(), front[:, 1].tolist()
    before, after = list(range(-1, count - 1)), list(range(1, count + 1))

    def contribution(row: int) -> float:
        return float((x[after[row]] - x[row]) * (y[before[row]] - y[row]))

    heap = [(contribution(row), row) for row in range(1, count - 1)]
    heapq.heapify(heap)
    keep = np.ones(len(front), np.bool_)
    while count > size:
        known, row = heapq.heappop(heap)
        if (now := contribution(row)) > known:  # contributions only grow, so refresh them lazily
            heapq.heappush(heap, (now, row))
        else:
            keep[row], count = False, count - 1
            after[before[row]], before[after[row]] = after[row], before[row]
    return np.flatnonzero(keep)


def hypervolume(points: Floats, reference: Floats) -> float:
    """The area that the points dominate, up to the reference point."""
    import moocore

    return float(moocore.hypervolume(points[:, :2], ref=reference)) if len(points) else 0.0


def reference_beyond(points: Floats, margin: float = 0.1) -> Floats:
    """The worst values plus a share of the extent, or of the value itself where that is zero."""
    worst, extent = points[:, :2].max(axis=0), np.ptp(points[:, :2], axis=0)
    fallback = np.where(worst != 0, np.abs(worst), 1.0)
    reference: Floats = worst + margin * np.where(extent > 0, extent, fallback)
    return reference


def _levels(values: Floats) -> Ints:
    """Ranks of the values, equal where they differ by noise."""
    order = np.argsort(values, kind="stable")
    rising = values[order]
    levels = np.zeros(len(values), np.int64)
    levels[order[1:]] = np.cumsum(np.diff(rising) > NOISE * np.abs(rising[1:]))
    return levels
