"""An instance: a vehicle's hardware, its software and the rules for placing it."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from ray_deploy.errors import Fault, quoted
from ray_deploy.model.cross_references import reference_faults
from ray_deploy.model.limits import MAX_NUMBER, MAX_ROWS, check_rows
from ray_deploy.model.record import Document, Record


def _divisible_by(value: float) -> float:
    if value < 1 / MAX_NUMBER:
        raise ValueError(f"expected a number of at least {1 / MAX_NUMBER:g}, got {value!r}")
    return value


Name = Annotated[str, Field(strict=True, min_length=1)]
Amount = Annotated[float, Field(strict=True, ge=0, le=MAX_NUMBER)]
Rate = Annotated[float, Field(strict=True, gt=0, le=MAX_NUMBER), AfterValidator(_divisible_by)]
Reliability = Annotated[float, Field(strict=True, gt=0, le=1), AfterValidator(_divisible_by)]


class Ecu(Record):
    """An electronic control unit."""

    name: Name = Field(description="The ECU's name, unique among the ECUs.")
    memory: Amount = Field(description="Its memory, in the unit of the components' sizes.")
    resources: dict[Name, Amount] = Field(
        default={}, description="Capacities beyond memory. It has none of what it does not list."
    )
    speed: Amount | None = Field(default=None, description="Kept, but enters no objective.")
    failure_rate: Amount | None = Field(default=None, description="Kept, but enters no objective.")
    type: Name | None = Field(default=None, description="Its kind, which `resources_on` refers to.")
    cost: Amount = Field(default=1.0, description="What it costs if it hosts any component.")


class Bus(Record):
    """A bus. An ECU on several buses is a gateway between them."""

    name: Name = Field(description="The bus's name, unique among the buses.")
    data_rate: Rate = Field(description="Data per time, such as bytes a second.")
    delay: Amount = Field(description="The time that every message takes, such as seconds.")
    reliability: Reliability = Field(description="The share of messages that arrive, in (0, 1].")
    ecus: tuple[Name, ...] = Field(description="The ECUs on this bus.")
    frame_payload: Rate | None = Field(
        default=None, description="The most data in a frame. If absent, a message is one frame."
    )
    frame_overhead: Amount = Field(default=0.0, description="The data that each frame adds.")
    base_load: Amount = Field(
        default=0.0, description="The share of the data rate that other traffic takes."
    )
    max_load: Amount | None = Field(
        default=None, description="The share of the data rate that may be used, such as 0.6."
    )


class Connection(Record):
    """The route between two ECUs, stated directly. It overrides the buses and is not chained."""

    source: Name = Field(alias="from", description="One ECU.")
    target: Name = Field(
        alias="to", description="The other. Holds both ways unless both are given."
    )
    data_rate: Rate = Field(description="Data per time, such as bytes a second.")
    delay: Amount = Field(description="The time that every message takes, such as seconds.")
    reliability: Reliability = Field(description="The share of messages that arrive, in (0, 1].")


class Component(Record):
    """A software component."""

    name: Name = Field(description="The component's name, unique among the components.")
    size: Amount = Field(description="The memory that it needs.")
    resources: dict[Name, Amount] = Field(default={}, description="What it needs beyond memory.")
    resources_on: dict[Name, dict[Name, Amount]] = Field(
        default={}, description="For a type of ECU, the amounts that it needs there instead."
    )
    allowed_ecus: Annotated[tuple[Name, ...], Field(min_length=1)] | None = Field(
        default=None, description="The only ECUs that may host it. If absent, all may."
    )
    forbidden_ecus: tuple[Name, ...] = Field(default=(), description="ECUs that may not host it.")


class Link(Record):
    """Messages from one component to another. Links that repeat add up."""

    source: Name = Field(alias="from", description="The component that sends.")
    target: Name = Field(alias="to", description="The component that receives.")
    frequency: Amount = Field(description="Messages per time, such as hertz.")
    data_size: Amount = Field(description="The size of one message, such as bytes.")
    message: Name | None = Field(
        default=None, description="Links with one sender and this name cross a bus only once."
    )


class Chain(Record):
    """Components in a row, such as sensor, controller and actuator, with a deadline."""

    name: Name = Field(description="The chain's name, unique among the chains.")
    components: Annotated[tuple[Name, ...], Field(min_length=2)] = Field(
        description="In order. Each needs a link to the next."
    )
    max_latency: Amount = Field(
        description="The most time that its steps may spend on the network."
    )


class Instance(Document):
    """A deployment problem. Its parts may be given as records or as dicts with the JSON keys."""

    version: Literal[1] = Field(default=1, description="The version of the format.")
    name: str = Field(default="", strict=True, description="A title for reports.")
    assumptions: tuple[Name, ...] = Field(default=(), description="Sentences on what was guessed.")
    ecus: tuple[Ecu, ...]
    buses: tuple[Bus, ...] = ()
    connections: tuple[Connection, ...] = ()
    components: tuple[Component, ...]
    links: tuple[Link, ...]
    chains: tuple[Chain, ...] = ()
    together: tuple[tuple[Name, ...], ...] = Field(
        default=(), description="Groups of components that must share an ECU."
    )
    apart: tuple[tuple[Name, ...], ...] = Field(
        default=(), description="Groups of components of which no two may share an ECU."
    )

    def __init__(self, /, **data: Any) -> None:
        for section in MAX_ROWS:
            if isinstance(rows := data.get(section), list | tuple):
                check_rows(section, len(rows))
        super().__init__(**data)

    @classmethod
    def _joint_faults(cls, data: dict[str, Any]) -> Iterator[Fault]:
        return reference_faults(data)

    def __repr__(self) -> str:
        sections = [name for name in MAX_ROWS if getattr(self, name)]
        counts = ", ".join(f"{name}: {len(getattr(self, name)):,}" for name in sections)
        return f"<Instance {quoted(self.name)}, {counts}>"

    __str__ = __repr__

    def to_dict(self) -> dict[str, Any]:
        """The instance as its JSON file holds it."""
        content = self.model_dump(mode="json", by_alias=True, exclude_defaults=True)
        return {"version": self.version, **content}
