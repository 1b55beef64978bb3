"""Epochs on Ray actors, with no barrier between them, and with recovery from failed actors."""

import time
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import islice
from typing import Any, NamedTuple

import ray

from ray_deploy.archipelago.backend import Say, Step, Tick, Worker
from ray_deploy.archipelago.config import Config
from ray_deploy.archipelago.machine import affordable_cpus
from ray_deploy.archipelago.on_ray import capacity
from ray_deploy.archipelago.on_ray.connection import is_private, private_ray
from ray_deploy.archipelago.on_ray.joining import joined_ray
from ray_deploy.archipelago.on_ray.nodes import check_packages
from ray_deploy.archipelago.on_ray.pool import ActorPool
from ray_deploy.archipelago.on_ray.watchdog import ActorFailedError
from ray_deploy.archipelago.run_state import RunState
from ray_deploy.errors import RunError
from ray_deploy.model.problem import Problem
from ray_deploy.search.state import Immigrants, IslandState

_MAX_FAILURES = 4  # in a row, with no epoch merged between them
_MAX_NAMED = 5  # of the failed actors, in a message


class _PendingEpoch(NamedTuple):
    """An epoch that has been ordered, as references to its results."""

    generation: int  # at its end
    states: tuple[Any, ...]
    statistics: tuple[Any, ...]
    merge: Any


class RayBackend:
    """Each island has `lag + 1` epochs queued, so it waits only if another is that far behind.

    After any failure, the pending epochs are dropped and run again from the last merged one.
    """

    def __init__(self, address: str | None, say: Say) -> None:
        self._say, self._exits = say, ExitStack()
        self._private = is_private(address)
        if not self._private:
            say("Joining the Ray cluster")
            self._exits.enter_context(joined_ray(address, say))

    def filled(self, problem: Problem, config: Config) -> Config:
        if self._private:
            return config.filling(affordable_cpus(capacity.actor_bytes(problem)))
        if config.islands:
            return config
        if not any(capacity.free_cpus()):
            self._require_room(1, config, lambda: None)
        return config.filling(capacity.free_cpus())

    def start(self, problem: Problem, config: Config, tick: Tick) -> None:
        islands = len(config.kinds())
        if self._private:
            capacity.check_memory(problem, islands)
            self._say("Starting Ray")
            self._exits.enter_context(private_ray(islands + 1))
        else:
            self._require_room(islands, config, tick)
            check_packages(tick)
        self._say("Starting 1 island" if islands == 1 else f"Starting {islands} islands")
        self._pool = ActorPool(problem, config, self._say)
        if not self._private:
            self._exits.callback(self._pool.close)
        self._pool.start_coordinator()
        try:
            self._pool.start_islands(range(islands), tick)
        except (ray.exceptions.RayError, ActorFailedError) as error:
            raise RunError(f"the islands could not be started: {_cause(error)}") from error

    def epochs(self, state: RunState, lengths: Iterator[int], tick: Tick) -> Iterator[Step]:
        unmerged: deque[int] = deque()
        failures: list[Exception] = []
        while True:
            try:
                if failures:
                    self._recover(failures, tick)
                self._pool.load_coordinator(state.archive, tick)
                for step in self._pipeline(state, unmerged, lengths, tick):
                    state, failures = step.state, []
                    yield step
                return
            except (ray.exceptions.RayError, ActorFailedError) as error:
                failures.append(error)

    def workers(self) -> list[Worker]:
        return list(self._pool.workers)

    def close(self) -> None:
        self._exits.close()

    def _pipeline(
        self, state: RunState, unmerged: deque[int], lengths: Iterator[int], tick: Tick
    ) -> Iterator[Step]:
        pending: deque[_PendingEpoch] = deque()
        states: list[IslandState | None] = list(state.states)

        def order() -> None:
            unmerged.extend(islice(lengths, len(state.immigrants) - len(unmerged)))
            for ahead in range(len(pending), len(unmerged)):
                start = (pending[-1] if pending else state).generation
                pending.append(self._order(states, state.immigrants[ahead], start, unmerged[ahead]))
                states[:] = [None] * len(states)

        order()
        while pending:
            epoch = pending.popleft()
            self._pool.wait_for(epoch.merge, tick)
            merge, *results = ray.get([epoch.merge, *epoch.states, *epoch.statistics])
            state = state.after(results[: len(epoch.states)], merge)
            unmerged.popleft()
            order()
            yield Step(state, results[len(epoch.states) :])

    def _order(
        self,
        before: list[IslandState | None],
        immigrants: list[Immigrants],
        start: int,
        length: int,
    ) -> _PendingEpoch:
        calls = zip(self._pool.islands, before, immigrants, strict=True)
        results = [island.run_epoch.remote(*given, length) for island, *given in calls]
        states, reports, statistics = zip(*results, strict=True)
        end = start + length
        return _PendingEpoch(
            end, states, statistics, self._pool.coordinator.merge.remote(end, *reports)
        )

    def _require_room(self, islands: int, config: Config, tick: Tick) -> None:
        each = config.cpus_per_island
        if not capacity.wait_for_room(islands, each, config.wait, self._say, tick):
            raise capacity.too_few_cpus(islands, each)

    def _recover(self, failures: list[Exception], tick: Tick) -> None:
        begun, error = time.monotonic(), failures[-1]
        fates = error.fates if isinstance(error, ActorFailedError) else self._pool.fates(tick)
        cause = _cause(ActorFailedError(fates) if fates else error)
        if len(failures) >= _MAX_FAILURES:
            raise RunError(f"giving up after {len(failures)} failures in a row: {cause}")
        self._say(f"{cause[0].upper()}{cause[1:]}; going on from the last merged epoch")
        self._pool.start_coordinator()
        self._pool.replace_islands(fates, tick)
        self._say(f"Recovered in {time.monotonic() - begun:.1f} s")


def _cause(error: BaseException) -> str:
    """What has failed, or the heart of one of Ray's long messages."""
    if isinstance(error, ActorFailedError):
        named = [f"{name} {fate}" for name, fate in error.fates.items()]
        return ", ".join(named[:_MAX_NAMED]) or "a result has been lost"
    while isinstance(error, ray.exceptions.RayTaskError) and error.cause is not None:
        error = error.cause
    if isinstance(error, ray.exceptions.RayActorError):
        return "an actor has died"
    first_line = str(error).strip().partition("\n")[0]
    return f"{type(error).__name__}: {first_line}"
