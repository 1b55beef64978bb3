"""Walks that keep to a set of hosts.

What draws units off the ECUs that might go also crowds the others, which makes tasks late. So a
walk first chooses hosts, and then spreads the units over them with no regard for their cost. And
since deadlines seldom let a walk empty a large host by itself, some have to do without one.
"""

import numpy as np

from ray_deploy.model.arrays import Bools, Indices
from ray_deploy.model.options import Options, packed
from ray_deploy.model.problem import Problem

_REPLACED = 0.4  # the chance that an ECU of a like cost may take the place of a host
_CHEAPER, _ALIKE = 0.7, 1.5  # of that host's cost: the most that a new one may cost


def on_hosts_of(problem: Problem, placed: Indices) -> Problem:
    """The same problem, with the ECUs of a deployment and those that cost nothing."""
    is_open = problem.terms.per_host.sum(axis=1) == 0
    is_open[placed] = True
    return on_ecus(problem, is_open)


def without_a_host(
    problem: Problem, placed: Indices, random: np.random.Generator
) -> tuple[Problem, Indices]:
    """The same problem without a host of a deployment, and that with the host's units scattered.

    A host is drawn by its cost, among those to which no unit is tied. Dearer empty ECUs go too.
    """
    costs = problem.terms.per_host.sum(axis=1)
    is_host = np.bincount(placed, minlength=len(costs)) > 0
    chances = costs * is_host
    chances[placed[problem.options.counts() == 1]] = 0
    if not chances.any():
        return problem, placed
    closed = random.choice(len(costs), p=chances / chances.sum())
    most = costs[closed] * (_ALIKE if random.random() < _REPLACED else _CHEAPER)
    is_open = is_host | (costs <= most)
    is_open[closed] = False
    fewer = on_ecus(problem, is_open)
    return fewer, scattered(fewer, placed, placed == closed, random)


def scattered(
    problem: Problem, placed: Indices, units: Bools, random: np.random.Generator
) -> Indices:
    """A deployment with some units on any of their options."""
    placed = placed.copy()
    for unit in np.flatnonzero(units).tolist():
        placed[unit] = random.choice(problem.options.row(unit))
    return placed


def on_ecus(problem: Problem, is_open: Bools) -> Problem:
    """The same problem with only these ECUs. A unit that may use none of them keeps its options."""
    options = problem.options
    allowed = options.allowed & packed(is_open)
    allowed = np.where(allowed.any(axis=1, keepdims=True), allowed, options.allowed)
    return problem._replace(options=Options.of(allowed, options.ecus))
