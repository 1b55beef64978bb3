"""The messages between the components of an AUTOSAR system."""

from collections import defaultdict
from functools import cache
from typing import Any, NamedTuple

from ray_deploy.formats.imports.autosar.composition import Composition, End, Path
from ray_deploy.formats.imports.autosar.model import Element, Model
from ray_deploy.formats.imports.autosar.sizes import Sizes
from ray_deploy.formats.imports.guesses import Guesses
from ray_deploy.model.limits import check_rows

_DATA_SIZE = 8.0
_BEHAVIOURS = "INTERNAL-BEHAVIORS/*"
_VARIABLE = "*/ACCESSED-VARIABLE/AUTOSAR-VARIABLE-IREF"
_ACCESSES = {
    f"DATA-SEND-POINTS/{_VARIABLE}": ("PORT-PROTOTYPE-REF", "TARGET-DATA-PROTOTYPE-REF"),
    f"DATA-WRITE-ACCESSS/{_VARIABLE}": ("PORT-PROTOTYPE-REF", "TARGET-DATA-PROTOTYPE-REF"),
    "SERVER-CALL-POINTS/*/OPERATION-IREF": ("CONTEXT-R-PORT-REF", "TARGET-REQUIRED-OPERATION-REF"),
}
_INTERFACES = "PROVIDED", "REQUIRED", "PROVIDED-REQUIRED"
_ITEMS = "DATA-ELEMENTS/*", "NV-DATAS/*", "OPERATIONS/*"


class _Use(NamedTuple):
    """By the runnables of a component type: for each port and data element or operation."""

    rates: dict[tuple[Element, str], float]
    other_events: dict[tuple[Element, str], list[str]]  # that start them too


class Messages:
    def __init__(self, model: Model, composition: Composition, guesses: Guesses) -> None:
        self._model, self._composition, self._guesses = model, composition, guesses
        self._use, self._items, self._sizes = cache(_use), cache(_items), cache(self._sizes_with)
        self._partners = _mapped_items(model)
        self._untimed, self._unsized, self._unmatched = list[str](), list[str](), list[str]()
        self._other_events: dict[str, None] = {}
        self._default_size = guesses.value("data_size", _DATA_SIZE)
        self._found: list[tuple[dict[str, Any], list[str]]] = []
        self._used: set[End] = set()
        self._count = 0

    def links(self) -> list[dict[str, Any]]:
        unread = []
        for path, atom in self._composition.atoms.items():
            for port in atom.type.children("PORTS/*"):
                if (ends := self._composition.reached(path, port)) and self._items(port):
                    self._add_port(End(path, port, is_providing=True), ends)
                elif ends:
                    unread.append(_called(path, port))
        guesses = self._guesses
        guesses.about_periods(self._untimed, "messages")
        size = f"{self._default_size:g} bytes (--data-size)"
        guesses.about(self._unsized, f"Assumed {size} for data whose type states no size")
        guesses.about(unread, "Left out the ports of modes, triggers and parameters")
        self._say_what_gives_no_link()
        return [link | {"to": to} for link, receivers in self._found for to in receivers]

    def _say_what_gives_no_link(self) -> None:
        guesses, ports = self._guesses, {(end.owner, end.port) for end in self._used}
        unconnected = [
            _called(path, port, item)
            for path, atom in self._composition.atoms.items()
            for port, item in self._use(atom.type).rates
            if (path, port) not in ports
        ]
        guesses.about(unconnected, "Left out the writes and calls that reach no component")
        idle = self._composition.idle_connectors(self._used)
        guesses.about([each.path for each in idle], "Left out the connectors that give no link")
        guesses.about(self._other_events, "Left out of the frequencies the events with no period")
        guesses.about(
            self._unmatched, "Assumed that all is received, though no name matches, by the ports"
        )

    def _add_port(self, provider: End, ends: list[End]) -> None:
        self._used |= {provider, *ends}
        needs = {end: self._needs(provider.port, end) for end in ends}
        for item in self._items(provider.port).values():
            takers = {end: needs[end][item] for end in ends if item in needs[end]}
            if takers and item.kind == "CLIENT-SERVER-OPERATION":
                self._add_calls(provider, item, takers)
            elif takers:
                self._add(
                    provider.owner,
                    list(dict.fromkeys(end.owner for end in takers)),
                    f"{provider.port.name}.{item.name}",
                    self._rate(provider, item.name),
                    self._size(provider.owner, item),
                )

    def _needs(self, port: Element, end: End) -> dict[Element, str]:
        """The items of a providing port that a requiring one has, with their names there."""
        provided, required = self._items(port), self._items(end.port)
        needs = {item: name for name, item in provided.items() if name in required}
        for item in provided.values():
            for partner in self._partners.get(item, ()):
                if required.get(partner.name) is partner:
                    needs[item] = partner.name
        if not needs:
            self._unmatched.append(_called(end.owner, end.port))
        return needs or {item: name for name, item in provided.items()}

    def _add_calls(self, server: End, operation: Element, clients: dict[End, str]) -> None:
        sizes = defaultdict[str, float](float)
        for argument in operation.children("ARGUMENTS/*"):
            sizes[argument.text("DIRECTION") or "IN"] += self._size(server.owner, argument)
        inward, outward = sizes["IN"] + sizes["INOUT"], sizes["OUT"] + sizes["INOUT"]
        for client, name in clients.items():
            rate, call = self._rate(client, name), f"{client.port.name}.{name}"
            request = f"{call} to {_called(server.owner, server.port)}"
            reply = f"reply to {_called(client.owner, client.port, name)}"
            self._add(client.owner, [server.owner], request, rate, inward)
            self._add(server.owner, [client.owner], reply, rate, outward)

    def _add(
        self, sender: Path, receivers: list[Path], name: str, rate: float, size: float
    ) -> None:
        link = {"from": "/".join(sender), "frequency": rate, "data_size": size, "message": name}
        self._count += len(receivers)
        check_rows("links", self._count)
        self._found.append((link, ["/".join(receiver) for receiver in receivers]))

    def _rate(self, end: End, item: str) -> float:
        use = self._use(self._composition.atoms[end.owner].type)
        if not (rate := use.rates.get((end.port, item))):
            self._untimed.append(_called(end.owner, end.port, item))
        self._other_events |= dict.fromkeys(use.other_events.get((end.port, item), ()))
        return rate or self._guesses.rate()

    def _size(self, owner: Path, prototype: Element) -> float:
        of_type = self._composition.atoms[owner].type
        size = self._sizes(*of_type.known(f"{_BEHAVIOURS}/DATA-TYPE-MAPPING-REFS/*")).of(prototype)
        if size is None:
            self._unsized.append(f"{'/'.join(owner)} {prototype.name}")
        return self._default_size if size is None else size

    def _sizes_with(self, *own_mappings: Element) -> Sizes:
        """A component type's own mappings of data types go before those of the others."""
        if own_mappings:
            return Sizes(list(own_mappings), self._sizes())
        return Sizes(self._model.all("DATA-TYPE-MAPPING-SET"))


