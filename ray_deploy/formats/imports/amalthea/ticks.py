"""The clock cycles that some items of activity graphs take on a type of core."""

from collections.abc import Iterable

from ray_deploy.formats.imports.amalthea.deviations import average, bounds
from ray_deploy.formats.imports.amalthea.hardware import CoreType
from ray_deploy.formats.imports.amalthea.model import Element, Model


def ticks_on(
    model: Model, items: Iterable[tuple[Element, int]], core: CoreType, is_upper: bool
) -> float | None:
    """Each item comes with its number of runs. None if they cannot run on this type."""
    total, is_named = 0.0, False
    for item, count in items:
        entries = item.iterchildren("extended")
        own = [e.find("value") for e in entries if model.target(e, "key") is core.definition]
        value = own[0] if own else item.find("default")
        if value is None:
            return None
        total, is_named = total + count * _ticks(model, value, is_upper), is_named or bool(own)
    return total if core.is_cpu or is_named else None


def is_unbounded(model: Model, item: Element) -> bool:
    """Whether some ticks have a distribution without an upper bound."""
    values = [*item.iterchildren("default"), *item.iterfind("extended/value")]
    return any(bounds(model, value)[1] is None for value in values)


def _ticks(model: Model, value: Element, is_upper: bool) -> float:
    highest = bounds(model, value)[1] if is_upper else None
    return average(model, value) if highest is None else highest
