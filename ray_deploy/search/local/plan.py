"""What a walk aims at and how it is run. Both are drawn anew for each walk."""

import math

import numpy as np

from ray_deploy.model.arrays import Floats
from ray_deploy.model.problem import DELAY, LOST, TRANSFER, Problem
from ray_deploy.search.local.anneal import Schedule
from ray_deploy.search.local.walker import Weights

_OVERHANG = 0.06  # by which a stretch reaches past its ends, so that the extremes get their share
_HOT = 0.3, 1.5
_COLD = 0.05, 0.15
_REFINING = 0.4  # of the first temperature
_BLENDING, _POLISHING = 1.2, 0.3  # first temperatures
_CONFINED = 0.6  # of a blend's work


def average_stakes(problem: Problem) -> Floats:
    """The loss and the CO of an average pair of partners on an average route."""
    stakes: Floats = _stakes(problem).sum(axis=0) / max(len(problem.traffic), 1)
    return stakes


def fineness(problem: Problem) -> float:
    """One for even traffic, and less the lighter its light pairs are than the average.

    To place light pairs a walk must get that much colder.
    """
    average = average_stakes(problem)
    shares = _stakes(problem)[:, average > 0] / average[average > 0]
    weights = shares.mean(axis=1) if shares.size else np.ones(1)
    return float(np.clip(5 * np.quantile(weights[weights > 0], 0.25), 1e-4, 1))


def _stakes(problem: Problem) -> Floats:
    """For each pair, the loss and the CO of its traffic on an average route."""
    frequency, volume, _ = problem.traffic.sum(axis=1).T
    share = np.bincount(problem.zone) / len(problem.zone)
    route = np.einsum("a,b,abk->k", share, share, problem.route)
    overhead = frequency * route[DELAY] + volume * route[TRANSFER]
    return np.column_stack([frequency * route[LOST], overhead])


def draw_weights(
    random: np.random.Generator, stakes: Floats, front: Floats, stretch: tuple[float, float]
) -> Weights:
    """A direction within a stretch of the front, which runs from 0 (least loss) to 1 (least CO)."""
    scale = np.where(stakes > 0, stakes, 1.0)
    if len(front) > 2:
        scale = np.ptp(front, axis=0)
    along = random.uniform(*stretch) * (1 + 2 * _OVERHANG) - _OVERHANG
    along = min(max(along, 1e-3), 1 - 1e-3)
    weights = np.array([1 - along, along]) / scale
    loss, co = weights / (weights @ stakes or 1.0)
    return Weights(float(loss), float(co))


def draw_schedule(random: np.random.Generator, work: int, ecus: int, fineness: float) -> Schedule:
    """Prices rise by steps in half of the walks, which suits full memory, and else by shares."""
    hot = _between(random, *_HOT)
    cold = _between(random, *_COLD) * fineness
    depth = int(random.integers(3, 7))
    if random.random() < 0.5:
        return Schedule(work, hot, cold, depth, 0.0, 8.0, 0.004, 0.001)
    return Schedule(work, hot, cold, depth, 0.05, 0.0, 0.1 / ecus, 0.025 / ecus)


def refining(schedule: Schedule) -> Schedule:
    """Cool enough to keep much of the start. A hot walk forgets it, and so any immigrant's gain."""
    return schedule._replace(hot=max(schedule.hot * _REFINING, schedule.cold))


def blending(schedule: Schedule) -> tuple[Schedule, Schedule]:
    """The two legs of a blend: a hot one among the donors' hosts, and a cool one among all ECUs."""
    work = int(schedule.work * _CONFINED)
    return (
        schedule._replace(work=work, hot=_BLENDING, cold=2 * schedule.cold),
        schedule._replace(work=schedule.work - work, hot=_POLISHING),
    )


def roaming_schedule(work: int, ecus: int) -> Schedule:
    """So hot that the objectives hardly count, and the walk passes from region to region."""
    return Schedule(work, 30.0, 1.0, 6, 0.05, 8.0, 0.1 / ecus, 0.1 / ecus)


def _between(random: np.random.Generator, low: float, high: float) -> float:
    return math.exp(random.uniform(math.log(low), math.log(high)))
