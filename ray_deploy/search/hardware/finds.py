"""The feasible deployments of one epoch, on all networks. Each row also says what it omits."""

import math
from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Floats, Indices, Ints
from ray_deploy.model.columns import VIOLATION
from ray_deploy.model.pareto import nondominated, thinned
from ray_deploy.model.problem import Problem
from ray_deploy.search.evaluation.admission import scored
from ray_deploy.search.hardware.networks import Networks, Variant
from ray_deploy.search.local.directions import Span, span_around


class Candidate(NamedTuple):
    """A deployment on a network. The less the violation and then the gap, the better."""

    violation: float
    gap: float  # to the front, in its extents
    variant: Variant
    row: Indices


class Finds:
    def __init__(self, problem: Problem, networks: Networks, rows: Indices, known: Floats) -> None:
        """The rows are no news, unless they turn out to have an empty ECU that they can omit."""
        self._aims, self._objectives = problem.aims, len(problem.aims.objectives)
        self.rows, self.points, self._old_count = rows[:0], known[:0], 0
        units, given = len(problem.demand), {row.tobytes() for row in rows}
        omitted, network_of = np.unique(rows[:, units:], axis=0, return_inverse=True)
        for number, flags in enumerate(omitted):
            if variant := networks.variant(flags.astype(np.bool_)):
                self.offer(variant, rows[network_of.ravel() == number, :units])
        is_old = np.array([row.tobytes() in given for row in self.rows], np.bool_)
        known = np.concatenate([known, self.points[is_old]])
        self._known, self._old_count = known[nondominated(known, self._objectives)], len(self.rows)

    def offer(self, variant: Variant, placed: Indices, wins_ties: bool = False) -> None:
        scores = scored(variant.problem, placed)
        feasible = scores[:, VIOLATION] == 0
        rows, points = variant.rows(placed[feasible]), scores[feasible][:, self._aims.point]
        at = self._old_count if wins_ties else len(self.rows)
        self.rows = np.concatenate([self.rows[:at], rows, self.rows[at:]])
        self.points = np.concatenate([self.points[:at], points, self.points[at:]])

    def candidate(self, variant: Variant, placed: Indices) -> Candidate:
        """It is offered too."""
        scores, columns = scored(variant.problem, placed[None])[0], self._aims.objectives
        gap = gap_to(self._known[:, : len(columns)], scores[columns], self._aims.scales[columns])
        self.offer(variant, placed[None])
        return Candidate(scores[VIOLATION], gap, variant, variant.rows(placed)[0])

    def gaps_to(self, front: Floats) -> Floats:
        """Of each row, to another front."""
        count, scales = self._objectives, self._aims.scales[self._aims.objectives]
        return np.array([gap_to(front[:, :count], x, scales) for x in self.points[:, :count]])

    def span_around(self, row: Indices) -> Span:
        """The directions in which one of the rows lies."""
        point = self.points[(self.rows == row).all(axis=1).argmax()]
        return span_around(self.front()[:, : self._objectives], point[: self._objectives])

    def front(self) -> Floats:
        """With the points that are only known of."""
        points = np.concatenate([self._known, self.points])
        return points[nondominated(points, self._objectives)]

    def on_front(self) -> Ints:
        """The numbers of the rows that no known point beats; or that no row beats, if none."""
        front = nondominated(np.concatenate([self.points, self._known]), self._objectives)
        own = front[front < len(self.points)]
        return own if len(own) else nondominated(self.points, self._objectives)

    def best_rows(self, most: int) -> Indices:
        """Of the rows that no other here beats, so many that are well spread."""
        front = nondominated(self.points, self._objectives)
        return self.rows[front[thinned(self.points[front, : self._objectives], most)]]

    def new(self) -> Ints:
        """The numbers of the rows that improve the front."""
        front = nondominated(np.concatenate([self._known, self.points]), self._objectives)
        return front[front >= len(self._known)] - len(self._known)


def gap_to(front: Floats, point: Floats, scales: Floats) -> float:
    """How far a point is behind the nearest of the front; or, if negative, ahead of them all."""
    if not len(front):
        return -math.inf
    behind = (point - front) / np.maximum(np.ptp(front, axis=0), scales)
    lead = behind.min(axis=1).max()
    return float(lead if lead < 0 else behind.max(axis=1).min())
