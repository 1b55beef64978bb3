"""The ECUs and communication clusters of an AUTOSAR system."""

from collections import Counter
from typing import Any

from ray_deploy.formats.imports import frames
from ray_deploy.formats.imports.autosar.model import Element, Model, child, children, content
from ray_deploy.formats.imports.guesses import Guesses

_CAN = "CAN-CLUSTER", "TTCAN-CLUSTER", "J-1939-CLUSTER"
_USUAL_BAUD_RATES = dict.fromkeys(_CAN, 5e5) | {
    "LIN-CLUSTER": 19_200.0,
    "FLEXRAY-CLUSTER": 1e7,
    "ETHERNET-CLUSTER": 1e8,
    "USER-DEFINED-CLUSTER": 5e5,
}
_FRAMINGS = dict.fromkeys(_CAN, frames.classic_can())
_FRAMINGS |= {"LIN-CLUSTER": frames.LIN, "ETHERNET-CLUSTER": frames.ETHERNET}
_CONNECTORS = "PHYSICAL-CHANNELS/*/COMM-CONNECTORS/*/COMMUNICATION-CONNECTOR-REF"


def unique_names(elements: list[Element]) -> dict[Element, str]:
    """The short name, or the whole path where two have the same."""
    counts = Counter(element.item_name for element in elements)
    return {each: each.item_name if counts[each.item_name] == 1 else each.path for each in elements}


def buses(model: Model, ecus: dict[Element, str], guesses: Guesses) -> list[dict[str, Any]]:
    clusters = unique_names([cluster for kind in _USUAL_BAUD_RATES for cluster in model.all(kind)])
    medium, found, unstated = guesses.medium(delay=0.001, reliability=0.999), [], []
    for cluster, name in clusters.items():
        kind = cluster.element_name
        variant = child(cluster, f"{kind}-VARIANTS/*")
        baud_rate = model.number(variant, "BAUDRATE") or model.number(variant, "SPEED")
        rate = (
            baud_rate / 8 if baud_rate else guesses.value("data_rate", _USUAL_BAUD_RATES[kind] / 8)
        )
        if not baud_rate:
            unstated.append(f"{rate:g} bytes a second for {name}")
        members = {ecus[each.named_parent]: None for each in model.targets(variant, _CONNECTORS)}
        bus = {"name": name, "data_rate": rate, "ecus": list(members), **medium}
        if fast := model.number(variant, "CAN-FD-BAUDRATE"):
            bus |= {"data_rate": fast / 8, **frames.can_fd(fast / 8 / rate)._asdict()}
        elif kind in _FRAMINGS:
            bus |= _FRAMINGS[kind]._asdict()
        if guesses.defaults.timing and cluster in can_clusters(model):
            framing = _for_timing(
                cluster, variant, fast / 8 / rate if fast else 1.0, is_fd=bool(fast)
            )
            bus |= {"arbitration": "can", **framing._asdict()}
        found.append(bus)
    guesses.about(unstated, "Assumed a data rate (--data-rate) for the clusters that state none")
    guesses.say(
        "Assumed frames of its own for each message; the model's PDUs and frames are left out."
    )
    if guesses.defaults.timing and can_clusters(model):
        guesses.say(
            "Assumed that on CAN the more frequent message wins, with its bus's longest frames."
        )
    return found


def can_clusters(model: Model) -> list[Element]:
    """Those that arbitrate by identifiers alone."""
    return [*model.all("CAN-CLUSTER"), *model.all("J-1939-CLUSTER")]


def _for_timing(cluster: Element, variant: Element, speed_up: float, is_fd: bool) -> frames.Framing:
    """No message may be underestimated, whichever of the cluster's kinds of frame it gets."""
    stated = list(children(variant, "PHYSICAL-CHANNELS/*/FRAME-TRIGGERINGS/*"))
    is_extended = cluster.element_name == "J-1939-CLUSTER"
    is_extended |= any(content(each, "CAN-ADDRESSING-MODE") == "EXTENDED" for each in stated)
    kinds = {content(each, "CAN-FRAME-TX-BEHAVIOR") for each in stated}
    is_fd |= "CAN-FD" in kinds or any(
        content(x, "CAN-FD-FRAME-SUPPORT") in (True, "true", "1") for x in stated
    )
    possible = [frames.CanFrame(length, is_extended, True) for length in range(65 if is_fd else 0)]
    if not is_fd or "CAN-20" in kinds:
        possible += [frames.CanFrame(length, is_extended, False) for length in range(9)]
    usual = frames.can_fd(speed_up, is_extended) if is_fd else frames.classic_can(is_extended)
    return frames.covering(usual, possible, speed_up)
