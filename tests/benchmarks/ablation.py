"""What each part of the default search is worth: eight islands, with equal time on one core."""

import numpy as np

from ray_deploy import Config
from tests.benchmarks.measuring import in_parallel, on_one_core, print_table, ratio, reference_front

VARIANTS = {
    "default": {},
    "no migration": {"topology": "none"},
    "one population of 400": {"islands": 1, "population": 400, "effort": 8.0},
    "no CP-SAT": {"cp_sat": False},
    "no local search": {"local_search": False},
}


def _front(file, variant, seconds, seed):
    config = Config(islands=8, time=seconds, seed=seed).overridden(**VARIANTS[variant])
    return on_one_core(file, config).front().objectives


def ablate(files, seconds, seeds):
    rows = []
    for file in files:
        jobs = [(file, variant, seconds, seed) for variant in VARIANTS for seed in seeds]
        fronts = in_parallel(_front, jobs)
        reference = reference_front(file, fronts)
        ratios = np.reshape([ratio(front, reference) for front in fronts], (len(VARIANTS), -1))
        wins = f"{(ratios[0] > ratios[1]).sum()} of {len(seeds)}"
        rows.append((file.stem, *(f"{median:.4f}" for median in np.median(ratios, axis=1)), wins))
    print_table(("instance", *VARIANTS, "seeds on which migration wins"), rows)
