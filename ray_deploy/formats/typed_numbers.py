"""Numbers that a JSON or TOML file holds as text. What is no number is left for validation."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from ray_deploy.errors import MAX_FAULTS, Fault, InputError, Place
from ray_deploy.formats.tables.cells import whole_number
from ray_deploy.formats.tables.layout import LAYOUTS
from ray_deploy.formats.tables.numerals import AmbiguousError, Numerals


def read_numerals_of_instance(content: dict[str, Any]) -> None:
    """Changes `content`, by the rules for tables."""
    found, faults = list(_texts(content)), list[Fault]()
    numerals = Numerals.seen_in(
        holder[place[-1]] for holder, place, kind in found if kind != "whole"
    )
    for holder, place, kind in found:
        try:
            text = holder[place[-1]]
            holder[place[-1]] = (
                whole_number(text)
                if kind == "whole"
                else numerals.parse(text, kind == "share", ",")
            )
        except AmbiguousError as error:
            if len(faults) <= MAX_FAULTS:
                faults.append(Fault(str(error), place))
        except ValueError:
            pass
    if faults:
        raise InputError(*faults)


def with_numerals_read(settings: Any) -> Any:
    """For a config, in which no text is meant to look like a number."""
    if isinstance(settings, dict):
        return {key: with_numerals_read(value) for key, value in settings.items()}
    if isinstance(settings, list):
        return [
            with_numerals_read(value) if isinstance(value, dict) else value for value in settings
        ]
    if isinstance(settings, str):
        with suppress(ValueError):
            return int(settings)
        with suppress(ValueError):
            return Numerals(frozenset()).parse(settings, settings.endswith("%"), ",")
    return settings


def limit_value(given: Any) -> Any:
    """A number, if the text is one. A percentage stays text: it may be a share of an ideal."""
    return given if isinstance(given, str) and "%" in given else with_numerals_read(given)


def _texts(content: dict[str, Any]) -> Iterator[tuple[dict[Any, Any], Place, str]]:
    """Each text where a number belongs: what holds it, its place, and the kind of number."""
    if content.get("version") == "1":
        content["version"] = 1
    for section, layout in LAYOUTS.items():
        kinds = {
            k: c.kind for k, c in layout.columns.items() if c.kind in ("number", "share", "whole")
        }
        rows = content.get(section)
        for index, row in enumerate(rows if kinds and isinstance(rows, list) else ()):
            if isinstance(row, dict):
                for key, kind in kinds.items():
                    if isinstance(row.get(key), str):
                        yield row, (section, index, key), kind
                yield from _amount_texts(row.get("resources"), (section, index, "resources"))
                yield from _amount_texts(row.get("wcet_on"), (section, index, "wcet_on"))
                if isinstance(by_type := row.get("resources_on"), dict):
                    for name, amounts in by_type.items():
                        yield from _amount_texts(amounts, (section, index, "resources_on", name))


def _amount_texts(amounts: Any, place: Place) -> Iterator[tuple[dict[Any, Any], Place, str]]:
    for key, amount in amounts.items() if isinstance(amounts, dict) else ():
        if isinstance(amount, str):
            yield amounts, (*place, key), "number"
