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
    from ray_deploy.analysis.choice import Wish, choose
    from ray_deploy.analysis.review import baseline_review, placements, review
    from ray_deploy.formats.deployments import read_baseline
    from ray_deploy.formats.outputs import Output
    from ray_deploy.formats.run_folder import RunFolder
    from ray_deploy.ui.report import report_html
    from ray_deploy.ui.terminal import note, show

    folder, out = RunFolder(run), out or run / "report.html"
    vehicle, front, _ = stored = folder.load(note)
    folder.protect(out)
    if baseline:
        vehicle = read_baseline(baseline, vehicle, note)
    before, (knee, _) = baseline_review(vehicle), choose(vehicle, front, Wish())
    reviews = [review(vehicle, hosts) for hosts in front.hosts]
    page = report_html(
        stored._replace(vehicle=vehicle), reviews, knee, placements(vehicle, front.hosts), before
    )
    Output("report", note).write(out, page)
    show(f"Wrote {out}")
