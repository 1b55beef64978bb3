"""The files of one AUTOSAR model as one tree of elements. An element may be split over files."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from ray_deploy.errors import InputError, quoted
from ray_deploy.formats.files import Note, bad_file, too_large
from ray_deploy.formats.imports.xml_edits import Node
from ray_deploy.formats.imports.xml_files import parse_xml, xml_text
from ray_deploy.model.limits import MAX_ARXML_BYTES, MAX_ROWS

GIVE_ALL = "give all the files of the model together"
_NAMESPACE = "http://autosar.org/schema/r4.0"
_VERSION_3 = re.compile(r"http://autosar\.org/3\.[\w.]+")
_ATOMIC_PROTOTYPE = re.compile(r'<TYPE-TREF DEST="(?!COMPOSITION)[A-Z-]+-SW-COMPONENT-TYPE"')
_ECU = re.compile(r"<ECU-INSTANCE[\s>]")
_MAX_ELEMENTS = 12_000_000


class Element:
    """It has a node in each file that states it. Paths are of kinds, such as `PORTS/*`."""

    __slots__ = "_model", "name", "nodes", "owner"

    def __init__(
        self, model: "Model", nodes: list[Node], name: str = "", owner: "Element | None" = None
    ) -> None:
        self._model, self.nodes = model, nodes
        self.name = name  # the short name, if it has one
        self.owner = owner  # of a named element, the named one around it

    @property
    def kind(self) -> str:
        return _kind(self.nodes[0])

    @property
    def path(self) -> str:
        """Of short names, down to it or to the named element around it."""
        if not self.name:
            owner = self._model.owner_of(self.nodes[0])
            return owner.path if owner else ""
        return f"{self.owner.path if self.owner else ''}/{self.name}"

    @property
    def value(self) -> str:
        return _text(self.nodes[0])

    def children(self, path: str) -> list["Element"]:
        nodes = self.nodes
        for tag in _tags(path):
            nodes = [child for node in nodes for child in node.iterchildren(tag)]
        return list(dict.fromkeys(map(self._model.element, nodes)))

    def descendants(self, kind: str) -> list["Element"]:
        nodes = (each for node in self.nodes for each in node.iterdescendants(f"{{*}}{kind}"))
        return list(dict.fromkeys(map(self._model.element, nodes)))

    def child(self, path: str) -> "Element | None":
        return next(iter(self.children(path)), None)

    def merged(self, others: Sequence["Element"]) -> "Element":
        """With other statements of the same element, which has no name to be known by."""
        return Element(self._model, [node for each in (self, *others) for node in each.nodes])

    def text(self, path: str) -> str | None:
        values = list(dict.fromkeys(each.value for each in self.children(path)))
        if len(self.nodes) > 1 and values[1:]:
            raise self.fault(f"{path} is stated as {quoted(values[0])} and as {quoted(values[1])}")
        return values[0] if values else None

    def number(self, path: str) -> float | None:
        """Whole numbers may be written in any base."""
        if not (text := self.text(path)):
            return None
        try:
            is_octal, has_base = re.fullmatch("0[0-7]+", text), re.match("0[xXbB]", text)
            value = float(int(text, 8) if is_octal else int(text, 0) if has_base else text)
        except (ValueError, OverflowError):
            value = math.nan
        if not 0 <= value < math.inf:
            raise self.fault(f"{path}: expected a number of at least 0, got {quoted(text)}")
        return value

    def targets(self, path: str) -> list["Element"]:
        """What the references at a path lead to."""
        found = []
        for reference in self.children(path):
            if (target := self._model.resolve(reference)) is None:
                raise reference.fault(
                    f"refers to {quoted(reference.value)}, which is missing; {GIVE_ALL}"
                )
            found.append(target)
        return found

    def target(self, path: str) -> "Element | None":
        """None if there is no such reference."""
        return next(iter(self.targets(path)), None)

    def required(self, path: str) -> "Element":
        if (found := self.target(path)) is None:
            raise self.fault(f"has no {path}")
        return found

    def known(self, path: str) -> list["Element"]:
        """As `targets`, for references that an import can do without. The model notes the rest."""
        found = {reference: self._model.resolve(reference) for reference in self.children(path)}
        self._model.missing |= {each.value: None for each in found if found[each] is None}
        return [target for target in found.values() if target]

    def fault(self, cause: str) -> InputError:
        places = [f"{self._model.file_of(x)}, line {x.sourceline}" for x in self.nodes[:2]]
        return bad_file(f"{' and '.join(places)}, at {self.path or '/'}", cause)


class Model:
    def __init__(self, paths: Sequence[Path], step: Note, keep_layout: bool = False) -> None:
        self.paths, self.roots = list(paths), dict[Path, Node]()
        self.missing: dict[str, None] = {}  # the paths that `Element.known` has not found
        self._of_node: dict[Node, Element] = {}
        self._named: dict[tuple[Element | None, str], Element] = {}
        self._namesakes: dict[tuple[Element | None, str, str], Element] = {}  # of another kind
        self.packaged = defaultdict[str, list[Element]](list)  # by kind
        self._at = cache(self._look_up)
        for path in paths:
            step(f"Reading {path}")
            self.roots[path] = parse_xml(_checked_text(path), path, keep_layout)
            for short_name in self.roots[path].iterdescendants("{*}SHORT-NAME"):
                self._add(short_name.getparent(), _text(short_name))
        self.root = Element(self, list(self.roots.values()))

    def all(self, *kinds: str) -> list[Element]:
        """The elements of all packages that are of these kinds."""
        return [each for kind in kinds for each in self.packaged.get(kind, ())]

    def element(self, node: Node) -> Element:
        return self._of_node.get(node) or Element(self, [node])

    def owner_of(self, node: Node) -> Element | None:
        return next(filter(None, map(self._of_node.get, node.iterancestors())), None)

    def file_of(self, node: Node) -> Path:
        root = node.getroottree().getroot()
        return next(path for path, each in self.roots.items() if each is root)

    def resolve(self, reference: Element) -> Element | None:
        node, path = reference.nodes[0], reference.value
        if not path.startswith("/"):
            path = f"{self._base(node)}/{path}"
        return self._at(path, node.get("DEST", ""))

    def refusal(self, cause: str) -> InputError:
        return bad_file(", ".join(map(str, self.paths)), cause)

    def _add(self, node: Node, name: str) -> None:
        owner, kind = self.owner_of(node), _kind(node)
        element = self._named.setdefault((owner, name), Element(self, [], name, owner))
        if element.nodes and element.kind != kind:
            element = self._namesakes.setdefault(
                (owner, name, kind), Element(self, [], name, owner)
            )
        if not element.nodes and owner and owner.kind == "AR-PACKAGE" != kind:
            self.packaged[kind].append(element)
        element.nodes.append(node)
        self._of_node[node] = element

    def _look_up(self, path: str, kind: str) -> Element | None:
        element = None
        *above, last = path.removeprefix("/").split("/")
        for name in above:
            if (element := self._named.get((element, name))) is None:
                return None
        return self._namesakes.get((element, last, kind)) or self._named.get((element, last))

    def _base(self, reference: Node) -> str:
        """The package from which a relative reference starts."""
        wanted, owner = reference.get("BASE"), self.owner_of(reference)
        while owner:
            for base in owner.children("REFERENCE-BASES/*"):
                is_default = base.text("IS-DEFAULT") in ("true", "1")
                if base.text("SHORT-LABEL") == wanted or (wanted is None and is_default):
                    return base.text("PACKAGE-REF") or owner.path
            owner = owner.owner
        return ""


@cache
def _tags(path: str) -> list[str]:
    return [f"{{*}}{kind}" for kind in path.split("/")]


def _kind(node: Node) -> str:
    return str(node.tag.rpartition("}")[2])


def _text(node: Node) -> str:
    """Without the comments in it."""
    return "".join([node.text or "", *(child.tail or "" for child in node)]).strip()


def _checked_text(path: Path) -> str:
    text, namespace = xml_text(path, "AUTOSAR", MAX_ARXML_BYTES)
    is_old_matrix = _VERSION_3.fullmatch(namespace) and "FRAME-TRIGGERING" in text
    if namespace != _NAMESPACE and not is_old_matrix:
        raise bad_file(
            f"{path}, at its root element",
            f"has the AUTOSAR version {quoted(namespace)}; only AUTOSAR 4 can be read, and of "
            "version 3 a communication matrix",
        )
    for section, pattern in (("components", _ATOMIC_PROTOTYPE), ("ecus", _ECU)):
        if sum(1 for _ in pattern.finditer(text)) > MAX_ROWS[section]:
            raise too_large(path, f"more than the limit of {MAX_ROWS[section]:,} {section}")
    if text.count("<") - text.count("</") > _MAX_ELEMENTS:
        raise too_large(path, f"more than the limit of {_MAX_ELEMENTS:,} XML elements")
    return text
