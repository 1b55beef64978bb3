"""The root composition, flattened to its atomic components and the ways between their ports."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import cache
from typing import NamedTuple

from ray_deploy.formats.files import too_large
from ray_deploy.formats.imports.autosar.contents import ROOT_COMPOSITION
from ray_deploy.formats.imports.autosar.model import Element, Model
from ray_deploy.model.limits import MAX_ROWS

_COMPOSITION = "COMPOSITION-SW-COMPONENT-TYPE"
_MAX_DEPTH = 64
_PORTS = {"P-PORT-PROTOTYPE": "P", "R-PORT-PROTOTYPE": "R"}  # any other is both

Path = tuple[str, ...]
"""The short names of prototypes, from the root composition down."""


class Atom(NamedTuple):
    prototypes: tuple[Element, ...]  # from the root composition down
    type: Element


class End(NamedTuple):
    """One side of a port."""

    owner: Path
    port: Element
    is_providing: bool


class Composition:
    def __init__(self, model: Model, system: Element) -> None:
        self.root = system.children(ROOT_COMPOSITION)[0]
        self.atoms: dict[Path, Atom] = {}
        self._within: dict[Path, list[Path]] = defaultdict(list)
        self._next: dict[End, dict[End, Element]] = defaultdict(dict)  # with the connector
        self._connectors: dict[Element, None] = {}
        self._parts, self._ways = cache(_parts), cache(self._ways_in)
        self._counts: dict[Element, int] = {}
        top = self.root.required("SOFTWARE-COMPOSITION-TREF")
        if self._count(top, []) > 2 * MAX_ROWS["components"]:
            cause = f"more than the limit of {MAX_ROWS['components']:,} components"
            raise too_large(", ".join(map(str, model.paths)), cause)
        self._flatten(top, ())

    def atoms_in(self, reference: Element) -> list[Path]:
        """Those that an instance reference stands for. It may name a whole composition."""
        return self._within[self.path_of(reference)]

    def names_in(self, references: Iterable[Element]) -> list[str]:
        paths = (path for reference in references for path in self.atoms_in(reference))
        return list(dict.fromkeys(map("/".join, paths)))

    def path_of(self, reference: Element) -> Path:
        """Some tools state the target as a context too."""
        prototypes = reference.targets("CONTEXT-COMPONENT-REF")
        prototypes.append(reference.required("TARGET-COMPONENT-REF"))
        path = tuple(prototype.name for prototype in dict.fromkeys(prototypes))
        if path not in self._within:
            raise reference.fault(f"{'/'.join(path)} is not in the root composition")
        return path

    def reached(self, owner: Path, port: Element) -> list[End]:
        """The requiring ports of atomic components that a providing port leads to."""
        ends = _reachable([End(owner, port, is_providing=True)], self._next)
        return [end for end in ends if not end.is_providing and end.owner in self.atoms]

    def idle_connectors(self, used: Collection[End]) -> list[Element]:
        """Those on no way between two of these ends."""
        before = defaultdict(list)
        for start in _reachable([end for end in used if end.is_providing], self._next):
            for end in self._next.get(start, ()):
                before[end].append(start)
        on_the_way = _reachable([end for end in used if not end.is_providing], before)
        busy = {self._next[start][end] for end in on_the_way for start in before[end]}
        return [connector for connector in self._connectors if connector not in busy]

    def _count(self, of_type: Element, above: list[Element]) -> int:
        """Of its prototypes, when flattened. It comes first, since the number may be huge."""
        if of_type in above:
            circle = " → ".join(each.name for each in [*above[above.index(of_type) :], of_type])
            raise of_type.fault(f"the composition contains itself: {circle}")
        if len(above) > _MAX_DEPTH:
            raise of_type.fault(f"nested deeper than the limit of {_MAX_DEPTH} levels")
        if of_type not in self._counts:
            inner = (self._count(each, [*above, of_type]) for _, each in self._parts(of_type))
            self._counts[of_type] = 1 + sum(inner)
        return self._counts[of_type]

    def _flatten(self, of_type: Element, prototypes: tuple[Element, ...]) -> None:
        path = tuple(prototype.name for prototype in prototypes)
        self._within.setdefault(path, [])
        if of_type.kind != _COMPOSITION:
            self.atoms[path] = Atom(prototypes, of_type)
            for depth in range(1, len(path) + 1):
                self._within[path[:depth]].append(path)
            return
        for start, end, connector in self._ways(of_type):
            start, end = (each._replace(owner=path + each.owner) for each in (start, end))
            self._next[start].setdefault(end, connector)
        for prototype, inner in self._parts(of_type):
            self._flatten(inner, (*prototypes, prototype))

    def _ways_in(self, composition: Element) -> list[tuple[End, End, Element]]:
        connectors = composition.children("CONNECTORS/*")
        self._connectors |= dict.fromkeys(connectors)
        return [(*way, connector) for connector in connectors for way in _ways(connector)]


def _reachable(starts: list[End], following: Mapping[End, Iterable[End]]) -> list[End]:
    ends, seen = list(starts), set(starts)
    for end in ends:
        for each in following.get(end, ()):
            if each not in seen:
                seen.add(each)
                ends.append(each)
    return ends


def _parts(of_type: Element) -> list[tuple[Element, Element]]:
    return [(each, each.required("TYPE-TREF")) for each in of_type.children("COMPONENTS/*")]


def _ways(connector: Element) -> Iterator[tuple[End, End]]:
    """In the direction from provider to requester."""
    if connector.kind == "ASSEMBLY-SW-CONNECTOR":
        requester = _inner(connector, "REQUESTER-IREF")
        yield _inner(connector, "PROVIDER-IREF"), requester._replace(is_providing=False)
    elif connector.kind == "DELEGATION-SW-CONNECTOR":
        inner = _inner(connector, "INNER-PORT-IREF/*")
        outer = End((), connector.required("OUTER-PORT-REF"), is_providing=True)
        sides = {_PORTS.get(end.port.kind) for end in (inner, outer)}
        if "R" not in sides:
            yield inner, outer
        if "P" not in sides:
            yield outer._replace(is_providing=False), inner._replace(is_providing=False)
    elif connector.kind == "PASS-THROUGH-SW-CONNECTOR":
        required = End((), connector.required("REQUIRED-OUTER-PORT-REF"), is_providing=False)
        yield required, End((), connector.required("PROVIDED-OUTER-PORT-REF"), is_providing=True)


def _inner(connector: Element, path: str) -> End:
    """The providing side of a prototype's port."""
    prototype = connector.required(f"{path}/CONTEXT-COMPONENT-REF")
    port = connector.target(f"{path}/TARGET-P-PORT-REF")
    return End((prototype.name,), port or connector.required(f"{path}/TARGET-R-PORT-REF"), True)
