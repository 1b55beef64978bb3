"""The trial of one exchange. The cheap penalties come first, and each may end it."""

from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Floats, Indices, Ints
from ray_deploy.model.problem import Problem
from ray_deploy.search.evaluation.safety import count_labels, surplus
from ray_deploy.search.evaluation.usage import shift_back, shift_network
from ray_deploy.search.jit import inline, routine
from ray_deploy.search.jit.vectors import copy
from ray_deploy.search.local.annealing.cost_tables import update_tables
from ray_deploy.search.local.approximate.chains import add_response, step_time
from ray_deploy.search.local.approximate.exchanges import Exchanges
from ray_deploy.search.local.approximate.penalties import (
    chain_penalties,
    late_excess,
    late_penalty,
    row_excess,
    row_penalties,
)
from ray_deploy.search.local.approximate.state import (
    CHAIN_PENALTY,
    COST,
    LATENESS,
    OVERLOAD,
    ROW_PENALTY,
    Groups,
    State,
    add_demand,
    append,
    overload_of,
)
from ray_deploy.search.local.approximate.tasks import respond

_WORK_OF_A_TRIAL, _WORK_PER_TASK, _WORK_OF_THE_NETWORK = 5, 1, 30


class Trial(NamedTuple):
    placed: Indices  # that of the state, between trials
    moved: Ints  # how many units, and then which
    hosted: Groups  # the tasks of the source, and of the target
    lateness: Floats  # likewise
    responses: Floats  # [task], of those
    reactions: Floats  # [chain]
    loads: Floats  # [row] of the network, before the trial
    work: Ints  # one number: that of the whole walk, in moves that are looked up

    @classmethod
    def on(cls, state: State) -> "Trial":
        return cls(
            placed=state.placed.copy(),
            moved=np.zeros(len(state.placed) + 1, np.int64),
            hosted=Groups.of(2, len(state.responses)),
            lateness=np.zeros(2),
            responses=state.responses.copy(),
            reactions=state.reactions.copy(),
            loads=state.usage.loads.copy(),
            work=np.zeros(1, np.int64),
        )


@routine
def try_exchange(
    problem: Problem, state: State, exchanges: Exchanges, trial: Trial, exchange: int, most: float
) -> bool:
    """Make it, if it adds less than so much to the penalties other than those for overloads."""
    ecus, count, bits = exchanges.ecus, 0, 2 * exchange + 1
    for position in range(exchanges.counts[0] + exchanges.counts[1]):
        trial.moved[1 + count] = exchanges.units[position]
        count += (bits >> position) & 1
    trial.moved[0] = count
    trial.work[0] += _WORK_OF_A_TRIAL
    for unit in _moved(trial):
        trial.placed[unit] = _other(ecus, state.placed[unit])
    if _is_accepted(problem, state, ecus, trial, most):
        _keep(problem, state, ecus, trial)
        state.totals[COST] += exchanges.costs[exchange]
        return True
    for unit in _moved(trial):
        trial.placed[unit] = state.placed[unit]
    return False


@inline
def _moved(trial: Trial) -> Ints:
    return trial.moved[1 : 1 + trial.moved[0]]


@inline
def _other(ecus: Ints, ecu: int) -> int:
    return int(ecus[0] + ecus[1] - ecu)


@inline
def _is_accepted(problem: Problem, state: State, ecus: Ints, trial: Trial, most: float) -> bool:
    """If so, the units have moved on the network, whose rows include those for mixing."""
    left = most + state.totals[CHAIN_PENALTY] + state.totals[ROW_PENALTY]
    left += late_penalty(state, ecus[0]) + late_penalty(state, ecus[1])
    mixing = _mixing_penalties(problem, state, ecus, trial) if len(state.usage.labels) else 0.0
    for side in range(1, -1, -1):
        if mixing >= left:
            return False
        left -= _late_penalty(problem, state, trial, ecus[side], side)
    if mixing >= left:
        return False
    _add_up_reactions(problem, state, trial)
    chains = chain_penalties(state, trial.reactions)
    if mixing >= left - chains or not _shift(problem, state, ecus, trial, left - chains):
        return False
    state.totals[CHAIN_PENALTY] = chains
    return True


@inline
def _mixing_penalties(problem: Problem, state: State, ecus: Ints, trial: Trial) -> float:
    safety, labels, total = problem.network.safety, state.usage.labels, 0.0
    _shift_labels(problem, state, trial, 1)
    for ecu in ecus:
        row = safety.first_ecu_row + ecu
        total += state.row_weights[row] * row_excess(problem, row, surplus(safety, labels, ecu))
    _shift_labels(problem, state, trial, -1)
    return total


