"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) of a weighted sum with penalties."""

import math
from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Indices, Stream
from ray_deploy.model.columns import ECU_PEAK, TIMING
from ray_deploy.model.problem import Problem
from ray_deploy.model.timing.tables import NONE
from ray_deploy.search.evaluation.admission import admit, work_of_admission
from ray_deploy.search.evaluation.archive import LocalArchive
from ray_deploy.search.evaluation.scoring import set_peaks
from ray_deploy.search.evaluation.timing.updates import highest_share
from ray_deploy.search.evaluation.visits import VisitLog, visit
from ray_deploy.search.jit import inline, kernel, routine
from ray_deploy.search.jit.vectors import copy
from ray_deploy.search.local.annealing.lateness import set_timing_target
from ray_deploy.search.local.annealing.penalties import Adaptation, adapt_penalties, geometric
from ray_deploy.search.local.annealing.row_weights import unit_of_slow_chain
from ray_deploy.search.local.annealing.search_state import (
    EXPECTED_GAIN,
    PRICE,
    RELIEF,
    TRIAL_COST,
    SearchState,
    initialise,
    is_feasible,
    merit,
    set_ecu_target,
)
from ray_deploy.search.local.annealing.surrogates import update_surrogates
from ray_deploy.search.local.moves.aimed import aimed_unit, try_aimed_move
from ray_deploy.search.local.moves.cluster import try_cluster_move
from ray_deploy.search.local.moves.compound_move import (
    MAX_STEPS,
    WORK,
    CompoundMove,
    apply,
    trial_cost,
    undo,
)
from ray_deploy.search.local.moves.ejection_chain import try_ejection_chain
from ray_deploy.search.local.moves.evacuation import try_evacuation
from ray_deploy.search.local.moves.exchange import try_exchange
from ray_deploy.search.local.moves.targets import draw_target
from ray_deploy.search.rng import randint, uniform

_EXPONENTIAL = -np.log((np.arange(1024) + 0.5) / 1024)
"""Quantiles of the exponential distribution. One of them, times the temperature, is the most that
Metropolis's rule lets a move cost. Drawing that first lets a hopeless move be dropped early."""

_MOVES = 256  # in a round, after which the temperature and the penalty weights change
_EVACUATIONS = 2  # of those, if hosts have a cost
_FOCUSED = 3  # one move in so many starts at an overloaded ECU, as in WalkSAT
_MENDING = 4  # likewise, in a chain that is too slow
_OPTIMISTIC = 7  # one in so many counts on easing a bus or a limit; if all did, all needed a trial
_JUST_BELOW = 1 - 1e-9
_LOOSEST_CLUSTER = 8  # the dearest pair that a cluster may split, in temperatures
_ECUS_PER_WORK = 8  # whose penalty weights can be adapted in the time of one look-up


class Schedule(NamedTuple):
    """The course of one walk."""

    work: int  # in moves that are looked up, so that equal seeds give equal walks on any machine
    first_temperature: float
    last_temperature: float
    chain_length: int  # the most steps of an ejection chain
    adaptation: Adaptation
    chain_margin: float = 0.0  # in temperatures: what a chain must have in hand for each step
    cluster_moves: int = 2  # in a round
    exchanges: float = 0.0  # the share of the moves that are exchanges, and no ejection chains
    negligible: float = 0.0  # exchanges that change less, in temperatures, are not worth making
    any_target: int = 1  # one move in so many goes to any option, and the others to a partner
    forgets_at: float = math.inf  # the progress at which the best state so far is given up


