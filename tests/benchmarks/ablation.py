"""What each part of the default search is worth: eight islands, with equal work on one core.

A first run of the default turns the seconds into generations, so that the machine's noise stays out
of the comparison. Generations without local search are far cheaper, so that variant gets the time.
"""

import numpy as np
from scipy.stats import mannwhitneyu

from ray_deploy import Config
from tests.benchmarks.measuring import in_parallel, on_one_core, print_table, ratio, reference_front

VARIANTS = {
    "default": {},
    "no migration": {"topology": "none"},
    "one population of 400": {"islands": 1, "population": 400, "effort": 8.0},
    "no CP-SAT": {"cp_sat": False},
    "no local search": {"local_search": False},
}


def _generations(file, seconds):
    return on_one_core(file, Config(islands=8, time=seconds)).state.generation


def _front(file, variant, seconds, generations, seed):
    budget = {"time": seconds} if variant == "no local search" else {"generations": generations}
    config = Config(islands=8, seed=seed, **budget).overridden(**VARIANTS[variant])
    return on_one_core(file, config).front().objectives


def ablate(files, seconds, seeds, migration_only):
    names = list(VARIANTS)[: 2 if migration_only else None]
    rows, budgets = [], in_parallel(_generations, [(file, seconds) for file in files])
    for file, generations in zip(files, budgets, strict=True):
        jobs = [(file, name, seconds, generations, seed) for name in names for seed in seeds]
        fronts = in_parallel(_front, jobs)
        reference = reference_front(file, fronts)
        ratios = np.reshape([ratio(front, reference) for front in fronts], (len(names), -1))
        medians = (f"{median:.4f}" for median in np.median(ratios, axis=1))
        wins = f"{(ratios[0] > ratios[1]).sum()} of {len(seeds)}"
        chance = f"{mannwhitneyu(ratios[0], ratios[1]).pvalue:.2g}"
        rows.append((file.stem, generations, *medians, wins, chance))
    print_table(("instance", "generations", *names, "seeds on which migration wins", "p"), rows)
