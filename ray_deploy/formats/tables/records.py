"""The rows of a table as dicts, each value traceable to its cell."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from ray_deploy.errors import MAX_FAULTS, Fault, nearest, quoted
from ray_deploy.formats.files import Note
from ray_deploy.formats.tables.layout import Kind, Layout
from ray_deploy.formats.tables.names import LITERAL, TOTAL, parse_list, parse_name
from ray_deploy.formats.tables.numerals import Numerals
from ray_deploy.formats.tables.sheet import Cell, Table, cell_text, column_letters, folded, is_blank

Key = tuple[str, ...]
"""`("size",)`, `("resources", "cpu")` or `("resources_on", "m7", "cpu")`."""

TYPO = 0.85
"""How like a missing column or sheet an unknown one must be to count as a typo, not as a note."""

_RESOURCE = re.compile(r"\s*(resources?)\s*:(.+)", re.IGNORECASE | re.DOTALL)
_FOR_A_TYPE = re.compile(rf'\s*({LITERAL}|[^"@]+)\s*@(.+)', re.DOTALL)
_EVERYDAY_WORDS = "type", "cost", "message"
"""Columns of notes are often named like these, so a near miss is not taken for a typo."""


class Records:
    """`spellings` is shared between tables, so that `CPU` in one is `cpu` in the other."""

    def __init__(self, table: Table, layout: Layout, spellings: dict[str, str], note: Note) -> None:
        self.table, self._layout = table, layout
        self.faults: list[Fault] = []
        self.columns: dict[Key, int] = {}
        known, others = {folded(key): key for key in layout.columns}, []
        for column, label in enumerate(table.header):
            resource = layout.has_resources and isinstance(label, str) and _RESOURCE.match(label)
            if resource:
                self._claim(_resource_key(resource, spellings, layout.has_types), column)
            elif folded(label) in known:
                self._claim((known[folded(label)],), column)
            else:
                others.append(column)
        self._is_group = list(layout.columns) == ["components"]
        self._ignore(others, note)
        self._drop_total(note)
        if not table.header_row:
            note(f"{table.source} is empty")

    def numeral_texts(self) -> Iterator[str]:
        numeric = [c for key, c in self.columns.items() if self._kind(key) in ("number", "share")]
        cells = (row[c] for _, row in self.table.rows for c in numeric if c < len(row))
        return iter({cell for cell in cells if isinstance(cell, str)})

    def read(self, numerals: Numerals) -> list[dict[str, Any]]:
        """An unreadable cell adds a fault and leaves its key absent."""
        columns = [(key, column, self._kind(key)) for key, column in self.columns.items()]
        records = []
        for number, row in self.table.rows:
            record: dict[str, Any] = {}
            for key, column, kind in columns:
                if column < len(row) and not is_blank(row[column]):
                    try:
                        value = self._value(row[column], kind, numerals)
                        holder = record
                        for part in key[:-1]:
                            holder = holder.setdefault(part, {})
                        holder[key[-1]] = value
                    except ValueError as error:
                        self._fault(str(error), number, column)
            self._read_spill(record, number, row)
            records.append(record)
        return records

    def where(self, index: int, place: Sequence[str | int] = ()) -> str:
        """The cell of a value of a record, or else its row."""
        keys = (key for key in self.columns if tuple(place[: len(key)]) == key or self._is_group)
        return self.table.where(self.table.rows[index][0], self.columns.get(next(keys, ())))

    def _kind(self, key: Key) -> Kind:
        return "number" if len(key) > 1 else self._layout.columns[key[0]].kind

    def _value(self, cell: Cell, kind: Kind, numerals: Numerals) -> Any:
        if kind == "name":
            return parse_name(cell_text(cell))
        if kind == "list":
            return parse_list(cell_text(cell))
        if isinstance(cell, int | float):
            return cell
        return numerals.parse(cell_text(cell), kind == "share", self.table.delimiter)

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

    def _drop_total(self, note: Note) -> None:
        """Such a row would otherwise pass for one more ECU or component."""
        rows, column = self.table.rows, self.columns.get(("name",), self.columns.get(("from",)))
        if len(rows) > 2 and column is not None:
            number, last = rows[-1]
            if any(TOTAL.fullmatch(str(label)) for label in last[column : column + 1]):
                note(f"{self.table.where(number)}: ignored as a total; if it is a name, quote it")
                rows.pop()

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
