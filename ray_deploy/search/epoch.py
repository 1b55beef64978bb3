"""The stages of an epoch, on the working copy of an island."""

import math
from collections.abc import Callable

import numpy as np

from ray_deploy.model.arrays import Floats, Indices, Ints
from ray_deploy.model.columns import VIOLATION
from ray_deploy.model.pareto import nondominated, thinned
from ray_deploy.model.problem import Problem, narrowed
from ray_deploy.search.evaluation.admission import scored
from ray_deploy.search.evaluation.archive import LocalArchive
from ray_deploy.search.evaluation.visits import VisitLog, hashes_of
from ray_deploy.search.exact.cpsat.size import model_size
from ray_deploy.search.genetic.nsga2 import Parameters, Workspace, evolve
from ray_deploy.search.genetic.population import EVALUATIONS, SIZE, Population
from ray_deploy.search.local.directions import short_of_ends
from ray_deploy.search.local.local_search import LocalSearch, Task, counts_changes
from ray_deploy.search.local.recombination.elite_pool import ElitePool
from ray_deploy.search.local.relabelling import Relabelling
from ray_deploy.search.local.ruin_recreate import is_tight
from ray_deploy.search.local.walker import Context, Tables
from ray_deploy.search.pacing import is_stagnating, local_search_work, stagnation_after, work_share
from ray_deploy.search.rng import fork
from ray_deploy.search.state import (
    Epoch,
    EpochStatistics,
    Immigrants,
    IslandReport,
    IslandState,
    Role,
)

_MAX_KNOWN = 3_000  # points of the front that an island remembers
_GENERATIONS_PER_CALL = 10  # of the kernel, which cannot be interrupted
_RELABELLED_AT_ONCE = 24
_CP_SAT_MAX_SIZE = 100_000  # beyond this, building the model takes longer than many epochs


