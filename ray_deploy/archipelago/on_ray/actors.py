"""The two kinds of actor. Neither holds anything that the driver could not give it again."""

import gc
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from typing import Any

import ray

from ray_deploy.archipelago.archive import Archive
from ray_deploy.archipelago.config import Config
from ray_deploy.archipelago.coordinator import Coordinator, Merge
from ray_deploy.model.problem import Problem
from ray_deploy.search.state import Epoch, Immigrants, IslandReport, IslandState, Role

ACTOR_OPTIONS: dict[str, Any] = {
    "concurrency_groups": {"heartbeat": 1},
    "allow_out_of_order_execution": False,
    "enable_task_events": False,  # the head would keep a record of every epoch
}


class MonitoredActor:
    """An actor whose second thread can tell whether the first is getting on."""

    _clock: int | None = None

    @ray.method(concurrency_group="heartbeat")
    def heartbeat(self) -> float | None:
        """The processor time of the thread at work, or None while there is no work.

        It rises however slow the machine is, and however long one call of a kernel takes.
        """
        clock = self._clock
        return None if clock is None else time.clock_gettime(clock)

    @contextmanager
    def _working(self) -> Iterator[None]:
        if hasattr(time, "pthread_getcpuclockid"):
            self._clock = time.pthread_getcpuclockid(threading.get_ident())
        else:
            self._clock = time.CLOCK_PROCESS_CPUTIME_ID
        try:
            yield
        finally:
            self._clock = None


@ray.remote(**ACTOR_OPTIONS)
class IslandActor(MonitoredActor):
    """Arguments are copied: Ray's arrays are read-only, and Numba would compile anew for those.

    The search is imported here and not above, so that the driver never loads Numba.
    """

    def __init__(self) -> None:
        gc.set_threshold(100_000)  # imports make many objects, and the search makes few

    def is_compiled(self) -> bool:
        with self._working():
            from ray_deploy.search.warmup import is_compiled

            return is_compiled()

    def load(self, problem: Problem, role: Role) -> tuple[str, int]:
        """Returns the ids of its node and of its process."""
        with self._working():
            from ray_deploy.search.island import Island
            from ray_deploy.search.warmup import warm_up

            warm_up()
            self._island, self._role = Island(deepcopy(problem)), role
            return ray.get_runtime_context().get_node_id(), os.getpid()

    @ray.method(num_returns=3)
    def run_epoch(
        self, state: IslandState | None, immigrants: Immigrants, generations: int
    ) -> Epoch:
        """Without a state it goes on from its last, which spares a round trip to the driver."""
        with self._working():
            self._state: IslandState = deepcopy(state) if state else self._state
            immigrants = immigrants._replace(placed=immigrants.placed.copy())
            epoch = self._island.run_epoch(self._role, self._state, immigrants, generations)
            self._state = epoch.state
            return epoch


@ray.remote(num_cpus=0, **ACTOR_OPTIONS)
class CoordinatorActor(MonitoredActor):
    def load(self, config: Config, archive: Archive) -> None:
        self._coordinator = Coordinator(config, archive)

    def merge(self, generation: int, *reports: IslandReport) -> Merge:
        with self._working():
            return self._coordinator.merge(generation, reports)
