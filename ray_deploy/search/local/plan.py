"""What a walk aims at and how it is run. Both are drawn anew for each walk."""

import json
import math
import os

import numpy as np

from ray_deploy.model.arrays import Floats
from ray_deploy.model.problem import DELAY, LOST, OUT, TRANSFER, Problem
from ray_deploy.search.local.anneal import Schedule
from ray_deploy.search.local.walker import Weights

P = dict(
    over=0.06,
    hot0=0.3,
    hot1=1.5,
    cold0=0.05,
    cold1=0.15,
    add=0.5,
    sur=8.0,
    walks=4,
    sweep=0.25,
    pat=8,
    fh=2.0,
    fc=0.5,
    own=1.0,
    ah=4.0,
    ac=1.0,
)
P.update(json.loads(os.environ.get("P", "{}")))


def average_stakes(problem: Problem) -> Floats:
    """The loss and the CO of an average pair of partners on an average route."""
    pairs = max(len(problem.traffic) // 2, 1)
    frequency, volume, _ = problem.traffic[:, OUT].sum(axis=0) / pairs
    share = np.bincount(problem.zone) / len(problem.zone)
    route = np.einsum("a,b,abk->k", share, share, problem.route)
    return np.array([frequency * route[LOST], frequency * route[DELAY] + volume * route[TRANSFER]])


def draw_weights(
    random: np.random.Generator, stakes: Floats, front: Floats, stretch: tuple[float, float]
) -> Weights:
    """A direction within a stretch of the front, which runs from 0 (least loss) to 1 (least CO)."""
    scale = np.where(stakes > 0, stakes, 1.0)
    if len(front) > 2:
        scale = np.ptp(front, axis=0)
    along = random.uniform(*stretch) * (1 + 2 * P["over"]) - P["over"]
    along = min(max(along, 1e-3), 1 - 1e-3)
    weights = np.array([1 - along, along]) / scale
    loss, co = weights / (weights @ stakes or 1.0)
    return Weights(float(loss), float(co))


def draw_schedule(random: np.random.Generator, work: int, ecus: int) -> Schedule:
    hot = _between(random, P["hot0"], P["hot1"])
    cold = _between(random, P["cold0"], P["cold1"])
    depth = int(random.integers(3, 7))
    if random.random() < P["add"]:
        return Schedule(work, hot, cold, depth, 0.0, P["sur"], 0.001 * P["ah"], 0.001 * P["ac"])
    return Schedule(work, hot, cold, depth, 0.05, 0.0, 0.05 * P["fh"] / ecus, 0.05 * P["fc"] / ecus)


def roaming_schedule(work: int, ecus: int) -> Schedule:
    """So hot that the objectives hardly count, and the walk passes from region to region."""
    return Schedule(work, 30.0, 1.0, 6, 0.05, 8.0, 0.1 / ecus, 0.1 / ecus)


def _between(random: np.random.Generator, low: float, high: float) -> float:
    return math.exp(random.uniform(math.log(low), math.log(high)))
