"""An island's epoch, as a pure function of its role, its state and its immigrants.

Work is counted in generations, moves and CP-SAT's deterministic time, never in seconds. So an
epoch that is run again, anywhere, gives the same result.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ray_deploy.model.arrays import Bools, Indices, Ints
from ray_deploy.model.pareto import nondominated, thinned
from ray_deploy.model.problem import VIOLATION, Problem, narrowed
from ray_deploy.search.chance import fork
from ray_deploy.search.frontier import Frontier
from ray_deploy.search.local.donors import Stock
from ray_deploy.search.local.stage import Errand, LocalSearch
from ray_deploy.search.nsga2 import Breeding, evolve
from ray_deploy.search.population import EVALUATIONS, SIZE, Population
from ray_deploy.search.scoring import scored
from ray_deploy.search.state import Epoch, Figures, Findings, Immigrants, IslandState, Role
from ray_deploy.search.trail import Trail, fingerprints

_PATIENCE = 80  # generations without a new point, after which an island restarts
_STUCK = 20  # such generations, after which it hops, or restarts if it has nothing feasible
_MAX_KNOWN = 3_000
_GENERATIONS_PER_CALL = 10
_CP_SAT_PERIOD = 10  # generations between its turns
_CP_SAT_RARE_PERIOD = 80  # beside local search, which nearly always finds a packing sooner
_CP_SAT_MAX_OPTIONS = 100_000  # beyond this, building the model takes longer than many epochs


class Searcher:
    """Runs epochs of any island of one problem."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    @cached_property
    def local_search(self) -> LocalSearch:
        return LocalSearch(self.problem)

    def run_epoch(
        self,
        role: Role,
        state: IslandState,
        immigrants: Immigrants,
        generations: int,
        trail: Trail | None = None,
        pause: Callable[[], None] = lambda: None,
    ) -> Epoch:
        """No argument is changed, except `trail`. `pause` is called often, and may raise."""
        settings = role.settings
        is_lost = settings.local_search and not (len(state.known) or len(immigrants.placed))
        restart = settings.restarts and state.idle >= (_STUCK if is_lost else _PATIENCE)
        island = _Island(self.problem, role, state, immigrants, trail or Trail.watching())
        accepted = np.zeros(len(immigrants.placed), np.bool_)
        if not restart:
            island.join(state.placed)
            accepted[island.join(immigrants.placed)] = True
        for done in range(0, generations, _GENERATIONS_PER_CALL):
            island.evolve(min(_GENERATIONS_PER_CALL, generations - done))
            pause()
        if settings.local_search:
            if not restart:
                island.stock = Stock(
                    self.problem, immigrants.donors, immigrants.placed, state.donors
                )
            work = self.local_search.work(state.generation, generations, settings.effort)
            errand = Errand(work, role.stretch, restart, state.idle >= _STUCK)
            island.improve(self.local_search, errand, pause)
        period = _CP_SAT_RARE_PERIOD if settings.local_search else _CP_SAT_PERIOD
        turn = (state.generation + generations) // period
        if settings.cp_sat and turn > state.generation // period and island.frontier.size[0] == 0:
            island.seed(turn, pause)
        return island.result(generations, accepted, restart)


