"""An island's epoch where hardware is optional: it probes some networks, and searches one.

A probe carries a deployment of the front into a neighbouring network, and repairs it there by a
short, cool walk. The front is that of all islands, so effort goes to the networks that are on it.
"""

import math
from collections.abc import Callable

import numpy as np

from ray_deploy.model.arrays import Bools, Indices
from ray_deploy.model.columns import VIOLATION
from ray_deploy.model.pareto import thinned
from ray_deploy.model.problem import Problem
from ray_deploy.search.evaluation.archive import LocalArchive
from ray_deploy.search.evaluation.visits import VisitLog
from ray_deploy.search.hardware.finds import Candidate, Finds
from ray_deploy.search.hardware.neighbours import neighbour
from ray_deploy.search.hardware.networks import Networks, Variant
from ray_deploy.search.hardware.omitting import omit_further_parts, omit_idle_parts, sparse_network
from ray_deploy.search.island import Island
from ray_deploy.search.local.annealing import schedules
from ray_deploy.search.local.annealing.anneal import Schedule
from ray_deploy.search.local.directions import Span, split_span
from ray_deploy.search.local.recombination.elite_pool import ElitePool
from ray_deploy.search.local.subproblems import Subproblem, draw_subproblem
from ray_deploy.search.local.walker import Context, Phase, Walker
from ray_deploy.search.pacing import is_stagnating, local_search_work, stagnation_after
from ray_deploy.search.rng import fork
from ray_deploy.search.state import Epoch, Immigrants, IslandReport, IslandState, Role

_MOST_PROBES, _FEWEST_PROBES = 6, 2  # in an epoch
_PROBING = 1 / 12  # of its work, for each
_GENERATIONS_PER_PART = 4  # until good networks have been found
_HOSTS_FIRST = 0.35  # the share of the probes whose network is made for their hosts
_WANDERING = 0.5  # the share of the probes of a small instance that are very hot
_DRAWS = 12  # for a neighbour that is not hopeless
_EXPLORING = 0.15  # the chance to search a good probe's network though it has found nothing new
_GOING_ON = 0.1  # the share of the probes that start from the last network, and not from the front
_ANY_START = 0.3  # the share of the others that start from any point, and not from the best
_WIDENING = 0.15  # the chance to search with most hardware instead, from where any network is near
_NARROW = 0.25  # the share of the omitted parts that then stay omitted
_MOST_ROWS = 64  # that an island keeps of the front
_MAX_KNOWN = 3_000


