"""Checks across the parts of an instance: names are unique, and each one that is used exists.

They read the data as it was given, so that they can be reported along with faults of shape.
"""

from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

from pydantic import BaseModel

from ray_deploy.errors import MAX_FAULTS, Fault, Place, quoted, suggestion
from ray_deploy.model.limits import MAX_RESOURCES

Data = dict[str, Any]
_ATTRIBUTES = {"from": "source", "to": "target"}
_SUGGESTION_BUDGET = 100_000  # comparisons of names; a file full of typos must not take minutes


def reference_faults(data: Data) -> Iterator[Fault]:
    checks = (_empty, _repeated_names, _unknown_names, _connections, _apart_groups, _resources)
    return islice(chain.from_iterable(check(data) for check in checks), MAX_FAULTS + 1)


def _entries(value: Any) -> Iterator[tuple[int, Any]]:
    return enumerate(value if isinstance(value, list | tuple) else ())


def _get(row: Any, key: str) -> Any:
    attribute = _ATTRIBUTES.get(key, key)
    if isinstance(row, dict):
        return row.get(key, row.get(attribute))
    return getattr(row, attribute, None) if isinstance(row, BaseModel) else None


def _names(data: Data, section: str) -> Iterator[tuple[int, str]]:
    for index, row in _entries(data.get(section)):
        if isinstance(name := _get(row, "name"), str):
            yield index, name


def _empty(data: Data) -> Iterator[Fault]:
    for section in ("ecus", "components"):
        if data.get(section) in ([], ()):
            yield Fault("needs at least one entry", (section,))


def _repeated_names(data: Data) -> Iterator[Fault]:
    for section in ("ecus", "buses", "components"):
        seen = set()
        for index, name in _names(data, section):
            if name in seen:
                yield Fault(f"the name {quoted(name)} is used twice", (section, index, "name"))
            seen.add(name)


def _mentions(data: Data) -> Iterator[tuple[str, Any, Place]]:
    """Each use of a name: the section that must declare it, the name, and its place."""
    lists = (("buses", "ecus"), ("components", "allowed_ecus"), ("components", "forbidden_ecus"))
    for section, key in lists:
        for index, row in _entries(data.get(section)):
            for position, name in _entries(_get(row, key)):
                yield "ecus", name, (section, index, key, position)
    for section, declared_in in (("connections", "ecus"), ("links", "components")):
        for index, row in _entries(data.get(section)):
            for key in ("from", "to"):
                yield declared_in, _get(row, key), (section, index, key)
    for section in ("together", "apart"):
        for index, group in _entries(data.get(section)):
            for position, name in _entries(group):
                yield "components", name, (section, index, position)


def _unknown_names(data: Data) -> Iterator[Fault]:
    nouns = {"ecus": "ECU", "components": "component"}
    known = {section: {name: None for _, name in _names(data, section)} for section in nouns}
    budget = _SUGGESTION_BUDGET
    for section, name, place in _mentions(data):
        if isinstance(name, str) and name not in known[section] and name and known[section]:
            hint = suggestion(name, known[section]) if budget > 0 else ""
            budget -= len(known[section])
            yield Fault(f"unknown {nouns[section]} {quoted(name)}{hint}", place)


def _connections(data: Data) -> Iterator[Fault]:
    stated: dict[tuple[str, str], list[Any]] = {}
    for index, row in _entries(data.get("connections")):
        source, target = _get(row, "from"), _get(row, "to")
        if not (isinstance(source, str) and isinstance(target, str)):
            continue
        values = [_get(row, key) for key in ("data_rate", "delay", "reliability")]
        if source == target:
            yield Fault(f"connects {quoted(source)} to itself", ("connections", index))
        elif stated.setdefault((source, target), values) != values:
            cause = f"{quoted(source)} to {quoted(target)} is stated twice, with other values"
            yield Fault(cause, ("connections", index))


def _apart_groups(data: Data) -> Iterator[Fault]:
    for index, group in _entries(data.get("apart")):
        seen = set()
        for position, name in _entries(group):
            if isinstance(name, str):
                if name in seen:
                    cause = f"{quoted(name)} is listed twice, and cannot be apart from itself"
                    yield Fault(cause, ("apart", index, position))
                seen.add(name)


def _resources(data: Data) -> Iterator[Fault]:
    kinds: set[Any] = set()
    for section, key in (("ecus", "memory"), ("components", "size")):
        for index, row in _entries(data.get(section)):
            if isinstance(resources := _get(row, "resources"), dict):
                kinds.update(resources)
                place = (section, index, "resources")
                if "memory" in resources:
                    yield Fault(f"memory is not a further resource; use {key!r}", place)
                if len(kinds) > MAX_RESOURCES:
                    yield Fault(f"more than the limit of {MAX_RESOURCES} resources", place)
                    return
