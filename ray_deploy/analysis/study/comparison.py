"""How the variants of a study compare on one instance."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import moocore
import numpy as np

from ray_deploy.analysis.study.statistics import holm, median_interval, rank_test
from ray_deploy.analysis.study.trials import Outcome
from ray_deploy.model.arrays import Floats, Ints
from ray_deploy.model.front import minimised
from ray_deploy.model.pareto import hypervolume, reference_beyond

_SAMPLES = 40  # of the hypervolume, along the generations


class Standing(NamedTuple):
    """A variant's results. Hypervolumes are shares of that of all the instance's runs together."""

    curves: Floats  # [seed, sample]: the hypervolume
    median: float
    low: float
    high: float
    feasible_share: float  # of the runs
    points: float  # the median size of a front
    dtr_extent: float  # the median
    co_extent: float
    surface: Floats  # DTR and CO: what half of the runs attain


class Pairing(NamedTuple):
    first: str
    second: str
    p: float
    p_holm: float
    effect: float


class Comparison(NamedTuple):
    reference: tuple[float, float]  # DTR and CO
    joint_hypervolume: float
    generations: Ints  # of the samples
    standings: dict[str, Standing]
    pairings: list[Pairing]


def compare(variants: Mapping[str, Sequence[Outcome]]) -> Comparison:
    """The reference point lies 10 % beyond the worst values on any final front."""
    outcomes = [outcome for runs in variants.values() for outcome in runs]
    finals = minimised(np.concatenate([outcome.front() for outcome in outcomes]))
    reference = reference_beyond(finals) if len(finals) else np.zeros(2)
    joint = hypervolume(finals, reference)
    last = max(outcome.generations for outcome in outcomes)
    generations = np.unique(np.ceil(np.arange(1, _SAMPLES + 1) * last / _SAMPLES).astype(np.int64))
    standings = {
        name: _standing(runs, generations, reference, joint) for name, runs in variants.items()
    }
    pairs = list(combinations(standings, 2))
    tests = [rank_test(*(standings[name].curves[:, -1] for name in pair)) for pair in pairs]
    corrected = holm(np.array([p for p, _ in tests])).tolist()
    pairings = [
        Pairing(*pair, p, p_holm, effect)
        for pair, (p, effect), p_holm in zip(pairs, tests, corrected, strict=True)
    ]
    return Comparison(
        (-float(reference[0]), float(reference[1])), joint, generations, standings, pairings
    )


def _standing(
    runs: Sequence[Outcome], generations: Ints, reference: Floats, joint: float
) -> Standing:
    curves = np.zeros((len(runs), len(generations)))
    for curve, run in zip(curves, runs, strict=True):
        points = np.array(run.points).reshape(-1, 3)
        areas = [
            hypervolume(minimised(points[points[:, 0] <= g, 1:]), reference) for g in generations
        ]
        curve[:] = np.array(areas) / (joint or 1)
    fronts = [run.front() for run in runs]
    extents = [np.ptp(front, axis=0) if len(front) else np.zeros(2) for front in fronts]
    dtr_extent, co_extent = np.median(extents, axis=0).tolist()
    sizes = np.array([len(front) for front in fronts])
    return Standing(
        curves,
        *median_interval(curves[:, -1]),
        feasible_share=float(np.mean(sizes > 0)),
        points=float(np.median(sizes)),
        dtr_extent=dtr_extent,
        co_extent=co_extent,
        surface=attainment_surface(fronts),
    )


def attainment_surface(fronts: Sequence[Floats]) -> Floats:
    """The corners of the area that at least half of the fronts dominate. Empty fronts count."""
    needed, filled = (len(fronts) + 1) // 2, [front for front in fronts if len(front)]
    if len(filled) < needed:
        return np.empty((0, 2))
    sets = np.repeat(np.arange(len(filled)), [len(front) for front in filled])
    level = [100 * (needed - 0.5) / len(filled)]
    corners = moocore.eaf(minimised(np.concatenate(filled)), sets=sets, percentiles=level)[:, :2]
    return minimised(corners[np.argsort(corners[:, 0])])
