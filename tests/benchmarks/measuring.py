"""What the benchmarks share: judging a front, running in this process, and printing a table."""

import json
import os
import platform
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import numpy as np

import ray_deploy
from ray_deploy.archipelago.local import LocalBackend
from ray_deploy.archipelago.loop import drive
from ray_deploy.archipelago.run import Run
from ray_deploy.model.formulation import build_problem
from ray_deploy.model.goal import Goal
from ray_deploy.model.pareto import hypervolume, nondominated, reference_beyond
from ray_deploy.model.vehicle import Vehicle
from ray_deploy.system import machine_cpus

CONFIGS = Path(__file__).parents[2] / "configs"


class Case(NamedTuple):
    """An instance and objectives, named as its reference front is: NAME or NAME.co+changes."""

    folder: Path
    name: str

    @property
    def file(self):
        return self.folder / f"{self.name.partition('.')[0]}.json"

    @property
    def goal(self):
        return Goal(tuple(self.name.partition(".")[2].split("+"))) if "." in self.name else Goal()

    @property
    def baseline(self):
        return self.file.with_suffix(".baseline.json") if self.goal.involves("changes") else None

    def reference(self, fronts=()):
        """The points of its .front.json if there is one, and else the best of the given fronts."""
        if (known := self.folder / f"{self.name}.front.json").exists():
            return np.array(json.loads(known.read_text())["points"])
        points = np.concatenate([np.reshape(f, (-1, len(self.goal.objectives))) for f in fronts])
        return points[nondominated(self.goal.minimised(points))]


def ratio(front, reference, goal=Goal()):
    """Hypervolume over the reference front's, from its worst values plus 10 % of its extent."""
    if not len(front):
        return 0.0
    front, reference = goal.minimised(np.array(front)), goal.minimised(reference)
    corner = reference_beyond(reference)
    return hypervolume(front, corner) / hypervolume(reference, corner)


def recall(front, reference, goal=Goal()):
    """The share of the reference's points that are matched or beaten."""
    front = goal.minimised(np.reshape(front, (-1, len(goal.objectives))))
    wanted = goal.minimised(reference) + 1e-9 * np.abs(reference)
    return np.mean([(front <= point).all(axis=1).any() for point in wanted])


def new_run(instance, config):
    vehicle = Vehicle(
        instance if isinstance(instance, ray_deploy.Instance) else ray_deploy.read(instance)
    )
    return Run.new(vehicle, build_problem(vehicle, config.goal(vehicle)), config.filling(2))


def on_one_core(instance, config):
    run = new_run(instance, config)
    with closing(LocalBackend(threads=1)) as backend:
        drive(run, backend)
    return run


def in_parallel(function, jobs, cores=1):
    """Each job is a tuple of arguments, and gets so many cores to itself."""
    with ProcessPoolExecutor(max(machine_cpus() // cores, 1), get_context("spawn")) as pool:
        return list(pool.map(function, *zip(*jobs, strict=True)))


def print_row(cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_table(header, rows):
    """Each row is printed as soon as it is there."""
    print_row(header)
    print_row(["---"] * len(header))
    for row in rows:
        print_row(row)
    print(flush=True)


def print_machine():
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