class RunningEpoch:
    """The working copy of an island during one epoch."""

    def __init__(
        self,
        problem: Problem,
        role: Role,
        before: IslandState,
        immigrants: Immigrants,
        generations: int,
        visits: VisitLog | None,
        poll: Callable[[], None],
    ) -> None:
        self.problem, self.role, self.before, self.immigrants = problem, role, before, immigrants
        self.generations, self.visits, self.poll = generations, visits or VisitLog.watching(), poll
        self.stream, self.penalty_weights = before.stream.copy(), before.penalty_weights.copy()
        self.parameters, self.space = Parameters.of(role.settings), Workspace.of(problem)
        size, offspring = self.parameters.population, self.parameters.offspring
        rows = size + max(size, offspring) + len(immigrants.placed)
        self.objectives = len(problem.aims.objectives)
        self.population = Population.empty(
            rows, self.objectives, before.closest, before.closest_violation
        )
        news = immigrants.front.reshape(-1, before.known.shape[1])
        known = np.concatenate([before.known, news, self._points(immigrants.placed)])
        self.known = known[nondominated(known, self.objectives)]
        self.archive = LocalArchive.knowing(problem, self.known)
        self.pool = ElitePool(problem)
        self.accepted = np.zeros(len(immigrants.placed), np.bool_)
        self.moves, self.restarted, self.impossible = 0, False, False

    def restart(self) -> None:
        """The population and the elite pool stay empty."""
        self.restarted = True

    def take_in_members_and_immigrants(self) -> None:
        before, immigrants = self.before, self.immigrants
        self._compete(before.placed)
        self.accepted[self._compete(immigrants.placed)] = True
        if self.role.settings.local_search:
            self.pool = ElitePool(self.problem, immigrants.elites, immigrants.placed, before.elites)

    def take_in_baseline(self) -> None:
        """If changes count, the population grows from it, even if it is infeasible."""
        baseline = self.problem.baseline[None]
        scores = scored(self.problem, baseline)
        if scores[0, VIOLATION] == 0:
            self.archive.add(baseline, scores)
        if counts_changes(self.problem):
            self._compete(baseline)

    def evolve(self, generations: int) -> None:
        for done in range(0, generations, _GENERATIONS_PER_CALL):
            self._run_nsga2(min(_GENERATIONS_PER_CALL, generations - done))
            self.poll()

    def search_locally(self, tables: Tables) -> None:
        """The ends of the walks, and a sample of the new points, compete with the members."""
        population, archive, before = self.population, self.archive, self.before
        members = population.members()
        starts = population.placed[members] if len(members) else population.closest[None]
        feasible = population.feasible_members()
        tight = bool(len(feasible)) and is_tight(tables.problem, population.placed[feasible[0]])
        work = local_search_work(tables.shape, tight, before.generation)
        share = work_share(tables.shape, tight, before.generation)
        task = Task(
            work=int(work * self.generations * self.role.settings.effort),
            directions=short_of_ends(self.role.directions, share),
            is_restart=self.restarted,
            is_stagnating=is_stagnating(before),
            is_tight=tight,
        )
        context = Context(self.penalty_weights, archive, self.pool, self.visits, self.stream)
        search, ends = LocalSearch(tables, task, context, starts), []
        for end in search.run():
            ends.append(end.placed)
            self.moves += end.moves
            self.poll()
        for moves in search.explore_neighbours():
            self.moves += moves
            self.poll()
        new = archive.new_rows()
        sample = new[:: 1 + len(new) // self.parameters.population]
        self._adopt(np.concatenate([ends, archive.placed[sample]]))

    def seed_with_cp_sat(self, turn: int) -> None:
        problem = narrowed(self.problem)
        if model_size(problem) <= _CP_SAT_MAX_SIZE:
            from ray_deploy.search.exact.cpsat.model import take_turn

            for answer in take_turn(problem, turn, fork(self.stream), self.poll):
                self.impossible = answer.exists == "no"
                if answer.placed is not None:
                    self._adopt(answer.placed[None])

    def relabel(self, relabelling: Relabelling) -> None:
        """Each new point that has a twin with fewer changes is joined by it.

        Many points are tried in batches, until one of those has no twin.
        """
        found = self.archive.placed[self.archive.new_rows()]
        batches = math.ceil(len(found) / _RELABELLED_AT_ONCE)
        for batch in (found[first::batches] for first in range(batches)):
            twins = np.array([relabelling.improved(placed) for placed in batch])
            if not (differs := (twins != batch).any(axis=1)).any():
                break
            self._adopt(twins[differs])

    def result(self) -> Epoch:
        population, before = self.population, self.before
        found = self.archive.placed[self.archive.new_rows()]
        scores = self._points(found)  # afresh, since running sums drift
        known = np.concatenate([self.known, scores])
        front = nondominated(known, self.objectives)
        new = front[front >= len(self.known)] - len(self.known)
        members, feasible = population.members(), population.feasible_members()
        report = IslandReport(found[new], scores[new], self._emigrants(feasible), self.pool.offered)
        violation, is_timed = float(population.closest_violation[0]), bool(self.problem.timing)
        has_advanced = len(new) > 0 or self.restarted
        stagnation = stagnation_after(before, self.generations, has_advanced, violation, is_timed)
        state = IslandState(
            stream=self.stream,
            generation=before.generation + self.generations,
            placed=population.placed[members],
            known=known[front][thinned(known[front, : self.objectives], _MAX_KNOWN)],
            penalty_weights=self.penalty_weights,
            stagnation=stagnation,
            closest=population.closest,
            closest_violation=violation,
            elites=self.pool.kept(),
        )
        statistics = EpochStatistics(
            evaluations=int(population.counts[EVALUATIONS]),
            moves=self.moves,
            feasible_share=len(feasible) / max(len(members), 1),
            accepted=self.accepted,
            restarted=self.restarted,
            impossible=self.impossible,
        )
        return Epoch(state, report, statistics)

    def _points(self, deployments: Indices) -> Floats:
        return scored(self.problem, deployments)[:, self.problem.aims.point]

    def _run_nsga2(self, generations: int) -> None:
        evolve(
            self.problem,
            self.parameters,
            self.space,
            self.population,
            self.archive,
            self.visits,
            self.stream,
            generations,
        )

    def _compete(self, newcomers: Indices) -> Ints:
        """Let deployments compete with the members. Returns the numbers of those that stay."""
        population, hashes = self.population, hashes_of(newcomers)
        seen = set(population.hashes[population.members()].tolist())
        novel = {key: number for number, key in enumerate(hashes.tolist()) if key not in seen}
        if not novel:
            return np.empty(0, np.int64)
        numbers, size = np.array(list(novel.values())), population.counts[SIZE]
        rows = population.order[size : size + len(numbers)].copy()
        population.placed[rows], population.hashes[rows] = newcomers[numbers], hashes[numbers]
        columns = [*self.problem.aims.objectives, VIOLATION]
        population.scores[rows] = scored(self.problem, newcomers[numbers])[:, columns]
        population.counts[SIZE] += len(rows)
        self._run_nsga2(0)
        stays = np.zeros(len(population.order), np.bool_)
        stays[population.members()] = True
        staying: Ints = numbers[stays[rows]]
        return staying

    def _adopt(self, found: Indices) -> None:
        """Take in what a stage has found: the feasible as members, and else the closest."""
        population, scores = self.population, scored(self.problem, found)
        nearest = scores[:, VIOLATION].argmin()
        if scores[nearest, VIOLATION] < population.closest_violation[0]:
            population.closest[:] = found[nearest]
            population.closest_violation[0] = scores[nearest, VIOLATION]
        feasible = scores[:, VIOLATION] == 0
        self.archive.add(found[feasible], scores[feasible])
        for start in range(0, feasible.sum(), self.parameters.population):
            self._compete(found[feasible][start : start + self.parameters.population])

    def _emigrants(self, feasible: Ints) -> Indices:
        """A draw from the nondominated members."""
        population, rows = self.population, feasible[:0]
        if self.role.emigrants:
            best = feasible[nondominated(population.scores[feasible, :-1])]
            rows = fork(self.stream).permutation(best)[: self.role.emigrants]
        return population.placed[rows]