class ChoosingEpoch:
    """Here `placed` of a state is the island's part of the front, on whichever networks."""

    def __init__(
        self,
        problem: Problem,
        networks: Networks,
        role: Role,
        before: IslandState,
        immigrants: Immigrants,
        poll: Callable[[], None],
    ) -> None:
        self._aims, self._networks, self._role, self._poll = problem.aims, networks, role, poll
        self._before, self._immigrants, self._units = before, immigrants, len(problem.demand)
        self._stream, self._weights = before.stream.copy(), before.penalty_weights.copy()
        self._random, self._objectives = fork(self._stream), len(problem.aims.objectives)
        news, self._moves = immigrants.front.reshape(-1, before.known.shape[1]), 0
        rows = np.concatenate([before.placed, immigrants.placed])
        self._finds = Finds(problem, networks, rows, np.concatenate([before.known, news]))

    def run(self, generations: int) -> Epoch:
        if self._before.generation == 0 and not len(self._finds.rows):
            choice, share = self._first_choice(), 1.0
        else:
            count = self._probe_count()
            choice, share = self._chosen(count, generations), 1 - count * _PROBING
        epoch = self._search(choice, generations, share)
        omit_idle_parts(self._finds, self._networks, self._random)
        omit_further_parts(
            self._finds, self._networks, choice.variant, epoch.state.placed, self._random
        )
        return self._result(choice.variant, epoch, generations)

    def _probe_count(self) -> int:
        """Few while there is still much to gain on the networks that have been found."""
        is_early = self._before.generation < _GENERATIONS_PER_PART * len(self._networks.hardware)
        is_due = is_early or is_stagnating(self._before) or not len(self._finds.rows)
        return _MOST_PROBES if is_due else _FEWEST_PROBES

    def _first_choice(self) -> Candidate:
        """The first island keeps all, the last begins as today, and the others omit ever more."""
        networks, (first, last) = self._networks, self._role.directions
        variant = self._variant_of(self._before.closest)
        if first > 0 and last == 1 and networks.vehicle.baseline_omitted.any():
            variant = networks.variant(networks.vehicle.baseline_omitted) or variant
        else:
            for _ in range(math.ceil(first * len(variant.omitted))):
                variant = self._neighbour(variant.omitted) or variant
        return Candidate(math.inf, math.inf, variant, self._before.closest)

    def _chosen(self, count: int, generations: int) -> Candidate:
        """Where a probe has got past the front; else where the front is, or sometimes near it."""
        probed, spans = list[Candidate](), split_span(self._random, self._role.directions, count)
        may_choose_hosts = self._aims.has_host_costs and self._role.settings.local_search
        for span in spans:
            row, subproblem = self._start(span)
            if may_choose_hosts and self._random.random() < _HOSTS_FIRST:
                row = self._hosts_first(span, generations)
                variant = self._networks.variant(row[self._units :].astype(np.bool_))
            else:
                variant = self._neighbour(row[self._units :].astype(np.bool_))
            if variant:
                probed.append(self._probe(variant, row, subproblem, generations))
        for row in self._random.permutation(self._finds.rows)[: count * self._is_small()]:
            self._probe(self._variant_of(row), row, self._start(spans[0])[1], generations)
        row, _ = self._start(spans[0])
        home = Candidate(
            self._before.closest_violation * (not len(self._finds.rows)),
            0,
            self._variant_of(row),
            row,
        )
        best = min(probed, key=lambda choice: choice[:2], default=home)
        feasible = [choice for choice in probed if choice.violation == 0]
        if best[:2] < home[:2]:
            return best
        if self._random.random() < _WIDENING * count / _MOST_PROBES:
            omitted = home.variant.omitted & (
                self._random.random(len(home.variant.omitted)) < _NARROW
            )
            return home._replace(variant=self._networks.variant(omitted) or home.variant)
        if not feasible or self._random.random() > _EXPLORING:
            return home
        drawn: list[Candidate] = [feasible[x] for x in self._random.integers(len(feasible), size=2)]
        return min(drawn, key=lambda choice: choice.gap)

    def _is_small(self) -> bool:
        """Whether probes are so cheap that the networks of the front get some too."""
        return self._networks.whole.island.tables.shape.is_small

    def _start(self, span: Span, with_targets: bool = True) -> tuple[Indices, Subproblem]:
        """A subproblem, and the deployment that is best for it."""
        rows, elites = self._finds.rows, self._before.elites
        row = rows[0] if len(rows) else self._before.closest
        island = self._variant_of(row).island
        front, lightness = self._finds.front()[:, : self._objectives], island.tables.shape.lightness
        subproblem = draw_subproblem(
            self._random, island.problem, front, span, lightness, with_targets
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

    def _neighbour(self, omitted: Bools) -> Variant | None:
        own = self._networks.variant(omitted)
        for _ in range(_DRAWS):
            variant = self._networks.variant(
                neighbour(self._random, self._networks.hardware, omitted)
            )
            if variant and not (own and np.array_equal(variant.omitted, own.omitted)):
                return variant
        return None

    def _hosts_first(self, span: Span, generations: int) -> Indices:
        """A deployment on hosts that a hot walk has chosen, with a sparse network for them.

        That leads to networks that are many parts away, as zones are from domains.
        """
        island, vehicle = self._networks.only_hosts_cost, self._networks.vehicle
        row, subproblem = self._start(span, with_targets=False)
        schedule = self._schedule(island, subproblem, generations)
        archive = LocalArchive.closed(island.problem)
        placed = self._walk(island, archive, row[: self._units], subproblem, schedule)
        omitted = sparse_network(vehicle, placed[vehicle.unit_of], self._random)
        return np.concatenate([placed, omitted])

    def _probe(
        self, variant: Variant, row: Indices, subproblem: Subproblem, generations: int
    ) -> Candidate:
        island, shape = variant.island, variant.island.tables.shape
        archive = LocalArchive.knowing(variant.problem, self._finds.front())
        end = variant.carried(row[None], self._random)[0]
        if self._role.settings.local_search:
            schedule = schedules.carrying(self._schedule(island, subproblem, generations), shape)
            if shape.is_small and (
                is_stagnating(self._before) or self._random.random() < _WANDERING
            ):
                schedule = schedules.diversifying(schedule.work)  # it may pass all that is feasible
            end = self._walk(island, archive, end, subproblem, schedule)
        self._finds.offer(variant, archive.placed[archive.new_rows()])
        self._poll()
        return self._finds.candidate(variant, end)

    def _schedule(self, island: Island, subproblem: Subproblem, generations: int) -> Schedule:
        """Of a hot walk with the work of a probe."""
        shape = island.tables.shape
        work = local_search_work(shape, False, self._before.generation) * generations
        work *= self._role.settings.effort * _PROBING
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
        self._moves += end.moves
        return end.placed

    def _search(self, choice: Candidate, generations: int, share: float) -> Epoch:
        """An ordinary epoch, with all deployments that are feasible on its network."""
        variant, before, settings = choice.variant, self._before, self._role.settings
        start = variant.carried(choice.row[None], self._random)
        pools = [x.reshape(-1, len(choice.row)) for x in (self._immigrants.elites, before.elites)]
        members, elites = (variant.feasible(x) for x in (self._finds.rows, np.vstack(pools)))
        if before.generation or len(self._finds.rows):
            members = np.vstack([start, members])[: settings.population]
        state = before._replace(
            stream=self._stream,
            placed=members,
            known=self._finds.front(),
            penalty_weights=self._weights,
            closest=start[0],
            closest_violation=math.inf,
            elites=elites,
        )
        role = self._role._replace(
            settings=settings.model_copy(update={"effort": settings.effort * share})
        )
        nobody = Immigrants.none(self._units)
        epoch = variant.island.run_epoch(role, state, nobody, generations, poll=self._poll)
        self._finds.offer(variant, np.vstack([epoch.report.placed, epoch.state.placed]))
        return epoch

    def _result(self, variant: Variant, epoch: Epoch, generations: int) -> Epoch:
        before, (state, report, statistics), new = self._before, epoch, self._finds.new()
        rows = self._finds.best_rows(_MOST_ROWS)
        emigrants = self._random.permutation(rows)[: self._role.emigrants]
        report = IslandReport(
            self._finds.rows[new], self._finds.points[new], emigrants, variant.rows(report.elites)
        )
        known, is_closer = self._finds.front(), state.closest_violation <= before.closest_violation
        has_advanced, is_timed = len(new) > 0 or statistics.restarted, bool(variant.problem.timing)
        violation = state.closest_violation
        stagnation = stagnation_after(before, generations, has_advanced, violation, is_timed)
        state = state._replace(
            placed=rows,
            known=known[thinned(known[:, : self._objectives], _MAX_KNOWN)],
            stagnation=stagnation,
            closest=variant.rows(state.closest)[0] if is_closer else before.closest,
            closest_violation=min(state.closest_violation, before.closest_violation),
            elites=variant.rows(state.elites),
        )
        kept, names = (
            {row.tobytes() for row in rows},
            self._networks.hardware.named(variant.omitted),
        )
        statistics = statistics._replace(
            moves=statistics.moves + self._moves,
            accepted=np.array([x.tobytes() in kept for x in self._immigrants.placed], np.bool_),
            impossible=False,  # on one network, which proves nothing
            omitted=(*names["ecus"], *names["buses"]),
        )
        return Epoch(state, report, statistics)

    def _variant_of(self, row: Indices) -> Variant:
        return self._networks.variant(row[self._units :].astype(np.bool_)) or self._networks.whole
