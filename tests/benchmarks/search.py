"""The default search beside its peers.

    python -m tests.benchmarks.search FOLDER CASE... [--release SOURCE] [--pymoo 60] [--kahip]

A case is NAME, for FOLDER/NAME.json by DTR and CO, or has its objectives, as in NAME.co+changes.
Fronts are judged against FOLDER/CASE.front.json if there is one, and else against the best of all.
"""

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np

from tests.benchmarks.measuring import Case, in_parallel, print_machine, print_table, ratio, recall

HEADER = "case", "who", "seconds", "ratio (worst seed)", "recall", "least CO above", "ratio at 1 s"


def run_release(case, flags, seconds, source=None):
    """For each seed, the front over time."""
    options = {"time": seconds}
    if not case.goal.is_default:
        options |= {
            "objectives": case.goal.objectives,
            "baseline": case.baseline and case.baseline.resolve(),
        }
    job = {
        "file": case.file.resolve(),
        "seeds": list(range(flags.first_seed, flags.first_seed + flags.seeds)),
        "options": options,
        "enough": case.reference().tolist() if flags.until_matched else [],
        "out": flags.out.resolve() / f"{case.name}-{seconds:g}s{'-release' if source else ''}",
    }
    script = Path(__file__).with_name("seeds.py")
    command = [sys.executable, "-P", script, json.dumps(job, default=str)]
    environment = os.environ | ({"PYTHONPATH": str(source.resolve())} if source else {})
    return json.loads(subprocess.check_output(command, env=environment, cwd=source))


def row(case, who, runs, reference):
    finals, goal = [samples[-1][1] if samples else [] for samples in runs], case.goal
    ratios = [ratio(front, reference, goal) for front in finals]
    early = [[[], *(front for t, front in samples if t <= 1)][-1] for samples in runs]
    gap = ""
    if "co" in goal.objectives:
        column = goal.objectives.index("co")
        least = [min((point[column] for point in front), default=np.inf) for front in finals]
        gap = f"{np.median(least) / reference[:, column].min() - 1:.2%}"
    return (
        case.name,
        who,
        f"{np.median([samples[-1][0] if samples else 0 for samples in runs]):.1f}",
        f"{np.median(ratios):.4f} ({min(ratios):.4f})",
        f"{np.median([recall(front, reference, goal) for front in finals]):.2f}",
        gap,
        f"{np.median([ratio(front, reference, goal) for front in early]):.3f}",
    )


def draw(case, results, reference, path):
    from ray_deploy.ui.figures import chart, line_style

    with chart(path, case.name, "seconds of search", "hypervolume ratio") as axes:
        axes.set_xscale("log")
        axes.xaxis.set(major_formatter="{x:g}", minor_formatter="")
        for number, (who, runs) in enumerate(results.items()):
            for index, samples in enumerate(runs):
                ratios = [ratio(front, reference, case.goal) for _, front in samples]
                style = {"label": "" if index else who, **line_style(number)}
                axes.step([t for t, _ in samples], ratios, where="post", **style)


def rows(cases, flags):
    from tests.benchmarks.peers import run_kahip, run_pymoo

    by_pymoo = in_parallel(run_pymoo, [(c, flags.pymoo, 1) for c in cases]) if flags.pymoo else []
    for number, case in enumerate(cases):
        results = {"ray-deploy": run_release(case, flags, flags.seconds)}
        if flags.release:
            seconds = flags.release_seconds or flags.seconds
            results["earlier release"] = run_release(case, flags, seconds, flags.release)
        if flags.pymoo:
            results["pymoo"] = [by_pymoo[number][0]]
        if flags.kahip:
            results["KaHIP"] = [run_kahip(case, seed) for seed in range(flags.seeds)]
        fronts = [samples[-1][1] for runs in results.values() for samples in runs if samples]
        reference = case.reference(fronts)
        draw(case, results, reference, flags.out / f"{case.name}.png")
        yield from (row(case, who, runs, reference) for who, runs in results.items())


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("cases", nargs="+")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--first-seed", type=int, default=101)
    parser.add_argument("--until-matched", action="store_true", help="end at the reference front")
    parser.add_argument("--release", type=Path, help="a checkout of an earlier release")
    parser.add_argument("--release-seconds", type=float, help="if it is to get longer")
    parser.add_argument("--pymoo", type=float, metavar="SECONDS")
    parser.add_argument("--kahip", action="store_true", help="for two ECUs and equal components")
    parser.add_argument("--out", type=Path, default=Path("runs/benchmark"))
    flags = parser.parse_args()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does
    print_machine()
    print_table(HEADER, rows([Case(flags.folder, name) for name in flags.cases], flags))


if __name__ == "__main__":
    main()
