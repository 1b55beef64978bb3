"""An island's epoch, as a pure function of its role, its state and its immigrants.

Work is counted in generations, moves and CP-SAT's deterministic time, never in seconds. So an
epoch that is run again, anywhere, gives the same result.
"""

from collections.abc import Callable
from functools import cached_property

from ray_deploy.model.problem import Problem
from ray_deploy.search.epoch import RunningEpoch
from ray_deploy.search.evaluation.visits import VisitLog
from ray_deploy.search.local.approximate.walk import ApproximateWalker, may_approximate
from ray_deploy.search.local.relabelling import Relabelling
from ray_deploy.search.local.walker import Tables
from ray_deploy.search.pacing import bred_generations, cp_sat_turn, is_restart_due
from ray_deploy.search.state import (
    Epoch,
    Immigrants,
    IslandState,
    Role,
)


class Island:
    """Runs epochs of any island of one problem."""

    def __init__(self, problem: Problem, is_one_network: bool = False) -> None:
        self.problem, self._is_one_network = problem, is_one_network

    @cached_property
    def tables(self) -> Tables:
        tables = Tables.of(self.problem)
        return tables._replace(shape=tables.shape._replace(is_one_network=self._is_one_network))

    @cached_property
    def approximate_walker(self) -> ApproximateWalker | None:
        """Only where most walks are repairs, and its estimates serve."""
        is_of_use = self.tables.shape.has_short_repairs and may_approximate(self.problem)
        return ApproximateWalker(self.problem) if is_of_use else None

    @cached_property
    def _relabelling(self) -> Relabelling:
        return Relabelling(self.problem)

    def run_epoch(
        self,
        role: Role,
        state: IslandState,
        immigrants: Immigrants,
        generations: int,
        visits: VisitLog | None = None,
        poll: Callable[[], None] = lambda: None,
    ) -> Epoch:
        """A memetic algorithm (Moscato, 1989) between two migrations.

        No argument is changed, except `visits`. `poll` is called often, and may raise.
        """
        epoch = RunningEpoch(self.problem, role, state, immigrants, generations, visits, poll)
        if is_restart_due(role.settings, state, immigrants):
            epoch.restart()
        else:
            epoch.take_in_members_and_immigrants()
        if state.generation == 0 and len(self.problem.baseline):
            epoch.take_in_baseline()
        if role.settings.local_search:
            epoch.evolve(bred_generations(self.tables.shape, generations))
            epoch.search_locally(self.tables)
        else:
            epoch.evolve(generations)
        turn = cp_sat_turn(role.settings, state.generation, generations)
        if turn and epoch.archive.is_empty():
            epoch.seed_with_cp_sat(turn)
        if len(self.problem.baseline):
            epoch.relabel(self._relabelling)
        return epoch.result()
