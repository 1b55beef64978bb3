"""SIGINT and SIGTERM during a search: save first, then exit with 130 or 143."""

import os
import signal
import sys
from typing import Self

from ray_deploy.archipelago.loop import Listener, Stop
from ray_deploy.archipelago.run import Run


class Interrupts(Listener):
    """A context manager, which ends the process if a signal came while it was open.

    While a run starts, a signal interrupts it wherever it is, since starting Ray takes seconds.
    From the first merged epoch on it only sets a flag, so that no step is left half done.
    """

    def __init__(self) -> None:
        self.signal = 0
        self.is_deferring = False

    def __enter__(self) -> Self:
        self._before = {n: signal.signal(n, self._handle) for n in (signal.SIGINT, signal.SIGTERM)}
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, SystemExit):  # from the SIGTERM handler that Ray has while it starts
            self.signal = self.signal or signal.SIGTERM
        if self.signal:
            if isinstance(error, Exception):
                print(f"error: {error}", file=sys.stderr)
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(128 + self.signal)  # a thread may still be compiling, and cannot be stopped
        for number, handler in self._before.items():
            signal.signal(number, handler)

    def tick(self, run: Run) -> None:
        if self.signal:
            raise Stop

    def merged(self, run: Run) -> None:
        self.is_deferring = True

    def ended(self, run: Run) -> None:
        self.is_deferring = True

    def _handle(self, number: int, frame: object) -> None:
        is_first, self.signal = not self.signal, self.signal or number
        if is_first and not self.is_deferring:
            raise KeyboardInterrupt
