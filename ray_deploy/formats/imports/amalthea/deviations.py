"""Amalthea's deviations: constants, intervals, histograms and distributions of ticks or times."""

from ray_deploy.formats.imports.amalthea.model import SECONDS, Element, Model, kind


def bounds(model: Model, deviation: Element) -> tuple[float, float | None]:
    """The upper one is None if there is none. An absent lower one is 0, as Amalthea has it."""
    if kind(deviation).endswith("Constant"):
        value = _value(model, deviation, "value") or 0.0
        return value, value
    if entries := [bounds(model, entry) for entry in deviation.iterchildren("entries")]:
        return min(low for low, _ in entries), max(high or low for low, high in entries)
    return _value(model, deviation, "lowerBound") or 0.0, _value(model, deviation, "upperBound")


def average(model: Model, deviation: Element) -> float:
    """As stated, or else by the distribution, or else the middle of the bounds."""
    if entries := deviation.findall("entries"):
        counts = [model.number(entry, "occurrences") or 1.0 for entry in entries]
        total = sum(n * average(model, entry) for n, entry in zip(counts, entries, strict=True))
        return total / sum(counts)
    if stated := _value(model, deviation, "average") or _value(model, deviation, "mean"):
        return stated
    low, high = bounds(model, deviation)
    alpha, beta = (model.number(deviation, shape) or 1.0 for shape in ("alpha", "beta"))
    return low if high is None else (low * beta + high * alpha) / (alpha + beta)


def _value(model: Model, deviation: Element, feature: str) -> float | None:
    """A time is a child with a unit, and a plain number is an attribute."""
    time = deviation.find(feature)
    return model.number(deviation, feature) if time is None else model.quantity(time, SECONDS)
