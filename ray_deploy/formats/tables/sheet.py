"""A sheet or CSV file as rows of cells, and the table in it: a header and the rows below."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice, zip_longest
from typing import NamedTuple

from ray_deploy.errors import Fault, InputError, quoted, suggestion
from ray_deploy.formats.files import too_large
from ray_deploy.formats.tables.layout import Layout
from ray_deploy.formats.tables.units import Unit, split_header, unit_named
from ray_deploy.model.limits import MAX_ROWS, check_rows

MAX_TITLE_ROWS = 50
MAX_SHEET_ROWS = 1_048_576
PERIODS = "period", "cycletime", "cycle"


class MissingColumnError(InputError):
    """No row of a sheet names all of its table's required columns."""


class Unreadable(NamedTuple):
    """A cell that holds a date, an error or a formula without a value."""

    cause: str


class Shown(NamedTuple):
    """A number whose format shows a unit. A percentage has none: its number is the share."""

    number: float
    unit: Unit | None


Cell = str | float | Shown | Unreadable | None
Row = tuple[int, Sequence[Cell]]
"""A row's number, from 1, and its cells."""


class Sheet(NamedTuple):
    source: str
    rows: Iterator[Row]
    delimiter: str = ""  # of a CSV file


class Share(float):
    """A number that a workbook shows as a percentage."""


class Rounded(float):
    """A number that a workbook shows with few digits, though it keeps them all."""


class Page(NamedTuple):
    """A table to be written. `help` explains the columns, and `numeric` says which hold numbers."""

    header: Sequence[str]
    rows: Sequence[Sequence[str | float | None]]
    help: Sequence[str] = ()
    numeric: Collection[str] = ()


def folded(label: Cell) -> str:
    """A header or a sheet's name, without its case and spacing."""
    text = unicodedata.normalize("NFKC", label) if isinstance(label, str) else ""
    return re.sub(r"^#|[\s_\-\u200b\ufeff]+", "", text).casefold()


def column_name(label: Cell) -> str:
    """A header, folded and without its unit. A period counts as a frequency."""
    name = folded(split_header(label)[0]) if isinstance(label, str) else ""
    return "frequency" if name in PERIODS else name


def is_blank(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def matches(cells: Iterable[Cell], required: Collection[str]) -> int:
    """How many of the required columns a row names."""
    return len({*map(column_name, islice(cells, 16_384))} & {*map(folded, required)})


@dataclass
class Table:
    source: str
    delimiter: str
    header: Sequence[Cell]
    header_row: int  # 0 if the sheet is empty
    rows: list[Row]
    titles: Sequence[int] = ()  # the rows above the header

    @classmethod
    def within(cls, sheet: Sheet, name: str, layout: Layout) -> "Table":
        """The header is the first row, or pair of rows, that names the most required columns."""
        required = layout.required
        filled = (row for row in sheet.rows if not all(map(is_blank, row[1])))
        top = list(islice(filled, MAX_TITLE_ROWS))
        if not top:
            return cls(sheet.source, sheet.delimiter, list(required), 0, [])
        found = (_header(top, index, layout) for index in range(len(top)))
        headers = [(start, _without_aliases(labels, layout)) for start, labels in found]
        first = max(range(len(top)), key=lambda index: matches(headers[index][1], required))
        start, header = headers[first]
        number = top[start][0]
        labels = [cell for cell in header if isinstance(cell, str)]
        if missing := [key for key in required if not matches(header, [key])]:
            source = f"{sheet.source}, row {number}"
            hints = [suggestion(key, labels).replace("did you mean", "is it") for key in missing]
            causes = (f"no column {quoted(k)}{h}" for k, h in zip(missing, hints, strict=True))
            raise MissingColumnError(*(Fault(cause, source=source) for cause in causes))
        limit = MAX_ROWS.get(name, MAX_SHEET_ROWS)
        rows = list(islice(chain(top[start + 1 :], filled), limit + 1))
        try:
            check_rows(name, len(rows))
        except InputError as error:
            raise error.within(sheet.source) from error
        if len(rows) > limit:
            raise too_large(sheet.source, f"more than the limit of {limit:,} rows")
        return cls(
            sheet.source, sheet.delimiter, header, number, rows, [row[0] for row in top[:first]]
        )

    def where(self, row: int, column: int | None = None) -> str:
        if column is None:
            return f"{self.source}, row {row}"
        return f"{self.source}, row {row}, cell {column_letters(column)}{row}"


def _header(rows: list[Row], index: int, layout: Layout) -> tuple[int, Sequence[Cell]]:
    """The last row and the labels of a header that begins at a row.

    It goes on in the next if that has only labels and units, and nothing new under the first label.
    """
    upper, lower = rows[index][1], rows[index + 1][1] if index + 1 < len(rows) else ()
    pairs = list(islice(zip_longest(upper, lower), 16_384))
    known = {*map(folded, layout.columns.keys() - layout.tentative)}
    under_first = next((b == a or is_blank(b) for a, b in pairs if column_name(a) in known), False)
    texts = [cell for cell in lower if not is_blank(cell)]
    if not under_first or not all(isinstance(cell, str) for cell in texts):
        return index, upper
    labels, above, is_header = list[Cell](), "", False
    for top, bottom in pairs:
        above, text = above if is_blank(top) else str(top), str(bottom or "").strip()
        is_resource = layout.has_resources and folded(above) in ("resource", "resources")
        if column_name(text) in known or folded(text).startswith("resource:"):
            label: Cell = text
        elif text and is_resource and text != top:
            label = f"resource:{text}"
        elif unit := unit_named(text):
            label = f"{top} [{unit.symbol}]"
        else:
            labels.append(top if column_name(top) in known or not text else text)
            continue
        labels.append(label)
        is_header = True
    return (index + 1, labels) if is_header else (index, upper)


def _without_aliases(labels: Sequence[Cell], layout: Layout) -> Sequence[Cell]:
    for key, aliases in layout.aliases.items():
        names = [*map(folded, labels)]
        if name := next((name for name in (key, *aliases) if name in names), None):
            labels = [key if folded(label) == name else label for label in labels]
    return labels


def column_letters(column: int) -> str:
    high, low = divmod(column, 26)
    return (column_letters(high - 1) if high else "") + chr(ord("A") + low)


def cell_text(cell: Cell) -> str:
    """A cell that should hold text. A spreadsheet turns names such as 7 into numbers."""
    if isinstance(cell, Unreadable):
        raise ValueError(cell.cause)
    if isinstance(cell, Shown):
        return number_text(cell.number)
    return "" if cell is None else cell if isinstance(cell, str) else number_text(cell)


def number_text(number: float) -> str:
    """The shortest text that reads back as this number."""
    return repr(number).removesuffix(".0")
