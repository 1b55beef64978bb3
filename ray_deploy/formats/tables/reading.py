"""An instance from a workbook or a folder of CSV files."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

from ray_deploy.errors import Fault, InputError, LimitError, quoted
from ray_deploy.formats.files import Note, unheard
from ray_deploy.formats.tables.conversion import convert
from ray_deploy.formats.tables.layout import GROUPS, LAYOUTS
from ray_deploy.formats.tables.numerals import Numerals
from ray_deploy.formats.tables.records import Records
from ray_deploy.formats.tables.reshaping import (
    gathered,
    match_types,
    one_receiver_each,
    periods_to_frequencies,
    warn_of_single_members,
)
from ray_deploy.formats.tables.sheet import MissingColumnError, Table
from ray_deploy.formats.tables.sources import REMARKS, choose_titles, open_folder, open_workbook
from ray_deploy.formats.tables.tentative import Notes, lone_columns
from ray_deploy.model.instance import Instance


def read_tables(path: Path, note: Note, encoding: str | None) -> Instance:
    """Each note that says what was `ignored` is also kept among the assumptions."""
    ignored = []

    def keep(remark: str) -> None:
        note(remark)
        own = remark.removeprefix(str(path)).lstrip(",:/\\ ").replace("warning: ", "")
        if "ignored" in own:
            sentence = own if own.startswith(("ignored", "Took")) else f"in {own}"
            ignored.append(f"{sentence[0].upper()}{sentence[1:]}{'' if own[-1] in '.?' else '.'}")

    instance = _read(path, keep, encoding)
    new = [sentence for sentence in dict.fromkeys(ignored) if sentence not in instance.assumptions]
    return instance.model_copy(update={"assumptions": (*instance.assumptions, *new)})


def _read(path: Path, note: Note, encoding: str | None) -> Instance:
    titles, open_sheet = (
        open_folder(path, note, encoding) if path.is_dir() else open_workbook(path, note)
    )
    chosen, faults = choose_titles(titles, path, note)
    found, unread, notes = dict[str, Table](), dict[str, list[Fault]](), Notes()
    for name, title in chosen.items():
        try:
            found[name] = Table.within(open_sheet(title, name), name, LAYOUTS[name])
        except LimitError:
            raise
        except InputError as error:
            if name not in REMARKS or not isinstance(error, MissingColumnError):
                unread[name] = error.faults
            else:
                note(f"{path}: ignored {quoted(title)}, which has other columns than ours")
    strict = _never_notes(found.get("about"))
    for name, own in unread.items():
        if LAYOUTS[name].is_tentative and name not in strict:
            notes.take_table(name, own[0])
        else:
            faults += own
    reading = _Reading(found, notes, path)
    while notes.take_in(
        reading.faults or lone_columns(reading.tables, reading.rows, strict), reading.tables, strict
    ):
        reading = _Reading(found, notes, path)
    for remark in (*reading.remarks, *(f"{path}: warning: {line}" for line in notes.sentences)):
        note(remark)
    if reading.instance is None or faults or reading.faults:
        raise InputError(*faults + reading.faults or reading.unplaced).within(path)
    return reading.instance


class _Reading:
    """The tables, read once without what is known to be notes."""

    def __init__(self, found: dict[str, Table], notes: Notes, path: Path) -> None:
        self.remarks, self.unplaced, spellings = list[str](), list[Fault](), dict[str, str]()
        note = self.remarks.append
        self.tables = tables = dict[str, Records]()
        known: dict[str, set[str]] = {}
        for name in (name for name in found if name not in notes.tables):
            table, unread = replace(found[name], rows=found[name].rows[:]), notes.columns[name]
            tables[name] = Records(table, LAYOUTS[name], spellings, note, unread, known)
            if name in ("ecus", "components"):
                known[name] = tables[name].names()
        texts = defaultdict[str, list[str]](list)  # files with another delimiter had another author
        for each in tables.values():
            texts[each.table.delimiter] += each.numeral_texts()
        numerals = {delimiter: Numerals.seen_in(some) for delimiter, some in texts.items()}
        has_units = any(records.has_units() for records in tables.values())
        self.rows = rows = {
            name: each.read(numerals[each.table.delimiter], has_units)
            for name, each in tables.items()
        }
        numbers = chain(*(records.numbers for records in tables.values()))
        self.faults = convert(numbers, lambda remark: note(f"{path}: {remark}"))
        for name, records in tables.items():
            if name in GROUPS:
                warn_of_single_members(rows[name], records, note)
            if "frequency" in LAYOUTS[name].columns:
                self.faults += periods_to_frequencies(rows[name], records)
            if LAYOUTS[name].spread:
                rows[name] = gathered(rows[name], records, LAYOUTS[name].spread)
        if "links" in rows:
            rows["links"] = one_receiver_each(rows, tables["links"])
        match_types(rows)
        content = _content(dict(rows), path)
        self.faults += chain(*(records.faults for records in tables.values()))
        self.instance: Instance | None = None
        try:
            self.instance = Instance(**content)
        except InputError as error:
            self.unplaced, unreadable = error.faults, {fault.source for fault in self.faults}
            located = (_located(x, tables) for x in error.faults if x.place[0] in tables)
            self.faults += [fault for fault in located if fault.source not in unreadable]


def _never_notes(about: Table | None) -> list[str]:
    records = about and Records(replace(about, rows=about.rows[:]), LAYOUTS["about"], {}, unheard)
    rows = records.read(Numerals(frozenset())) if records else []
    return [name for row in rows for name in row.get("never_notes", ())]


def _content(rows: dict[str, list[dict[str, Any]]], path: Path) -> dict[str, Any]:
    own_name = path.resolve().name if path.is_dir() else path.stem
    about: Iterable[dict[str, Any]] = rows.pop("about", [{"instance_name": own_name}])
    content: dict[str, Any] = {"name": next(iter(about), {}).get("instance_name", ""), **rows}
    for name in GROUPS:
        content[name] = [row.get("components", []) for row in rows.get(name, ())]
    content["assumptions"] = [text for row in rows.get("assumptions", ()) for text in row.values()]
    content["buses"] = [{"ecus": [], **bus} for bus in rows.get("buses", ())]
    return content


def _located(fault: Fault, tables: dict[str, Records]) -> Fault:
    section, *rest = fault.place
    records = tables[str(section)]
    if not rest or not isinstance(rest[0], int):
        return replace(fault, source=records.table.source)
    keys = tuple(key for key in rest[1:] if isinstance(key, str))
    return Fault(fault.cause, keys, records.where(rest[0], rest[1:]))
