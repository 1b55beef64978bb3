"""The repair of one saving: short walks on the hosts that are left, and their recombination.

Few such walks end feasible, but each has got some part right. So the infeasible ends are parents
too, which gains more than longer walks do.
"""

import math
from collections.abc import Sequence

import numpy as np

from ray_deploy.model.arrays import Floats, Indices
from ray_deploy.model.columns import VIOLATION
from ray_deploy.search.evaluation.admission import scored
from ray_deploy.search.hardware.late_weights import LateWeights
from ray_deploy.search.hardware.networks import Variant
from ray_deploy.search.hardware.savings import Saving
from ray_deploy.search.hardware.walks import Walks
from ray_deploy.search.local.annealing import schedules
from ray_deploy.search.local.annealing.anneal import Schedule
from ray_deploy.search.local.approximate.walk import CARRYING, HOT, WARM, Course
from ray_deploy.search.local.budget import budget_for
from ray_deploy.search.local.directions import Span
from ray_deploy.search.local.hosts import on_ecus, scattered
from ray_deploy.search.local.recombination.elite_pool import restricted
from ray_deploy.search.local.subproblems import draw_subproblem
from ray_deploy.search.local.walker import Phase

_FEWEST_PARENTS, _MOST_PARENTS = 4, 6
_ESTIMATING = 0.85  # the chance of a walk on estimates, when there are parents enough
_AFRESH = 0.1  # the chance of one more walk from the start, when there are parents enough
_HEAT = 2.2  # of a recombination
_WARM_STEPS, _WARM_SHARE = 2, 0.15  # of a long step: how many, and the work of each
_LASTING = 2, 7  # after n steps, (n + the first) / (n + the second) of the loss is taken to stay


