"""A team's own measures: their names, and their part in a row of scores."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ray_deploy.errors import Fault, InputError, quoted
from ray_deploy.model.arrays import Floats, Indices
from ray_deploy.model.columns import VIOLATION, columns_of
from ray_deploy.model.forms import Measure
from ray_deploy.model.goal import LIMIT_TOLERANCE, Goal
from ray_deploy.model.measures import MEASURES
from ray_deploy.model.own_function import Function, OwnFunction
from ray_deploy.model.vehicle import Vehicle

Functions = Mapping[str, Function]

_NAME = re.compile(r"[^\W\d]\w{0,39}")
_IN_FILES = "deployment omitted island generation run number measures id version priorities ecus"
_IN_THE_REPORT = "point compare up across colour"
_TAKEN = {*MEASURES, *_IN_FILES.split(), *_IN_THE_REPORT.split(), "omitted_ecus", "omitted_buses"}


def name_faults(names: Any) -> Iterator[Fault]:
    for name in names:
        if not isinstance(name, str) or not _NAME.fullmatch(name):
            yield Fault(
                f"expected a name of letters, digits and _, got {quoted(name)}", ("measures",)
            )
        elif name.casefold() in _TAKEN:
            yield Fault(f"the name {quoted(name)} is taken; choose another", ("measures",))


def with_functions(vehicle: Vehicle, functions: Functions) -> Vehicle:
    """A copy that has these measures too. Raises InputError."""
    faults = list(name_faults(functions))
    for name in (name for name, function in functions.items() if not callable(function)):
        faults.append(
            Fault(f"expected a function, got {quoted(functions[name])}", ("measures", name))
        )
    if faults:
        raise InputError(*faults)
    return vehicle.with_measures(Measure.own(*entry) for entry in functions.items())


def own_functions(vehicle: Vehicle) -> dict[str, OwnFunction]:
    forms = {name: measure.form for name, measure in vehicle.measures.items()}
    return {name: form for name, form in forms.items() if isinstance(form, OwnFunction)}


def without_own_limits(vehicle: Vehicle, goal: Goal) -> Goal:
    own = own_functions(vehicle)
    return goal._replace(limits={name: x for name, x in goal.limits.items() if name not in own})


class OwnScores:
    """The own measures that are objectives or have limits. Kernels leave their columns at 0."""

    def __init__(self, vehicle: Vehicle, goal: Goal) -> None:
        self.vehicle, self.goal, columns = vehicle, goal, columns_of(vehicle, goal)
        self.functions = [x for name, x in own_functions(vehicle).items() if goal.involves(name)]
        self.columns = [columns[function.name] for function in self.functions]
        self._limits = np.array([goal.limits.get(x.name, np.inf) for x in self.functions])

    @classmethod
    def of(cls, vehicle: Vehicle, goal: Goal) -> "OwnScores | None":
        return cls(vehicle, goal) if any(map(goal.involves, own_functions(vehicle))) else None

    def values(self, placed: Indices) -> list[float]:
        hosts = placed[self.vehicle.unit_of]
        return [function.value(self.vehicle, hosts) for function in self.functions]

    def fill(self, deployments: Indices, scores: Floats) -> None:
        """In the rows that are feasible so far. A limit that is passed adds less than 1."""
        rows = np.flatnonzero(scores[:, VIOLATION] == 0)
        values = np.reshape(
            [self.values(deployments[row]) for row in rows], (-1, len(self.columns))
        )
        scores[rows[:, None], self.columns] = values
        sizes = np.where(np.isfinite(self._limits), np.abs(self._limits), 0.0)
        excess = np.maximum(values - (self._limits + LIMIT_TOLERANCE * sizes), 0.0)
        shares = excess / (excess + np.where(sizes > 0, sizes, 1.0))
        scores[rows, VIOLATION] = np.nan_to_num(shares, nan=1.0).mean(axis=1)
