"""The rows of a table as dicts, each value traceable to its cell."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from ray_deploy.errors import MAX_FAULTS, Fault, nearest, quoted
from ray_deploy.formats.files import Note
from ray_deploy.formats.tables.conversion import Number
from ray_deploy.formats.tables.layout import Kind, Layout
from ray_deploy.formats.tables.names import LITERAL, parse_list, parse_name
from ray_deploy.formats.tables.numerals import Numerals
from ray_deploy.formats.tables.sheet import (
    PERIODS,
    Cell,
    Shown,
    Table,
    cell_text,
    column_letters,
    folded,
    is_blank,
)
from ray_deploy.formats.tables.totals import total_rows
from ray_deploy.formats.tables.units import Unit, split_cell, split_header
from ray_deploy.model.phrases import abridged

Key = tuple[str, ...]
"""`("size",)`, `("resources", "cpu")` or `("resources_on", "m7", "cpu")`."""

TYPO = 0.85
"""How like a missing column or sheet an unknown one must be to count as a typo, not as a note."""

_RESOURCE = re.compile(r"\s*(resources?)\s*:(.+)", re.IGNORECASE | re.DOTALL)
_FOR_A_TYPE = re.compile(rf'\s*({LITERAL}|[^"@]+)\s*@(.+)', re.DOTALL)
_COMMENT = re.compile(r"\s*#(?!\d|N/A$|[A-Z/0]+[!?]$)")  # but not a number, or an error
_EVERYDAY_WORDS = "type", "cost", "message"
"""Columns of notes are often named like these, so a near miss is not taken for a typo."""


class Records:
    """`spellings` is shared between tables, so that `CPU` in one is `cpu` in the other."""

    def __init__(self, table: Table, layout: Layout, spellings: dict[str, str], note: Note) -> None:
        self.table, self._layout = table, layout
        self.faults: list[Fault] = []
        self.columns: dict[Key, int] = {}
        self.numbers: list[Number] = []  # of the columns in which some unit is stated
        self._units: dict[Key, Unit | None] = {}  # of the headers
        self._note, self._is_group = note, list(layout.columns) == ["components"]
        self._ignore(self._claim_columns(spellings), note)
        self._drop_comments()
        if not table.header_row:
            note(f"{table.source} is empty")

    def numeral_texts(self) -> Iterator[str]:
        return (split_cell(c)[0] for c in self._number_cells(self.columns) if isinstance(c, str))

    def has_units(self) -> bool:
        cells = self._number_cells(self.columns)
        return any(self._units.values()) or any(_unit_of(cell) for cell in cells)

    def read(self, numerals: Numerals, has_units: bool = False) -> list[dict[str, Any]]:
        """An unreadable cell adds a fault and leaves its key absent.

        If any table has units, `numbers` is filled, and the records still have to be converted.
        """
        columns = [(key, column, self._kind(key)) for key, column in self.columns.items()]
        records = []
        for number, row in self.table.rows:
            record: dict[str, Any] = {}
            for key, column, kind in columns:
                if column < len(row) and not is_blank(cell := row[column]):
                    try:
                        value = self._value(cell, kind, numerals)
                        holder = record
                        for part in key[:-1]:
                            holder = holder.setdefault(part, {})
                        holder[key[-1]] = value
                    except ValueError as error:
                        self._fault(str(error), number, column)
                    else:
                        if has_units and kind in ("number", "share"):
                            self._add_number(holder, key, cell, self.table.where(number, column))
            self._read_spill(record, number, row)
            records.append(record)
        return self._without_totals(records)

    def where(self, index: int, place: Sequence[str | int] = ()) -> str:
        """The cell of a value of a record, or else its row."""
        place = ["period"] if [*place] == ["frequency"] and ("period",) in self.columns else place
        keys = (key for key in self.columns if tuple(place[: len(key)]) == key or self._is_group)
        return self.table.where(self.table.rows[index][0], self.columns.get(next(keys, ())))

    def _kind(self, key: Key) -> Kind:
        return "number" if len(key) > 1 or key == ("period",) else self._layout.columns[key[0]].kind

    def _value(self, cell: Cell, kind: Kind, numerals: Numerals) -> Any:
        if kind == "name":
            return parse_name(cell_text(cell))
        if kind == "list":
            return parse_list(cell_text(cell))
        if isinstance(cell, int | float):
            return cell
        if isinstance(cell, Shown):
            return cell.number
        text, unit = split_cell(cell_text(cell))
        if unit and unit.quantity == "share" and kind == "share":
            text = f"{text}%"
        return numerals.parse(text, kind == "share", self.table.delimiter)

    def _number_cells(self, keys: Iterable[Key]) -> set[Cell]:
        numeric = [self.columns[key] for key in keys if self._kind(key) in ("number", "share")]
        return {row[c] for _, row in self.table.rows for c in numeric if c < len(row)}

    def _add_number(self, holder: dict[str, Any], key: Key, cell: Cell, place: str) -> None:
        own, header, is_shown = _unit_of(cell), self._units[key], isinstance(cell, Shown)
        if own and own.quantity == "share" and self._kind(key) == "share":
            return  # a percentage, which has been worked out
        if is_shown and own and header and own.factor != header.factor:
            cause = f"its number format shows {own.symbol}, but its header says {header.symbol}"
            self.faults.append(Fault(cause, source=place))
        unit = own if own or is_shown else header
        self.numbers.append(Number(holder, key, unit, is_shown, place))

    def _read_spill(self, record: dict[str, Any], number: int, row: Sequence[Cell]) -> None:
        """Cells under no header: more members of a group, or a row that a stray comma shifted."""
        header = self.table.header
        first = self.columns["components",] + 1 if self._is_group else len(header)
        for column in range(first, len(row)):
            if column < len(header) and not is_blank(header[column]):
                break
            cell = row[column]
            if self._is_group and isinstance(cell, str | int | float):
                record.setdefault("components", []).extend(parse_list(cell_text(cell)))
            elif self.table.delimiter and not is_blank(cell):
                cause = "lies beyond the last header; put a list or a decimal comma in quotes"
                self._fault(f"{quoted(cell)} {cause}", number, column)
                break

    def _without_totals(self, records: list[dict[str, Any]]) -> list[dict[str, Any]]:
        table, column = self.table, self.columns.get(("name",), self.columns.get(("from",)))
        if column is None:
            return records
        labels = ["".join(map(str, row[column : column + 1])) for _, row in table.rows]
        for index, is_certain in reversed(list(total_rows(labels, records))):
            where = table.where(table.rows[index][0])
            if is_certain:
                self._note(f"{where}: ignored as a total; if it is a name, quote it")
                del records[index], table.rows[index]
            else:
                self._note(f"{where}: warning: it is the sum of the rows above; is it a total?")
        return records

    def _drop_comments(self) -> None:
        rows = self.table.rows
        if comments := {number for number, row in rows if _COMMENT.match(str(row[0]))}:
            listed = abridged([str(number) for number in sorted(comments)])
            self._note(
                f"{self.table.source}: ignored as comments, since they begin with #: row {listed}"
            )
            rows[:] = [row for row in rows if row[0] not in comments]

    def _claim_columns(self, spellings: dict[str, str]) -> list[int]:
        """Returns the others. A plain label goes before the same with a unit, or a period."""
        layout, header = self._layout, self.table.header
        known, others = {folded(key): key for key in layout.columns}, []
        plain = {*map(folded, header)} & known.keys()
        named = {folded(split_header(label)[0]) for label in header if isinstance(label, str)}
        for column, label in enumerate(header):
            text = label if isinstance(label, str) else ""
            is_resource = layout.has_resources and _RESOURCE.match(text)
            stem, unit = split_header(text, needs_brackets=bool(is_resource))
            if is_resource and (resource := _RESOURCE.match(stem)):
                key = _resource_key(resource, spellings, layout.has_types)
            elif folded(text) in known:
                key, unit = (known[folded(text)],), None
            elif folded(stem) in known.keys() - plain:
                key = (known[folded(stem)],)
            elif folded(stem) in PERIODS and "frequency" in known.keys() - named:
                key = ("period",)
            else:
                others.append(column)
                continue
            self._claim(key, column)
            self._units[key] = unit
        if ("period",) in self.columns and not self._units["period",]:
            cells = self._number_cells([("period",)])
            if not all(_unit_of(cell) for cell in cells if not is_blank(cell)):
                cause = "a period needs its unit, as in 'period [ms]'"
                self._fault(cause, self.table.header_row, self.columns["period",])
        return others

    def _claim(self, key: Key, column: int) -> None:
        if self.columns.setdefault(key, column) != column:
            self._fault(
                f"the column {quoted(key[-1])} appears twice", self.table.header_row, column
            )

    def _ignore(self, columns: list[int], note: Note) -> None:
        table, names = self.table, []
        absent = [key for key in self._layout.columns if (key,) not in self.columns]
        absent = [key for key in absent if key not in _EVERYDAY_WORDS]
        width = 0 if table.delimiter else max((len(row) for _, row in table.rows), default=0)
        for column in (*columns, *range(len(table.header), width)):
            label = table.header[column] if column < len(table.header) else None
            if is_blank(label):
                used = any(column < len(row) and not is_blank(row[column]) for _, row in table.rows)
                if used and not self._is_group:
                    names.append(column_letters(column))
            elif meant := nearest(re.sub(r"\s*[(\[].*", "", str(label)), absent, TYPO):
                cause = f"unknown column {quoted(label)}; did you mean {quoted(meant)}?"
                self._fault(f"{cause} If it holds notes, rename it", table.header_row, column)
            else:
                names.append(quoted(label))
        if names:
            note(f"{table.source}: ignored as notes: column {', '.join(names[:20])}")

    def _fault(self, cause: str, row: int, column: int) -> None:
        if len(self.faults) <= MAX_FAULTS:
            self.faults.append(Fault(cause, source=self.table.where(row, column)))


def _unit_of(cell: Cell) -> Unit | None:
    if isinstance(cell, str):
        return split_cell(cell)[1]
    return cell.unit if isinstance(cell, Shown) else None


def _resource_key(header: re.Match[str], spellings: dict[str, str], has_types: bool) -> Key:
    """`NAME@TYPE` is for a type of ECU, unless the ECUs have a resource of that whole name."""
    typed, is_lower = header[2].strip(), header[1].islower()
    parts = _FOR_A_TYPE.fullmatch(typed)
    if has_types and parts and typed.casefold() not in spellings:
        name = _resource_name(parts[1].strip(), is_lower, spellings)
        return "resources_on", parse_name(parts[2]), name
    return "resources", _resource_name(typed, is_lower, spellings)


def _resource_name(typed: str, is_lower: bool, spellings: dict[str, str]) -> str:
    """In quotes a name is exact. A header with a changed case gives a lower-case one."""
    if (name := parse_name(typed)) != typed:
        return name
    return spellings.setdefault(name.casefold(), name if is_lower else name.lower())
