"""An instance from CAN databases, with stated values for all that they leave out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path

from ray_deploy.errors import InputError
from ray_deploy.formats.dbc import read_dbc
from ray_deploy.formats.files import Note, bad_file
from ray_deploy.model.instance import Instance


@dataclass(frozen=True)
class Assumptions:
    """Each field is a flag of `convert`."""

    default_period: float = 100.0
    size: float = 64.0
    memory: float = 192.0
    data_rate: float = 62_500.0
    delay: float = 0.001
    reliability: float = 0.999

    def __post_init__(self) -> None:
        for field in fields(self):
            value, zero = getattr(self, field.name), field.name in ("size", "memory", "delay")
            most = 1 if field.name == "reliability" else math.inf
            if not (math.isfinite(value) and 0 <= value <= most and (value or zero)):
                span = (
                    "above 0 and at most 1" if most == 1 else "of at least 0" if zero else "above 0"
                )
                flag = field.name.replace("_", "-")
                raise InputError(f"--{flag}: expected a number {span}, got {value:g}")
        if self.memory < self.size:
            raise InputError("--memory is less than --size, so today's deployment would not fit")


def read_network(paths: Sequence[Path], assumed: Assumptions, note: Note) -> Instance:
    """Each file is a bus, and each node both an ECU and the component that runs on it today."""
    buses, links = {}, []
    messages = unstated = 0
    for path in paths:
        if path.stem in buses:
            raise bad_file(path, "an earlier file has the same name, which is the name of its bus")
        database = read_dbc(path)
        buses[path.stem] = database.nodes
        for message in database.messages:
            messages, unstated = messages + 1, unstated + (not message.period)
            frequency = 1000 / (message.period or assumed.default_period)
            link = {"from": message.sender, "frequency": frequency, "data_size": message.size}
            links += [link | {"to": receiver} for receiver in message.receivers]
    nodes = dict.fromkeys(node for members in buses.values() for node in members)
    medium = {key: getattr(assumed, key) for key in ("data_rate", "delay", "reliability")}
    try:
        instance = Instance(
            name=" + ".join(buses),
            ecus=[{"name": node, "memory": assumed.memory} for node in nodes],
            buses=[{"name": name, "ecus": members, **medium} for name, members in buses.items()],
            components=[{"name": node, "size": assumed.size} for node in nodes],
            links=links,
        )
    except InputError as error:
        raise error.within(", ".join(map(str, paths))) from error
    if unstated:
        note(
            f"assumed a period of {assumed.default_period:g} ms for the {unstated} of {messages} "
            "messages that state none (--default-period)"
        )
    note(f"assumed a size of {assumed.size:g} for each component (--size)")
    note(f"assumed a memory of {assumed.memory:g} for each ECU (--memory)")
    note(f"assumed a data rate of {assumed.data_rate:g} bytes a second for each bus (--data-rate)")
    note(f"assumed a delay of {assumed.delay:g} s for each bus (--delay)")
    note(f"assumed a reliability of {assumed.reliability:g} for each bus (--reliability)")
    note("assumed that any component may run on any ECU; restrict them with allowed_ecus")
    return instance
