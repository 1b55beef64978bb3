"""An epoch's local search: a few annealing walks, and then recombination of the best ends."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Floats, Indices, Stream
from ray_deploy.model.objectives import OBJECTIVES
from ray_deploy.model.problem import VIOLATION, Problem, narrowed
from ray_deploy.search.archive import LocalArchive
from ray_deploy.search.backtracking import Backtracking
from ray_deploy.search.local import schedules
from ray_deploy.search.local.anneal import Schedule, anneal
from ray_deploy.search.local.compound_move import CompoundMove
from ray_deploy.search.local.directions import draw_weights, objective_scales, temperature_ratio
from ray_deploy.search.local.elite_pool import ElitePool, restricted
from ray_deploy.search.local.pareto_search import pareto_local_search
from ray_deploy.search.local.ruin_recreate import is_tight, ruin_and_recreate
from ray_deploy.search.local.search_state import SearchState
from ray_deploy.search.rng import fork
from ray_deploy.search.scoring import scored
from ray_deploy.search.visits import VisitLog

_MIN_WALKS = 4  # in an epoch
_MAX_WALK_WORK = 20_000_000  # beyond which there are more walks instead of longer ones
_RECOMBINATIONS_PER_WALK = 1.5
_PARETO_SHARE = 0.25  # of a walk's work, that Pareto local search may add to it


class Tables(NamedTuple):
    """What local search needs for one problem. It carries nothing from one epoch to the next."""

    problem: Problem  # without the options that a unit cannot fit
    state: SearchState
    move: CompoundMove
    scales: Floats
    temperature_ratio: float

    @classmethod
    def of(cls, problem: Problem) -> "Tables":
        return cls(
            problem=narrowed(problem),
            state=SearchState.on(problem),  # a start may use options that were narrowed away
            move=CompoundMove.on(problem),
            scales=objective_scales(problem),
            temperature_ratio=temperature_ratio(problem),
        )


class Task(NamedTuple):
    """What an island asks of local search."""

    work: int  # in moves that are looked up
    directions: tuple[float, float]
    is_restart: bool  # whether to begin with a walk to somewhere new
    is_stagnating: bool


class Context(NamedTuple):
    """The parts of an island that local search updates."""

    penalty_weights: Floats
    archive: LocalArchive
    pool: ElitePool
    visits: VisitLog
    stream: Stream


class Phase(NamedTuple):
    """A part of a walk."""

    problem: Problem  # with the options that it may use
    schedule: Schedule


class End(NamedTuple):
    """Where a walk got to: its best feasible state or else its last, and the moves it tried."""

    placed: Indices
    moves: int


class LocalSearch:
    """Each walk minimises a weighted sum, from the start that is best in that direction.

    That is Jaszkiewicz's multi-objective genetic local search (2002). The end of each walk is one
    more start for the later ones.
    """

    def __init__(self, tables: Tables, task: Task, context: Context, starts: Indices) -> None:
        self._tables, self._task, self._context = tables, task, context
        self._problem, self._random = tables.problem, fork(context.stream)
        self._state = tables.state._replace(penalty_weights=context.penalty_weights)
        self._starts, self._scores = starts, scored(tables.problem, starts)

    def run(self) -> Iterator[End]:
        """Recombination takes half of the work.

        Where memory is tight, short walks end worse, so it comes on top of walks of full length.
        """
        task, pool = self._task, self._context.pool
        count = max(_MIN_WALKS, task.work // _MAX_WALK_WORK)
        work, row = task.work // count, self._random.integers(len(self._starts))
        tight = self._scores[row, VIOLATION] == 0 and is_tight(self._problem, self._starts[row])
        if task.is_stagnating and tight:
            count //= 2
            yield from self._ruin_and_recreate(self._starts[row].copy(), count, work)
        if task.is_restart or not self._has_feasible_start():
            yield from self._walks(count, work)
            return
        for end in self._walks(count, work if tight else work // 2):
            pool.add(end.placed, offer=True)
            yield end
        recombinations = int(count * _RECOMBINATIONS_PER_WALK)
        for number in range(recombinations):
            end = self._recombine(count * work // (2 * recombinations))
            pool.add(end.placed, offer=number == recombinations - 1)
            yield end

    def _walks(self, count: int, work: int) -> Iterator[End]:
        """Half start hot and half cool. After a restart or a failure, they join up."""
        is_restart = self._task.is_restart
        for number in range(count):
            weights, schedule = self._draw_weights(), self._draw_schedule(work)
            if is_restart and number == 0:
                schedule = schedules.diversifying(work, len(self._problem.capacity))
            elif not is_restart and number >= count // 2:
                schedule = schedules.intensifying(schedule)
            if number > 0 and (is_restart or not self._has_feasible_start()):
                start = self._state.placed
            else:
                start = self._best_start(weights)
            yield self._walk(start, weights, Phase(self._problem, schedule))

    def _recombine(self, work: int) -> End:
        """Multi-parent recombination: a walk among the parents' ECUs, then one among all."""
        problem, weights, schedule = self._problem, self._draw_weights(), self._draw_schedule(work)
        start = self._best_start(weights)
        parents = self._context.pool.draw(start, weights)
        if not len(parents):
            return self._walk(start, weights, Phase(problem, schedules.intensifying(schedule)))
        hot, cool = schedules.recombining(schedule)
        among_parents = restricted(problem, np.vstack([parents, start]))
        return self._walk(start, weights, Phase(among_parents, hot), Phase(problem, cool))

    def _walk(self, start: Indices, weights: Floats, *phases: Phase) -> End:
        """Anneal through the phases, then try the neighbours of the points that this has found."""
        _, archive, _, visits, stream = self._context
        state, end, moves = self._state, start.copy(), 0
        for problem, schedule in phases:
            state.reset(problem, end, weights)
            tried, is_feasible = anneal(
                problem, state, self._tables.move, schedule, archive, visits, stream, end
            )
            moves += tried
            if not is_feasible:
                end[:] = state.placed
        self._starts = np.vstack([self._starts, end])
        self._scores = np.vstack([self._scores, scored(self._problem, end[None])])
        budget = int(sum(phase.schedule.work for phase in phases) * _PARETO_SHARE)
        scratch = np.empty_like(end)
        moves += pareto_local_search(self._problem, archive, scratch, state.slack, stream, budget)
        return End(end, moves)

    def _ruin_and_recreate(self, placed: Indices, count: int, work: int) -> Iterator[End]:
        _, archive, _, visits, stream = self._context
        problem, search = self._problem, Backtracking.of_all(self._problem)
        ruined, scores = np.empty(len(problem.capacity), np.bool_), np.empty(VIOLATION + 1)
        for _ in range(count):
            moves = ruin_and_recreate(
                problem, search, placed, ruined, scores, archive, visits, stream, work
            )
            yield End(placed.copy(), moves)

    def _draw_weights(self) -> Floats:
        front = self._context.archive.points()
        return draw_weights(self._random, self._tables.scales, front, self._task.directions)

    def _draw_schedule(self, work: int) -> Schedule:
        ecus = len(self._problem.capacity)
        return schedules.draw(self._random, work, ecus, self._tables.temperature_ratio)

    def _has_feasible_start(self) -> bool:
        return bool(self._scores[:, VIOLATION].min() == 0)

    def _best_start(self, weights: Floats) -> Indices:
        """Of the least infeasible starts, the best in a direction."""
        costs = self._scores[:, :OBJECTIVES] @ weights
        start: Indices = self._starts[np.lexsort((costs, self._scores[:, VIOLATION]))[0]]
        return start
