"""Probes: short walks that tell whether a network is worth an epoch.

A probe carries a deployment of the front into a neighbouring network, and repairs it there.
"""

import numpy as np

from ray_deploy.model.arrays import Indices
from ray_deploy.model.columns import VIOLATION
from ray_deploy.model.pareto import nondominated
from ray_deploy.search.hardware.finds import Candidate
from ray_deploy.search.hardware.networks import Networks, Variant
from ray_deploy.search.hardware.omitting import sparse_network
from ray_deploy.search.hardware.repair import Repair
from ray_deploy.search.hardware.savings import Saving, Savings
from ray_deploy.search.hardware.walks import Walks
from ray_deploy.search.island import Island
from ray_deploy.search.local.annealing import schedules
from ray_deploy.search.local.annealing.anneal import Schedule
from ray_deploy.search.local.directions import Span
from ray_deploy.search.local.subproblems import Subproblem, draw_subproblem
from ray_deploy.search.local.walker import Phase
from ray_deploy.search.pacing import is_stagnating
from ray_deploy.search.state import IslandState, Role

WORK_OF_A_PROBE = 1 / 12  # of an epoch's

_BUYING = 0.2  # the share of the probes that buy one more host, once savings are due
_BUYING_WORK = 1.5  # in probes
_SAVING = 0.5  # the share of the others that try a saving
_UNTIL_SAVING = 1.5  # generations for each optional part, in which other networks gain more
_SAVING_WORK = 2.5  # in probes, since a short walk seldom repairs one
_FEWER_HOSTS = 0.3  # the share of the others that go without some optional hosts
_ANY_HOSTS = 0.45  # the share of the others that choose their hosts among all
_WANDERING = 0.5  # the share of the probes of a small instance that are very hot
_GOING_ON = 0.1  # the share of the probes that start from the last network, and not from the front
_ANY_START = 0.3  # the share of the others that start from any point, and not from the best


class Probes:
    """Those of one epoch. They add to its finds."""

    def __init__(self, networks: Networks, walks: Walks, role: Role, state: IslandState) -> None:
        self._networks, self._walks, self._role, self._before = networks, walks, role, state
        self._finds, self._random = walks.finds, walks.random
        self._aims, self._units = networks.whole.problem.aims, len(networks.whole.problem.demand)
        self._savings = Savings(networks, self._finds, self._random)

    def may_save(self) -> bool:
        """Whether savings are of use, and due."""
        is_of_use = "cost" in self._networks.goal.objectives and self._role.settings.local_search
        is_due = self._before.generation >= _UNTIL_SAVING * len(self._networks.hardware)
        return is_of_use and is_due and len(self._finds.rows) > 0

    def may_fill_the_front(self) -> bool:
        """Whether it pays to buy hosts, split them, and recombine along the front.

        With few units, or by cost alone, ordinary epochs gain as much or more.
        """
        shape = self._networks.whole.island.tables.shape
        return shape.has_many_units and len(self._aims.objectives) > 1 and self.may_save()

    def elsewhere(self, span: Span) -> Candidate | None:
        """With one more host or a saving, or on another network; if there is any."""
        is_buying = self.may_fill_the_front() and self._random.random() < _BUYING
        if is_buying and (found := self._with_one_more_host(span)):
            return found
        is_saving = self.may_save() and self._random.random() < _SAVING
        if is_saving and (promising := self._savings.promising()):
            return self._repaired(*promising, span, _SAVING_WORK)
        networks, (row, subproblem) = self._networks, self.start(span)
        if (rehosted := self._on_new_hosts(row, span)) is not None:
            row, variant = rehosted, networks.variant(networks.vehicle.split(rehosted)[1])
        else:
            variant = networks.near(networks.vehicle.split(row)[1], self._random)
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

    def _with_one_more_host(self, span: Span) -> Candidate | None:
        """Savings only lead down in cost, and would leave gaps between the front's networks."""
        finds, count = self._finds, len(self._aims.objectives)
        number = self._random.choice(nondominated(finds.points, count))
        saving = self._savings.adding_a_host(finds.rows[number], finds.points[number, :count])
        if not saving or not (variant := self._networks.variant(saving.omitted)):
            return None
        return self._repaired(saving, variant, span, _BUYING_WORK)

    def _repaired(self, saving: Saving, variant: Variant, span: Span, probes: float) -> Candidate:
        """With the work of so many probes."""
        repair = Repair(self._walks, saving, variant, span)
        repair.step(probes * WORK_OF_A_PROBE)
        return self._finds.candidate(variant, repair.ends[0])

    def _on_new_hosts(self, row: Indices, span: Span) -> Indices | None:
        """Now and then, a deployment on hosts that a walk has chosen, with a sparse network.

        That leads to networks that are many parts away, as zones are from domains.
        """
        if not (self._aims.has_host_costs and self._role.settings.local_search):
            return None
        random, vehicle = self._random, self._networks.vehicle
        placed = self._on_fewer_hosts(row, span) if random.random() < _FEWER_HOSTS else None
        if placed is None and random.random() < _ANY_HOSTS:
            placed = self._on_any_hosts(span)
        if placed is None:
            return None
        return np.concatenate([placed, sparse_network(vehicle, placed[vehicle.unit_of], random)])

    def _on_any_hosts(self, span: Span) -> Indices:
        island = self._networks.only_hosts_cost
        row, subproblem = self.start(span, with_targets=False)
        phase = Phase(island.tables.problem, self._schedule(island, subproblem))
        return self._walks.guiding(island, row[: self._units], subproblem, phase)

    def _on_fewer_hosts(self, row: Indices, span: Span) -> Indices | None:
        """No walk empties a large computer by itself. Deadlines wait, since so much has to move."""
        variant = self._networks.with_fewer_hosts(row, self._random)
        if not variant or variant.allows(row[: self._units]):
            return None
        island, start = variant.island, variant.carried(row[None], self._random)[0]
        subproblem = self.start(span, with_targets=False)[1]
        phase = Phase(island.tables.problem, self._schedule(island, subproblem), is_relaxed=True)
        return self._walks.guiding(island, start, subproblem, phase)

    def _probe(self, variant: Variant, row: Indices, subproblem: Subproblem) -> Candidate:
        island, shape = variant.island, variant.island.tables.shape
        start = variant.carried(row[None], self._random)[0]
        if not self._role.settings.local_search:
            return self._finds.candidate(variant, start)
        schedule = schedules.carrying(self._schedule(island, subproblem), shape)
        if shape.is_small and (is_stagnating(self._before) or self._random.random() < _WANDERING):
            schedule = schedules.diversifying(schedule.work)  # it may pass all that is feasible
        phase = Phase(island.tables.problem, schedule)
        end = self._walks.searching(variant, start, subproblem, phase)
        return self._finds.candidate(variant, end)

    def _schedule(self, island: Island, subproblem: Subproblem) -> Schedule:
        return self._walks.schedule(island, subproblem, WORK_OF_A_PROBE)
