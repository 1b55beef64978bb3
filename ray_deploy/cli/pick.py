"""`ray-deploy pick`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from ray_deploy.cli.options import Baseline, RunPath


def pick(
    run: RunPath,
    min_dtr: Annotated[
        float | None, Option(metavar="X", help="The least CO with this DTR.")
    ] = None,
    max_co: Annotated[
        float | None, Option(metavar="X", help="The best DTR within this CO.")
    ] = None,
    fewest_ecus: Annotated[
        bool, Option("--fewest-ecus", help="Leave the most ECUs unused.")
    ] = False,
    baseline: Baseline = None,
    out: Annotated[Path | None, Option(metavar="FILE", help="A .json, .csv or .xlsx file.")] = None,
) -> None:
    """Choose one deployment from a run's front.

    With no limit, or with both, it takes the knee.
    """
    from ray_deploy.analysis.choice import choose
    from ray_deploy.analysis.review import moves, review
    from ray_deploy.formats.deployments import read_deployment, write_deployment
    from ray_deploy.formats.outputs import Output
    from ray_deploy.formats.run_folder import RunFolder
    from ray_deploy.ui.sheets import review_sheets
    from ray_deploy.ui.summaries import show_gain, show_review
    from ray_deploy.ui.terminal import note, show

    folder = RunFolder(run)
    vehicle, front, _ = folder.load(note)
    before = review(vehicle, read_deployment(baseline, vehicle, note)) if baseline else None
    number, reason = choose(vehicle, front, min_dtr, max_co, fewest_ecus)
    chosen = review(vehicle, front.hosts[number])
    if out:
        folder.protect(out)
        figures = {"dtr": chosen.dtr, "co": chosen.co}
        write, sheets = Output("pick", note).write, review_sheets(vehicle, chosen)
        write_deployment(vehicle.named(chosen.hosts), out, write, figures, sheets)
    show(f"Deployment {number + 1} of {len(front.hosts)}: {reason}", "bold")
    show_review(vehicle, chosen)
    if before:
        show_gain(chosen, before, moves(vehicle, before.hosts, chosen.hosts))
    if out:
        note(f"Wrote {out}")
