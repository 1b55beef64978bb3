"""The run loop: epochs until the budget is spent."""

import os
import time
from collections.abc import Sequence

from ray_deploy.archipelago.backend import Backend, Say
from ray_deploy.archipelago.config import BackendName
from ray_deploy.archipelago.position import epoch_lengths
from ray_deploy.archipelago.run import Run
from ray_deploy.errors import InputError


class Stop(Exception):  # noqa: N818
    """Raised by a listener to end the run, with its results so far."""


class Listener:
    """Hears how a run is going. Each method does nothing unless it is overridden."""

    def say(self, message: str) -> None:
        """Something that takes time has begun, or something has gone wrong and is being mended."""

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
    ledger, zero = run.ledger, None
    begun = time.monotonic() if begun is None else begun

    def tick() -> None:
        if zero is not None:
            ledger.search_seconds = time.monotonic() - zero
        for listener in listeners:
            listener.tick(run)
        if run.due_ending():
            raise Stop

    try:
        tick()
        backend.start(run.problem, run.config, tick)
        ledger.startup_seconds = time.monotonic() - begun
        zero = time.monotonic() - ledger.search_seconds
        seats = backend.seats()
        lengths = epoch_lengths(run.config, run.position.generation)
        for step in backend.epochs(run.position, lengths, tick):
            ledger.search_seconds = time.monotonic() - zero
            for tally, old, new in zip(
                ledger.tallies, seats, seats := backend.seats(), strict=True
            ):
                tally.node, tally.pid = new
                tally.restarts += new != old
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
        for listener in listeners:
            listener.ended(run)
