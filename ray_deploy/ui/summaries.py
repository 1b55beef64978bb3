"""What the commands print about a run, an instance and a deployment."""

import shlex
from itertools import compress
from pathlib import Path

import numpy as np

from ray_deploy.analysis.choice import doubts
from ray_deploy.analysis.decision import Decision
from ray_deploy.analysis.hardware_use import removal_warnings
from ray_deploy.analysis.review import Review, listings, overloads
from ray_deploy.archipelago.progress import Ending, Progress
from ray_deploy.model.front import Front
from ray_deploy.model.goal import LIMIT_TOLERANCE, Goal, Limits
from ray_deploy.model.instance import SECTIONS, Instance
from ray_deploy.model.measures.cost import always_paid
from ray_deploy.model.phrases import abridged, counted
from ray_deploy.model.rules.bus_load import BusLoadRule
from ray_deploy.model.vehicle import Vehicle
from ray_deploy.ui.listings import show_listing
from ray_deploy.ui.measures import as_limits, change, short
from ray_deploy.ui.terminal import duration, note, show, show_table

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
_ADVICE = "To prevent that, run with --limit bus_load=100% or less, or give the buses a max_load."


def ending_line(progress: Progress) -> str:
    if progress.ending == "merged":
        return "Finished: this is a merge of other runs."
    spent = f"{counted(progress.generations, 'generation')} and {duration(progress.search_seconds)}"
    return f"{ENDINGS[progress.ending]} after {spent} of search."


def show_front(vehicle: Vehicle, front: Front, folder: Path, is_stopped: bool = False) -> None:
    name = shlex.quote(str(folder))
    if len(front.hosts):
        spans = []
        for measure, values in zip(front.goal.objectives, front.objectives.T, strict=True):
            texts = as_limits(vehicle.measures[measure], values)
            ends = dict.fromkeys((texts[values.argmin()], texts[values.argmax()]))
            spans.append(f"{vehicle.measures[measure].label} {' to '.join(ends)}")
        show(f"{counted(len(front.hosts), 'deployment')}: {', '.join(spans)}")
        if front.omitted.size:
            show(f"They are on {counted(len(np.unique(front.omitted, axis=0)), 'network')}.")
        show_overloads(vehicle, front)
    show(f"Run folder: {folder}")
    if is_stopped:
        show(f"Next: ray-deploy resume {name}", "bold")
    elif len(front.hosts):
        show(f"Next: ray-deploy pick {name}", "bold")


def size_line(instance: Instance) -> str:
    parts = [
        counted(count, noun, "buses" if noun == "bus" else "")
        for key, _, noun, _ in SECTIONS
        if (count := len(getattr(instance, key))) or key in ("buses", "links")
    ]
    return ", ".join(parts)


def show_fill(vehicle: Vehicle) -> None:
    totals = zip(
        vehicle.resources, vehicle.least_demand.sum(0), vehicle.capacity.sum(0), strict=True
    )
    rows = [(name, f"{need:.10g}", f"{has:.10g}", _share(need, has)) for name, need, has in totals]
    show_table(("resource", "needed", "available", "full"), rows, range(1, 4))


def show_review(review: Review, front: Front | None = None) -> None:
    """Each figure has enough digits that, as a limit, it tells this point from the others."""
    vehicle, usage = review.vehicle, review.usage
    for name, value in review.notable(vehicle).items():
        remark = vehicle.measures[name].meaning
        if name == "dtr":
            remark = f"{review.share:.4%} of the ideal, {review.lost:.4g} lost messages a second"
        others = front.values.get(name, ()) if front else ()
        text = as_limits(vehicle.measures[name], np.array([value, *others], float))[0]
        show(f"{vehicle.measures[name].label} {text}: {remark}")
    show()
    rows = []
    for ecu in np.flatnonzero(usage.needed):
        amounts = zip(usage.load[ecu], vehicle.capacity[ecu], strict=True)
        guests = ", ".join(vehicle.components[c] for c in np.flatnonzero(review.hosts == ecu))
        used = [
            f"{use:.6g}/{has:.6g} {_share(use, has):>4}" if use or has else "-"
            for use, has in amounts
        ]
        rows.append((vehicle.ecus[ecu], *used, guests or "(none, but it is a gateway)"))
    show_table(
        ("ECU", *vehicle.resources, "components"), rows, range(1, len(vehicle.resources) + 1)
    )
    _show_spare(vehicle, review)
    _show_network(vehicle, review)
    for listing in listings(vehicle.rules, review):
        show_listing(listing)


