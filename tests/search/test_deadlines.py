"""The compiled analysis against the model's, as units move, and safety's rows likewise."""

import random
from collections import Counter

import numpy as np
import pytest

from ray_deploy.model.coarse import contracted
from ray_deploy.model.columns import TIMING, VIOLATION
from ray_deploy.model.problem import narrowed
from ray_deploy.model.timing.tables import DEADLINE, OWNER, RESPONSE
from ray_deploy.model.violations import is_feasible
from ray_deploy.search.evaluation.admission import _score_all, scored
from ray_deploy.search.evaluation.archive import LocalArchive
from ray_deploy.search.evaluation.timing.arrival import arrival_penalty
from ray_deploy.search.evaluation.timing.state import LATE, PENALTY, TARGET
from ray_deploy.search.evaluation.usage import Usage
from ray_deploy.search.evaluation.visits import VisitLog
from ray_deploy.search.local.annealing import schedules
from ray_deploy.search.local.annealing.anneal import anneal
from ray_deploy.search.local.annealing.lateness import adapt_lateness, set_timing_target
from ray_deploy.search.local.annealing.search_state import SearchState
from ray_deploy.search.local.hosts import on_hosts_of, without_a_host
from ray_deploy.search.local.moves.compound_move import CompoundMove
from ray_deploy.search.local.pareto_search import Neighbourhood, pareto_local_search
from ray_deploy.search.local.restoration import restore_feasibility
from ray_deploy.search.local.ruin_recreate import Recreation, ruin_and_recreate
from ray_deploy.search.local.subproblems import draw_subproblem
from tests.support.instances import link, posed, prepared, simple
from tests.support.planted import safe, timed

GOAL = {"objectives": ["co", "timing"]}


def any_deployments(problem, seed, count):
    draw, units = random.Random(seed), range(len(problem.demand))
    return np.array([[draw.choice(problem.options.row(u)) for u in units] for _ in range(count)])


def test_the_kernel_judges_and_scores_as_the_model_does():
    kinds = Counter()
    for seed in range(30):
        limits = {"timing": 0.9} if seed % 3 == 0 else {}
        vehicle, goal, problem = posed(timed(seed, components=7).content, limits=limits, **GOAL)
        deployments = any_deployments(problem, seed, 40) if problem.options.counts().all() else []
        for placed, scores in zip(deployments, scored(problem, deployments), strict=True):
            hosts = placed[vehicle.unit_of]
            assert (scores[VIOLATION] == 0) == is_feasible(vehicle, hosts, goal)
            if (share := vehicle.measures["timing"].value(vehicle, hosts)) <= 1:
                assert scores[TIMING] == share
            kinds.update(
                [rule.kind for rule in vehicle.rules if len(rule.broken(hosts))] or ["none"]
            )
    assert min(kinds[x] for x in ("task_deadline", "message_deadline", "reaction", "none")) >= 10


def test_the_kernel_gives_up_where_the_model_does():
    content = simple([9], [0, 0])
    for component, period in zip(content["components"], (0.0070001, 0.0069999), strict=True):
        component |= {"period": period, "wcet": period / 2, "deadline": 1.0}
    vehicle, problem = prepared(content)
    assert not is_feasible(vehicle, np.zeros(2, np.uint16))
    assert scored(problem, np.zeros((1, 2), np.uint16))[0, VIOLATION] > 0


def test_an_arrival_is_never_said_to_cost_more_than_its_analysis_finds(callable_from_python):
    call, kinds = callable_from_python, Counter()
    for seed in range(30):
        content = timed(seed, components=7).content | {"together": [], "links": [], "chains": []}
        problem = prepared(content, **GOAL)[1]
        timing, tasks = problem.timing, range(problem.timing.first_fixed)
        for placed in any_deployments(problem, seed, 4) if problem.options.counts().all() else []:
            analysis, before = analysed(problem, placed)
            analysis.totals[TARGET] = target = min(np.median(before), 1.0) + 1e-6
            for unit, ecu in np.argwhere(problem.options.table()):
                moved = np.where(np.arange(len(placed)) == unit, ecu, placed)
                there = [x for x in tasks if moved[timing.entries[x, OWNER]] == ecu]
                rises = excess(analysed(problem, moved)[1], target) - excess(before, target)
                if ecu != placed[unit]:
                    least = call(arrival_penalty)(timing, analysis, unit, ecu)
                    exact = rises[there].clip(0).sum()
                    assert least <= exact + 1e-6
                    kinds["none" if exact == 0 else "seen" if least > exact / 2 else "missed"] += 1
    assert min(kinds["none"], kinds["seen"]) > 100
    assert kinds["seen"] > 2 * kinds["missed"]


