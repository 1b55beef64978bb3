"""An island's epoch where hardware is optional: it probes some networks, and searches one.

The front is that of all islands, so effort goes to the networks that are on it, and most of all to
where it has just advanced.
"""

import math
from collections.abc import Callable

import numpy as np

from ray_deploy.model.arrays import Indices
from ray_deploy.model.pareto import thinned
from ray_deploy.model.problem import Problem
from ray_deploy.search.hardware.bandit import STEPS, WORK_OF_A_STEP, Bandit, best_ends
from ray_deploy.search.hardware.finds import Candidate, Finds
from ray_deploy.search.hardware.front_recombination import FrontRecombination
from ray_deploy.search.hardware.networks import Networks, Variant
from ray_deploy.search.hardware.omitting import omit_further_parts, omit_idle_parts
from ray_deploy.search.hardware.probes import WORK_OF_A_PROBE, Probes
from ray_deploy.search.hardware.repair import Repair
from ray_deploy.search.hardware.restarts import Restart
from ray_deploy.search.hardware.splitting import split_a_host
from ray_deploy.search.hardware.walks import Walks
from ray_deploy.search.local.directions import split_span
from ray_deploy.search.pacing import (
    hardware_restart_chance,
    has_stalled,
    is_stagnating,
    stagnation_after,
)
from ray_deploy.search.rng import fork
from ray_deploy.search.state import Epoch, Immigrants, IslandReport, IslandState, Role

