from itertools import combinations

import numpy as np
import pytest

from ray_deploy.model.columns import SUMS, VIOLATION
from ray_deploy.model.generator import generate
from ray_deploy.model.problem import is_plainly_impossible, narrowed
from ray_deploy.search.evaluation.admission import scored
from ray_deploy.search.evaluation.archive import LocalArchive
from ray_deploy.search.evaluation.visits import VisitLog, hashes_of
from ray_deploy.search.exact.enumeration import list_feasible
from ray_deploy.search.local.annealing import bus_prices, schedules
from ray_deploy.search.local.annealing.anneal import anneal
from ray_deploy.search.local.annealing.search_state import SearchState, update_scores
from ray_deploy.search.local.budget import budget_for
from ray_deploy.search.local.moves.compound_move import CompoundMove
from ray_deploy.search.local.pareto_search import Neighbourhood, pareto_local_search
from ray_deploy.search.local.restoration import restore_feasibility
from ray_deploy.search.local.ruin_recreate import Recreation, ruin_and_recreate
from ray_deploy.search.local.shape import Shape
from ray_deploy.search.local.subproblems import draw_subproblem
from tests.support.instances import link, networked, prepared, simple, small, some_baseline
from tests.support.plain import Plain, nondominated
from tests.support.planted import planted, safe

GOALS = [
    {},
    {"objectives": ["cost", "bus_load"], "limits": {"changes": 4}},
    {"objectives": ["co", "ecu_load", "changes"], "limits": {"cost": 20}},
]


def problem_of(seed):
    content = planted(seed, networked if seed % 3 else small).content
    baseline = some_baseline(content, seed) if seed % 3 else None
    return narrowed(prepared(content, baseline, **GOALS[seed % 3])[1])


SOLVABLE = [seed for seed in range(21) if seed not in (14, 20)]


def test_the_walks_have_deployments_to_choose_from():
    assert all(len(list_feasible(problem_of(seed), 9, 1e6)[0]) > 3 for seed in SOLVABLE)


def empty_archive(problem):
    return LocalArchive.knowing(problem, np.empty((0, len(problem.aims.point))))


