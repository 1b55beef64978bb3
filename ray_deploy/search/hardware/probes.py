"""Probes: short walks that tell whether a network is worth an epoch.

A probe carries a deployment of the front into a neighbouring network, and repairs it there.
"""

import numpy as np

from ray_deploy.model.arrays import Indices
from ray_deploy.model.columns import VIOLATION
from ray_deploy.search.evaluation.archive import LocalArchive
from ray_deploy.search.evaluation.visits import VisitLog
from ray_deploy.search.hardware.finds import Candidate, Finds
from ray_deploy.search.hardware.networks import Networks, Variant
from ray_deploy.search.hardware.omitting import sparse_network
from ray_deploy.search.island import Island
from ray_deploy.search.local.annealing import schedules
from ray_deploy.search.local.annealing.anneal import Schedule
from ray_deploy.search.local.directions import Span
from ray_deploy.search.local.recombination.elite_pool import ElitePool
from ray_deploy.search.local.subproblems import Subproblem, draw_subproblem
from ray_deploy.search.local.walker import Context, Phase, Walker
from ray_deploy.search.pacing import is_stagnating, local_search_work
from ray_deploy.search.rng import fork
from ray_deploy.search.state import IslandState, Role

WORK_OF_A_PROBE = 1 / 12  # of an epoch's

_HOSTS_FIRST = 0.35  # the share of the probes whose network is made for their hosts
_WANDERING = 0.5  # the share of the probes of a small instance that are very hot
_GOING_ON = 0.1  # the share of the probes that start from the last network, and not from the front
_ANY_START = 0.3  # the share of the others that start from any point, and not from the best


class Probes:
    """Those of one epoch. They add to its finds, and advance the stream and weights of `state`."""

    def __init__(
        self, networks: Networks, finds: Finds, role: Role, state: IslandState, generations: int
    ) -> None:
        self._networks, self._finds, self._role, self._before = networks, finds, role, state
        self._stream, self._weights = state.stream, state.penalty_weights
        self._random, self._generations = fork(state.stream), generations
        self._aims, self._units = networks.whole.problem.aims, len(networks.whole.problem.demand)
        self.moves = 0

    def elsewhere(self, span: Span) -> Candidate | None:
        """On a neighbouring network, or on one that is made for new hosts; if there is any."""
        networks, (row, subproblem) = self._networks, self.start(span)
        may_choose_hosts = self._aims.has_host_costs and self._role.settings.local_search
        if may_choose_hosts and self._random.random() < _HOSTS_FIRST:
            row = self._hosts_first(span)
            variant = networks.variant(row[self._units :].astype(np.bool_))
        else:
            variant = networks.near(row[self._units :].astype(np.bool_), self._random)
        return self._probe(variant, row, subproblem) if variant else None

    def in_place(self, row: Indices, span: Span) -> Candidate:
        """On a deployment's own network."""
        return self._probe(self._networks.variant_of(row), row, self.start(span)[1])

    def start(self, span: Span, with_targets: bool = True) -> tuple[Indices, Subproblem]:
        """A subproblem, and the deployment that is best for it."""
        rows, elites = self._finds.rows, self._before.elites
        row = rows[0] if len(rows) else self._before.closest
        island = self._networks.variant_of(row).island
        front = self._finds.front()[:, : len(self._aims.objectives)]
        subproblem = draw_subproblem(
            self._random, island.problem, front, span, island.tables.shape.lightness, with_targets
        )
        if len(elites) and self._random.random() < _GOING_ON:
            return elites[0], subproblem
        if len(rows) and self._random.random() < _ANY_START:
            return rows[self._random.integers(len(rows))], subproblem
        if len(rows):
            scores = np.zeros((len(rows), VIOLATION + 1))
            scores[:, self._aims.point] = self._finds.points
            row = rows[subproblem.merit(island.problem, scores).argmin()]
        return row, subproblem

    def _hosts_first(self, span: Span) -> Indices:
        """A deployment on hosts that a hot walk has chosen, with a sparse network for them.

        That leads to networks that are many parts away, as zones are from domains.
        """
        island, vehicle = self._networks.only_hosts_cost, self._networks.vehicle
        row, subproblem = self.start(span, with_targets=False)
        schedule = self._schedule(island, subproblem)
        archive = LocalArchive.closed(island.problem)
        placed = self._walk(island, archive, row[: self._units], subproblem, schedule)
        omitted = sparse_network(vehicle, placed[vehicle.unit_of], self._random)
        return np.concatenate([placed, omitted])

    def _probe(self, variant: Variant, row: Indices, subproblem: Subproblem) -> Candidate:
        island, shape = variant.island, variant.island.tables.shape
        archive = LocalArchive.knowing(variant.problem, self._finds.front())
        end = variant.carried(row[None], self._random)[0]
        if self._role.settings.local_search:
            schedule = schedules.carrying(self._schedule(island, subproblem), shape)
            if shape.is_small and (
                is_stagnating(self._before) or self._random.random() < _WANDERING
            ):
                schedule = schedules.diversifying(schedule.work)  # it may pass all that is feasible
            end = self._walk(island, archive, end, subproblem, schedule)
        self._finds.offer(variant, archive.placed[archive.new_rows()])
        return self._finds.candidate(variant, end)

    def _schedule(self, island: Island, subproblem: Subproblem) -> Schedule:
        """Of a hot walk with the work of a probe."""
        shape = island.tables.shape
        work = local_search_work(shape, False, self._before.generation) * self._generations
        work *= self._role.settings.effort * WORK_OF_A_PROBE
        return schedules.draw(self._random, int(work), shape, False, subproblem)

    def _walk(
        self,
        island: Island,
        archive: LocalArchive,
        start: Indices,
        subproblem: Subproblem,
        schedule: Schedule,
    ) -> Indices:
        pool, visits = ElitePool(island.problem), VisitLog.watching()
        walker = Walker(island.tables, Context(self._weights, archive, pool, visits, self._stream))
        end = walker.walk(start, subproblem, Phase(island.tables.problem, schedule))
        self.moves += end.moves
        return end.placed