def _called(owner: Path, port: Element, item: str = "") -> str:
    return f"{'/'.join(owner)} {port.name}" + (f".{item}" if item else "")


def _items(port: Element) -> dict[str, Element]:
    """The data elements and operations of its interface, by name."""
    interfaces = [each for side in _INTERFACES for each in port.targets(f"{side}-INTERFACE-TREF")]
    return {item.name: item for x in interfaces for path in _ITEMS for item in x.children(path)}


def _mapped_items(model: Model) -> dict[Element, list[Element]]:
    """What the mappings between interfaces make of each data element and operation."""
    partners = defaultdict(list)
    for mappings in model.all("PORT-INTERFACE-MAPPING-SET"):
        for kind, entries in (("DATA-PROTOTYPE", "DATA"), ("OPERATION", "OPERATION")):
            for entry in mappings.children(f"PORT-INTERFACE-MAPPINGS/*/{entries}-MAPPINGS/*"):
                pair = entry.known(f"FIRST-{kind}-REF") + entry.known(f"SECOND-{kind}-REF")
                for item, other in zip(pair, reversed(pair), strict=True):
                    partners[item].append(other)
    return partners


def _use(of_type: Element) -> _Use:
    events, use = defaultdict(list), _Use(defaultdict(float), defaultdict(list))
    for event in of_type.children(f"{_BEHAVIOURS}/EVENTS/*"):
        events[event.target("START-ON-EVENT-REF")].append(event)
    for runnable in of_type.children(f"{_BEHAVIOURS}/RUNNABLES/*"):
        periods = {event: event.number("PERIOD") for event in events[runnable]}
        used = {
            (access.required(port), access.required(item).name): None
            for path, (port, item) in _ACCESSES.items()
            for access in runnable.children(path)
        }
        for key in used:
            use.rates[key] += sum(1 / period for period in periods.values() if period)
            use.other_events[key] += [event.path for event in periods if not periods[event]]
    return use
