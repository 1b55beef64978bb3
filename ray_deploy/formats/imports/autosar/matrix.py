"""The frames of an AUTOSAR communication matrix, with their senders, receivers and periods."""

from collections import defaultdict

from ray_deploy.formats.imports.autosar import network
from ray_deploy.formats.imports.autosar.model import Element, Model
from ray_deploy.formats.imports.autosar.network import Cluster, ecu_of
from ray_deploy.formats.imports.dbc import NO_MESSAGE, NOBODY
from ray_deploy.formats.imports.frames import CanFrame
from ray_deploy.formats.imports.guesses import Guesses
from ray_deploy.formats.imports.matrix import Frame, MatrixBus

_INNER_PDUS = (
    "PDU-TO-FRAME-MAPPINGS/*/PDU-REF",
    "I-PDU-REF",
    "PAYLOAD-REF",
    "CONTAINED-PDU-TRIGGERING-REFS/*",
    "STATIC-PARTS/*/I-PDU-REF",
    "DYNAMIC-PARTS/*/DYNAMIC-PART-ALTERNATIVES/*/I-PDU-REF",
)
_SIGNALS = "I-SIGNAL-TO-PDU-MAPPINGS/*/I-SIGNAL-REF", "SIGNAL-TO-PDU-MAPPINGS/*/SIGNAL-REF"
_GROUPS = "ASSOCIATED-COM-I-PDU-GROUP-REFS/*", "ASSOCIATED-I-PDU-GROUP-REFS/*"
_GROUPED = "I-SIGNAL-I-PDUS/*/I-SIGNAL-I-PDU-REF", "I-PDU-REFS/*"

Ends = dict[tuple[Element, str], list[Element]]
"""For a PDU or a signal and a direction, the ECUs that send or receive it."""


def matrix_buses(model: Model, guesses: Guesses) -> list[MatrixBus]:
    """Empty if the model has no ECUs or no frames."""
    ecus, grouped = network.unique_names(model.all("ECU-INSTANCE")), _ends_by_groups(model)
    ecus = {ecu: name for ecu, name in ecus.items() if name not in NOBODY}  # as it came from DBC
    buses = [_bus(x, ecus, grouped, guesses) for x in network.clusters(model, None, guesses)]
    if not ecus or not any(bus.frames for bus in buses):
        return []
    connected = {node for bus in buses for node in bus.nodes}
    guesses.about([x for x in ecus.values() if x not in connected], "Left out the ECUs on no bus")
    software = [kind for kind in model.packaged if kind.endswith("-SW-COMPONENT-TYPE")]
    guesses.about(
        [each.name for each in model.all(*software)],
        "Left out the component types, since no system has a root composition of them",
    )
    guesses.about(
        [each.name for each in model.all("GATEWAY")],
        "Took forwarded frames for the gateway's own, and left out the routing tables",
    )
    guesses.about(model.missing, "Did without what is referred to but in no file")
    return buses


