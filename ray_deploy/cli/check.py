"""`ray-deploy check`."""

from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from ray_deploy.cli.options import Baseline, InstancePath, LimitFlags, parse_limits
from ray_deploy.errors import InfeasibleError, InputError


def check(
    instance: InstancePath,
    deployment: Annotated[
        Path | None, Option(metavar="FILE", help="Score this deployment.")
    ] = None,
    limit: LimitFlags = None,
    baseline: Baseline = None,
    time: Annotated[float, Option(metavar="SECONDS", help="The limit for the verdict.")] = 8.0,
) -> None:
    """List an instance's faults, and say whether it can be solved."""
    from ray_deploy.analysis.review import review
    from ray_deploy.api.checking import judged
    from ray_deploy.formats.deployments import read_baseline, read_deployment
    from ray_deploy.formats.instances import read_instance
    from ray_deploy.formats.run_folder import FRONT, RunFolder
    from ray_deploy.model.goal import Goal
    from ray_deploy.model.vehicle import Vehicle
    from ray_deploy.ui.summaries import (
        show_doubts,
        show_fill,
        show_overloads,
        show_review,
        show_unlimited_buses,
        size_line,
    )
    from ray_deploy.ui.terminal import counted, note, show

    if not time > 0:
        raise InputError(f"--time: expected a number above 0, got {time:g}")
    limits = parse_limits(limit)
    if (instance / FRONT).is_file():  # a run folder keeps its limits and its baseline
        vehicle, front, _ = RunFolder(instance).load(note)
        limits = {**front.goal.limits, **limits}
    else:
        vehicle, front = Vehicle(read_instance(instance, note)), None
    if baseline:
        vehicle = read_baseline(baseline, vehicle, note)
    goal = Goal.of(vehicle, limits=limits)
    show_doubts(vehicle, limits)
    hosts = read_deployment(deployment, vehicle, note) if deployment else None
    show(f"{vehicle.instance.name or instance}: {size_line(vehicle.instance)}", "bold")
    if hosts is not None:
        found = review(vehicle, hosts, goal)
        show_review(vehicle, found)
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
    elif answer.feasible is None:
        show(f"Feasible: unknown within {time:g} s. Try a longer --time, or a run.", "bold yellow")
    else:
        show("Feasible: no.", "bold red")
        for line in answer.explanation.split("\n"):
            show(line)
        raise Exit(InfeasibleError.exit_status)
