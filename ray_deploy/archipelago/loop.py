"""The run loop: epochs until the budget is spent."""

import os
import time
from collections.abc import Sequence

from ray_deploy.archipelago.backend import Backend, Say
from ray_deploy.archipelago.config import BackendName
from ray_deploy.archipelago.run import Run
from ray_deploy.errors import InputError


class Stop(Exception):  # noqa: N818
    """Raised by a listener to end the run, with its results so far."""


class Listener:
    """Hears how a run is going. Each method does nothing unless it is overridden."""

    def say(self, message: str) -> None:
        """Something that takes time has begun, or a failure is being recovered from."""

    def tick(self, run: Run) -> None:
        """Time passes. Called about twenty times a second."""

    def merged(self, run: Run) -> None:
        """An epoch has been merged."""

    def ended(self, run: Run) -> None:
        """The run has ended, for whatever reason. The back end is still open."""


def open_backend(name: BackendName, address: str | None, say: Say) -> Backend:
    if name == "local":
        if address:
            raise InputError("--address: a cluster needs the back end 'ray', not 'local'")
        from ray_deploy.archipelago.local import LocalBackend

        return LocalBackend(say)
    from ray_deploy.archipelago.on_ray.backend import RayBackend

    return RayBackend(address or os.environ.get("RAY_ADDRESS"), say)


def drive(
    run: Run, backend: Backend, listeners: Sequence[Listener] = (), begun: float | None = None
) -> None:
    """Advance the run until it ends, and set its ending. Start-up counts from `begun`."""
    statistics, zero = run.statistics, None
    begun = time.monotonic() if begun is None else begun

    def tick() -> None:
        if zero is not None:
            statistics.search_seconds = time.monotonic() - zero
        for listener in listeners:
            listener.tick(run)
        if run.due_ending():
            raise Stop

    try:
        tick()
        backend.start(run.problem, run.config, tick)
        statistics.startup_seconds = time.monotonic() - begun
        zero = time.monotonic() - statistics.search_seconds
        workers = backend.workers()
        for step in backend.epochs(run.state, tick):
            statistics.search_seconds = time.monotonic() - zero
            for island, old, new in zip(
                statistics.islands, workers, workers := backend.workers(), strict=True
            ):
                island.node, island.pid = new
                if new != old:
                    island.restarts += 1
            run.advance(*step)
            for listener in listeners:
                listener.merged(run)
            tick()
    except Stop:
        run.ending = run.due_ending() or "stopped"
    except BaseException as error:
        run.ending = "failed" if isinstance(error, Exception) else "stopped"
        raise
    finally:
        if not run.state.states:
            run.state = run.state._replace(states=backend.states(run.state.generation))
        for listener in listeners:
            listener.ended(run)
