"""The sizes of AUTOSAR data types, without padding."""

from ray_deploy.formats.imports.autosar.model import Element, Model, child, children, content

_PROPERTIES = "SW-DATA-DEF-PROPS/SW-DATA-DEF-PROPS-VARIANTS/*"
_MAX_DEPTH = 64


class Sizes:
    """`mapping_sets` map application types to implementation types. The first entry counts."""

    def __init__(self, model: Model, mapping_sets: list[Element]) -> None:
        self._model, self._depth = model, 0
        self._known: dict[Element, float | None] = {}
        self._mapped: dict[Element, Element] = {}
        for mapping_set in mapping_sets:
            for entry in children(mapping_set, "DATA-TYPE-MAPS/*"):
                application = model.target(entry, "APPLICATION-DATA-TYPE-REF")
                self._mapped.setdefault(
                    application, model.target(entry, "IMPLEMENTATION-DATA-TYPE-REF")
                )

    def of(self, prototype: Element) -> float | None:
        """In bytes, of a data element or an argument. None if the model does not state it."""
        return self._bytes(self._model.target(prototype, "TYPE-TREF"))

    def _bytes(self, of_type: Element) -> float | None:
        if of_type is None:
            return None
        if of_type not in self._known:
            self._depth += 1
            if self._depth > _MAX_DEPTH:
                cause = (
                    f"the type contains itself, or is nested past the limit of {_MAX_DEPTH} levels"
                )
                raise self._model.fault(of_type, cause)
            is_application = of_type.element_name.startswith("APPLICATION")
            size = self._application(of_type) if is_application else self._implementation(of_type)
            self._known[of_type], self._depth = size, self._depth - 1
        return self._known[of_type]

    def _application(self, of_type: Element) -> float | None:
        if of_type in self._mapped:
            return self._bytes(self._mapped[of_type])
        if (element := child(of_type, "ELEMENT")) is not None:
            return _times(self.of(element), self._model.number(element, "MAX-NUMBER-OF-ELEMENTS"))
        return _total([self.of(element) for element in children(of_type, "ELEMENTS/*")])

    def _implementation(self, of_type: Element) -> float | None:
        model, category = self._model, content(of_type, "CATEGORY")
        if category in ("DATA_REFERENCE", "FUNCTION_REFERENCE"):
            return None
        if elements := list(children(of_type, "SUB-ELEMENTS/*")):
            counts = [model.number(element, "ARRAY-SIZE") for element in elements]
            if category != "ARRAY":
                counts = [1.0 if count is None else count for count in counts]
            sizes = list(map(_times, map(self._bytes, elements), counts))
            if category == "UNION" and None not in sizes:
                return max(size or 0.0 for size in sizes)
            return _total(sizes)
        if other := model.target(of_type, f"{_PROPERTIES}/IMPLEMENTATION-DATA-TYPE-REF"):
            return self._bytes(other)
        base = model.target(of_type, f"{_PROPERTIES}/BASE-TYPE-REF")
        bits = model.number(base, "BASE-TYPE-SIZE") or model.number(base, "MAX-BASE-TYPE-SIZE")
        return _times(bits, 1 / 8)


def _times(size: float | None, count: float | None) -> float | None:
    return None if size is None or count is None else size * count


def _total(sizes: list[float | None]) -> float | None:
    return None if not sizes or None in sizes else sum(size or 0.0 for size in sizes)
