"""An epoch's local search: annealing walks, recombination, and Pareto local search."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Indices
from ray_deploy.model.columns import TIMING, VIOLATION
from ray_deploy.model.problem import Problem
from ray_deploy.search.evaluation.admission import UNANALYSED, scored
from ray_deploy.search.local.annealing import schedules
from ray_deploy.search.local.annealing.anneal import Schedule
from ray_deploy.search.local.budget import budget_for
from ray_deploy.search.local.directions import Span, split_span
from ray_deploy.search.local.hosts import on_hosts_of, without_a_host
from ray_deploy.search.local.recombination.distances import Distance, between_permutations
from ray_deploy.search.local.recombination.elite_pool import half_way, restricted
from ray_deploy.search.local.shape import Shape
from ray_deploy.search.local.subproblems import Subproblem, draw_subproblem
from ray_deploy.search.local.walker import Context, End, Phase, Tables, Walker
from ray_deploy.search.rng import fork

_MIN_WALKS = 4  # in an epoch, for each dimension of the front
_MIN_WALKS_IF_SHORT, _MIN_WALK_WORK = 2, 4_000_000  # a short epoch has fewer, but not shorter ones
_MAX_WALK_WORK = 20_000_000  # beyond which there are more walks instead of longer ones
_RELINKING_DISTANCES = 0.15, 0.55  # relinking closer ones leads back to where the search has been
_RELINKING_WORK = 25  # for each pair of units
_MAX_RELINKINGS = 15  # for each walk


class Task(NamedTuple):
    """What an island asks of local search."""

    work: int  # in moves that are looked up
    directions: Span
    is_restart: bool  # whether to begin with a walk to somewhere new
    is_stagnating: bool
    is_tight: bool  # whether a feasible start has hardly any room for a move


def counts_changes(problem: Problem) -> bool:
    """Whether `changes` is an objective or has a limit, and does not only break ties."""
    column = problem.aims.changes
    return column in problem.aims.objectives or bool(np.isfinite(problem.aims.limits[column]))


def walk_count(shape: Shape, objectives: int, work: int) -> int:
    """In an epoch with so much work. By cost alone, more tries gain more than longer ones."""
    fewest, is_traded_for_cost = _MIN_WALKS, shape.has_host_costs and objectives > 1
    if shape.has_short_epochs and shape.has_many_units and is_traded_for_cost:
        fewest = min(max(work // _MIN_WALK_WORK, _MIN_WALKS_IF_SHORT), _MIN_WALKS)
    return max(fewest * max(objectives - 1, 1), work // _MAX_WALK_WORK)


class LocalSearch:
    """Each walk has a subproblem of its own, and begins at the start that is best for it.

    That is Jaszkiewicz's multi-objective genetic local search (2002). The end of each walk is one
    more start for the later ones.
    """

    def __init__(self, tables: Tables, task: Task, context: Context, starts: Indices) -> None:
        self._problem, self._shape, self._task = tables.problem, tables.shape, task
        self._budget = budget_for(tables.shape, task.is_tight)
        self._archive, self._pool = context.archive, context.pool
        self._walker, self._random = Walker(tables, context), fork(context.stream)
        self._starts, self._scores = starts, scored(tables.problem, starts)
        self._count = walk_count(tables.shape, len(tables.problem.aims.objectives), task.work)

    def run(self) -> Iterator[End]:
        """The walks and recombinations."""
        task, pool, count = self._task, self._pool, self._count
        work = task.work // count
        if task.is_stagnating and task.is_tight:
            count //= 2
            yield from self._recreations(count, work)
        elif task.is_tight and self._shape.is_small and not self._shape.is_permutation:
            yield from self._recreations(1, work)
        is_fresh = task.is_restart or not self._has_feasible_start()
        for end in self._walks(count, work if is_fresh else int(work * self._budget.walks)):
            pool.add(end.placed, offer=True)
            yield end
        if is_fresh:
            return
        recombinations = self._recombinations(count, int(work * self._budget.recombination))
        for number, end in enumerate(recombinations, 1):
            pool.add(end.placed, offer=number % count == 0)
            yield end

    def explore_neighbours(self) -> Iterator[int]:
        """Last, since later walks beat most points of the earlier. Yields the moves scored."""
        work = int(self._task.work * self._budget.pareto_search) // self._count
        for _ in range(self._count):
            yield self._walker.explore_neighbours(work)

    def _walks(self, count: int, work: int) -> Iterator[End]:
        """Half start hot and half cool. After a restart or a failure, they join up."""
        problem, is_restart = self._problem, self._task.is_restart
        for number, span in enumerate(split_span(self._random, self._task.directions, count)):
            subproblem, schedule = self._draw(span, work)
            is_hot = number < count // 2
            if is_restart and number == 0:
                schedule = schedules.diversifying(work)
            elif not is_restart and not is_hot:
                schedule = schedules.intensifying(schedule)
            if number > 0 and (is_restart or not self._has_feasible_start()):
                start = self._walker.last_state
            elif number == count - 1 and counts_changes(problem):
                start = problem.baseline
            else:
                start = self._best_start(subproblem)
            if self._shape.is_large and not self._is_unanalysed(start):
                parents = start[None][: 0 if is_hot else 1]
                yield self._kept(self._walker.multilevel_walk(start, parents, subproblem, schedule))
                continue
            spreading = int(work * self._budget.spreading) if self._has_feasible_start() else 0
            phases = self._phases(start, schedule._replace(work=work - spreading), is_hot)
            if is_hot and self._is_closing():
                fewer, start = without_a_host(problem, start, self._random)
                phases = [phase._replace(problem=fewer) for phase in phases]
            yield self._kept(end := self._walker.walk(start, subproblem, *phases))
            if spreading:
                is_new = (end.placed != start).any()
                reached = end.placed if is_new else self._walker.last_state
                yield self._kept(self._spread(reached, span, spreading))

    def _is_closing(self) -> bool:
        share = self._budget.closing
        return share > 0 and self._has_feasible_start() and self._random.random() < share

    def _spread(self, start: Indices, span: Span, work: int) -> End:
        """A walk among the hosts of a deployment, which need not be feasible."""
        subproblem, schedule = self._draw(span, work, has_fixed_hosts=True)
        phase = Phase(on_hosts_of(self._problem, start), schedule)
        return self._walker.walk(start, subproblem, phase)

    def _phases(self, start: Indices, schedule: Schedule, is_hot: bool) -> list[Phase]:
        """Deadlines may wait for the end of a hot walk, unless they are what it has to work on."""
        problem = self._problem
        if self._is_unanalysed(start):
            return [Phase(problem, schedule, is_relaxed=True)]
        may_wait = is_hot and problem.timing and not problem.aims.matters[TIMING]
        if not may_wait or not self._has_feasible_start():
            return [Phase(problem, schedule)]
        relaxed, cool = schedules.relaxing(schedule)
        return [Phase(problem, relaxed, is_relaxed=True), Phase(problem, cool)]

    def _is_unanalysed(self, start: Indices) -> bool:
        problem = self._problem
        if not problem.timing or self._has_feasible_start():
            return False
        return bool(scored(problem, start[None])[0, VIOLATION] >= UNANALYSED)

    def _recombinations(self, walks: int, work: int) -> Iterator[End]:
        """Permutations gain most from many short ones."""
        count, total = int(walks * self._budget.recombinations_per_walk), walks * work
        if self._shape.is_permutation:
            total, each = 2 * total, _RELINKING_WORK * len(self._problem.demand) ** 2
            count = min(1 + total // each, _MAX_RELINKINGS * walks)
        for span in split_span(self._random, self._task.directions, count):
            yield self._kept(self._recombine(*self._draw(span, total // count)))

    def _recombine(self, subproblem: Subproblem, schedule: Schedule) -> End:
        problem, walker, start = self._problem, self._walker, self._best_start(subproblem)
        parents = np.vstack([start, self._draw_elites(start, subproblem)])
        if self._shape.is_large:
            return walker.multilevel_walk(start, parents[:2], subproblem, schedule)
        if len(parents) == 1:
            return walker.walk(start, subproblem, Phase(problem, schedules.intensifying(schedule)))
        if self._shape.is_permutation:
            first, second = parents[self._random.choice(len(parents), 2, replace=False)]
            child = half_way(problem, first, second, self._random)
            return walker.walk(child, subproblem, Phase(problem, schedules.descending(schedule)))
        hot, cool = schedules.recombining(schedule, self._budget)
        among_parents = Phase(restricted(problem, parents), hot)
        return walker.walk(start, subproblem, among_parents, Phase(problem, cool))

    def _draw_elites(self, start: Indices, subproblem: Subproblem) -> Indices:
        most = self._budget.parents
        if not self._shape.is_permutation:
            return self._pool.draw(start, subproblem, most, self._budget.distance)
        least = self._random.uniform(*_RELINKING_DISTANCES)
        return self._pool.draw(start, subproblem, most, least, self._between_permutations)

    @cached_property
    def _between_permutations(self) -> Distance:
        return between_permutations(self._problem)

    def _recreations(self, count: int, work: int) -> Iterator[End]:
        placed = self._random.choice(self._starts[self._scores[:, VIOLATION] == 0])
        for _ in range(count):
            end = self._walker.ruin_and_recreate(placed, work)
            placed = end.placed
            yield end

    def _draw(
        self, span: Span, work: int, has_fixed_hosts: bool = False
    ) -> tuple[Subproblem, Schedule]:
        random, shape, front = self._random, self._shape, self._archive.front()
        subproblem = draw_subproblem(
            random, self._problem, front, span, shape.lightness, has_fixed_hosts=has_fixed_hosts
        )
        is_hard = self._task.is_tight or not self._has_feasible_start()
        return subproblem, schedules.draw(random, work, shape, is_hard, subproblem)

    def _kept(self, end: End) -> End:
        self._starts = np.vstack([self._starts, end.placed])
        self._scores = np.vstack([self._scores, scored(self._problem, end.placed[None])])
        return end

    def _has_feasible_start(self) -> bool:
        return bool(self._scores[:, VIOLATION].min() == 0)

    def _best_start(self, subproblem: Subproblem) -> Indices:
        """Of the least infeasible starts, the best for a subproblem."""
        costs = subproblem.merit(self._problem, self._scores)
        start: Indices = self._starts[np.lexsort((costs, self._scores[:, VIOLATION]))[0]]
        return start
