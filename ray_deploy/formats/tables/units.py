"""Units of measurement in headers and cells."""

import re
from fractions import Fraction
from typing import NamedTuple


class Unit(NamedTuple):
    quantity: str
    factor: Fraction  # in bytes, seconds and hertz
    symbol: str


def _multiples(quantity: str, base: Fraction, *symbols: str) -> dict[str, Unit]:
    prefixes = {"": 1, "k": 10**3, "K": 10**3, "M": 10**6, "G": 10**9}
    prefixes |= {"Ki": 2**10, "Mi": 2**20, "Gi": 2**30}
    return {p + s: Unit(quantity, base * n, p + s) for p, n in prefixes.items() for s in symbols}


_BIT = Fraction(1, 8)
_TIMES = {"s": 1, "sec": 1, "ms": 10**3, "msec": 10**3, "us": 10**6, "µs": 10**6, "ns": 10**9}
_UNITS = {
    **_multiples("data", Fraction(1), "B", "Byte", "Bytes", "byte", "bytes"),
    **_multiples("data", _BIT, "bit", "bits", "Bit", "Bits"),
    **_multiples("data rate", Fraction(1), "B/s", "Byte/s", "byte/s", "bytes/s", "Bytes/s"),
    **_multiples("data rate", _BIT, "bit/s", "Bit/s", "bits/s", "bps", "Bd", "baud", "Baud"),
    **_multiples("frequency", Fraction(1), "Hz"),
    "1/s": Unit("frequency", Fraction(1), "1/s"),
    **{symbol: Unit("time", Fraction(1, parts), symbol) for symbol, parts in _TIMES.items()},
    "%": Unit("share", Fraction(1, 100), "%"),
}
_FOLDED = {symbol.casefold(): unit for symbol, unit in _UNITS.items()}
"""A header may have been put in one case. There `kb` and `KB` are both kilobytes."""

_IN_HEADER = re.compile(
    r"(.*?\S)\s*(?:\[([^\]]+)\]|\((?:in )?([^)]+)\)|(?:\sin\s|[\s_/,])(\S+))\s*", re.S
)
_IN_CELL = re.compile(r"(.*\d)\s*([^\d\s.,][^\d.,]*)", re.S)
_IN_FORMAT = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)')


def unit_named(text: str) -> Unit | None:
    symbol = text.strip().strip("[]()").replace("\u03bc", "µ")
    return _UNITS.get(symbol) or _FOLDED.get(symbol.casefold())


def split_header(label: str, needs_brackets: bool = False) -> tuple[str, Unit | None]:
    """`Memory [kB]`, `delay (ms)` or `size in KiB`. What is no known unit stays in the label."""
    found = _IN_HEADER.fullmatch(label) if len(label) < 200 else None
    symbol = found and (found[2] or found[3] or ("" if needs_brackets else found[4]))
    unit = unit_named(symbol) if symbol else None
    return (found[1], unit) if found and unit else (label, None)


def split_cell(text: str) -> tuple[str, Unit | None]:
    found = _IN_CELL.fullmatch(text.strip()) if len(text) < 200 else None
    unit = unit_named(found[2]) if found else None
    return (found[1], unit) if found and unit else (text, None)


def unit_in_format(number_format: str) -> Unit | None:
    """That a cell shows beside its number. A format that scales the number by commas has none."""
    positive = number_format.partition(";")[0]
    if re.search(r"[0#],+(?![0#,])", positive):
        return None
    return unit_named("".join(map("".join, _IN_FORMAT.findall(positive))))
