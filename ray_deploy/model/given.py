"""An instance's data as it was given, which may have any shape.

Checks read it in this form, so that their faults can be reported along with those of shape.
"""

from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel

Data = dict[str, Any]
_ATTRIBUTES = {"from": "source", "to": "target"}


def entries(value: Any) -> Iterator[tuple[int, Any]]:
    return enumerate(value if isinstance(value, list | tuple) else ())


def mapping(value: Any) -> dict[Any, Any]:
    return value if isinstance(value, dict) else {}


def get(row: Any, key: str) -> Any:
    attribute = _ATTRIBUTES.get(key, key)
    if isinstance(row, dict):
        return row.get(key, row.get(attribute))
    return getattr(row, attribute, None) if isinstance(row, BaseModel) else None


def names(data: Data, section: str) -> Iterator[tuple[int, str]]:
    for index, row in entries(data.get(section)):
        if isinstance(name := get(row, "name"), str):
            yield index, name