@kernel
def anneal(
    problem: Problem,
    state: SearchState,
    move: CompoundMove,
    schedule: Schedule,
    archive: LocalArchive,
    visits: VisitLog,
    stream: Stream,
    best: Indices,
) -> tuple[int, bool]:
    """Walk on from a state that has been reset, and offer every feasible state to the archive.

    Returns the number of moves tried, and whether `best` now holds the best feasible state.
    """
    initialise(problem, state)
    state.levels[PRICE] = schedule.adaptation.price
    move.counts[WORK], tried, least = 0, 0, math.inf
    if is_feasible(problem, state):
        least = _record(problem, state, archive, visits, best, least)
    forgets_at, forgotten = schedule.forgets_at, math.inf
    while move.counts[WORK] < schedule.work:
        progress = move.counts[WORK] / schedule.work
        if progress >= forgets_at:
            forgets_at, forgotten, least = math.inf, least, math.inf
        temperature = geometric(schedule.first_temperature, schedule.last_temperature, progress)
        if not problem.aims.is_plain:
            update_surrogates(problem, state)
            state.levels[TRIAL_COST], state.levels[RELIEF] = trial_cost(problem, state), 0.0
        for attempt in range(_MOVES):
            if not _try_move(problem, state, move, schedule, stream, temperature, attempt):
                undo(problem, state, move)
                continue
            apply(problem, state, move)
            if is_feasible(problem, state):
                least = _record(problem, state, archive, visits, best, least)
        step = move.counts[WORK] / schedule.work - progress
        adapt_penalties(problem, state, schedule.adaptation, progress, step, temperature)
        move.counts[WORK] += _MOVES // 2 + len(problem.capacity) // _ECUS_PER_WORK
        move.counts[WORK] += work_of_admission(problem, state.usage)
        tried += _MOVES
    return tried, min(least, forgotten) < math.inf


@inline
def _try_move(
    problem: Problem,
    state: SearchState,
    move: CompoundMove,
    schedule: Schedule,
    stream: Stream,
    temperature: float,
    attempt: int,
) -> bool:
    """Build a move, and say whether Metropolis's rule accepts it."""
    late = aimed_unit(problem.timing, state, stream, attempt)
    state.levels[EXPECTED_GAIN] = state.levels[RELIEF if attempt % _OPTIMISTIC else TRIAL_COST]
    if late != NONE:
        threshold, length = draw_threshold(stream, temperature), schedule.chain_length
        return try_aimed_move(problem, problem.timing, state, move, stream, threshold, late, length)
    unit = randint(stream, len(state.placed))
    if state.overloaded[0] and attempt % _FOCUSED == _FOCUSED - 1:
        ecu = state.overloaded[1 + randint(stream, state.overloaded[0])]
        unit = state.hosted[randint(stream, state.hosted_count[ecu]), ecu]
    if state.in_slow_chains[0] and attempt % _MENDING == 1:
        unit = unit_of_slow_chain(state, stream)
        state.levels[EXPECTED_GAIN] = state.levels[TRIAL_COST]
    target = draw_target(problem, state, stream, unit, attempt % schedule.any_target != 0)
    if target == state.placed[unit]:
        return False
    threshold = draw_threshold(stream, temperature)
    if attempt < schedule.cluster_moves:
        cohesion = temperature * _LOOSEST_CLUSTER * uniform(stream) ** 2
        return try_cluster_move(
            problem, state, move, stream, threshold, unit, target, cohesion, MAX_STEPS
        )
    if state.has_host_costs and attempt < schedule.cluster_moves + _EVACUATIONS:
        return try_evacuation(problem, state, move, stream, threshold)
    if _MOVES - attempt <= _MOVES * schedule.exchanges:
        return try_exchange(
            problem, state, move, stream, threshold, unit, target, schedule.negligible * temperature
        )
    length, margin = schedule.chain_length, schedule.chain_margin * temperature
    return try_ejection_chain(problem, state, move, stream, threshold, unit, target, length, margin)


@inline
def draw_threshold(stream: Stream, temperature: float) -> float:
    return float(temperature * _EXPONENTIAL[randint(stream, len(_EXPONENTIAL))])


@routine
def _record(
    problem: Problem,
    state: SearchState,
    archive: LocalArchive,
    visits: VisitLog,
    best: Indices,
    least: float,
) -> float:
    """Take note of a state that keeps the conditions. Returns the least merit so far."""
    set_peaks(problem, state.usage, state.scores)
    if problem.aims.matters[TIMING]:
        state.scores[TIMING] = highest_share(problem.timing, state.usage.analysis)
    if len(visits.watched):
        visit(visits, state.placed)
    found = merit(problem, state)
    violation = admit(problem, archive, state.placed, state.usage, state.scores, found < least)
    if violation > 0 or found >= least:
        return least
    copy(state.placed, best)
    if state.subproblem.lowers_ecu_peak:
        set_ecu_target(problem, state, state.scores[ECU_PEAK] * _JUST_BELOW)
    if state.subproblem.timing_step:
        share = state.scores[TIMING] * (1 - state.subproblem.timing_step)
        set_timing_target(problem.timing, state.usage.analysis, share)
    return found