def _bus(cluster: Cluster, ecus: dict[Element, str], grouped: Ends, guesses: Guesses) -> MatrixBus:
    members, ported = dict.fromkeys(cluster.members()), _ends_by_ports(cluster)
    of_pdus = [x for channel in cluster.channels for x in channel.children("PDU-TRIGGERINGS/*")]
    frames = []
    for triggering in cluster.triggerings() or of_pdus:
        carriers = triggering.known("FRAME-REF") + triggering.known("I-PDU-REF")
        if any(each.name.endswith(NO_MESSAGE) for each in carriers):
            continue
        pdus = _with_all_inside(carriers)
        carried = pdus + [signal for x in pdus for path in _SIGNALS for signal in x.known(path)]
        senders, receivers = (
            _ecus_at(triggering.targets("FRAME-PORT-REFS/*"), direction)
            or [ecu for x in carried for ecu in ported.get((x, direction), ())]
            or [e for x in pdus for e in grouped.get((x, direction), ()) if e in (members or ecus)]
            for direction in ("OUT", "IN")
        )
        lengths = [x.number("FRAME-LENGTH") or x.number("LENGTH") or 0 for x in carriers]
        kind = cluster.frame(triggering) if cluster.is_can else CanFrame(0, False, False)
        frames.append(
            Frame(
                name=(carriers or [triggering])[0].name,
                identifier=int(triggering.number("IDENTIFIER") or 0),
                kind=kind._replace(length=int(max(lengths, default=0))),
                period=1000 * min((p for x in [triggering, *pdus] for p in _periods(x)), default=0),
                senders=[ecus[ecu] for ecu in dict.fromkeys(senders) if ecu in ecus],
                receivers=[ecus[ecu] for ecu in dict.fromkeys(receivers) if ecu in ecus],
            )
        )
    guesses.about(
        [frame.name for frame in frames if not frame.kind.length],
        f"Counted no data for the frames of {cluster.name} that state no length",
    )
    nodes = [ecus[ecu] for ecu in members if ecu in ecus] + [
        x for f in frames for x in f.senders + f.receivers
    ]
    return MatrixBus(
        cluster.name,
        list(dict.fromkeys(nodes)),
        frames,
        cluster.baud_rate,
        cluster.fd_baud_rate,
        network.USUAL_BAUD_RATES[cluster.kind],
        None if cluster.is_can else network.other_framing(cluster, guesses),
    )


def _with_all_inside(carriers: list[Element]) -> list[Element]:
    """Frames and PDUs, and the PDUs that they contain, secure or multiplex."""
    found, seen = list(carriers), set(carriers)
    for outer in found:
        for inner in (each for path in _INNER_PDUS for each in outer.known(path)):
            if inner not in seen:
                seen.add(inner)
                found.append(inner)
    return found


def _periods(element: Element) -> list[float]:
    paths = "TIME-PERIOD/VALUE", "REPEATING-TIME/VALUE"
    stated = (each.number(path) for each in element.descendants("CYCLIC-TIMING") for path in paths)
    return [period for period in stated if period]


def _ecus_at(ports: list[Element], direction: str) -> list[Element]:
    ecus = (ecu_of(port) for port in ports if direction in _directions(port))
    return [ecu for ecu in ecus if ecu]


def _directions(element: Element) -> list[str]:
    return [each.value.upper() for each in element.children("COMMUNICATION-DIRECTION")]


def _ends_by_ports(cluster: Cluster) -> Ends:
    ends: Ends = defaultdict(list)
    for channel in cluster.channels:
        for section, kind in (("PDU", "I-PDU"), ("I-SIGNAL", "I-SIGNAL")):
            for triggering in channel.children(f"{section}-TRIGGERINGS/*"):
                ports = triggering.targets(f"{kind}-PORT-REFS/*")
                for carried in triggering.known(f"{kind}-REF") + triggering.known("SIGNAL-REF"):
                    for direction in ("OUT", "IN"):
                        ends[carried, direction] += _ecus_at(ports, direction)
    return ends


def _ends_by_groups(model: Model) -> Ends:
    """By the groups of PDUs that ECUs start and stop, and by network management."""
    ends: Ends = defaultdict(list)
    for ecu in model.all("ECU-INSTANCE"):
        groups = [group for path in _GROUPS for group in ecu.known(path)]
        for group in groups:
            inner = group.known("CONTAINED-I-SIGNAL-I-PDU-GROUP-REFS/*")
            groups += [each for each in inner if each not in groups]
            for pdu in (each for path in _GROUPED for each in group.known(path)):
                for direction in _directions(group):
                    ends[pdu, direction].append(ecu)
    for config in model.all("NM-CONFIG"):
        for node in config.children("NM-CLUSTERS/*/NM-NODES/*"):
            for side, direction in (("TX", "OUT"), ("RX", "IN")):
                for pdu in node.known(f"{side}-NM-PDU-REFS/*"):
                    ends[pdu, direction] += filter(None, map(ecu_of, node.known("CONTROLLER-REF")))
    return ends
