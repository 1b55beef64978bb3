"""Starting the actors, and recovering from those that fail."""

import time
from collections.abc import Iterator
from contextlib import ExitStack

import ray

from ray_deploy.archipelago.backend import Say, Step, Tick, Worker
from ray_deploy.archipelago.config import Config
from ray_deploy.archipelago.machine import affordable_cpus
from ray_deploy.archipelago.on_ray import capacity
from ray_deploy.archipelago.on_ray.connection import is_private, private_ray
from ray_deploy.archipelago.on_ray.joining import joined_ray
from ray_deploy.archipelago.on_ray.nodes import check_packages
from ray_deploy.archipelago.on_ray.pipeline import Pipeline
from ray_deploy.archipelago.on_ray.pool import ActorPool
from ray_deploy.archipelago.on_ray.watchdog import ActorFailedError
from ray_deploy.archipelago.run_state import RunState, epoch_lengths
from ray_deploy.errors import MeasureError, RunError
from ray_deploy.model.problem import Problem
from ray_deploy.search.state import IslandState

_MAX_FAILURES = 4  # in a row, with no epoch merged between them
_MAX_NAMED = 5  # of the failed actors, in a message


class RayBackend:
    """After any failure, the epochs since the last snapshot are run again."""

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
        islands, self._config = len(config.kinds()), config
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
            self._pool.await_coordinator(tick)
        except (ray.exceptions.RayError, ActorFailedError) as error:
            raise RunError(f"the islands could not be started: {_cause(error)}") from error

    def epochs(self, state: RunState, tick: Tick) -> Iterator[Step]:
        snapshot, reached = state, state.generation
        failures: list[Exception] = []
        while True:
            try:
                if failures:
                    self._recover(failures, tick)
                self._pool.load_coordinator(snapshot.archive)
                self._pipeline = Pipeline(self._pool, self._pool.start_groups(tick), tick)
                lengths = epoch_lengths(self._config, snapshot.generation)
                for step in self._pipeline.steps(snapshot, lengths):
                    if step.state.states:
                        snapshot = step.state
                    if step.state.generation > reached:
                        reached, failures = step.state.generation, []
                        yield step
                return
            except (ray.exceptions.RayError, ActorFailedError) as error:
                if isinstance(cause := _innermost(error), MeasureError):
                    raise MeasureError(str(cause), cause.deployment) from None
                failures.append(error)

    def states(self, generation: int) -> list[IslandState]:
        return self._pipeline.states(generation)

    def workers(self) -> list[Worker]:
        return list(self._pool.workers)

    def close(self) -> None:
        self._exits.close()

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
        self._say(f"{cause[0].upper()}{cause[1:]}; going on from the last snapshot")
        self._pool.start_coordinator()
        self._pool.replace_islands(fates, tick)
        self._pool.await_coordinator(tick)
        self._say(f"Recovered in {time.monotonic() - begun:.1f} s")


def _cause(error: BaseException) -> str:
    """What has failed, or the heart of one of Ray's long messages."""
    if isinstance(error, ActorFailedError):
        named = [f"{name} {fate}" for name, fate in error.fates.items()]
        return ", ".join(named[:_MAX_NAMED]) or "a result has been lost"
    error = _innermost(error)
    if isinstance(error, ray.exceptions.RayActorError):
        return "an actor has died"
    first_line = str(error).strip().partition("\n")[0]
    return f"{type(error).__name__}: {first_line}"


def _innermost(error: BaseException) -> BaseException:
    while isinstance(error, ray.exceptions.RayTaskError) and error.cause is not None:
        error = error.cause
    return error
