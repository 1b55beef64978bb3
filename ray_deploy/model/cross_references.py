"""Checks across the parts of an instance: names are unique, and each one that is used exists."""

from collections.abc import Iterator, Sequence
from typing import Any, get_args

from ray_deploy.errors import Fault, Place, quoted, suggestion
from ray_deploy.model.fields import Refers
from ray_deploy.model.given import Data, entries, get, mapping, names
from ray_deploy.model.limits import MAX_RESOURCES, MAX_TYPES
from ray_deploy.model.record import Section

_SUGGESTION_BUDGET = 100_000  # comparisons of names; a file full of typos must not take minutes


def reference_faults(data: Data, sections: Sequence[Section]) -> Iterator[Fault]:
    yield from _empty(data)
    yield from _repeated_names(data, sections)
    yield from _unknown_names(data, sections)
    for check in (_connections, _resources, _messages, _types):
        yield from check(data)


def _empty(data: Data) -> Iterator[Fault]:
    for section in ("ecus", "components"):
        if data.get(section) in ([], ()):
            yield Fault("needs at least one entry", (section,))


def _repeated_names(data: Data, sections: Sequence[Section]) -> Iterator[Fault]:
    for key in (section.key for section in sections if section.has_names):
        seen = set()
        for index, name in names(data, key):
            if name in seen:
                yield Fault(f"the name {quoted(name)} is used twice", (key, index, "name"))
            seen.add(name)


def _mentions(data: Data, sections: Sequence[Section]) -> Iterator[tuple[str, Any, Place]]:
    """Each use of a name: the section that must declare it, the name, and its place."""
    for key, record, *_ in sections:
        if record is None:
            yield from _within("components", data.get(key), (key,))
            continue
        targets = {
            field.alias or name: target
            for name, field in record.model_fields.items()
            if (target := _referred(field.annotation, *field.metadata))
        }
        for index, row in entries(data.get(key) if targets else ()):
            for field, target in targets.items():
                yield from _within(target, get(row, field), (key, index, field))


def _referred(*annotations: Any) -> str | None:
    """The section that the names within a field refer to."""
    for each in annotations:
        if found := each.section if isinstance(each, Refers) else _referred(*get_args(each)):
            return found
    return None


def _within(
    target: str, value: Any, place: Place, depth: int = 2
) -> Iterator[tuple[str, Any, Place]]:
    if isinstance(value, str):
        yield target, value, place
    elif depth:
        for position, entry in entries(value):
            yield from _within(target, entry, (*place, position), depth - 1)


def _unknown_names(data: Data, sections: Sequence[Section]) -> Iterator[Fault]:
    """A required section that is empty is a fault of its own, and no name is held against it."""
    nouns = {section.key: section.noun for section in sections if section.has_names}
    known = {section: {name: None for _, name in names(data, section)} for section in nouns}
    budget = _SUGGESTION_BUDGET
    for section, name, place in _mentions(data, sections):
        if name and name not in known[section] and (known[section] or section == "buses"):
            hint = suggestion(name, known[section]) if budget > 0 else ""
            budget -= len(known[section])
            yield Fault(f"unknown {nouns[section]} {quoted(name)}{hint}", place)


def _connections(data: Data) -> Iterator[Fault]:
    stated: dict[tuple[str, str], list[Any]] = {}
    for index, row in entries(data.get("connections")):
        source, target = get(row, "from"), get(row, "to")
        if not (isinstance(source, str) and isinstance(target, str)):
            continue
        values = [get(row, key) for key in ("data_rate", "delay", "reliability")]
        if source == target:
            yield Fault(f"connects {quoted(source)} to itself", ("connections", index))
        elif stated.setdefault((source, target), values) != values:
            cause = f"{quoted(source)} to {quoted(target)} is stated twice, with other values"
            yield Fault(cause, ("connections", index))


def _resources(data: Data) -> Iterator[Fault]:
    kinds: set[Any] = set()
    for section, key in (("ecus", "memory"), ("components", "size")):
        for index, row in entries(data.get(section)):
            place = (section, index, "resources")
            kinds.update(resources := mapping(get(row, "resources")))
            if "memory" in resources:
                yield Fault(f"memory is not a further resource; use {key!r}", place)
            for amounts in mapping(get(row, "resources_on")).values():
                kinds.update(mapping(amounts).keys() - {"memory"})
            if len(kinds) > MAX_RESOURCES:
                yield Fault(f"more than the limit of {MAX_RESOURCES} resources", place)
                return


def _types(data: Data) -> Iterator[Fault]:
    types: set[Any] = set()
    for index, row in entries(data.get("components")):
        types.update(mapping(get(row, "resources_on")), mapping(get(row, "wcet_on")))
        if len(types) > MAX_TYPES:
            cause = f"more than the limit of {MAX_TYPES} types of ECU"
            yield Fault(cause, ("components", index, "resources_on"))
            return


def _messages(data: Data) -> Iterator[Fault]:
    first: dict[tuple[str, str], Any] = {}
    for index, row in entries(data.get("links")):
        name = get(row, "message")
        if isinstance(name, str) and isinstance(sender := get(row, "from"), str):
            earlier = first.setdefault((sender, name), row)
            for key in ("frequency", "data_size", "bus", "can_id"):
                values = get(row, key), get(earlier, key)
                if (key in ("bus", "can_id") or None not in values) and values[0] != values[1]:
                    cause = (
                        f"links of the message {quoted(name)} from {quoted(sender)} must agree, "
                        f"but this has {quoted(values[0])} and an earlier one {quoted(values[1])}"
                    )
                    yield Fault(cause, ("links", index, key))
