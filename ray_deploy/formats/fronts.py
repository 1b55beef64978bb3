"""front.json and front.csv. They hold no times or host names, so equal runs give equal bytes."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ray_deploy.formats.deployments import checked_hosts
from ray_deploy.formats.documents import dump_json, read_stored
from ray_deploy.formats.files import Note
from ray_deploy.formats.tables.csv_files import csv_text
from ray_deploy.formats.tables.names import literal, name_cell
from ray_deploy.formats.tables.sheet import Page
from ray_deploy.model.front import Assessor, Front, Origin
from ray_deploy.model.vehicle import Vehicle

VERSION = 1


@dataclass(frozen=True)
class Solution:
    """A feasible deployment, its objectives, and who found it.

    `island` is None for one that the run was started with. Only a merged front names the `run`.
    """

    dtr: float
    co: float
    deployment: dict[str, str]
    island: int | None = None
    generation: int = 0
    run: str | None = None


@dataclass
class _FrontFile:
    solutions: list[Solution]


def solutions_of(front: Front, vehicle: Vehicle) -> list[Solution]:
    rows = zip(front.objectives.tolist(), front.hosts, front.origins, strict=True)
    return [Solution(dtr, co, vehicle.named(hosts), *origin) for (dtr, co), hosts, origin in rows]


def front_json(front: Front, vehicle: Vehicle) -> str:
    solutions = [
        {"dtr": s.dtr, "co": s.co, "island": s.island, "generation": s.generation}
        | ({"run": s.run} if s.run else {})
        | {"deployment": s.deployment}
        for s in solutions_of(front, vehicle)
    ]
    return dump_json(
        {"version": VERSION, "instance": vehicle.instance.name, "solutions": solutions}
    )


def front_csv(front: Front, vehicle: Vehicle) -> str:
    """After the figures comes a column for each component, which holds its ECU."""
    is_merged = any(origin.run for origin in front.origins)
    figures = ["dtr", "co", "island", "generation", *["run"] * is_merged]
    header = [literal(name) if name in figures else name_cell(name) for name in vehicle.components]
    ecus = np.array([name_cell(name) for name in vehicle.ecus], object)
    rows = [
        [*scores, island, generation, *[name_cell(run or "")] * is_merged, *ecus[hosts]]
        for scores, hosts, (island, generation, run) in zip(
            front.objectives.tolist(), front.hosts, front.origins, strict=True
        )
    ]
    return csv_text(Page(figures + header, rows))


def read_solutions(path: Path) -> list[Solution]:
    """As they are stored, unchecked."""
    return read_stored(path, _FrontFile, VERSION).solutions


def read_front(path: Path, vehicle: Vehicle, note: Note) -> Front:
    """Scored afresh, and without anything that is infeasible or dominated."""
    solutions = read_solutions(path)
    hosts = np.empty((len(solutions), len(vehicle.components)), np.uint16)
    for index, solution in enumerate(solutions):
        try:
            hosts[index] = vehicle.hosts(solution.deployment)
        except KeyError:
            where = f"{path}: solutions[{index}]"
            checked_hosts(((c, e, where) for c, e in solution.deployment.items()), vehicle, where)
    front = Assessor(vehicle).front(
        hosts, [Origin(s.island, s.generation, s.run) for s in solutions]
    )
    if dropped := len(solutions) - len(front.hosts):
        note(f"{path}: left out {dropped} deployments that are infeasible or dominated")
    return front