def analysed(problem, placed):
    """In full; and the share of its deadline that each task needs."""
    usage = Usage.of(problem)
    _score_all(problem, placed[None].astype(np.uint16), usage, np.zeros((1, VIOLATION + 1)))
    entries = usage.analysis.entries[: problem.timing.first_fixed]
    return usage.analysis, entries[:, RESPONSE] / entries[:, DEADLINE]


def excess(shares, target):
    return np.where(shares > target, 10 * np.minimum(shares - target, 2) + 0.15, 0)


def test_a_walk_on_chosen_hosts_may_use_those_the_free_ones_and_no_others():
    content = simple([9] * 4, [1] * 3)
    content["ecus"][3]["cost"] = 0
    content["components"][2]["allowed_ecus"] = ["e1", "e2"]
    problem = prepared(content, objectives=["cost", "co"])[1]
    options = on_hosts_of(problem, np.zeros(3, np.uint16)).options
    assert [options.row(unit).tolist() for unit in range(3)] == [[0, 3], [0, 3], [1, 2]]


def test_a_walk_without_a_host_loses_dear_ones_most_often_and_none_that_is_needed():
    content, closed = simple([9] * 6, [1] * 4), Counter()
    for ecu, cost in zip(content["ecus"], [90, 40, 10, 5, 50, 200], strict=True):
        ecu["cost"] = cost
    content["components"][0]["allowed_ecus"] = ["e0"]
    problem, placed = prepared(content, objectives=["cost"])[1], np.array([0, 1, 1, 2], np.uint16)
    for seed in range(1000):
        fewer, start = without_a_host(problem, placed, np.random.default_rng(seed))
        assert fewer.options.allow(np.arange(4), start).all()
        assert set(placed[start != placed]).isdisjoint(start)
        closed[tuple(sorted({*range(6)} - {*fewer.options.row(1).tolist()}))] += 1
    assert closed.keys() == {(1, 4, 5), (1, 5), (2, 4, 5)}
    assert closed[2, 4, 5] == pytest.approx(1000 * 10 / (10 + 40), rel=0.2)


def assert_honest(archive, vehicle, problem):
    rows = archive.new_rows()
    assert len(rows)
    assert all(is_feasible(vehicle, placed[vehicle.unit_of]) for placed in archive.placed[rows])
    assert scored(problem, archive.placed[rows])[:, problem.aims.point] == pytest.approx(
        archive.points[rows]
    )


@pytest.mark.parametrize("seed", range(15))
def test_a_walks_analysis_and_its_safety_rows_do_not_drift(seed):
    vehicle, problem = prepared(safe(seed, timed, components=8).content, **GOAL)
    problem, stream, states = narrowed(problem), np.ones(1, np.uint64), []
    archive, placed = LocalArchive.knowing(problem, np.empty((0, 2))), problem.options.firsts()
    subproblem = draw_subproblem(
        np.random.default_rng(seed), problem, archive.front(), (0.4, 0.6), 1
    )
    for work in (400_000, 0):
        state = SearchState.on(problem).reset(problem, placed, subproblem)
        move, schedule = CompoundMove.on(problem), schedules.diversifying(work)
        anneal(problem, state, move, schedule, archive, VisitLog.watching(), stream, placed.copy())
        analysis, placed = state.usage.analysis, state.placed
        times, totals = analysis.entries[: problem.timing.first_head, RESPONSE], analysis.totals
        late = totals[LATE], totals[PENALTY] > 1e-6
        states.append((analysis.placed, times, late, state.usage.labels, state.usage.loads))
    np.testing.assert_equal(states[0][:-1], states[1][:-1])
    assert states[0][-1] == pytest.approx(states[1][-1])
    assert_honest(archive, vehicle, problem)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("objectives", ["co timing", "co cost"])
def test_the_other_searches_admit_only_what_is_on_time(seed, objectives):
    content, planted = timed(seed)
    vehicle, problem = prepared(content, objectives=objectives.split())
    start, stream = vehicle.placed(vehicle.hosts(planted))[None], np.ones(1, np.uint64)
    first, second = (LocalArchive.knowing(problem, np.empty((0, 2))) for _ in range(2))
    first.add(start, scored(problem, start))
    pareto_local_search(problem, first, Neighbourhood.of(problem), stream, 10**7)
    ruin_and_recreate(
        problem, Recreation.of(problem), start[0], second, VisitLog.watching(), stream, 10**5
    )
    assert_honest(first, vehicle, problem)
    assert_honest(second, vehicle, problem)
    assert is_feasible(vehicle, start[0][vehicle.unit_of])


