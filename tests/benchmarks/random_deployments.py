"""How many of ten million random deployments are feasible, on the instances of the study.

    python -m tests.benchmarks.random_deployments

Each unit is put on one of its allowed ECUs, so location and together-groups always hold.
"""

import numpy as np

from ray_deploy.formats.studies import read_study
from ray_deploy.model.columns import VIOLATION
from ray_deploy.search.evaluation.admission import scored
from tests.benchmarks.measuring import CONFIGS, in_parallel, print_table
from tests.support.instances import prepared


def count_feasible(name, instance):
    _, problem = prepared(instance)
    random, options, feasible = np.random.default_rng(1), problem.options, 0
    for _ in range(1_000):
        draws = random.integers(options.start, options.end, (10_000, len(problem.demand)))
        feasible += (scored(problem, options.item[draws])[:, VIOLATION] == 0).sum()
    return name, feasible


if __name__ == "__main__":
    instances = read_study(CONFIGS / "study.toml", print).instances
    print_table(("instance", "feasible"), in_parallel(count_feasible, instances.items()))
