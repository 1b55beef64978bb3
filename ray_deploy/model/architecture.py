"""A vehicle's hardware and software: the part of an instance that the rules are about."""

from collections.abc import Collection
from typing import Annotated, Literal, TypeVar

from pydantic import Field

from ray_deploy.model.fields import (
    Amount,
    BusName,
    CanId,
    ComponentName,
    EcuName,
    Flag,
    Level,
    Name,
    Period,
    Rate,
    Reliability,
    Time,
    Whole,
)
from ray_deploy.model.record import Document, Record


class Ecu(Record):
    """An electronic control unit."""

    name: Name = Field(description="The ECU's name, unique among the ECUs.")
    memory: Amount = Field(description="Its memory, in the unit of the components' sizes.")
    resources: dict[Name, Amount] = Field(
        default={}, description="Capacities beyond memory. It has none of what it does not list."
    )
    speed: Amount | None = Field(default=None, description="Kept, but enters no objective.")
    failure_rate: Amount | None = Field(default=None, description="Kept, but enters no objective.")
    type: Name | None = Field(
        default=None, description="Its kind, for `resources_on` and `wcet_on`."
    )
    cost: Amount = Field(
        default=1.0, description="What it costs if it hosts a component, or is optional and kept."
    )
    forwards: Flag = Field(
        default=True, description="If false, it is no gateway between its buses."
    )
    asil: Level = Field(
        default="QM", description="The highest level that it may host: QM, or A to D."
    )
    domains: tuple[Name, ...] = Field(
        default=(), description="What it fails with, such as a power supply or a crash zone."
    )
    optional: Flag = Field(default=False, description="If true, a solution may leave it out.")


class Bus(Record):
    """A bus. An ECU on several buses is a gateway between them."""

    name: Name = Field(description="The bus's name, unique among the buses.")
    data_rate: Rate = Field(description="Data per time, such as bytes a second.")
    delay: Amount = Field(description="The time that every message takes, such as seconds.")
    reliability: Reliability = Field(description="The share of messages that arrive, in (0, 1].")
    ecus: tuple[EcuName, ...] = Field(description="The ECUs on this bus.")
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
    arbitration: Literal["can"] | None = Field(
        default=None, description='With "can", its messages wait for those of higher priority.'
    )
    cost: Amount = Field(default=0.0, description="What it costs if it is kept.")
    optional: Flag = Field(default=False, description="If true, a solution may leave it out.")


class Connection(Record):
    """The route between two ECUs, stated directly. It overrides the buses and is not chained."""

    source: EcuName = Field(alias="from", description="One ECU.")
    target: EcuName = Field(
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
    allowed_ecus: Annotated[tuple[EcuName, ...], Field(min_length=1)] | None = Field(
        default=None, description="The only ECUs that may host it. If absent, all may."
    )
    forbidden_ecus: tuple[EcuName, ...] = Field(
        default=(), description="ECUs that may not host it."
    )
    period: Period | None = Field(default=None, description="In seconds. It makes this a task.")
    wcet: Time | None = Field(default=None, description="Its worst execution time, in seconds.")
    wcet_on: dict[Name, Time] = Field(
        default={}, description="For a type of ECU, its worst execution time there instead."
    )
    deadline: Period | None = Field(
        default=None, description="In seconds from each period's start. If absent, the period."
    )
    priority: Whole | None = Field(
        default=None, description="The larger wins. Those without come last, by their deadlines."
    )
    preemptible: Flag = Field(default=True, description="If false, it runs to its end.")
    asil: Level = Field(default="QM", description="The level that it needs: QM, or A to D.")
    attributes: dict[Name, Name] = Field(
        default={}, description="Free names and values, such as a supplier, for `mixing`."
    )


class Link(Record):
    """Messages from one component to another. Links that repeat add up."""

    source: ComponentName = Field(alias="from", description="The component that sends.")
    target: ComponentName = Field(alias="to", description="The component that receives.")
    frequency: Amount = Field(description="Messages per time, such as hertz.")
    data_size: Amount = Field(description="The size of one message, such as bytes.")
    message: Name | None = Field(
        default=None, description="Links with one sender and this name cross a bus only once."
    )
    bus: BusName | None = Field(
        default=None, description="The bus that it takes whenever both of its ECUs are on that."
    )
    can_id: CanId | None = Field(
        default=None, description="The smaller wins. Those without come last, the frequent first."
    )


class Traffic(Record):
    """A message that a bus carries in every deployment."""

    bus: BusName = Field(description="The bus that carries it.")
    frequency: Amount = Field(description="Messages a second.")
    data_size: Amount = Field(description="The size of one message, in bytes.")
    name: Name | None = Field(default=None, description="What reports call it.")
    can_id: CanId | None = Field(default=None, description="Its priority, as for a link.")


class Architecture(Document):
    """An instance without the sections that its rules add."""

    version: Literal[1] = Field(default=1, description="The version of the format.")
    name: str = Field(default="", strict=True, description="A title for reports.")
    assumptions: tuple[Name, ...] = Field(default=(), description="Sentences on what was guessed.")
    ecus: tuple[Ecu, ...]
    buses: tuple[Bus, ...] = ()
    connections: tuple[Connection, ...] = ()
    components: tuple[Component, ...]
    links: tuple[Link, ...]
    traffic: tuple[Traffic, ...] = ()


Wired = TypeVar("Wired", bound=Architecture)


def cut_off(instance: Wired, ecus: Collection[str], buses: Collection[str] = ()) -> Wired:
    """A copy in which these reach nothing. They stay in their lists, so all numbers still hold."""
    wired = []
    for bus in instance.buses:
        left = [ecu for ecu in bus.ecus if ecu not in ecus and bus.name not in buses]
        wired.append(bus.model_copy(update={"ecus": tuple(left)}))
    direct = [x for x in instance.connections if x.source not in ecus and x.target not in ecus]
    return instance.model_copy(update={"buses": tuple(wired), "connections": tuple(direct)})