class _Island:
    """The working copy of an island during one epoch."""

    def __init__(
        self, problem: Problem, role: Role, state: IslandState, mail: Immigrants, trail: Trail
    ) -> None:
        self.problem, self.role, self.before, self.trail = problem, role, state, trail
        self.stream, self.price = state.stream.copy(), state.price.copy()
        self.breeding = Breeding.of(problem, role.settings)
        rows = self.breeding.population + max(self.breeding.population, self.breeding.offspring)
        self.population = Population.empty(
            rows + len(mail.placed), state.closest, state.closest_violation
        )
        known = np.concatenate([state.known, mail.front, scored(problem, mail.placed)[:, :2]])
        self.known = known[nondominated(known)]
        self.frontier = Frontier.knowing(self.known, len(state.closest))
        self.stock = Stock(problem)
        self.moves, self.impossible = 0, False

    def evolve(self, generations: int) -> None:
        evolve(
            self.problem,
            self.breeding,
            self.population,
            self.frontier,
            self.trail,
            self.stream,
            generations,
        )

    def join(self, newcomers: Indices) -> Ints:
        """Let deployments compete with the members. Returns the numbers of those that stay."""
        population, prints = self.population, fingerprints(newcomers)
        seen = set(population.prints[population.members()].tolist())
        novel = {key: number for number, key in enumerate(prints.tolist()) if key not in seen}
        if not novel:
            return np.empty(0, np.int64)
        numbers, size = np.array(list(novel.values())), population.counts[SIZE]
        rows = population.order[size : size + len(numbers)].copy()
        population.placed[rows], population.prints[rows] = newcomers[numbers], prints[numbers]
        population.scores[rows] = scored(self.problem, newcomers[numbers])
        population.counts[SIZE] += len(rows)
        self.evolve(0)
        stays = np.zeros(len(population.order), np.bool_)
        stays[population.members()] = True
        staying: Ints = numbers[stays[rows]]
        return staying

    def improve(self, search: LocalSearch, errand: Errand, pause: Callable[[], None]) -> None:
        population, frontier = self.population, self.frontier
        rows = population.members()
        starts = population.placed[rows] if len(rows) else population.closest[None]
        scores = scored(self.problem, starts)
        ends = []
        walks = search.walks(
            errand, starts, scores, self.price, frontier, self.trail, self.stream, self.stock
        )
        for walk in walks:
            ends.append(walk.placed)
            self.moves += walk.moves
            pause()
        rows = frontier.new_rows()
        rows = rows[:: 1 + len(rows) // self.breeding.population]
        self._adopt(np.concatenate([ends, frontier.placed[rows]]))

    def seed(self, turn: int, pause: Callable[[], None]) -> None:
        """Take in the feasible deployments that CP-SAT finds in one turn."""
        problem = narrowed(self.problem)
        if len(problem.options.item) <= _CP_SAT_MAX_OPTIONS:
            from ray_deploy.search.cpsat import take_turn

            for answer in take_turn(problem, turn, fork(self.stream), pause):
                self.impossible = answer.exists == "no"
                if answer.placed is not None:
                    self._adopt(answer.placed[None])

    def _adopt(self, found: Indices) -> None:
        """Take in what a stage has found: the feasible as members, and else the closest."""
        population, scores = self.population, scored(self.problem, found)
        nearest = scores[:, VIOLATION].argmin()
        if scores[nearest, VIOLATION] < population.closest_violation[0]:
            population.closest[:] = found[nearest]
            population.closest_violation[0] = scores[nearest, VIOLATION]
        feasible = scores[:, VIOLATION] == 0
        self.frontier.add(found[feasible], scores[feasible])
        for start in range(0, feasible.sum(), self.breeding.population):
            self.join(found[feasible][start : start + self.breeding.population])

    def result(self, generations: int, accepted: Bools, restarted: bool) -> Epoch:
        population, frontier, before = self.population, self.frontier, self.before
        found = frontier.placed[frontier.new_rows()]
        scores = scored(self.problem, found)[:, :2]  # afresh, since running sums drift
        known = np.concatenate([self.known, scores])
        front = nondominated(known)
        new = front[front >= len(known) - len(found)] - (len(known) - len(found))
        members = population.members()
        feasible = members[population.scores[members, VIOLATION] == 0]
        emigrants = feasible[:0]
        if self.role.emigrants:
            best = feasible[nondominated(population.scores[feasible])]
            emigrants = fork(self.stream).permutation(best)[: self.role.emigrants]
        state = IslandState(
            stream=self.stream,
            generation=before.generation + generations,
            placed=population.placed[members],
            known=known[front][thinned(known[front], _MAX_KNOWN)],
            price=self.price,
            idle=0 if len(new) or restarted else before.idle + generations,
            closest=population.closest,
            closest_violation=float(population.closest_violation[0]),
            donors=self.stock.kept(),
        )
        figures = Figures(
            evaluations=int(population.counts[EVALUATIONS]),
            moves=self.moves,
            feasible_share=len(feasible) / max(len(members), 1),
            accepted=accepted,
            restarted=restarted,
            impossible=self.impossible,
        )
        findings = Findings(
            found[new], scores[new], population.placed[emigrants], self.stock.offered
        )
        return Epoch(state, findings, figures)
