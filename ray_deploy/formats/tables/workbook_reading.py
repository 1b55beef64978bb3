"""The sheets of a workbook, with the values that a user sees in them."""

import io
import re
import warnings
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property, lru_cache
from itertools import islice, repeat
from pathlib import Path
from typing import Any

from ray_deploy.errors import InputError
from ray_deploy.formats.files import Note, bad_file, read_bytes
from ray_deploy.formats.tables.sheet import (
    MAX_SHEET_ROWS,
    MAX_TITLE_ROWS,
    Cell,
    Row,
    Sheet,
    Shown,
    Unreadable,
    column_letters,
    is_blank,
)
from ray_deploy.formats.tables.units import unit_in_format
from ray_deploy.formats.tables.workbook_parts import (
    INHERITED,
    PLAIN,
    STRUCK,
    Parts,
    hidden,
    merged_down,
)
from ray_deploy.model.phrases import abridged

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >]")
_SUM = re.compile(r"=\s*(?:SUBTOTAL\(\d+[,;]\s*|SUM\()\$?([A-Z]+)\$?(\d+):\$?\1\$?(\d+)\)\s*", re.I)
_RUNS = re.compile(f"([{STRUCK}{PLAIN}{INHERITED}])([^{STRUCK}{PLAIN}{INHERITED}]*)")
_unit_in = lru_cache(unit_in_format)
_NO_VALUE = Unreadable("holds a formula with no saved value; recalculate and save the workbook")
_NOT_CALCULATED = Unreadable(
    "holds a formula that has never been calculated; open the workbook in a spreadsheet and save it"
)


class Workbook:
    def __init__(self, path: Path, note: Note) -> None:
        self._path, self._note, content = path, note, read_bytes(path)
        with self._reading():
            self._parts = Parts(content, path)
            self._values = self._load(data_only=True)
            self.names = [str(sheet.title) for sheet in self._values.worksheets]
            self._has_strikes = any(font.strike for font in self._values._fonts)

    def sheet(self, name: str) -> Sheet:
        source = f"{self._path}, sheet {name}"
        return Sheet(source, self._rows(name, source))

    def _rows(self, name: str, source: str) -> Iterator[Row]:
        remarks: dict[str, list[str]] = defaultdict(list)
        with self._reading():
            sheet = self._values[name]
            xml = self._parts.read(sheet._worksheet_path)
            totals, (hidden_rows, hidden_columns) = (
                self._parts.total_rows(sheet._worksheet_path),
                hidden(xml),
            )
            sources = _cells(self._formulas[name]) if _FORMULA.search(xml) else repeat(())
            spans, above = merged_down(xml), dict[int, tuple[int, Cell]]()
            rows = zip(_cells(sheet), sources, strict=False)
            for number, (cells, typed) in enumerate(islice(rows, MAX_SHEET_ROWS), 1):
                if number in totals or any(_adds_up(cell, number) for cell in typed):
                    remarks["ignored as a total: row"].append(str(number))
                    continue
                row = self._row(cells, typed, number, remarks)
                for column, last in spans.get(number, ()):
                    above[column] = last, row[column] if column < len(row) else None
                for column, (last, value) in above.items():
                    if number <= last and row:
                        row += [None] * (column + 1 - len(row))
                        row[column] = value
                if number in hidden_rows and not all(map(is_blank, row)):
                    remarks["read although it is hidden: row"].append(str(number))
                yield number, row
        for column in sorted(hidden_columns):
            remarks["read although it is hidden: column"].append(column_letters(column - 1))
        if sheet.sheet_state != "visible":
            self._note(f"{source}: read although it is hidden")
        for remark, places in remarks.items():
            self._note(f"{source}: {remark} {abridged(places)}")

    def _row(
        self, cells: Any, typed: Any, number: int, remarks: dict[str, list[str]]
    ) -> list[Cell]:
        """Without what is struck through. If its first cell is, that is the whole row."""
        row = [_value(cell) for cell in cells]
        for column, cell in enumerate(typed):
            if cell.data_type == "f" and cells[column].data_type == "n":
                if cells[column].value is None:
                    row[column] = _NO_VALUE
                elif cells[column].value == 0 and self._parts.is_uncalculated:
                    row[column] = _NOT_CALCULATED
        filled, struck = [c for c, value in enumerate(row) if value is not None], []
        for column in filled:
            is_struck, value = self._has_strikes and cells[column].font.strike, row[column]
            if isinstance(value, str) and (runs := _RUNS.findall(value)):
                gone = (STRUCK, INHERITED) if is_struck else (STRUCK,)
                row[column] = "".join(text for mark, text in runs if mark not in gone)
                is_struck = any(mark in gone and text.strip() for mark, text in runs)
            elif is_struck:
                row[column] = None
            if is_struck:
                struck.append(column)
        if struck and struck[0] == filled[0] and is_blank(row[struck[0]]):
            remarks["ignored as struck through: row"].append(str(number))
            return []
        for column in struck:
            remarks["ignored what is struck through in cell"].append(
                f"{column_letters(column)}{number}"
            )
        return row

    @cached_property
    def _formulas(self) -> Any:
        return self._load(data_only=False)

    def _load(self, data_only: bool) -> Any:
        from openpyxl import load_workbook

        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            file = io.BytesIO(self._parts.content)
            return load_workbook(file, read_only=True, data_only=data_only, keep_links=False)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except Exception as error:  # openpyxl meets damage with nearly any kind of exception
            cause = f"not an .xlsx workbook, or damaged, or protected by a password ({error})"
            raise bad_file(self._path, cause) from error


def _cells(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs state wrong ones
    rows = sheet.iter_rows()
    while True:
        with warnings.catch_warnings(action="ignore"):
            batch = list(islice(rows, MAX_TITLE_ROWS))
        if not batch:
            return
        yield from batch


def _adds_up(cell: Any, row: int) -> bool:
    """Whether it holds the sum of several cells above it."""
    found = (
        _SUM.fullmatch(cell.value)
        if cell.data_type == "f" and isinstance(cell.value, str)
        else None
    )
    return bool(found and found[1] == cell.column_letter and int(found[2]) < int(found[3]) < row)


def _value(cell: Any) -> Cell:
    value = cell.value
    if cell.data_type == "e":
        return Unreadable(f"holds the error {value}")
    if value is None or isinstance(value, str):
        return value and value.replace("_x000D_", "\r")
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int) and re.fullmatch("00+", cell.number_format):
        return str(value).zfill(len(cell.number_format))  # a name such as 007
    if isinstance(value, int | float):
        unit = _unit_in(cell.number_format)
        return Shown(value, unit) if unit or "%" in cell.number_format else value
    return Unreadable(f"holds the date or time {value}; format the cell as text and type it again")
