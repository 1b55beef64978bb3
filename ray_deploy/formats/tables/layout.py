"""Which tables an instance has, and which columns each table has."""

from typing import Literal, NamedTuple

from ray_deploy.model.instance import Bus, Chain, Component, Connection, Ecu, Link
from ray_deploy.model.record import Record

Kind = Literal["name", "list", "number", "share"]

_KINDS: dict[str, Kind] = {
    **dict.fromkeys(("name", "from", "to", "type", "message"), "name"),
    **dict.fromkeys(("ecus", "components", "allowed_ecus", "forbidden_ecus"), "list"),
    **dict.fromkeys(("reliability", "failure_rate", "base_load", "max_load"), "share"),
}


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
            key: Column(_KINDS.get(key, "number"), field.is_required(), field.description or "")
            for key, field in fields.items()
            if key not in ("resources", "resources_on")
        }
        return cls(columns, "resources" in fields, "resources_on" in fields)

    @property
    def required(self) -> list[str]:
        return [key for key, column in self.columns.items() if column.required]


GROUPS = ("together", "apart")
REQUIRED_TABLES = ("ecus", "components", "links")
LAYOUTS = {
    "ecus": Layout.of(Ecu),
    "buses": Layout.of(Bus),
    "connections": Layout.of(Connection),
    "components": Layout.of(Component),
    "links": Layout.of(Link),
    "chains": Layout.of(Chain),
    "together": Layout({"components": Column("list", True, "Components that must share an ECU.")}),
    "apart": Layout({"components": Column("list", True, "No two of these may share an ECU.")}),
    "assumptions": Layout({"assumption": Column("name", True, "Something that was guessed.")}),
    "about": Layout({"instance_name": Column("name", True, "A title for reports.")}),
}
DEPLOYMENT = Layout(
    {
        "component": Column("name", True, "A software component."),
        "ecu": Column("name", True, "The ECU that hosts it."),
    }
)
