"""Keeps a run's folder up to date while it runs."""

import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Self

from ray_deploy.archipelago.loop import Listener
from ray_deploy.archipelago.progress import Progress
from ray_deploy.archipelago.run import Run
from ray_deploy.errors import MeasureError, RunError
from ray_deploy.formats.accounts import status_json
from ray_deploy.formats.deployments import write_deployment
from ray_deploy.formats.drafts import write_file
from ray_deploy.formats.run_folder import FAILED, STATUS, RunFolder

_SAVE_SECONDS = 3.0
_STATUS_SECONDS = 1.0
_FULL_SHARE = 0.02  # of the time, that saving everything may take
_CHECKPOINT_SHARE = 0.008  # and that the much cheaper checkpoints in between may take


class Recorder(Listener):
    """A thread renews the status, so that a run that is busy for long does not look dead."""

    def __init__(self, folder: RunFolder) -> None:
        self._folder = folder
        self._next_full = self._next_checkpoint = self._next_status = -math.inf
        self._message = ""
        self._progress: Progress | None = None
        self._writing, self._closed = threading.Lock(), threading.Event()
        self._renewer = threading.Thread(target=self._renew_status, daemon=True)

    def say(self, message: str) -> None:
        self._message = message
        self._write_status()

    def tick(self, run: Run) -> None:
        if time.monotonic() >= self._next_status:
            self._next_status = time.monotonic() + _STATUS_SECONDS
            self._progress = run.progress()
            self._write_status()

    def merged(self, run: Run) -> None:
        self._message = ""
        if run.due_ending() or not run.state.states:
            return
        is_first = self._next_full == -math.inf
        has_time = is_first or run.seconds_left() > _SAVE_SECONDS  # a large front takes seconds
        if has_time and time.monotonic() >= self._next_full:
            self._next_full = _save_paced(self._folder.save, run, _FULL_SHARE)
            self._next_checkpoint = time.monotonic() + _SAVE_SECONDS
        elif time.monotonic() >= self._next_checkpoint:
            self._next_checkpoint = _save_paced(
                self._folder.save_checkpoint, run, _CHECKPOINT_SHARE
            )

    def ended(self, run: Run) -> None:
        """A run that failed before its first epoch leaves nothing, so it can be tried again."""
        if run.ending != "failed" or run.state.generation:
            self._folder.save(run)

    def __enter__(self) -> Self:
        self._write_status()
        self._renewer.start()
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        self._closed.set()
        self._renewer.join()
        with suppress(OSError):
            (self._folder.path / STATUS).unlink()
        if isinstance(error, MeasureError):
            with suppress(RunError):
                write_deployment(error.deployment, self._folder.path / FAILED, write_file)

    def _renew_status(self) -> None:
        while not self._closed.wait(2 * _STATUS_SECONDS):
            if time.monotonic() >= self._next_status + _STATUS_SECONDS:
                self._write_status()

    def _write_status(self) -> None:
        with self._writing, suppress(RunError):  # the next save will report it
            write_file(self._folder.path / STATUS, status_json(self._message, self._progress))


def _save_paced(save: Callable[[Run], None], run: Run, share: float) -> float:
    """Save, and return when that may next be done, if it is to take only a share of the time."""
    before = time.thread_time()  # the islands work on while the disk is waited for
    save(run)
    return time.monotonic() + max(_SAVE_SECONDS, (time.thread_time() - before) / share)
