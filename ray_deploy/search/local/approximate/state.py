"""A deployment that is being changed, with its estimated times."""

from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Bools, Floats, Indices, Ints
from ray_deploy.model.problem import Problem
from ray_deploy.model.timing.tables import NONE
from ray_deploy.search.evaluation.usage import Usage, measure_network
from ray_deploy.search.jit import inline, routine
from ray_deploy.search.jit.vectors import copy
from ray_deploy.search.local.annealing.cost_tables import CostTables, update_tables
from ray_deploy.search.local.approximate.chains import Chains, add_response, step_time
from ray_deploy.search.local.approximate.tasks import Tasks, respond

OVERLOAD, LATENESS = range(2)
"""What an ECU can have an excess of."""

COST, CHAIN_PENALTY, ROW_PENALTY, MOST_COST, LEAST_EXCESS, LEAST_COST = range(6)
"""In `totals`. The costs count from the walk's start, and the least are those of `best`,
which must cost less than the most."""

_PROCESSOR = 6.0  # of the weight of its overload, since that makes tasks late too


class Groups(NamedTuple):
    """Those of each ECU."""

    size: Ints  # [ecu]
    item: Ints  # [ecu, position]

    @classmethod
    def of(cls, ecus: int, most: int) -> "Groups":
        return cls(np.zeros(ecus, np.int64), np.zeros((ecus, most), np.int64))


class State(NamedTuple):
    tasks: Tasks
    chains: Chains
    costs: CostTables
    allowed: Bools  # [ecu, unit]
    moves: Ints  # each unit, as often as it has other options
    demand: Floats  # [type, unit, resource]
    resource_weight: Floats  # [resource]
    pair_of: Ints  # [unit, unit], or NONE
    are_apart: Bools  # [unit, unit]

    placed: Indices
    best: Indices  # by its excess, and where it has none by its cost
    movable: Groups  # the units that have other options
    hosted: Groups  # tasks, in order
    beyond: Floats  # [ecu, resource]: the load, less the capacity
    responses: Floats  # [task]
    reactions: Floats  # [chain]
    usage: Usage  # of the network alone
    totals: Floats

    excess: Floats  # [OVERLOAD or LATENESS, ecu]: in mean demands, or in shares of deadlines
    ecu_weights: Floats  # likewise
    chain_weights: Floats  # [chain]
    row_weights: Floats  # [row] of the network
    relief: Floats  # [unit]: the penalties of its chains and functions, as the round began
    troubled: Ints  # how many units had such a penalty or one on their ECU, and then which

    @classmethod
    def at(
        cls,
        problem: Problem,
        tasks: Tasks,
        chains: Chains,
        costs: CostTables,
        placed: Indices,
        first_weight: float,
    ) -> "State":
        """Each unit must be on one of its options. `begin` must follow."""
        assert problem.timing
        (units, ecus), weight = problem.options.shape, problem.weight.copy()
        if problem.timing.processor != NONE:
            weight[problem.timing.processor] *= _PROCESSOR
        pair_of, are_apart = np.full((units, units), NONE), np.zeros((units, units), np.bool_)
        pair_of[problem.partners.owners(), problem.partners.item] = range(len(problem.traffic))
        are_apart[problem.apart.owners(), problem.apart.item] = True
        allowed = problem.options.table()
        assert allowed[range(units), placed].all()
        assert (allowed.sum(axis=1) == problem.options.counts()).all()
        return cls(
            tasks=tasks,
            chains=chains,
            costs=costs,
            allowed=np.ascontiguousarray(allowed.T),
            moves=np.repeat(np.arange(units), problem.options.counts() - 1),
            demand=np.ascontiguousarray(problem.demand.swapaxes(0, 1), float),
            resource_weight=weight,
            pair_of=pair_of,
            are_apart=are_apart,
            placed=placed.copy(),
            best=placed.copy(),
            movable=Groups.of(ecus, units),
            hosted=Groups.of(ecus, len(tasks.rank)),
            beyond=-problem.capacity.astype(float),
            responses=np.zeros(len(tasks.rank)),
            reactions=np.zeros(len(chains.allowed)),
            usage=Usage.of(problem),
            totals=np.array([0.0, 0.0, 0.0, np.inf, np.inf, np.inf]),
            excess=np.zeros((2, ecus)),
            ecu_weights=np.full((2, ecus), first_weight),
            chain_weights=np.full(len(chains.allowed), first_weight),
            row_weights=np.full(len(problem.network.bound), first_weight),
            relief=np.zeros(units),
            troubled=np.zeros(units + 1, np.int64),
        )


@routine
def begin(problem: Problem, state: State) -> None:
    """Fill in all that follows from `placed`, except for the chains."""
    tasks, placed = state.tasks, state.placed
    for unit in range(len(placed)):
        update_tables(problem, state.costs, unit, -1, placed[unit])
        add_demand(problem, state, unit, placed[unit], 1.0)
        if problem.options.end[unit] - problem.options.start[unit] > 1:
            append(state.movable, placed[unit], unit)
    for task in range(len(tasks.unit)):
        append(state.hosted, placed[tasks.unit[task]], task)
    for ecu in range(len(state.beyond)):
        hosted = state.hosted.item[ecu][: state.hosted.size[ecu]]
        lateness = respond(tasks, hosted, problem.ecu_type[ecu], state.responses)
        state.excess[LATENESS, ecu] = lateness
        state.excess[OVERLOAD, ecu] = overload_of(state, ecu)
    measure_network(problem.network, state.usage, placed)


@routine
def add_up_chains(problem: Problem, state: State) -> None:
    chains = state.chains
    copy(chains.periods, state.reactions)
    for task in range(len(state.responses)):
        add_response(chains, state.reactions, task, state.responses[task])
    for step in range(len(chains.of_step)):
        state.reactions[chains.of_step[step]] += step_time(chains, problem.zone, state.placed, step)


@inline
def append(groups: Groups, ecu: int, item: int) -> None:
    groups.item[ecu, groups.size[ecu]] = item
    groups.size[ecu] += 1


@inline
def add_demand(problem: Problem, state: State, unit: int, ecu: int, sign: float) -> None:
    for resource in range(len(state.resource_weight)):
        state.beyond[ecu, resource] += sign * state.demand[problem.ecu_type[ecu], unit, resource]


@inline
def overload_of(state: State, ecu: int) -> float:
    total = 0.0
    for resource in range(len(state.resource_weight)):
        total += max(state.beyond[ecu, resource], 0.0) * state.resource_weight[resource]
    return total
