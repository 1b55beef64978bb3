"""Each incremental delta against its twin: the whole cost before and after, from the instance."""

import platform
from itertools import combinations
from operator import attrgetter
from unittest.mock import patch

import numba
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from ray_deploy.model.columns import VIOLATION, columns_of
from ray_deploy.search.local.annealing import cost_tables
from ray_deploy.search.local.annealing.penalties import bound_penalties, penalty_delta
from ray_deploy.search.local.annealing.search_state import SearchState, initialise, update_scores
from ray_deploy.search.local.moves.cluster import try_cluster_move
from ray_deploy.search.local.moves.compound_move import (
    LENGTH,
    CompoundMove,
    add_step,
    apply,
    is_accepted,
    step_cost,
    undo,
)
from ray_deploy.search.local.moves.ejection_chain import try_ejection_chain
from ray_deploy.search.local.moves.exchange import try_exchange
from ray_deploy.search.local.subproblems import Subproblem
from tests.support.instances import networked, prepared, some_baseline
from tests.support.plain import Plain

SEEDS = st.integers(0, 10_000)
UNITS, ECUS = st.integers(0, 5), st.integers(0, 3)
WEIGHTS = {"dtr": 0.3, "co": 0.02, "changes": 0.7}
TABLE_CELLS = 100, 20, 0  # room for both tables, perhaps for that by zones, or for none


class Twin:
    """A search state, and its cost worked out the slow way."""

    def __init__(self, seed, call, objectives=("dtr", "co", "bus_load", "changes")):
        self.content, self.call = networked(seed, room=(8, 20)) | {"together": []}, call
        baseline, self.cells = some_baseline(self.content, seed), TABLE_CELLS[seed % 3]
        self.plain = Plain(self.content, baseline)
        self.vehicle, self.problem = prepared(self.content, baseline, objectives=objectives)
        random = np.random.default_rng(seed)
        self.placed = np.array(
            [random.choice(np.flatnonzero(row)) for row in self.problem.options.table()]
        )
        self.state, self.move = self.state_at(self.placed), CompoundMove.on(self.problem)
        self.state.penalty_weights[:] = random.uniform(1, 9, 4)

    def state_at(self, placed):
        weights = np.zeros(VIOLATION)
        weights[[columns_of(self.vehicle)[name] for name in WEIGHTS]] = list(WEIGHTS.values())
        subproblem = Subproblem(weights, self.problem.aims.limits)
        with patch.multiple(cost_tables, _FREE_CELLS=self.cells, _CELLS_PER_PAIR=0):
            state = SearchState.on(self.problem).reset(self.problem, placed, subproblem)
        self.call(initialise)(self.problem, state)
        return state

    def after(self, steps):
        placed = self.placed.copy()
        for unit, ecu in steps:
            placed[unit] = ecu
        return placed

    def scores(self, placed):
        """The sums, and the number of missing routes and of pairs that are not apart."""
        hosts = self.vehicle.named(placed)
        routed, values = (
            [link for _, link, _ in self.plain.routed(hosts)],
            self.plain.measures(hosts),
        )
        values["dtr"] = sum(link["frequency"] for link in routed) - values["dtr"]
        missing = {(x["from"], x["to"]) for x in self.content["links"] if x not in routed}
        pairs = {pair for group in self.content["apart"] for pair in combinations(sorted(group), 2)}
        return values | {"broken": len(missing) + sum(hosts[a] == hosts[b] for a, b in pairs)}

    def cost(self, placed):
        scores = self.scores(placed)
        return sum(scores[name] * weight for name, weight in (WEIGHTS | {"broken": 1000}).items())

    def penalties(self, placed):
        means = self.vehicle.demand.mean(axis=(0, 1))
        over = np.maximum(self.vehicle.load(placed) - self.vehicle.capacity, 0).round(9)
        excess = (over / np.where(means > 0, means, 1)).sum(axis=1)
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
    assume(source != ecu and problem.options.table()[unit, ecu])
    cost = call(step_cost)(problem, state, unit, source, ecu)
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
    steps = [
        (u, e) for u, e in steps.items() if problem.options.table()[u, e] and e != twin.placed[u]
    ]
    for unit, ecu in steps:
        call(add_step)(problem, state, move, unit, ecu)
    assert move.delta.tolist() == twin.delta(steps)
    assert call(is_accepted)(problem, state, move, np.inf)
    call(apply if is_applied else undo)(problem, state, move)
    call(update_scores)(problem, state)
    placed = twin.after(steps if is_applied else [])
    fresh, scores, hosts = twin.state_at(placed), twin.scores(placed), twin.vehicle.named(placed)
    for name in WEIGHTS:
        assert state.scores[columns_of(twin.vehicle)[name]] == pytest.approx(scores[name], abs=1e-7)
    assert state.scores[VIOLATION] == scores["broken"]
    loads = twin.plain.bus_loads(hosts) | twin.plain.latencies(hosts)
    assert state.usage.loads == pytest.approx(list(loads.values()), abs=1e-9)
    for name in ("placed", "hosted_count", "tables.by_zone", "tables.by_ecu"):
        assert attrgetter(name)(state) == pytest.approx(attrgetter(name)(fresh), abs=1e-7)
    for name in ("slack", "receivers"):
        assert (getattr(state.usage, name) == getattr(fresh.usage, name)).all()


