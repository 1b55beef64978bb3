"""Time and memory of each reader, on a generated model of 1,000 components and on one of 10,000.

    python -m tests.benchmarks.readers

Each is read in a process of its own, after a tiny model has loaded the libraries.
A node of a DBC file is an ECU too, so those have 200 and 2,000 nodes, with five messages each.
"""

import random
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import psutil

import ray_deploy
from ray_deploy.model.generator import generate
from tests.benchmarks.measuring import print_machine, print_table
from tests.support import amalthea, autosar


def dbc(folder, count):
    draw, nodes = random.Random(0), [f"N{number}" for number in range(max(count // 5, 4))]
    lines = ["BU_: " + " ".join(nodes)]
    for number in range(count):
        lines.append(f"BO_ {number} m{number}: 8 {draw.choice(nodes)}")
        lines += [f' SG_ s{n} : {8 * n}|8@1+ (1,0) [0|1] "" {draw.choice(nodes)}' for n in range(8)]
    (folder / "bus.dbc").write_text("\n".join(lines))
    return folder / "bus.dbc"


def tables(name):
    def write(folder, count):
        ray_deploy.write(generate(16, count), folder / name)
        return folder / name

    return write


WRITERS = {
    "DBC": dbc,
    "Amalthea": lambda folder, count: amalthea.write_model(folder, amalthea.tasks(0, count))[0],
    "AUTOSAR": lambda folder, count: autosar.System(autosar.atoms(0, count, 1)).write(
        folder / "car.arxml"
    ),
    "workbook": tables("car.xlsx"),
    "CSV": tables("car"),
    "JSON": tables("car.json"),
}


def peak_bytes():
    status = Path("/proc/self/status").read_text()
    return 1024 * int(status.partition("VmHWM:")[2].split()[0])


def measure(tiny, path):
    ray_deploy.convert(tiny)
    before, begun = psutil.Process().memory_info().rss, time.process_time()
    ray_deploy.convert(path)
    return time.process_time() - begun, (peak_bytes() - before) / 1e6


def row(name):
    with tempfile.TemporaryDirectory() as tiny, tempfile.TemporaryDirectory() as folder:
        warm_up, figures = WRITERS[name](Path(tiny), 20), []
        for count in (1_000, 10_000):
            with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                path = WRITERS[name](Path(folder), count)
                figures.append(pool.submit(measure, warm_up, path).result())
    (few_seconds, few_megabytes), (seconds, megabytes) = figures
    return (
        name,
        f"{seconds:.1f} s, {seconds / few_seconds:.1f} times",
        f"{megabytes:.0f} MB, {megabytes / few_megabytes:.1f} times",
    )


if __name__ == "__main__":
    print_machine()
    print_table(("reader", "time for 10,000, over 1,000", "memory"), map(row, WRITERS))
