"""Epochs on Ray actors, with no barrier between them, and with recovery from failed actors."""

import time
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import islice
from typing import Any, NamedTuple

import ray

from ray_deploy.archipelago.backend import Say, Seat, Step, Tick, machine_cpus
from ray_deploy.archipelago.config import Config
from ray_deploy.archipelago.on_ray import cluster
from ray_deploy.archipelago.on_ray.connection import is_private, joined_ray, private_ray
from ray_deploy.archipelago.on_ray.crew import Crew
from ray_deploy.archipelago.position import Position
from ray_deploy.errors import RunError
from ray_deploy.model.problem import Problem
from ray_deploy.search.state import Immigrants, IslandState

_MAX_FAILURES = 4  # in a row, with no epoch merged between them


class _Flight(NamedTuple):
    """An epoch that has been ordered, as references to its results."""

    generation: int  # at its end
    states: tuple[Any, ...]
    figures: tuple[Any, ...]
    merge: Any


class RayBackend:
    """Each island has `lag + 1` epochs queued, so it waits only if another is that far behind.

    After any failure, the epochs in flight are dropped and run again from the last merged one.
    """

    def __init__(self, address: str | None, say: Say) -> None:
        self._say, self._exits = say, ExitStack()
        self._private = is_private(address)
        if not self._private:
            say("Joining the Ray cluster")
            self._exits.enter_context(joined_ray(address))

    def cpus(self) -> float:
        return machine_cpus() if self._private else cluster.free_cpus(seconds=0.5)

    def start(self, problem: Problem, config: Config, tick: Tick) -> None:
        islands = len(config.kinds())
        if self._private:
            cluster.check_memory(islands)
            self._say("Starting Ray")
            self._exits.enter_context(private_ray(islands + 1))
        else:
            cluster.check_cpus(islands, config.cpus_per_island)
            cluster.check_packages(tick)
        self._say(f"Starting {islands} island{'s' * (islands != 1)}")
        self._config, self._crew = config, Crew(problem, config, self._say)
        if not self._private:
            self._exits.callback(self._crew.dismiss)
        self._crew.start_coordinator()
        try:
            self._crew.start_islands(range(islands), tick)
        except ray.exceptions.RayError as error:
            raise RunError(f"the islands could not be started: {_cause(error)}") from error

    def epochs(self, position: Position, lengths: Iterator[int], tick: Tick) -> Iterator[Step]:
        unmerged: deque[int] = deque()
        failures, cause = 0, ""
        while True:
            try:
                if failures:
                    self._recover(cause, failures, tick)
                self._crew.brief_coordinator(position.archive, tick)
                for step in self._pipeline(position, unmerged, lengths, tick):
                    position, failures = step.position, 0
                    yield step
                return
            except (ray.exceptions.RayError, TimeoutError) as error:
                failures, cause = failures + 1, _cause(error)

    def seats(self) -> list[Seat]:
        return list(self._crew.seats)

    def close(self) -> None:
        self._exits.close()

    def _pipeline(
        self, position: Position, unmerged: deque[int], lengths: Iterator[int], tick: Tick
    ) -> Iterator[Step]:
        flights: deque[_Flight] = deque()
        states: list[IslandState | None] = list(position.states)

        def order() -> None:
            unmerged.extend(islice(lengths, len(position.mail) - len(unmerged)))
            for ahead in range(len(flights), len(unmerged)):
                start = (flights[-1] if flights else position).generation
                flights.append(self._order(states, position.mail[ahead], start, unmerged[ahead]))
                states[:] = [None] * len(states)

        order()
        while flights:
            flight = flights.popleft()
            self._await(flight, tick)
            merge, *results = ray.get([flight.merge, *flight.states, *flight.figures])
            position = position.after(results[: len(flight.states)], merge)
            unmerged.popleft()
            order()
            yield Step(position, results[len(flight.states) :])

    def _order(
        self, before: list[IslandState | None], mail: list[Immigrants], start: int, length: int
    ) -> _Flight:
        calls = zip(self._crew.islands, before, mail, strict=True)
        results = [island.run_epoch.remote(*given, length) for island, *given in calls]
        states, findings, figures = zip(*results, strict=True)
        end = start + length
        return _Flight(end, states, figures, self._crew.coordinator.merge.remote(end, *findings))

    def _await(self, flight: _Flight, tick: Tick) -> None:
        """Wait for as long as some island is getting on, or raise TimeoutError."""
        patience, reported = self._config.hang_seconds, False
        while cluster.pending([flight.merge], patience / 2, tick):
            if reported or self._crew.failed_islands(tick):
                raise TimeoutError("an actor does not answer")
            reported = not cluster.pending(flight.figures, 0)

    def _recover(self, cause: str, failures: int, tick: Tick) -> None:
        begun = time.monotonic()
        failed = self._crew.failed_islands(tick)
        news = ", ".join(f"island {number} {fate}" for number, fate in islice(failed.items(), 5))
        if failures >= _MAX_FAILURES:
            raise RunError(f"giving up after {failures} failures in a row: {news or cause}")
        self._say(f"{(news or cause).capitalize()}; going on from the last merged epoch")
        self._crew.start_coordinator()
        self._crew.replace_islands(list(failed), tick)
        self._say(f"Recovered in {time.monotonic() - begun:.1f} s")


def _cause(error: BaseException) -> str:
    """The heart of one of Ray's long messages."""
    while isinstance(error, ray.exceptions.RayTaskError) and error.cause is not None:
        error = error.cause
    if isinstance(error, ray.exceptions.RayActorError):
        return "an actor has died"
    first_line = str(error).strip().partition("\n")[0]
    return (
        first_line if isinstance(error, TimeoutError) else f"{type(error).__name__}: {first_line}"
    )
