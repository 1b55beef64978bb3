"""`ray-deploy report`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from ray_deploy.cli.options import Baseline, RunPath


def report(
    run: RunPath,
    out: Annotated[
        Path | None, Option(metavar="FILE.html", help="By default RUN/report.html.")
    ] = None,
    baseline: Baseline = None,
) -> None:
    """Write a run's front as one HTML file that works offline."""
    from ray_deploy.api import files
    from ray_deploy.ui.terminal import show

    show(f"Wrote {files.report(run, out, baseline=baseline)}")
