"""The rows of a table as dicts, each value traceable to its cell."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

from ray_deploy.errors import MAX_FAULTS, Fault, nearest, quoted
from ray_deploy.formats.files import Note
from ray_deploy.formats.tables.cells import value_of
from ray_deploy.formats.tables.conversion import Number
from ray_deploy.formats.tables.headers import keys_of
from ray_deploy.formats.tables.layout import Key, Layout
from ray_deploy.formats.tables.lists import continued_lists
from ray_deploy.formats.tables.names import parse_list, parse_name
from ray_deploy.formats.tables.numerals import Numerals
from ray_deploy.formats.tables.sheet import (
    Cell,
    Row,
    Shown,
    Table,
    cell_text,
    column_letters,
    is_blank,
)
from ray_deploy.formats.tables.totals import total_rows
from ray_deploy.formats.tables.units import Unit, split_cell
from ray_deploy.model.phrases import abridged

TYPO = 0.85
"""How like a missing column or sheet an unknown one must be to count as a typo, not as a note."""

_COMMENT = re.compile(r"\s*#(?!\d|N/A$|[A-Z/0]+[!?]$)")  # but not a number, or an error
_LABELS = "name", "from", "attribute", "bus"  # where a total would be called one
_EVERYDAY_WORDS = "type", "cost", "message", "never_notes"
"""Columns of notes are often named like these, so a near miss is not taken for a typo."""


class Records:
    """The columns whose numbers are in `notes` are not read, whatever their headers say.

    `known` has the names of the `ecus` and `components`, whose lists may go on in further columns.
    """

    def __init__(
        self,
        table: Table,
        layout: Layout,
        spellings: dict[str, str],
        note: Note,
        notes: Collection[int] = (),
        known: Mapping[str, Collection[str]] = {},
    ) -> None:
        self.table, self._layout = table, layout
        self.tentative: dict[int, Key] = {}  # the columns that may turn out to be notes
        self.spread_rows: list[list[Row]] = []  # of each record that has several
        self.faults: list[Fault] = []
        self.columns: dict[Key, int] = {}
        self.numbers: list[Number] = []  # of the columns in which some unit is stated
        self._units: dict[Key, Unit | None] = {}  # of the headers
        self._note, self._is_group = note, list(layout.columns) == ["components"]
        unknown = self._claim_columns(spellings, notes)
        self._continued = continued_lists(table, self.columns, unknown, known, self._is_group)
        self._ignore([column for column in unknown if column not in self._continued], note)
        if table.titles:
            titles = abridged([*map(str, table.titles)])
            note(f"{table.source}: ignored above the header: row {titles}")
        self._drop_comments()
        if not table.header_row:
            note(f"{table.source} is empty")

    def names(self) -> set[str]:
        column = self.columns.get(("name",), len(self.table.header))
        cells = (cell for _, row in self.table.rows for cell in row[column : column + 1])
        return {
            parse_name(cell_text(cell)) for cell in cells if isinstance(cell, str | int | float)
        }

    def numeral_texts(self) -> Iterator[str]:
        return (split_cell(c)[0] for c in self._number_cells(self.columns) if isinstance(c, str))

    def has_units(self) -> bool:
        cells = self._number_cells(self.columns)
        return any(self._units.values()) or any(_unit_of(cell) for cell in cells)

    def read(self, numerals: Numerals, has_units: bool = False) -> list[dict[str, Any]]:
        """An unreadable cell adds a fault and leaves its key absent.

        If any table has units, `numbers` is filled, and the records still have to be converted.
        """
        columns = [(key, column, self._layout.kind(key)) for key, column in self.columns.items()]
        records = []
        for number, row in self.table.rows:
            record: dict[str, Any] = {}
            for key, column, kind in columns:
                if column < len(row) and not is_blank(cell := row[column]):
                    try:
                        value = value_of(cell, kind, numerals, self.table.delimiter)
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
        row = self.table.rows[index]
        if self.spread_rows and len(place) > 1 and place[0] == self._layout.spread:
            row = self.spread_rows[index][int(place[1])]
        return self.table.where(row[0], self.columns.get(next(keys, ())))

    def _number_cells(self, keys: Iterable[Key]) -> set[Cell]:
        numeric = [
            self.columns[key] for key in keys if self._layout.kind(key) in ("number", "share")
        ]
        return {row[c] for _, row in self.table.rows for c in numeric if c < len(row)}

    def _add_number(self, holder: dict[str, Any], key: Key, cell: Cell, place: str) -> None:
        own, header, is_shown = _unit_of(cell), self._units[key], isinstance(cell, Shown)
        if own and own.quantity == "share" and self._layout.kind(key) == "share":
            return  # a percentage, which has been worked out
        if is_shown and own and header and own.factor != header.factor:
            cause = f"its number format shows {own.symbol}, but its header says {header.symbol}"
            self.faults.append(Fault(cause, source=place))
        unit = own if own or is_shown else header
        is_tentative = self._layout.is_tentative or key[0] in self._layout.tentative
        self.numbers.append(Number(holder, key, unit, is_shown, place, is_tentative))

    def _read_spill(self, record: dict[str, Any], number: int, row: Sequence[Cell]) -> None:
        """Further members of a list, and a row that a stray comma has shifted."""
        for column, key in self._continued.items():
            if column < len(row) and isinstance(cell := row[column], str | int | float):
                record.setdefault(key, []).extend(parse_list(cell_text(cell)))
        for column in range(len(self.table.header), len(row) if self.table.delimiter else 0):
            if column not in self._continued and not is_blank(row[column]):
                cause = "lies beyond the last header; put a list or a decimal comma in quotes"
                self._fault(f"{quoted(row[column])} {cause}", number, column)
                break

    def _without_totals(self, records: list[dict[str, Any]]) -> list[dict[str, Any]]:
        keys = (key for key in _LABELS if (key,) in self.columns)
        table, column = self.table, self.columns.get((next(keys, ""),))
        if column is None:
            return records
        labels = ["".join(map(str, row[column : column + 1])) for _, row in table.rows]
        for index, is_certain in reversed(list(total_rows(labels, records))):
            where = table.where(table.rows[index][0])
            if is_certain:
                self._note(f"{where}: ignored as a total or an average; if it is a name, quote it")
                del records[index], table.rows[index]
            else:
                self._note(
                    f"{where}: warning: it looks like a summary of the rows above; is it a total?"
                )
        return records

    def _drop_comments(self) -> None:
        rows = self.table.rows
        if comments := {number for number, row in rows if _COMMENT.match(str(row[0]))}:
            listed = abridged([str(number) for number in sorted(comments)])
            self._note(
                f"{self.table.source}: ignored as comments, since they begin with #: row {listed}"
            )
            rows[:] = [row for row in rows if row[0] not in comments]

    def _claim_columns(self, spellings: dict[str, str], notes: Collection[int]) -> list[int]:
        """Returns those that are unknown."""
        others = []
        for column, (key, unit) in enumerate(keys_of(self.table.header, self._layout, spellings)):
            if key is None:
                others.append(column)
            elif column not in notes:
                self._claim(key, column)
                self._units[key] = unit
                if key[0] in self._layout.tentative:
                    self.tentative[column] = key
        is_for_frequency = ("period",) in self.columns and "period" not in self._layout.columns
        if is_for_frequency and not self._units["period",]:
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
                if used and column not in self._continued:
                    names.append(column_letters(column))
            elif meant := nearest(re.sub(r"\s*[(\[].*", "", str(label)), absent, TYPO):
                cause = f"unknown column {quoted(label)}; did you mean {quoted(meant)}?"
                if meant in self._layout.tentative:
                    note(f"{table.source}: warning: ignored the {cause}")
                else:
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
