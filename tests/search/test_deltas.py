"""Each incremental delta against its twin: the whole cost before and after, from the instance."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from ray_deploy.search.local.chains import try_ejection_chain
from ray_deploy.search.local.clusters import try_cluster_move
from ray_deploy.search.local.compound_move import LENGTH, CompoundMove, add_step, apply, undo
from ray_deploy.search.local.penalties import penalty_delta
from ray_deploy.search.local.search_state import SearchState, initialise, move_cost
from ray_deploy.search.scoring import move_deltas
from tests.support.instances import prepared, small
from tests.support.plain import Plain

SEEDS = st.integers(0, 10_000)
UNITS, ECUS = st.integers(0, 5), st.integers(0, 3)
WEIGHTS = np.array([0.3, 0.02])


class Twin:
    """A search state, and its cost worked out the slow way."""

    def __init__(self, seed, call):
        self.content = small(seed) | {"together": []}
        self.plain, (self.vehicle, self.problem) = Plain(self.content), prepared(self.content)
        random = np.random.default_rng(seed)
        self.state, self.move = SearchState.on(self.problem), CompoundMove.on(self.problem)
        self.placed = np.array([random.choice(np.flatnonzero(row)) for row in self.problem.allowed])
        self.state.reset(self.problem, self.placed, WEIGHTS)
        self.state.penalty_weights[:] = random.uniform(1, 9, 4)
        call(initialise)(self.problem, self.state)

    def after(self, steps):
        placed = self.placed.copy()
        for unit, ecu in steps:
            placed[unit] = ecu
        return placed

    def scores(self, placed):
        """Loss, CO, and the number of missing routes and of pairs that are not apart."""
        hosts, loss, co, missing = self.vehicle.named(placed), 0.0, 0.0, set()
        for link in self.content["links"]:
            if route := self.plain.routes[hosts[link["from"]], hosts[link["to"]]]:
                delay, reliability, rate = route
                loss += link["frequency"] * (1 - reliability)
                co += link["frequency"] * (delay + link["data_size"] / (rate * reliability))
            else:
                missing.add((link["from"], link["to"]))
        pairs = {pair for group in self.content["apart"] for pair in combinations(sorted(group), 2)}
        return np.array([loss, co, len(missing) + sum(hosts[a] == hosts[b] for a, b in pairs)])

    def cost(self, placed):
        return self.scores(placed) @ [*WEIGHTS, 1000]

    def penalties(self, placed):
        demand, excess = self.vehicle.demand, np.zeros(4)
        for ecu, capacity in enumerate(self.vehicle.capacity):
            over = np.maximum(demand[placed == ecu].sum(axis=0) - capacity, 0).round(9)
            excess[ecu] = sum(o / mean for o, mean in zip(over, demand.mean(0), strict=True) if o)
        return self.state.penalty_weights * np.where(excess > 0, excess + 0.25, 0)

    def delta(self, steps):
        after = self.after(steps)
        penalty = self.penalties(after).sum() - self.penalties(self.placed).sum()
        return pytest.approx([self.cost(after) - self.cost(self.placed), penalty], abs=1e-7)


@given(SEEDS, UNITS, ECUS)
def test_a_single_move(callable_from_python, seed, unit, ecu):
    twin, call = Twin(seed, callable_from_python), callable_from_python
    problem, state, source = twin.problem, twin.state, twin.placed[unit]
    before, after = twin.placed, twin.after([(unit, ecu)])
    assume(source != ecu)
    scores = call(move_deltas)(problem, state.placed, unit, ecu)
    assert scores == pytest.approx(twin.scores(after) - twin.scores(before), abs=1e-7)
    cost = call(move_cost)(problem, state, unit, source, ecu)
    assert cost == pytest.approx(twin.cost(after) - twin.cost(before), abs=1e-7)
    penalties = [
        call(penalty_delta)(problem, state, unit, *end) for end in ((source, -1), (ecu, 1))
    ]
    change = twin.penalties(after) - twin.penalties(before)
    assert penalties == pytest.approx(change[[source, ecu]], abs=1e-7)


@given(SEEDS, st.dictionaries(UNITS, ECUS, min_size=2), st.booleans())
def test_a_compound_move_that_is_applied_or_undone(callable_from_python, seed, steps, is_applied):
    twin, call = Twin(seed, callable_from_python), callable_from_python
    problem, state, move = twin.problem, twin.state, twin.move
    steps = [(unit, ecu) for unit, ecu in steps.items() if problem.allowed[unit, ecu]]
    for unit, ecu in steps:
        call(add_step)(problem, state, move, unit, ecu)
    assert move.delta.tolist() == twin.delta(steps)
    if is_applied:
        call(apply)(problem, state, move)
    call(undo)(problem, state, move)
    fresh = SearchState.on(problem)
    fresh.reset(problem, twin.after(steps if is_applied else []), WEIGHTS)
    call(initialise)(problem, fresh)
    assert state.scores == pytest.approx(twin.scores(fresh.placed), abs=1e-7)
    for name in ("placed", "slack", "occupancy", "by_zone", "by_ecu"):
        assert getattr(state, name) == pytest.approx(getattr(fresh, name), abs=1e-7)


@pytest.mark.parametrize(("propose", "size"), [(try_ejection_chain, 5), (try_cluster_move, 0.01)])
@given(seed=SEEDS)
def test_a_move_is_accepted_only_within_its_threshold(callable_from_python, propose, size, seed):
    twin, call = Twin(seed, callable_from_python), callable_from_python
    problem, state, move, stream = twin.problem, twin.state, twin.move, np.array([seed], np.uint64)
    for _ in range(10):
        is_accepted = call(propose)(problem, state, move, stream, 2.0, size)
        steps = list(zip(move.units, move.targets, strict=True))[: move.counts[LENGTH]]
        assert all(problem.allowed[step] for step in steps)
        assert move.delta.tolist() == twin.delta(steps)
        assert is_accepted == (bool(steps) and move.delta.sum() <= 2.0)
        call(undo)(problem, state, move)
