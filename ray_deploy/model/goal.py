"""What a run is asked for: its objectives, and limits on any measures."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ray_deploy.errors import Fault, InputError, quoted, suggestion
from ray_deploy.model.arrays import Floats
from ray_deploy.model.forms import Measure
from ray_deploy.model.measures import MEASURES
from ray_deploy.model.own_function import OwnFunction
from ray_deploy.model.vehicle import Vehicle

DEFAULT_OBJECTIVES = "dtr", "co"
MAX_OBJECTIVES = 4

LIMIT_TOLERANCE = 1e-9
"""A bus's load, a chain's latency and a limited measure may pass their bound by this share."""

Limits = Mapping[str, float | str]
"""As they are given: a number, or a percentage such as "60%"."""

NO_LIMITS: Mapping[str, float] = {}

Measures = Mapping[str, Measure]

_MAXIMISED = {name for name, measure in MEASURES.items() if measure.is_maximised}
"""All further measures are minimised."""

_PERCENTAGE = re.compile(r"\s*(\d+\.?\d*|\.\d+)\s*%\s*")


class Goal(NamedTuple):
    objectives: tuple[str, ...] = DEFAULT_OBJECTIVES
    limits: Mapping[str, float] = NO_LIMITS

    @classmethod
    def of(
        cls,
        vehicle: Vehicle,
        objectives: Sequence[str] = DEFAULT_OBJECTIVES,
        limits: Limits = NO_LIMITS,
    ) -> "Goal":
        """Checked, and with percentages worked out. Raises InputError."""
        known = vehicle.measures
        if faults := [*objective_faults(objectives, known), *limit_faults(limits, known)]:
            raise InputError(*faults)
        for name in (*objectives, *limits):
            if known[name].needs_baseline and not vehicle.has_baseline:
                raise InputError(f"{quoted(name)} needs today's deployment; give it as --baseline")
        numbers = {name: _number(vehicle, name, limits[name]) for name in known if name in limits}
        return cls(tuple(objectives), numbers)

    @property
    def is_default(self) -> bool:
        return self == Goal()

    def involves(self, name: str) -> bool:
        return name in self.objectives or name in self.limits

    def narrowed(self, limits: Mapping[str, float]) -> "Goal":
        """With these limits too. Of two on one measure, the stricter holds."""
        both = dict(self.limits)
        for name, limit in limits.items():
            both[name] = (max if name in _MAXIMISED else min)(limit, both.get(name, limit))
        return self._replace(limits=both)

    def minimised(self, values: Floats) -> Floats:
        """Rows of the objectives, with the sign changed of those that are maximised."""
        is_maximised = [name in _MAXIMISED for name in self.objectives]
        return np.where(is_maximised, -values, values).astype(np.float64)

    def describe(self) -> str:
        """As flags."""
        limits = [f"--limit {name}={value:.14g}" for name, value in self.limits.items()]
        return " ".join([f"--objectives {','.join(self.objectives)}", *limits])


def is_within(name: str, value: Any, limit: float, tolerance: float = LIMIT_TOLERANCE) -> Any:
    """For one value of a measure, or an array of them."""
    if name in _MAXIMISED:
        return value * (1 + tolerance) >= limit
    return value <= limit + abs(limit) * tolerance


def measures_with(own_names: Iterable[str]) -> Measures:
    """The built-in ones, and own ones of which only the names are known."""
    return {name: Measure.own(name) for name in own_names} | MEASURES


def unknown_measure(name: object, known: Measures) -> str:
    hint = suggestion(str(name), known) or f"; the measures are {', '.join(known)}"
    return f"unknown measure {quoted(name)}{hint}"


def objective_faults(objectives: Sequence[Any], known: Measures = MEASURES) -> Iterator[Fault]:
    place = ("objectives",)
    if not 1 <= len(objectives) <= MAX_OBJECTIVES:
        yield Fault(f"expected 1 to {MAX_OBJECTIVES} measures, got {len(objectives)}", place)
    for index, name in enumerate(objectives[: 2 * MAX_OBJECTIVES]):
        if not isinstance(name, str) or name not in known:
            yield Fault(unknown_measure(name, known), place)
        elif name in objectives[:index]:
            yield Fault(f"{quoted(name)} is listed twice", place)


def limit_faults(limits: Mapping[Any, Any], known: Measures = MEASURES) -> Iterator[Fault]:
    place = ("limits",)
    for name, value in limits.items():
        if name not in known:
            yield Fault(unknown_measure(name, known), place)
            continue
        measure = known[name]
        is_own = isinstance(measure.form, OwnFunction)
        takes_percentage = measure.is_share or measure.is_maximised
        if isinstance(value, str):
            is_valid = takes_percentage and bool(_PERCENTAGE.fullmatch(value))
        else:
            is_number = isinstance(value, int | float | np.number) and not isinstance(value, bool)
            is_valid = is_number and math.isfinite(value) and (value >= 0 or is_own)
        if not is_valid:
            expected = "a number" if is_own else "a number of at least 0"
            expected += ", or a percentage" if takes_percentage else ""
            yield Fault(f"{name}: expected {expected}, got {quoted(value)}", place)


def _number(vehicle: Vehicle, name: str, value: float | str) -> float:
    if not isinstance(value, str):
        return float(value)
    share = float(value.replace("%", "").strip() + "e-2")
    measure = vehicle.measures[name]
    return share if measure.is_share else share * measure.ideal(vehicle)
