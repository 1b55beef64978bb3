"""The annealing schedules. A temperature of one is the cost of a typical move."""

import math

import numpy as np

from ray_deploy.search.local.anneal import Schedule
from ray_deploy.search.local.penalties import Adaptation

_FIRST_TEMPERATURES = 0.3, 1.5
_LAST_TEMPERATURES = 0.05, 0.15
_SHORTEST_CHAIN, _LONGEST_CHAIN = 3, 6  # the range of a walk's limit on ejection chains
_INTENSIFYING = 0.4  # of the first temperature
_LEVEL_SHARE, _REFINING, _COARSEST, _COARSEST_KEPT = 0.5, 0.7, 3.0, 1.0
_PARENTS_HOT, _POLISH, _FOCUS, _STEPS = 1.2, 0.3, 0.0, 0.5
_AMONG_PARENTS = 0.6  # of a recombination's work

_BY_STEPS = Adaptation(growth=0.0, step=8.0, first_decay=0.004, last_decay=0.001)
"""Penalty weights that rise by steps suit full memory."""


def draw(random: np.random.Generator, work: int, ecus: int, fineness: float) -> Schedule:
    """A walk that forgets its start. Half raise penalty weights by steps, and half by shares."""
    by_shares = Adaptation(growth=0.05, step=0.0, first_decay=0.1 / ecus, last_decay=0.025 / ecus)
    return Schedule(
        work=work,
        first_temperature=_log_uniform(random, *_FIRST_TEMPERATURES),
        last_temperature=_log_uniform(random, *_LAST_TEMPERATURES) * fineness,
        chain_length=int(random.integers(_SHORTEST_CHAIN, _LONGEST_CHAIN + 1)),
        adaptation=_BY_STEPS if random.random() < _STEPS else by_shares,
        focus=_FOCUS,
    )


def intensifying(schedule: Schedule) -> Schedule:
    """Cool enough to keep much of the start, which is often an immigrant."""
    cooler = max(schedule.first_temperature * _INTENSIFYING, schedule.last_temperature)
    return schedule._replace(first_temperature=cooler)


def recombining(schedule: Schedule) -> tuple[Schedule, Schedule]:
    """A hot phase among the parents' ECUs, and a cool one among all."""
    work, last = int(schedule.work * _AMONG_PARENTS), schedule.last_temperature
    return (
        schedule._replace(work=work, first_temperature=_PARENTS_HOT, last_temperature=2 * last),
        schedule._replace(work=schedule.work - work, first_temperature=_POLISH),
    )


def refining(schedule: Schedule, sizes: list[int], is_fresh: bool) -> list[Schedule]:
    """For levels with so many units, the coarsest first. Only that one may forget its start."""
    shares = np.array(sizes) ** _LEVEL_SHARE
    first = max(schedule.first_temperature * _REFINING, schedule.last_temperature)
    each = [
        schedule._replace(work=int(work), first_temperature=first, to_partners=True)
        for work in schedule.work * shares / shares.sum()
    ]
    coarsest = schedule.first_temperature * (_COARSEST if is_fresh else _COARSEST_KEPT)
    return [each[0]._replace(first_temperature=coarsest, to_partners=False), *each[1:]]


def diversifying(work: int, ecus: int) -> Schedule:
    """So hot that the objectives hardly count, and the walk passes from region to region."""
    return Schedule(
        work=work,
        first_temperature=30.0,
        last_temperature=1.0,
        chain_length=_LONGEST_CHAIN,
        adaptation=Adaptation(growth=0.05, step=8.0, first_decay=0.1 / ecus, last_decay=0.1 / ecus),
    )


def restoring(work: int) -> Schedule:
    """So cold that little moves but what has to."""
    return Schedule(
        work=work,
        first_temperature=0.05,
        last_temperature=0.05,
        chain_length=_LONGEST_CHAIN,
        adaptation=Adaptation(growth=0.05, step=8.0, first_decay=0.001, last_decay=0.001),
    )


def _log_uniform(random: np.random.Generator, low: float, high: float) -> float:
    return math.exp(random.uniform(math.log(low), math.log(high)))
