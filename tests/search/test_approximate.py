"""Walks on estimates, against the model's analysis and brute force."""

from collections import Counter
from itertools import product

import numpy as np
import pytest

from ray_deploy.model.columns import VIOLATION
from ray_deploy.model.problem import narrowed
from ray_deploy.model.timing.tables import DEADLINE, HEAD, JITTER, PERIOD, RESPONSE
from ray_deploy.model.violations import is_feasible
from ray_deploy.search.evaluation.admission import analysed, scored
from ray_deploy.search.evaluation.usage import Usage
from ray_deploy.search.local.annealing.cost_tables import CostTables
from ray_deploy.search.local.approximate.anneal import Stretch, anneal_approximately
from ray_deploy.search.local.approximate.chains import Chains
from ray_deploy.search.local.approximate.exchanges import Exchanges
from ray_deploy.search.local.approximate.state import COST, LATENESS, State
from ray_deploy.search.local.approximate.tasks import Tasks
from ray_deploy.search.local.approximate.trial import Trial
from ray_deploy.search.local.approximate.walk import HOT, WARM, ApproximateWalker, may_approximate
from ray_deploy.search.local.hosts import scattered
from ray_deploy.search.local.subproblems import MAX_PENALTY, Subproblem
from tests.support.instances import link, posed, prepared, simple
from tests.support.planted import safe, timed

CAN = {"arbitration": "can", "frame_payload": 8, "frame_overhead": 6, "delay": 0.0}


def by_co(problem):
    weights, column = np.zeros(VIOLATION), problem.aims.objectives[0]
    weights[column] = 1 / max(problem.aims.scales[column], 1e-9)
    return Subproblem(weights, problem.aims.limits)


def any_start(problem, seed):
    everyone = np.ones(len(problem.demand), bool)
    return scattered(problem, problem.options.firsts(), everyone, np.random.default_rng(seed))


def analysis_of(problem, placed):
    analysed(problem, placed, usage := Usage.of(problem))
    return usage


def state_after(problem, start, work, entries=None):
    """Of one hot stretch, with the estimates that follow from some entries or from its start."""
    timing, costs = problem.timing, CostTables.on(problem)
    costs.reset(problem, by_co(problem).weights, 0.0)
    tasks = Tasks.of(timing)
    state = State.at(problem, tasks, Chains.of(timing, tasks), costs, start, 1.0)
    entries = analysis_of(problem, start).analysis.entries if entries is None else entries
    scratch = Exchanges.on(problem), Trial.on(state)
    stretch, stream = Stretch(True, work, 3.0, entries), np.ones(1, np.uint64)
    anneal_approximately(problem, timing, state, *scratch, stretch, stream)
    return state


def cost_of(problem, placed):
    one, other = placed[problem.apart_pairs.T]
    ends = placed[problem.links.T]
    is_cut = problem.no_route[tuple(problem.zone[ends])] & (ends[0] != ends[1])
    broken = np.count_nonzero(one == other) + np.count_nonzero(is_cut)
    return scored(problem, placed[None])[0, :VIOLATION] @ by_co(problem).weights + (
        MAX_PENALTY * broken
    )


def planted_problems(count, **size):
    for seed in range(count):
        yield seed, narrowed(prepared(safe(seed, timed, **size).content, objectives=["co"])[1])


def test_what_a_walk_keeps_up_to_date_is_what_its_end_gives_afresh():
    kinds = Counter()
    for seed, problem in planted_problems(20, components=14):
        start = any_start(problem, seed)
        entries = analysis_of(problem, start).analysis.entries
        state = state_after(problem, start, 20_000, entries)
        fresh = state_after(problem, state.placed, 0, entries)
        usage = analysis_of(problem, state.placed)
        assert problem.options.allow(np.arange(len(start)), state.placed).all()
        np.testing.assert_array_equal(state.beyond, -usage.slack)
        np.testing.assert_allclose(state.usage.loads, usage.loads, atol=1e-9)
        for name in ("responses", "reactions", "excess"):
            np.testing.assert_allclose(getattr(state, name), getattr(fresh, name), rtol=1e-9)
        change = cost_of(problem, state.placed) - cost_of(problem, start)
        assert state.totals[COST] == pytest.approx(change, abs=1e-6)
        kinds["moved"] += np.count_nonzero(state.placed != start) > 3
        kinds["apart"] += len(problem.apart_pairs) > 0
        kinds["together"] += problem.grouped.any()
    assert kinds["moved"] >= 15
    assert min(kinds.values()) >= 3


def test_a_task_is_late_where_the_analysis_finds_it_late_and_else_takes_as_long():
    kinds = Counter()
    for seed, problem in planted_problems(30, components=9):
        for number in range(10):
            placed = any_start(problem, [seed, number])
            state, usage = state_after(problem, placed, 0), analysis_of(problem, placed)
            tasks, exact = state.tasks, usage.analysis.entries[state.tasks.entry]
            if usage.analysis.placed[0] != placed[0]:  # an overloaded bus is not analysed
                continue
            is_late = exact[:, RESPONSE] > exact[:, DEADLINE]
            late_ecus = np.unique(placed[tasks.unit[is_late]])
            assert np.flatnonzero(state.excess[LATENESS]).tolist() == late_ecus.tolist()
            is_calm = ~np.isin(placed[tasks.unit], late_ecus)
            np.testing.assert_array_equal(state.responses[is_calm], exact[is_calm, RESPONSE])
            kinds["late"] += is_late.sum()
            kinds["not preemptible"] += (is_calm & ~tasks.is_preemptible).sum()
    assert min(kinds.values()) >= 30


