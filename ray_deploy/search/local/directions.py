"""The weights of a walk's sum, and the scales that make the objectives comparable."""

import numpy as np

from ray_deploy.model.arrays import Floats
from ray_deploy.model.objectives import FREQUENCY, VOLUME
from ray_deploy.model.problem import Problem

_OVERHANG = 0.06  # by which directions reach past both ends, so that the extremes get their share
_LEAST_WEIGHT = 1e-3  # so that an objective still breaks the other's ties
_LIGHT = 0.25  # the quantile of the pairs that counts as light
_EVEN = 5  # traffic counts as even while a light pair has a fifth of the average
_LEAST_RATIO = 1e-4


def draw_weights(
    random: np.random.Generator, scales: Floats, front: Floats, directions: tuple[float, float]
) -> Floats:
    """A reference direction (Zhang and Li, 2007) between 0, least loss, and 1, least CO.

    The weights are scaled so that splitting an average pair of partners costs one.
    """
    extent = np.ptp(front, axis=0) if len(front) > 2 else np.where(scales > 0, scales, 1.0)
    along = random.uniform(*directions) * (1 + 2 * _OVERHANG) - _OVERHANG
    along = min(max(along, _LEAST_WEIGHT), 1 - _LEAST_WEIGHT)
    weights: Floats = np.array([1 - along, along]) / extent
    return weights / float(weights @ scales or 1.0)


def objective_scales(problem: Problem) -> Floats:
    """The objectives of an average pair of partners on an average route."""
    scales: Floats = _pair_scales(problem).sum(axis=0) / max(len(problem.traffic), 1)
    return scales


def temperature_ratio(problem: Problem) -> float:
    """One for even traffic, and less the lighter its light pairs are than the average.

    To place light pairs a walk must get that much colder.
    """
    average = objective_scales(problem)
    shares = _pair_scales(problem)[:, average > 0] / average[average > 0]
    weights = shares.mean(axis=1) if shares.size else np.ones(1)
    return float(np.clip(_EVEN * np.quantile(weights[weights > 0], _LIGHT), _LEAST_RATIO, 1))


def _pair_scales(problem: Problem) -> Floats:
    """For each pair, the objectives of its traffic on an average route."""
    traffic = problem.traffic.sum(axis=1)
    share = np.bincount(problem.zone) / len(problem.zone)
    costs = np.einsum("a,b,abk->k", share, share, problem.route_costs).reshape(-1, 2)
    by_frequency = np.outer(traffic[:, FREQUENCY], costs[:, FREQUENCY])
    scales: Floats = by_frequency + np.outer(traffic[:, VOLUME], costs[:, VOLUME])
    return scales
