"""A study in the terminal: how far it has got, and how its variants compare."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

from ray_deploy.analysis.study.comparison import Comparison
from ray_deploy.ui.terminal import console, note, show, show_table


@contextmanager
def trial_counter(total: int, waiting: int) -> Iterator[Callable[[], None]]:
    """Gives a function that counts a finished run: on a bar, or in a pipe as occasional lines."""
    out = console(stderr=True)
    columns = "Runs", BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
    if waiting < total:
        note(f"Resuming: {total - waiting} of {total} runs are done")
    with Progress(*columns, console=out, disable=not out.is_terminal) as bar:
        task = bar.add_task("", total=total, completed=total - waiting)

        def advance() -> None:
            bar.advance(task)
            done = int(bar.tasks[0].completed)
            if bar.disable and done * 20 // total > (done - 1) * 20 // total:
                note(f"{done} of {total} runs")

        yield advance


def show_comparison(instance: str, comparison: Comparison) -> None:
    """`beats` counts the variants that it is ahead of, at a corrected p below 0.05."""
    winners = [
        p.first if p.effect > 0.5 else p.second for p in comparison.pairings if p.p_holm < 0.05
    ]
    rows = [
        (
            name,
            f"{s.median:.3f}",
            f"{s.low:.3f} to {s.high:.3f}",
            f"{s.feasible_share:.0%}",
            f"{s.points:g}",
            str(winners.count(name)),
        )
        for name, s in sorted(comparison.standings.items(), key=lambda entry: -entry[1].median)
    ]
    show(instance, "bold")
    show_table(
        ("variant", "hypervolume", "95% interval", "feasible", "points", "beats"), rows, range(1, 6)
    )
    show()