_MOST_PROBES, _FEWEST_PROBES = 6, 2  # in an epoch
_GENERATIONS_PER_PART = 4  # until good networks have been found
_LEAD = 0.025  # of the front's extent, from which a new point is worth an epoch
_FOLLOWING = 0.7  # the chance to give it to an immigrant that has such a lead
_EXPLORING = 0.15  # the chance to search a good probe's network though it has found nothing new
_WIDENING = 0.1  # the chance to search with most hardware instead, from where any network is near
_NARROW = 0.25  # the share of the omitted parts that then stay omitted
_FIRST_STEPS = 6  # the most by which an island's first network is away from the whole
_MOST_ROWS = 64  # that an island keeps of the front
_MOST_ELITES = 80
_SAVING, _SAVING_WITH_ESTIMATES = 0.6, 0.7  # the chance of an epoch of savings, if it is no restart
_SPLITTING = 0.2  # likewise, of splitting a host, where there are many units
_RECOMBINING = 0.35  # the share of the rest that recombine along the front
_FRONT_WORK = 1 - 2 * WORK_OF_A_PROBE  # of either, which leaves one probe and a short search
_SHORT_SEARCH = 0.12  # of an epoch's work, after its probes, where repairs have estimates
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
        self._networks, self._role, self._poll = networks, role, poll
        self._before, self._immigrants, self._units = before, immigrants, len(problem.demand)
        self._stream, self._weights = before.stream.copy(), before.penalty_weights.copy()
        self._random, self._objectives = fork(self._stream), len(problem.aims.objectives)
        self._shape = networks.whole.island.tables.shape
        self._has_estimates = networks.whole.island.approximate_walker is not None
        news = immigrants.front.reshape(-1, before.known.shape[1])
        rows = np.concatenate([before.placed, immigrants.placed])
        pools = immigrants.elites, before.elites
        self._elites = np.vstack([pool.reshape(-1, problem.row_length) for pool in pools])
        self._finds = Finds(problem, networks, rows, np.concatenate([before.known, news]))

    def run(self, generations: int) -> Epoch:
        state = self._before._replace(stream=self._stream, penalty_weights=self._weights)
        walks = Walks(self._finds, state, generations * self._role.settings.effort)
        probes = Probes(self._networks, walks, self._role, state)
        repairs = self._repairs(walks) if self._may_repair(probes) else []
        if self._before.generation == 0 and not len(self._finds.rows):
            choice, share = self._first_choice(), 1.0
        elif repairs:
            choice, share = self._repaired(repairs[0], probes), 1 - STEPS * WORK_OF_A_STEP
        elif self._has_estimates and probes.may_save():
            choice, share = self._chosen(probes, _MOST_PROBES), _SHORT_SEARCH
        elif self._fill_the_front(walks, probes):
            choice, share = self._chosen(probes, 1), WORK_OF_A_PROBE
        else:
            count = self._probe_count()
            choice, share = self._chosen(probes, count), 1 - count * WORK_OF_A_PROBE
        epoch = self._search(choice, generations, share)
        omit_idle_parts(self._finds, self._networks, self._random)
        omit_further_parts(
            self._finds, self._networks, choice.variant, epoch.state.placed, self._random
        )
        statistics = epoch.statistics._replace(moves=epoch.statistics.moves + walks.moves)
        epoch = epoch._replace(statistics=statistics)
        return self._result(choice.variant, epoch, best_ends(repairs), generations)

    def _may_repair(self, probes: Probes) -> bool:
        """On a small instance one probe repairs a saving, and more networks are worth more."""
        return not (self._shape.is_small or self._shape.has_many_units) and probes.may_save()

    def _repairs(self, walks: Walks) -> list[Repair]:
        """None, if the epoch is to be an ordinary one."""
        known = np.vstack([self._finds.rows, self._elites])
        arguments = self._networks, walks, self._role.directions, known
        chance = hardware_restart_chance(self._role.settings, self._before, self._has_estimates)
        if chance and self._random.random() < chance:
            may_replace = has_stalled(self._before, self._has_estimates)
            return [Restart(*arguments).run(STEPS * WORK_OF_A_STEP, may_replace)]
        chance = _SAVING_WITH_ESTIMATES if self._has_estimates else _SAVING
        return Bandit(*arguments).run() if self._random.random() < chance else []

    def _repaired(self, repair: Repair, probes: Probes) -> Candidate:
        """The best end of a repair, or a deployment of the front if that is infeasible."""
        if repair.violation == 0:
            return self._finds.candidate(repair.variant, repair.ends[0])
        row, _ = probes.start(self._role.directions)
        return Candidate(0.0, 0.0, self._networks.variant_of(row), row)

    def _fill_the_front(self, walks: Walks, probes: Probes) -> bool:
        """Now and then it splits a host, or recombines along the front. Whether it has."""
        if not probes.may_fill_the_front():
            return False
        arguments = self._networks, walks, self._role.directions
        if self._random.random() < _SPLITTING:
            return split_a_host(*arguments, _FRONT_WORK)
        if is_recombining := self._random.random() < _RECOMBINING:
            FrontRecombination(*arguments).run(_FRONT_WORK)
        return is_recombining

    def _probe_count(self) -> int:
        """Few while there is still much to gain on the networks that have been found."""
        is_early = self._before.generation < _GENERATIONS_PER_PART * len(self._networks.hardware)
        is_due = is_early or is_stagnating(self._before) or not len(self._finds.rows)
        return _MOST_PROBES if is_due else _FEWEST_PROBES

    def _first_choice(self) -> Candidate:
        """The first island keeps all, the last begins as today, and the others ever farther off."""
        networks, (first, last) = self._networks, self._role.directions
        variant = networks.variant_of(self._before.closest)
        if first > 0 and last == 1 and networks.vehicle.baseline_omitted.any():
            variant = networks.variant(networks.vehicle.baseline_omitted) or variant
        else:
            for _ in range(math.ceil(first * _FIRST_STEPS)):
                variant = networks.near(variant.omitted, self._random) or variant
        return Candidate(math.inf, math.inf, variant, self._before.closest)

    def _chosen(self, probes: Probes, count: int) -> Candidate:
        """Where a probe or an immigrant has advanced the front; else on the front, or near it."""
        immigrant = self._leading_immigrant()
        probed, spans = list[Candidate](), split_span(self._random, self._role.directions, count)
        for span in spans:
            if candidate := probes.elsewhere(span):
                probed.append(candidate)
            self._poll()
        if self._shape.is_small:  # then probes are cheap
            for row in self._random.permutation(self._finds.rows)[:count]:
                probes.in_place(row, spans[0])
        row, _ = probes.start(spans[0])
        violation = 0.0 if len(self._finds.rows) else self._before.closest_violation
        home = Candidate(violation, 0, self._networks.variant_of(row), row)
        best = min(probed, key=lambda choice: choice[:2], default=home)
        feasible = [choice for choice in probed if choice.violation == 0]
        if best[:2] < (home.violation, -_LEAD):
            return best
        if immigrant and self._random.random() < _FOLLOWING:
            return immigrant
        if self._random.random() < _WIDENING * count / _MOST_PROBES:
            omitted = home.variant.omitted & (
                self._random.random(len(home.variant.omitted)) < _NARROW
            )
            return home._replace(variant=self._networks.variant(omitted) or home.variant)
        if not feasible or self._random.random() > _EXPLORING:
            return home
        drawn: list[Candidate] = [feasible[x] for x in self._random.integers(len(feasible), size=2)]
        return min(drawn, key=lambda choice: choice.gap)

    def _leading_immigrant(self) -> Candidate | None:
        """One that is well ahead of what the island knew, drawn by its lead."""
        if not len(self._before.known):
            return None
        gaps = self._finds.gaps_to(self._before.known)
        if not (leads := np.where(gaps < -_LEAD, -gaps, 0.0)).any():
            return None
        number = self._random.choice(len(leads), p=leads / leads.sum())
        row = self._finds.rows[number]
        return Candidate(0.0, gaps[number], self._networks.variant_of(row), row)

    def _search(self, choice: Candidate, generations: int, share: float) -> Epoch:
        """An ordinary epoch, with all deployments that are feasible on its network.

        At a point that has advanced the front, the island leaves its own directions for that one's.
        """
        variant, before, settings = choice.variant, self._before, self._role.settings
        start = variant.carried(choice.row[None], self._random)
        members, elites = (variant.feasible(x) for x in (self._finds.rows, self._elites))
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
        is_leading = choice.violation == 0 and choice.gap < -_LEAD
        role = self._role._replace(
            settings=settings.model_copy(update={"effort": settings.effort * share}),
            directions=self._finds.span_around(choice.row) if is_leading else self._role.directions,
        )
        nobody = Immigrants.none(self._units)
        epoch = variant.island.run_epoch(role, state, nobody, generations, poll=self._poll)
        self._finds.offer(variant, np.vstack([epoch.report.placed, epoch.state.placed]))
        return epoch

    def _result(
        self, variant: Variant, epoch: Epoch, ends: list[Indices], generations: int
    ) -> Epoch:
        """The `ends` of repairs come first among the elites, and need not be feasible."""
        before, (state, report, statistics), new = self._before, epoch, self._finds.new()
        rows = self._finds.best_rows(_MOST_ROWS)
        emigrants = self._random.permutation(rows)[: self._role.emigrants]
        offered = np.vstack([*ends, variant.rows(report.elites)])
        report = IslandReport(self._finds.rows[new], self._finds.points[new], emigrants, offered)
        elites = np.vstack([*ends, variant.rows(state.elites), self._elites])
        firsts = np.sort(np.unique(elites, axis=0, return_index=True)[1])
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
            elites=elites[firsts[:_MOST_ELITES]],
        )
        kept, names = (
            {row.tobytes() for row in rows},
            self._networks.hardware.named(variant.omitted),
        )
        statistics = statistics._replace(
            accepted=np.array([x.tobytes() in kept for x in self._immigrants.placed], np.bool_),
            impossible=False,  # on one network, which proves nothing
            omitted=(*names["ecus"], *names["buses"]),
        )
        return Epoch(state, report, statistics)
