"""The sizes of AUTOSAR data types, without padding."""

from collections import ChainMap

from ray_deploy.formats.imports.autosar.model import Element

_PROPERTIES = "SW-DATA-DEF-PROPS/SW-DATA-DEF-PROPS-VARIANTS/*"
_MAX_DEPTH = 64


class Sizes:
    """`mapping_sets` map application types to implementation types. The first entry counts."""

    def __init__(self, mapping_sets: list[Element], otherwise: "Sizes | None" = None) -> None:
        self._depth, own = 0, dict[Element | None, Element | None]()
        self._known: dict[Element, float | None] = {}
        for mapping_set in mapping_sets:
            for entry in mapping_set.children("DATA-TYPE-MAPS/*"):
                application = _type(entry, "APPLICATION-DATA-TYPE-REF")
                own.setdefault(application, _type(entry, "IMPLEMENTATION-DATA-TYPE-REF"))
        self._mapped: ChainMap[Element | None, Element | None] = (
            otherwise._mapped.new_child(own) if otherwise else ChainMap(own)
        )

    def of(self, prototype: Element) -> float | None:
        """In bytes, of a data element or an argument. None if the model does not state it."""
        return self._bytes(_type(prototype, "TYPE-TREF"))

    def _bytes(self, of_type: Element | None) -> float | None:
        if of_type is None:
            return None
        if of_type not in self._known:
            self._depth += 1
            if self._depth > _MAX_DEPTH:
                raise of_type.fault(
                    f"the type contains itself, or is nested past the limit of {_MAX_DEPTH} levels"
                )
            is_application = of_type.kind.startswith("APPLICATION")
            size = self._application(of_type) if is_application else self._implementation(of_type)
            self._known[of_type], self._depth = size, self._depth - 1
        return self._known[of_type]

    def _application(self, of_type: Element) -> float | None:
        if of_type in self._mapped:
            return self._bytes(self._mapped[of_type])
        if element := of_type.child("ELEMENT"):
            return _times(self.of(element), element.number("MAX-NUMBER-OF-ELEMENTS"))
        return _total([self.of(element) for element in of_type.children("ELEMENTS/*")])

    def _implementation(self, of_type: Element) -> float | None:
        category = of_type.text("CATEGORY")
        if category in ("DATA_REFERENCE", "FUNCTION_REFERENCE"):
            return None
        if elements := of_type.children("SUB-ELEMENTS/*"):
            counts = [element.number("ARRAY-SIZE") for element in elements]
            if category != "ARRAY":
                counts = [1.0 if count is None else count for count in counts]
            sizes = list(map(_times, map(self._bytes, elements), counts))
            if category == "UNION" and None not in sizes:
                return max(size or 0.0 for size in sizes)
            return _total(sizes)
        if other := _type(of_type, f"{_PROPERTIES}/IMPLEMENTATION-DATA-TYPE-REF"):
            return self._bytes(other)
        if not (base := _type(of_type, f"{_PROPERTIES}/BASE-TYPE-REF")):
            return None
        return _times(base.number("BASE-TYPE-SIZE") or base.number("MAX-BASE-TYPE-SIZE"), 1 / 8)


def _type(element: Element, path: str) -> Element | None:
    """The platform's types are often in no file."""
    return next(iter(element.known(path)), None)


def _times(size: float | None, count: float | None) -> float | None:
    return None if size is None or count is None else size * count


def _total(sizes: list[float | None]) -> float | None:
    return None if not sizes or None in sizes else sum(size or 0.0 for size in sizes)
