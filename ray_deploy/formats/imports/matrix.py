"""An instance from a communication matrix. Each node is an ECU and its one component."""

import math
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ray_deploy.errors import InputError
from ray_deploy.formats.files import bad_file
from ray_deploy.formats.imports.frames import CanFrame, Framing, can_fd, classic_can, covering
from ray_deploy.formats.imports.guesses import Guesses, Imported
from ray_deploy.model.limits import check_rows

_SIZE, _MEMORY = 64.0, 192.0
_STANDARD, _EXTENSION_BITS = 0x7FF, 18


class Frame(NamedTuple):
    name: str
    identifier: int
    kind: CanFrame  # on other buses, only its length counts
    period: float  # in ms; 0 where it states none
    senders: list[str]  # the first is the sender, and the others are alternatives
    receivers: list[str]

    @property
    def targets(self) -> list[str]:
        """Of its links."""
        return [node for sender in self.senders[:1] for node in self.receivers if node != sender]

    @property
    def is_wide(self) -> bool:
        """Whether it needs an extended identifier. Some files do not mark those that do."""
        return self.kind.is_extended or self.identifier > _STANDARD


class MatrixBus(NamedTuple):
    name: str
    nodes: list[str]
    frames: list[Frame]
    baud_rate: float  # 0 where it states none
    fd_baud_rate: float
    usual_baud_rate: float = 500_000.0
    framing: Framing | None = None  # of a bus that is not CAN


def import_matrix(paths: Sequence[Path], stated: list[MatrixBus], guesses: Guesses) -> Imported:
    size, memory = guesses.value("size", _SIZE), guesses.value("memory", _MEMORY)
    if memory < size:
        raise InputError("--memory is less than --size, so today's deployment would not fit")
    count = sum(len(frame.targets) for bus in stated for frame in bus.frames)
    check_rows("links", count)
    if not count:
        cause = "no message goes from one named node to another"
        raise bad_file(", ".join(map(str, paths)), f"has no traffic between named nodes: {cause}")
    nodes = dict.fromkeys(node for bus in stated for node in bus.nodes)
    movable = _movable(list(nodes), guesses)
    shift = _identifier_shift([x for bus in stated if not bus.framing for x in bus.frames], guesses)
    medium, buses = guesses.medium(0.001, 0.999), [_Bus(bus, shift, guesses) for bus in stated]
    records = [bus.record() | medium for bus in buses]
    forwarding = guesses.forwarding(nodes, records)
    guesses.say(
        f"Assumed a size of {size:g} (--size) for each of the {len(nodes):,} components, and a "
        f"memory of {memory:g} (--memory) for each ECU."
    )
    instance = guesses.instance(
        paths,
        name=" + ".join(path.stem for path in paths),
        ecus=[{"name": node, "memory": memory, **forwarding[node]} for node in nodes],
        buses=records,
        components=[
            {"name": node, "size": size} | ({} if node in movable else {"allowed_ecus": [node]})
            for node in nodes
        ],
        links=[link for bus in buses for link in bus.links(names_bus=len(buses) > 1)],
        traffic=[row for bus in buses for row in bus.traffic()],
    )
    return Imported(instance, {node: node for node in nodes})


def _movable(nodes: list[str], guesses: Guesses) -> set[str]:
    if (given := guesses.nodes("movable", nodes)) is None:
        guesses.warn(
            "Assumed that the software of any node may move to any ECU, even an engine's control "
            "to a telematics unit. Name those that may move with --movable, or set allowed_ecus."
        )
        return set(nodes)
    pinned = [node for node in nodes if node not in given]
    guesses.about(pinned, "Pinned to their own ECUs the nodes that --movable does not name")
    return given


def _identifier_shift(frames: list[Frame], guesses: Guesses) -> int:
    """Arbitration begins with a standard identifier's 11 bits, and an extended one's first 11."""
    if not guesses.defaults.timing:
        guesses.offer_timing({"CAN identifiers": len(frames)})
        return 0
    shift = _EXTENSION_BITS if any(frame.is_wide for frame in frames) else 0
    if shift and not all(frame.is_wide for frame in frames):
        guesses.say(
            f"Multiplied each standard identifier by 2^{shift}, so that it compares with the "
            "extended ones as it does in arbitration."
        )
    guesses.say("Assumed that each message is sent by its period, with no jitter and no errors.")
    return shift


