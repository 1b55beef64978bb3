"""What guides a walk beside its objectives, each against a plain statement of it."""

import numpy as np
import pytest

from ray_deploy.model.columns import VIOLATION, columns_of
from ray_deploy.search.local.annealing.row_weights import adapt_row_weights
from ray_deploy.search.local.annealing.search_state import SearchState, initialise
from ray_deploy.search.local.annealing.surrogates import host_cost, update_surrogates
from ray_deploy.search.local.subproblems import Subproblem
from tests.support.instances import networked, prepared
from tests.support.plain import Plain

SEEDS = range(12)
CONCAVITY = 0.8


def random_state(call, seed, objectives):
    content = networked(seed, room=(8, 20)) | {"together": []}
    vehicle, problem = prepared(content, objectives=objectives)
    random = np.random.default_rng(seed)
    placed = np.array([random.choice(np.flatnonzero(row)) for row in problem.options.table()])
    weights = 1.0 * (np.arange(VIOLATION) == columns_of(vehicle)[objectives[0]])
    subproblem = Subproblem(weights, problem.aims.limits, concavity=CONCAVITY)
    state = SearchState.on(problem).reset(problem, placed, subproblem)
    call(initialise)(problem, state)
    return content, vehicle, problem, state


def cost_of_host(content, problem, ecu, units):
    if not units:
        return 0.0
    used = problem.demand[list(units), problem.ecu_type[ecu]].sum(axis=0) @ problem.weight
    free = max(1 - used / (problem.capacity[ecu] @ problem.weight), 0)
    return content["ecus"][ecu].get("cost", 1) * (1 - CONCAVITY * free**2)


def test_a_host_costs_nothing_when_empty_and_ever_less_for_each_unit(callable_from_python):
    call, guests = callable_from_python, set()
    for seed in SEEDS:
        content, _, problem, state = random_state(call, seed, ["cost"])
        call(update_surrogates)(problem, state)
        for unit, ecu in np.argwhere(problem.options.table()).tolist():
            others = set(np.flatnonzero(state.placed == ecu).tolist()) - {unit}
            after, before = (
                cost_of_host(content, problem, ecu, x) for x in (others | {unit}, others)
            )
            is_there = bool(state.placed[unit] == ecu)
            assert call(host_cost)(problem, state, unit, ecu, is_there) == pytest.approx(
                after - before
            )
            guests.add((is_there, bool(others)))
    assert len(guests) == 4


def test_moves_are_aimed_at_the_components_of_the_slow_chains_alone(callable_from_python):
    call, counts = callable_from_python, set()
    for seed in SEEDS:
        content, vehicle, problem, state = random_state(call, seed, ["co"])
        latencies = list(Plain(content).latencies(vehicle.named(state.placed)).values())
        is_slow = np.random.default_rng(seed).random(len(latencies)) < 0.5
        problem.network.bound[len(problem.network.slowness) :] = latencies + np.where(
            is_slow, -1, 1
        )
        call(adapt_row_weights)(problem.network, state, 0.5, 0.0, 0.0)
        chains = [chain for chain, slow in zip(content["chains"], is_slow, strict=True) if slow]
        count, *units = state.in_slow_chains
        assert {vehicle.components[unit] for unit in units[:count]} == {
            name for chain in chains for name in chain["components"]
        }
        counts.add(min(count, 1))
    assert counts == {0, 1}
