"""Workbooks that are pleasant to edit."""

import io
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ray_deploy.formats.drafts import Write
from ray_deploy.formats.files import bad_file
from ray_deploy.formats.tables.sheet import Page, Rounded, Share, column_letters, number_text

_MAX_CELL_LENGTH = 32_767
_WIDTHS = 12, 60
_TEXT = "@"


def write_workbook(pages: Mapping[str, Page], path: Path, write: Write) -> None:
    from openpyxl import Workbook

    for name, page in pages.items():
        for number, row in enumerate((page.header, *page.rows), 1):
            if any(isinstance(cell, str) and len(cell) > _MAX_CELL_LENGTH for cell in row):
                cause = f"a cell would pass Excel's limit of {_MAX_CELL_LENGTH:,} characters"
                raise bad_file(f"{path}, sheet {name}, row {number}", f"{cause}; use CSV or JSON")
    book, buffer = Workbook(write_only=True), io.BytesIO()
    for name, page in pages.items():
        sheet = book.create_sheet(name)
        _lay_out(sheet, page)
        sheet.append([_heading(sheet, page, column) for column in range(len(page.header))])
        for row in page.rows:
            sheet.append([_cell(sheet, value) for value in row])
    book.save(buffer)
    write(path, buffer.getvalue())


def _lay_out(sheet: Any, page: Page) -> None:
    sheet.freeze_panes = "A2"
    for column, label in enumerate(page.header):
        longest = max(len(str(row[column] or "")) for row in (page.header, *page.rows))
        dimensions = sheet.column_dimensions[column_letters(column)]
        dimensions.width = min(max(longest + 3, _WIDTHS[0]), _WIDTHS[1])
        if label not in page.numeric:
            dimensions.number_format = _TEXT  # so that a name typed as 007 stays 007


def _heading(sheet: Any, page: Page, column: int) -> Any:
    from openpyxl.comments import Comment
    from openpyxl.styles import Font, PatternFill

    cell = _cell(sheet, page.header[column])
    cell.font, cell.fill = Font(bold=True, color="FFFFFF"), PatternFill("solid", fgColor="24405E")
    if page.help:
        cell.comment = Comment(page.help[column], "ray-deploy", height=90, width=280)
    return cell


def _cell(sheet: Any, value: str | float | None) -> Any:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment

    if isinstance(value, float) and not math.isfinite(value):
        value = "no bound"
    if isinstance(value, str):
        cell = WriteOnlyCell(sheet, value)
        cell.data_type, cell.number_format = "s", _TEXT
        if len(value) > _WIDTHS[1]:
            cell.alignment = Alignment(wrap_text=True, vertical="top")
    elif isinstance(value, Share | Rounded):
        cell = WriteOnlyCell(sheet, number_text(float(value)))
        cell.data_type, cell.number_format = "n", _number_format(value)
    elif value is not None and float(f"{value:.16g}") != value:  # openpyxl would drop a digit
        cell = WriteOnlyCell(sheet, number_text(value))
        cell.data_type = "n"
    else:
        return value
    return cell


def _number_format(value: float) -> str:
    if isinstance(value, Share):
        return "0.00%"
    if abs(value - round(value)) < 1e-9:
        return "#,##0"
    return "#,##0." + "0" * max(3 - math.floor(math.log10(abs(value))), 2)
