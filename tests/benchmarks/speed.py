"""Speed and memory, each beside a peer in the same run.

python -m tests.benchmarks.speed [evaluations scaling start_up saving large]

`start_up` takes another checkout from the variable PEER, as its peer.
"""

import json
import os
import sys
import tempfile
import time
from contextlib import closing, suppress
from itertools import product
from pathlib import Path

import numpy as np
import psutil

import ray_deploy
from ray_deploy.archipelago.loop import drive, open_backend
from ray_deploy.formats.configs import read_config
from ray_deploy.formats.instances import write_instance
from ray_deploy.formats.recorder import Recorder
from ray_deploy.formats.run_folder import CHECKPOINT, RunFolder
from ray_deploy.model.generator import generate
from tests.benchmarks.measuring import CONFIGS, Case, new_run, print_machine
from tests.support.processes import finished, running

U80 = CONFIGS / "instances/u80-c140-coloc.json"


def timed(function, *arguments, **options):
    begun = time.perf_counter()
    function(*arguments, **options)
    return time.perf_counter() - begun


def command(*flags, **options):
    """A run's account, and the seconds of its whole process."""
    with tempfile.TemporaryDirectory() as folder:
        whole = timed(
            finished, "run", U80, *flags, "--out", "run", cwd=folder, check=True, **options
        )
        return json.loads(Path(folder, "run/run.json").read_text()), whole


def work_rate(*flags):
    """An unfinished last epoch does not count, so the run must be many epochs long."""
    account, _ = command("--time", 15, "--representation", "ecu", "--constraints", "repair", *flags)
    return (account["evaluations"] + account["moves"]) / account["search_seconds"]


def evaluations():
    from tests.benchmarks.peers import run_pymoo

    flags = "--config", CONFIGS / "paper.toml", "--islands", 1
    ours = work_rate(*flags)
    theirs = [
        run_pymoo(Case(U80.parent, U80.stem), 6, 1, *sizes)[1] for sizes in ((50, 45), (100, 100))
    ]
    return (
        f"an ECU-based repair island makes {ours:,.0f} a second; pymoo {theirs[0]:,.0f} with "
        f"a population of 50, {theirs[1]:,.0f} with 100; ratio {ours / max(theirs):.1f}"
    )


def scaling():
    lines = []
    for name in ("default", "paper"):
        flags = "--config", CONFIGS / f"{name}.toml", "--islands"
        ratios = [work_rate(*flags, 2) / work_rate(*flags, 1) for _ in range(3)]
        lines.append(f"{name}.toml {np.median(ratios):.2f}")
    return f"work of two equal islands over that of one: {', '.join(lines)}"


def start_up():
    """The whole process of the example car with `--time 2`: a first run, and then a later one."""
    sources = {"this": CONFIGS.parent} | ({"peer": Path(r)} if (r := os.getenv("PEER")) else {})
    seconds = {name: [] for name in sources}
    for _, (name, source) in product(range(3), sources.items()):
        with tempfile.TemporaryDirectory() as folder:
            words = "run", source / "configs/instances/car.json", "--time", 2
            options = {"env": {"NUMBA_CACHE_DIR": folder, "PYTHONPATH": str(source)}, "cwd": folder}
            seconds[name].append([timed(finished, *words, check=True, **options) for _ in range(2)])
    medians = {name: np.median(pairs, axis=0) for name, pairs in seconds.items()}
    return "; ".join(
        f"{name} {first:.1f} s, then {later:.1f} s" for name, (first, later) in medians.items()
    )


def saving():
    costs, checkpoints = [], set()

    class Timed(Recorder):
        def merged(self, run):
            before = time.thread_time()
            super().merged(run)
            costs.append(time.thread_time() - before)
            checkpoints.add(Path(path, CHECKPOINT).stat().st_mtime_ns)

    run = new_run(U80, read_config(CONFIGS / "default.toml").overridden(time=30.0))
    with (
        tempfile.TemporaryDirectory() as path,
        closing(open_backend("ray", None, lambda _: None)) as backend,
    ):
        drive(run, backend, [Timed(RunFolder(Path(path)))])
    share = sum(costs) / run.statistics.search_seconds
    return f"{len(checkpoints)} checkpoints in 30 s, and the fronts, take {share:.1%} of one core"


def large():
    peak = 0
    with tempfile.TemporaryDirectory() as folder:
        write_instance(generate(800, 1400, colocation=True), Path(folder, "large.json"))
        begun = time.perf_counter()
        with running("run", "large.json", "--time", 30, "--out", "run", cwd=folder) as driver:
            while driver.poll() is None:
                with suppress(psutil.NoSuchProcess):
                    peak = max([peak, *(a.memory_info().rss for a in driver.actors("IslandActor"))])
                time.sleep(0.5)
        rest = time.perf_counter() - begun - 30
        points = len(ray_deploy.load(Path(folder, "run")).solutions)
    return f"{points} points, {peak / 1e6:.0f} MB an island, {rest:.1f} s for all else"


if __name__ == "__main__":
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does
    print_machine()
    for measure in (evaluations, scaling, start_up, saving, large):
        if measure.__name__ in sys.argv[1:] or not sys.argv[1:]:
            print(f"{measure.__name__}: {measure()}", flush=True)
