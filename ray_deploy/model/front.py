"""A front as users see it: deployments of components, checked and scored afresh."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Bools, Floats, Indices
from ray_deploy.model.goal import DEFAULT_OBJECTIVES, Goal
from ray_deploy.model.own_measures import own_functions
from ray_deploy.model.pareto import nondominated
from ray_deploy.model.vehicle import Vehicle
from ray_deploy.model.violations import is_feasible


class Origin(NamedTuple):
    """Who found a deployment, and when. Only merged fronts name the run."""

    island: int | None = None
    generation: int = 0
    run: str | None = None


class Front(NamedTuple):
    """Feasible and mutually nondominated deployments, best first by each objective in turn."""

    hosts: Indices  # [solution, component]
    values: dict[str, Floats]  # of DTR, CO, the objectives and the own measures
    origins: list[Origin]
    goal: Goal = Goal()
    omitted: Bools = np.empty((0, 0), np.bool_)  # [solution, optional part]

    def network(self, vehicle: Vehicle, row: int) -> Vehicle:
        """The vehicle without what a solution omits, on which all of it is judged."""
        return vehicle.omitting(self.omitted[row]) if self.omitted.size else vehicle

    def each(self, vehicle: Vehicle) -> Iterator[tuple[Vehicle, Indices]]:
        """Each solution's network and hosts."""
        return ((self.network(vehicle, row), hosts) for row, hosts in enumerate(self.hosts))

    @property
    def objectives(self) -> Floats:
        """[solution, objective]"""
        return np.column_stack([self.values[name] for name in self.goal.objectives])

    def for_baseline(self, vehicle: Vehicle) -> "Front":
        """The same deployments, with their changes from another baseline than the run had."""
        return self._replace(values={name: self.measure(vehicle, name) for name in self.values})

    def measure(self, vehicle: Vehicle, name: str) -> Floats:
        """Any measure of each solution. The vehicle may have another baseline than the run had."""
        if name in self.values and not vehicle.measures[name].needs_baseline:
            return self.values[name]
        return np.array(
            [vehicle.measures[name].value(*solution) for solution in self.each(vehicle)]
        )


class Assessor:
    """Makes fronts. It trusts no score of the search, and remembers its last verdicts."""

    def __init__(self, vehicle: Vehicle, goal: Goal = Goal()) -> None:
        self._vehicle, self._goal = vehicle, goal
        self._reported = list(
            dict.fromkeys([*DEFAULT_OBJECTIVES, *goal.objectives, *own_functions(vehicle)])
        )
        self._tie_break = ["changes"] if vehicle.has_baseline else []
        self._verdicts: dict[bytes, dict[str, float] | None] = {}

    def front(
        self, hosts: Indices, origins: Sequence[Origin], omitted: Bools | None = None
    ) -> Front:
        """The best of the feasible. Of equal points that with the fewest changes, or the first."""
        if omitted is None:
            omitted = np.zeros((len(hosts), len(self._vehicle.hardware)), np.bool_)
        goal, solutions = self._goal, list(zip(hosts, omitted, strict=True))
        keys = [row.tobytes() + flags.tobytes() for row, flags in solutions]
        self._verdicts = {
            key: self._verdicts[key] if key in self._verdicts else self._verdict(*solution)
            for key, solution in zip(keys, solutions, strict=True)
        }
        found = {row: known for row, key in enumerate(keys) if (known := self._verdicts[key])}
        values = {
            name: np.array([known[name] for known in found.values()])
            for name in (*self._reported, *self._tie_break)
        }
        points = goal.minimised(np.column_stack([values[name] for name in goal.objectives]))
        ties = [values[name] for name in self._tie_break]
        best = nondominated(np.column_stack([points, *ties]), len(goal.objectives))
        rows = np.array(list(found), np.int64)[best]
        reported = {name: values[name][best] for name in self._reported}
        return Front(hosts[rows], reported, [origins[row] for row in rows], goal, omitted[rows])

    @property
    def rejected(self) -> int:
        """How many of the deployments that it was last given are infeasible."""
        return sum(verdict is None for verdict in self._verdicts.values())

    def _verdict(self, hosts: Indices, omitted: Bools) -> dict[str, float] | None:
        vehicle = self._vehicle.omitting(omitted)
        if not is_feasible(vehicle, hosts, self._goal):
            return None
        names = {*self._reported, *self._tie_break}
        values = {name: vehicle.measures[name].value(vehicle, hosts) for name in names}
        return None if np.isnan([values[name] for name in self._goal.objectives]).any() else values


def all_measures(vehicle: Vehicle, hosts: Indices) -> dict[str, float]:
    """Of one deployment. Those that need a baseline are left out if there is none.

    So are the own ones that are not known for it.
    """
    known = [m for m in vehicle.measures.values() if vehicle.has_baseline or not m.needs_baseline]
    values = {measure.name: measure.value(vehicle, hosts) for measure in known}
    return {name: value for name, value in values.items() if not np.isnan(value)}


def identity(vehicle: Vehicle, hosts: Indices) -> str:
    """Of a deployment and what it omits. It depends on their names alone."""
    omitted = {
        kind: sorted(names) for kind, names in vehicle.hardware.named(vehicle.omitted).items()
    }
    text = json.dumps([vehicle.named(hosts), omitted], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:10]


def minimised(objectives: Floats) -> Floats:
    """DTR and CO as two coordinates that are both to be minimised."""
    return Goal().minimised(objectives)
