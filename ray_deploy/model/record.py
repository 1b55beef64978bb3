"""The base of all validated input, and pydantic's findings in plain words."""

import typing
from collections.abc import Iterator
from typing import Any, NamedTuple

from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic_core import ErrorDetails

from ray_deploy.errors import MAX_FAULTS, Fault, InputError, Place, quoted, suggestion
from ray_deploy.model.fields import ComponentName

_EXPECTED = {
    "bool_type": "true or false",
    "dict_type": "an object of names and values",
    "finite_number": "a finite number",
    "float_type": "a number",
    "greater_than": "a number above {gt:g}",
    "greater_than_equal": "a number of at least {ge:g}",
    "less_than": "a number below {lt:.12g}",
    "int_type": "a whole number",
    "less_than_equal": "a number of at most {le:g}",
    "list_type": "a list",
    "literal_error": "{expected}",
    "model_type": "an object of keys and values",
    "string_too_short": "a name",
    "string_type": "text",
    "string_unicode": "valid Unicode text",
    "too_short": "a list of at least {min_length}",
    "tuple_type": "a list",
}


class Record(BaseModel):
    """An immutable value that refuses unknown keys and numbers that are not finite."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, populate_by_name=True, defer_build=True
    )


class Section(NamedTuple):
    """A list in an instance, which is also a table."""

    key: str
    record: type[Record] | None  # of a row; with none, a row is a group of components
    noun: str  # for a row
    description: str = ""

    @property
    def has_names(self) -> bool:
        """Whether each row needs a name of its own."""
        name = self.record.model_fields.get("name") if self.record else None
        return name is not None and name.is_required()

    @property
    def annotation(self) -> Any:
        row: Any = self.record or tuple[ComponentName, ...]
        return tuple[row, ...]


class Document(Record):
    """A whole instance or config. Making one raises `InputError` with all its faults at once."""

    def __init__(self, /, **data: Any) -> None:
        faults = []
        try:
            super().__init__(**data)
        except ValidationError as error:
            faults = [_fault(type(self), found) for found in error.errors()[: MAX_FAULTS + 1]]
        faults += self._joint_faults(data)
        if faults:
            raise InputError(*faults)

    @classmethod
    def _joint_faults(cls, data: dict[str, Any]) -> Iterator[Fault]:
        """The faults that no single field shows. `data` may have any shape."""
        yield from ()


def _fault(root: type[Record], error: ErrorDetails) -> Fault:
    kind, place = error["type"], error["loc"]
    if kind == "missing":
        return Fault("is required but missing", place)
    if kind == "extra_forbidden":
        known = _keys_at(root, place[:-1])
        hint = suggestion(str(place[-1]), known) or f"; the keys are {', '.join(known)}"
        return Fault(f"unknown key {quoted(place[-1])}{hint}", place)
    if kind in _EXPECTED:
        expected = _EXPECTED[kind].format(**error.get("ctx", {}))
        return Fault(f"expected {expected}, got {quoted(error['input'])}", place)
    return Fault(error["msg"].removeprefix("Value error, "), place)


def _keys_at(record: Any, place: Place) -> list[str]:
    for key in place:
        if isinstance(key, str):
            record = record.model_fields[key].annotation
        else:
            record = typing.get_args(record)[0]
    return [field.alias or name for name, field in record.model_fields.items()]
