"""The two kinds of actor. Neither holds anything that the driver could not give it again."""

import gc
import os
import time
from copy import deepcopy

import ray

from ray_deploy.archipelago.archive import Archive
from ray_deploy.archipelago.config import Config
from ray_deploy.archipelago.coordinator import Coordinator, Merge
from ray_deploy.model.problem import Problem
from ray_deploy.search.state import Epoch, Findings, Immigrants, IslandState, Role


@ray.remote(concurrency_groups={"pulse": 1}, allow_out_of_order_execution=False)  # type: ignore[call-overload]
class IslandActor:
    """Arguments are copied: Ray's arrays are read-only, and Numba would compile anew for those.

    The search is imported here and not above, so that the driver never loads Numba.
    """

    def __init__(self) -> None:
        self._heard: float | None = None
        gc.set_threshold(100_000)  # imports make many objects, and the search makes few

    def is_compiled(self) -> bool:
        from ray_deploy.search.warmup import is_compiled

        return is_compiled()

    def load(self, problem: Problem, role: Role) -> tuple[str, int]:
        """Returns the ids of its node and of its process."""
        from ray_deploy.search.island import Searcher
        from ray_deploy.search.warmup import warm_up

        warm_up()
        self._searcher, self._role = Searcher(deepcopy(problem)), role
        return ray.get_runtime_context().get_node_id(), os.getpid()

    @ray.method(num_returns=3)
    def run_epoch(self, state: IslandState | None, mail: Immigrants, generations: int) -> Epoch:
        """Without a state it goes on from its last, which spares a round trip to the driver."""
        self._beat()
        try:
            self._state: IslandState = deepcopy(state) if state else self._state
            mail = mail._replace(placed=mail.placed.copy())
            epoch = self._searcher.run_epoch(
                self._role, self._state, mail, generations, None, self._beat
            )
            self._state = epoch.state
            return epoch
        finally:
            self._heard = None

    @ray.method(concurrency_group="pulse")
    def silence(self) -> float:
        """Seconds since the running epoch last got on. It tells a slow island from a hung one."""
        heard = self._heard
        return 0.0 if heard is None else time.monotonic() - heard

    def _beat(self) -> None:
        self._heard = time.monotonic()


@ray.remote(num_cpus=0)
class CoordinatorActor:
    def load(self, config: Config, archive: Archive) -> None:
        self._coordinator = Coordinator(config, archive)

    def merge(self, generation: int, *findings: Findings) -> Merge:
        return self._coordinator.merge(generation, findings)