class Repair:
    """The cost is settled, so its walks ignore that. `ends` has the best first."""

    def __init__(
        self,
        walks: Walks,
        saving: Saving,
        variant: Variant,
        span: Span,
        ends: Sequence[Indices] = (),
    ) -> None:
        """It goes on from those ends of earlier walks that its network allows."""
        self.variant, self._walks, self._saving = variant, walks, saving
        self.steps = self.stalls = 0  # the latter are recombinations in a row that gained nothing
        self._is_misjudged = False  # an end, by the estimates; then the analysis takes over
        tables = variant.island.tables
        self._problem = on_ecus(tables.problem, saving.is_open)
        front, lightness = walks.finds.front()[:, : len(saving.point)], tables.shape.lightness
        self._subproblem = draw_subproblem(
            walks.random, self._problem, front, span, lightness, has_fixed_hosts=True
        )
        start, is_timed = saving.row[: tables.shape.units], tables.shape.is_timed
        self._late_weights = LateWeights(variant.problem, start) if is_timed else None
        placed = self._allowed(ends)
        self._inherited = len(placed)
        self._rank(placed, scored(variant.problem, placed))

    @property
    def tries(self) -> int:
        return self._inherited + self.steps

    @property
    def violation(self) -> float:
        return float(self._scores[0, VIOLATION])

    def step(self, share: float) -> None:
        """One walk or recombination, with a share of the epoch's work."""
        if self._is_estimate_due():
            best = self.ends[0] if len(self.ends) else self._saving.row
            self._approximate(best, CARRYING, share)
            self.stalls = self.stalls + 1 if np.array_equal(best, self.ends[0]) else 0
        else:
            schedule, shape = self._schedule(share), self.variant.island.tables.shape
            self._step(self._saving.row, schedules.carrying(schedule, shape), schedule)

    def hot_step(self, share: float, start: Indices) -> None:
        """Likewise, but a walk begins at any deployment, and keeps little of it."""
        schedule = schedules.reheating(self._schedule(share))
        self._step(start, schedule, schedule)

    def long_step(self, share: float, must_improve: bool) -> None:
        """A hot walk on estimates, and warm ones from the best end so far.

        If it must improve on the saving's deployment, an end that nearly keeps the rules with a
        better merit counts for more than a feasible one without.
        """
        start, most = self._saving.row[: len(self._problem.demand)], math.inf
        if must_improve:
            most = self._subproblem.merit(self._problem, scored(self._problem, start[None]))[0]
        hot, warm = (course._replace(merit_to_beat=most) for course in (HOT, WARM))
        self._approximate(start, hot, share * (1 - _WARM_STEPS * _WARM_SHARE))
        for _ in range(_WARM_STEPS):
            if self._is_misjudged:
                self._mend(share * _WARM_SHARE)
            else:
                self._approximate(self.ends[0], warm, share * _WARM_SHARE)

    def recombine(self, share: float) -> None:
        """The best ends, however few they are."""
        self._recombine(schedules.reheating(self._schedule(share)))
        self.steps += 1

    def join(self, rows: Sequence[Indices]) -> None:
        """Other deployments become parents too, and only the best few ends stay beside them."""
        ends = np.vstack([self.ends[: _MOST_PARENTS // 2], self._allowed(rows)])
        ends = np.unique(ends, axis=0)
        self._rank(ends, scored(self.variant.problem, ends))

    def expected_point(self) -> Floats:
        """Between the best end and the saving as it would be with no loss.

        Ends that are feasible and alike leave no more to gain than they differ by.
        """
        hoped, best = self._saving.point, self._scores[:_MOST_PARENTS]
        points = best[:, self._problem.aims.objectives]
        lasting = (self.tries + _LASTING[0]) / (self.tries + _LASTING[1])
        point: Floats = hoped + lasting * (points[0] - hoped)
        if np.count_nonzero(best[:, VIOLATION] == 0) >= _FEWEST_PARENTS:
            point = np.maximum(point, points[0] - np.abs(points[1:] - points[0]).mean(axis=0))
        return point

    def _allowed(self, rows: Sequence[Indices]) -> Indices:
        """Those that its network allows, without what they omit."""
        units = len(self._problem.demand)
        placed = np.array([row[:units] for row in rows], np.uint16).reshape(-1, units)
        allowed: Indices = placed[self.variant.allows(placed)]
        return allowed

    def _schedule(self, share: float) -> Schedule:
        schedule = self._walks.schedule(self.variant.island, self._subproblem, share)
        return schedules.on_full_hosts(schedule)

    def _step(self, start: Indices, of_a_walk: Schedule, of_a_recombination: Schedule) -> None:
        if len(self.ends) < _FEWEST_PARENTS or self._walks.random.random() < _AFRESH:
            self._walk(self._on_open_hosts(start), Phase(self._problem, of_a_walk))
        else:
            self._recombine(of_a_recombination)
        self.steps += 1

    def _recombine(self, schedule: Schedule) -> None:
        problem, shape = self._problem, self.variant.island.tables.shape
        best, budget = self.ends[0], budget_for(shape, False)._replace(heat=_HEAT)
        hot, cool = schedules.recombining(schedule, budget)
        among_parents = Phase(restricted(problem, self.ends[:_MOST_PARENTS]), hot)
        self._walk(best, among_parents, Phase(problem, cool))
        self.stalls = self.stalls + 1 if np.array_equal(best, self.ends[0]) else 0

    def _is_estimate_due(self) -> bool:
        if self._is_misjudged or not self.variant.island.approximate_walker:
            return False
        return len(self.ends) < _FEWEST_PARENTS or self._walks.random.random() < _ESTIMATING

    def _approximate(self, start: Indices, course: Course, share: float) -> None:
        arguments = self._on_open_hosts(start), self._subproblem, course, share
        end = self._walks.approximating(self.variant, self._problem, *arguments)
        self._add(end.placed)
        self.steps, self._is_misjudged = self.steps + 1, end.is_misjudged

    def _mend(self, share: float) -> None:
        schedule = schedules.carrying(self._schedule(share), self.variant.island.tables.shape)
        self._walk(self.ends[0], Phase(self._problem, schedule))
        self.steps += 1

    def _on_open_hosts(self, row: Indices) -> Indices:
        units = np.arange(len(self._problem.demand))
        placed = row[units]
        is_displaced = ~self._problem.options.allow(units, placed)
        return scattered(self._problem, placed, is_displaced, self._walks.random)

    def _walk(self, start: Indices, *phases: Phase) -> None:
        """Once an end is feasible, heavier deadlines would only hold the objectives back."""
        if self._late_weights and (not len(self.ends) or self.violation > 0):
            weights = self._late_weights.after(self.ends)
            phases = tuple(phase._replace(late_weights=weights) for phase in phases)
        self._add(self._walks.searching(self.variant, start, self._subproblem, *phases))

    def _add(self, end: Indices) -> None:
        if not (self.ends == end).all(axis=1).any():
            scores = scored(self.variant.problem, end[None])
            self._rank(np.vstack([self.ends, end]), np.vstack([self._scores, scores]))

    def _rank(self, ends: Indices, scores: Floats) -> None:
        order = np.lexsort((self._subproblem.merit(self._problem, scores), scores[:, VIOLATION]))
        self.ends, self._scores = ends[order], scores[order]
