"""Directions: the share that each objective has in a walk's weighted sum."""

import numpy as np

from ray_deploy.model.arrays import Floats

_OVERHANG = 0.15  # by which directions reach past both ends, so that the extremes get their share
_LEAST_SHARE = 1e-3  # so that an objective still breaks the others' ties
_SPARSE = 0.6  # the Dirichlet parameter of further objectives; below one it favours the edges
_PIECES = 16  # of equal length, into which a front is cut to find its slopes
_BY_LENGTH = 0.8  # the share of the directions that follow those slopes
_MODERATE_SHARES = 0.1, 0.5
_AROUND = 0.1  # of all directions, on each side of a point; less than reach past an end


Span = tuple[float, float]
"""Directions between 0, only the first objective, and 1, only the others."""


def split_span(random: np.random.Generator, span: Span, count: int) -> list[Span]:
    """Equal parts in a random order. With a walk in each, no epoch leaves a long stretch out."""
    cuts = np.linspace(*span, count + 1).tolist()
    return [(cuts[part], cuts[part + 1]) for part in random.permutation(count)]


def short_of_ends(span: Span, share: float) -> Span:
    """The same part of all directions, when those reach past the ends by only a share as much."""
    margin = (1 - share) * _OVERHANG / (1 + 2 * _OVERHANG)
    return margin + span[0] * (1 - 2 * margin), margin + span[1] * (1 - 2 * margin)


def span_around(front: Floats, point: Floats) -> Span:
    """Directions that lead to the part of a front where a point is."""
    if len(point) == 1:
        return 0.0, 1.0
    extent = np.ptp(front, axis=0)
    first, *others = (point - front.min(axis=0)) / np.where(extent > 0, extent, 1.0)
    along = (np.clip((first + 1 - np.mean(others)) / 2, 0, 1) + _OVERHANG) / (1 + 2 * _OVERHANG)
    return float(along - _AROUND), float(along + _AROUND)


def draw_shares(random: np.random.Generator, front: Floats, span: Span) -> Floats:
    """The front is in units of its extent, and sorted if it has two objectives."""
    count = front.shape[1]
    if count == 1:
        return np.ones(1)
    along = random.uniform(*span) * (1 + 2 * _OVERHANG) - _OVERHANG
    others = min(max(along, 0.0), 1.0) ** (1 / (count - 1))
    if count == 2 and len(front) > _PIECES:
        others = _following(front, others)
    split = random.dirichlet(np.full(count - 1, _SPARSE)) if count > 2 else np.ones(1)
    return np.maximum([1 - others, *(others * split)], _LEAST_SHARE)


def moderated(shares: Floats, objective: int) -> Floats:
    """Of two objectives. One's share is mapped into a range in which the other still guides."""
    share = float(np.interp(shares[objective] / shares.sum(), (0, 1), _MODERATE_SHARES))
    return np.where(np.arange(2) == objective, share, 1 - share)


def _following(front: Floats, along: float) -> float:
    """The second objective's share, such that even steps `along` lead evenly along the front.

    Even shares would nearly all lead to its bends, and leave gaps in its straight parts.
    """
    distance = front[:, 0] - front[0, 0] + front[0, 1] - front[:, 1]
    cuts = np.interp(np.linspace(0, distance[-1], _PIECES + 1), distance, front[:, 0])
    shares = np.array([0, *np.sort(np.diff(cuts)) * _PIECES / distance[-1], 1])
    middles = np.array([0, *(np.arange(_PIECES) + 0.5) / _PIECES, 1])
    return float(np.interp(along, _BY_LENGTH * middles + (1 - _BY_LENGTH) * shares, shares))
