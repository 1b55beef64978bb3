"""The figures of a study, as PNG files."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ray_deploy.analysis.study.comparison import Comparison
from ray_deploy.errors import printable
from ray_deploy.formats.drafts import Write, write_file

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_DASHES = ("-", "--", "-.", ":")


def line_style(number: int) -> dict[str, Any]:
    """Lines differ in dashes as well as in colour."""
    return {"color": _COLOURS[number % len(_COLOURS)], "linestyle": _DASHES[number % len(_DASHES)]}


@contextmanager
def chart(path: Path, title: str, x: str, y: str, write: Write = write_file) -> Iterator[Axes]:
    with matplotlib.rc_context({"text.parse_math": False, "axes.formatter.useoffset": False}):
        figure, image = Figure((8, 4.8), layout="constrained"), io.BytesIO()
        axes = figure.subplots()
        axes.set(title=printable(title), xlabel=x, ylabel=y)
        axes.grid(alpha=0.25)
        yield axes
        if axes.get_legend_handles_labels()[0]:
            figure.legend(loc="outside right center", frameon=False, fontsize="small")
        figure.savefig(image, format="png", dpi=120)
    write(path, image.getvalue())


def draw_comparison(instance: str, comparison: Comparison, folder: Path, write: Write) -> None:
    standings = [
        (f" {printable(name)}", standing) for name, standing in comparison.standings.items()
    ]
    title = f"{instance}: what half of the runs attain"
    with chart(
        folder / f"{instance}-attainment.png",
        title,
        "CO (lower is better)",
        "DTR (higher is better)",
        write,
    ) as axes:
        for number, (name, standing) in enumerate(standings):
            dtr, co = standing.surface[::-1].T
            label = name if len(co) else f"{name} (none)"
            marker = "o" if len(co) == 1 else ""
            axes.step(co, dtr, where="post", label=label, marker=marker, **line_style(number))
    title = "{}: mean hypervolume from DTR {:.7g}, CO {:.5g}".format(
        instance, *comparison.reference
    )
    with chart(
        folder / f"{instance}-hypervolume.png",
        title,
        "generation",
        "share of all runs' joint hypervolume",
        write,
    ) as axes:
        for number, (name, standing) in enumerate(standings):
            style, quartiles = line_style(number), np.percentile(standing.curves, [25, 75], axis=0)
            axes.plot(comparison.generations, standing.curves.mean(axis=0), label=name, **style)
            axes.fill_between(
                comparison.generations, *quartiles, color=style["color"], alpha=0.12, lw=0
            )
