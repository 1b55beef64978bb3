"""The clock cycles that some items of activity graphs take on a type of core."""

from collections.abc import Iterable

from ray_deploy.formats.imports.amalthea.hardware import CoreType
from ray_deploy.formats.imports.amalthea.model import Element, Model, kind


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


def is_unbounded(item: Element) -> bool:
    """Whether some ticks have a distribution without an upper bound."""
    values = (x for x in item.iter("default", "value") if kind(x) != "DiscreteValueConstant")
    return any(x.get("upperBound") is None and x.find("entries") is None for x in values)


def _ticks(model: Model, value: Element, is_upper: bool) -> float:
    """The average, or else the middle of the bounds. An absent bound is 0, as Amalthea has it."""
    if kind(value) == "DiscreteValueConstant":
        return model.number(value, "value") or 0.0
    if bins := value.findall("entries"):
        ticks = [_ticks(model, entry, is_upper) for entry in bins]
        counts = [model.number(entry, "occurrences") or 1.0 for entry in bins]
        mean = sum(each * count for each, count in zip(ticks, counts, strict=True)) / sum(counts)
        return max(ticks) if is_upper else mean
    low, high = model.number(value, "lowerBound") or 0.0, model.number(value, "upperBound")
    average = model.number(value, "average") or model.number(value, "mean")
    if high is None:
        return average or low
    return high if is_upper else average or (low + high) / 2
