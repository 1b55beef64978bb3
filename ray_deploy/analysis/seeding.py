"""Starting a run from the deployments of another, whose instance may have been edited since."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ray_deploy.archipelago.archive import GIVEN, Archive
from ray_deploy.model.arrays import Indices
from ray_deploy.model.problem import Problem
from ray_deploy.model.vehicle import Vehicle
from ray_deploy.model.violations import is_feasible


class Salvage(NamedTuple):
    archive: Archive
    kept: int
    repaired: int
    dropped: int

    def __str__(self) -> str:
        return f"{self.kept} still valid, {self.repaired} repaired, {self.dropped} dropped"


def salvage(
    vehicle: Vehicle, problem: Problem, deployments: Sequence[Mapping[str, str]]
) -> Salvage:
    """`deployments` come by falling DTR. Names that no longer exist are passed over."""
    valid, broken, along = [], [], []
    for index, deployment in enumerate(deployments):
        known = [vehicle.ecu_number.get(deployment.get(c, ""), -1) for c in vehicle.components]
        hosts = np.array(known)
        if hosts.min() >= 0 and is_feasible(vehicle, hosts.astype(np.uint16)):
            valid.append(hosts)
            continue
        placed = problem.options.item[problem.options.start[:-1]]
        usable = (hosts >= 0) & problem.allowed[vehicle.unit_of, hosts]
        placed[vehicle.unit_of[usable]] = hosts[usable]
        broken.append(placed)
        along.append((index + 0.5) / len(deployments))
    repaired = []
    if broken:
        from ray_deploy.search.local.restoration import restore_feasibility

        repaired = [
            placed[vehicle.unit_of] for placed in restore_feasibility(problem, broken, along)
        ]
    rows = np.array(valid + repaired, np.uint16).reshape(-1, len(vehicle.components))
    dropped = len(broken) - len(repaired)
    return Salvage(given_archive(vehicle, rows), len(valid), len(repaired), dropped)


def given_archive(vehicle: Vehicle, hosts: Indices) -> Archive:
    """The best of some feasible deployments, in the form that a run starts with."""
    scores = np.array([vehicle.loss_and_co(row) for row in hosts]).reshape(-1, 2)
    placed = vehicle.placed(hosts)
    found = Archive.found(placed, scores, GIVEN, 0)
    return Archive.empty(placed.shape[1]).merged([found], len(hosts))
