"""Synthetic AUTOSAR systems, built with the autosar-data library."""

import random
from typing import NamedTuple

import autosar_data

ECUS = "Front", "Middle", "Rear"
_PROPERTIES = "SW-DATA-DEF-PROPS/SW-DATA-DEF-PROPS-VARIANTS/SW-DATA-DEF-PROPS-CONDITIONAL"


class Atom(NamedTuple):
    """A component that sends an array of 16-bit words to some others."""

    path: tuple[str, ...]
    size: int
    period: float
    words: int
    receivers: list[int]
    ecu: str

    @property
    def name(self):
        return "/".join(self.path)


def atoms(seed, count=8, depth=3):
    """In compositions that are nested at random."""
    draw, found = random.Random(seed), []
    for number in range(count):
        above = [f"G{draw.randrange(2 + count // 200)}" for _ in range(draw.randint(0, depth))]
        others = [other for other in draw.sample(range(count), 3) if other != number]
        figures = draw.randint(1, 99), draw.choice([0.01, 0.1]), draw.randint(1, 4)
        found.append(Atom((*above, f"C{number}"), *figures, others, draw.choice(ECUS)))
    return found


def at(element, path, value=None):
    """The element at a path, made if need be. `KIND:Name` has a name, and `+KIND` is always new."""
    for step in path.split("/"):
        kind, _, name = step.partition(":")
        if name:
            known = element.model.get_element_by_path(f"{_owner_path(element)}/{name}")
            element = known or element.create_named_sub_element(kind, name)
        elif kind.startswith("+"):
            element = element.create_sub_element(kind[1:])
        else:
            element = element.get_or_create_sub_element(kind)
    if isinstance(value, autosar_data.Element):
        element.reference_target = value
    elif value is not None:
        element.character_data = value
    return element


def _owner_path(element):
    owner = element if element.is_identifiable else element.named_parent
    return owner.path if owner else ""


