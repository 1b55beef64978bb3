"""An island's epoch where own measures count: an ordinary one on estimates, and then exact walks.

Only the functions' own values reach the front. Work is counted in the deployments that they are
asked about, whether or not the answer is known already, so that runs stay repeatable.
"""

from collections.abc import Callable

import numpy as np

from ray_deploy.model.arrays import Floats, Indices
from ray_deploy.model.columns import VIOLATION
from ray_deploy.model.pareto import nondominated, thinned
from ray_deploy.model.problem import Choice, Problem
from ray_deploy.search.evaluation.admission import scored
from ray_deploy.search.evaluation.visits import VisitLog
from ray_deploy.search.hardware.finds import Finds
from ray_deploy.search.hardware.island import island_of_networks
from ray_deploy.search.hardware.networks import Networks, Variant
from ray_deploy.search.local.directions import draw_shares, split_span
from ray_deploy.search.own.estimates import Estimate, estimated_problem, estimates_at
from ray_deploy.search.own.walk import walk
from ray_deploy.search.pacing import stagnation_after
from ray_deploy.search.rng import fork
from ray_deploy.search.state import NO_NEWS, Epoch, Immigrants, IslandReport, IslandState, Role

_FIRST_CALLS = 20  # in a generation: a slow function must not delay the first front
_MOST_CALLS = 600  # likewise
_DOUBLING = 10  # generations
_MOST_ENTRIES = 200_000  # of all deployments that a function is given in a generation
_WALKS = 3  # in an epoch
_EXACT_SHARE = 0.1  # of their work that walks get where the estimates were right
_MAX_KNOWN = 3_000


class OwnIsland:
    """Runs epochs of any island of a problem with own measures."""

    def __init__(self, problem: Problem) -> None:
        assert problem.own
        self.problem = problem
        self._networks = Networks(problem.choice or Choice(problem.own.vehicle, problem.own.goal))

    def run_epoch(
        self,
        role: Role,
        state: IslandState,
        immigrants: Immigrants,
        generations: int,
        visits: VisitLog | None = None,
        poll: Callable[[], None] = lambda: None,
    ) -> Epoch:
        """As that of an `Island`, but `visits` stays empty."""
        return _Epoch(self.problem, self._networks, role, state, immigrants, poll).run(generations)


