"""One deployment in a file: JSON, CSV or a workbook."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ray_deploy.errors import MAX_FAULTS, Fault, InputError, quoted, suggestion
from ray_deploy.formats.documents import read_json
from ray_deploy.formats.files import Note, Write, bad_file, unheard
from ray_deploy.formats.tables.csv_files import csv_text, read_csv
from ray_deploy.formats.tables.layout import DEPLOYMENT
from ray_deploy.formats.tables.numerals import Numerals
from ray_deploy.formats.tables.records import Records
from ray_deploy.formats.tables.sheet import Page, Table, folded
from ray_deploy.formats.tables.workbook_reading import Workbook
from ray_deploy.formats.tables.workbook_writing import write_workbook
from ray_deploy.formats.tables.writing import page_of
from ray_deploy.model.arrays import Indices
from ray_deploy.model.phrases import abridged
from ray_deploy.model.vehicle import Vehicle

_TABLES = ".csv", ".tsv", ".txt", ".xlsx", ".xlsm"

Entry = tuple[Any, Any, str]
"""A component, its ECU, and where the file says so."""


def read_deployment(path: Path, vehicle: Vehicle, note: Note = unheard) -> Indices:
    return vehicle.hosts(checked(read_entries(path, note), vehicle, str(path)))


def read_baseline(path: Path, vehicle: Vehicle, note: Note = unheard) -> Vehicle:
    """The vehicle with this baseline. A component that it leaves out is new."""
    named = checked(read_entries(path, note), vehicle, str(path), is_whole=False)
    if new := [quoted(name) for name in vehicle.components if name not in named]:
        note(f"{path}: not named, and so new and never a change: {abridged(new)}")
    return vehicle.with_baseline(named)


def checked(
    entries: Iterable[Entry], vehicle: Vehicle, source: str, is_whole: bool = True
) -> dict[str, str]:
    """Each component must be placed at most once, on an ECU that exists."""
    placed: dict[str, Any] = {}
    faults: list[Fault] = []
    for component, ecu, where in entries:
        cause = ""
        if component not in vehicle.component_number:
            hint = suggestion(str(component), vehicle.components) if len(faults) < 20 else ""
            cause = f"unknown component {quoted(component)}{hint}"
        elif placed.setdefault(component, ecu) != ecu:
            cause = f"{quoted(component)} is placed twice"
        elif not isinstance(ecu, str) or ecu not in vehicle.ecu_number:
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
) -> None:
    """A JSON file also gets the `figures`, and a workbook the further `sheets`."""
    rows = [{"component": component, "ecu": ecu} for component, ecu in deployment.items()]
    match path.suffix.lower():
        case ".json":
            content = {"version": 1, **figures, "deployment": deployment}
            write(path, json.dumps(content, indent=2, ensure_ascii=False) + "\n")
        case ".csv":
            write(path, csv_text(page_of(rows, DEPLOYMENT, {})))
        case ".xlsx":
            write_workbook({"deployment": page_of(rows, DEPLOYMENT, {}), **sheets}, path, write)
        case _:
            raise bad_file(path, "expected a name that ends in .json, .csv or .xlsx")


def read_entries(path: Path, note: Note) -> list[Entry]:
    if path.suffix.lower() in _TABLES:
        return _table_entries(path, note)
    deployment = read_json(path, note).get("deployment")
    if not isinstance(deployment, dict):
        raise bad_file(path, 'expected {"deployment": {"component": "ecu", ...}}')
    return [(name, ecu, f"{path}: deployment.{name}") for name, ecu in deployment.items()]


def read_priorities(path: Path) -> dict[str, int]:
    """Those that `pick` has written beside a deployment in JSON."""
    found = {} if path.suffix.lower() in _TABLES else read_json(path, unheard).get("priorities", {})
    if not isinstance(found, dict) or not all(type(value) is int for value in found.values()):
        raise bad_file(path, "priorities: expected a whole number for each task")
    return found


def _table_entries(path: Path, note: Note) -> list[Entry]:
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        book = Workbook(path, note)
        sheet = book.sheet(max(book.names, key=lambda name: folded(name) == "deployment"))
    else:
        sheet = read_csv(path, DEPLOYMENT.required, note, None)
    records = Records(Table.within(sheet, "components", DEPLOYMENT), DEPLOYMENT, {}, note)
    rows = records.read(Numerals(frozenset()))
    if records.faults:
        raise InputError(*records.faults)
    return [
        (row.get("component", ""), row.get("ecu", ""), records.where(index))
        for index, row in enumerate(rows)
        if row
    ]
