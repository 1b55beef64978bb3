"""What each part of the default search is worth: eight islands, with equal work on one core.

    python -m tests.benchmarks.ablation FOLDER CASE... [--generations 40] [--seeds 20]

Work is counted in generations, so the machine's noise stays out of the comparison.
"""

import argparse
from pathlib import Path

import numpy as np
from scipy.stats import mannwhitneyu

from ray_deploy import Config
from tests.benchmarks.measuring import Case, in_parallel, on_one_core, print_table, ratio

VARIANTS = {
    "default": {},
    "no migration": {"topology": "none"},
    "one population of 400": {"islands": 1, "population": 400, "effort": 8.0},
}


def front(case, variant, generations, seed):
    config = Config(islands=8, seed=seed, generations=generations, objectives=case.goal.objectives)
    return on_one_core(case.file, config.overridden(**VARIANTS[variant])).front().objectives


def row(case, generations, seeds):
    jobs = [(case, name, generations, 101 + n) for name in VARIANTS for n in range(seeds)]
    fronts = in_parallel(front, jobs)
    reference = case.reference(fronts)
    ours, *others = np.reshape(
        [ratio(each, reference, case.goal) for each in fronts], (len(VARIANTS), -1)
    )
    cells = (f"{np.median(o):.4f} (p = {mannwhitneyu(ours, o).pvalue:.1g})" for o in others)
    return case.name, f"{np.median(ours):.4f}", *cells


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="+")
    parser.add_argument("--generations", type=int, default=40)
    parser.add_argument("--seeds", type=int, default=20)
    flags = parser.parse_args()
    rows = (row(Case(flags.folder, name), flags.generations, flags.seeds) for name in flags.names)
    print_table(("instance", *VARIANTS), rows)
