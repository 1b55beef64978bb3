"""`ray-deploy check`."""

from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from ray_deploy.cli.options import Baseline, InstancePath, LimitFlags, MeasuresFile, parse_limits
from ray_deploy.errors import InfeasibleError, InputError


def check(
    instance: InstancePath,
    deployment: Annotated[
        Path | None, Option(metavar="FILE", help="Score this deployment.")
    ] = None,
    limit: LimitFlags = None,
    baseline: Baseline = None,
    time: Annotated[float, Option(metavar="SECONDS", help="The limit for the verdict.")] = 8.0,
    measures: MeasuresFile = None,
) -> None:
    """List an instance's faults, and say whether it can be solved."""
    from ray_deploy.api.arguments import functions_of
    from ray_deploy.api.checking import judged, question, reviewed
    from ray_deploy.model.phrases import counted
    from ray_deploy.ui.summaries import (
        show_doubts,
        show_fill,
        show_overloads,
        show_review,
        show_unlimited_buses,
        size_line,
    )
    from ray_deploy.ui.terminal import show

    if not time > 0:
        raise InputError(f"--time: expected a number above 0, got {time:g}")
    functions = functions_of(measures)
    limits = parse_limits(limit, functions)
    vehicle, goal, front = question(instance, baseline, limits, functions)
    show_doubts(vehicle, limits)
    found = reviewed(vehicle, goal, deployment) if deployment else None
    show(f"{vehicle.instance.name or instance}: {size_line(vehicle.instance)}", "bold")
    if found:
        show_review(found)
        show()
        if not found.violations:
            show("The deployment is feasible.", "bold green")
            return
        show(
            f"The deployment is infeasible: {counted(len(found.violations), 'violation')}",
            "bold red",
        )
        for violation in found.violations:
            show(f"  - {violation}")
        raise Exit(InfeasibleError.exit_status)
    show_fill(vehicle)
    if front:
        show_overloads(vehicle, front)
    else:
        show_unlimited_buses(vehicle, goal)
    answer = judged(vehicle, goal, time)
    if answer.feasible:
        show("Feasible: yes, a feasible deployment exists.", "bold green")
    elif answer.feasible is None and not answer.explanation:
        show(f"Feasible: unknown within {time:g} s. Try a longer --time, or a run.", "bold yellow")
    else:
        is_proved = answer.feasible is not None
        show("Feasible: no. That is proved." if is_proved else "Feasible: not found.", "bold red")
        for line in answer.explanation.split("\n"):
            show(line)
        raise Exit(InfeasibleError.exit_status)
