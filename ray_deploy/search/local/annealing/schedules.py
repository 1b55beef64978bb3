"""The annealing schedules. A temperature of one is the cost of a typical move."""

import math
from typing import NamedTuple

import numpy as np

from ray_deploy.search.local.annealing.anneal import Schedule
from ray_deploy.search.local.annealing.penalties import Adaptation
from ray_deploy.search.local.budget import Budget
from ray_deploy.search.local.shape import Shape
from ray_deploy.search.local.subproblems import Subproblem


class _Levels(NamedTuple):
    """How a multilevel walk treats its levels."""

    exponent: float  # a level's work goes with this power of its size
    first: float  # of the first temperature
    last: float  # of the last temperature


_FIRST_TEMPERATURES = 0.5, 1.5
_LAST_TEMPERATURES = 0.028, 0.09
_AT_AN_END = 0.7  # of the first temperature: a compromise needs more heat than one objective
_TIGHT_WARMTH = 3.0  # by which the last temperature is higher where penalties outweigh the rest
_TIMED_WARMTH = 0.7  # likewise, where they are those of deadlines
_BY_TIMING_WARMTH = 1.5  # likewise, where they are those of a target for `timing`
_TIMED_HEAT = 0.5  # of the first temperature, where each move that passes is analysed
_PACKING_HEAT = 3.0, 5.0  # of the first temperatures, so that a walk changes its set of hosts
_SHORTEST_CHAIN, _LONGEST_CHAIN = 4, 6  # the range of a walk's limit on ejection chains
_PACKING_CHAIN = 3  # where hosts cost, longer ones are seldom accepted
_CHAIN_MARGIN, _WIDE_MARGIN = 1.0, 3.0
_CLUSTER_MOVES, _MORE_CLUSTER_MOVES = 2, 16  # of a round; more where partners must stay together
_INTENSIFYING, _CARRYING = 0.7, 0.25  # of the first temperature
_REHEATING = 2.0  # of both temperatures
_EXCHANGES_ON_FULL_HOSTS = 0.2  # the least share of the moves

_PARENTS_TEMPERATURE, _POLISHING_TEMPERATURE = 1.0, 0.2

_LEVELS = _Levels(exponent=-0.1, first=0.4, last=0.2)  # the coarse ones decide where modules go
_UNWEIGHTED_LEVELS = _Levels(exponent=0.5, first=0.7, last=1.0)  # no light links need the cold
_FORGETTING = 6.0  # of the first temperature, on the coarsest level

_ANY_TARGET_ON_LEVELS, _ANY_TARGET_WITH_TIMING = 8, 2
_RELAXED_WORK, _RELAXED_COOLING = 0.5, 0.85  # the shares of a walk that go without the analysis

_ROOMY = Adaptation(first_overloads=6.0, last_overloads=0.6, rate=0.015, shift=0.06, price=0.4)
_BOUNDED = _ROOMY._replace(first_overloads=3.0, rate=0.007)
# Where hosts cost, a price would fill the empty ones. The first is with deadlines.
_CONSOLIDATING = Adaptation(1.8, last_overloads=0.33, rate=0.1, shift=0.1, price=0.0)
_PACKING = Adaptation(first_overloads=1.1, last_overloads=0.36, rate=0.2, shift=0.18, price=0.0)
_TIGHT = Adaptation(first_overloads=1.5, last_overloads=0.3, rate=0.01, shift=0.1, price=0.3)
_FEASIBLE = Adaptation(first_overloads=1e-4, last_overloads=1e-4, rate=0.5, shift=0.0, price=0.0)
_ROW_PACE = 50.0  # so that even a short walk ends within the bounds
_ECUS_PER_OVERLOAD = 60  # with fewer ECUs than this, fewer overloads are aimed at

_HOTTEST = 10.0  # the first temperature of a permutation may reach this, or its heaviest pair
_FORGETS_AT = 0.3  # where few walks beat their start, since recombination needs others
_DESCENT_TEMPERATURES = 0.01, 0.002


def draw(
    random: np.random.Generator, work: int, shape: Shape, is_tight: bool, subproblem: Subproblem
) -> Schedule:
    """A walk that forgets its start."""
    first, last = _temperatures(random, shape, is_tight, subproblem)
    chain_length = int(random.integers(_SHORTEST_CHAIN, _LONGEST_CHAIN + 1))
    is_rugged = shape.is_packing or shape.is_bounded
    margin = _WIDE_MARGIN if is_rugged or shape.lowers_timing else _CHAIN_MARGIN
    if is_tight:  # long chains are what works there
        margin = 0.0
    elif shape.is_packing:
        chain_length = _PACKING_CHAIN
    return Schedule(
        work=work,
        first_temperature=first,
        last_temperature=last,
        chain_length=chain_length,
        chain_margin=margin,
        adaptation=_adaptation(shape, is_tight),
        cluster_moves=_MORE_CLUSTER_MOVES if is_rugged or shape.is_timed else _CLUSTER_MOVES,
        exchanges=shape.exchanges,
        any_target=_ANY_TARGET_WITH_TIMING if shape.is_timed else 1,
        negligible=random.random() if shape.is_permutation else 0.0,
        forgets_at=_FORGETS_AT if is_rugged or shape.is_permutation else math.inf,
    )


def intensifying(schedule: Schedule) -> Schedule:
    """Cool enough to keep much of the start, which is often an immigrant."""
    return _cooler(schedule, _INTENSIFYING)


