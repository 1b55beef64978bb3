"""The back end that runs the islands in the calling process, on threads."""

import os
import socket
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack
from typing import TypeVar

from ray_deploy.archipelago.backend import COMPILING, TICK, Say, Step, Tick, Worker
from ray_deploy.archipelago.config import Config
from ray_deploy.archipelago.coordinator import Coordinator
from ray_deploy.archipelago.machine import affordable_cpus, island_bytes
from ray_deploy.archipelago.run_state import RunState, epoch_lengths, roles
from ray_deploy.model.problem import Problem
from ray_deploy.search.evaluation.visits import VisitLog
from ray_deploy.search.kinds import island_for
from ray_deploy.search.state import Epoch, IslandState
from ray_deploy.search.warmup import is_compiled, warm_up

Result = TypeVar("Result")


class LocalBackend:
    """The kernels release the interpreter's lock, so the threads use all cores.

    With `visit_logs`, each island records in its own log where it has stood.
    """

    def __init__(
        self,
        say: Say = lambda _: None,
        threads: int | None = None,
        visit_logs: Sequence[VisitLog] = (),
    ) -> None:
        self._say, self._threads, self._trails = say, threads, visit_logs
        self._exits = ExitStack()
        self._own = threading.local()
        self._closed = False

    def filled(self, problem: Problem, config: Config) -> Config:
        return config.filling(affordable_cpus(island_bytes(problem)))

    def start(self, problem: Problem, config: Config, tick: Tick) -> None:
        self._problem, self._config, self._roles = problem, config, roles(config)
        threads = min(self._threads or affordable_cpus(island_bytes(problem)), len(self._roles))
        self._pool = ThreadPoolExecutor(threads, "island")
        self._exits.callback(self._pool.shutdown, wait=False, cancel_futures=True)
        if not is_compiled(problem.timing is not None):
            self._say(COMPILING)
        _results([self._pool.submit(warm_up, problem)], tick)

    def epochs(self, state: RunState, tick: Tick) -> Iterator[Step]:
        coordinator = Coordinator(self._config, state.archive)
        for generations in epoch_lengths(self._config, state.generation):
            running = [
                self._pool.submit(self._run_epoch, island, state, generations)
                for island in range(len(self._roles))
            ]
            states, reports, statistics = zip(*_results(running, tick), strict=True)
            end, self._states = state.generation + generations, list(states)
            state = state.after(end, self._states, coordinator.merge(end, reports))
            yield Step(state, list(statistics))

    def states(self, generation: int) -> list[IslandState]:
        return self._states

    def workers(self) -> list[Worker]:
        return [Worker(socket.gethostname(), os.getpid())] * len(self._roles)

    def close(self) -> None:
        self._closed = True
        self._exits.close()

    def _run_epoch(self, island: int, state: RunState, generations: int) -> Epoch:
        if not hasattr(self._own, "island"):
            self._own.island = island_for(self._problem)
        before, immigrants = state.states[island], state.immigrants[0][island]
        visits = self._trails[island] if self._trails else None
        epoch: Epoch = self._own.island.run_epoch(
            self._roles[island], before, immigrants, generations, visits, self._poll
        )
        return epoch

    def _poll(self) -> None:
        if self._closed:
            raise CancelledError


def _results(futures: list[Future[Result]], tick: Tick) -> list[Result]:
    while wait(futures, TICK).not_done:
        tick()
    return [future.result() for future in futures]
