"""What the benchmarks share: judging a front, running in this process, and printing a table."""

import json
import os
import platform
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from multiprocessing import get_context
from pathlib import Path

import numpy as np

import ray_deploy
from ray_deploy.archipelago.local import LocalBackend
from ray_deploy.archipelago.loop import drive
from ray_deploy.archipelago.machine import machine_cpus
from ray_deploy.archipelago.run import Run
from ray_deploy.model.front import minimised
from ray_deploy.model.pareto import hypervolume, nondominated, reference_beyond
from ray_deploy.model.problem import build_problem
from ray_deploy.model.vehicle import Vehicle

CONFIGS = Path(__file__).parents[2] / "configs"


def instance_files(folder, patterns=("*",)):
    files = {file for pattern in patterns for file in Path(folder).glob(f"{pattern}.json")}
    return sorted(file for file in files if not file.name.endswith(".front.json"))


def reference_front(file, fronts):
    """The points of NAME.front.json if there is one, and else the best of the given fronts."""
    if (known := file.with_suffix(".front.json")).exists():
        return np.array(json.loads(known.read_text())["points"])
    points = np.concatenate([np.reshape(front, (-1, 2)) for front in fronts])
    return points[nondominated(minimised(points))]


def ratio(front, reference):
    """Hypervolume over the reference front's, from its worst values plus 10 % of its extent."""
    if not len(front):
        return 0.0
    corner = reference_beyond(minimised(reference))
    return hypervolume(minimised(np.array(front)), corner) / hypervolume(
        minimised(reference), corner
    )


def recall(front, reference):
    """The share of the reference's points that are matched or beaten."""
    dtr, co = np.reshape(front, (-1, 2)).T
    return np.mean(
        [((dtr >= d * (1 - 1e-11)) & (co <= c * (1 + 1e-8))).any() for d, c in reference]
    )


def new_run(instance, config):
    vehicle = Vehicle(
        instance if isinstance(instance, ray_deploy.Instance) else ray_deploy.read(instance)
    )
    return Run.new(vehicle, build_problem(vehicle), config.filling(2))


def on_one_core(instance, config):
    run = new_run(instance, config)
    with closing(LocalBackend(threads=1)) as backend:
        drive(run, backend)
    return run


def in_parallel(function, jobs, cores=1):
    """Each job is a tuple of arguments, and gets so many cores to itself."""
    with ProcessPoolExecutor(max(machine_cpus() // cores, 1), get_context("spawn")) as pool:
        return list(pool.map(function, *zip(*jobs, strict=True)))


def print_table(header, rows):
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)


def print_machine():
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
