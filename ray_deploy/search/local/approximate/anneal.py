"""The annealing itself, for one stretch of a walk."""

from typing import NamedTuple

from ray_deploy.model.arrays import Ints, Stream
from ray_deploy.model.problem import Problem
from ray_deploy.model.timing.tables import TimingTables
from ray_deploy.search.jit import inline, kernel
from ray_deploy.search.jit.vectors import copy
from ray_deploy.search.local.annealing.anneal import draw_threshold
from ray_deploy.search.local.approximate.exchanges import (
    Exchanges,
    draw_units,
    list_promising,
    take_best,
)
from ray_deploy.search.local.approximate.penalties import (
    adapt_weights,
    find_troubled,
    late_penalty,
    mixing_penalty,
    total_excess,
)
from ray_deploy.search.local.approximate.state import (
    COST,
    LEAST_COST,
    LEAST_EXCESS,
    MOST_COST,
    State,
    add_up_chains,
    begin,
)
from ray_deploy.search.local.approximate.steps import estimate_steps
from ray_deploy.search.local.approximate.trial import Trial, try_exchange
from ray_deploy.search.rng import randint, uniform

_MOVES = 64  # in a round, after which the weights change
_WORK_OF_A_MOVE = 20  # without its trials
_FOCUSED = 0.19  # the share of the moves that start where a rule is broken
_TO_A_PARTNER = 0.3  # likewise, that try the ECU of a partner
_MOST_TRIALS = 7  # of a move
_EXPECTED_RELIEF = 0.6  # the share of the penalties around a unit that its move may count on losing


class Stretch(NamedTuple):
    """A part of a walk, in which the temperature and the estimates stay the same."""

    is_first: bool
    until: int  # the walk's work
    temperature: float
    entries: Ints  # of the last analysis


@kernel
def anneal_approximately(
    problem: Problem,
    timing: TimingTables,
    state: State,
    exchanges: Exchanges,
    trial: Trial,
    stretch: Stretch,
    stream: Stream,
) -> int:
    """Returns the number of moves tried. Some unit must have several options."""
    if stretch.is_first:
        begin(problem, state)
    estimate_steps(timing, state.chains, stretch.entries)
    add_up_chains(problem, state)
    moves = 0
    while trial.work[0] < stretch.until:
        adapt_weights(problem, state)
        find_troubled(problem, state)
        for _ in range(_MOVES):
            if _try_move(problem, state, exchanges, trial, stream, stretch.temperature):
                _note_best(problem, state)
        trial.work[0] += _MOVES * _WORK_OF_A_MOVE
        moves += _MOVES
    return moves


@inline
def _try_move(
    problem: Problem,
    state: State,
    exchanges: Exchanges,
    trial: Trial,
    stream: Stream,
    temperature: float,
) -> bool:
    """The most promising exchange between two ECUs that Metropolis's rule accepts, if any."""
    unit = state.moves[randint(stream, len(state.moves))]
    if state.troubled[0] and uniform(stream) < _FOCUSED:
        unit = state.troubled[1 + randint(stream, state.troubled[0])]
    draw_units(problem, state, exchanges, stream, unit, _draw_target(problem, state, stream, unit))
    threshold, relief = draw_threshold(stream, temperature), state.relief[unit]
    for ecu in exchanges.ecus:
        relief += late_penalty(state, ecu) + mixing_penalty(problem, state, ecu)
    count = list_promising(problem, state, exchanges, threshold + _EXPECTED_RELIEF * relief)
    for tried in range(min(count, _MOST_TRIALS)):
        exchange, delta = take_best(exchanges, count - tried)
        if try_exchange(problem, state, exchanges, trial, exchange, threshold - delta):
            return True
    return False


@inline
def _draw_target(problem: Problem, state: State, stream: Stream, unit: int) -> int:
    """Another of a unit's options."""
    partners, options, source = problem.partners, problem.options, state.placed[unit]
    count = partners.start[unit + 1] - partners.start[unit]
    if count and uniform(stream) < _TO_A_PARTNER:
        target = state.placed[partners.item[partners.start[unit] + randint(stream, count)]]
        if target != source and state.allowed[target, unit]:
            return int(target)
    last = options.end[unit] - 1
    target = options.item[options.start[unit] + randint(stream, last - options.start[unit])]
    return int(options.item[last] if target == source else target)


@inline
def _note_best(problem: Problem, state: State) -> None:
    totals = state.totals
    is_cheaper = totals[COST] < totals[LEAST_COST]
    if totals[COST] < totals[MOST_COST] and (is_cheaper or totals[LEAST_EXCESS] > 0):
        excess = total_excess(problem, state)
        if excess < totals[LEAST_EXCESS] or (excess == 0 and is_cheaper):
            totals[LEAST_EXCESS], totals[LEAST_COST] = excess, totals[COST]
            copy(state.placed, state.best)
