"""The sheets that hold a whole decision, beside its deployment."""

import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ray_deploy.analysis.decision import Decision
from ray_deploy.analysis.hardware_use import removal_warnings
from ray_deploy.analysis.review import Review, listings
from ray_deploy.formats.tables.names import name_cell
from ray_deploy.formats.tables.sheet import Page, Rounded, Share
from ray_deploy.model.forms import Measure
from ray_deploy.model.phrases import abridged
from ray_deploy.model.vehicle import Vehicle
from ray_deploy.ui.listings import listing_page
from ray_deploy.ui.measures import limits_in_words
from ray_deploy.ui.summaries import size_line
from ray_deploy.version import VERSION

_MAX_NAMES = 100


def decision_sheets(vehicle: Vehicle, decision: Decision, run: Path) -> dict[str, Page]:
    """What is said of today is empty without a whole baseline. A sheet without rows is left out."""
    chosen, today = decision.chosen, decision.today
    shown = listings(chosen.vehicle.rules, chosen, today)
    remarks = {f"on {listing.title}": listing.remark for listing in shown if listing.remark}
    pages = {
        "decision": _summary(vehicle, decision, run, remarks),
        "figures": _figures(vehicle, chosen, today),
        "moves": _moves(vehicle, decision),
        "resource use": _resources(vehicle, chosen, today),
        "bus load": _buses(vehicle, chosen, today),
        **{listing.title: listing_page(listing) for listing in shown},
        "assumptions": Page(
            ("assumption",), [[name_cell(x)] for x in vehicle.instance.assumptions]
        ),
    }
    return {name: page for name, page in pages.items() if page.rows or name == "bus load"}


def _summary(vehicle: Vehicle, decision: Decision, run: Path, remarks: dict[str, str]) -> Page:
    spare = [vehicle.ecus[ecu] for ecu in np.flatnonzero(decision.chosen.usage.spare)]
    facts = {
        "instance": vehicle.instance.name or "unnamed",
        "size": size_line(vehicle.instance),
        "run": str(run),
        "objectives": ", ".join(
            vehicle.measures[name].label for name in decision.searched.objectives
        ),
        "limits of the run": limits_in_words(vehicle, decision.searched.limits),
        "point": f"number {decision.number} of {decision.among}",
        "chosen as": decision.reason,
        "limits of the choice": limits_in_words(vehicle, decision.limits),
        "ECUs that can go": abridged(spare, _MAX_NAMES) if spare else "none",
        "to get it again": f"ray-deploy pick {shlex.quote(str(run))} --id {decision.id}",
        "written by": f"ray-deploy {VERSION}",
        **remarks,
    }
    if decision.proved:
        facts["proved"] = " ".join(decision.proved)
    if warnings := removal_warnings(decision.chosen.vehicle, decision.chosen.usage):
        facts["before removing them"] = " ".join(warnings)
    if decision.today and decision.today.violations:
        facts["today is infeasible"] = abridged(decision.today.violations)
    return Page(("item", "value"), [(item, name_cell(fact)) for item, fact in facts.items()])


def _figures(vehicle: Vehicle, chosen: Review, today: Review | None) -> Page:
    measures = vehicle.measures

    def figures(review: Review) -> dict[str, float]:
        return {
            **{
                measures[name].label: _cell(measures[name], value)
                for name, value in review.notable(vehicle).items()
            },
            "DTR as a share of the ideal": Share(review.share),
            "expected lost messages": Rounded(review.lost),
            "ECUs needed": Rounded(review.usage.needed.sum()),
        }

    meanings = {m.label: f"{m.title}: {m.meaning}" for m in measures.values()}
    before, rows = figures(today) if today else {}, []
    for label, value in figures(chosen).items():
        change = type(value)(value - before[label]) if label in before else None
        rows.append((label, value, before.get(label), change, meanings.get(label)))
    return _page(("figure", "value", "today", "change", "meaning"), rows, range(1, 4))


def _moves(vehicle: Vehicle, decision: Decision) -> Page:
    measures = vehicle.measures
    shown = [n for n in decision.chosen.notable(vehicle) if not measures[n].needs_baseline]
    names = [n for n in max((x.gains for x in decision.moves), key=len, default={}) if n in shown]
    rows = [
        (
            *map(name_cell, move[:3]),
            *(
                _cell(measures[name], move.gains[name]) if name in move.gains else None
                for name in names
            ),
        )
        for move in decision.moves
    ]
    header = "component", "from", "to", *(f"change of {measures[name].label}" for name in names)
    notes = ["What moves.", "Its ECU today.", "Its new ECU."]
    notes += ["What this move changes, once all the others are made."] * len(names)
    return _page(header, rows, range(3, len(header)))._replace(help=notes)


def _resources(vehicle: Vehicle, chosen: Review, today: Review | None) -> Page:
    rows = []
    for (ecu, resource), capacity in np.ndenumerate(vehicle.capacity):
        names = map(name_cell, (vehicle.ecus[ecu], vehicle.resources[resource]))
        used, old = chosen.usage.load[ecu, resource], today and today.usage.load[ecu, resource]
        loads = [None if x is None or not capacity else Share(x / capacity) for x in (used, old)]
        rows.append((*names, Rounded(used), Rounded(capacity), *loads))
    header = "ecu", "resource", "used", "capacity", "load", "load today"
    return _page(header, rows, range(2, 6))


def _buses(vehicle: Vehicle, chosen: Review, today: Review | None) -> Page:
    rows = [
        (
            name_cell(bus.name),
            *(
                Share(x.usage.bus_load[number])
                if x and not x.vehicle.omitted_buses[number]
                else None
                for x in (chosen, today)
            ),
            None if bus.max_load is None else Share(bus.max_load),
        )
        for number, bus in enumerate(vehicle.instance.buses)
    ]
    return _page(("bus", "load", "load today", "max_load"), rows, range(1, 4))


def _cell(measure: Measure, value: float) -> float:
    return Share(value) if measure.is_share else Rounded(value)


def _page(header: Sequence[str], rows: Sequence[Sequence[Any]], numeric: range) -> Page:
    return Page(header, rows, numeric={header[column] for column in numeric})