def assert_honest(archive, problem):
    rows = archive.new_rows()
    scores = scored(problem, archive.placed[rows])
    assert len(rows)
    assert (scores[:, VIOLATION] == 0).all()
    assert scores[:, problem.aims.point] == pytest.approx(archive.points[rows], abs=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_the_archive_keeps_what_is_nondominated_with_the_fewest_changes(seed):
    objectives = ["dtr", "co", "cost", "bus_load"][: 1 + seed % 4]
    _, problem = prepared(simple([1], [1]), {}, objectives=objectives)
    columns, archive = problem.aims.point, empty_archive(problem)
    scores = np.random.default_rng(seed).integers(0, 9, (300, VIOLATION + 1)).astype(float)
    scores[:, columns[0]] += 30 - scores[:, columns[1:-1]].sum(axis=1)
    archive.add(np.arange(300, dtype=np.uint16)[:, None], scores)
    points, kept = list(map(tuple, scores[:, columns])), archive.placed[archive.new_rows(), 0]
    front = nondominated(point[:-1] for point in points)
    expected = [min(point for point in points if point[:-1] == best) for best in front]
    assert sorted(points[row] for row in kept) == expected


@pytest.mark.parametrize("seed", range(20))
def test_enumeration_finds_what_brute_force_finds(seed):
    content = (safe(seed) if seed % 2 else planted(seed)).content if seed % 5 else small(seed)
    vehicle, problem = prepared(content)
    placed, is_complete = list_feasible(problem, 10_000, 1e9)
    expected = [tuple(vehicle.hosts(found)) for found in Plain(content).feasible()]
    assert is_complete
    assert expected or seed % 5 == 0
    assert sorted(map(tuple, placed[:, vehicle.unit_of])) == expected
    assert not (expected and is_plainly_impossible(problem))


@pytest.mark.parametrize("seed", SOLVABLE)
def test_a_walks_running_scores_and_tables_do_not_drift(callable_from_python, monkeypatch, seed):
    monkeypatch.setattr(bus_prices, "_AT_THE_PEAK", 0.0)  # else the prices depend on the start
    problem, stream = problem_of(seed), np.ones(1, np.uint64)
    archive, move, states = empty_archive(problem), CompoundMove.on(problem), []
    subproblem = draw_subproblem(np.random.default_rng(seed), problem, archive.front(), (0, 0.5), 1)
    placed = problem.options.firsts()
    for work in (200_000, 0):
        state = SearchState.on(problem).reset(problem, placed, subproblem)
        schedule = schedules.diversifying(work)
        anneal(problem, state, move, schedule, archive, VisitLog.watching(), stream, placed.copy())
        callable_from_python(update_scores)(problem, state)
        usage, placed = state.usage, state.placed
        sums = state.scores[:SUMS], state.scores[VIOLATION]
        states.append((*sums, *state.tables[:2], usage.slack, usage.loads, usage.receivers))
    for running, fresh in zip(*states, strict=True):
        assert running == pytest.approx(fresh, abs=1e-6)
    assert_honest(archive, problem)


def test_schedules_cool_down():
    problem, random = problem_of(0), np.random.default_rng(0)
    for number in range(40):
        subproblem = draw_subproblem(random, problem, np.empty((0, 2)), (0.0, 1.0), 1.0)
        drawn = schedules.draw(random, 1000, Shape.of(problem), number % 2 == 0, subproblem)
        phases = schedules.recombining(drawn, budget_for(Shape.of(problem), is_tight=False))
        for schedule in (drawn, *phases, schedules.diversifying(1000)):
            assert schedule.first_temperature >= schedule.last_temperature > 0


@pytest.mark.parametrize(
    ("objectives", "span", "expected"),
    [
        (("dtr", "co"), (0.0, 0.1), True),
        (("dtr", "co"), (0.3, 0.7), False),
        (("dtr", "co"), (0.9, 1.0), True),
        (("co",), (0.0, 1.0), False),
    ],
)
def test_only_one_of_several_objectives_has_an_end_of_the_front(objectives, span, expected):
    problem, random = prepared(generate(6, 12), objectives=objectives)[1], np.random.default_rng(0)
    front = np.empty((0, len(objectives)))
    drawn = [draw_subproblem(random, problem, front, span, 1.0) for _ in range(20)]
    assert {subproblem.is_at_an_end for subproblem in drawn} == {expected}


@pytest.mark.parametrize("objectives", [("cost", "co"), ("co", "cost")])
def test_beside_the_cost_of_hosts_the_other_objective_guides_most_walks_but_not_all(objectives):
    problem = prepared(planted(1, networked).content, objectives=objectives)[1]
    random, front = np.random.default_rng(0), np.empty((0, 2))
    drawn = [draw_subproblem(random, problem, front, (0.0, 1.0), 1.0) for _ in range(300)]
    cost = problem.aims.objectives[objectives.index("cost")]
    shares = np.array([each.weights[cost] for each in drawn]) * problem.aims.scales[cost]
    assert 0.8 < np.mean((shares > 0.099) & (shares < 0.501)) < 0.95
    assert shares.min() < 0.01
    assert shares.max() > 0.99


def test_where_hosts_cost_recombination_is_the_cooler_the_more_units_there_are():
    shape = Shape.of(prepared(planted(1, networked).content, objectives=["cost"])[1])
    assert shape.is_packing
    heats = [budget_for(shape._replace(units=n), is_tight=False).heat for n in (40, 65, 100)]
    assert 1 > heats[0] > heats[1] > heats[2] > 0


def test_pareto_local_search_leaves_no_better_neighbour():
    problem = narrowed(prepared(generate(6, 12, colocation=True, allowed=0.7, seed=2))[1])
    start, archive = list_feasible(problem, 0, 1e9)[0], empty_archive(problem)
    archive.add(start, scored(problem, start))
    pareto_local_search(problem, archive, Neighbourhood.of(problem), np.ones(1, np.uint64), 10**9)
    assert_honest(archive, problem)
    units, neighbours = np.arange(start.shape[1]), []
    for placed in archive.placed[archive.new_rows()]:
        neighbours += [np.where(units == unit, ecu, placed) for unit in units for ecu in range(6)]
        neighbours += [
            placed[np.where(units == a, b, np.where(units == b, a, units))]
            for a, b in combinations(units, 2)
        ]
    scores = scored(
        problem,
        np.array([n for n in neighbours if problem.options.table()[units, n].all()], np.uint16),
    )
    assert all((archive.front() <= s[:2] + 1e-9).all(axis=1).any() for s in scores if s[-1] == 0)


@pytest.mark.parametrize("seed", SOLVABLE)
def test_ruin_and_recreate_stays_feasible_and_gets_everywhere(seed):
    problem = problem_of(seed)
    feasible, archive = list_feasible(problem, 10_000, 1e9)[0], empty_archive(problem)
    visits, placed = VisitLog.watching(np.sort(hashes_of(feasible))), feasible[0].copy()
    space, stream = Recreation.of(problem), np.ones(1, np.uint64)
    ruin_and_recreate(problem, space, placed, archive, visits, stream, 10**6)
    assert visits.visited.all()
    assert_honest(archive, problem)


def test_uneven_traffic_calls_for_a_colder_walk():
    def of(*frequencies):
        links = [link(f"c{i}", f"c{i + 1}", frequency) for i, frequency in enumerate(frequencies)]
        return Shape.of(prepared(simple([9, 9], [1] * 5, links=links))[1]).lightness

    assert of(5, 5, 5, 5) == of() == of(0, 0) == 1
    assert of(1, 1, 999, 999) == pytest.approx(0.01)


@pytest.mark.parametrize("bound", ["max_load", "max_latency", "changes"])
def test_penalties_lead_a_walk_to_what_only_one_deployment_in_a_billion_keeps(bound):
    """Thirty pairs each share an ECU. The objective pulls the other way, or nowhere."""
    pairs = [(f"c{2 * pair}", f"c{2 * pair + 1}") for pair in range(30)]
    content = simple([90] * 2, [1] * 60, links=[link(*pair) for pair in pairs])
    today = {name: f"e{number % 2}" for number, name in enumerate(sum(pairs, ()))}
    goal = {"objectives": ["changes"]}
    if bound == "max_load":
        content["buses"][0]["max_load"] = 0.1
    elif bound == "max_latency":
        content["chains"] = [{"name": x[0], "components": x, "max_latency": 0.1} for x in pairs]
    else:
        goal = {"objectives": ["co"], "limits": {"changes": 0}}
    problem = prepared(content, today, **goal)[1]
    start = problem.baseline if "limits" not in goal else np.zeros(60, np.uint16)
    assert scored(problem, start[None])[0, VIOLATION] > 0
    assert len(list(restore_feasibility(problem, [start], [0.5]))) == 1
