"""One walk of local search, of each kind."""

from typing import NamedTuple

from ray_deploy.model.arrays import Floats, Indices, Stream
from ray_deploy.model.problem import Problem, narrowed
from ray_deploy.search.evaluation.archive import LocalArchive
from ray_deploy.search.evaluation.visits import VisitLog
from ray_deploy.search.local.annealing import schedules
from ray_deploy.search.local.annealing.anneal import Schedule, anneal
from ray_deploy.search.local.annealing.search_state import SearchState
from ray_deploy.search.local.moves.compound_move import CompoundMove
from ray_deploy.search.local.multilevel.levels import coarsen, on_coarsest
from ray_deploy.search.local.pareto_search import Neighbourhood, pareto_local_search
from ray_deploy.search.local.recombination.elite_pool import ElitePool
from ray_deploy.search.local.ruin_recreate import Recreation, ruin_and_recreate
from ray_deploy.search.local.shape import Shape
from ray_deploy.search.local.subproblems import Subproblem
from ray_deploy.search.rng import fork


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
    is_relaxed: bool = False  # whether it leaves out the analysis of deadlines
    late_weights: Floats | None = None  # [entry that can be late]: at first, in the usual weight


class End(NamedTuple):
    """Where a walk got to: its best feasible state or else its last, and the moves it tried."""

    placed: Indices
    moves: int


class Walker:
    def __init__(self, tables: Tables, context: Context) -> None:
        self._tables, self._context, self._problem = tables, context, tables.problem
        self._state = tables.state._replace(
            penalty_weights=context.penalty_weights, ejects_for_room=tables.shape.has_short_repairs
        )

    @property
    def last_state(self) -> Indices:
        """Of the latest walk, feasible or not."""
        return self._state.placed

    def walk(self, start: Indices, subproblem: Subproblem, *phases: Phase) -> End:
        """Anneal through the phases, each from where the one before has got to."""
        _, archive, _, visits, stream = self._context
        end, moves = start.copy(), 0
        for problem, schedule, is_relaxed, late_weights in phases:
            state = self._state.reset(problem, end, subproblem)._replace(is_relaxed=is_relaxed)
            if late_weights is not None:
                state.usage.analysis.weights[:] *= late_weights
            tried, is_feasible = anneal(
                problem, state, self._tables.move, schedule, archive, visits, stream, end
            )
            moves += tried
            if not is_feasible:
                end[:] = state.placed
        return End(end, moves)

    def multilevel_walk(
        self, start: Indices, parents: Indices, subproblem: Subproblem, schedule: Schedule
    ) -> End:
        """A walk on each level, from the coarsest, which keeps to the parents, to the problem."""
        problem, stream, moves = self._problem, self._context.stream, 0
        levels = coarsen(problem, subproblem, parents, fork(stream))
        sizes = [len(level.problem.demand) for level in reversed(levels)] + [len(start)]
        shape, is_fresh = self._tables.shape, not len(parents)
        *coarse_schedules, last = schedules.refining(schedule, shape, sizes, is_fresh)
        placed = on_coarsest(start, levels)
        for (coarse, cluster), each in zip(reversed(levels), coarse_schedules, strict=True):
            state = SearchState.on(coarse)._replace(penalty_weights=self._state.penalty_weights)
            state = state.reset(coarse, placed, subproblem.scaled_for(problem, coarse))
            move, archive = CompoundMove.on(coarse), LocalArchive.closed(coarse)
            tried, is_feasible = anneal(
                coarse, state, move, each, archive, VisitLog.watching(), stream, placed
            )
            placed, moves = (placed if is_feasible else state.placed)[cluster], moves + tried
        end = self.walk(placed, subproblem, Phase(problem, last))
        return end._replace(moves=end.moves + moves)

    def ruin_and_recreate(self, start: Indices, work: int) -> End:
        _, archive, _, visits, stream = self._context
        problem, placed = self._problem, start.copy()
        space = Recreation.of(problem)
        return End(placed, ruin_and_recreate(problem, space, placed, archive, visits, stream, work))

    def explore_neighbours(self, work: int) -> int:
        """Of the archive's new points. Returns the moves scored."""
        _, archive, _, _, stream = self._context
        return pareto_local_search(self._problem, archive, self._tables.neighbourhood, stream, work)
