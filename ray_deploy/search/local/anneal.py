"""Simulated annealing of a weighted sum, with overloads allowed at prices that adapt."""

import math
from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Indices, Stream
from ray_deploy.model.problem import CO, LOSS, VIOLATION, Problem
from ray_deploy.search.chance import below, uniform
from ray_deploy.search.frontier import Frontier, offer
from ray_deploy.search.jit import inline, kernel
from ray_deploy.search.local.chains import draft_chain
from ray_deploy.search.local.clusters import draft_clusters
from ray_deploy.search.local.draft import LENGTH, WORK, Draft, withdraw
from ray_deploy.search.local.walker import BARRIER, Walker, Weights, relocate, settle
from ray_deploy.search.scoring import copy, overload
from ray_deploy.search.trail import Trail, visit

_EXPONENTIAL = -np.log((np.arange(1024) + 0.5) / 1024)
_CLUSTER_MOVES = 2  # in each round
_MOVES = 256  # in each round, after which the temperature and the prices change


class Schedule(NamedTuple):
    """The course of one walk. Costs are in units of splitting an average pair of partners."""

    work: int  # in looked-up moves, so that equal seeds give equal walks on any machine
    hot: float  # the first temperature
    cold: float  # the last
    depth: int  # the longest ejection chain
    rise: float  # the share by which the price of an overloaded ECU rises in a round
    surcharge: float  # what is added to that
    fall_hot: float  # the share by which the price of any other ECU falls in a round, at first
    fall_cold: float  # and at last


@kernel
def anneal(
    problem: Problem,
    walker: Walker,
    draft: Draft,
    weights: Weights,
    schedule: Schedule,
    frontier: Frontier,
    trail: Trail,
    stream: Stream,
    best: Indices,
) -> tuple[int, bool]:
    """Walk from `walker.placed`, and offer every feasible state to the frontier.

    Returns the number of moves tried, and whether `best` now holds the cheapest feasible state.
    """
    placed, scores = walker.placed, walker.scores
    settle(problem, walker)
    draft.counts[WORK] = 0
    least, tried = math.inf, 0
    while draft.counts[WORK] < schedule.work:
        progress = draft.counts[WORK] / schedule.work
        temperature = schedule.hot * (schedule.cold / schedule.hot) ** progress
        for attempt in range(_MOVES):
            limit = temperature * _EXPONENTIAL[below(stream, len(_EXPONENTIAL))]
            if attempt < _CLUSTER_MOVES:
                bond = temperature * 8 * uniform(stream) ** 2
                accepted = draft_clusters(problem, walker, draft, stream, limit, bond)
            else:
                accepted = draft_chain(problem, walker, draft, stream, limit, schedule.depth)
            if accepted:
                for step in range(draft.counts[LENGTH]):
                    unit, target = draft.units[step], draft.targets[step]
                    draft.counts[WORK] += relocate(problem, walker, unit, target)
                if _is_feasible(walker):
                    offer(frontier, placed, scores[LOSS], scores[CO])
                    if len(trail.watched):
                        visit(trail, placed)
                    cost = weights.loss * scores[LOSS] + weights.co * scores[CO]
                    if cost < least:
                        least = cost
                        copy(placed, best)
            withdraw(problem, walker, draft)
        tried += _MOVES
        fall = schedule.fall_hot * (schedule.fall_cold / schedule.fall_hot) ** progress
        for ecu in range(len(walker.room)):
            price = walker.price[ecu]
            if overload(problem, walker.room, ecu) > 0:
                walker.price[ecu] = min(price * (1 + schedule.rise) + schedule.surcharge, BARRIER)
            else:
                walker.price[ecu] = max(price * (1 - fall), temperature)
        draft.counts[WORK] += len(walker.room) // 8
    return tried, least < math.inf


@inline
def _is_feasible(walker: Walker) -> bool:
    if walker.scores[VIOLATION] > 0:
        return False
    for ecu in range(len(walker.room)):
        for resource in range(walker.room.shape[1]):
            if walker.room[ecu, resource] < 0:
                return False
    return True
