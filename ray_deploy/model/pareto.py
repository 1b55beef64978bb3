"""Fronts of points whose coordinates are all minimised."""

import heapq

import numpy as np

from ray_deploy.model.arrays import Bools, Floats, Ints

NOISE = 1e-12
"""Values that differ by no more than this share of their size differ by rounding alone."""

_BATCHES = 50  # a front is thinned by at most this share of its points at a time


def nondominated(points: Floats, objectives: int | None = None) -> Ints:
    """The rows that form the front, by the first coordinate, then the next.

    Only so many columns are objectives. Of points that differ in them by rounding noise alone, the
    least in the further columns is kept, and else the earliest row.
    """
    count = objectives or points.shape[1]
    levels = np.column_stack([_levels(column) for column in points.T])
    order = np.lexsort(levels.T[::-1])
    keep, ranked = np.ones(len(order), np.bool_), levels[order, :count]
    if count == 1:
        return order[:1]
    if count == 2:
        keep[1:] = ranked[1:, 1] < np.minimum.accumulate(ranked[:, 1])[:-1]
        return order[keep]
    keep[1:] = (ranked[1:] != ranked[:-1]).any(axis=1)
    order = order[keep]
    if len(order) > 1:
        import moocore

        order = order[moocore.is_nondominated(ranked[keep].astype(np.float64))]
    return order[np.lexsort(points[order, :count].T[::-1])]


def holds(front: Floats, points: Floats) -> Bools:
    """For each point, whether the front has it, to within rounding."""
    both = np.concatenate([front, points])
    levels = np.column_stack([_levels(column) for column in both.T])
    keys = np.unique(levels, axis=0, return_inverse=True)[1].ravel()
    return np.isin(keys[len(front) :], keys[: len(front)])


def thinned(front: Floats, size: int) -> Ints:
    """The rows of a sorted front that remain when it is cut to `size` points, at least two."""
    if len(front) <= size:
        return np.arange(len(front))
    return _thinned_line(front, size) if front.shape[1] == 2 else _thinned_surface(front, size)


def _thinned_surface(front: Floats, size: int) -> Ints:
    """The least valuable points go, a few at a time. The best in each objective stay."""
    scaled = (front - front.min(axis=0)) / (reference_beyond(front) - front.min(axis=0))
    rows = np.arange(len(front))
    while len(rows) > size:
        worth = _worth(scaled[rows])
        worth[scaled[rows].argmin(axis=0)] = np.inf
        dropped = min(len(rows) - size, 1 + len(rows) // _BATCHES)
        rows = np.delete(rows, np.argsort(worth, kind="stable")[:dropped])
    return rows


def _worth(points: Floats) -> Floats:
    """Each one's own hypervolume; beyond three objectives, where that is slow, its isolation."""
    if points.shape[1] == 3:
        import moocore

        return np.array(moocore.hv_contributions(points, ref=np.ones(3)))
    from scipy.spatial import KDTree

    distances: Floats = KDTree(points).query(points, k=3)[0].sum(axis=1)
    return distances


def _thinned_line(front: Floats, size: int) -> Ints:
    """The point with the least hypervolume contribution goes, one at a time. The extremes stay."""
    count = len(front)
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
    """The volume that the points dominate, up to the reference point."""
    import moocore

    if not len(points):
        return 0.0
    if len(reference) == 1:
        return max(float(reference[0] - points[:, 0].min()), 0.0)
    return float(moocore.hypervolume(points[:, : len(reference)], ref=reference))


def reference_beyond(points: Floats, margin: float = 0.1) -> Floats:
    """The worst values plus a share of the extent, or of the value itself where that is zero."""
    worst, extent = points.max(axis=0), np.ptp(points, axis=0)
    fallback = np.where(worst != 0, np.abs(worst), 1.0)
    reference: Floats = worst + margin * np.where(extent > 0, extent, fallback)
    return reference


def _levels(values: Floats) -> Ints:
    """Ranks of the values, equal where they differ by noise."""
    order = np.argsort(values)
    rising = values[order]
    levels = np.zeros(len(values), np.int64)
    levels[order[1:]] = np.cumsum(np.diff(rising) > NOISE * np.abs(rising[1:]))
    return levels
