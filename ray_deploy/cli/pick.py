"""`ray-deploy pick`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from ray_deploy.cli.options import Baseline, LimitFlags, RunPath, parse_limits


def pick(
    run: RunPath,
    min_dtr: Annotated[
        float | None, Option(metavar="X", help="The least CO with this DTR.")
    ] = None,
    max_co: Annotated[
        float | None, Option(metavar="X", help="The best DTR within this CO.")
    ] = None,
    limit: LimitFlags = None,
    best: Annotated[
        str | None, Option(metavar="NAME", help="The best in this measure, within the limits.")
    ] = None,
    number: Annotated[
        int | None, Option(metavar="N", help="Counted from 1, as in front.json.")
    ] = None,
    fewest_ecus: Annotated[
        bool, Option("--fewest-ecus", help="Leave the most ECUs unused.")
    ] = False,
    baseline: Baseline = None,
    out: Annotated[Path | None, Option(metavar="FILE", help="A .json, .csv or .xlsx file.")] = None,
) -> None:
    """Choose one deployment from a run's front.

    It takes the knee, unless the limits leave only one objective free, or --best names a measure.
    """
    from ray_deploy.analysis.choice import Wish, choose
    from ray_deploy.analysis.review import baseline_review, moves, overloads, review
    from ray_deploy.formats.deployments import read_baseline, write_deployment
    from ray_deploy.formats.outputs import Output
    from ray_deploy.formats.run_folder import RunFolder
    from ray_deploy.ui.sheets import review_sheets
    from ray_deploy.ui.summaries import show_assumptions, show_gain, show_overloads, show_review
    from ray_deploy.ui.terminal import note, show

    folder = RunFolder(run)
    vehicle, front, _ = folder.load(note)
    if baseline:
        vehicle = read_baseline(baseline, vehicle, note)
    wish = Wish(parse_limits(limit), best, number, fewest_ecus).with_bounds(min_dtr, max_co)
    row, reason = choose(vehicle, front, wish)
    chosen = review(vehicle, front.hosts[row])
    if out:
        folder.protect(out)
        figures = chosen.measures
        write, sheets = Output("pick", note).write, review_sheets(vehicle, chosen)
        write_deployment(vehicle.named(chosen.hosts), out, write, figures, sheets)
    show(f"Deployment {row + 1} of {len(front.hosts)}: {reason}", "bold")
    show_review(vehicle, chosen)
    if vehicle.has_baseline:
        show_gain(chosen, baseline_review(vehicle), moves(vehicle, chosen.hosts))
    if not overloads(vehicle, chosen.hosts[None]).any():
        show_overloads(vehicle, front)
    show_assumptions(vehicle)
    if out:
        note(f"Wrote {out}")
