"""Which tables an instance has, and which columns each table has. They follow from its records."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal, NamedTuple, get_args, get_origin

from ray_deploy.model.instance import SECTIONS
from ray_deploy.model.record import Record, Section

Kind = Literal["name", "list", "word", "words", "number", "share", "whole", "flag"]
"""A word is one of a few fixed ones, in any case."""

Key = tuple[str, ...]
"""The place of a column's values in a record, such as `("size",)` or `("resources", "cpu")`."""

_SHARES = "reliability", "failure_rate", "base_load", "max_load"
_SETTLED = {
    "ecus": "name memory resources speed failure_rate type cost",
    "buses": "name data_rate delay reliability ecus frame_payload frame_overhead "
    "base_load max_load",
    "connections": "from to data_rate delay reliability",
    "components": "name size resources resources_on allowed_ecus forbidden_ecus",
    "links": "from to frequency data_size message",
    "chains": "name components max_latency",
    "together": "components",
    "apart": "components",
}
"""The tables and keys that have always been read. Under any other, users may have stored notes."""


class Column(NamedTuple):
    kind: Kind
    required: bool
    help: str


class Layout(NamedTuple):
    columns: dict[str, Column]
    mappings: tuple[str, ...] = ()  # the keys that have a column for each entry, as resources do
    tentative: frozenset[str] = frozenset()  # the keys that are notes unless they can be read
    is_tentative: bool = False  # whether the whole table is
    spread: str = ""  # the key of a list of lists, of which each has a row
    aliases: Mapping[str, tuple[str, ...]] = {}  # for a required column that is missing

    @classmethod
    def of(cls, key: str, record: type[Record]) -> "Layout":
        fields = {field.alias or name: field for name, field in record.model_fields.items()}
        parts = {name: list(_parts(field.annotation)) for name, field in fields.items()}
        columns = {
            name: Column(_kind(name, parts[name]), field.is_required(), field.description or "")
            for name, field in fields.items()
            if dict not in parts[name]
        }
        spread = next((name for name in columns if parts[name].count(tuple) > 1), "")
        return cls(
            columns=columns,
            mappings=tuple(name for name in fields if name not in columns),
            tentative=frozenset(fields.keys() - _SETTLED[key].split() if key in _SETTLED else ()),
            is_tentative=key not in _SETTLED,
            spread=spread,
            aliases={spread: ("components", spread.removesuffix("s"))} if spread else {},
        )

    @property
    def required(self) -> list[str]:
        return [key for key, column in self.columns.items() if column.required]

    @property
    def has_resources(self) -> bool:
        return "resources" in self.mappings

    def kind(self, key: Key) -> Kind:
        """A key that has no column of its own name is a period in the place of a frequency."""
        if len(key) == 1 and key[0] in self.columns:
            return self.columns[key[0]].kind
        return "name" if key[0] == "attributes" else "number"


def _parts(annotation: Any) -> Iterator[Any]:
    yield get_origin(annotation) or annotation
    for argument in get_args(annotation):
        yield from _parts(argument)


def _kind(key: str, parts: list[Any]) -> Kind:
    if Literal in parts:
        return "words" if tuple in parts else "word"
    kinds: dict[type, Kind] = {tuple: "list", str: "name", bool: "flag", int: "whole"}
    found = (kind for part, kind in kinds.items() if part in parts)
    return next(found, "share" if key in _SHARES else "number")


def _layout(section: Section) -> Layout:
    if section.record:
        return Layout.of(section.key, section.record)
    columns = {"components": Column("list", True, section.description)}
    return Layout(columns, is_tentative=section.key not in _SETTLED)


GROUPS = [section.key for section in SECTIONS if not section.record]
REQUIRED_TABLES = ("ecus", "components", "links")
LAYOUTS = {
    **{section.key: _layout(section) for section in SECTIONS},
    "assumptions": Layout({"assumption": Column("name", True, "Something that was guessed.")}),
    "about": Layout(
        {
            "instance_name": Column("name", True, "A title for reports."),
            "never_notes": Column(
                "list", False, "Tables and columns in which a fault is an error."
            ),
        }
    ),
}
DEPLOYMENT = Layout(
    {
        "component": Column("name", True, "A software component."),
        "ecu": Column("name", True, "The ECU that hosts it."),
    }
)


OMITTING_DEPLOYMENT = Layout(
    DEPLOYMENT.columns
    | {
        "omitted_ecus": Column("list", False, "Optional ECUs that are left out, in any row."),
        "omitted_buses": Column("list", False, "Optional buses that are left out, in any row."),
    }
)
