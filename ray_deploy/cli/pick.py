"""`ray-deploy pick`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from ray_deploy.cli.options import Baseline, LimitFlags, RunPath, measure_names, parse_limits
from ray_deploy.errors import InputError, quoted


def pick(
    run: RunPath,
    min_dtr: Annotated[
        str | None, Option(metavar="X", help="As --limit dtr=X: a number, or such as 99.9%.")
    ] = None,
    max_co: Annotated[float | None, Option(metavar="X", help="As --limit co=X.")] = None,
    limit: LimitFlags = None,
    best: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="The best in this measure, within the limits.",
            autocompletion=measure_names,
        ),
    ] = None,
    number: Annotated[
        int | None, Option(metavar="N", help="Counted from 1, as in front.json.")
    ] = None,
    identity: Annotated[
        str | None, Option("--id", metavar="ID", help="As pick and the report show it.")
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
    from ray_deploy.analysis.choice import Wish
    from ray_deploy.analysis.decision import decide
    from ray_deploy.analysis.review import overloads
    from ray_deploy.formats.deployments import read_baseline, stated_omitted, write_deployment
    from ray_deploy.formats.outputs import output
    from ray_deploy.formats.run_folder import RunFolder
    from ray_deploy.model.rules.task_deadline import assumed_priorities
    from ray_deploy.ui import summaries
    from ray_deploy.ui.sheets import decision_sheets
    from ray_deploy.ui.terminal import note, show

    folder = RunFolder(run)
    vehicle, front, _ = folder.load(note)
    if baseline:
        vehicle = read_baseline(baseline, vehicle, note)
        front = front.for_baseline(vehicle)
    wish = Wish(parse_limits(limit, vehicle.measures), best, number, fewest_ecus, identity)
    wish = wish.with_bounds(_dtr(min_dtr), max_co)
    summaries.show_doubts(vehicle, wish.limits)
    decision = decide(vehicle, front, wish, folder.load_bounds(vehicle, front, note))
    chosen = decision.chosen
    if out:
        folder.protect(out)
        figures: dict[str, object] = dict(chosen.notable(vehicle, front.goal))
        if priorities := assumed_priorities(vehicle):
            figures["priorities"] = priorities
        sheets = decision_sheets(vehicle, decision, run) if out.suffix.lower() == ".xlsx" else {}
        omitted = stated_omitted(vehicle, chosen.vehicle.omitted)
        with output("pick", note) as write:
            write_deployment(vehicle.named(chosen.hosts), out, write, figures, sheets, omitted)
    show(f"Deployment {decision.number} of {decision.among}: {decision.reason}", "bold")
    show(f"Its id is {decision.id}, whatever the run finds later.", "dim")
    for sentence in decision.proved:
        show(sentence, "bold green")
    for violation in chosen.violations:
        show(f"Warning: with this baseline, {violation}", "bold red")
    summaries.show_review(chosen, front)
    if vehicle.has_baseline:
        summaries.show_gain(vehicle, decision)
    if not overloads([(chosen.vehicle, chosen.hosts)]).any():
        summaries.show_overloads(vehicle, front)
    summaries.show_assumptions(vehicle)
    if out:
        note(f"Wrote {out}")


def _dtr(text: str | None) -> float | str | None:
    if text is None or text.strip().endswith("%"):
        return text
    try:
        return float(text)
    except ValueError:
        expected = "a number, or a percentage of the ideal"
        raise InputError(f"--min-dtr: expected {expected}, got {quoted(text)}") from None