def _show_spare(vehicle: Vehicle, review: Review) -> None:
    usage, is_paid = review.usage, always_paid(vehicle)[0]
    proved = usage.needed & ~usage.untried & ~is_paid
    groups = {
        "Empty, and could be removed": usage.spare,
        "Empty, but not tried without": usage.untried,
        "Not counted in the cost, but needed to forward traffic": proved & usage.forwarding,
        "Not counted in the cost, but needed for a detour": proved & ~usage.forwarding,
    }
    for words, ecus in groups.items():
        if names := [vehicle.ecus[ecu] for ecu in np.flatnonzero(ecus & ~usage.occupied)]:
            show(f"{words}: {', '.join(names)}")
    if (proved & ~usage.occupied).any():
        show("To have the cost count such an ECU, and the search do without it, make it optional.")
    for warning in removal_warnings(vehicle, usage):
        show(f"Warning: {warning}", "yellow")
    show(f"{usage.needed.sum()} of {len(vehicle.ecus)} ECUs are needed.")


def _show_network(vehicle: Vehicle, review: Review) -> None:
    instance, usage = vehicle.instance, review.usage
    buses = [
        (bus.name, f"{load:.1%}", "" if bus.max_load is None else f"{bus.max_load:.1%}")
        for bus, load in zip(instance.buses, usage.bus_load, strict=True)
    ]
    buses = list(compress(buses, ~vehicle.omitted_buses))
    if buses:
        show()
        show_table(("bus", "load", "max_load"), buses, range(1, 3))
    for bus, load in zip(instance.buses, usage.bus_load, strict=True):
        if bus.max_load is None and load > 1 + LIMIT_TOLERANCE:
            show(f"Warning: {bus.name} is loaded to {load:.1%}. {_ADVICE}", "bold red")


def show_overloads(vehicle: Vehicle, front: Front) -> None:
    peaks = overloads(front.each(vehicle))
    if count := np.count_nonzero(peaks):
        share = f"{count:,} of the front's {counted(len(peaks), 'deployment')}"
        fact = f"a bus is loaded past 100% in {share}, up to {peaks.max():.1%}"
        show(f"Warning: {fact}. {_ADVICE}", "bold red")


def show_unlimited_buses(vehicle: Vehicle, goal: Goal) -> None:
    """Those that all messages together would overload."""
    _, _, traffic, frame_format, data_rate, base_load, _ = vehicle.messages
    most = base_load + traffic.sum(axis=0)[frame_format] / data_rate
    at_risk = np.flatnonzero(np.isinf(vehicle.rule(BusLoadRule).bounds) & (most > 1))
    if len(at_risk) and "bus_load" not in goal.limits:
        names = abridged([vehicle.instance.buses[bus].name for bus in at_risk])
        show(f"Nothing keeps a deployment from loading {names} past 100%. {_ADVICE}", "yellow")


def show_doubts(vehicle: Vehicle, limits: Limits) -> None:
    for doubt in doubts(vehicle, limits):
        note(f"warning: {doubt}")


def show_assumptions(vehicle: Vehicle) -> None:
    if vehicle.instance.assumptions:
        show()
        show("This rests on assumptions:", "bold")
        for sentence in vehicle.instance.assumptions:
            show(f"  - {sentence}")


def show_gain(vehicle: Vehicle, decision: Decision) -> None:
    """For a baseline that leaves components out, it shows only the moves."""
    chosen, today, moves = decision.chosen, decision.today, decision.moves
    if today:
        show()
        show("Against the baseline", "bold")
        if today.violations:
            show(f"The baseline is infeasible: {today.violations[0]}", "yellow")
        rows = []
        for name, old in today.notable(vehicle).items():
            measure, new = vehicle.measures[name], chosen.measures.get(name, np.nan)
            if not measure.needs_baseline:
                share = f"{new / old - 1:+.2%}" if 0 < old < np.inf else ""
                rows.append((measure.label, short(measure, old), short(measure, new), share))
        show_table(("", "baseline", "chosen", "change"), rows, range(1, 4))
    show()
    show(f"{counted(len(moves), 'component moves', 'components move')}{':' if moves else '.'}")
    if moves:
        scored = max((move.gains for move in moves), key=len)
        names = [n for n in decision.searched.objectives if n in scored and n != "changes"]
        header = ["component", "from", "to", *(vehicle.measures[name].label for name in names)]
        lines = [
            [
                *move[:3],
                *(
                    change(vehicle.measures[n], move.gains[n]) if n in move.gains else ""
                    for n in names
                ),
            ]
            for move in moves
        ]
        show_table(header, lines, range(3, len(header)))
        if names:
            show("The figures are what each move changes, once all the others are made.", "dim")


def _share(part: float, whole: float) -> str:
    return f"{part / whole:.0%}" if whole else "-" if not part else "∞"
