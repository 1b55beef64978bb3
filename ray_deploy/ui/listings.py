"""A rule's listing in the terminal, in a workbook and in the report."""

import math
from typing import Any

from ray_deploy.errors import printable
from ray_deploy.formats.tables.names import name_cell
from ray_deploy.formats.tables.sheet import Page, Rounded, Share
from ray_deploy.model.listing import Bar, Cell, Listing, Load
from ray_deploy.ui.terminal import show, show_table

_TERMINAL_ROWS, _MOST_TERMINAL_ROWS = 8, 1_000
_REPORT_ROWS, _MOST_REPORT_ROWS = 25, 20_000  # the second is for all points together
_MOST_IN_A_CELL = 32_000  # characters, in a workbook
_UNBOUNDED = "no bound"


def show_listing(listing: Listing) -> None:
    """Bars are too wide for a terminal."""
    listing = listing.abridged(_MOST_TERMINAL_ROWS if listing.is_whole else _TERMINAL_ROWS)
    rows = [[None if isinstance(cell, Bar) else cell for cell in row] for row in listing.rows]
    listing = listing._replace(rows=rows).abridged(len(rows))
    show()
    show_table(listing.header, ([*map(_text, row)] for row in listing.rows), listing.numeric())
    if listing.remark:
        show(listing.remark, "dim")


def listing_page(listing: Listing) -> Page:
    listing = listing._replace(rows=listing.rows[:])
    rows = [[*map(_sheet_cell, row)] for row in listing.rows]
    numeric = {listing.header[column] for column in listing.numeric()}
    return Page(listing.header, rows, numeric=numeric)


def listing_data(listing: Listing, points: int) -> dict[str, Any]:
    """For one of so many points. A cell is its text, unless it is a load or a bar."""
    listing = listing.abridged(max(_REPORT_ROWS, listing.is_whole * _MOST_REPORT_ROWS // points))
    rows = [[*map(_report_cell, row)] for row in listing.rows]
    return listing._asdict() | {"rows": rows, "numeric": listing.numeric()}


def _text(cell: Cell) -> str:
    if isinstance(cell, Bar):
        return "; ".join(f"{kind} {name}: {_text(float(time))}" for kind, name, time in cell.parts)
    if not isinstance(cell, float):
        return printable(str(cell or ""))
    if math.isinf(cell):
        return _UNBOUNDED
    return f"{cell:.1%}" if isinstance(cell, Load) else f"{cell:.6g}"


def _sheet_cell(cell: Cell) -> str | float | None:
    if not isinstance(cell, float):
        return name_cell(_text(cell)[:_MOST_IN_A_CELL]) if cell else None
    if math.isinf(cell):
        return _UNBOUNDED
    return Share(cell) if isinstance(cell, Load) else Rounded(cell)


def _report_cell(cell: Cell) -> Any:
    if isinstance(cell, Bar):
        parts = [(kind, printable(name), round(min(x, 1e9), 4)) for kind, name, x in cell.parts]
        return {"parts": parts, "limit": cell.limit}
    if isinstance(cell, Load):
        return {"text": _text(cell), "load": round(min(cell, 2.0), 4)}
    return _text(cell)
