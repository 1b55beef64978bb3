"""Starting a run from the deployments of another, whose instance may have been edited since."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ray_deploy.archipelago.archive import GIVEN, Archive
from ray_deploy.formats.fronts import Start
from ray_deploy.model.arrays import Bools, Indices, Ints
from ray_deploy.model.columns import columns_of
from ray_deploy.model.formulation import nearest_placed, on_one_network
from ray_deploy.model.goal import Goal
from ray_deploy.model.problem import Problem, is_plainly_impossible
from ray_deploy.model.vehicle import NEW, Vehicle
from ray_deploy.model.violations import is_feasible

Row = tuple[Indices, Bools]  # hosts, and what is omitted
Broken = tuple[Ints, float]  # hosts, and their place on the front from 0 to 1


class Salvage(NamedTuple):
    archive: Archive
    kept: int
    repaired: int
    dropped: int

    def __str__(self) -> str:
        return f"{self.kept} still valid, {self.repaired} repaired, {self.dropped} dropped"


def salvage(vehicle: Vehicle, goal: Goal, problem: Problem, starts: Sequence[Start]) -> Salvage:
    """`starts` come in the order of their front. Names that are gone are passed over.

    What cannot be repaired on its own network gets all the hardware.
    """
    valid, broken = list[Row](), defaultdict[bytes, list[Broken]](list)
    for index, (deployment, omitted) in enumerate(starts):
        known = [vehicle.ecu_number.get(deployment.get(c, ""), NEW) for c in vehicle.components]
        hosts, flags = np.array(known), vehicle.hardware.flags(omitted)
        if NEW not in known and is_feasible(vehicle.omitting(flags), hosts.astype(np.uint16), goal):
            valid.append((hosts.astype(np.uint16), flags))
        else:
            broken[flags.tobytes()].append((hosts, (index + 0.5) / len(starts)))
    repaired = list[Row]()
    for key, some in broken.items():
        network = vehicle.omitting(np.frombuffer(key, np.bool_))
        own = _repaired(network, on_one_network(network, goal), some) if any(key) else []
        repaired += own or _repaired(vehicle, problem, some)
    repaired = [
        (x, flags) for x, flags in repaired if is_feasible(vehicle.omitting(flags), x, goal)
    ]
    rows = valid + repaired
    hosts = np.array([row for row, _ in rows], np.uint16).reshape(-1, len(vehicle.components))
    flags = np.array([x for _, x in rows], np.bool_).reshape(len(rows), len(vehicle.hardware))
    archive = given_archive(vehicle, problem, hosts, flags)
    return Salvage(archive, len(valid), len(repaired), len(starts) - len(rows))


def _repaired(vehicle: Vehicle, problem: Problem, broken: list[Broken]) -> list[Row]:
    from ray_deploy.search.local.restoration import restore_feasibility

    if is_plainly_impossible(problem):
        return []
    starts = [nearest_placed(vehicle, problem, hosts) for hosts, _ in broken]
    ends = restore_feasibility(problem, starts, [along for _, along in broken])
    return [(placed[vehicle.unit_of], vehicle.omitted) for placed in ends]


def given_archive(vehicle: Vehicle, problem: Problem, hosts: Indices, omitted: Bools) -> Archive:
    """The best of some feasible deployments, in the form that a run starts with."""
    columns = columns_of(vehicle, problem.own.goal if problem.own else Goal())
    names = {column: name for name, column in columns.items()}
    measures = [vehicle.measures[names[column]] for column in problem.aims.point]
    solutions = zip(map(vehicle.omitting, omitted), hosts, strict=True)
    points = np.array(
        [[m.score(*solution) for m in measures] for solution in solutions], np.float64
    )
    rows = np.hstack([vehicle.placed(hosts), omitted])
    found = Archive.found(rows, points.reshape(-1, len(measures)), GIVEN, 0)
    empty = Archive.empty(problem.row_length, len(measures))
    return empty.merged([found], len(hosts), len(problem.aims.objectives))
