"""The progress of a proof."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ray_deploy.analysis.proof.standing import Standing
from ray_deploy.model.bounds import best_values
from ray_deploy.ui.measures import short
from ray_deploy.ui.terminal import console, steps

_ON_A_TERMINAL, _IN_A_PIPE = 0.2, 5.0  # seconds between two lines


@contextmanager
def proof_progress(seconds: float) -> Iterator[Callable[[Standing], None]]:
    begun = due = time.monotonic()
    pause = _ON_A_TERMINAL if console(stderr=True).is_terminal else _IN_A_PIPE

    def tell(standing: Standing) -> None:
        nonlocal due
        if (now := time.monotonic()) >= due:
            due, best, measures = (
                now + pause,
                best_values(standing.front),
                standing.vehicle.measures,
            )
            figures = []
            for name, bound in standing.bounds().values.items():
                ends = (short(measures[name], value) for value in (best[name], bound))
                figures.append(f"{measures[name].label} {', bound '.join(ends)}")
            step(f"{now - begun:.0f} of {seconds:g} s, {standing.task}: {'; '.join(figures)}")

    with steps() as step:
        yield tell
