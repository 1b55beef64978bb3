"""Runs of one case on one Ray, with the defaults. It is run as a script, so any release can serve.

Its argument is JSON. It prints, for each seed, the front over time.
"""

import json
import os
import shutil
import sys

import ray_deploy
from ray_deploy.archipelago.on_ray.connection import private_ray


def samples_of(instance, seed, options, enough, out):
    """A run ends early once its front has as many points as `enough`, with the same sums."""
    samples, sums = [], [sum(column) for column in zip(*enough, strict=True)]

    def sample(progress):
        if not samples or not samples[-1][1] or progress.search_seconds > 1.05 * samples[-1][0]:
            samples.append((progress.search_seconds, progress.front))
        if enough and len(progress.front) == len(enough):
            found = map(sum, zip(*progress.front, strict=True))
            return all(abs(a - b) <= 1e-9 * b for a, b in zip(found, sums, strict=True))
        return False

    result = ray_deploy.solve(instance, seed=seed, progress=sample, **options)
    shutil.rmtree(f"{out}-{seed}", ignore_errors=True)
    result.save(f"{out}-{seed}")
    return [*samples, (result.progress.search_seconds, result.objectives.tolist())]


def main(file, seeds, options, enough, out):
    instance, cpus = ray_deploy.read(file), len(os.sched_getaffinity(0))
    with private_ray(2 * cpus):
        options["islands"] = cpus
        print(json.dumps([samples_of(instance, seed, options, enough, out) for seed in seeds]))


if __name__ == "__main__":
    main(**json.loads(sys.argv[1]))