class _Bus:
    def __init__(self, bus: MatrixBus, shift: int, guesses: Guesses) -> None:
        self._bus, self._shift, self._guesses = bus, shift, guesses
        self._arbitrates = guesses.defaults.timing and not bus.framing
        self._linked = [frame for frame in bus.frames if frame.targets]
        slow = bus.baud_rate / 8 or guesses.value("data_rate", bus.usual_baud_rate / 8)
        has_fd = any(frame.kind.is_fd for frame in bus.frames)
        self._rate = bus.fd_baud_rate / 8 if bus.fd_baud_rate and has_fd else slow
        self._speed_up = self._rate / slow
        self._framing = self._frame(has_fd, all(x.kind.is_extended for x in self._linked))
        if not bus.baud_rate:
            rate = f"a data rate of {slow:g} bytes a second (--data-rate)"
            guesses.say(f"Assumed {rate} for {bus.name}, which states no Baudrate.")
        if has_fd and not bus.fd_baud_rate:
            guesses.say(f"Assumed no faster data phase for {bus.name}: it states no rate for one.")

    def record(self) -> dict[str, Any]:
        """What no link accounts for goes into the base load, so that today's load is exact."""
        frames, guesses, name = self._bus.frames, self._guesses, self._bus.name
        base, unlinked, longer = 0.0, [], []
        for frame in () if self._arbitrates else frames:
            extra = self._bytes(frame.kind)
            if not frame.targets:
                unlinked.append(frame.name)
            elif (extra := extra - _framed(frame.kind.length, self._framing)) > 1e-9:
                longer.append(frame.name)
            base += self._frequency(frame) * max(extra, 0.0) / self._rate
        guesses.about_periods([x.name for x in frames if not x.period], f"messages of {name}")
        guesses.about(
            unlinked, f"Counted as base_load of {name}: messages with no sender or receiver"
        )
        guesses.about(longer, f"Counted as base_load of {name}: the extra time of longer frames")
        several = [frame.name for frame in frames if frame.senders[1:]]
        guesses.about(several, f"Left out the further senders of messages of {name}")
        return {
            "name": name,
            "data_rate": self._rate,
            "ecus": self._bus.nodes,
            "base_load": base,
            **(self._for_timing() if self._arbitrates else self._framing._asdict()),
        }

    def _for_timing(self) -> dict[str, Any]:
        """A bus has one kind of frame, which must be as long as any that it really carries."""
        kinds = [
            x.kind._replace(
                length=min(x.kind.length, 64 if x.kind.is_fd else 8), is_extended=x.is_wide
            )
            for x in self._bus.frames
        ]
        framing = covering(self._framing, kinds, self._speed_up)
        if framing != self._framing:
            self._guesses.say(
                f"Gave all frames of {self._bus.name} an overhead of {framing.frame_overhead:g} "
                "bytes, so that its slowest kind is not underestimated. That overstates its load."
            )
        return {"arbitration": "can", **framing._asdict()}

    def traffic(self) -> list[dict[str, Any]]:
        """With arbitration, the messages that give no link."""
        unlinked = [frame for frame in self._bus.frames if self._arbitrates and not frame.targets]
        what = f"Listed as traffic of {self._bus.name}: messages with no sender or receiver"
        self._guesses.about([frame.name for frame in unlinked], what)
        return [{"bus": self._bus.name, "name": x.name, **self._message(x)} for x in unlinked]

    def links(self, names_bus: bool) -> list[dict[str, Any]]:
        links, seen, bus = [], Counter[str](), self._bus.name
        for frame in self._linked:
            seen[frame.name] += 1
            name = frame.name + (f" ({seen[frame.name]})" if seen[frame.name] > 1 else "")
            link = {"from": frame.senders[0], "message": name, **self._message(frame)}
            if names_bus:
                link |= {"message": f"{bus}/{name}", "bus": bus}
            links += [link | {"to": node} for node in frame.targets]
        return links

    def _message(self, frame: Frame) -> dict[str, Any]:
        keys = {"frequency": self._frequency(frame), "data_size": frame.kind.length}
        can_id = frame.identifier << (0 if frame.is_wide else self._shift)
        return keys | ({"can_id": can_id} if self._arbitrates else {})

    def _frequency(self, frame: Frame) -> float:
        return 1000 / frame.period if frame.period else self._guesses.rate()

    def _frame(self, is_fd: bool, is_extended: bool) -> Framing:
        of_can = can_fd(self._speed_up, is_extended) if is_fd else classic_can(is_extended)
        return self._bus.framing or of_can

    def _bytes(self, kind: CanFrame) -> float:
        """That the bus could carry in the time of a frame. A classic one is slow throughout."""
        framed = _framed(kind.length, self._frame(kind.is_fd, kind.is_extended))
        return framed if kind.is_fd else framed * self._speed_up


def _framed(size: int, framing: Framing) -> float:
    return size + max(math.ceil(size / framing.frame_payload), 1) * framing.frame_overhead
