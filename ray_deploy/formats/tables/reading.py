"""An instance from a workbook or a folder of CSV files."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

from ray_deploy.errors import Fault, InputError, LimitError, nearest, quoted
from ray_deploy.formats.files import Note, bad_file
from ray_deploy.formats.tables.conversion import convert
from ray_deploy.formats.tables.csv_files import read_csv
from ray_deploy.formats.tables.layout import GROUPS, LAYOUTS, REQUIRED_TABLES
from ray_deploy.formats.tables.names import parse_list
from ray_deploy.formats.tables.numerals import Numerals
from ray_deploy.formats.tables.records import TYPO, Records
from ray_deploy.formats.tables.sheet import MissingColumnError, Sheet, Table, folded
from ray_deploy.formats.tables.workbook_reading import Workbook
from ray_deploy.model.instance import Instance
from ray_deploy.model.limits import check_rows
from ray_deploy.model.phrases import abridged

_REMARKS = "about", "assumptions"
"""A sheet of such a name may also be the user's own, and is then ignored."""


def read_tables(path: Path, note: Note, encoding: str | None) -> Instance:
    titles, open_sheet = _folder(path, note, encoding) if path.is_dir() else _workbook(path, note)
    chosen, faults = _choose(titles, path, note)
    tables: dict[str, Records] = {}
    spellings: dict[str, str] = {}
    for name, title in chosen.items():
        try:
            table = Table.within(open_sheet(title, name), name, LAYOUTS[name])
            tables[name] = Records(table, LAYOUTS[name], spellings, note)
        except LimitError:
            raise
        except InputError as error:
            is_users_own = name in _REMARKS and isinstance(error, MissingColumnError)
            if not is_users_own:
                faults += error.faults
    numerals = Numerals.seen_in(chain(*(records.numeral_texts() for records in tables.values())))
    has_units = any(records.has_units() for records in tables.values())
    rows = {name: records.read(numerals, has_units) for name, records in tables.items()}
    numbers = chain(*(records.numbers for records in tables.values()))
    faults += convert(numbers, lambda remark: note(f"{path}: {remark}"))
    for name in (name for name in GROUPS if name in tables):
        _warn_of_single_members(rows[name], tables[name], note)
    if "links" in rows:
        faults += _periods_to_frequencies(rows["links"], tables["links"])
        rows["links"] = _one_receiver_each(rows, tables["links"])
    _match_types(rows)
    content = _content(rows, path)
    faults += chain(*(records.faults for records in tables.values()))
    try:
        instance = Instance(**content)
    except InputError as error:
        unreadable = {fault.source for fault in faults}
        located = (_located(fault, tables) for fault in error.faults if fault.place[0] in tables)
        faults += [fault for fault in located if fault.source not in unreadable]
        raise InputError(*faults or error.faults).within(path) from error
    if faults:
        raise InputError(*faults)
    return instance


Opener = Callable[[str, str], Sheet]
"""From a title and the name of the table that it stands for."""


def _folder(path: Path, note: Note, encoding: str | None) -> tuple[dict[str, str], Opener]:
    try:
        files = sorted(file for file in path.iterdir() if file.suffix.lower() in (".csv", ".tsv"))
    except OSError as error:
        raise bad_file(path, f"cannot be read: {error.strerror}") from error
    titles = {file.name: file.stem for file in files if not file.name.startswith((".", "~$"))}
    return titles, lambda title, name: read_csv(
        path / title, LAYOUTS[name].required, note, encoding
    )


def _workbook(path: Path, note: Note) -> tuple[dict[str, str], Opener]:
    book = Workbook(path, note)
    return {name: name for name in book.names}, lambda title, _: book.sheet(title)


def _choose(titles: dict[str, str], path: Path, note: Note) -> tuple[dict[str, str], list[Fault]]:
    """The title of each table. `titles` gives each title's part that names a table."""
    noun, causes = "file" if path.is_dir() else "sheet", []
    chosen: dict[str, str] = {}
    for title, stem in titles.items():
        if (name := folded(stem)) in LAYOUTS and chosen.setdefault(name, title) != title:
            causes.append(f"{quoted(chosen[name])} and {quoted(title)} both hold the {name}")
    absent = [name for name in LAYOUTS if name not in chosen and name not in _REMARKS]
    for title, stem in titles.items():
        if folded(stem) not in LAYOUTS:
            if meant := nearest(folded(stem), absent, TYPO - 0.1):
                causes.append(f"unknown {noun} {quoted(title)}; did you mean {quoted(meant)}?")
                absent.remove(meant)
            else:
                note(f"{path}: ignored the {noun} {quoted(title)}")
    suffix = ".csv" if path.is_dir() else ""
    causes += [f"has no {noun} {name}{suffix}" for name in REQUIRED_TABLES if name in absent]
    ordered = {name: chosen[name] for name in LAYOUTS if name in chosen}
    return ordered, [Fault(cause, source=str(path)) for cause in causes]


def _warn_of_single_members(groups: list[dict[str, Any]], records: Records, note: Note) -> None:
    rows = zip(groups, records.table.rows, strict=True)
    if single := [str(row[0]) for group, row in rows if len(group.get("components", ())) == 1]:
        fact = f"a group of one has no effect, in row {abridged(single)}"
        note(f"{records.table.source}: warning: {fact}; put a group's members in one row")


def _periods_to_frequencies(links: list[dict[str, Any]], records: Records) -> Iterator[Fault]:
    for index, link in enumerate(links):
        if (period := link.pop("period", None)) is not None:
            link["frequency"] = 1 / period if period > 0 else 0.0
            if period <= 0:
                yield Fault("expected a period above 0", source=records.where(index, ["period"]))


def _one_receiver_each(
    rows: dict[str, list[dict[str, Any]]], links: Records
) -> list[dict[str, Any]]:
    """Several names under `to` are one message. Its table's rows are repeated to match."""
    components = {row.get("name") for row in rows.get("components", ())}
    taken = {link.get("message") for link in rows["links"]}
    records, sources = [], links.table.rows[:0]
    for link, source in zip(rows["links"], links.table.rows, strict=True):
        receivers = [] if link.get("to") in components else parse_list(link.get("to", ""))
        if len(receivers) > 1:
            name = f"row {source[0]}"
            while name in taken:
                name += "'"
            records += [{"message": name} | link | {"to": receiver} for receiver in receivers]
            check_rows("links", len(records))
        else:
            records.append(link)
        sources += [source] * (len(records) - len(sources))
    links.table.rows = sources
    return records


def _match_types(rows: dict[str, list[dict[str, Any]]]) -> None:
    """A header may differ in case from the type that it names."""
    types = {row["type"] for row in rows.get("ecus", ()) if "type" in row}
    spelling = {kind.casefold(): kind for kind in sorted(types)}
    for row in rows.get("components", ()):
        by_type = row.get("resources_on", {})
        for kind in [kind for kind in by_type if kind not in types]:
            meant = spelling.get(kind.casefold(), kind)
            by_type[meant] = by_type.pop(kind) | by_type.get(meant, {})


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
