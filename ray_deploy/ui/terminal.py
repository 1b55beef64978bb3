"""Printing. Results go to standard output, all else to standard error, and names are only text."""

import sys
import time
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich.console import Console
from rich.table import Table
from rich.text import Text

from ray_deploy.errors import printable

_SLOW_SECONDS = 1.0


def console(stderr: bool = False) -> Console:
    """A pipe gets lines that are never wrapped."""
    made = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not (sys.stderr if stderr else sys.stdout).isatty():
        made.width = 10_000
    return made


def text(content: str, style: str = "") -> Text:
    return Text(printable(content), style)


def show(line: str = "", style: str = "") -> None:
    console().print(text(line, style), soft_wrap=True)


def note(line: str) -> None:
    console(stderr=True).print(text(line, "dim"), soft_wrap=True)


@contextmanager
def steps() -> Iterator[Callable[[str], None]]:
    """Gives a function that says what is being done: by a spinner, or in a pipe once it is slow."""
    out, begun = console(stderr=True), time.monotonic()
    if out.is_terminal:
        with out.status("") as status:
            yield lambda step: status.update(text(step))
    else:
        yield lambda step: note(step) if time.monotonic() - begun > _SLOW_SECONDS else None


def show_table(
    header: Sequence[str], rows: Iterable[Sequence[str]], numeric: Container[int] = ()
) -> None:
    table = Table(box=None, pad_edge=False, header_style="bold")
    for column, label in enumerate(header):
        table.add_column(
            text(label), justify="right" if column in numeric else "left", overflow="fold"
        )
    for row in rows:
        table.add_row(*map(text, row))
    out = console()
    if out.is_terminal:
        out.print(table)
    else:
        with out.capture() as captured:
            out.print(table)
        print("\n".join(line.rstrip() for line in captured.get().splitlines()))


def compact(number: float) -> str:
    """At most five characters: 950, 12.3k, 4.5M."""
    for suffix in ("", "k", "M", "G"):
        if number < 999.5:
            return f"{number:.3g}{suffix}" if suffix else f"{number:.0f}"
        number /= 1000
    return f"{number:.3g}T"


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.1f} s"
    minutes, seconds = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
