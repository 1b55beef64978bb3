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
    from ray_deploy.formats.deployments import read_baseline
    from ray_deploy.formats.outputs import Output
    from ray_deploy.formats.run_folder import REPORT, RunFolder
    from ray_deploy.ui.report import report_html
    from ray_deploy.ui.terminal import note, show

    folder, out = RunFolder(run), out or run / REPORT
    stored = folder.load(note)
    folder.protect(out)
    if baseline:
        stored = stored._replace(vehicle=read_baseline(baseline, stored.vehicle, note))
    Output("report", note).write(out, report_html(stored, run))
    show(f"Wrote {out}")
