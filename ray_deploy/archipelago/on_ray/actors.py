"""The kinds of actor. None holds anything that the driver could not give it again."""

import asyncio
import gc
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from copy import deepcopy
from typing import Any, TypeVar

import ray

from ray_deploy.archipelago.archive import Archive
from ray_deploy.archipelago.config import Config
from ray_deploy.archipelago.coordinator import Coordinator, Merge
from ray_deploy.archipelago.on_ray.bundles import Bundle
from ray_deploy.model.problem import Problem
from ray_deploy.search.state import EpochStatistics, Immigrants, IslandReport, IslandState, Role
from ray_deploy.system import thread_clock

_UNRECORDED: dict[str, Any] = {"enable_task_events": False}  # else the head records each epoch
ACTOR_OPTIONS: dict[str, Any] = {
    **_UNRECORDED,
    "concurrency_groups": {"heartbeat": 1, "states": 1},
    "allow_out_of_order_execution": False,
}

Item = TypeVar("Item")
Results = tuple[list[IslandReport], list[EpochStatistics]]


class MonitoredActor:
    """An actor whose second thread can tell whether the first is getting on."""

    _clock: Callable[[], float] | None = None

    @ray.method(concurrency_group="heartbeat")
    def heartbeat(self) -> float | None:
        """The processor time of the thread at work, or None while there is no work.

        It rises however slow the machine is, and however long one call of a kernel takes.
        """
        clock = self._clock
        return None if clock is None else clock()

    @contextmanager
    def _working(self) -> Iterator[None]:
        self._clock = thread_clock()
        try:
            yield
        finally:
            self._clock = None


@ray.remote(**ACTOR_OPTIONS)
class IslandActor(MonitoredActor):
    """Arguments are copied: Ray's arrays are read-only, and Numba would compile anew for those.

    Its methods take and give lists of one, so that it can be called as a relay is.
    The search is imported here and not above, so that the driver never loads Numba.
    """

    def __init__(self) -> None:
        gc.set_threshold(100_000)  # imports make many objects, and the search makes few

    def is_compiled(self, is_timed: bool) -> bool:
        with self._working():
            from ray_deploy.search.warmup import is_compiled

            return is_compiled(is_timed)

    def load(self, problem: Problem, role: Role, lag: int) -> tuple[str, int]:
        """Returns the ids of its node and of its process."""
        with self._working():
            from ray_deploy.search.kinds import island_for
            from ray_deploy.search.warmup import warm_up

            warm_up(problem)
            self._island, self._role = island_for(deepcopy(problem)), role
            self._states: dict[int, IslandState] = {}
            self._kept = 2 * (lag + 2)  # for the epochs on order, and for any from before a failure
            return ray.get_runtime_context().get_node_id(), os.getpid()

    @ray.method(num_returns=2)
    def run_epoch(
        self, start: int, generations: int, immigrants: list[Immigrants], states: list[IslandState]
    ) -> Results:
        """Without a state it goes on from the one that it had at `start`."""
        with self._working():
            state = deepcopy(states[0]) if states else self._states[start]
            arrivals = immigrants[0]._replace(placed=immigrants[0].placed.copy())
            epoch = self._island.run_epoch(self._role, state, arrivals, generations)
            end = epoch.state.generation
            earlier = [entry for entry in self._states.items() if entry[0] != end]
            self._states = dict([*earlier[-self._kept :], (end, epoch.state)])
            return [epoch.report], [epoch.statistics]

    @ray.method(concurrency_group="states")
    def states(self, generation: int) -> list[IslandState]:
        return [self._states[generation]]


@ray.remote(num_cpus=0, **_UNRECORDED)
class RelayActor:
    """Passes orders on to some islands and bundles their results, which spares the driver calls."""

    def __init__(self, islands: list[Any]) -> None:
        self._islands = islands
        self._next_start: int | None = None
        self._turn = asyncio.Condition()

    async def heartbeat(self) -> None:
        """It never does work of its own."""

    @ray.method(num_returns=2)
    async def run_epoch(
        self, start: int, generations: int, immigrants: list[Immigrants], states: list[IslandState]
    ) -> Results:
        """Calls may arrive in any order. The first is the one that brings states."""
        async with self._turn:
            await self._turn.wait_for(lambda: bool(states) or start == self._next_start)
            ordered = [
                island.run_epoch.remote(start, generations, [immigrants[n]], states[n : n + 1])
                for n, island in enumerate(self._islands)
            ]
            self._next_start = start + generations
            self._turn.notify_all()
        reports, statistics = zip(*ordered, strict=True)
        return (
            Bundle(joined(await asyncio.gather(*reports))),
            Bundle(joined(await asyncio.gather(*statistics))),
        )

    async def states(self, generation: int) -> list[IslandState]:
        asked = [island.states.remote(generation) for island in self._islands]
        return joined(await asyncio.gather(*asked))


@ray.remote(num_cpus=0, **ACTOR_OPTIONS)
class CoordinatorActor(MonitoredActor):
    def load(self, config: Config, archive: Archive) -> None:
        self._coordinator = Coordinator(config, archive)

    def merge(self, generation: int, *reports: list[IslandReport]) -> Merge:
        with self._working():
            archive, immigrants = self._coordinator.merge(generation, joined(reports))
            return Merge(archive, Bundle(immigrants))


def joined(lists: Iterable[list[Item]]) -> list[Item]:
    return [item for items in lists for item in items]
