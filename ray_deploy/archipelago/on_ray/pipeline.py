"""Epochs on order, with no barrier between them."""

import time
from collections import deque
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

import ray

from ray_deploy.archipelago.backend import Step, Tick
from ray_deploy.archipelago.on_ray.actors import joined
from ray_deploy.archipelago.on_ray.bundles import Bundle
from ray_deploy.archipelago.on_ray.pool import ActorPool, Group
from ray_deploy.archipelago.on_ray.watchdog import pending
from ray_deploy.archipelago.run_state import RunState
from ray_deploy.search.state import Immigrants, IslandState

_SNAPSHOT_SECONDS = 1.0  # between two, at least
_SNAPSHOT_SHARE = 0.03  # of the driver's time, that they may take
_LAST_SNAPSHOT_SECONDS = 10.0


class _PendingEpoch(NamedTuple):
    """An epoch that has been ordered, as references to its results."""

    length: int
    generation: int  # at its end
    statistics: tuple[Any, ...]
    merge: Any


class Pipeline:
    """Each island has `lag + 1` epochs queued, so it waits only if another is that far behind.

    States stay with the islands. Now and then the driver takes a snapshot of them, which is what
    checkpoints are made of, and what the run goes back to after a failure.
    """

    def __init__(self, pool: ActorPool, groups: list[Group], tick: Tick) -> None:
        self._pool, self._groups, self._tick = pool, groups, tick
        self._next_snapshot = 0.0

    def steps(self, state: RunState, lengths: Iterator[int]) -> Iterator[Step]:
        """From a state that has the islands' states."""
        queue: deque[_PendingEpoch] = deque()
        self._fill(queue, state, lengths)
        while queue:
            epoch = queue.popleft()
            self._pool.wait_for([epoch.merge], self._tick)
            merge, *statistics = ray.get([epoch.merge, *epoch.statistics])
            state = state.after(epoch.generation, [], merge)
            self._fill(queue, state, lengths)
            is_last_of_its_length = not queue or queue[0].length != epoch.length
            if is_last_of_its_length or time.monotonic() >= self._next_snapshot:
                state = state._replace(states=self._snapshot(state.generation))
            yield Step(state, joined(statistics))

    def states(self, generation: int) -> list[IslandState]:
        """Those of the last step; or none, if an island cannot be asked any more."""
        try:
            asked = [group.actor.states.remote(generation) for group in self._groups]
            return [] if pending(asked, _LAST_SNAPSHOT_SECONDS) else joined(ray.get(asked))
        except ray.exceptions.RayError:
            return []

    def _snapshot(self, generation: int) -> list[IslandState]:
        begun = time.process_time()
        asked = [group.actor.states.remote(generation) for group in self._groups]
        self._pool.wait_for(asked, self._tick)
        states = joined(ray.get(asked))
        pause = max(_SNAPSHOT_SECONDS, (time.process_time() - begun) / _SNAPSHOT_SHARE)
        self._next_snapshot = time.monotonic() + pause
        return states

    def _fill(
        self,
        queue: deque[_PendingEpoch],
        state: RunState,
        lengths: Iterator[int],
    ) -> None:
        for length in islice(lengths, len(state.immigrants) - len(queue)):
            start = (queue[-1] if queue else state).generation
            states = [] if queue else state.states
            queue.append(self._order(start, length, state.immigrants[len(queue)], states))

    def _order(
        self, start: int, length: int, immigrants: list[Immigrants], states: list[IslandState]
    ) -> _PendingEpoch:
        results = [
            actor.run_epoch.remote(start, length, Bundle(immigrants[islands]), states[islands])
            for actor, islands in self._groups
        ]
        reports, statistics = zip(*results, strict=True)
        merge = self._pool.coordinator.merge.remote(start + length, *reports)
        return _PendingEpoch(length, start + length, statistics, merge)
