"""front.json and front.csv. They hold no times or host names, so equal runs give equal bytes."""

import json
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ray_deploy.formats.deployments import checked_hosts
from ray_deploy.formats.documents import json_pieces, read_stored
from ray_deploy.formats.files import Note, bad_file
from ray_deploy.formats.tables.csv_files import BYTE_ORDER_MARK, csv_line
from ray_deploy.formats.tables.names import literal, name_cell
from ray_deploy.formats.tables.sheet import number_text
from ray_deploy.model.arrays import Indices
from ray_deploy.model.front import Assessor, Front, Origin
from ray_deploy.model.vehicle import Vehicle

VERSION = 1
Compact = TypeVar("Compact")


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


def front_json(front: Front, vehicle: Vehicle) -> Iterator[str]:
    """In pieces, a line for each solution: the whole can take hundreds of megabytes."""
    encode = json.JSONEncoder(ensure_ascii=False).encode
    ecus = np.array([encode(name) for name in vehicle.ecus], object)
    entries = np.empty((len(vehicle.components), 2), object)
    entries[:, 0] = [f", {encode(name)}: " for name in vehicle.components]

    def lines() -> Iterator[str]:
        for (dtr, co), hosts, origin in zip(
            front.objectives.tolist(), front.hosts, front.origins, strict=True
        ):
            figures = {"dtr": dtr, "co": co, "island": origin.island}
            figures["generation"] = origin.generation
            if origin.run:
                figures["run"] = origin.run
            entries[:, 1] = ecus[hosts]
            deployment = "".join(entries.ravel().tolist()).removeprefix(", ")
            yield f'{encode(figures).removesuffix("}")}, "deployment": {{{deployment}}}}}'

    head = {"version": VERSION, "instance": vehicle.instance.name}
    return json_pieces(head, "solutions", lines())


def front_csv(front: Front, vehicle: Vehicle) -> Iterator[str]:
    """In pieces. After the figures comes a column for each component, which holds its ECU."""
    figures = ["dtr", "co", "island", "generation"]
    is_merged = any(origin.run for origin in front.origins)
    if is_merged:
        figures.append("run")
    header = [literal(name) if name in figures else name_cell(name) for name in vehicle.components]
    ecus = np.array([name_cell(name) for name in vehicle.ecus], object)
    runs = [name_cell(origin.run or "") for origin in front.origins]

    def rows() -> Iterator[list[str]]:
        yield figures + header
        for scores, hosts, origin, run in zip(
            front.objectives.tolist(), front.hosts, front.origins, runs, strict=True
        ):
            island = "" if origin.island is None else str(origin.island)
            cells = [*map(number_text, scores), island, str(origin.generation), run]
            yield cells[: len(figures)] + ecus[hosts].tolist()

    if not "".join([*header, *ecus, *runs]).isascii():
        yield BYTE_ORDER_MARK
    yield from map(csv_line, rows())


def read_deployments(path: Path) -> list[dict[str, str]]:
    """As they are stored, unchecked. Equal names share their memory."""
    _, deployments = _read(path, lambda _, named: {c: sys.intern(e) for c, e in named.items()})
    return deployments


def read_front(path: Path, vehicle: Vehicle, note: Note) -> Front:
    """Scored afresh, and without anything that is infeasible or dominated."""

    def hosts_of(index: int, deployment: dict[str, str]) -> Indices:
        try:
            return vehicle.hosts(deployment)
        except KeyError:
            where = f"{path}: solutions[{index}]"
            return checked_hosts(((c, e, where) for c, e in deployment.items()), vehicle, where)

    origins, rows = _read(path, hosts_of)
    hosts = np.array(rows, np.uint16).reshape(-1, len(vehicle.components))
    front = Assessor(vehicle).front(hosts, origins)
    if dropped := len(rows) - len(front.hosts):
        note(f"{path}: left out {dropped} deployments that are infeasible or dominated")
    return front


def _read(
    path: Path, compact: Callable[[int, dict[str, str]], Compact]
) -> tuple[list[Origin], list[Compact]]:
    """Each deployment is made compact as soon as it is parsed, since all could take gigabytes."""
    deployments: list[Compact] = []

    def take_deployment(content: dict[str, Any]) -> None:
        named = content.get("deployment")
        if isinstance(named, dict) and set(map(type, named.values())) <= {str}:
            deployments.append(compact(len(deployments), named))
            content["deployment"] = {}

    solutions = read_stored(path, _FrontFile, VERSION, take_deployment).solutions
    if len(solutions) != len(deployments):
        raise bad_file(path, "damaged: it has a deployment outside its solutions")
    return [Origin(s.island, s.generation, s.run) for s in solutions], deployments
