"""Time and memory at the stated limits, and over a long run, beside a plain reader of the file.

python -m tests.benchmarks.limits [largest stopping long]
"""

import json
import signal
import sys
import tempfile
import time
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

from ray_deploy.formats.instances import write_instance
from ray_deploy.model.generator import generate
from ray_deploy.model.limits import MAX_ROWS
from tests.benchmarks.measuring import CONFIGS, print_machine, print_table
from tests.support.processes import COMMAND, running

HEADER = "what", "exit", "seconds", "largest process, MB", "time over the peer's"


def largest_vehicle(seed=1):
    """Synthetic and half full: 40 buses under a backbone, and an apart-group of 1,000."""
    random = np.random.default_rng(seed)
    ecus, components, links = MAX_ROWS.values()
    kinds, names = ("cpu", "flash", "pins"), [f"u{ecu}" for ecu in range(ecus)]
    zones = [names[first : first + 50] for first in range(0, ecus, 50)]
    senders = random.integers(components, size=links)
    reach = np.where(random.random(links) < 0.9, 60, components)
    receivers = (senders + random.integers(1, reach)) % components
    fast = {"data_rate": 125e6, "delay": 0.0003, "reliability": 0.99}
    slow = {"data_rate": 1.25e6, "delay": 0.002, "reliability": 0.999}
    return {
        "ecus": [{"name": n, "memory": 640, "resources": dict.fromkeys(kinds, 100)} for n in names],
        "buses": [{"name": "backbone", "ecus": names[::50], **fast}]
        + [{"name": f"bus{n}", "ecus": zone, **slow} for n, zone in enumerate(zones)],
        "components": [
            {"name": f"c{n}", "size": size, "resources": dict(zip(kinds, needs, strict=True))}
            for n, (size, *needs) in enumerate(
                random.integers([4, 1, 1, 1], [61, 10, 10, 10], (components, 4)).tolist()
            )
        ],
        "links": [
            {"from": f"c{a}", "to": f"c{b}", "frequency": frequency, "data_size": size}
            for a, b, frequency, size in np.column_stack(
                [
                    senders,
                    receivers,
                    random.choice([1, 5, 10, 50], links),
                    random.choice([1, 4, 8], links),
                ]
            ).tolist()
        ],
        "apart": [[f"c{n}" for n in random.choice(components, ecus // 2, replace=False)]],
    }


def measured(words, folder):
    """The exit status, the seconds, and the peak memory in MB of the largest process."""
    begun, peaks = time.perf_counter(), defaultdict(float)
    with Path(folder, "output").open("w") as output:
        process = psutil.Popen(list(map(str, words)), cwd=folder, stdout=output, stderr=output)
        while process.poll() is None:
            with suppress(psutil.Error, OSError, IndexError):
                for member in (process, *process.children(recursive=True)):
                    status = Path(f"/proc/{member.pid}/status").read_text()
                    peaks[member.pid] = int(status.split("VmHWM:")[1].split()[0]) / 1000
            time.sleep(0.1)
    return process.returncode, time.perf_counter() - begun, max(peaks.values())


def compare(commands, peer, folder):
    results = {"json.load (the peer)": measured([sys.executable, "-c", peer], folder)}
    results |= {text: measured([*COMMAND, *text.split()], folder) for text in commands}
    unit = next(iter(results.values()))[1]
    rows = [
        (what, status, f"{seconds:.1f}", f"{peak:.0f}", f"{seconds / unit:.0f}")
        for what, (status, seconds, peak) in results.items()
    ]
    print_table(HEADER, rows)


def largest(folder):
    Path(folder, "x.json").write_text(json.dumps(largest_vehicle()))
    commands = "run x.json --time 30 --out run", "check x.json", "pick run", "report run"
    compare([*commands, "resume run --time 5"], "import json; json.load(open('x.json'))", folder)


def stopping(folder):
    """`ray job stop` kills a job 3 s after it has sent SIGTERM."""
    write_instance(generate(800, 1400, colocation=True), Path(folder, "x.json"))
    with running("run", "x.json", "--time", 99, "--out", "run", cwd=folder) as driver:
        driver.islands(Path(folder, "run"))
        time.sleep(30)
        driver.send_signal(signal.SIGTERM)
        sent = time.time()
        driver.finish()
        ended = time.time()
    front = Path(folder, "run/front.json")
    points = len(json.loads(front.read_text())["solutions"])
    saved = front.stat().st_mtime - sent
    print(f"800 x 1,400, {points} points: saved in {saved:.1f} s, gone in {ended - sent:.1f} s\n")


def long(folder):
    rows = []
    for generations in (1_000, 100_000):
        file, out = CONFIGS / "instances/u8-c24-scattered.json", Path(folder, str(generations))
        words = [*COMMAND, "run", file, "--generations", generations, "--out", out]
        status, seconds, peak = measured(words, folder)
        size = sum(path.stat().st_size for path in out.iterdir())
        rows.append((generations, status, f"{seconds:.0f}", f"{peak:.0f}", f"{size / 1000:.0f}"))
    print_table(("generations", *HEADER[1:4], "folder, kB"), rows)


if __name__ == "__main__":
    print_machine()
    for measure in (largest, stopping, long):
        if measure.__name__ in sys.argv[1:] or not sys.argv[1:]:
            with tempfile.TemporaryDirectory() as scratch:
                measure(scratch)
