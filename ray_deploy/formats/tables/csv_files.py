"""CSV files, with whichever delimiter makes their header appear."""

import csv
import io
import re
from collections.abc import Collection, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Literal

from ray_deploy.formats.files import Note, bad_file, read_text, too_large
from ray_deploy.formats.tables.sheet import (
    MAX_SHEET_ROWS,
    MAX_TITLE_ROWS,
    Page,
    Row,
    Sheet,
    cell_text,
    matches,
)
from ray_deploy.model.limits import MAX_FILE_BYTES

BYTE_ORDER_MARK = "\ufeff"
_DELIMITERS = ",;\t|"
_MAX_CELLS = 20_000_000
_SNIFFED = 200_000  # characters


def read_csv(path: Path, required: Collection[str], note: Note, encoding: str | None) -> Sheet:
    text = read_text(path, note, encoding)
    if sum(map(text.count, _DELIMITERS)) > _MAX_CELLS:
        raise too_large(path, f"more than the limit of {_MAX_CELLS:,} cells")
    csv.field_size_limit(max(csv.field_size_limit(), MAX_FILE_BYTES))
    head = re.sub(r"\r\n?", "\n", text[:_SNIFFED])

    def fit(delimiter: str) -> int:
        rows = csv.reader(io.StringIO(head), delimiter=delimiter, skipinitialspace=True)
        top = islice(filter(any, rows), MAX_TITLE_ROWS)
        return max((matches(row, required) for row in top), default=0)

    delimiter = max(_DELIMITERS, key=fit)
    return Sheet(str(path), _rows(text, delimiter, path), delimiter)


def _rows(text: str, delimiter: str, path: Path) -> Iterator[Row]:
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8", newline="")
    number = 0
    try:
        rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
        for number, row in enumerate(rows, 1):
            if number > 2 * MAX_SHEET_ROWS:
                raise too_large(path, f"more than the limit of {MAX_SHEET_ROWS:,} rows")
            yield number, row
    except csv.Error as error:
        cause = f"a quotation mark is not closed, or text follows it ({error})"
        raise bad_file(f"{path}, row {number + 1}", cause) from error


def csv_text(page: Page) -> str:
    """With a byte-order mark if Excel would need one."""
    text = "".join(csv_line(list(map(cell_text, row))) for row in (page.header, *page.rows))
    return text if text.isascii() else BYTE_ORDER_MARK + text


def csv_line(cells: Sequence[str]) -> str:
    # A spreadsheet that splits at semicolons must not find a formula after one.
    has_semicolon, buffer = ";" in "".join(cells), io.StringIO()
    quoting: Literal[0, 1] = csv.QUOTE_ALL if has_semicolon else csv.QUOTE_MINIMAL
    csv.writer(buffer, lineterminator="\n", quoting=quoting).writerow(cells)
    return buffer.getvalue()
