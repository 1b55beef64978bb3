"""Speed and memory, each beside a peer in the same run.

python -m tests.benchmarks.speed [evaluations scaling overhead compilation saving large reading]
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import closing, suppress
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
from tests.benchmarks.measuring import CONFIGS, new_run, print_machine
from tests.support.processes import finished, running

U80 = CONFIGS / "instances/u80-c140-coloc.json"
BARE_RAY = """
import os, pathlib
from ray_deploy.archipelago.on_ray.loopback import loopback_settings, private_folder
with private_folder() as folder:
    os.environ |= loopback_settings(pathlib.Path(folder))
    import ray
    ray.init(address="local", num_cpus=2, include_dashboard=False)
    actor = ray.remote(num_cpus=0)(type("Idle", (), {"ping": lambda self: None}))
    actors = [actor.remote() for _ in range(3)]
    ray.get([each.ping.remote() for each in actors])
    ray.shutdown()
"""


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
    ours = np.median([work_rate(*flags) for _ in range(3)])
    theirs = [run_pymoo(U80, 6, 1, *sizes)[1] for sizes in ((50, 45), (100, 100))]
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


def overhead():
    bare, ours = [], []
    for _ in range(5):
        bare.append(
            timed(subprocess.run, [sys.executable, "-c", BARE_RAY], check=True, capture_output=True)
        )
        account, whole = command("--generations", 10, "--islands", 2)
        ours.append(whole - account["search_seconds"])
    return f"all but the search {np.median(ours):.1f} s; Ray alone {np.median(bare):.1f} s"


def compilation():
    with tempfile.TemporaryDirectory() as cache:
        first, second = (
            command("--generations", 10, env={"NUMBA_CACHE_DIR": cache})[1] for _ in range(2)
        )
    return f"the first run takes {first - second:.1f} s longer than the second"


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


def reading():
    import openpyxl

    lines = []
    with tempfile.TemporaryDirectory() as folder:
        for scale in (1, 2):
            instance, seconds = (
                generate(800 * scale, 1400 * scale, colocation=True, allowed=0.2 / scale),
                {},
            )
            for name in ("x.json", "csv", "x.xlsx"):
                write_instance(instance, Path(folder, name))
                seconds[name] = min(timed(ray_deploy.read, Path(folder, name)) for _ in range(3))
            seconds["openpyxl alone"] = timed(openpyxl.load_workbook, Path(folder, "x.xlsx"))
            times = ", ".join(f"{name} {value:.2f} s" for name, value in seconds.items())
            lines.append(f"{800 * scale} x {1400 * scale}: {times}")
    return "; ".join(lines)


if __name__ == "__main__":
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does
    print_machine()
    for measure in (evaluations, scaling, overhead, compilation, saving, large, reading):
        if measure.__name__ in sys.argv[1:] or not sys.argv[1:]:
            print(f"{measure.__name__}: {measure()}", flush=True)
