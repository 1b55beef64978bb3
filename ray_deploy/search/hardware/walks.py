"""The short walks of one epoch, on any networks."""

from ray_deploy.model.arrays import Indices
from ray_deploy.model.problem import Problem
from ray_deploy.search.evaluation.archive import LocalArchive
from ray_deploy.search.evaluation.visits import VisitLog
from ray_deploy.search.hardware.finds import Finds
from ray_deploy.search.hardware.networks import Variant
from ray_deploy.search.island import Island
from ray_deploy.search.local.annealing import schedules
from ray_deploy.search.local.annealing.anneal import Schedule
from ray_deploy.search.local.approximate.walk import ApproximateEnd, Course
from ray_deploy.search.local.recombination.elite_pool import ElitePool
from ray_deploy.search.local.subproblems import Subproblem
from ray_deploy.search.local.walker import Context, Phase, Walker
from ray_deploy.search.pacing import local_search_work, work_share
from ray_deploy.search.rng import fork
from ray_deploy.search.state import IslandState


class Walks:
    """They advance the stream and the weights of `state`."""

    def __init__(self, finds: Finds, state: IslandState, effort: float) -> None:
        """`effort` is that of the whole epoch, in generations."""
        self.finds, self.random, self.moves = finds, fork(state.stream), 0
        self._state, self._effort = state, effort

    def share_of_full_work(self, island: Island) -> float:
        """Early epochs are short."""
        return work_share(island.tables.shape, False, self._state.generation)

    def work(self, island: Island, share: float) -> int:
        """A share of the epoch's."""
        shape, generation = island.tables.shape, self._state.generation
        return int(local_search_work(shape, False, generation) * self._effort * share)

    def schedule(self, island: Island, subproblem: Subproblem, share: float) -> Schedule:
        """Of a hot walk with a share of the epoch's work."""
        work = self.work(island, share)
        return schedules.draw(self.random, work, island.tables.shape, False, subproblem)

    def searching(
        self, variant: Variant, start: Indices, subproblem: Subproblem, *phases: Phase
    ) -> Indices:
        """The end of a walk whose new points are added to the finds."""
        archive = LocalArchive.knowing(variant.problem, self.finds.front())
        end = self._end(variant.island, archive, start, subproblem, *phases)
        self.finds.offer(variant, archive.placed[archive.new_rows()])
        return end

    def approximating(
        self,
        variant: Variant,
        problem: Problem,
        start: Indices,
        subproblem: Subproblem,
        course: Course,
        share: float,
    ) -> ApproximateEnd:
        """Of a walk on estimates. Its end is added to the finds, if it is feasible."""
        walker, work = variant.island.approximate_walker, self.work(variant.island, share)
        assert walker
        end = walker.walk(problem, start, subproblem, course, work, self._state.stream)
        self.moves += end.moves
        self.finds.offer(variant, end.placed[None])
        return end

    def guiding(
        self, island: Island, start: Indices, subproblem: Subproblem, phase: Phase
    ) -> Indices:
        """The end of a walk whose points do not count."""
        return self._end(island, LocalArchive.closed(island.problem), start, subproblem, phase)

    def _end(
        self,
        island: Island,
        archive: LocalArchive,
        start: Indices,
        subproblem: Subproblem,
        *phases: Phase,
    ) -> Indices:
        weights, stream = self._state.penalty_weights, self._state.stream
        context = Context(weights, archive, ElitePool(island.problem), VisitLog.watching(), stream)
        end = Walker(island.tables, context).walk(start, subproblem, *phases)
        self.moves += end.moves
        return end.placed
