"""What has been proved of a run's objectives, and how that is said."""

import math
from collections.abc import Iterator, Mapping
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Bools, Floats
from ray_deploy.model.forms import Measure
from ray_deploy.model.front import Front
from ray_deploy.model.pareto import NOISE
from ray_deploy.model.vehicle import Vehicle

RESOLUTION = 1e-9
"""A proof tells apart no scores that differ by less than this share."""

_LEAST_GAP = 5 * RESOLUTION
_DIGITS = 6


class Bounds(NamedTuple):
    values: Mapping[str, float] = {}  # by objective: no feasible deployment passes it
    whole_front: Floats | None = None  # minimised points that cover all feasible deployments

    def is_complete(self, front: Front) -> bool:
        """Whether it is proved that a front covers every feasible deployment."""
        points = front.goal.minimised(front.objectives)
        return self.whole_front is not None and bool(covered(points, self.whole_front).all())


def covered(front: Floats, points: Floats) -> Bools:
    """For each minimised point, whether one of the front matches or beats it."""
    reach = points + 4 * NOISE * np.abs(points)
    return np.array([(front <= each).all(axis=1).any() for each in reach], np.bool_)


def best_values(front: Front) -> dict[str, float]:
    rows = front.goal.minimised(front.objectives).argmin(axis=0)
    return {
        x: front.values[x][row].item() for x, row in zip(front.goal.objectives, rows, strict=True)
    }


def gap(vehicle: Vehicle, measure: Measure, value: float, bound: float) -> float:
    """The share of a value by which a better one may exist; 0 if it is optimal."""
    distance = abs(value - bound)
    if distance <= _LEAST_GAP * abs(measure.to_score(vehicle, value)) + NOISE * abs(value):
        return 0.0
    return distance / abs(value) if value else math.inf


def sentences(
    vehicle: Vehicle, front: Front, bounds: Bounds, values: Mapping[str, float], subject: str
) -> Iterator[str]:
    """On each objective's bound, and how far from that the `subject` with these values is."""
    nothing = "Within the run's limits, no deployment" if front.goal.limits else "No deployment"
    for name, bound in bounds.values.items():
        measure, share = (
            vehicle.measures[name],
            gap(vehicle, vehicle.measures[name], values[name], bound),
        )
        claim = f"{nothing} {_beyond(measure, bound)}."
        value = _rounded(measure, values[name], is_bound=False)
        if share and measure.to_score(vehicle, bound) <= 0:  # the ideal, which needs no proof
            yield f"No bound on {measure.label} has been proved. {subject} has {value}."
        elif share:
            percent = Context(2, ROUND_CEILING).plus(Decimal(f"{100 * share:.10g}"))
            yield f"{claim} {subject} has {value}, a gap of {percent:f}%."
        else:
            yield f"{claim} {subject} is optimal{f' in {measure.label}' * (len(values) > 1)}."
    if bounds.is_complete(front) and len(values) > 1:
        yield "The front is complete: one of its points matches or beats every feasible deployment."


def _beyond(measure: Measure, bound: float) -> str:
    text = _rounded(measure, bound, is_bound=True)
    if measure.name == "cost":
        return f"costs less than {text}"
    if measure.is_count:
        return f"has fewer {measure.label} than {text}"
    return f"has its {measure.label} {'above' if measure.is_maximised else 'below'} {text}"


def _rounded(measure: Measure, value: float, is_bound: bool) -> str:
    """A bound to the better side, and a value to the worse, so that both stay true."""
    number = Decimal(f"{value * (100 if measure.is_share else 1):.14g}")
    rounding = ROUND_CEILING if measure.is_maximised == is_bound else ROUND_FLOOR
    shown = Context(max(_DIGITS, number.adjusted() + 3), rounding).plus(number)
    return f"{shown.normalize():f}{'%' * measure.is_share}"
