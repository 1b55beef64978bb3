"""The island of a problem that may have optional hardware."""

from collections.abc import Callable

from ray_deploy.model.problem import Problem
from ray_deploy.search.evaluation.visits import VisitLog
from ray_deploy.search.hardware.epoch import ChoosingEpoch
from ray_deploy.search.hardware.networks import Networks
from ray_deploy.search.island import Island
from ray_deploy.search.state import Epoch, Immigrants, IslandState, Role


class ChoosingIsland:
    """Runs epochs of any island of a problem with optional hardware."""

    def __init__(self, problem: Problem) -> None:
        assert problem.choice
        self.problem, self._networks = problem, Networks(problem.choice)

    def run_epoch(
        self,
        role: Role,
        state: IslandState,
        immigrants: Immigrants,
        generations: int,
        visits: VisitLog | None = None,
        poll: Callable[[], None] = lambda: None,
    ) -> Epoch:
        """As that of an `Island`. Regions lie within one network, so `visits` stays empty."""
        epoch = ChoosingEpoch(self.problem, self._networks, role, state, immigrants, poll)
        return epoch.run(generations)


def island_of_networks(problem: Problem) -> Island | ChoosingIsland:
    return ChoosingIsland(problem) if problem.choice else Island(problem)
