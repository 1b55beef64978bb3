"""One deployment in a file: JSON, CSV or a workbook."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ray_deploy.errors import MAX_FAULTS, Fault, InputError, quoted, suggestion
from ray_deploy.formats.documents import read_json
from ray_deploy.formats.drafts import Write
from ray_deploy.formats.files import Note, bad_file, unheard
from ray_deploy.formats.tables.csv_files import csv_text, read_csv
from ray_deploy.formats.tables.layout import DEPLOYMENT, OMITTING_DEPLOYMENT
from ray_deploy.formats.tables.numerals import Numerals
from ray_deploy.formats.tables.records import Records
from ray_deploy.formats.tables.sheet import Page, Table, folded
from ray_deploy.formats.tables.workbook_reading import Workbook
from ray_deploy.formats.tables.workbook_writing import write_workbook
from ray_deploy.formats.tables.writing import page_of
from ray_deploy.model.arrays import Bools, Indices
from ray_deploy.model.hardware import KINDS, NOTHING, Omitted
from ray_deploy.model.phrases import abridged
from ray_deploy.model.vehicle import Vehicle

_TABLES = ".csv", ".tsv", ".txt", ".xlsx", ".xlsm"

Entry = tuple[Any, Any, str]
"""A component, its ECU, and where the file says so."""


class Given(NamedTuple):
    """A deployment as it is stated, unchecked."""

    entries: list[Entry]
    omitted: Any
    source: str  # what an error calls it


def judged_on(given: Given, vehicle: Vehicle) -> tuple[Vehicle, Indices]:
    """The vehicle without what the deployment omits, and its hosts."""
    return vehicle.omitting(omitted_flags(given, vehicle)), vehicle.hosts(
        checked(given.entries, vehicle, given.source)
    )


def read_baseline(path: Path, vehicle: Vehicle, note: Note = unheard) -> Vehicle:
    return as_baseline(read_given(path, note), vehicle, note)


def as_baseline(given: Given, vehicle: Vehicle, note: Note) -> Vehicle:
    """The vehicle with this baseline. A component that it leaves out is new."""
    named = checked(given.entries, vehicle, given.source, is_whole=False)
    if new := [quoted(name) for name in vehicle.components if name not in named]:
        note(f"{given.source}: not named, and so new and never a change: {abridged(new)}")
    for ecu in dict.fromkeys(ecu for ecu in named.values() if ecu not in vehicle.ecu_number):
        gone = f"there is no ECU {quoted(ecu)}, so all that is on it has to move"
        note(f"{given.source}: warning: {gone}{suggestion(ecu, vehicle.ecus)}")
    return vehicle.with_baseline(named, vehicle.hardware.named(omitted_flags(given, vehicle)))


def omitted_flags(given: Given, vehicle: Vehicle) -> Bools:
    """Only what is optional and hosts nothing can be."""
    omitted, source = given.omitted, f"{given.source}: omitted"
    if not _has_the_shape(omitted):
        raise InputError(Fault('expected {"ecus": [names], "buses": [names]}', source=source))
    known = {"ecus": vehicle.ecus, "buses": [bus.name for bus in vehicle.instance.buses]}
    faults = []
    for kind, noun in zip(KINDS, ("ECU", "bus"), strict=True):
        for name in omitted.get(kind, ()):
            if name not in known[kind]:
                cause = f"unknown {noun} {quoted(name)}{suggestion(name, known[kind])}"
                faults.append(Fault(cause, source=source))
            elif (kind, name) not in vehicle.hardware.parts:
                cause = f"the {noun} {quoted(name)} is not optional, so it cannot be omitted"
                faults.append(Fault(cause, source=source))
    faults += [
        Fault(f"{quoted(component)} is on {quoted(ecu)}, which is omitted", source=where)
        for component, ecu, where in given.entries
        if ecu in omitted.get("ecus", ())
    ]
    if faults:
        raise InputError(*faults[:MAX_FAULTS])
    return vehicle.hardware.flags(omitted)


def _has_the_shape(value: Any) -> bool:
    return isinstance(value, Mapping) and all(
        kind in KINDS and isinstance(names, list | tuple | set) and set(map(type, names)) <= {str}
        for kind, names in value.items()
    )


def stated_omitted(vehicle: Vehicle, flags: Bools) -> Omitted:
    """As files have it: nothing at all where no hardware is optional."""
    return vehicle.hardware.named(flags) if len(flags) else {}


def checked(
    entries: Iterable[Entry], vehicle: Vehicle, source: str, is_whole: bool = True
) -> dict[str, str]:
    """Each component must be placed at most once, and in a whole one on an ECU that exists."""
    placed: dict[str, Any] = {}
    faults: list[Fault] = []
    for component, ecu, where in entries:
        cause = ""
        if component not in vehicle.component_number:
            hint = suggestion(str(component), vehicle.components) if len(faults) < 20 else ""
            cause = f"unknown component {quoted(component)}{hint}"
        elif placed.setdefault(component, ecu) != ecu:
            cause = f"{quoted(component)} is placed twice"
        elif not isinstance(ecu, str) or not ecu or (is_whole and ecu not in vehicle.ecu_number):
            hint = suggestion(str(ecu), vehicle.ecus) if len(faults) < 20 else ""
            cause = f"unknown ECU {quoted(ecu)}{hint}"
        if cause and len(faults) <= MAX_FAULTS:
            faults.append(Fault(cause, source=where))
    missing = [quoted(name) for name in vehicle.components if name not in placed]
    if missing and is_whole:
        faults.append(Fault(f"no ECU is given for {abridged(missing)}", source=source))
    if faults:
        raise InputError(*faults)
    return placed


def write_deployment(
    deployment: Mapping[str, str],
    path: Path,
    write: Write,
    figures: Mapping[str, Any] = {},
    sheets: Mapping[str, Page] = {},
    omitted: Omitted = NOTHING,
) -> None:
    """A JSON file also gets the `figures`, and a workbook the further `sheets`."""
    rows: list[dict[str, Any]] = [{"component": c, "ecu": ecu} for c, ecu in deployment.items()]
    for row in rows[:1]:
        row |= {f"omitted_{kind}": list(names) for kind, names in omitted.items()}
    page = page_of(rows, OMITTING_DEPLOYMENT if omitted else DEPLOYMENT, {})
    match path.suffix.lower():
        case ".json":
            content = {"version": 1, **figures, **({"omitted": omitted} if omitted else {})}
            content["deployment"] = deployment
            write(path, json.dumps(content, indent=2, ensure_ascii=False) + "\n")
        case ".csv":
            write(path, csv_text(page))
        case ".xlsx":
            write_workbook({"deployment": page, **sheets}, path, write)
        case _:
            raise bad_file(path, "expected a name that ends in .json, .csv or .xlsx")


def read_given(path: Path, note: Note) -> Given:
    if path.suffix.lower() in _TABLES:
        return _in_table(path, note)
    content = read_json(path, note)
    if not isinstance(deployment := content.get("deployment"), dict):
        raise bad_file(path, 'expected {"deployment": {"component": "ecu", ...}}')
    entries = [(name, ecu, f"{path}: deployment.{name}") for name, ecu in deployment.items()]
    return Given(entries, content.get("omitted", {}), str(path))


def read_priorities(path: Path) -> dict[str, int]:
    """Those that `pick` has written beside a deployment in JSON."""
    found = {} if path.suffix.lower() in _TABLES else read_json(path, unheard).get("priorities", {})
    if not isinstance(found, dict) or not all(type(value) is int for value in found.values()):
        raise bad_file(path, "priorities: expected a whole number for each task")
    return found


def _in_table(path: Path, note: Note) -> Given:
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        book = Workbook(path, note)
        sheet = book.sheet(max(book.names, key=lambda name: folded(name) == "deployment"))
    else:
        sheet = read_csv(path, DEPLOYMENT.required, note, None)
    records = Records(
        Table.within(sheet, "components", OMITTING_DEPLOYMENT), OMITTING_DEPLOYMENT, {}, note
    )
    rows = records.read(Numerals(frozenset()))
    if records.faults:
        raise InputError(*records.faults)
    entries = [
        (row.get("component", ""), row.get("ecu", ""), records.where(index))
        for index, row in enumerate(rows)
        if row
    ]
    omitted = {kind: [x for row in rows for x in row.get(f"omitted_{kind}", ())] for kind in KINDS}
    return Given(entries, omitted, str(path))
