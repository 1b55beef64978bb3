"""`changes` as a Python function, with no baseline given, beside pymoo with the same function.

python -m tests.benchmarks.own_measure FOLDER NAME SECONDS
"""

import json
import sys
from pathlib import Path

import numpy as np

import ray_deploy
from tests.benchmarks.measuring import Case, print_machine, print_table, ratio, recall
from tests.benchmarks.peers import run_pymoo


def main(folder, name, seconds):
    known, case = (Case(Path(folder), f"{name}.co+{each}") for each in ("changes", "moved"))
    today, reference = json.loads(known.baseline.read_text())["deployment"], known.reference()
    measures = {"moved": lambda on: len(on.items() - today.items())}
    options = {"objectives": case.goal.objectives, "measures": measures, "time": float(seconds)}
    fronts = {
        "ray-deploy": [
            ray_deploy.solve(case.file, seed=seed, **options).objectives for seed in (101, 102, 103)
        ],
        "pymoo": [run_pymoo(case, float(seconds), 1, measures=measures)[0][-1][1]],
    }

    def medians(some):
        return (np.median([f(x, reference, known.goal) for x in some]) for f in (ratio, recall))

    print_machine()
    rows = ((who, *(f"{x:.3f}" for x in medians(some))) for who, some in fronts.items())
    print_table(("who", "ratio", "recall"), rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