@inline
def _shift_labels(problem: Problem, state: State, trial: Trial, sign: int) -> None:
    for unit in _moved(trial):
        count_labels(problem.network.safety, state.usage.labels, unit, state.placed[unit], -sign)
        count_labels(problem.network.safety, state.usage.labels, unit, trial.placed[unit], sign)


@inline
def _late_penalty(problem: Problem, state: State, trial: Trial, ecu: int, side: int) -> float:
    """Of an ECU's tasks in the trial."""
    tasks, hosted, count = state.tasks, trial.hosted.item[side], 0
    for position in range(state.hosted.size[ecu]):
        hosted[count] = task = state.hosted.item[ecu, position]
        count += int(trial.placed[tasks.unit[task]] == ecu)
    for unit in _moved(trial):
        if trial.placed[unit] == ecu:
            for position in range(tasks.of_unit.start[unit], tasks.of_unit.start[unit + 1]):
                _insert(hosted, count, tasks.of_unit.item[position])
                count += 1
    trial.hosted.size[side] = count
    trial.work[0] += _WORK_PER_TASK * count
    trial.lateness[side] = respond(tasks, hosted[:count], problem.ecu_type[ecu], trial.responses)
    return float(state.ecu_weights[LATENESS, ecu] * late_excess(trial.lateness[side]))


@inline
def _insert(items: Ints, count: int, item: int) -> None:
    """Into so many that are sorted."""
    while count and items[count - 1] > item:
        items[count], count = items[count - 1], count - 1
    items[count] = item


@inline
def _add_up_reactions(problem: Problem, state: State, trial: Trial) -> None:
    """A step between two units that move is counted at its sender."""
    chains, reactions = state.chains, trial.reactions
    copy(state.reactions, reactions)
    for unit in _moved(trial):
        for position in range(chains.steps_of.start[unit], chains.steps_of.start[unit + 1]):
            step = chains.steps_of.item[position]
            sender = chains.ends[step, 0]
            if sender == unit or trial.placed[sender] == state.placed[sender]:
                before = step_time(chains, problem.zone, state.placed, step)
                after = step_time(chains, problem.zone, trial.placed, step)
                reactions[chains.of_step[step]] += after - before
    for side in range(2):
        for position in range(trial.hosted.size[side]):
            task = trial.hosted.item[side, position]
            add_response(chains, reactions, task, trial.responses[task] - state.responses[task])


@inline
def _shift(problem: Problem, state: State, ecus: Ints, trial: Trial, most: float) -> bool:
    """Move the units in the state and on the network, if its penalty stays below `most`."""
    trial.work[0] += _WORK_OF_THE_NETWORK
    copy(state.usage.loads, trial.loads)
    for unit in _moved(trial):
        shift_network(problem.network, state.usage, state.placed, unit, trial.placed[unit])
    penalty = row_penalties(problem, state)
    if penalty < most:
        state.totals[ROW_PENALTY] = penalty
        return True
    for unit in _moved(trial):
        source = _other(ecus, trial.placed[unit])
        shift_back(problem.network, state.usage, state.placed, unit, source)
    copy(trial.loads, state.usage.loads)
    return False


@inline
def _keep(problem: Problem, state: State, ecus: Ints, trial: Trial) -> None:
    for unit in _moved(trial):
        target = trial.placed[unit]
        source = _other(ecus, target)
        update_tables(problem, state.costs, unit, source, target)
        add_demand(problem, state, unit, source, -1.0)
        add_demand(problem, state, unit, target, 1.0)
        _remove(state.movable, source, unit)
        append(state.movable, target, unit)
    for side in range(2):
        ecu = ecus[side]
        state.hosted.size[ecu] = trial.hosted.size[side]
        for position in range(trial.hosted.size[side]):
            state.hosted.item[ecu, position] = task = trial.hosted.item[side, position]
            state.responses[task] = trial.responses[task]
        state.excess[OVERLOAD, ecu] = overload_of(state, ecu)
        state.excess[LATENESS, ecu] = trial.lateness[side]
    copy(trial.reactions, state.reactions)


@inline
def _remove(groups: Groups, ecu: int, item: int) -> None:
    items, position = groups.item[ecu], 0
    while items[position] != item:
        position += 1
    groups.size[ecu] -= 1
    items[position] = items[groups.size[ecu]]