class System:
    def __init__(self, given, is_mapped=True):
        self.model = autosar_data.AutosarModel()
        self.model.create_file("system.arxml", autosar_data.AutosarVersion.AUTOSAR_4_3_0)
        self._interfaces, self._made = {}, 0
        self.system = self.top("SYSTEM:Car")
        self.root = at(self.system, "ROOT-SOFTWARE-COMPOSITIONS/ROOT-SW-COMPOSITION-PROTOTYPE:Root")
        at(self.root, "SOFTWARE-COMPOSITION-TREF", self._type(()))
        self._add_network()
        for atom in given:
            self._add_atom(atom)
        for sender in given:
            for receiver in sender.receivers:
                self._connect(sender, given[receiver])
        for atom in given if is_mapped else ():
            mapping = at(self.mappings(), f"SW-MAPPINGS/SWC-TO-ECU-MAPPING:To{atom.ecu}")
            at(mapping, "ECU-INSTANCE-REF", self.top(f"ECU-INSTANCE:{atom.ecu}"))
            self.refer(at(mapping, "COMPONENT-IREFS/+COMPONENT-IREF"), atom.path)

    def top(self, step):
        """In one of many packages, since the library is slow to add to a long list."""
        package = sum(step.partition(":")[2].encode()) % 97
        return at(self.model.root_element, f"AR-PACKAGES/AR-PACKAGE:P{package}/ELEMENTS/{step}")

    def mappings(self):
        return at(self.system, "MAPPINGS/SYSTEM-MAPPING:Mapping")

    def refer(self, reference, path):
        at(reference, "CONTEXT-COMPOSITION-REF", self.root)
        for depth in range(1, len(path)):
            at(reference, "+CONTEXT-COMPONENT-REF", self.prototype(path[:depth]))
        at(reference, "TARGET-COMPONENT-REF", self.prototype(path))

    def prototype(self, path):
        made = at(self._type(path[:-1]), f"COMPONENTS/SW-COMPONENT-PROTOTYPE:{path[-1]}")
        at(made, "TYPE-TREF", self._type(path))
        return made

    def write(self, path):
        path.write_text(self.model.serialize_files()["system.arxml"])
        return path

    def _type(self, path):
        kind = "APPLICATION" if path and path[-1].startswith("C") else "COMPOSITION"
        return self.top(f"{kind}-SW-COMPONENT-TYPE:T{'_'.join(path)}")

    def _add_network(self):
        bus = at(self.top("CAN-CLUSTER:Can"), "CAN-CLUSTER-VARIANTS/CAN-CLUSTER-CONDITIONAL")
        at(bus, "BAUDRATE", 250_000)
        connectors = at(bus, "PHYSICAL-CHANNELS/CAN-PHYSICAL-CHANNEL:Channel/COMM-CONNECTORS")
        for ecu in ECUS:
            plug = at(
                self.top(f"ECU-INSTANCE:{ecu}"), "CONNECTORS/CAN-COMMUNICATION-CONNECTOR:Plug"
            )
            entry = at(connectors, "+COMMUNICATION-CONNECTOR-REF-CONDITIONAL")
            at(entry, "COMMUNICATION-CONNECTOR-REF", plug)

    def _interface(self, words):
        if words in self._interfaces:
            return self._interfaces[words]
        base, array = self.top("SW-BASE-TYPE:Word"), self.top(f"IMPLEMENTATION-DATA-TYPE:A{words}")
        at(base, "BASE-TYPE-SIZE", 16)
        at(array, "CATEGORY", "ARRAY")
        item = at(array, "SUB-ELEMENTS/IMPLEMENTATION-DATA-TYPE-ELEMENT:Item")
        at(item, "ARRAY-SIZE", words)
        at(item, f"{_PROPERTIES}/BASE-TYPE-REF", base)
        self._interfaces[words] = self.top(f"SENDER-RECEIVER-INTERFACE:I{words}")
        at(self._interfaces[words], "DATA-ELEMENTS/VARIABLE-DATA-PROTOTYPE:Value/TYPE-TREF", array)
        return self._interfaces[words]

    def _port(self, path, side, sender):
        port = at(self._type(path), f"PORTS/{side}-PORT-PROTOTYPE:{side}_{sender.path[-1]}")
        feature = "PROVIDED-INTERFACE-TREF" if side == "P" else "REQUIRED-INTERFACE-TREF"
        at(port, feature, self._interface(sender.words))
        return port

    def _add_atom(self, atom):
        for depth in range(len(atom.path)):
            self.prototype(atom.path[: depth + 1])
        behaviour = at(self._type(atom.path), "INTERNAL-BEHAVIORS/SWC-INTERNAL-BEHAVIOR:Behaviour")
        runnable = at(behaviour, "RUNNABLES/RUNNABLE-ENTITY:Run")
        event = at(behaviour, "EVENTS/TIMING-EVENT:Tick")
        at(event, "PERIOD", atom.period)
        at(event, "START-ON-EVENT-REF", runnable)
        access = at(runnable, "DATA-SEND-POINTS/VARIABLE-ACCESS:Send/ACCESSED-VARIABLE")
        at(access, "AUTOSAR-VARIABLE-IREF/PORT-PROTOTYPE-REF", self._port(atom.path, "P", atom))
        value = at(self._interface(atom.words), "DATA-ELEMENTS/VARIABLE-DATA-PROTOTYPE:Value")
        at(access, "AUTOSAR-VARIABLE-IREF/TARGET-DATA-PROTOTYPE-REF", value)
        code = self.top(f"SWC-IMPLEMENTATION:Code{atom.path[-1]}")
        at(code, "BEHAVIOR-REF", behaviour)
        at(code, "RESOURCE-CONSUMPTION:Use/MEMORY-SECTIONS/MEMORY-SECTION:Text/SIZE", atom.size)

    def _connect(self, sender, receiver):
        """Outwards to the composition that holds both, across, and inwards."""
        pairs = zip(sender.path, receiver.path, strict=False)
        shared = next(depth for depth, (one, other) in enumerate(pairs) if one != other)
        assembly = self._connector(sender.path[:shared], "ASSEMBLY")
        for atom, side, role in ((sender, "P", "PROVIDER"), (receiver, "R", "REQUESTER")):
            self._end(at(assembly, f"{role}-IREF"), atom.path[: shared + 1], side, sender)
            for depth in range(shared + 1, len(atom.path)):
                delegation = self._connector(atom.path[:depth], "DELEGATION")
                inner = at(delegation, f"INNER-PORT-IREF/{side}-PORT-IN-COMPOSITION-INSTANCE-REF")
                self._end(inner, atom.path[: depth + 1], side, sender)
                at(delegation, "OUTER-PORT-REF", self._port(atom.path[:depth], side, sender))

    def _connector(self, path, kind):
        self._made += 1
        return at(self._type(path), f"CONNECTORS/{kind}-SW-CONNECTOR:Wire{self._made}")

    def _end(self, reference, path, side, sender):
        at(reference, "CONTEXT-COMPONENT-REF", self.prototype(path))
        at(reference, f"TARGET-{side}-PORT-REF", self._port(path, side, sender))
