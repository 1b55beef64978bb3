"""The files of one AUTOSAR model, loaded by the autosar-data library."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import autosar_data

from ray_deploy.errors import InputError, quoted
from ray_deploy.formats.files import Note, bad_file, too_large
from ray_deploy.formats.imports.xml_files import check_xml, xml_text
from ray_deploy.model.limits import MAX_ARXML_BYTES, MAX_ROWS
from ray_deploy.model.phrases import abridged

Element = Any
"""Of autosar-data."""

_NAMESPACE = "http://autosar.org/schema/r4.0"
_ATOMIC_PROTOTYPE = re.compile(r'<TYPE-TREF DEST="(?!COMPOSITION)[A-Z-]+-SW-COMPONENT-TYPE"')
_ECU = re.compile(r"<ECU-INSTANCE[\s>]")


def children(element: Element, path: str) -> Iterator[Element]:
    """At a path of element names, such as `PORTS/*`."""
    first, _, rest = path.partition("/")
    for child in element.sub_elements if element is not None else ():
        if first in ("*", child.element_name):
            yield from children(child, rest) if rest else [child]


def child(element: Element, path: str) -> Element:
    """None if there is none."""
    return next(children(element, path), None)


def content(element: Element, path: str) -> Any:
    found = child(element, path)
    return None if found is None else found.character_data


class Model:
    def __init__(self, paths: Sequence[Path], step: Note) -> None:
        self.paths, self.data = list(paths), autosar_data.AutosarModel()
        self.files: dict[Path, Any] = {}
        self.warnings: dict[Path, list[str]] = {}
        for path in paths:
            step(f"Reading {path}")
            try:
                loaded = self.data.load_buffer(_text(path), str(path), strict=False)
            except autosar_data.AutosarDataError as error:
                raise _refusal(path, str(error)) from error
            self.files[path], self.warnings[path] = loaded
        self._elements = defaultdict(list)
        packages = list(children(self.data.root_element, "AR-PACKAGES/*"))
        for package in packages:
            packages += children(package, "AR-PACKAGES/*")
            for element in children(package, "ELEMENTS/*"):
                self._elements[element.element_name].append(element)

    def all(self, kind: str) -> list[Element]:
        """The elements of all packages that are of one kind."""
        return self._elements[kind]

    def system(self) -> Element:
        """The one that has a root composition. A whole system goes before its extracts."""
        systems = [s for s in self.all("SYSTEM") if child(s, "ROOT-SOFTWARE-COMPOSITIONS/*")]
        whole = [each for each in systems if content(each, "CATEGORY") == "SYSTEM_DESCRIPTION"]
        if len(found := whole or systems) == 1:
            return found[0]
        if found:
            names = abridged([system.path for system in found])
            raise self.fault(found[1], f"there are several systems, {names}; give only one's files")
        cause = (
            "there is no SYSTEM with a root composition; give all the files of the model together"
        )
        raise bad_file(", ".join(map(str, self.paths)), cause)

    def targets(self, element: Element, path: str) -> list[Element]:
        return [self._target(reference) for reference in children(element, path)]

    def target(self, element: Element, path: str) -> Element:
        """None if there is no such reference."""
        return next(iter(self.targets(element, path)), None)

    def required(self, element: Element, path: str) -> Element:
        if (found := self.target(element, path)) is None:
            raise self.fault(element, f"has no {path}")
        return found

    def number(self, element: Element, path: str) -> float | None:
        """Numerical values may be written in any base."""
        if (value := content(element, path)) is None:
            return None
        for parse in (float, lambda text: int(text, 0)):
            try:
                if parse(value) >= 0:
                    return float(parse(value))
            except (ValueError, TypeError):
                continue
        raise self.fault(element, f"{path}: expected a number of at least 0, got {quoted(value)}")

    def fault(self, element: Element, cause: str) -> InputError:
        files = sorted(file.filename for file in element.file_membership[1])
        named = element if element.is_identifiable else element.named_parent
        return bad_file(f"{', '.join(files)}, at {named.path}", cause)

    def _target(self, reference: Element) -> Element:
        try:
            return reference.reference_target
        except autosar_data.AutosarDataError as error:
            cause = f"refers to {quoted(reference.character_data)}, which is missing"
            advice = "give all the files of the model together"
            raise self.fault(reference, f"{cause}; {advice}") from error


def _text(path: Path) -> str:
    text, namespace = xml_text(path, "AUTOSAR", MAX_ARXML_BYTES)
    if namespace != _NAMESPACE:
        cause = f"has the AUTOSAR version {quoted(namespace)}; only AUTOSAR 4 can be read"
        raise bad_file(f"{path}, at its root element", cause)
    for section, pattern in (("components", _ATOMIC_PROTOTYPE), ("ecus", _ECU)):
        if sum(1 for _ in pattern.finditer(text)) > MAX_ROWS[section]:
            raise too_large(path, f"more than the limit of {MAX_ROWS[section]:,} {section}")
    check_xml(text, path)
    return text


def _refusal(path: Path, message: str) -> InputError:
    """The library names the file and the line in its own way."""
    if found := re.search(rf"{re.escape(str(path))}:(\d+):? *(.*)", message):
        return bad_file(f"{path}, line {found[1]}", f"not valid AUTOSAR: {found[2]}")
    return bad_file(path, f"not valid AUTOSAR: {message}")
