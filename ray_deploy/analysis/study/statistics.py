"""Statistics that assume nothing about the distribution of the samples."""

import numpy as np
from scipy import stats

from ray_deploy.model.arrays import Floats


def median_interval(sample: Floats) -> tuple[float, float, float]:
    """The median and its 95 % interval, from order statistics. Under six values, their range."""
    rising = np.sort(sample)
    outside = max(int(stats.binom.ppf(0.025, len(rising), 0.5)) - 1, 0)
    return float(np.median(rising)), float(rising[outside]), float(rising[-1 - outside])


def rank_test(first: Floats, second: Floats) -> tuple[float, float]:
    """The p of a two-sided Mann-Whitney test, and Vargha and Delaney's A.

    A is the chance that a value of the first sample beats one of the second, with ties as half.
    """
    if np.ptp(np.concatenate([first, second])) == 0:
        return 1.0, 0.5
    test = stats.mannwhitneyu(first, second, alternative="two-sided")
    return float(test.pvalue), float(test.statistic) / (len(first) * len(second))


def holm(p_values: Floats) -> Floats:
    """Holm's correction for many comparisons."""
    order = np.argsort(p_values, kind="stable")
    corrected = np.empty(len(order))
    corrected[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(corrected, 1.0)
