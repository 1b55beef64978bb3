"""The mappings of an AUTOSAR system: today's deployment, and the rules on any other."""

from collections import defaultdict
from itertools import combinations, product
from typing import Any

from ray_deploy.formats.imports.autosar.composition import Composition
from ray_deploy.formats.imports.autosar.model import Element
from ray_deploy.formats.imports.guesses import Guesses
from ray_deploy.model.limits import check_rows

ECU_MAPPINGS = "MAPPINGS/*/SW-MAPPINGS/*"
_NOTHING = "Left out the mappings and constraints that place or restrict no component"


def todays_deployment(
    system: Element, composition: Composition, ecus: dict[Element, str]
) -> dict[str, str]:
    """The mapping of a component goes before that of a composition around it."""
    entries = [
        (reference, ecus[ecu])
        for mapping in system.children(ECU_MAPPINGS)
        for ecu in mapping.targets("ECU-INSTANCE-REF")
        if ecu in ecus
        for reference in mapping.children("COMPONENT-IREFS/*")
    ]
    stated: dict[tuple[str, ...], str] = {}
    today: dict[str, str] = {}
    for reference, ecu in sorted(entries, key=lambda entry: len(composition.path_of(entry[0]))):
        if stated.setdefault(path := composition.path_of(reference), ecu) != ecu:
            raise reference.fault(f"{'/'.join(path)} is mapped to {stated[path]} and to {ecu}")
        today |= dict.fromkeys(composition.names_in([reference]), ecu)
    return {name: today[name] for name in map("/".join, composition.atoms) if name in today}


class Rules:
    """Each entry of the system's mappings is either read or named among the assumptions."""

    def __init__(
        self, system: Element, composition: Composition, ecus: dict[Element, str], guesses: Guesses
    ) -> None:
        self._composition, self._ecus = composition, ecus
        self.locations = defaultdict[str, dict[str, Any]](dict)
        self._together, self._apart = dict[tuple[str, ...], None](), dict[tuple[str, ...], None]()
        self._remarks = defaultdict[str, dict[str, None]](dict)
        readers = {
            "SWC-TO-ECU-MAPPING": self._read_mapping,
            "SWC-TO-IMPL-MAPPING": lambda entry: bool(self._names(entry, "COMPONENT-IREFS/*")),
            "COMPONENT-CLUSTERING": self._read_clustering,
            "COMPONENT-SEPARATION": self._read_separation,
            "SWC-TO-ECU-MAPPING-CONSTRAINT": self._read_location,
        }
        for section in system.children("MAPPINGS/*/*"):
            for entry in section.children("*") if section.kind.endswith("S") else ():
                if entry.kind not in readers:
                    self._remark(f"Left out the entries of the kind {entry.kind}", entry)
                elif not readers[entry.kind](entry):
                    self._remark(_NOTHING, entry)
        for remark, names in self._remarks.items():
            guesses.about(names, remark)
        self.together, self.apart = list(self._together), list(self._apart)

    def _read_mapping(self, mapping: Element) -> bool:
        names, ecu = self._names(mapping, "COMPONENT-IREFS/*"), mapping.target("ECU-INSTANCE-REF")
        if not names or not ecu or ecu not in self._ecus:
            return False
        if mapping.child("CONTROLLED-HW-ELEMENT-REF"):
            for name in names:
                self.locations[name]["allowed_ecus"] = [self._ecus[ecu]]
                self._remarks["Pinned to its ECU what controls hardware there"][name] = None
        if mapping.child("PARTITION-REF") or mapping.child("PROCESSING-UNIT-REF"):
            self._remark("Left out the partitions and cores of the mappings", mapping)
        return True

    def _read_clustering(self, rule: Element) -> bool:
        if len(group := self._names(rule, "CLUSTERED-COMPONENT-IREFS/*")) > 1:
            self._together[tuple(group)] = None
        return len(group) > 1

    def _read_separation(self, rule: Element) -> bool:
        stated = rule.children("SEPARATED-COMPONENT-IREFS/*")
        sides = [names for side in stated if (names := self._composition.names_in([side]))]
        if len(sides) > 1 and all(len(side) == 1 for side in sides):
            self._apart[tuple(name for (name,) in sides)] = None
        else:
            for first, second in combinations(sides, 2):
                check_rows("links", len(self._apart) + len(first) * len(second))
                self._apart |= dict.fromkeys(product(first, second))
        if rule.text("MAPPING-SCOPE") not in (None, "MAPPING-SCOPE-ECU"):
            remark = "Took separations by core or partition as separations by ECU"
            self._remarks[remark][" from ".join(side[0] for side in sides)] = None
        return len(sides) > 1

    def _read_location(self, rule: Element) -> bool:
        listed, names = (
            set(rule.targets("ECU-INSTANCE-REFS/*")),
            self._names(rule, "COMPONENT-IREF"),
        )
        is_dedicated = rule.text("SWC-TO-ECU-MAPPING-CONSTRAINT-TYPE") == "DEDICATED"
        barred = [name for ecu, name in self._ecus.items() if (ecu in listed) != is_dedicated]
        for name in names:
            before = self.locations[name].get("forbidden_ecus", [])
            self.locations[name]["forbidden_ecus"] = list(dict.fromkeys(before + barred))
        return bool(names and barred)

    def _names(self, entry: Element, path: str) -> list[str]:
        return self._composition.names_in(entry.children(path))

    def _remark(self, remark: str, entry: Element) -> None:
        self._remarks[remark][entry.name or f"line {entry.nodes[0].sourceline}"] = None
