"""The messages between the components of an AUTOSAR system."""

from collections import defaultdict
from functools import cache
from typing import Any

from ray_deploy.formats.imports.autosar.composition import Composition, End, Path
from ray_deploy.formats.imports.autosar.model import Element, Model, children, content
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


class Messages:
    def __init__(self, model: Model, composition: Composition, guesses: Guesses) -> None:
        self._model, self._composition, self._guesses = model, composition, guesses
        self._rates, self._sizes = cache(self._rates_of), cache(self._sizes_with)
        self._untimed, self._unsized = list[str](), list[str]()
        self._default_size = guesses.value("data_size", _DATA_SIZE)
        self._found: list[tuple[dict[str, Any], list[str]]] = []
        self._count = 0

    def links(self) -> list[dict[str, Any]]:
        model, guesses, unread = self._model, self._guesses, []
        for path, atom in self._composition.atoms.items():
            for port in children(atom.type, "PORTS/*"):
                if not (ends := self._composition.reached(path, port.item_name)):
                    continue
                interface = model.target(port, "PROVIDED-INTERFACE-TREF")
                interface = interface or model.required(port, "PROVIDED-REQUIRED-INTERFACE-TREF")
                data = [*children(interface, "DATA-ELEMENTS/*"), *children(interface, "NV-DATAS/*")]
                operations = list(children(interface, "OPERATIONS/*"))
                for element in data:
                    self._add_data(path, port.item_name, element, ends)
                for operation in operations:
                    self._add_calls(path, port.item_name, operation, ends)
                if not data and not operations:
                    unread.append(f"{'/'.join(path)} {port.item_name}")
        guesses.about_periods(self._untimed, "messages")
        size = f"{self._default_size:g} bytes (--data-size)"
        guesses.about(self._unsized, f"Assumed {size} for data whose type states no size")
        guesses.about(unread, "Left out the ports of modes, triggers and parameters")
        return [link | {"to": to} for link, receivers in self._found for to in receivers]

    def _add_data(self, owner: Path, port: str, element: Element, ends: list[End]) -> None:
        name = f"{port}.{element.item_name}"
        rate, size = self._rate(owner, port, element), self._size(owner, element)
        self._add(owner, list(dict.fromkeys(end.owner for end in ends)), name, rate, size)

    def _add_calls(self, server: Path, port: str, operation: Element, clients: list[End]) -> None:
        sizes = defaultdict[str, float](float)
        for argument in children(operation, "ARGUMENTS/*"):
            sizes[content(argument, "DIRECTION") or "IN"] += self._size(server, argument)
        for client, client_port, _ in clients:
            rate, call = (
                self._rate(client, client_port, operation),
                f"{client_port}.{operation.item_name}",
            )
            self._add(
                client,
                [server],
                f"{call} to {'/'.join(server)} {port}",
                rate,
                sizes["IN"] + sizes["INOUT"],
            )
            self._add(
                server,
                [client],
                f"reply to {'/'.join(client)} {call}",
                rate,
                sizes["OUT"] + sizes["INOUT"],
            )

    def _add(
        self, sender: Path, receivers: list[Path], name: str, rate: float, size: float
    ) -> None:
        link = {"from": "/".join(sender), "frequency": rate, "data_size": size, "message": name}
        self._count += len(receivers)
        check_rows("links", self._count)
        self._found.append((link, ["/".join(receiver) for receiver in receivers]))

    def _rate(self, owner: Path, port: str, item: Element) -> float:
        rate = self._rates(self._composition.atoms[owner].type).get((port, item.item_name))
        if not rate:
            self._untimed.append(f"{'/'.join(owner)} {port}.{item.item_name}")
        return rate or self._guesses.rate()

    def _size(self, owner: Path, prototype: Element) -> float:
        of_type, path = self._composition.atoms[owner].type, "DATA-TYPE-MAPPING-REFS/*"
        size = self._sizes(*self._model.targets(of_type, f"{_BEHAVIOURS}/{path}")).of(prototype)
        if size is None:
            self._unsized.append(f"{'/'.join(owner)} {prototype.item_name}")
        return self._default_size if size is None else size

    def _sizes_with(self, *own_mappings: Element) -> Sizes:
        return Sizes(self._model, [*own_mappings, *self._model.all("DATA-TYPE-MAPPING-SET")])

    def _rates_of(self, of_type: Element) -> dict[tuple[str, str], float]:
        """For each port and data element or operation, that of the runnables that use it."""
        model, rates = self._model, defaultdict[tuple[str, str], float](float)
        for event in children(of_type, f"{_BEHAVIOURS}/EVENTS/TIMING-EVENT"):
            period, runnable = (
                model.number(event, "PERIOD"),
                model.target(event, "START-ON-EVENT-REF"),
            )
            used = {
                (model.required(access, port).item_name, model.required(access, item).item_name)
                for path, (port, item) in _ACCESSES.items()
                for access in children(runnable, path)
            }
            for key in used:
                rates[key] += 1 / period if period else 0.0
        return rates
