"""Checks across the parts of an instance: names are unique, and each one that is used exists.

They read the data as it was given, so that they can be reported along with faults of shape.
"""

from collections.abc import Iterator
from itertools import chain, islice, pairwise
from typing import Any

from pydantic import BaseModel

from ray_deploy.errors import MAX_FAULTS, Fault, Place, quoted, suggestion
from ray_deploy.model.limits import MAX_RESOURCES, MAX_TYPES

Data = dict[str, Any]
_ATTRIBUTES = {"from": "source", "to": "target"}
_SUGGESTION_BUDGET = 100_000  # comparisons of names; a file full of typos must not take minutes


def reference_faults(data: Data) -> Iterator[Fault]:
    checks = (
        _empty,
        _repeated_names,
        _unknown_names,
        _connections,
        _apart_groups,
        _resources,
        _messages,
        _chains,
        _types,
    )
    return islice(chain.from_iterable(check(data) for check in checks), MAX_FAULTS + 1)


def _entries(value: Any) -> Iterator[tuple[int, Any]]:
    return enumerate(value if isinstance(value, list | tuple) else ())


def _mapping(value: Any) -> dict[Any, Any]:
    return value if isinstance(value, dict) else {}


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
    for section in ("ecus", "buses", "components", "chains"):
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
    for index, row in _entries(data.get("chains")):
        for position, name in _entries(_get(row, "components")):
            yield "components", name, ("chains", index, "components", position)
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
            place = (section, index, "resources")
            kinds.update(resources := _mapping(_get(row, "resources")))
            if "memory" in resources:
                yield Fault(f"memory is not a further resource; use {key!r}", place)
            for amounts in _mapping(_get(row, "resources_on")).values():
                kinds.update(_mapping(amounts).keys() - {"memory"})
            if len(kinds) > MAX_RESOURCES:
                yield Fault(f"more than the limit of {MAX_RESOURCES} resources", place)
                return


def _types(data: Data) -> Iterator[Fault]:
    types: set[Any] = set()
    for index, row in _entries(data.get("components")):
        types.update(_mapping(_get(row, "resources_on")))
        if len(types) > MAX_TYPES:
            cause = f"more than the limit of {MAX_TYPES} types of ECU"
            yield Fault(cause, ("components", index, "resources_on"))
            return


def _messages(data: Data) -> Iterator[Fault]:
    first: dict[tuple[str, str], Any] = {}
    for index, row in _entries(data.get("links")):
        name = _get(row, "message")
        if isinstance(name, str) and isinstance(sender := _get(row, "from"), str):
            earlier = first.setdefault((sender, name), row)
            for key in ("frequency", "data_size"):
                values = _get(row, key), _get(earlier, key)
                if None not in values and values[0] != values[1]:
                    cause = (
                        f"links of the message {quoted(name)} from {quoted(sender)} must agree, "
                        f"but this has {quoted(values[0])} and an earlier one {quoted(values[1])}"
                    )
                    yield Fault(cause, ("links", index, key))


def _chains(data: Data) -> Iterator[Fault]:
    chains = list(_entries(data.get("chains")))
    known = {name for _, name in _names(data, "components")} if chains else set()
    ends = (
        (_get(row, "from"), _get(row, "to")) for _, row in _entries(chains and data.get("links"))
    )
    linked = {pair for pair in ends if all(isinstance(name, str) for name in pair)}
    for index, row in chains:
        for (_, sender), (position, receiver) in pairwise(_entries(_get(row, "components"))):
            are_known = all(isinstance(name, str) and name in known for name in (sender, receiver))
            if are_known and (sender, receiver) not in linked:
                cause = f"there is no link from {quoted(sender)} to {quoted(receiver)}"
                yield Fault(cause, ("chains", index, "components", position))
