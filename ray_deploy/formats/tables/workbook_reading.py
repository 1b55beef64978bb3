"""The sheets of a workbook, with the values that a user sees in them."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from itertools import islice, repeat
from pathlib import Path
from typing import Any

from ray_deploy.errors import InputError
from ray_deploy.formats.files import bad_file, read_bytes, too_large
from ray_deploy.formats.tables.sheet import (
    MAX_SHEET_ROWS,
    MAX_TITLE_ROWS,
    Cell,
    Row,
    Sheet,
    Unreadable,
)
from ray_deploy.model.limits import MAX_FILE_BYTES, MAX_ROWS

_FILLED_ROW = re.compile(rb"</c>\s*(?:<c\b[^>]*/>\s*)*</row>")
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >]")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]+(\d{1,7})"')
_NO_VALUE = Unreadable("holds a formula with no saved value; recalculate and save the workbook")


class Workbook:
    def __init__(self, path: Path) -> None:
        self._path, self._content = path, read_bytes(path)
        with self._reading():
            self._archive = zipfile.ZipFile(io.BytesIO(self._content))
            self._check_limits()
            self._values = self._load(data_only=True)
            self.names = [str(sheet.title) for sheet in self._values.worksheets]

    def sheet(self, name: str) -> Sheet:
        return Sheet(f"{self._path}, sheet {name}", self._rows(name))

    def _rows(self, name: str) -> Iterator[Row]:
        with self._reading():
            xml = self._archive.read(self._values[name]._worksheet_path)
            sources = _cells(self._formulas[name]) if _FORMULA.search(xml) else repeat(())
            spans, above = _merged_down(xml), dict[int, tuple[int, Cell]]()
            rows = zip(_cells(self._values[name]), sources, strict=False)
            for number, (cells, typed) in enumerate(islice(rows, MAX_SHEET_ROWS), 1):
                row = [_value(cell) for cell in cells]
                for column, cell in enumerate(typed):
                    if cell.data_type == "f" and cells[column].data_type == "n":
                        row[column] = _NO_VALUE if row[column] is None else row[column]
                for column, last in spans.get(number, ()):
                    above[column] = last, row[column] if column < len(row) else None
                for column, (last, value) in above.items():
                    if number <= last:
                        row += [None] * (column + 1 - len(row))
                        row[column] = value
                yield number, row

    @cached_property
    def _formulas(self) -> Any:
        return self._load(data_only=False)

    def _load(self, data_only: bool) -> Any:
        from openpyxl import load_workbook

        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            file = io.BytesIO(self._content)
            return load_workbook(file, read_only=True, data_only=data_only, keep_links=False)

    def _check_limits(self) -> None:
        members = self._archive.infolist()
        if sum(member.file_size for member in members) > MAX_FILE_BYTES:
            cause = f"unpacks to more than the limit of {MAX_FILE_BYTES // 10**6} MB"
            raise too_large(self._path, cause)
        most = MAX_ROWS["links"]
        for member in members:
            with self._archive.open(member) as file:
                xml = file.read(member.file_size)
            if b"<!ENTITY" in xml:
                raise bad_file(self._path, "declares XML entities, which no spreadsheet does")
            if next(islice(_FILLED_ROW.finditer(xml), most + 1, None), None):
                cause = f"a sheet has more rows than the limit of {most:,} links"
                raise too_large(self._path, cause)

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


def _merged_down(xml: bytes) -> dict[int, list[tuple[int, int]]]:
    """For each first row of merged cells, their column and last row. The value holds in all."""
    from openpyxl.utils import column_index_from_string

    spans: dict[int, list[tuple[int, int]]] = {}
    for letters, first, last in _MERGED.findall(xml):
        column = column_index_from_string(letters.decode()) - 1
        spans.setdefault(int(first), []).append((column, int(last)))
    return spans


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
        return value
    return Unreadable(f"holds the date or time {value}; format the cell as text and type it again")
