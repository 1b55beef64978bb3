"""An island's epoch where hardware is optional: it scouts some networks, and searches one.

A scout carries a deployment of the front into a neighbouring network, and repairs it there by a
short, cool walk. The front is that of all islands, so effort goes to the networks that are on it.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Bools, Floats, Indices, Ints
from ray_deploy.model.columns import VIOLATION
from ray_deploy.model.pareto import nondominated, thinned
from ray_deploy.model.problem import Problem
from ray_deploy.search.evaluation.admission import scored
from ray_deploy.search.evaluation.archive import LocalArchive
from ray_deploy.search.evaluation.visits import VisitLog
from ray_deploy.search.hardware.neighbours import neighbour, without_part
from ray_deploy.search.hardware.networks import Networks, Site
from ray_deploy.search.local.annealing import schedules
from ray_deploy.search.local.directions import split_span
from ray_deploy.search.local.recombination.elite_pool import ElitePool
from ray_deploy.search.local.subproblems import Subproblem, draw_subproblem
from ray_deploy.search.local.walker import Context, Phase, Walker
from ray_deploy.search.pacing import is_stagnating, local_search_work
from ray_deploy.search.rng import fork
from ray_deploy.search.state import Epoch, Immigrants, IslandReport, IslandState, Role

_MOST_SCOUTS, _FEWEST_SCOUTS = 6, 2  # in an epoch
_SCOUTING = 1 / 12  # of its work, for each
_GENERATIONS_PER_PART = 4  # until good networks have been found
_DRAWS = 12  # for a neighbour that is not hopeless
_EXPLORING = 0.15  # the chance to search a good scout's network though it has found nothing new
_GOING_ON = 0.1  # the share of the scouts that start from the last network, and not from the front
_ANY_START = 0.3  # the share of the others that start from any point, and not from the best
_WIDENING = 0.15  # the chance to search with most hardware instead, from where any network is near
_SHEDDING, _SHED_PARTS = 2, 6  # members in an epoch, and parts that each tries to go without
_TRIMMED = 4  # of an epoch's new deployments
_MOST_ROWS = 64  # that an island keeps of the front
_MAX_KNOWN = 3_000


class Lead(NamedTuple):
    """A network and a deployment to begin with. The less the violation and the gap, the better."""

    violation: float
    gap: float  # to the front, in its extents
    site: Site
    row: Indices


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
        self._rows, self._points = before.placed[:0], before.known[:0]
        self._take_in(np.concatenate([before.placed, immigrants.placed]))
        news = immigrants.front.reshape(-1, before.known.shape[1])
        known = np.concatenate([before.known, news, self._points])
        self._known = known[nondominated(known, self._objectives)]
        self._old_rows, self._moves = len(self._rows), 0

    def run(self, generations: int) -> Epoch:
        if self._before.generation == 0 and not len(self._rows):
            lead, share = self._first_lead(), 1.0
        else:
            count = self._scout_count()
            lead, share = self._scouted(count, generations), 1 - count * _SCOUTING
        epoch = self._search(lead, generations, share)
        self._trim()
        self._shed(lead.site, epoch.state.placed)
        return self._result(lead.site, epoch)

    def _scout_count(self) -> int:
        """Few while there is still much to gain on the networks that have been found."""
        is_early = self._before.generation < _GENERATIONS_PER_PART * len(self._networks.hardware)
        is_due = is_early or is_stagnating(self._before) or not len(self._rows)
        return _MOST_SCOUTS if is_due else _FEWEST_SCOUTS

    def _first_lead(self) -> Lead:
        """The first island keeps all, the last begins as today, and the others omit ever more."""
        networks, (first, last) = self._networks, self._role.directions
        site = self._site_of(self._before.closest)
        if first > 0 and last == 1 and networks.vehicle.baseline_omitted.any():
            site = networks.site(networks.vehicle.baseline_omitted) or site
        else:
            for _ in range(math.ceil(first * len(site.omitted))):
                site = self._neighbour(site.omitted) or site
        return Lead(math.inf, math.inf, site, self._before.closest)

    def _scouted(self, count: int, generations: int) -> Lead:
        """Where a scout has got past the front; else where the front is, or sometimes near it."""
        leads, spans = list[Lead](), split_span(self._random, self._role.directions, count)
        for span in spans:
            row, subproblem = self._start(span)
            if site := self._neighbour(row[self._units :].astype(np.bool_)):
                leads.append(self._scout(site, row, subproblem, generations))
        row, _ = self._start(spans[0])
        home = Lead(
            self._before.closest_violation * (not len(self._rows)), 0, self._site_of(row), row
        )
        best = min(leads, key=lambda lead: lead[:2], default=home)
        feasible = [lead for lead in leads if lead.violation == 0]
        if best[:2] < home[:2]:
            return best
        if self._random.random() < _WIDENING * count / _MOST_SCOUTS:
            omitted = home.site.omitted & (self._random.random(len(home.site.omitted)) < 0.25)
            return home._replace(site=self._networks.site(omitted) or home.site)
        if not feasible or self._random.random() > _EXPLORING:
            return home
        drawn: list[Lead] = [feasible[x] for x in self._random.integers(len(feasible), size=2)]
        return min(drawn, key=lambda lead: lead.gap)

    def _start(self, span: tuple[float, float]) -> tuple[Indices, Subproblem]:
        """A subproblem, and the deployment that is best for it."""
        rows, elites = self._rows, self._before.elites
        row = rows[0] if len(rows) else self._before.closest
        island = self._site_of(row).island
        front, lightness = self._front()[:, : self._objectives], island.tables.shape.lightness
        subproblem = draw_subproblem(self._random, island.problem, front, span, lightness)
        if len(elites) and self._random.random() < _GOING_ON:
            return elites[0], subproblem
        if len(rows) and self._random.random() < _ANY_START:
            return rows[self._random.integers(len(rows))], subproblem
        if len(rows):
            scores = np.zeros((len(rows), VIOLATION + 1))
            scores[:, self._aims.point] = self._points
            row = rows[subproblem.merit(island.problem, scores).argmin()]
        return row, subproblem

    def _neighbour(self, omitted: Bools) -> Site | None:
        own = self._networks.site(omitted)
        for _ in range(_DRAWS):
            site = self._networks.site(neighbour(self._random, self._networks.hardware, omitted))
            if site and not (own and np.array_equal(site.omitted, own.omitted)):
                return site
        return None

    def _scout(self, site: Site, row: Indices, subproblem: Subproblem, generations: int) -> Lead:
        tables, front, settings = site.island.tables, self._front(), self._role.settings
        archive = LocalArchive.knowing(site.problem, front)
        end = site.carried(row[None], self._random)[0]
        if settings.local_search:
            work = local_search_work(tables.shape, False, self._before.generation) * generations
            work *= settings.effort * _SCOUTING
            schedule = schedules.draw(self._random, int(work), tables.shape, False, subproblem)
            pool, visits = ElitePool(site.problem), VisitLog.watching()
            walker = Walker(tables, Context(self._weights, archive, pool, visits, self._stream))
            phase = Phase(tables.problem, schedules.carrying(schedule))
            end, moves = walker.walk(end, subproblem, phase)
            self._moves += moves
        self._offer(site, archive.placed[archive.new_rows()])
        self._poll()
        return self._lead(site, end)

    def _search(self, lead: Lead, generations: int, share: float) -> Epoch:
        """An ordinary epoch, with all deployments that are feasible on its network."""
        site, before, settings = lead.site, self._before, self._role.settings
        start = site.carried(lead.row[None], self._random)
        pools = [x.reshape(-1, len(lead.row)) for x in (self._immigrants.elites, before.elites)]
        members, elites = (self._feasible_on(site, x) for x in (self._rows, np.vstack(pools)))
        if before.generation or len(self._rows):
            members = np.vstack([start, members])[: settings.population]
        state = before._replace(
            stream=self._stream,
            placed=members,
            known=self._front(),
            penalty_weights=self._weights,
            closest=start[0],
            closest_violation=math.inf,
            elites=elites,
        )
        role = self._role._replace(
            settings=settings.model_copy(update={"effort": settings.effort * share})
        )
        nobody = Immigrants.none(self._units)
        epoch = site.island.run_epoch(role, state, nobody, generations, poll=self._poll)
        self._offer(site, np.vstack([epoch.report.placed, epoch.state.placed]))
        return epoch

    def _trim(self) -> None:
        """Some new deployments omit the parts that they do not need, and the others try that."""
        new = self._rows[self._new_rows()]
        for row in new[:: 1 + len(new) // _TRIMMED]:
            omitted = self._networks.without_idle_parts(row, self._random)
            if (omitted != row[self._units :]).any() and (site := self._networks.site(omitted)):
                self._offer(site, self._feasible_on(site, new), comes_first=True)

    def _shed(self, site: Site, members: Indices) -> None:
        """Some of the best members go without one part after another, while that is no loss."""
        scores, hardware = scored(site.problem, members), self._networks.hardware
        feasible = np.flatnonzero(scores[:, VIOLATION] == 0)
        best = feasible[nondominated(scores[feasible][:, self._aims.objectives])]
        for placed in members[self._random.permutation(best)[:_SHEDDING]]:
            omitted = self._networks.without_idle_parts(site.rows(placed)[0], self._random)
            lead = self._judged(omitted, placed)
            for part in self._random.permutation(np.flatnonzero(~omitted))[:_SHED_PARTS]:
                if lead and not lead.row[self._units + part]:
                    omitted = lead.row[self._units :].astype(np.bool_)
                    fewer = self._judged(without_part(hardware, omitted, part), placed)
                    lead = fewer if fewer and fewer[:2] <= lead[:2] else lead
            self._poll()

    def _judged(self, omitted: Bools, placed: Indices) -> Lead | None:
        """A deployment as it is, on some network."""
        site = self._networks.site(omitted)
        if not site or not site.problem.options.allow(np.arange(self._units), placed).all():
            return None
        return self._lead(site, placed)

    def _lead(self, site: Site, placed: Indices) -> Lead:
        scores, columns = scored(site.problem, placed[None])[0], self._aims.objectives
        gap = _gap(scores[columns], self._known[:, : len(columns)], self._aims.scales[columns])
        self._offer(site, placed[None])
        return Lead(scores[VIOLATION], gap, site, site.rows(placed)[0])

    def _result(self, site: Site, epoch: Epoch) -> Epoch:
        before, (state, report, statistics), new = self._before, epoch, self._new_rows()
        front = nondominated(self._points, self._objectives)
        rows = self._rows[front[thinned(self._points[front, : self._objectives], _MOST_ROWS)]]
        emigrants = self._random.permutation(rows)[: self._role.emigrants]
        report = IslandReport(
            self._rows[new], self._points[new], emigrants, site.rows(report.elites)
        )
        known, is_closer = self._front(), state.closest_violation <= before.closest_violation
        state = state._replace(
            placed=rows,
            known=known[thinned(known[:, : self._objectives], _MAX_KNOWN)],
            stagnation=0 if len(new) else state.stagnation,
            closest=site.rows(state.closest)[0] if is_closer else before.closest,
            closest_violation=min(state.closest_violation, before.closest_violation),
            elites=site.rows(state.elites),
        )
        kept, names = {row.tobytes() for row in rows}, self._networks.hardware.named(site.omitted)
        statistics = statistics._replace(
            moves=statistics.moves + self._moves,
            accepted=np.array([x.tobytes() in kept for x in self._immigrants.placed], np.bool_),
            impossible=False,  # on one network, which proves nothing
            omitted=(*names["ecus"], *names["buses"]),
        )
        return Epoch(state, report, statistics)

    def _take_in(self, rows: Indices) -> None:
        networks, which = np.unique(rows[:, self._units :], axis=0, return_inverse=True)
        for number, omitted in enumerate(networks):
            if site := self._networks.site(omitted.astype(np.bool_)):
                self._offer(site, rows[which.ravel() == number, : self._units])

    def _offer(self, site: Site, placed: Indices, comes_first: bool = False) -> None:
        """Of equal points, the one that comes first is kept."""
        scores = scored(site.problem, placed)
        feasible = scores[:, VIOLATION] == 0
        rows, points = site.rows(placed[feasible]), scores[feasible][:, self._aims.point]
        at = self._old_rows if comes_first else len(self._rows)
        self._rows = np.concatenate([self._rows[:at], rows, self._rows[at:]])
        self._points = np.concatenate([self._points[:at], points, self._points[at:]])

    def _feasible_on(self, site: Site, rows: Indices) -> Indices:
        placed = rows[:, : self._units]
        placed = placed[site.problem.options.allow(np.arange(self._units), placed).all(axis=1)]
        feasible: Indices = placed[scored(site.problem, placed)[:, VIOLATION] == 0]
        return feasible

    def _site_of(self, row: Indices) -> Site:
        return self._networks.site(row[self._units :].astype(np.bool_)) or self._networks.whole

    def _front(self) -> Floats:
        known = np.concatenate([self._known, self._points])
        return known[nondominated(known, self._objectives)]

    def _new_rows(self) -> Ints:
        front = nondominated(np.concatenate([self._known, self._points]), self._objectives)
        return front[front >= len(self._known)] - len(self._known)


def _gap(point: Floats, front: Floats, scales: Floats) -> float:
    """How far a point is behind the nearest of the front; or, if negative, ahead of them all."""
    if not len(front):
        return -math.inf
    extent = np.maximum(np.ptp(front, axis=0), scales)
    behind = (point - front) / extent
    lead = behind.min(axis=1).max()
    return float(lead if lead < 0 else behind.max(axis=1).min())
