"""Recombination along the front: a point takes over what points on other hardware have got right.

An ordinary epoch recombines only the deployments that are feasible on its network, and few of the
front are. But a parent only lends its ECUs, so here it may come from any network.
"""

import numpy as np

from ray_deploy.model.arrays import Indices
from ray_deploy.model.pareto import nondominated
from ray_deploy.model.problem import Problem
from ray_deploy.search.hardware.networks import Networks, Variant
from ray_deploy.search.hardware.restarts import chances
from ray_deploy.search.hardware.walks import Walks
from ray_deploy.search.local.annealing import schedules
from ray_deploy.search.local.budget import budget_for
from ray_deploy.search.local.directions import Span
from ray_deploy.search.local.hosts import on_hosts_of
from ray_deploy.search.local.recombination.elite_pool import restricted
from ray_deploy.search.local.subproblems import Subproblem, draw_subproblem
from ray_deploy.search.local.walker import Phase

_POINTS = 5  # of an epoch
_PARENTS = 5  # of each, beside itself
_ANY_HOSTS = 0.3  # the share of the points that may change their hosts
_NEAREST = 15  # in cost, among which such a point's parents are drawn
_HEAT = 0.2


class FrontRecombination:
    """`cost` must be one of several objectives."""

    def __init__(self, networks: Networks, walks: Walks, span: Span) -> None:
        self._networks, self._walks, self._span = networks, walks, span
        self._finds, self._random, objectives = walks.finds, walks.random, networks.goal.objectives
        self._cost, self._count = objectives.index("cost"), len(objectives)

    def run(self, share: float) -> None:
        """With a share of the epoch's work."""
        for _ in range(_POINTS):
            numbers = self._finds.on_front()
            odds = chances(self._finds.points[numbers, : self._count], self._cost)
            number = self._random.choice(numbers, p=odds)
            keeps_hosts = self._random.random() >= _ANY_HOSTS
            recombine = self.on_its_hosts if keeps_hosts else self.on_any_hosts
            recombine(number, share / _POINTS)

    def on_its_hosts(self, number: int, share: float) -> None:
        """A row of the finds, with parents from anywhere on the front. Its cost is settled."""
        row, best = self._finds.rows[number], nondominated(self._finds.points, self._count)
        variant = self._networks.variant_of(row)
        tables = variant.island.tables
        problem = on_hosts_of(tables.problem, row[: tables.shape.units])
        parents = self._finds.rows[self._random.permutation(best)[:_PARENTS]]
        subproblem = self._subproblem(variant, self._span, has_fixed_hosts=True)
        self._recombine(variant, problem, np.vstack([row, parents]), subproblem, share)

    def on_any_hosts(self, number: int, share: float) -> None:
        """Likewise, but with parents of about its cost, and in its own direction."""
        row, best = self._finds.rows[number], nondominated(self._finds.points, self._count)
        variant, costs = self._networks.variant_of(row), self._finds.points[:, self._cost]
        near = best[np.argsort(np.abs(costs[best] - costs[number]), kind="stable")[:_NEAREST]]
        parents = self._finds.rows[self._random.permutation(near)[:_PARENTS]]
        subproblem = self._subproblem(variant, self._finds.span_around(row), has_fixed_hosts=False)
        problem = variant.island.tables.problem
        self._recombine(variant, problem, np.vstack([row, parents]), subproblem, share)

    def _subproblem(self, variant: Variant, span: Span, has_fixed_hosts: bool) -> Subproblem:
        """With no emphasis on the hosts, which would drive each point to the cheap end."""
        tables, front = variant.island.tables, self._finds.front()[:, : self._count]
        return draw_subproblem(
            self._random,
            tables.problem,
            front,
            span,
            tables.shape.lightness,
            with_targets=has_fixed_hosts,
            has_fixed_hosts=has_fixed_hosts,
            emphasises_hosts=False,
        )

    def _recombine(
        self,
        variant: Variant,
        problem: Problem,
        rows: Indices,
        subproblem: Subproblem,
        share: float,
    ) -> None:
        """From the first row. The others lend those of their ECUs that the problem allows."""
        shape = variant.island.tables.shape
        placed = rows[:, : shape.units]
        parents = np.where(problem.options.allow(np.arange(shape.units), placed), placed, placed[0])
        schedule = schedules.on_full_hosts(self._walks.schedule(variant.island, subproblem, share))
        hot, cool = schedules.recombining(schedule, budget_for(shape, False)._replace(heat=_HEAT))
        phases = Phase(restricted(problem, parents), hot), Phase(problem, cool)
        self._walks.searching(variant, placed[0], subproblem, *phases)
