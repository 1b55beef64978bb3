"""What the commands print about a run, an instance and a deployment."""

import shlex
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ray_deploy.analysis.review import Review
from ray_deploy.archipelago.progress import Ending, Progress
from ray_deploy.model.front import Front
from ray_deploy.model.vehicle import Vehicle
from ray_deploy.ui.terminal import counted, duration, show, show_table

ENDINGS: dict[Ending | None, str] = {
    "generations": "Finished",
    "time": "Finished",
    "plateau": "Finished, since the front had stopped improving,",
    "stopped": "Stopped",
    "impossible": "Ended, since nothing is feasible,",
    "failed": "Failed",
    "merged": "Merged",
    None: "Not finished",
}


def ending_line(progress: Progress) -> str:
    if progress.ending == "merged":
        return "Finished: this is a merge of other runs."
    spent = f"{counted(progress.generations, 'generation')} and {duration(progress.search_seconds)}"
    return f"{ENDINGS[progress.ending]} after {spent} of search."


def show_front(front: Front, folder: Path, is_stopped: bool = False) -> None:
    name = shlex.quote(str(folder))
    if len(front.objectives):
        (best_dtr, most_co), (worst_dtr, least_co) = front.objectives[[0, -1]]
        show(
            f"{counted(len(front.objectives), 'deployment')}: DTR {worst_dtr:.14g} to "
            f"{best_dtr:.14g}, CO {least_co:.14g} to {most_co:.14g}"
        )
    show(f"Run folder: {folder}")
    if is_stopped:
        show(f"Next: ray-deploy resume {name}", "bold")
    elif len(front.objectives):
        show(f"Next: ray-deploy pick {name}", "bold")


def size_line(vehicle: Vehicle) -> str:
    instance = vehicle.instance
    parts = [
        counted(len(instance.ecus), "ECU"),
        counted(len(instance.buses), "bus", "buses"),
        counted(len(instance.components), "component"),
        counted(len(instance.links), "link"),
    ]
    if instance.connections:
        parts.insert(2, counted(len(instance.connections), "connection"))
    for noun, rows in (("together-group", instance.together), ("apart-group", instance.apart)):
        if rows:
            parts.append(counted(len(rows), noun))
    return ", ".join(parts)


def show_fill(vehicle: Vehicle) -> None:
    totals = zip(vehicle.resources, vehicle.demand.sum(0), vehicle.capacity.sum(0), strict=True)
    rows = [(name, f"{need:.10g}", f"{has:.10g}", _share(need, has)) for name, need, has in totals]
    show_table(("resource", "needed", "available", "full"), rows, range(1, 4))


def show_review(vehicle: Vehicle, review: Review) -> None:
    usage = review.usage
    show(
        f"DTR {review.dtr:.14g}: {review.share:.4%} of the ideal, "
        f"{review.lost:.4g} lost messages expected a second"
    )
    show(f"CO  {review.co:.14g}")
    show()
    rows = []
    for ecu in np.flatnonzero(usage.needed):
        amounts = zip(usage.load[ecu], vehicle.capacity[ecu], strict=True)
        guests = ", ".join(vehicle.components[c] for c in np.flatnonzero(review.hosts == ecu))
        used = [
            f"{use:.6g}/{has:.6g} {_share(use, has):>4}" if use or has else "-"
            for use, has in amounts
        ]
        rows.append((vehicle.ecus[ecu], *used, guests or "(none, but it forwards traffic)"))
    show_table(
        ("ECU", *vehicle.resources, "components"), rows, range(1, len(vehicle.resources) + 1)
    )
    if spare := [vehicle.ecus[ecu] for ecu in np.flatnonzero(~usage.needed)]:
        show(f"Empty, and could be removed: {', '.join(spare)}")
    show(f"{usage.needed.sum()} of {len(vehicle.ecus)} ECUs are needed.")
    loads = [
        (bus.name, load) for bus, load in zip(vehicle.instance.buses, usage.bus_load, strict=True)
    ]
    if loads:
        show()
        show_table(("bus", "load"), [(name, f"{load:.1%}") for name, load in loads], range(1, 2))
    for name, load in loads:
        if load > 1:
            show(f"Warning: {name} is loaded to {load:.1%}, more than it can carry.", "bold red")


def show_gain(review: Review, baseline: Review, moves: Sequence[tuple[str, str, str]]) -> None:
    show()
    show("Against the baseline", "bold")
    if baseline.violations:
        show(f"The baseline is infeasible: {baseline.violations[0]}", "yellow")
    figures = (
        ("DTR", baseline.dtr, review.dtr, ".14g"),
        ("lost messages", baseline.lost, review.lost, ".4g"),
        ("CO", baseline.co, review.co, ".14g"),
    )
    rows = [
        (
            name,
            f"{old:{form}}",
            f"{new:{form}}",
            f"{new - old:+.4g}",
            f"{new / old - 1:+.2%}" if old else "",
        )
        for name, old, new, form in figures
    ]
    show_table(("", "baseline", "chosen", "change", ""), rows, range(1, 5))
    show()
    show(f"{counted(len(moves), 'component moves', 'components move')}{':' if moves else '.'}")
    if moves:
        show_table(("component", "from", "to"), moves)


def _share(part: float, whole: float) -> str:
    return f"{part / whole:.0%}" if whole else "-" if not part else "∞"
