"""Which key of a record each column of a table holds."""

import re
from collections.abc import Iterator, Sequence

from ray_deploy.formats.tables.layout import Key, Layout
from ray_deploy.formats.tables.names import LITERAL, parse_name
from ray_deploy.formats.tables.sheet import PERIODS, Cell, folded
from ray_deploy.formats.tables.units import Unit, split_header

_RESOURCE = re.compile(r"\s*(resources?)\s*:(.+)", re.IGNORECASE | re.DOTALL)
_ATTRIBUTE = re.compile(r"\s*(attributes?)\s*:(.+)", re.IGNORECASE | re.DOTALL)
_WCET = re.compile(r"\s*wcet(?:_on)?\s*@(.+)", re.IGNORECASE | re.DOTALL)
_FOR_A_TYPE = re.compile(rf'\s*({LITERAL}|[^"@]+)\s*@(.+)', re.DOTALL)


def keys_of(
    header: Sequence[Cell], layout: Layout, spellings: dict[str, str]
) -> Iterator[tuple[Key | None, Unit | None]]:
    """With each column's unit. A plain label goes before the same with a unit, or a period.

    `spellings` is shared between tables, so that `CPU` in one is `cpu` in the other.
    """
    known = {folded(key): key for key in layout.columns}
    plain = {*map(folded, header)} & known.keys()
    named = {folded(split_header(label)[0]) for label in header if isinstance(label, str)}
    for label in header:
        text = label if isinstance(label, str) else ""
        has_name = (layout.has_resources and _RESOURCE.match(text)) or _WCET.match(text)
        stem, unit = split_header(text, needs_brackets=bool(has_name))
        if layout.has_resources and (found := _RESOURCE.match(stem)):
            yield _resource_key(found, spellings, "resources_on" in layout.mappings), unit
        elif "wcet_on" in layout.mappings and (found := _WCET.match(stem)):
            yield ("wcet_on", parse_name(found[1])), unit
        elif "attributes" in layout.mappings and (found := _ATTRIBUTE.match(text)):
            yield ("attributes", _name(found[2].strip(), found[1].islower(), {})), None
        elif folded(text) in known:
            yield (known[folded(text)],), None
        elif folded(stem) in known.keys() - plain:
            yield (known[folded(stem)],), unit
        elif folded(stem) in PERIODS and "frequency" in known.keys() - named:
            yield ("period",), unit
        else:
            yield None, None


def _resource_key(header: re.Match[str], spellings: dict[str, str], has_types: bool) -> Key:
    """`NAME@TYPE` is for a type of ECU, unless the ECUs have a resource of that whole name."""
    typed, is_lower = header[2].strip(), header[1].islower()
    parts = _FOR_A_TYPE.fullmatch(typed)
    if has_types and parts and typed.casefold() not in spellings:
        return "resources_on", parse_name(parts[2]), _name(parts[1].strip(), is_lower, spellings)
    return "resources", _name(typed, is_lower, spellings)


def _name(typed: str, is_lower: bool, spellings: dict[str, str]) -> str:
    """In quotes a name is exact. A header with a changed case gives a lower-case one."""
    if (name := parse_name(typed)) != typed:
        return name
    return spellings.setdefault(name.casefold(), name if is_lower else name.lower())
