"""Choosing one deployment from a front."""

import math
import sys
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ray_deploy.analysis.hardware_use import hardware_use
from ray_deploy.errors import Fault, InfeasibleError, InputError, quoted
from ray_deploy.model.arrays import Bools, Floats, Ints
from ray_deploy.model.front import Front, identity
from ray_deploy.model.goal import (
    DEFAULT_OBJECTIVES,
    NO_LIMITS,
    Goal,
    Limits,
    is_within,
    unknown_measure,
)
from ray_deploy.model.pareto import NOISE
from ray_deploy.model.phrases import listed
from ray_deploy.model.vehicle import Vehicle

_TOLERANCE = NOISE / 4
"""By which a limit may be passed. So a value that is shown with 14 digits serves as a limit that
admits its own point, and no other: points of a front differ by more than the noise."""


class Wish(NamedTuple):
    """What is asked of a deployment. With nothing, it is the knee."""

    limits: Limits = NO_LIMITS
    best: str | None = None
    number: int | None = None
    fewest_ecus: bool = False
    id: str | None = None

    def with_bounds(self, min_dtr: float | str | None, max_co: float | None) -> "Wish":
        """With these as limits. A negative one counts as 0, and an infinite one as none."""
        bounds = {"dtr": min_dtr, "co": max_co}
        given = {name: bound for name, bound in bounds.items() if bound is not None}
        numbers = {name: bound for name, bound in given.items() if not isinstance(bound, str)}
        if any(math.isnan(bound) for bound in numbers.values()):
            raise InputError("--min-dtr and --max-co: expected a number, got nan")
        limits = {name: min(max(bound, 0.0), sys.float_info.max) for name, bound in numbers.items()}
        return self._replace(limits={**self.limits, **given, **limits})


def choose(vehicle: Vehicle, front: Front, wish: Wish) -> tuple[int, str]:
    """The row of a solution, and the reason for it."""
    if wish.best is not None and wish.best not in vehicle.measures:
        raise InputError(Fault(unknown_measure(wish.best, vehicle.measures), source="--best"))
    limits = Goal.of(vehicle, [wish.best] if wish.best else DEFAULT_OBJECTIVES, wish.limits).limits
    if not len(front.hosts):
        raise InfeasibleError("The run has found no feasible deployment.")
    if wish.id is not None:
        return _identified(vehicle, front, wish, wish.id), "by its id"
    if wish.number is not None:
        return _numbered(front, wish, wish.number), "by its number"
    values = {name: front.measure(vehicle, name) for name in limits}
    meets = {name: is_within(name, values[name], limits[name], _TOLERANCE) for name in limits}
    rows = np.flatnonzero(np.all([np.ones(len(front.hosts), np.bool_), *meets.values()], axis=0))
    if not len(rows):
        raise InfeasibleError(_nearest(vehicle, front, values, meets))
    bounds = [vehicle.measures[name].bound(limit) for name, limit in limits.items()]
    where = f" with {listed(bounds)}" if bounds else ""
    if wish.fewest_ecus:
        uses = (
            hardware_use(front.network(vehicle, row), front.hosts[row], front.goal)
            for row in rows.tolist()
        )
        counts = np.array([use.needed.sum() for use in uses])
        rows, where = (
            rows[counts == counts.min()],
            f"{where}, among those that need the fewest ECUs",
        )
    free = [name for name in front.goal.objectives if name not in limits]
    best = wish.best or (free[0] if len(free) == 1 else None)
    if best is None:
        return _knee_of(front, rows), f"the knee of the front{where}"
    measure, found = vehicle.measures[best], front.measure(vehicle, best)[rows]
    found = np.nan_to_num(found, nan=sys.float_info.max / 2)  # an own measure that a run lacked
    leading = found.max() if measure.is_maximised else found.min()
    rows = rows[is_within(best, found, leading, _TOLERANCE)]
    superlative = "best" if measure.is_maximised else "fewest" if measure.is_count else "least"
    return _knee_of(front, rows), f"the {superlative} {measure.label}{where}"


def doubts(vehicle: Vehicle, limits: Limits) -> Iterator[str]:
    """Warnings about limits that are valid, but were probably meant as percentages."""
    for name, limit in limits.items():
        measure = vehicle.measures.get(name)
        if measure is None or isinstance(limit, str):
            continue
        if measure.is_maximised and 0 < limit <= 1 < (ideal := measure.ideal(vehicle)):
            yield (
                f"{limit:g} is taken as {measure.unit}, of which the ideal is {ideal:.7g}. "
                f"For a share of the ideal, write {name}={100 * limit:.10g}%"
            )
        elif measure.is_share and 10 <= limit <= 100:
            yield f"{name}={limit:g} is a load of {limit:.0%}. Did you mean {name}={limit:g}%?"


def knee(points: Floats) -> int:
    """Of minimised points, the one that bulges furthest towards the ideal, with all axes scaled."""
    extent = np.ptp(points, axis=0)
    scaled = (points - points.min(axis=0)) / np.where(extent > 0, extent, 1)
    return int(scaled.sum(axis=1).argmin())


def _knee_of(front: Front, rows: Ints) -> int:
    return int(rows[knee(front.goal.minimised(front.objectives[rows]))])


def _numbered(front: Front, wish: Wish, number: int) -> int:
    if wish.limits or wish.best or wish.fewest_ecus:
        raise InputError("--number: it names one deployment, so give no other way to choose")
    if number not in range(1, len(front.hosts) + 1):
        raise InputError(f"--number: expected 1 to {len(front.hosts)}, got {number}")
    return int(number) - 1


def _identified(vehicle: Vehicle, front: Front, wish: Wish, wanted: str) -> int:
    if wish._replace(id=None) != Wish():
        raise InputError("--id: it names one deployment, so give no other way to choose")
    for row, solution in enumerate(front.each(vehicle)):
        if identity(*solution) == wanted.strip().lower():
            return row
    raise InfeasibleError(
        f"The front has no deployment with the id {quoted(wanted)}. If a report showed it, the run "
        "has gone on and replaced it since. That page can still download it."
    )


def _nearest(
    vehicle: Vehicle, front: Front, values: dict[str, Floats], meets: dict[str, Bools]
) -> str:
    """For each limit, the point that meets it and comes nearest to the others; or nearest to it."""
    measures = vehicle.measures
    signs = {name: -1.0 if measures[name].is_maximised else 1.0 for name in values}
    scaled = {n: signs[n] * values[n] / (np.ptp(values[n]) or 1.0) for n in values}
    misses = {n: np.where(meets[n], 0, scaled[n] - scaled[n].min() + 1) for n in values}
    total, shown = np.sum(list(misses.values()), axis=0), front.values | values
    names = [name for name in measures if name in values or name in front.goal.objectives]
    offers = []
    for name in values:
        row = np.lexsort((total, misses[name]))[0]
        figures = [f"{measures[n].label} {measures[n].exact(shown[n][row])}" for n in names]
        offers.append(f"number {row + 1}, with {listed(figures)}")
    return (
        "No deployment of this front meets the limits. "
        f"The nearest that can be had: {'; or '.join(dict.fromkeys(offers))}."
    )
