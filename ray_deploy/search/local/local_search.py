"""An epoch's local search: a few annealing walks, and then recombination of the best ends."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Floats, Indices, Stream
from ray_deploy.model.measures import COLUMN, VIOLATION
from ray_deploy.model.problem import Problem, narrowed
from ray_deploy.search.archive import LocalArchive
from ray_deploy.search.backtracking import Backtracking
from ray_deploy.search.local import schedules
from ray_deploy.search.local.anneal import Schedule, anneal
from ray_deploy.search.local.compound_move import CompoundMove
from ray_deploy.search.local.elite_pool import ElitePool, restricted
from ray_deploy.search.local.multilevel import coarsen, on_coarsest
from ray_deploy.search.local.pareto_search import Neighbourhood, pareto_local_search
from ray_deploy.search.local.ruin_recreate import is_tight, ruin_and_recreate
from ray_deploy.search.local.search_state import SearchState
from ray_deploy.search.local.shape import Shape
from ray_deploy.search.local.subproblems import Subproblem, draw_subproblem
from ray_deploy.search.rng import fork
from ray_deploy.search.scoring import scored
from ray_deploy.search.visits import VisitLog

_MIN_WALKS = 4  # in an epoch, for each dimension of the front
_MAX_WALK_WORK = 20_000_000  # beyond which there are more walks instead of longer ones
_RECOMBINATIONS_PER_WALK = 1.5
_TIGHT_WORK, _RECOMBINING = 1.0, 0.5
_FRESH, _LARGE_PARENTS = 0.5, 1
_PARETO_SHARE = 0.25  # of a walk's work, that Pareto local search may add to it


class Tables(NamedTuple):
    """What local search needs for one problem. It carries nothing from one epoch to the next."""

    problem: Problem  # without the options that a unit cannot fit
    state: SearchState
    move: CompoundMove
    neighbourhood: Neighbourhood
    shape: Shape

    @classmethod
    def of(cls, problem: Problem) -> "Tables":
        return cls(
            problem=narrowed(problem),
            state=SearchState.on(problem),  # a start may use options that were narrowed away
            move=CompoundMove.on(problem),
            neighbourhood=Neighbourhood.of(problem),
            shape=Shape.of(problem),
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


def counts_changes(problem: Problem) -> bool:
    """Whether `changes` is an objective or has a limit, and does not only break ties."""
    column = COLUMN["changes"]
    return column in problem.aims.objectives or bool(np.isfinite(problem.aims.limits[column]))


class LocalSearch:
    """Each walk has a subproblem of its own, and begins at the start that is best for it.

    That is Jaszkiewicz's multi-objective genetic local search (2002). The end of each walk is one
    more start for the later ones.
    """

    def __init__(self, tables: Tables, task: Task, context: Context, starts: Indices) -> None:
        self._tables, self._task, self._context = tables, task, context
        self._problem, self._random = tables.problem, fork(context.stream)
        self._state = tables.state._replace(penalty_weights=context.penalty_weights)
        self._starts, self._scores = starts, scored(tables.problem, starts)
        self._is_tight = False

    def run(self) -> Iterator[End]:
        """Recombination takes half of the work.

        Where memory is tight, short walks end worse, so it comes on top of walks of full length.
        """
        task, pool = self._task, self._context.pool
        dimensions = max(len(self._problem.aims.objectives) - 1, 1)
        count = max(_MIN_WALKS * dimensions, task.work // _MAX_WALK_WORK)
        work, row = task.work // count, self._random.integers(len(self._starts))
        tight = self._scores[row, VIOLATION] == 0 and is_tight(self._problem, self._starts[row])
        self._is_tight = tight or not self._has_feasible_start()
        if task.is_stagnating and tight:
            count //= 2
            yield from self._ruin_and_recreate(self._starts[row].copy(), count, work)
        if task.is_restart or not self._has_feasible_start():
            yield from self._walks(count, work)
            return
        for end in self._walks(count, int(work * (_TIGHT_WORK if tight else 0.5))):
            pool.add(end.placed, offer=True)
            yield end
        recombinations = int(count * _RECOMBINATIONS_PER_WALK)
        for number in range(recombinations):
            end = self._recombine(int(count * work * _RECOMBINING / recombinations))
            pool.add(end.placed, offer=number == recombinations - 1)
            yield end

    def _walks(self, count: int, work: int) -> Iterator[End]:
        """Half start hot and half cool. After a restart or a failure, they join up."""
        is_restart = self._task.is_restart
        for number in range(count):
            subproblem, schedule = self._draw(work)
            if is_restart and number == 0:
                schedule = schedules.diversifying(work)
            elif not is_restart and number >= count // 2:
                schedule = schedules.intensifying(schedule)
            if number > 0 and (is_restart or not self._has_feasible_start()):
                start = self._state.placed
            elif number == count - 1 and counts_changes(self._problem):
                start = self._problem.baseline
            else:
                start = self._best_start(subproblem)
            if self._tables.shape.is_large:
                is_fresh = number < count * _FRESH and start is not self._problem.baseline
                parents = start[None][: 0 if is_fresh else 1]
                yield self._multilevel_walk(start, parents, subproblem, schedule)
            else:
                yield self._walk(start, subproblem, Phase(self._problem, schedule))

    def _recombine(self, work: int) -> End:
        """Multi-parent recombination: a walk among the parents' ECUs, then one among all."""
        problem, (subproblem, schedule) = self._problem, self._draw(work)
        start = self._best_start(subproblem)
        parents = self._context.pool.draw(start, subproblem)
        if self._tables.shape.is_large:
            parents = np.vstack([start, parents[:_LARGE_PARENTS]])
            return self._multilevel_walk(start, parents, subproblem, schedule)
        if not len(parents):
            return self._walk(start, subproblem, Phase(problem, schedules.intensifying(schedule)))
        hot, cool = schedules.recombining(schedule)
        among_parents = restricted(problem, np.vstack([parents, start]))
        return self._walk(start, subproblem, Phase(among_parents, hot), Phase(problem, cool))

    def _multilevel_walk(
        self, start: Indices, parents: Indices, subproblem: Subproblem, schedule: Schedule
    ) -> End:
        """A walk on each level, from the coarsest to the problem itself."""
        problem, stream, moves = self._problem, self._context.stream, 0
        levels = coarsen(problem, subproblem, parents, self._random)
        sizes = [len(level.problem.demand) for level in reversed(levels)] + [len(start)]
        *coarse_schedules, last = schedules.refining(schedule, sizes, is_fresh=not len(parents))
        placed = on_coarsest(start, levels)
        for (coarse, cluster), each in zip(reversed(levels), coarse_schedules, strict=True):
            state = SearchState.on(coarse)._replace(penalty_weights=self._state.penalty_weights)
            state = state.reset(coarse, placed, subproblem.scaled_for(problem, coarse))
            move, archive = CompoundMove.on(coarse), LocalArchive.closed(coarse)
            tried, is_feasible = anneal(
                coarse, state, move, each, archive, VisitLog.watching(), stream, placed
            )
            placed, moves = (placed if is_feasible else state.placed)[cluster], moves + tried
        end = self._walk(placed, subproblem, Phase(problem, last))
        return end._replace(moves=end.moves + moves)

    def _walk(self, start: Indices, subproblem: Subproblem, *phases: Phase) -> End:
        """Anneal through the phases, then try the neighbours of the points that this has found."""
        _, archive, _, visits, stream = self._context
        end, moves = start.copy(), 0
        for problem, schedule in phases:
            state = self._state.reset(problem, end, subproblem)
            tried, is_feasible = anneal(
                problem, state, self._tables.move, schedule, archive, visits, stream, end
            )
            moves += tried
            if not is_feasible:
                end[:] = state.placed
        self._starts = np.vstack([self._starts, end])
        self._scores = np.vstack([self._scores, scored(self._problem, end[None])])
        budget = int(sum(phase.schedule.work for phase in phases) * _PARETO_SHARE)
        space = self._tables.neighbourhood
        moves += pareto_local_search(self._problem, archive, space, stream, budget)
        return End(end, moves)

    def _ruin_and_recreate(self, placed: Indices, count: int, work: int) -> Iterator[End]:
        _, archive, _, visits, stream = self._context
        problem, search = self._problem, Backtracking.of_all(self._problem)
        ruined, space = np.empty(len(problem.capacity), np.bool_), self._tables.neighbourhood
        for _ in range(count):
            moves = ruin_and_recreate(
                problem,
                search,
                placed,
                ruined,
                space.usage,
                space.scores,
                archive,
                visits,
                stream,
                work,
            )
            yield End(placed.copy(), moves)

    def _draw(self, work: int) -> tuple[Subproblem, Schedule]:
        problem, random, front = self._problem, self._random, self._context.archive.front()
        shape, directions = self._tables.shape, self._task.directions
        subproblem = draw_subproblem(random, problem, front, directions, shape.lightness)
        return subproblem, schedules.draw(random, work, shape, self._is_tight, subproblem.fineness)

    def _has_feasible_start(self) -> bool:
        return bool(self._scores[:, VIOLATION].min() == 0)

    def _best_start(self, subproblem: Subproblem) -> Indices:
        """Of the least infeasible starts, the best for a subproblem."""
        costs = subproblem.merit(self._problem, self._scores)
        start: Indices = self._starts[np.lexsort((costs, self._scores[:, VIOLATION]))[0]]
        return start
