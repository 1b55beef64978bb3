"""A rule's listing in the terminal, in a workbook and in the report."""

import math
from typing import Any

from ray_deploy.errors import printable
from ray_deploy.formats.tables.names import name_cell
from ray_deploy.formats.tables.sheet import Page, Rounded, Share
from ray_deploy.model.listing import Cell, Listing, Load
from ray_deploy.ui.terminal import show, show_table

_TERMINAL_ROWS, _REPORT_ROWS = 10, 40
_UNBOUNDED = "no bound"


def show_listing(listing: Listing) -> None:
    listing = listing.abridged(_TERMINAL_ROWS)
    show()
    show_table(listing.header, ([*map(_text, row)] for row in listing.rows), listing.numeric())
    if listing.remark:
        show(listing.remark, "dim")


def listing_page(listing: Listing) -> Page:
    rows = [[*map(_sheet_cell, row)] for row in listing.rows]
    numeric = {listing.header[column] for column in listing.numeric()}
    return Page(listing.header, rows, numeric=numeric)


def listing_data(listing: Listing) -> dict[str, Any]:
    """A number is its text, and its value if it is a load."""
    listing = listing.abridged(_REPORT_ROWS)
    rows = [[*map(_report_cell, row)] for row in listing.rows]
    return listing._asdict() | {"rows": rows, "numeric": listing.numeric()}


def _text(cell: Cell) -> str:
    if not isinstance(cell, float):
        return printable(str(cell or ""))
    if math.isinf(cell):
        return _UNBOUNDED
    return f"{cell:.1%}" if isinstance(cell, Load) else f"{cell:.6g}"


def _sheet_cell(cell: Cell) -> str | float | None:
    if not isinstance(cell, float):
        return name_cell(str(cell)) if cell else None
    if math.isinf(cell):
        return _UNBOUNDED
    return Share(cell) if isinstance(cell, Load) else Rounded(cell)


def _report_cell(cell: Cell) -> Any:
    if isinstance(cell, Load):
        return {"text": _text(cell), "load": round(min(cell, 2.0), 4)}
    return _text(cell)
