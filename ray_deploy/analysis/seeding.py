"""Starting a run from the deployments of another, whose instance may have been edited since."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ray_deploy.archipelago.archive import GIVEN, Archive
from ray_deploy.model.arrays import Indices
from ray_deploy.model.columns import columns_of
from ray_deploy.model.goal import Goal
from ray_deploy.model.problem import Problem, nearest_placed
from ray_deploy.model.vehicle import NEW, Vehicle
from ray_deploy.model.violations import is_feasible


class Salvage(NamedTuple):
    archive: Archive
    kept: int
    repaired: int
    dropped: int

    def __str__(self) -> str:
        return f"{self.kept} still valid, {self.repaired} repaired, {self.dropped} dropped"


def salvage(
    vehicle: Vehicle, goal: Goal, problem: Problem, deployments: Sequence[Mapping[str, str]]
) -> Salvage:
    """`deployments` come in the order of their front. Names that are gone are passed over."""
    valid, broken, along = [], [], []
    for index, deployment in enumerate(deployments):
        known = [vehicle.ecu_number.get(deployment.get(c, ""), NEW) for c in vehicle.components]
        hosts = np.array(known)
        if NEW not in known and is_feasible(vehicle, hosts.astype(np.uint16), goal):
            valid.append(hosts)
        else:
            broken.append(nearest_placed(vehicle, problem, hosts))
            along.append((index + 0.5) / len(deployments))
    repaired = []
    if broken:
        from ray_deploy.search.local.restoration import restore_feasibility

        repaired = [
            placed[vehicle.unit_of] for placed in restore_feasibility(problem, broken, along)
        ]
    rows = np.array(valid + repaired, np.uint16).reshape(-1, len(vehicle.components))
    dropped = len(broken) - len(repaired)
    return Salvage(given_archive(vehicle, problem, rows), len(valid), len(repaired), dropped)


def given_archive(vehicle: Vehicle, problem: Problem, hosts: Indices) -> Archive:
    """The best of some feasible deployments, in the form that a run starts with."""
    names = {column: name for name, column in columns_of(vehicle).items()}
    measures = [vehicle.measures[names[column]] for column in problem.aims.point]
    points = np.array([[m.score(vehicle, row) for m in measures] for row in hosts], np.float64)
    found = Archive.found(vehicle.placed(hosts), points.reshape(-1, len(measures)), GIVEN, 0)
    empty = Archive.empty(len(problem.demand), len(measures))
    return empty.merged([found], len(hosts), len(problem.aims.objectives))