def recombining(schedule: Schedule, budget: Budget) -> tuple[Schedule, Schedule]:
    """A hot phase among the parents' ECUs, and a cool one among all."""
    work, last = int(schedule.work * budget.among_parents), schedule.last_temperature
    first = max(budget.heat * _PARENTS_TEMPERATURE, 2 * last)
    hot = schedule._replace(first_temperature=first, last_temperature=2 * last)
    cool = schedule._replace(first_temperature=max(budget.heat * _POLISHING_TEMPERATURE, last))
    return hot._replace(work=work), cool._replace(work=schedule.work - work)


def carrying(schedule: Schedule, shape: Shape) -> Schedule:
    """So cool that a deployment from another network only adapts to this one."""
    share = _CARRYING / (sum(_PACKING_HEAT) / 2 if shape.is_packing else 1)
    return _cooler(schedule, share)._replace(forgets_at=math.inf)


def on_full_hosts(schedule: Schedule) -> Schedule:
    """With more exchanges, since few units have room to move alone."""
    return schedule._replace(exchanges=max(schedule.exchanges, _EXCHANGES_ON_FULL_HOSTS))


def reheating(schedule: Schedule) -> Schedule:
    """So hot that a walk on full hosts leaves the local optimum that it starts in."""
    return schedule._replace(
        first_temperature=schedule.first_temperature * _REHEATING,
        last_temperature=schedule.last_temperature * _REHEATING,
    )


def relaxing(schedule: Schedule) -> tuple[Schedule, Schedule]:
    """A phase for the necessary conditions alone, and a cool one for the analysis.

    Most moves are made while a walk is hot, and the analysis makes each many times as dear.
    """
    first, last = schedule.first_temperature, schedule.last_temperature
    work, cool = int(schedule.work * _RELAXED_WORK), first * (last / first) ** _RELAXED_COOLING
    relaxed = schedule._replace(work=work, last_temperature=cool)
    return relaxed, schedule._replace(work=schedule.work - work, first_temperature=cool)


def descending(schedule: Schedule) -> Schedule:
    """So cold that a short walk ends in a local optimum."""
    first, last = _DESCENT_TEMPERATURES[0], min(_DESCENT_TEMPERATURES[1], schedule.last_temperature)
    return schedule._replace(
        first_temperature=first, last_temperature=last, negligible=0.0, forgets_at=math.inf
    )


def refining(schedule: Schedule, shape: Shape, sizes: list[int], is_fresh: bool) -> list[Schedule]:
    """For levels with so many units, the coarsest first. Only that one may forget its start."""
    levels = _UNWEIGHTED_LEVELS if shape.is_unweighted else _LEVELS
    shares = np.array(sizes, float) ** levels.exponent
    first = max(schedule.first_temperature * levels.first, schedule.last_temperature)
    schedule = schedule._replace(
        forgets_at=math.inf, last_temperature=schedule.last_temperature * levels.last
    )
    coarsest, *finer = (
        schedule._replace(work=int(work), first_temperature=first, any_target=_ANY_TARGET_ON_LEVELS)
        for work in schedule.work * shares / shares.sum()
    )
    hot = schedule.first_temperature * (_FORGETTING if is_fresh else 1.0)
    return [coarsest._replace(first_temperature=hot, any_target=1), *finer]


def diversifying(work: int) -> Schedule:
    """So hot that the objectives hardly count, and the walk passes from region to region."""
    return Schedule(
        work=work,
        first_temperature=30.0,
        last_temperature=1.0,
        chain_length=_LONGEST_CHAIN,
        adaptation=_TIGHT._replace(first_overloads=0.5, rate=0.05, shift=0.3),
    )


def restoring(work: int) -> Schedule:
    """So cold that little moves but what has to."""
    return Schedule(
        work=work,
        first_temperature=0.05,
        last_temperature=0.05,
        chain_length=_LONGEST_CHAIN,
        adaptation=_FEASIBLE._replace(rate=0.002, shift=0.1),
    )


def _temperatures(
    random: np.random.Generator, shape: Shape, is_tight: bool, subproblem: Subproblem
) -> tuple[float, float]:
    """The first and the last."""
    low, high = _FIRST_TEMPERATURES
    last = _log_uniform(random, *_LAST_TEMPERATURES) * subproblem.fineness
    if shape.is_permutation:
        high = max(_HOTTEST, shape.heaviness)
    elif is_tight:
        last *= _TIGHT_WARMTH
    elif subproblem.is_at_an_end:
        low, high = low * _AT_AN_END, high * _AT_AN_END
    if shape.is_packing:
        low, high = low * _PACKING_HEAT[0], high * _PACKING_HEAT[1]
    first = _log_uniform(random, low, high)
    if not shape.is_timed:
        return first, last
    last *= _BY_TIMING_WARMTH if shape.lowers_timing else _TIMED_WARMTH
    return max(first * _TIMED_HEAT, last), last


def _adaptation(shape: Shape, is_tight: bool) -> Adaptation:
    if shape.is_permutation:
        adaptation = _FEASIBLE
    elif is_tight:
        adaptation = _TIGHT
    elif shape.has_host_costs:
        adaptation = _PACKING if shape.is_packing else _CONSOLIDATING
    else:
        adaptation = _BOUNDED if shape.is_bounded else _ROOMY
    share = min(shape.ecus / _ECUS_PER_OVERLOAD, 1.0) ** 0.5
    return adaptation._replace(
        first_overloads=adaptation.first_overloads * share,
        last_overloads=adaptation.last_overloads * share,
        row_pace=_ROW_PACE,
    )


def _cooler(schedule: Schedule, share: float) -> Schedule:
    first = max(schedule.first_temperature * share, schedule.last_temperature)
    return schedule._replace(first_temperature=first)


def _log_uniform(random: np.random.Generator, low: float, high: float) -> float:
    return math.exp(random.uniform(math.log(low), math.log(high)))
