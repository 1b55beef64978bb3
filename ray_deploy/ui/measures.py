"""Measures as text."""

from collections.abc import Mapping
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

import numpy as np

from ray_deploy.model.arrays import Floats
from ray_deploy.model.forms import Measure
from ray_deploy.model.pareto import NOISE
from ray_deploy.model.vehicle import Vehicle

_DIGITS = range(6, 15)


def short(measure: Measure, value: float) -> str:
    if not np.isfinite(value):
        return "not known" if np.isnan(value) else "no bound"
    return f"{value:.2%}" if measure.is_share else f"{value:.7g}"


def change(measure: Measure, difference: float) -> str:
    """That of a share is in percentage points."""
    if not np.isfinite(difference):
        return "no bound"
    if abs(difference) < 1e-9:
        return "0"
    return f"{100 * difference:+.2f} pp" if measure.is_share else f"{difference:+.4g}"


def limits_in_words(vehicle: Vehicle, limits: Mapping[str, float]) -> str:
    bounds = (vehicle.measures[name].bound(limit) for name, limit in limits.items())
    return ", ".join(bounds) or "none"


def as_limits(measure: Measure, values: Floats) -> list[str]:
    """Each value, rounded to the worse side, with so many digits that no other lies in between.

    So what is shown of a point, typed as a limit, admits that point and none that is worse.
    """
    rounding, sign = (ROUND_FLOOR, -1) if measure.is_maximised else (ROUND_CEILING, 1)
    factor, suffix = (100, "%") if measure.is_share else (1, "")
    rising = np.sort(np.append(sign * values, np.inf))
    places = np.searchsorted(rising, sign * values + NOISE * np.abs(values), "right")
    next_worse = rising[np.minimum(places, len(values))]
    texts = []
    for value, worse in zip(
        (factor * values).tolist(), (factor * next_worse).tolist(), strict=True
    ):
        if not np.isfinite(value):
            texts.append(short(measure, value))
            continue
        whole = Decimal(f"{value:.14g}")
        for digits in _DIGITS:
            shown = Context(max(digits, whole.adjusted() + 3), rounding).plus(whole)
            if sign * float(shown) + NOISE * abs(value) < worse:
                break
        texts.append(f"{shown.normalize():f}{suffix}")
    return texts
