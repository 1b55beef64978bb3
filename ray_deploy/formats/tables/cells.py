"""The value in a cell, by the kind of its column. A cell that has none raises a ValueError."""

import re
from contextlib import suppress
from decimal import Decimal
from typing import Any

from ray_deploy.errors import quoted
from ray_deploy.formats.tables.layout import Kind
from ray_deploy.formats.tables.names import parse_list, parse_name
from ray_deploy.formats.tables.numerals import Numerals
from ray_deploy.formats.tables.sheet import Cell, Shown, cell_text
from ray_deploy.formats.tables.units import split_cell

_FLAGS = dict.fromkeys(("true", "yes", "y", "1", "wahr", "ja", "vrai"), True)
_FLAGS |= dict.fromkeys(("false", "no", "n", "0", "falsch", "nein", "faux"), False)


def value_of(cell: Cell, kind: Kind, numerals: Numerals, delimiter: str) -> Any:
    if kind in ("number", "share"):
        return _number(cell, kind == "share", numerals, delimiter)
    text = cell_text(cell)
    if kind in ("word", "words", "flag"):
        text = text.strip().lower()
    if kind == "flag":
        if text not in _FLAGS:
            raise ValueError(f"expected true or false, got {quoted(text)}")
        return _FLAGS[text]
    if kind == "whole":
        return whole_number(text)
    return parse_list(text) if kind in ("list", "words") else parse_name(text)


def whole_number(text: str) -> int:
    """It may be hexadecimal, as 0x1A0, or have an exponent or a fraction of zeros."""
    if re.fullmatch(r"\s*\d([.,]\d{1,15})?[eE]\+?0?\d\s*", text):
        text = format(Decimal(text.replace(",", ".")).normalize(), "f")
    digits, _, fraction = text.strip().replace(",", ".").partition(".")
    with suppress(ValueError):
        if fraction in ("", "0", "00") and len(digits) < 30:
            return int(digits, 16 if digits.lower().startswith("0x") else 10)
    raise ValueError(f"expected a whole number, got {quoted(text)}")


def _number(cell: Cell, is_share: bool, numerals: Numerals, delimiter: str) -> float:
    if isinstance(cell, int | float):
        return cell
    if isinstance(cell, Shown):
        return cell.number
    text, unit = split_cell(cell_text(cell))
    if unit and unit.quantity == "share" and is_share:
        text = f"{text}%"
    return numerals.parse(text, is_share, delimiter)
