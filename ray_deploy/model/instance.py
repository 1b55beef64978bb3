"""An instance: a vehicle's hardware, its software and the rules for placing it."""

from collections.abc import Iterator
from itertools import chain, islice
from typing import TYPE_CHECKING, Any

from pydantic import Field, create_model

from ray_deploy.errors import MAX_FAULTS, Fault, quoted
from ray_deploy.model.architecture import (
    Architecture,
    Bus,
    Component,
    Connection,
    Ecu,
    Link,
    Traffic,
)
from ray_deploy.model.cross_references import reference_faults
from ray_deploy.model.limits import MAX_ROWS, check_rows
from ray_deploy.model.record import Section
from ray_deploy.model.rules import rule_types

RULE_SECTIONS = [rule.section for rule in rule_types() if rule.section]
SECTIONS = [
    Section("ecus", Ecu, "ECU"),
    Section("buses", Bus, "bus"),
    Section("connections", Connection, "connection"),
    Section("components", Component, "component"),
    Section("links", Link, "link"),
    Section("traffic", Traffic, "fixed message"),
    *RULE_SECTIONS,
]

if TYPE_CHECKING:

    class _WithRules(Architecture):
        def __getattr__(self, key: str) -> tuple[Any, ...]: ...

else:
    _WithRules = create_model(
        "_WithRules",
        __base__=Architecture,
        **{
            section.key: (section.annotation, Field((), description=section.description or None))
            for section in RULE_SECTIONS
        },
    )


class Instance(_WithRules):
    """A deployment problem. Its parts may be given as records or as dicts with the JSON keys."""

    def __init__(self, /, **data: Any) -> None:
        for section in MAX_ROWS:
            if isinstance(rows := data.get(section), list | tuple):
                check_rows(section, len(rows))
        super().__init__(**data)

    @classmethod
    def _joint_faults(cls, data: dict[str, Any]) -> Iterator[Fault]:
        of_rules = (rule.faults(data) for rule in rule_types())
        return islice(chain(reference_faults(data, SECTIONS), *of_rules), MAX_FAULTS + 1)

    def __repr__(self) -> str:
        sections = [name for name in MAX_ROWS if getattr(self, name)]
        counts = ", ".join(f"{name}: {len(getattr(self, name)):,}" for name in sections)
        return f"<Instance {quoted(self.name)}, {counts}>"

    __str__ = __repr__

    def to_dict(self) -> dict[str, Any]:
        """The instance as its JSON file holds it."""
        content = self.model_dump(mode="json", by_alias=True, exclude_defaults=True)
        return {"version": self.version, **content}
