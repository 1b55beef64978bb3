"""The limits of a run, as a rule. They come from the goal, so it is in no registry."""

from collections.abc import Iterator

import numpy as np

from ray_deploy.model.arrays import Floats, Indices, Ints
from ray_deploy.model.forms import BusPeak
from ray_deploy.model.goal import LIMIT_TOLERANCE, Goal
from ray_deploy.model.phrases import abridged, to_value
from ray_deploy.model.rules.rule import Rule
from ray_deploy.model.vehicle import Vehicle


class LimitRule(Rule):
    """A row is a limited measure, with its sign changed if it is maximised.

    It has no conditions, since a problem takes its limits by the forms of their measures.
    """

    is_exact = is_adjustable = is_scripted = True
    tolerance = LIMIT_TOLERANCE
    noun = "limits"

    def __init__(self, vehicle: Vehicle, goal: Goal) -> None:
        self.measures = [vehicle.measures[name] for name in goal.limits]
        self._signs = np.array([-1.0 if m.is_maximised else 1.0 for m in self.measures])
        self._limits = np.array([*goal.limits.values()], float)
        super().__init__(vehicle)

    def stated_bounds(self) -> Floats:
        return np.array(self._signs * self._limits)

    def limits(self) -> dict[str, float]:
        """Those that are not waived."""
        return {self.name(row): float(self._signs[row] * self.bounds[row]) for row in self.rows()}

    def values(self, hosts: Indices) -> Floats:
        values = [measure.value(self.vehicle, hosts) for measure in self.measures]
        return np.array(self._signs * values)

    def name(self, row: int) -> str:
        return self.measures[row].name

    def violations(self, hosts: Indices, rows: Ints) -> Iterator[str]:
        for row in rows.tolist():
            value, limit = self.measures[row].value(self.vehicle, hosts), self._limits[row]
            if np.isnan(value):
                yield f"{self.name(row)} has a limit, and is not known without --measures"
            else:
                yield f"{self.name(row)} is {value:.10g}, past its limit of {limit:.10g}"

    def sentences(self) -> Iterator[str]:
        for name, limit in self.limits().items():
            measure = self.vehicle.measures[name]
            side = "least" if measure.is_maximised else "most"
            taken = self._base_loads() if isinstance(measure.form, BusPeak) else ""
            yield f"the limit on {name} is at {side} {limit:.10g}{taken}"

    def _base_loads(self) -> str:
        loads = zip(self.vehicle.messages.base_load, self.vehicle.instance.buses, strict=True)
        falling = sorted(loads, key=lambda entry: -entry[0])
        bases = [f"{load:.6g} on {bus.name}" for load, bus in falling if load]
        takers = (
            "base_load and traffic take" if self.vehicle.instance.traffic else "base_load takes"
        )
        return f", of which the {takers} {abridged(bases, 4)}" if bases else ""

    def relief(self, row: int, value: float | None) -> str:
        if value is None:
            return f"loosen the limit on {self.name(row)}"
        if self.measures[row].is_maximised:
            return f"lower the limit on {self.name(row)}{to_value(-value, up=False)}"
        return f"raise the limit on {self.name(row)}{to_value(value)}"
