"""An instance from CAN databases. Each file is a bus, and each node an ECU and its component."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from ray_deploy.errors import InputError
from ray_deploy.formats.files import Note, bad_file
from ray_deploy.formats.imports.dbc import Message, read_dbc
from ray_deploy.formats.imports.frames import CanFrame, Framing, can_fd, classic_can, covering
from ray_deploy.formats.imports.guesses import Guesses, Imported
from ray_deploy.model.limits import check_rows

_SIZE, _MEMORY = 64.0, 192.0
_DATA_RATE = 62_500.0
_EXTENDED, _IDENTIFIER = 1 << 31, (1 << 29) - 1  # the bits of a message's number
_STANDARD, _EXTENSION_BITS = 0x7FF, 18

CanId = Callable[[Message], dict[str, int]]


def import_dbc(paths: Sequence[Path], guesses: Guesses, step: Note) -> Imported:
    size, memory = guesses.value("size", _SIZE), guesses.value("memory", _MEMORY)
    if memory < size:
        raise InputError("--memory is less than --size, so today's deployment would not fit")
    medium, buses, links = guesses.medium(0.001, 0.999), list[dict[str, Any]](), []
    files = []
    for number, path in enumerate(paths):
        if path.stem in (earlier.stem for earlier in paths[:number]):
            raise bad_file(path, "an earlier file has the same name, which is the name of its bus")
        step(f"Reading {path}")
        files.append(bus := _Bus(path, guesses))
        buses.append(bus.record() | medium)
        check_rows("links", sum(len(_receivers(x)) for each in files for x in each.messages))
    can_id = _can_ids([message for bus in files for message in bus.messages], guesses)
    for path, bus in zip(paths, files, strict=True):
        links += bus.links(f"{path.stem}/" if len(paths) > 1 else "", can_id)
    if not links:
        cause = "no message goes from one named node to another"
        raise bad_file(", ".join(map(str, paths)), f"has no traffic between named nodes: {cause}")
    nodes = dict.fromkeys(node for bus in buses for node in bus["ecus"])
    guesses.say(
        f"Assumed a size of {size:g} (--size) for each of the {len(nodes):,} components, and a "
        f"memory of {memory:g} (--memory) for each ECU."
    )
    guesses.say("Assumed that any component may run on any ECU; restrict them with allowed_ecus.")
    instance = guesses.instance(
        paths,
        name=" + ".join(path.stem for path in paths),
        ecus=[{"name": node, "memory": memory} for node in nodes],
        buses=buses,
        components=[{"name": node, "size": size} for node in nodes],
        links=links,
        traffic=[row for bus in files for row in bus.traffic(can_id)],
    )
    return Imported(instance, {node: node for node in nodes})


def _can_ids(messages: list[Message], guesses: Guesses) -> CanId:
    """Arbitration begins with a standard identifier's 11 bits, and an extended one's first 11."""
    if not guesses.defaults.timing:
        guesses.offer_timing({"CAN identifiers": len(messages)})
        return lambda message: {}
    shift = _EXTENSION_BITS if any(map(_is_wide, messages)) else 0
    if shift and not all(map(_is_wide, messages)):
        guesses.say(
            f"Multiplied each standard identifier by 2^{shift}, so that it compares with the "
            "extended ones as it does in arbitration."
        )
    guesses.say("Assumed that each message is sent by its period, with no jitter and no errors.")

    return lambda x: {"can_id": (x.identifier & _IDENTIFIER) << (0 if _is_wide(x) else shift)}


class _Bus:
    def __init__(self, path: Path, guesses: Guesses) -> None:
        self._name, self._guesses = path.stem, guesses
        self._database = database = read_dbc(path)
        if not database.messages:
            raise bad_file(path, "has no traffic between named nodes: it holds no message")
        self.messages = database.messages
        self._linked = [message for message in database.messages if _receivers(message)]
        stated = database.number("Baudrate") / 8
        slow, fast = (
            stated or guesses.value("data_rate", _DATA_RATE),
            database.number("BaudrateCANFD"),
        )
        self._has_fd = any(map(self._is_fd, database.messages))
        self._rate = fast / 8 if fast and self._has_fd else slow
        self._speed_up = self._rate / slow
        is_extended = all(map(_is_extended, self._linked))
        self._framing = self._frame(self._has_fd, is_extended)
        if not stated:
            rate = f"a data rate of {slow:g} bytes a second (--data-rate)"
            guesses.say(f"Assumed {rate} for {self._name}, which states no Baudrate.")
        if self._has_fd and not fast:
            guesses.say(f"Assumed no faster data phase for {self._name}: it has no BaudrateCANFD.")

    def record(self) -> dict[str, Any]:
        """What no link accounts for goes into the base load, so that today's load is exact."""
        database, guesses, name = self._database, self._guesses, self._name
        base, unlinked, longer = 0.0, [], []
        for message in () if guesses.defaults.timing else database.messages:
            extra = self._bytes(message)
            if not _receivers(message):
                unlinked.append(message.name)
            elif (extra := extra - _framed(message.size, self._framing)) > 1e-9:
                longer.append(message.name)
            base += self._frequency(message) * max(extra, 0.0) / self._rate
        guesses.about_periods(
            [m.name for m in database.messages if not self._period(m)], f"messages of {name}"
        )
        guesses.about(
            unlinked, f"Counted as base_load of {name}: messages with no sender or receiver"
        )
        guesses.about(longer, f"Counted as base_load of {name}: the extra time of longer frames")
        several = [message.name for message in database.messages if len(message.senders) > 1]
        guesses.about(several, f"Left out the further senders of messages of {name}")
        guesses.about(database.strays, f"Left out the text of {name} that is no statement")
        return {
            "name": name,
            "data_rate": self._rate,
            "ecus": list(dict.fromkeys(map(self._node, database.nodes))),
            "base_load": base,
            **(self._for_timing() if guesses.defaults.timing else self._framing._asdict()),
        }

    def _for_timing(self) -> dict[str, Any]:
        """A bus has one kind of frame, which must be as long as any that it really carries."""
        frames = []
        for message in self.messages:
            is_fd, switch = (
                self._is_fd(message),
                self._database.attribute("CANFD_BRS", message.identifier),
            )
            length = min(message.size, 64 if is_fd else 8)
            frames.append(CanFrame(length, _is_wide(message), is_fd, switch != "0"))
        framing = covering(self._framing, frames, self._speed_up)
        if framing != self._framing:
            self._guesses.say(
                f"Gave all frames of {self._name} an overhead of {framing.frame_overhead:g} bytes, "
                "so that its slowest kind is not underestimated. That overstates its load."
            )
        return {"arbitration": "can", **framing._asdict()}

    def traffic(self, can_id: CanId) -> list[dict[str, Any]]:
        """With timing, the messages that give no link."""
        unlinked = [x for x in self.messages if self._guesses.defaults.timing and not _receivers(x)]
        what = f"Listed as traffic of {self._name}: messages with no sender or receiver"
        self._guesses.about([message.name for message in unlinked], what)
        return [
            {"bus": self._name, "name": message.name or None, "data_size": message.size}
            | {"frequency": self._frequency(message), **can_id(message)}
            for message in unlinked
        ]

    def links(self, prefix: str, can_id: CanId) -> list[dict[str, Any]]:
        links, seen = [], Counter[str]()
        for message in self._linked:
            name = self._database.attribute("SystemMessageLongSymbol", message.identifier)
            name = name or message.name or str(message.identifier)
            seen[name] += 1
            link = {
                "from": self._node(message.senders[0]),
                "frequency": self._frequency(message),
                "data_size": message.size,
                "message": prefix + name + (f" ({seen[name]})" if seen[name] > 1 else ""),
                **can_id(message),
            }
            links += [link | {"to": self._node(node)} for node in _receivers(message)]
        return links

    def _node(self, name: str) -> str:
        return self._database.attribute("SystemNodeLongSymbol", name) or name

    def _period(self, message: Message) -> float:
        return self._database.number("GenMsgCycleTime", message.identifier)

    def _frequency(self, message: Message) -> float:
        return 1000 / period if (period := self._period(message)) else self._guesses.rate()

    def _is_fd(self, message: Message) -> bool:
        database = self._database
        kind = database.attribute("VFrameFormat", message.identifier)
        if "J1939" in kind + database.attribute("ProtocolType"):
            return False
        if kind and not kind.isdecimal():
            return "FD" in kind or message.size > 8
        is_declared = "FD" in database.attribute("BusType") or database.number("BaudrateCANFD") > 0
        return is_declared or message.size > 8

    def _frame(self, is_fd: bool, is_extended: bool) -> Framing:
        return can_fd(self._speed_up, is_extended) if is_fd else classic_can(is_extended)

    def _bytes(self, message: Message) -> float:
        """That the bus could carry in the time of a message. A classic frame is slow throughout."""
        is_fd = self._is_fd(message)
        framed = _framed(message.size, self._frame(is_fd, _is_extended(message)))
        return framed if is_fd else framed * self._speed_up


def _receivers(message: Message) -> list[str]:
    return [node for sender in message.senders[:1] for node in message.receivers if node != sender]


def _is_extended(message: Message) -> bool:
    return bool(message.identifier & _EXTENDED)


def _is_wide(message: Message) -> bool:
    """Whether it needs an extended identifier. Some files do not mark those that do."""
    return message.identifier > _STANDARD


def _framed(size: int, framing: Framing) -> float:
    return size + max(math.ceil(size / framing.frame_payload), 1) * framing.frame_overhead
