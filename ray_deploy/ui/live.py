"""The live view: redrawn in place on a terminal, and as plain lines in a pipe."""

import math
import time
from typing import Self

from rich.console import Group, RenderableType
from rich.live import Live
from rich.spinner import Spinner

from ray_deploy.archipelago.loop import Listener
from ray_deploy.archipelago.progress import Progress
from ray_deploy.archipelago.run import Run
from ray_deploy.ui.dashboard import dashboard, status_line
from ray_deploy.ui.terminal import console, text

_FRAMES_PER_SECOND = 4
_LINE_SECONDS = 2.0


class LiveView(Listener):
    """A context manager. It listens to a run, or is shown the progress that a run has stored."""

    def __init__(self, hint: str, nodes: bool = False) -> None:
        """`hint` says what Ctrl-C does."""
        self._console, self._hint, self._nodes = console(stderr=True), hint, nodes
        self._progress: Progress | None = None
        self._spinner = Spinner("dots")
        self._due, self._has_merged = -math.inf, False
        self._live = None
        if self._console.is_terminal and not self._console.is_dumb_terminal:
            self._live = Live(
                console=self._console,
                get_renderable=self._frame,
                refresh_per_second=_FRAMES_PER_SECOND,
                redirect_stdout=False,
            )

    def __enter__(self) -> Self:
        if self._live:
            self._live.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._live:
            self._live.transient = self._progress is None
            self._live.stop()

    def say(self, message: str) -> None:
        self._console.print(text(message, "dim"), soft_wrap=True)

    def tick(self, run: Run) -> None:
        if self._has_merged and time.monotonic() >= self._due:
            self.show(run.progress())

    def merged(self, run: Run) -> None:
        self._has_merged = True

    def ended(self, run: Run) -> None:
        if self._has_merged:
            self.show(run.progress())

    def show(self, progress: Progress) -> None:
        self._progress = progress
        if self._live:
            self._due = time.monotonic() + 1 / _FRAMES_PER_SECOND
        elif progress.ending or time.monotonic() >= self._due:
            self._due = time.monotonic() + max(_LINE_SECONDS, progress.search_seconds / 50)
            self._console.print(text(status_line(progress)), soft_wrap=True)

    def show_islands(self) -> None:
        """A pipe has had only totals so far."""
        if self._progress and not self._live:
            for number, tally in enumerate(self._progress.islands):
                kind = f"{tally.representation}/{tally.constraints}"
                self.say(f"island {number}: {kind}, node {tally.node}, {tally.restarts} restarts")

    def _frame(self) -> RenderableType:
        if self._progress is None:
            return Group(self._spinner)
        return dashboard(self._progress, self._console.size, self._nodes, self._hint)
