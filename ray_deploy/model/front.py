"""A front as users see it: deployments of components, checked and scored afresh."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Floats, Indices
from ray_deploy.model.goal import DEFAULT_OBJECTIVES, Goal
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
    values: dict[str, Floats]  # of DTR, CO and the objectives
    origins: list[Origin]
    goal: Goal = Goal()

    @property
    def objectives(self) -> Floats:
        """[solution, objective]"""
        return np.column_stack([self.values[name] for name in self.goal.objectives])

    def measure(self, vehicle: Vehicle, name: str) -> Floats:
        """Any measure of each solution. The vehicle may have another baseline than the run had."""
        if name in self.values and not vehicle.measures[name].needs_baseline:
            return self.values[name]
        return np.array([vehicle.measures[name].value(vehicle, hosts) for hosts in self.hosts])


class Assessor:
    """Makes fronts. It trusts no score of the search, and remembers its last verdicts."""

    def __init__(self, vehicle: Vehicle, goal: Goal = Goal()) -> None:
        self._vehicle, self._goal = vehicle, goal
        self._reported = list(dict.fromkeys([*DEFAULT_OBJECTIVES, *goal.objectives]))
        self._tie_break = ["changes"] if vehicle.has_baseline else []
        self._verdicts: dict[bytes, dict[str, float] | None] = {}

    def front(self, hosts: Indices, origins: Sequence[Origin]) -> Front:
        """The best of the feasible. Of equal points that with the fewest changes, or the first."""
        goal, keys = self._goal, [row.tobytes() for row in hosts]
        self._verdicts = {
            key: self._verdicts[key] if key in self._verdicts else self._verdict(row)
            for key, row in zip(keys, hosts, strict=True)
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
        return Front(hosts[rows], reported, [origins[row] for row in rows], goal)

    def _verdict(self, hosts: Indices) -> dict[str, float] | None:
        if not is_feasible(self._vehicle, hosts, self._goal):
            return None
        names = {*self._reported, *self._tie_break}
        return {name: self._vehicle.measures[name].value(self._vehicle, hosts) for name in names}


def all_measures(vehicle: Vehicle, hosts: Indices) -> dict[str, float]:
    """Of one deployment. Those that need a baseline are left out if there is none."""
    known = [m for m in vehicle.measures.values() if vehicle.has_baseline or not m.needs_baseline]
    return {measure.name: measure.value(vehicle, hosts) for measure in known}


def minimised(objectives: Floats) -> Floats:
    """DTR and CO as two coordinates that are both to be minimised."""
    return Goal().minimised(objectives)
