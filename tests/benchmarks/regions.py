"""The regions that a run reaches, and the share of the true front that it finds.

    python -m tests.benchmarks.regions --out runs/regions

The instances are u8-c24-scattered and the first five generated ones with over 50 regions.
"""

import argparse
import json
from functools import cache
from itertools import count, islice, product
from pathlib import Path

import numpy as np

import ray_deploy
from ray_deploy.analysis.regions import chart as chart_regions
from ray_deploy.analysis.regions import explore
from ray_deploy.formats.configs import read_config
from ray_deploy.model.generator import generate
from ray_deploy.model.measures import MEASURES
from ray_deploy.model.pareto import nondominated
from ray_deploy.model.phrases import counted
from ray_deploy.search.evaluation.admission import scored
from tests.benchmarks.measuring import (
    CONFIGS,
    in_parallel,
    new_run,
    print_machine,
    print_table,
    recall,
)

PAPER = read_config(CONFIGS / "paper.toml")
ALONE = {
    kind.label: PAPER.overridden(islands=1, island=[kind], topology="none") for kind in PAPER.island
}
PAPERS = ALONE | {
    "six islands, no migration": PAPER.overridden(topology="none"),
    "six islands": PAPER,
}
VARIANTS = PAPERS | {"default": ray_deploy.Config(islands=2)}
EVALUATIONS = 6 * 200 * 45


@cache
def charted(number):
    """Instance 0 is the scattered one, and any other is generated with that seed."""
    scattered = CONFIGS / "instances/u8-c24-scattered.json"
    instance = (
        generate(8, 24, fill=0.98, allowed=0.5, seed=number)
        if number
        else ray_deploy.read(scattered)
    )
    run = new_run(instance, PAPER)
    region_map = chart_regions(run.problem)
    scores = scored(run.problem, region_map.placed)[:, :2]
    return (
        instance,
        region_map,
        [MEASURES["dtr"].ideal(run.vehicle), 0] + scores[nondominated(scores)] * [-1, 1],
    )


def trial(number, variant, seconds, seed, cores):
    """With no seconds, until the run has made the given number of evaluations."""
    instance, region_map, true_front = charted(number)
    config = VARIANTS[variant].overridden(seed=seed, time=seconds or 60.0)
    run = new_run(instance, config)
    if not seconds:
        due, islands = run.due_ending, run.statistics.islands
        run.due_ending = lambda: (
            "stopped" if sum(t.evaluations for t in islands) >= EVALUATIONS else due()
        )
    reached = explore(run, region_map, cores)
    return len(reached) / len(region_map.sizes), recall(run.front().objectives, true_front)


def measure(numbers, variants, seconds, seeds, cores):
    """For each variant, an array of [instance, seed, regions or front]."""
    cases = product(variants, numbers, range(1, seeds + 1))
    jobs = [(number, variant, seconds, seed, cores) for variant, number, seed in cases]
    results = np.reshape(in_parallel(trial, jobs, cores), (len(variants), len(numbers), seeds, 2))
    return dict(zip(variants, results, strict=True))


def draw(results, names, budget, path):
    from ray_deploy.ui.figures import chart

    with chart(
        path,
        f"Regions reached in {budget}",
        "share of all regions, median of the seeds",
        "",
    ) as axes:
        for index, (name, shape) in enumerate(zip(names, "osD^vP", strict=True)):
            shares = [np.median(found[index, :, 0]) for found in results.values()]
            axes.plot(shares, np.arange(len(results)) + (index - 2.5) / 10, shape, label=name)
        axes.set_yticks(range(len(results)), results)
        axes.invert_yaxis()


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--seeds", type=int, default=30)
    parser.add_argument("--seconds", type=float, default=1.0, help="of each run at equal time")
    parser.add_argument("--cores", type=int, default=1, help="of each run at equal time")
    parser.add_argument("--variants", nargs="+", default=list(VARIANTS), choices=list(VARIANTS))
    parser.add_argument("--time-only", action="store_true", help="skip equal evaluations")
    parser.add_argument("--out", type=Path, default=Path("runs/regions"))
    flags = parser.parse_args()
    print_machine()
    numbers = list(islice((n for n in count() if len(charted(n)[1].sizes) > 50), 6))
    names = [f"seed {n}" if n else "scattered" for n in numbers]
    sizes = [
        (len(region_map.placed), len(region_map.sizes), len(front))
        for _, region_map, front in map(charted, numbers)
    ]
    print_table(
        ("instance", "feasible", "regions", "front"),
        [(n, *s) for n, s in zip(names, sizes, strict=True)],
    )
    timed = f"{flags.seconds:g} s on {counted(flags.cores, 'core')}"
    budgets = {timed: measure(numbers, flags.variants, flags.seconds, flags.seeds, flags.cores)}
    draw(budgets[timed], names, timed, flags.out / "regions.png")
    if not flags.time_only:
        papers = [variant for variant in flags.variants if variant in PAPERS]
        budgets[f"{EVALUATIONS:,} evaluations"] = measure(numbers, papers, None, flags.seeds, 1)
    (flags.out / "trials.json").write_text(json.dumps(budgets, default=np.ndarray.tolist))
    for budget, results in budgets.items():
        rows = [
            (
                variant,
                *(
                    "{:.1%} / {:.1%}".format(*shares)
                    for shares in (*found.mean(axis=1), found.mean(axis=(0, 1)))
                ),
            )
            for variant, found in results.items()
        ]
        print_table((f"{budget}: mean regions / front", *names, "all"), rows)


if __name__ == "__main__":
    main()