@pytest.mark.parametrize("seed", range(8))
def test_a_coarse_deployment_is_as_late_and_as_unsafe_as_the_fine_one(seed):
    content = safe(seed, timed, components=8).content | {"together": [], "apart": []}
    for component in content["components"]:
        component |= {"allowed_ecus": None, "forbidden_ecus": [], "asil": "QM"}
    vehicle, fine = prepared(content, **GOAL)
    channels = {name for channel in content["functions"][0]["channels"] for name in channel}
    keys = [number if name in channels else 9 for number, name in enumerate(vehicle.components)]
    cluster = np.unique(keys, return_inverse=True)[1]
    coarse = contracted(fine, cluster)
    placed = any_deployments(coarse, seed, 50)
    ours, theirs = scored(coarse, placed), scored(fine, placed[:, cluster])
    assert ours[:, TIMING].tolist() == theirs[:, TIMING].tolist()
    assert (ours[:, VIOLATION] == 0).tolist() == (theirs[:, VIOLATION] == 0).tolist()


@pytest.mark.parametrize("rule", ["deadlines", "mixing", "survival"])
def test_penalties_lead_a_walk_to_what_chance_never_would(rule):
    content = simple([99] * 20, [1] * 40)
    for number, component in enumerate(content["components"]):
        if rule == "deadlines":
            component |= {"period": 1.0, "wcet": 0.01, "deadline": 0.02}
        component["attributes"] = {"supplier": f"s{number % 20}"}
    for number, ecu in enumerate(content["ecus"]):
        ecu["domains"] = [f"supply{number // 19}"]
    if rule == "mixing":
        content["mixing"] = [{"attribute": "supplier", "at_most": 1}]
    if rule == "survival":
        content["functions"] = [
            {"name": f"f{n}", "channels": [[f"c{n}"], [f"c{n + 20}"]]} for n in range(20)
        ]
    vehicle, problem = prepared(content)
    (found,) = restore_feasibility(problem, [np.arange(40, dtype=np.uint16) % 3], [0.5])
    assert is_feasible(vehicle, found)


def test_a_target_out_of_reach_never_outweighs_a_deadline(callable_from_python):
    """The first task misses its deadline, the second only the target, and the third neither."""
    content = simple([1, 1, 1], [1, 1, 1])
    for component, deadline in zip(content["components"], (0.05, 0.15, 1.0), strict=True):
        component |= {"period": 1.0, "wcet": 0.1, "deadline": deadline}
    problem = prepared(content)[1]
    usage, placed = Usage.of(problem), np.arange(3, dtype=np.uint16)
    _score_all(problem, placed[None], usage, np.zeros((1, VIOLATION + 1)))
    usage.analysis.weights[:] = 2.0
    callable_from_python(set_timing_target)(problem.timing, usage.analysis, 0.5)
    for _ in range(200):
        callable_from_python(adapt_lateness)(problem.timing, usage.analysis, 0.0)
    late, past_target, on_time = usage.analysis.weights[:3]
    assert late > 10 * past_target > 100 * on_time > 0


def test_a_penalty_grows_while_its_bound_is_passed_and_else_falls():
    """The two must be apart, so the bus is overloaded. One of them can never be on time."""
    content = simple([1, 1], [1, 1], links=[link("c0", "c1")])
    content["buses"][0]["max_load"] = 1e-9
    content["buses"].append(content["buses"][0] | {"name": "idle", "delay": 9.0})
    for component, deadline in zip(content["components"], (0.05, 1.0), strict=True):
        component |= {"period": 1.0, "wcet": 0.1, "deadline": deadline}
    problem = narrowed(prepared(content | {"apart": [["c0", "c1"]]})[1])
    placed, archive = np.arange(2, dtype=np.uint16), LocalArchive.closed(problem)
    subproblem = draw_subproblem(np.random.default_rng(0), problem, np.empty((0, 2)), (0, 1), 1)
    state = SearchState.on(problem).reset(problem, placed, subproblem)
    first, move, stream = state.row_weights[0], CompoundMove.on(problem), np.ones(1, np.uint64)
    anneal(
        problem,
        state,
        move,
        schedules.restoring(20_000),
        archive,
        VisitLog.watching(),
        stream,
        placed,
    )
    for passed, kept in state.row_weights[:2], state.usage.analysis.weights[:2]:
        assert passed > first > kept
