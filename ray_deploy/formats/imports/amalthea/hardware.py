"""The processing units of an Amalthea model, and buses that stand for what joins them."""

from collections import defaultdict
from typing import Any, NamedTuple

from ray_deploy.errors import quoted
from ray_deploy.formats.imports.amalthea.model import HERTZ, Element, Model, kind, name
from ray_deploy.formats.imports.guesses import Guesses
from ray_deploy.model.limits import check_rows

_DATA_RATE, _DELAY, _RELIABILITY = 1e9, 1e-6, 0.999999  # between structures
_FASTER = 10  # within one
_CLOCK = 1e9


class CoreType(NamedTuple):
    definition: Element
    clock: float

    @property
    def label(self) -> str:
        stem = "core" if self.definition is None else name(self.definition)
        return f"{stem} at {self.clock / 1e6:.12g} MHz"

    @property
    def is_cpu(self) -> bool:
        stated = "CPU" if self.definition is None else self.definition.get("puType", "CPU")
        return stated in ("CPU", "_undefined_")


def processing_units(model: Model) -> list[Element]:
    units = [each for each in model.all("hwModel//modules") if kind(each) == "ProcessingUnit"]
    check_rows("ecus", len(units))
    return units


def core_types(model: Model, units: list[Element], guesses: Guesses) -> dict[Element, CoreType]:
    types, unclocked = {}, []
    for unit in units:
        domain = model.target(unit, "frequencyDomain")
        clock = None if domain is None else model.quantity(domain.find("defaultValue"), HERTZ)
        if clock == 0:
            raise model.fault(domain, f"the clock of {quoted(name(unit))} is 0")
        if clock is None:
            unclocked.append(name(unit))
        types[unit] = CoreType(model.target(unit, "definition"), clock or _CLOCK)
    guesses.about(unclocked, "Assumed a clock of 1 GHz for the processing units that state none")
    return types


def buses(units: list[Element], guesses: Guesses) -> list[dict[str, Any]]:
    structures = defaultdict(list)
    for unit in units:
        structures[unit.getparent()].append(name(unit))
    rate = guesses.value("data_rate", _DATA_RATE)
    guesses.say(
        f"Assumed a bus of {rate:g} bytes a second (--data-rate) between hardware structures, and "
        f"one {_FASTER} times as fast within each. The model's own interconnect is left out."
    )
    slow = guesses.medium(_DELAY, _RELIABILITY, "the bus between structures") | {"data_rate": rate}
    fast = {"data_rate": rate * _FASTER, "delay": slow["delay"] / _FASTER, "reliability": 1.0}
    wanted = [
        (name(structure) or "structure", fast, ecus) for structure, ecus in structures.items()
    ]
    if len(structures) > 1:
        wanted.append(("between structures", slow, [name(unit) for unit in units]))
    found: dict[str, dict[str, Any]] = {}
    for label, medium, ecus in wanted:
        if len(ecus) > 1:
            unique = f"{label} ({len(found) + 1})" if label in found else label
            found[unique] = {"name": unique, "ecus": ecus, **medium}
    return list(found.values())
