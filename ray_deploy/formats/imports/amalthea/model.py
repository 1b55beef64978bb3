"""The files of one Amalthea model, and the references between their elements."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote, unquote_plus

from ray_deploy.errors import InputError, quoted
from ray_deploy.formats.files import Note, bad_file, too_large
from ray_deploy.formats.imports.xml_files import parse_xml, xml_text
from ray_deploy.model.limits import MAX_ROWS

Element = Any
"""Of lxml. One that is kept stays the same object, so elements can be keys."""

XSI_TYPE = "{http://www.w3.org/2001/XMLSchema-instance}type"
XMI_ID = "{http://www.omg.org/XMI}id"
_NAMESPACE = re.compile(r"http://app4mc\.eclipse\.org/amalthea/(\d+)\.(\d+)\.(\d+)")
_OLDEST, _NEWEST_MAJOR = (0, 9, 3), 3  # before that, there are no ticks
_MAX_ELEMENTS = 1_500_000
_KINDS = {"tasks": "Task", "runnables": "Runnable", "labels": "Label", "tags": "Tag", "isrs": "ISR"}
_KINDS |= {"taskSchedulers": "TaskScheduler", "structures": "HwStructure"}
_KINDS |= {"interruptControllers": "InterruptController"}
_KINDS |= {"eventChains": "EventChain", "schedulerDefinitions": "SchedulerDefinition"}
_KINDS |= {"schedulingParameterDefinitions": "SchedulingParameterDefinition"}
_UNIQUE = "Task", "Runnable", "Label", "ProcessingUnit"

SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "ps": 1e-12}
HERTZ = {"Hz": 1.0, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9}
_MULTIPLES = {"": 1.0, "k": 1e3, "M": 1e6, "G": 1e9, "T": 1e12}
_MULTIPLES |= {"Ki": 2.0**10, "Mi": 2.0**20, "Gi": 2.0**30, "Ti": 2.0**40}
BYTES = {p + unit: n * f for p, n in _MULTIPLES.items() for unit, f in (("B", 1), ("bit", 1 / 8))}


class File(NamedTuple):
    path: Path
    root: Element


def kind(element: Element) -> str:
    stated: str = element.get(XSI_TYPE, "")
    return stated.rpartition(":")[2] or _KINDS.get(element.tag, "")


def name(element: Element) -> str:
    """Qualified by its namespace, if it has one."""
    return ".".join(_segments(element))


def label(element: Element) -> str:
    """What to call an element that may have no name."""
    return name(element) or kind(element) or str(element.tag)


def referred_name(element: Element, feature: str) -> str:
    """As a reference spells it, whether or not its target exists. Empty if there is none."""
    reference = element.get(feature)
    if reference is None and (child := element.find(feature)) is not None:
        reference = child.get("href")
    return _key(reference)[0] if reference else ""


def _segments(element: Element) -> list[str]:
    above = referred_name(element, "namespace")
    return [*(above.split("/") if above else ()), str(element.get("name", ""))]


class Model:
    def __init__(self, paths: Sequence[Path], step: Note) -> None:
        self.files = []
        for path in paths:
            step(f"Reading {path}")
            self.files.append(File(path, _root(path)))
        self._named: dict[tuple[str, str], Element] = {}
        self._by_id: dict[str, Element] = {}
        for element in self.all("*//*[@name]"):
            first = self._named.setdefault(("/".join(_segments(element)), kind(element)), element)
            if first is not element and kind(element) in _UNIQUE:
                cause = (
                    f"the {kind(element)} {quoted(name(element))} is also at {self.place(first)}"
                )
                raise self.fault(element, cause)
            self._by_id[element.get(XMI_ID, "")] = element
        for (_, of_kind), element in list(self._named.items()):
            self._named.setdefault((element.get("name"), of_kind), element)
        names = {key[0] for key in self._named} | self._by_id.keys()
        for element in self.all("*//*[@href]"):
            wanted, _ = _key(element.get("href"))
            if wanted not in names and wanted.rpartition("/")[2] not in names:
                raise self._dangling(element, element.get("href"))

    def all(self, path: str) -> Iterator[Element]:
        """The elements at a path below the root, in all files."""
        for file in self.files:
            yield from file.root.iterfind(path)

    def targets(self, element: Element, feature: str) -> list[Element]:
        """What an element refers to: in an attribute, or across files in children."""
        given = element.get(feature, "").split()
        given = [word for word in given if not re.fullmatch(r"\w+:\w+", word)]  # a target's type
        given += [child.get("href", "") for child in element.iterchildren(feature)]
        return [self._target(element, reference) for reference in given]

    def target(self, element: Element, feature: str) -> Element:
        """None if there is none."""
        return next(iter(self.targets(element, feature)), None)

    def quantity(self, element: Element, units: dict[str, float]) -> float | None:
        """A value with a unit, such as a recurrence. None if the element is None."""
        if element is None:
            return None
        value, unit = self.number(element, "value") or 0.0, element.get("unit")
        if value and unit not in units:
            raise self.fault(element, f"expected a unit of {', '.join(units)}, got {quoted(unit)}")
        return value and value * units[unit]

    def number(self, element: Element, attribute: str) -> float | None:
        if (text := element.get(attribute)) is None:
            return None
        try:
            if 0 <= float(text) < math.inf:
                return float(text)
        except ValueError:
            pass
        raise self.fault(
            element, f"{attribute}: expected a number of at least 0, got {quoted(text)}"
        )

    def in_order(self, needs: Mapping[Element, Iterable[Element]], what: str) -> list[Element]:
        """Each element after all that it needs."""
        try:
            return list(TopologicalSorter(needs).static_order())
        except CycleError as error:
            circle = error.args[1]
            names = " → ".join(map(name, reversed(circle[-12:])))
            raise self.fault(circle[0], f"its {what} go in a circle: {names}") from error

    def file_of(self, element: Element) -> File:
        root = element.getroottree().getroot()
        return next(file for file in self.files if file.root is root)

    def place(self, element: Element) -> str:
        return f"{self.file_of(element).path}, line {element.sourceline}"

    def fault(self, element: Element, cause: str) -> InputError:
        return bad_file(self.place(element), cause)

    def _target(self, element: Element, reference: str) -> Element:
        found = self._named.get(key := _key(reference))
        if found is None and (found := self._by_id.get(key[0] or "?")) is None:
            raise self._dangling(element, reference)
        return found

    def _dangling(self, element: Element, reference: str) -> InputError:
        (wanted, of_kind), file = _key(reference), reference.rpartition("#")[0]
        home = f" in {quoted(unquote(file))}" if file not in ("", "amlt:/") else ""
        cause = f"refers to the {of_kind or 'element'} {quoted(wanted)}{home}, which is missing"
        return self.fault(element, f"{cause}; give all the files of the model together")


def _key(reference: str) -> tuple[str, str]:
    """The name and the kind. Some tools encode a reference once more."""
    identifier = reference.rpartition("#")[2]
    if "?type=" not in identifier:
        identifier = unquote(identifier)
    encoded, _, of_kind = identifier.partition("?type=")
    return unquote_plus(encoded), of_kind


def _root(path: Path) -> Element:
    text, namespace = xml_text(path, "Amalthea")
    found = _NAMESPACE.fullmatch(namespace)
    version = tuple(map(int, found.groups())) if found else ()
    if version < _OLDEST or version[0] > _NEWEST_MAJOR:
        cause = f"has the Amalthea version {quoted(namespace)}; versions 0.9.3 to 3 can be read"
        raise bad_file(f"{path}, at its root element", f"{cause}. APP4MC can migrate older ones")
    if text.count("<") - text.count("</") > _MAX_ELEMENTS:
        raise too_large(path, f"more than the limit of {_MAX_ELEMENTS:,} XML elements")
    if text.count("<tasks ") > MAX_ROWS["components"]:
        raise too_large(path, f"more than the limit of {MAX_ROWS['components']:,} components")
    return parse_xml(text, path)
