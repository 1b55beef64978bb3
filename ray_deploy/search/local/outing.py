"""The walks of one epoch: where each starts, and how it is made."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Floats, Indices, Stream
from ray_deploy.model.problem import VIOLATION, Problem
from ray_deploy.search.frontier import Frontier
from ray_deploy.search.local.anneal import Schedule, anneal
from ray_deploy.search.local.draft import Draft
from ray_deploy.search.local.sweep import sweep
from ray_deploy.search.local.walker import Walker, Weights
from ray_deploy.search.scoring import scored
from ray_deploy.search.trail import Trail

Leg = tuple[Problem, Schedule]
"""A part of a walk: the problem with the options that it may use, and its course."""


class Walk(NamedTuple):
    """Where a walk got to: its best feasible state or else its last, and the moves it tried."""

    placed: Indices
    moves: int


@dataclass
class Outing:
    """The end of each walk is one more start for the later ones."""

    problem: Problem
    walker: Walker
    draft: Draft
    frontier: Frontier
    trail: Trail
    stream: Stream
    starts: Indices
    scores: Floats

    def is_feasible(self) -> bool:
        """Whether any start is."""
        return bool(self.scores[:, VIOLATION].min() == 0)

    def best(self, weights: Weights) -> Indices:
        """Of the least infeasible starts, the best in a direction."""
        row = np.lexsort((self.scores[:, :2] @ weights, self.scores[:, VIOLATION]))[0]
        start: Indices = self.starts[row]
        return start

    def walk(self, start: Indices, weights: Weights, *legs: Leg) -> Walk:
        """Each leg goes on from the end of the one before. A sweep follows the last."""
        walker, frontier, stream = self.walker, self.frontier, self.stream
        end, moves = start.copy(), 0
        for among, schedule in legs:
            walker.placed[:] = end
            walker.weigh(self.problem, weights)
            tried, feasible = anneal(
                among, walker, self.draft, weights, schedule, frontier, self.trail, stream, end
            )
            moves += tried
            if not feasible:
                end[:] = walker.placed
        self.starts = np.vstack([self.starts, end])
        self.scores = np.vstack([self.scores, scored(self.problem, end[None])])
        budget = sum(schedule.work for _, schedule in legs) // 4
        swept, _ = sweep(self.problem, frontier, np.empty_like(end), walker.room, stream, budget)
        return Walk(end, moves + swept)
