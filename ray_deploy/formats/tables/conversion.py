"""Bringing the numbers of one quantity to one unit.

Sizes and resources take the first unit that is stated, since they only meet each other. Times,
frequencies, data sizes and data rates meet in formulas, so they become seconds, hertz and bytes.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from ray_deploy.errors import Fault
from ray_deploy.formats.files import Note
from ray_deploy.formats.tables.units import Unit

_MEMORY = "memory and size"
_QUANTITIES = {
    **dict.fromkeys((_MEMORY, "data_size", "frame_payload", "frame_overhead"), "data"),
    **dict.fromkeys(("delay", "max_latency", "period"), "time"),
    **dict.fromkeys(("wcet", "deadline", "max_reaction"), "time"),
    **dict.fromkeys(("reliability", "failure_rate", "base_load", "max_load"), "share"),
    "data_rate": "data rate",
    "frequency": "frequency",
}
_BASE = {"data": "bytes", "time": "seconds", "data rate": "bytes a second", "frequency": "hertz"}


class Number(NamedTuple):
    """A value of a record, in a column where some unit is stated."""

    holder: dict[str, Any]
    key: tuple[str, ...]
    unit: Unit | None
    is_shown_only: bool  # whether the unit is in its cell's number format
    place: str
    is_tentative: bool  # such a column says nothing of the units of the others


def convert(numbers: Iterable[Number], note: Note) -> list[Fault]:
    """Changes the records."""
    kinds = defaultdict(list)
    for number in numbers:
        is_memory = number.key in (("memory",), ("size",))
        name = f"resource:{number.key[-1]}" if number.key[1:] else number.key[0]
        name = "wcet" if number.key[0] == "wcet_on" else name
        kinds[_MEMORY if is_memory else name, number.is_tentative].append(number)
    faults = []
    for (name, _), alike in kinds.items():
        faults += (found := list(_faults(name, alike)))
        if not found and any(number.unit for number in alike):
            _convert(name, alike, note)
    return faults


def _is_relative(name: str) -> bool:
    return name == _MEMORY or name not in _QUANTITIES


def _faults(name: str, numbers: list[Number]) -> Iterator[Fault]:
    units = [number.unit for number in numbers if number.unit]
    if not units:
        return
    quantity, factors = _QUANTITIES.get(name, units[0].quantity), Counter(u.factor for u in units)
    usual = next(unit for unit in units if unit.factor == factors.most_common(1)[0][0])
    is_plain = len(factors) == 1 and (_is_relative(name) or usual.factor == 1)
    for _, _, unit, is_shown_only, place, _ in numbers:
        if unit and unit.quantity != quantity:
            yield Fault(f"expected a unit of {quantity}, got {unit.symbol}", source=place)
        elif unit and is_shown_only and unit.factor != usual.factor:
            cause = f"its number format shows {unit.symbol}, but other cells have {usual.symbol}"
            yield Fault(
                f"{cause}; enter all in one unit, or type the unit into the cell", source=place
            )
        elif not unit and not is_plain and quantity != "share":
            cause = f"has no unit, but other cells have {usual.symbol}"
            yield Fault(f"{cause}; type its unit into the cell or the header", source=place)


def _convert(name: str, numbers: list[Number], note: Note) -> None:
    units = list(dict.fromkeys(number.unit for number in numbers if number.unit))
    is_relative = _is_relative(name) and units[0].quantity != "share"
    common = units[0].factor if is_relative else Fraction(1)
    for holder, key, unit, *_ in numbers:
        if unit and unit.factor != common and abs(holder[key[-1]]) < float("inf"):
            holder[key[-1]] = float(Fraction(repr(holder[key[-1]])) * unit.factor / common)
    target = units[0].symbol if is_relative else _BASE.get(units[0].quantity, "shares")
    remarks = [f"converted from {unit.symbol}" for unit in units if unit.factor != common]
    if remarks and units[0].quantity.startswith("data"):
        remarks.append("k stands for 1,000 and Ki for 1,024")
    if is_relative and not all(number.unit for number in numbers):
        remarks.append("so are the numbers that have no unit")
    note("; ".join([f"{name}: read in {target}", *remarks]))
