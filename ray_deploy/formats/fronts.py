"""front.json and front.csv. They hold no times or host names, so equal runs give equal bytes."""

import json
import sys
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ray_deploy.errors import InputError
from ray_deploy.formats.deployments import Given, checked, omitted_flags
from ray_deploy.formats.documents import json_pieces, read_stored
from ray_deploy.formats.files import Note, bad_file
from ray_deploy.formats.tables.csv_files import BYTE_ORDER_MARK, csv_line
from ray_deploy.formats.tables.names import list_cell, literal, name_cell
from ray_deploy.formats.tables.sheet import number_text
from ray_deploy.model.arrays import Indices
from ray_deploy.model.forms import Measure
from ray_deploy.model.front import Assessor, Front, Origin, all_measures, identity
from ray_deploy.model.goal import DEFAULT_OBJECTIVES, Goal
from ray_deploy.model.hardware import KINDS, Omitted
from ray_deploy.model.own_measures import name_faults, own_functions
from ray_deploy.model.vehicle import Vehicle

VERSION = 1
Start = tuple[Mapping[str, str], Omitted]
"""A deployment, and what it omits."""

Compact = TypeVar("Compact")


@dataclass(frozen=True)
class Solution:
    """A feasible deployment, its measures, and who found it.

    `island` is None for one that the run was started with. Only a merged front names the `run`.
    `measures` has each measure by its name; `changes` only if the run has a baseline.
    `number` is its place in the front, counted from 1. `omitted` has the names of the optional
    `ecus` and `buses` that it leaves out. All else is judged without those. `id` names this
    very deployment, in any front.
    """

    dtr: float
    co: float
    deployment: dict[str, str]
    island: int | None = None
    generation: int = 0
    run: str | None = None
    measures: dict[str, float] = field(default_factory=dict, compare=False)
    number: int | None = field(default=None, compare=False)
    omitted: dict[str, list[str]] = field(default_factory=lambda: {kind: [] for kind in KINDS})
    id: str = field(default="", compare=False)

    def __repr__(self) -> str:
        measures = self.measures or {"dtr": self.dtr, "co": self.co}
        figures = ", ".join(f"{name} {value:.7g}" for name, value in measures.items())
        return f"<Solution {self.number}: {figures}>"


@dataclass
class _FrontFile:
    solutions: list[Solution]
    objectives: tuple[str, ...] = DEFAULT_OBJECTIVES
    limits: dict[str, float] = field(default_factory=dict)
    own_measures: dict[str, float | None] = field(default_factory=dict)  # with today's values


def solution_of(front: Front, vehicle: Vehicle, row: int) -> Solution:
    hosts, (island, generation, run) = front.hosts[row], front.origins[row]
    vehicle = front.network(vehicle, row)
    measures, omitted = all_measures(vehicle, hosts), vehicle.hardware.named(vehicle.omitted)
    dtr, co, named = measures["dtr"], measures["co"], vehicle.named(hosts)
    return Solution(
        dtr,
        co,
        named,
        island,
        generation,
        run,
        measures,
        row + 1,
        omitted,
        identity(vehicle, hosts),
    )


def front_json(front: Front, vehicle: Vehicle) -> Iterator[str]:
    """In pieces, a line for each solution: the whole can take hundreds of megabytes."""
    encode = json.JSONEncoder(ensure_ascii=False).encode
    ecus = np.array([encode(name) for name in vehicle.ecus], object)
    entries = np.empty((len(vehicle.components), 2), object)
    entries[:, 0] = [f", {encode(name)}: " for name in vehicle.components]

    def lines() -> Iterator[str]:
        for row, (hosts, origin) in enumerate(zip(front.hosts, front.origins, strict=True)):
            figures: dict[str, Any] = {x: _known(values[row]) for x, values in front.values.items()}
            figures |= {"island": origin.island, "generation": origin.generation}
            if origin.run:
                figures["run"] = origin.run
            if front.omitted.size:
                figures["omitted"] = vehicle.hardware.named(front.omitted[row])
            entries[:, 1] = ecus[hosts]
            deployment = "".join(entries.ravel().tolist()).removeprefix(", ")
            yield f'{encode(figures).removesuffix("}")}, "deployment": {{{deployment}}}}}'

    head: dict[str, Any] = {"version": VERSION, "instance": vehicle.instance.name}
    if not front.goal.is_default:
        head |= {"objectives": front.goal.objectives, "limits": front.goal.limits}
    if own := own_functions(vehicle):
        head["own_measures"] = {name: _todays(vehicle, name) for name in own}
    return json_pieces(head, "solutions", lines())