class _Epoch:
    """Here `placed` of a state is the island's part of the front, once it has any."""

    def __init__(
        self,
        problem: Problem,
        networks: Networks,
        role: Role,
        before: IslandState,
        immigrants: Immigrants,
        poll: Callable[[], None],
    ) -> None:
        assert problem.own
        self._problem, self._own, self._networks, self._poll = problem, problem.own, networks, poll
        self._role, self._before, self._immigrants = role, before, immigrants
        self._stream, self._units = before.stream.copy(), len(problem.demand)
        self._random, self._objectives = fork(self._stream), len(problem.aims.objectives)
        news = immigrants.front.reshape(-1, before.known.shape[1])
        rows = np.concatenate([before.placed, immigrants.placed])
        self._finds = Finds(problem, networks, rows, np.concatenate([before.known, news]))
        self._closest = before.closest_violation, before.closest

    def run(self, generations: int) -> Epoch:
        rate = _FIRST_CALLS * 2 ** min(self._before.generation / _DOUBLING, 16)
        rate = min(rate, _MOST_CALLS, max(_MOST_ENTRIES / self._units, _FIRST_CALLS))
        calls = int(rate * generations * self._role.settings.effort)
        estimates = self._estimates(calls)
        epoch = self._search(estimates, generations)
        found = np.unique(np.concatenate([epoch.report.placed, epoch.state.placed]), axis=0)
        found = np.vstack([self._random.permutation(found)[:calls], epoch.state.closest])
        self._offer(found)
        calls = int(calls * (_EXACT_SHARE if self._were_right(estimates) else 1.0))
        for span in split_span(self._random, self._role.directions, _WALKS):
            if self._role.settings.local_search:
                self._walk(span, calls // _WALKS)
        return self._result(epoch, generations)

    def _estimates(self, calls: int) -> list[Estimate]:
        row, _ = self._start(self._role.directions)
        units = self._random.permutation(self._units)
        count = np.searchsorted(np.cumsum(self._problem.options.counts()[units]), calls) + 1
        return estimates_at(self._own, self._problem, row[: self._units], units[:count], self._poll)

    def _search(self, estimates: list[Estimate], generations: int) -> Epoch:
        """Of the front it knows only the deployments that are here to be estimated."""
        problem, known = estimated_problem(self._own, estimates), self._finds.points.copy()
        for column, estimate in zip(self._own.columns, estimates, strict=True):
            known[:, self._problem.aims.point == column] = estimate.scores(self._finds.rows)[
                :, None
            ]
        state = self._before._replace(
            stream=self._stream,
            known=known[nondominated(known, self._objectives)],
            closest_violation=np.inf,
        )
        immigrants = self._immigrants._replace(front=NO_NEWS)
        island = island_of_networks(problem)
        return island.run_epoch(self._role, state, immigrants, generations, poll=self._poll)

    def _were_right(self, estimates: list[Estimate]) -> bool:
        rows = self._finds.rows
        values = np.array([self._own.values(row[: self._units]) for row in rows])
        guessed = np.column_stack([each.scores(rows) + each.offset for each in estimates])
        return len(rows) > 1 and np.allclose(values, guessed, rtol=1e-9, atol=0)

    def _start(self, span: tuple[float, float]) -> tuple[Indices, Floats]:
        """Weights of the objectives, and the deployment that is best for them."""
        front = self._finds.front()[:, : self._objectives]
        if not len(self._finds.rows):
            return self._closest[1], np.zeros(self._objectives)
        extent = np.where(np.ptp(front, axis=0) > 0, np.ptp(front, axis=0), np.abs(front[0]) + 1e-9)
        weights = draw_shares(self._random, front / extent, span) / extent
        distances = (self._finds.points[:, : self._objectives] - front.min(axis=0)) * weights
        return self._finds.rows[(distances.max(axis=1) + distances.mean(axis=1)).argmin()], weights

    def _walk(self, span: tuple[float, float], calls: int) -> None:
        row, weights = self._start(span)
        if variant := self._variant_of(row):
            states = [
                *walk(variant.problem, row[: self._units], weights, calls, self._random, self._poll)
            ]
            self._offer_on(variant, np.array(states, np.uint16).reshape(-1, self._units))

    def _offer(self, rows: Indices) -> None:
        _, firsts, network_of = np.unique(
            rows[:, self._units :], axis=0, return_index=True, return_inverse=True
        )
        for number, first in enumerate(firsts):
            if variant := self._variant_of(rows[first]):
                self._offer_on(variant, rows[network_of.ravel() == number, : self._units])

    def _offer_on(self, variant: Variant, placed: Indices) -> None:
        violations = scored(variant.problem, placed)[:, VIOLATION]
        self._finds.offer(variant, placed[violations == 0])
        if len(placed) and violations.min() <= self._closest[0]:
            self._closest = float(violations.min()), variant.rows(placed[violations.argmin()])[0]

    def _variant_of(self, row: Indices) -> Variant | None:
        return self._networks.variant(row[self._units :].astype(np.bool_))

    def _result(self, epoch: Epoch, generations: int) -> Epoch:
        (state, report, statistics), new = epoch, self._finds.new()
        rows = self._finds.best_rows(self._role.settings.population)
        emigrants = self._random.permutation(rows)[: self._role.emigrants]
        known = self._finds.front()
        has_advanced, is_timed = len(new) > 0 or statistics.restarted, bool(self._problem.timing)
        violation = self._closest[0]
        stagnation = stagnation_after(self._before, generations, has_advanced, violation, is_timed)
        state = state._replace(
            placed=rows if len(rows) else state.placed,
            known=known[thinned(known[:, : self._objectives], _MAX_KNOWN)],
            stagnation=stagnation,
            closest=self._closest[1],
            closest_violation=self._closest[0],
        )
        report = IslandReport(
            self._finds.rows[new], self._finds.points[new], emigrants, report.elites
        )
        return Epoch(state, report, statistics._replace(impossible=False))
