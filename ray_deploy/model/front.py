"""A front as users see it: deployments of components, scored afresh in DTR and CO."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Floats, Indices
from ray_deploy.model.pareto import nondominated
from ray_deploy.model.vehicle import Vehicle
from ray_deploy.model.violations import is_feasible


class Origin(NamedTuple):
    """Who found a deployment, and when. Only merged fronts name the run."""

    island: int | None = None
    generation: int = 0
    run: str | None = None


class Front(NamedTuple):
    """Feasible and mutually nondominated deployments, by falling DTR."""

    hosts: Indices  # [solution, component]
    objectives: Floats  # [solution, DTR or CO]
    origins: list[Origin]


class Assessor:
    """Makes fronts. It trusts no score of the search, and remembers its last verdicts."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        self._verdicts: dict[bytes, tuple[float, float] | None] = {}

    def front(self, hosts: Indices, origins: Sequence[Origin]) -> Front:
        """The best of the feasible deployments. Of equal points the earliest stays."""
        keys = [row.tobytes() for row in hosts]
        self._verdicts = {
            key: self._verdicts[key] if key in self._verdicts else self._verdict(row)
            for key, row in zip(keys, hosts, strict=True)
        }
        rows = np.flatnonzero([self._verdicts[key] is not None for key in keys])
        objectives = np.array([self._verdicts[keys[row]] for row in rows]).reshape(-1, 2)
        best = nondominated(minimised(objectives))
        return Front(hosts[rows[best]], objectives[best], [origins[row] for row in rows[best]])

    def _verdict(self, hosts: Indices) -> tuple[float, float] | None:
        return self._vehicle.objectives(hosts) if is_feasible(self._vehicle, hosts) else None


def minimised(objectives: Floats) -> Floats:
    """DTR and CO as two coordinates that are both to be minimised."""
    return objectives * [-1.0, 1.0]
