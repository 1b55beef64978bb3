"""The ECUs and communication clusters of an AUTOSAR model."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection
from typing import Any, NamedTuple

from ray_deploy.formats.imports import frames
from ray_deploy.formats.imports.autosar.model import Element, Model
from ray_deploy.formats.imports.guesses import Guesses

_CAN = "CAN-CLUSTER", "TTCAN-CLUSTER", "J-1939-CLUSTER"
USUAL_BAUD_RATES = dict.fromkeys(_CAN, 5e5) | {
    "LIN-CLUSTER": 19_200.0,
    "FLEXRAY-CLUSTER": 1e7,
    "ETHERNET-CLUSTER": 1e8,
    "USER-DEFINED-CLUSTER": 5e5,
}
_CHANNELS = "PHYSICAL-CHANNELS/*"
_MEMBERS = (
    "COMM-CONNECTORS/*/COMMUNICATION-CONNECTOR-REF",
    "FRAME-TRIGGERINGS/*/FRAME-PORT-REFS/*",
    "PDU-TRIGGERINGS/*/I-PDU-PORT-REFS/*",
    "I-SIGNAL-TRIGGERINGS/*/I-SIGNAL-PORT-REFS/*",
)


class Cluster(NamedTuple):
    """One variant of a communication cluster."""

    name: str
    kind: str
    channels: list[Element]
    baud_rate: float  # 0 where it states none
    fd_baud_rate: float

    @property
    def is_can(self) -> bool:
        return self.kind in _CAN

    @property
    def arbitrates(self) -> bool:
        """By identifiers alone."""
        return self.is_can and self.kind != "TTCAN-CLUSTER"

    def triggerings(self) -> list[Element]:
        """Of frames. Version 3 spells the list differently."""
        paths = "FRAME-TRIGGERINGS/*", "FRAME-TRIGGERINGSS/*"
        return [x for channel in self.channels for path in paths for x in channel.children(path)]

    def members(self) -> list[Element]:
        """The ECUs that have a connector or a port on it."""
        ends = (x for channel in self.channels for path in _MEMBERS for x in channel.targets(path))
        return list(dict.fromkeys(filter(None, map(ecu_of, ends))))

    def frame(self, triggering: Element) -> frames.CanFrame:
        lengths = (frame.number("FRAME-LENGTH") for frame in triggering.known("FRAME-REF"))
        length = int(next(lengths, 0) or 0)
        is_j1939 = self.kind == "J-1939-CLUSTER"
        is_extended = is_j1939 or triggering.text("CAN-ADDRESSING-MODE") == "EXTENDED"
        behaviour = triggering.text("CAN-FRAME-TX-BEHAVIOR")
        is_fd = (behaviour or triggering.text("CAN-FRAME-RX-BEHAVIOR")) == "CAN-FD"
        is_fd |= triggering.text("CAN-FD-FRAME-SUPPORT") in ("true", "1")
        return frames.CanFrame(length, is_extended, is_fd or (length > 8 and not is_j1939))


def ecu_of(element: Element | None) -> Element | None:
    while element and element.kind != "ECU-INSTANCE":
        element = element.owner
    return element


def unique_names(elements: list[Element]) -> dict[Element, str]:
    """The short name, or the whole path where two have the same."""
    counts = Counter(element.name for element in elements)
    return {each: each.name if counts[each.name] == 1 else each.path for each in elements}


def of_system(
    model: Model, system: Element | None, kinds: Collection[str], things: str, guesses: Guesses
) -> dict[Element, str]:
    """With their names. A system that lists no element of these kinds has all."""
    names = unique_names(model.all(*kinds))
    entries = system.children("FIBEX-ELEMENTS/*") if system else []
    listed = {
        target
        for entry in entries
        if any(x.nodes[0].get("DEST") in kinds for x in entry.children("FIBEX-ELEMENT-REF"))
        for target in entry.targets("FIBEX-ELEMENT-REF")
    }
    if not system or not listed:
        return names
    listed.update(system.targets("MAPPINGS/*/SW-MAPPINGS/*/ECU-INSTANCE-REF"))
    others = [name for each, name in names.items() if each not in listed]
    guesses.about(others, f"Left out the {things} that the system's FIBEX-ELEMENTS do not list")
    return {each: name for each, name in names.items() if each in listed}


def clusters(model: Model, system: Element | None, guesses: Guesses) -> list[Cluster]:
    found, varied, speeds = [], [], []
    for cluster, name in of_system(model, system, USUAL_BAUD_RATES, "clusters", guesses).items():
        (label, variant), *others = _variants(cluster).items()
        if others:
            varied.append(
                f"{label or 'the first'} of {name}, not {', '.join(x for x, _ in others)}"
            )
        baud_rate = variant.number("BAUDRATE") or 0.0
        if not baud_rate and (speed := variant.number("SPEED")):
            usual = USUAL_BAUD_RATES[cluster.kind]
            baud_rate = min(1000 * speed, speed, key=lambda rate: abs(math.log(rate / usual)))
            speeds.append(f"{speed:.12g} as {'bit' if baud_rate == speed else 'kbit'}/s for {name}")
        fast = variant.number("CAN-FD-BAUDRATE") or 0.0
        found.append(Cluster(name, cluster.kind, variant.children(_CHANNELS), baud_rate, fast))
    guesses.about(varied, "Took one variant of the clusters that have several")
    guesses.about(speeds, "Told the unit of SPEED by its size, and read")
    return found


def _variants(cluster: Element) -> dict[str, Element]:
    """By label. One variant may be split over files, and version 3 has none."""
    groups = defaultdict(list)
    for variant in cluster.children(f"{cluster.kind}-VARIANTS/*"):
        point = variant.child("VARIATION-POINT")
        unlabelled = f"that in line {variant.nodes[0].sourceline}" if point else ""
        groups[variant.text("VARIATION-POINT/SHORT-LABEL") or unlabelled].append(variant)
    return {label: first.merged(rest) for label, (first, *rest) in groups.items()} or {"": cluster}


def other_framing(cluster: Cluster, guesses: Guesses) -> frames.Framing | None:
    """Of a cluster that is not CAN."""
    name, least = cluster.name, frames.LEAST_ETHERNET_FRAME
    if cluster.kind == "ETHERNET-CLUSTER" and guesses.defaults.timing:
        guesses.say(f"Gave each frame of {name} the {least} bytes of the least one as overhead.")
        return frames.ETHERNET._replace(frame_overhead=least)
    if cluster.kind == "ETHERNET-CLUSTER":
        guesses.say(
            f"Small messages are undercounted on {name}: those under "
            f"{least - frames.ETHERNET.frame_overhead:g} bytes really take a frame of {least}."
        )
        return frames.ETHERNET
    if cluster.kind == "FLEXRAY-CLUSTER":
        guesses.say(f"Left out the slots of {name}, and the two start bits of each data byte.")
        return frames.FLEXRAY
    return frames.LIN if cluster.kind == "LIN-CLUSTER" else None


def buses(found: list[Cluster], ecus: dict[Element, str], guesses: Guesses) -> list[dict[str, Any]]:
    """For the messages of software, which get frames of their own."""
    medium, records, unstated = guesses.medium(delay=0.001, reliability=0.999), [], []
    for cluster in found:
        rate = cluster.baud_rate / 8 or guesses.value(
            "data_rate", USUAL_BAUD_RATES[cluster.kind] / 8
        )
        if not cluster.baud_rate:
            unstated.append(f"{rate:g} bytes a second for {cluster.name}")
        members = [ecus[ecu] for ecu in cluster.members() if ecu in ecus]
        bus = {"name": cluster.name, "data_rate": rate, "ecus": members, **medium}
        if cluster.is_can:
            bus |= _can(cluster, rate, guesses)
        elif framing := other_framing(cluster, guesses):
            bus |= framing._asdict()
        records.append(bus)
    guesses.about(unstated, "Assumed a data rate (--data-rate) for the clusters that state none")
    guesses.about(
        [str(bus["name"]) for bus in records if not bus["ecus"]],
        "No ECU is connected to the clusters",
    )
    guesses.say(
        "Assumed frames of its own for each message; the model's PDUs and frames are left out."
    )
    if guesses.defaults.timing and any(cluster.arbitrates for cluster in found):
        guesses.say(
            "Assumed that on CAN the more frequent message wins, with its bus's longest frames."
        )
    return records


def _can(cluster: Cluster, rate: float, guesses: Guesses) -> dict[str, Any]:
    """No message may be underestimated, whichever of the cluster's kinds of frame it gets."""
    stated = [cluster.frame(triggering) for triggering in cluster.triggerings()]
    is_extended = cluster.kind == "J-1939-CLUSTER" or any(frame.is_extended for frame in stated)
    is_fd = bool(cluster.fd_baud_rate) or any(frame.is_fd for frame in stated)
    if is_extended and not all(frame.is_extended for frame in stated):
        guesses.say(f"Assumed extended identifiers for all of {cluster.name}, which has some.")
    if is_fd and not cluster.fd_baud_rate:
        guesses.say(f"Assumed no faster data phase for {cluster.name}: it has no CAN-FD-BAUDRATE.")
    fast = cluster.fd_baud_rate / 8 or rate
    framing = frames.can_fd(fast / rate, is_extended) if is_fd else frames.classic_can(is_extended)
    if not (guesses.defaults.timing and cluster.arbitrates):
        return {"data_rate": fast, **framing._asdict()}
    possible = [frames.CanFrame(length, is_extended, True) for length in range(65 if is_fd else 0)]
    if not is_fd or not all(frame.is_fd for frame in stated):
        possible += [frames.CanFrame(length, is_extended, False) for length in range(9)]
    framing = frames.covering(framing, possible, fast / rate)
    return {"data_rate": fast, "arbitration": "can", **framing._asdict()}