@pytest.mark.parametrize(
    ("propose", "settings"),
    [(try_ejection_chain, (5, 0.1)), (try_cluster_move, (0.01, 32)), (try_exchange, (0.0,))],
)
@given(seed=SEEDS)
def test_a_move_is_accepted_only_within_its_threshold(
    callable_from_python, propose, settings, seed
):
    twin, call = Twin(seed, callable_from_python), callable_from_python
    state = twin.state._replace(has_trials=False)
    problem, move, stream = twin.problem, twin.move, np.array([seed], np.uint64)
    for unit, ecu in np.argwhere(problem.options.table() & (twin.placed[:, None] != np.arange(4))):
        is_taken = call(propose)(problem, state, move, stream, 2.0, unit, ecu, *settings)
        steps = list(zip(move.units, move.targets, strict=True))[: move.counts[LENGTH]]
        assert all(problem.options.table()[step] for step in steps)
        assert move.delta.tolist() == twin.delta(steps)
        assert is_taken == (bool(steps) and move.delta.sum() <= 2.0)
        call(undo)(problem, state, move)


@pytest.mark.parametrize("seed", range(12))
def test_the_penalties_of_a_trial(callable_from_python, seed):
    twin = Twin(seed, callable_from_python)
    network, state, hosts = twin.problem.network, twin.state, twin.vehicle.named(twin.placed)
    loads = [*twin.plain.bus_loads(hosts).values(), *twin.plain.latencies(hosts).values()]
    network.bound[:] = np.array(loads) * np.where(np.arange(len(loads)) % 3 == 1, 2, 0.5) - 0.01
    state.row_weights[:] = np.arange(1, len(loads) + 1)
    excess = (np.array(loads) - network.bound) * network.scale
    expected = state.row_weights @ np.where(excess > 0, excess + 0.25, 0)
    assert callable_from_python(bound_penalties)(twin.problem, state) == pytest.approx(expected)
    assert expected > 0


@pytest.mark.skipif(
    numba.config.DISABLE_JIT or platform.machine() != "x86_64", reason="no such code"
)
def test_the_tables_are_updated_with_vector_instructions(callable_from_python):
    twin, update = Twin(0, callable_from_python), callable_from_python(cost_tables.update_tables)
    update(twin.problem, twin.state.tables, 0, -1, 0)
    machine_code = update.inspect_asm(update.signatures[0])
    assert "mulpd" in machine_code
    assert "addpd" in machine_code
