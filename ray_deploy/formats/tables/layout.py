"""Which tables an instance has, and which columns each table has."""

from collections.abc import Iterator
from typing import Any, Literal, NamedTuple, get_args, get_origin

from ray_deploy.model.instance import SECTIONS
from ray_deploy.model.record import Record, Section

Kind = Literal["name", "list", "number", "share"]

_SHARES = "reliability", "failure_rate", "base_load", "max_load"


class Column(NamedTuple):
    kind: Kind
    required: bool
    help: str


class Layout(NamedTuple):
    columns: dict[str, Column]
    has_resources: bool = False
    has_types: bool = False  # whether a resource's column may be for one type of ECU

    @classmethod
    def of(cls, record: type[Record]) -> "Layout":
        fields = {field.alias or name: field for name, field in record.model_fields.items()}
        columns = {
            key: Column(_kind(key, field.annotation), field.is_required(), field.description or "")
            for key, field in fields.items()
            if key not in ("resources", "resources_on")
        }
        return cls(columns, "resources" in fields, "resources_on" in fields)

    @property
    def required(self) -> list[str]:
        return [key for key, column in self.columns.items() if column.required]


def _parts(annotation: Any) -> Iterator[Any]:
    yield get_origin(annotation) or annotation
    for argument in get_args(annotation):
        yield from _parts(argument)


def _kind(key: str, annotation: Any) -> Kind:
    parts = list(_parts(annotation))
    if tuple in parts:
        return "list"
    return "name" if str in parts else "share" if key in _SHARES else "number"


def _layout(section: Section) -> Layout:
    if section.record:
        return Layout.of(section.record)
    return Layout({"components": Column("list", True, section.description)})


GROUPS = [section.key for section in SECTIONS if not section.record]
REQUIRED_TABLES = ("ecus", "components", "links")
LAYOUTS = {
    **{section.key: _layout(section) for section in SECTIONS},
    "assumptions": Layout({"assumption": Column("name", True, "Something that was guessed.")}),
    "about": Layout({"instance_name": Column("name", True, "A title for reports.")}),
}
DEPLOYMENT = Layout(
    {
        "component": Column("name", True, "A software component."),
        "ecu": Column("name", True, "The ECU that hosts it."),
    }
)