def test_a_chain_takes_as_long_as_the_analysis_finds_while_each_message_comes_once():
    kinds = Counter()
    for seed, problem in planted_problems(60, components=6):
        timing = problem.timing
        for number in range(10):
            placed = any_start(problem, [seed, number])
            state, usage = state_after(problem, placed, 0), analysis_of(problem, placed)
            entries = usage.analysis.entries
            jobs = entries[entries[:, HEAD] >= timing.first_bus]
            is_brief = (entries[jobs[:, HEAD], RESPONSE] + jobs[:, JITTER] < jobs[:, PERIOD]).all()
            is_analysed = usage.analysis.placed[0] == placed[0]
            is_routed = cost_of(problem, placed) < MAX_PENALTY
            if is_brief and is_analysed and is_routed and not state.excess[LATENESS].any():
                exact = entries[timing.first_chain, RESPONSE]
                assert state.reactions[0] == pytest.approx(exact, abs=5)
                ends = placed[state.chains.ends]
                kinds["cut"] += (ends[:, 0] != ends[:, 1]).any()
                kinds["named bus"] += len(timing.named_buses.bus) > 0
    assert min(kinds.values()) >= 10


@pytest.mark.parametrize("course", [HOT, WARM])
def test_a_walk_mostly_ends_at_the_optimum_of_brute_force(course):
    reached = 0
    for seed in range(20):
        vehicle, goal, whole = posed(safe(seed, timed, components=6).content, objectives=["co"])
        problem, stream = narrowed(whole), np.full(1, seed, np.uint64)
        rows = [problem.options.row(unit) for unit in range(len(problem.demand))]
        scores = scored(problem, np.array(list(product(*rows)), np.uint16))
        least = scores[scores[:, VIOLATION] == 0, problem.aims.objectives[0]].min()
        arguments = any_start(problem, seed), by_co(problem), course, 600_000, stream
        end = ApproximateWalker(whole).walk(problem, *arguments)
        is_on_time = is_feasible(vehicle, end.placed[vehicle.unit_of], goal)
        assert not (is_on_time and end.is_misjudged)
        found = scored(problem, end.placed[None])[0, problem.aims.objectives[0]]
        reached += is_on_time and found == pytest.approx(least)
    assert reached >= 18


def test_an_end_beats_the_merit_that_it_is_given_even_if_only_infeasible_ones_do():
    content = simple([1, 1], [1, 1], links=[link("c0", "c1")])
    content["components"][0] |= {"period": 1.0, "wcet": 0.1, "allowed_ecus": ["e0"]}
    problem, start = prepared(content, objectives=["co"])[1], np.uint16([0, 1])
    subproblem, walker = by_co(problem), ApproximateWalker(problem)
    merit = subproblem.merit(problem, scored(problem, start[None]))[0]
    ends = (
        walker.walk(problem, start, subproblem, course, 10_000, np.ones(1, np.uint64)).placed
        for course in (HOT, HOT._replace(merit_to_beat=merit))
    )
    assert [len(set(end)) for end in ends] == [2, 1]


def late_message():
    """Two units must be apart, and fixed traffic makes their message late. It is in no chain."""
    content = simple([1, 1], [1, 1], links=[link("c0", "c1", frequency=1000, data_size=1)])
    content["buses"][0] |= CAN | {"data_rate": 62_500}
    content["traffic"] = [{"bus": "bus", "frequency": 10, "data_size": 64, "can_id": 1}]
    return prepared(content, objectives=["co"])[1]


def test_an_end_that_only_seems_feasible_is_said_to_be_misjudged():
    problem = late_message()
    arguments = np.uint16([0, 1]), by_co(problem), HOT, 10_000, np.ones(1, np.uint64)
    end = ApproximateWalker(problem).walk(problem, *arguments)
    assert end.is_misjudged
    assert scored(problem, end.placed[None])[0, VIOLATION] > 0


def test_a_walk_in_which_nothing_may_move_ends_at_its_start():
    content = simple([2], [1, 1])
    content["components"][0] |= {"period": 1.0, "wcet": 0.1}
    problem = prepared(content, objectives=["co"])[1]
    arguments = np.uint16([0, 0]), by_co(problem), HOT, 10_000, np.ones(1, np.uint64)
    end = ApproximateWalker(problem).walk(problem, *arguments)
    assert (end.placed.tolist(), end.moves) == ([0, 0], 0)


@pytest.mark.parametrize(
    ("goal", "expected"),
    [
        ({"objectives": ["cost", "co"]}, True),
        ({"objectives": ["dtr", "cost"], "limits": {"timing": 0.9, "cost": 1e6}}, True),
        ({"objectives": ["cost", "timing"]}, False),
        ({"objectives": ["cost", "bus_load"]}, False),
        ({"objectives": ["cost", "dtr"], "limits": {"co": 1e6}}, False),
        ({"objectives": ["cost", "dtr", "co"]}, False),
        ({"objectives": ["dtr", "co"]}, False),
    ],
)
def test_estimates_serve_only_for_cost_and_one_sum_over_links(goal, expected):
    assert may_approximate(prepared(timed(1).content, **goal)[1]) == expected
    assert not may_approximate(prepared(simple([2, 2], [1, 1]))[1])
