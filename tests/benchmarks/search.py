"""The default search beside pymoo and CP-SAT, on any folder of JSON instances.

    python -m tests.benchmarks.search FOLDER --seconds 10 --out runs/benchmark [--ablation]

Fronts are judged against NAME.front.json if there is one, and else against the best of all.
"""

import argparse
import json
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import ray_deploy
from tests.benchmarks.measuring import (
    instance_files,
    print_machine,
    print_table,
    ratio,
    recall,
    reference_front,
)


def record_product(file, seconds, seed, folder):
    """Runs in a process of its own, so that the whole process can be timed."""
    samples = []

    def sample(progress):
        if not samples or not samples[-1][1] or progress.search_seconds > 1.05 * samples[-1][0]:
            samples.append((progress.search_seconds, progress.front))

    result = ray_deploy.solve(
        ray_deploy.read(file), time=float(seconds), seed=int(seed), progress=sample
    )
    result.save(folder)
    samples.append((result.progress.search_seconds, result.progress.front))
    Path(folder, "samples.json").write_text(json.dumps(samples))


def run_product(file, seconds, seed, folder):
    code = "import sys, tests.benchmarks.search as s; s.record_product(*sys.argv[1:])"
    begun = time.perf_counter()
    subprocess.run([sys.executable, "-c", code, file, str(seconds), str(seed), folder], check=False)
    whole, samples = time.perf_counter() - begun, folder / "samples.json"
    return json.loads(samples.read_text()) if samples.exists() else [(seconds, [])], whole


def compare(file, seconds, seeds, pymoo_seconds, out):
    from ray_deploy.ui.figures import chart, line_style
    from tests.benchmarks.peers import run_cp_sat, run_pymoo

    ours, whole = zip(
        *(run_product(file, seconds, s, out / f"{file.stem}-{s}") for s in seeds), strict=True
    )
    peers = {"pymoo": run_pymoo(file, pymoo_seconds, 1)[0], "CP-SAT": run_cp_sat(file, seconds, 1)}
    finals = [samples[-1][1] for samples in ours]
    theirs = [samples[-1][1] if samples else [] for samples in peers.values()]
    reference = reference_front(file, finals + theirs)
    with chart(
        out / f"{file.stem}.png", file.stem, "seconds of search", "hypervolume ratio"
    ) as axes:
        axes.set_xscale("log")
        axes.xaxis.set(major_formatter="{x:g}", minor_formatter="")
        lines = {"ray-deploy": ours} | {name: [samples] for name, samples in peers.items()}
        for number, (name, runs) in enumerate(lines.items()):
            for index, samples in enumerate(runs):
                curve = [t for t, _ in samples], [ratio(front, reference) for _, front in samples]
                axes.step(*curve, where="post", label="" if index else name, **line_style(number))

    def first_time(samples, goal):
        reached = (t for t, front in samples if len(front) and ratio(front, reference) >= goal)
        return next(reached, np.inf)

    goal = ratio(theirs[0], reference) - 1e-9
    ratios = [ratio(front, reference) for front in finals]
    least = [
        min((co for _, co in front), default=np.inf) / (reference[-1, 1] or 1) for front in finals
    ]
    return (
        file.stem,
        f"{np.median([samples[-1][0] for samples in ours]):.1f} / {np.median(whole):.1f}",
        f"{np.median(ratios):.4f} ({min(ratios):.4f})",
        f"{np.median([recall(front, reference) for front in finals]):.2f}",
        f"{np.median(least):.3f}",
        f"{max(first_time(samples, 0) for samples in ours):.2f}",
        *(f"{ratio(front, reference):.3f}" if len(front) else "none" for front in theirs),
        f"{np.median([first_time(samples, goal) for samples in ours]):.2f}",
    )


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", default=["*"], help="patterns of instance names")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--pymoo-seconds", type=float, help="if it is to get longer")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--out", type=Path, default=Path("runs/benchmark"))
    parser.add_argument("--ablation", action="store_true", help="instead of the peers")
    parser.add_argument("--migration-only", action="store_true", help="of the ablation's variants")
    flags = parser.parse_args()
    files, seeds = instance_files(flags.folder, flags.only), range(1, flags.seeds + 1)
    if not files:
        parser.error(f"{flags.folder} has no such instances")
    if not flags.ablation and any(any(flags.out.glob(f"{file.stem}-1")) for file in files):
        parser.error(f"{flags.out} holds runs already")
    print_machine()
    if flags.ablation:
        from tests.benchmarks.ablation import ablate

        ablate(files, flags.seconds, seeds, flags.migration_only)
        return
    longer = flags.pymoo_seconds or flags.seconds
    print_table(
        (
            "instance",
            "search / whole process, s",
            "ratio (worst seed)",
            "recall",
            "least CO",
            "first feasible, worst seed, s",
            "pymoo",
            "CP-SAT",
            "s to reach pymoo's result",
        ),
        [compare(file, flags.seconds, seeds, longer, flags.out) for file in files],
    )


if __name__ == "__main__":
    main()