def _todays(vehicle: Vehicle, name: str) -> float | None:
    is_whole = vehicle.has_baseline and (vehicle.baseline >= 0).all()
    hosts = vehicle.baseline.astype(np.uint16)
    return _known(vehicle.measures[name].value(vehicle, hosts)) if is_whole else None


def _known(value: float) -> float | None:
    return None if np.isnan(value) else np.asarray(value).item()


def front_csv(front: Front, vehicle: Vehicle) -> Iterator[str]:
    """In pieces. After the figures comes a column for each component, which holds its ECU."""
    figures = [*front.values, "island", "generation"]
    is_merged = any(origin.run for origin in front.origins)
    if is_merged:
        figures.append("run")
    figures += [f"omitted_{kind}" for kind in KINDS if len(vehicle.hardware)]
    header = [literal(name) if name in figures else name_cell(name) for name in vehicle.components]
    ecus = np.array([name_cell(name) for name in vehicle.ecus], object)
    runs = [name_cell(origin.run or "") for origin in front.origins]

    def rows() -> Iterator[list[str]]:
        yield figures + header
        for row, (hosts, origin) in enumerate(zip(front.hosts, front.origins, strict=True)):
            island = "" if origin.island is None else str(origin.island)
            cells = [number_text(values[row].item()) for values in front.values.values()]
            cells += [island, str(origin.generation), *[runs[row]] * is_merged]
            if front.omitted.size:
                cells += map(list_cell, vehicle.hardware.named(front.omitted[row]).values())
            yield cells + ecus[hosts].tolist()

    if not "".join(
        [*header, *ecus, *runs, *(name for _, name in vehicle.hardware.parts)]
    ).isascii():
        yield BYTE_ORDER_MARK
    yield from map(csv_line, rows())


def read_deployments(path: Path) -> tuple[list[Start], Goal]:
    """As they are stored, unchecked, and what they were sought for. Equal names share memory."""
    stored, named, _ = _read(path, lambda _, named: {c: sys.intern(e) for c, e in named.items()})
    omitted = (solution.omitted for solution in stored.solutions)
    return list(zip(named, omitted, strict=True)), Goal(stored.objectives, stored.limits)


def read_front(path: Path, vehicle: Vehicle, note: Note) -> tuple[Vehicle, Front]:
    """Scored afresh, and without anything that is infeasible or dominated.

    The vehicle gets the own measures, with the values that are stored.
    """

    def hosts_of(index: int, deployment: dict[str, str]) -> Indices:
        try:
            return vehicle.hosts(deployment)
        except KeyError:
            where = f"{path}: solutions[{index}]"
            entries = ((component, ecu, where) for component, ecu in deployment.items())
            return vehicle.hosts(checked(entries, vehicle, where))

    stored, rows, figures = _read(path, hosts_of)
    try:
        if faults := list(name_faults(stored.own_measures)):
            raise InputError(*faults)
        vehicle = vehicle.with_measures(map(Measure.own, stored.own_measures))
        for name, today in stored.own_measures.items():
            values = [*(each.get(name) for each in figures), today]
            for row, value in zip([*rows, vehicle.baseline.astype(np.uint16)], values, strict=True):
                if isinstance(value, int | float):
                    own_functions(vehicle)[name].record(row, float(value))
        goal = Goal.of(vehicle, stored.objectives, stored.limits)
    except InputError as error:
        raise error.within(path) from error
    origins = [Origin(s.island, s.generation, s.run) for s in stored.solutions]
    hosts = np.array(rows, np.uint16).reshape(-1, len(vehicle.components))
    flags = [
        omitted_flags(Given([], solution.omitted, f"{path}: solutions[{index}]"), vehicle)
        for index, solution in enumerate(stored.solutions)
    ]
    omitted = np.array(flags, np.bool_).reshape(len(hosts), len(vehicle.hardware))
    front = Assessor(vehicle, goal).front(hosts, origins, omitted)
    if dropped := len(rows) - len(front.hosts):
        note(f"{path}: left out {dropped} deployments that are infeasible or dominated")
    return vehicle, front


def _read(
    path: Path, compact: Callable[[int, dict[str, str]], Compact]
) -> tuple[_FrontFile, list[Compact], list[dict[str, Any]]]:
    """Each deployment is made compact as soon as it is parsed, since all could take gigabytes."""
    deployments, figures = list[Compact](), []

    def take_deployment(content: dict[str, Any]) -> None:
        named = content.get("deployment")
        if isinstance(named, dict) and set(map(type, named.values())) <= {str}:
            deployments.append(compact(len(deployments), named))
            content["deployment"] = {}
            figures.append(content)

    stored = read_stored(path, _FrontFile, VERSION, take_deployment)
    if len(stored.solutions) != len(deployments):
        raise bad_file(path, "damaged: it has a deployment outside its solutions")
    return stored, deployments, figures
