"""The root composition, flattened to its atomic components and the ways between their ports."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from ray_deploy.formats.files import too_large
from ray_deploy.formats.imports.autosar.model import Element, Model, child, children
from ray_deploy.model.limits import MAX_ROWS

_COMPOSITION = "COMPOSITION-SW-COMPONENT-TYPE"
_MAX_DEPTH = 64
_PORTS = {"P-PORT-PROTOTYPE": "P", "R-PORT-PROTOTYPE": "R", "PR-PORT-PROTOTYPE": "PR"}

Path = tuple[str, ...]
"""The short names of prototypes, from the root composition down."""


class Atom(NamedTuple):
    prototypes: tuple[Element, ...]  # from the root composition down
    type: Element


class End(NamedTuple):
    """One side of a port."""

    owner: Path
    port: str
    is_providing: bool


class Composition:
    def __init__(self, model: Model, system: Element) -> None:
        self._model = model
        self.root = child(system, "ROOT-SOFTWARE-COMPOSITIONS/*")
        self.atoms: dict[Path, Atom] = {}
        self._within: dict[Path, list[Path]] = defaultdict(list)
        self._next: dict[End, list[End]] = defaultdict(list)
        self._parts, self._connectors = cache(self._parts_of), cache(self._connectors_of)
        self._counts: dict[Element, int] = {}
        top = model.required(self.root, "SOFTWARE-COMPOSITION-TREF")
        if self._count(top, []) > 2 * MAX_ROWS["components"]:
            cause = f"more than the limit of {MAX_ROWS['components']:,} components"
            raise too_large(", ".join(map(str, model.paths)), cause)
        self._flatten(top, ())

    def atoms_in(self, reference: Element) -> list[Path]:
        """Those that an instance reference stands for. It may name a whole composition."""
        return self._within[self.path_of(reference)]

    def path_of(self, reference: Element) -> Path:
        model = self._model
        prototypes = model.targets(reference, "CONTEXT-COMPONENT-REF")
        prototypes.append(model.required(reference, "TARGET-COMPONENT-REF"))
        path = tuple(prototype.item_name for prototype in prototypes)
        if path not in self._within:
            raise model.fault(reference, f"{'/'.join(path)} is not in the root composition")
        return path

    def reached(self, owner: Path, port: str) -> list[End]:
        """The requiring ports of atomic components that a providing port leads to."""
        ends = [End(owner, port, is_providing=True)]
        seen = set(ends)
        for end in ends:
            for following in self._next.get(end, ()):
                if following not in seen:
                    seen.add(following)
                    ends.append(following)
        return [end for end in ends if not end.is_providing and end.owner in self.atoms]

    def _count(self, of_type: Element, above: list[Element]) -> int:
        """Of its prototypes, when flattened. It comes first, since the number may be huge."""
        if of_type in above:
            circle = " → ".join(
                each.item_name for each in [*above[above.index(of_type) :], of_type]
            )
            raise self._model.fault(of_type, f"the composition contains itself: {circle}")
        if len(above) > _MAX_DEPTH:
            raise self._model.fault(of_type, f"nested deeper than the limit of {_MAX_DEPTH} levels")
        if of_type not in self._counts:
            inner = (self._count(each, [*above, of_type]) for _, each in self._parts(of_type))
            self._counts[of_type] = 1 + sum(inner)
        return self._counts[of_type]

    def _parts_of(self, of_type: Element) -> list[tuple[Element, Element]]:
        prototypes = children(of_type, "COMPONENTS/*")
        return [(each, self._model.required(each, "TYPE-TREF")) for each in prototypes]

    def _flatten(self, of_type: Element, prototypes: tuple[Element, ...]) -> None:
        path = tuple(prototype.item_name for prototype in prototypes)
        self._within.setdefault(path, [])
        if of_type.element_name != _COMPOSITION:
            self.atoms[path] = Atom(prototypes, of_type)
            for depth in range(1, len(path) + 1):
                self._within[path[:depth]].append(path)
            return
        for start, end in self._connectors(of_type):
            start, end = (each._replace(owner=path + each.owner) for each in (start, end))
            self._next[start].append(end)
        for prototype, inner in self._parts(of_type):
            self._flatten(inner, (*prototypes, prototype))

    def _connectors_of(self, composition: Element) -> list[tuple[End, End]]:
        return [way for each in children(composition, "CONNECTORS/*") for way in self._ways(each)]

    def _ways(self, connector: Element) -> Iterator[tuple[End, End]]:
        """In the direction from provider to requester."""
        model = self._model
        if connector.element_name == "ASSEMBLY-SW-CONNECTOR":
            provider, _ = self._inner(connector, "PROVIDER-IREF")
            requester, _ = self._inner(connector, "REQUESTER-IREF")
            yield provider, requester._replace(is_providing=False)
        elif connector.element_name == "DELEGATION-SW-CONNECTOR":
            inner, sides = self._inner(connector, "INNER-PORT-IREF/*")
            port = model.required(connector, "OUTER-PORT-REF")
            outer = End((), port.item_name, is_providing=True)
            if "P" in sides and "P" in _PORTS[port.element_name]:
                yield inner, outer
            if "R" in sides and "R" in _PORTS[port.element_name]:
                yield outer._replace(is_providing=False), inner._replace(is_providing=False)
        else:
            required = model.required(connector, "REQUIRED-OUTER-PORT-REF").item_name
            provided = model.required(connector, "PROVIDED-OUTER-PORT-REF").item_name
            yield End((), required, is_providing=False), End((), provided, is_providing=True)

    def _inner(self, connector: Element, path: str) -> tuple[End, str]:
        """A port of a prototype, and whether it is a P, an R or a PR port."""
        model = self._model
        prototype = model.required(connector, f"{path}/CONTEXT-COMPONENT-REF")
        port = model.target(connector, f"{path}/TARGET-P-PORT-REF")
        port = port or model.required(connector, f"{path}/TARGET-R-PORT-REF")
        return End((prototype.item_name,), port.item_name, True), _PORTS[port.element_name]
