from itertools import combinations

import numpy as np
import pytest

from ray_deploy.model.generator import generate
from ray_deploy.model.problem import is_plainly_impossible, narrowed
from ray_deploy.search.archive import LocalArchive
from ray_deploy.search.backtracking import Backtracking
from ray_deploy.search.enumeration import list_feasible
from ray_deploy.search.local import schedules
from ray_deploy.search.local.anneal import anneal
from ray_deploy.search.local.compound_move import CompoundMove
from ray_deploy.search.local.directions import temperature_ratio
from ray_deploy.search.local.pareto_search import pareto_local_search
from ray_deploy.search.local.ruin_recreate import ruin_and_recreate
from ray_deploy.search.local.search_state import SearchState
from ray_deploy.search.scoring import scored
from ray_deploy.search.visits import VisitLog, hashes_of
from tests.support.instances import link, prepared, simple, small
from tests.support.plain import Plain, front_of

SOLVABLE = [
    seed for seed in range(30) if len(list_feasible(prepared(small(seed))[1], 9, 1e6)[0]) > 3
]


def empty_archive(problem):
    return LocalArchive.knowing(np.empty((0, 2)), len(problem.demand))


def assert_honest(archive, problem):
    rows = archive.new_rows()
    assert len(rows)
    expected = np.column_stack([archive.scores[rows], np.zeros(len(rows))])
    assert scored(problem, archive.placed[rows]) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_the_archive_keeps_what_is_nondominated(seed):
    points = np.random.default_rng(seed).integers(0, 30, (300, 2)).astype(float)
    points[:, 1] += 30 - points[:, 0]
    archive = LocalArchive.knowing(np.empty((0, 2)), 1)
    archive.add(np.arange(300, dtype=np.uint16)[:, None], points)
    assert [(-a, b) for a, b in archive.points()] == front_of((-a, b) for a, b in points)
    assert (points[archive.placed[archive.new_rows(), 0]] == archive.points()).all()


@pytest.mark.parametrize("seed", range(20))
def test_enumeration_finds_what_brute_force_finds(seed):
    vehicle, problem = prepared(small(seed))
    placed, is_complete = list_feasible(problem, 10_000, 1e9)
    expected = [tuple(vehicle.hosts(found)) for found in Plain(small(seed)).feasible()]
    assert is_complete
    assert sorted(map(tuple, placed[:, vehicle.unit_of])) == expected
    assert not (expected and is_plainly_impossible(problem))


@pytest.mark.parametrize("seed", SOLVABLE)
def test_a_walks_running_scores_and_tables_do_not_drift(seed):
    problem = narrowed(prepared(small(seed))[1])
    state, archive, weights = (
        SearchState.on(problem),
        empty_archive(problem),
        np.array([0.05, 0.01]),
    )
    state.placed[:] = problem.options.item[problem.options.start[:-1]]
    best, stream, move = state.placed.copy(), np.ones(1, np.uint64), CompoundMove.on(problem)
    for target in (state, fresh := SearchState.on(problem)):
        target.reset(problem, state.placed, weights)
        schedule = schedules.diversifying(200_000 if target is state else 0, ecus=4)
        anneal(problem, target, move, schedule, archive, VisitLog.watching(), stream, best)
    for name in ("scores", "slack", "by_zone", "by_ecu", "occupancy"):
        assert getattr(state, name) == pytest.approx(getattr(fresh, name), abs=1e-6)
    assert_honest(archive, problem)


def test_pareto_local_search_leaves_no_better_neighbour():
    problem = narrowed(prepared(generate(6, 12, colocation=True, allowed=0.7, seed=2))[1])
    start, archive = list_feasible(problem, 0, 1e9)[0], empty_archive(problem)
    archive.add(start, scored(problem, start))
    pareto_local_search(
        problem, archive, start[0].copy(), problem.capacity.copy(), np.ones(1, np.uint64), 10**9
    )
    assert_honest(archive, problem)
    units, neighbours = np.arange(start.shape[1]), []
    for placed in archive.placed[archive.new_rows()]:
        neighbours += [np.where(units == unit, ecu, placed) for unit in units for ecu in range(6)]
        neighbours += [
            placed[np.where(units == a, b, np.where(units == b, a, units))]
            for a, b in combinations(units, 2)
        ]
    scores = scored(
        problem, np.array([n for n in neighbours if problem.allowed[units, n].all()], np.uint16)
    )
    assert all((archive.points() <= s[:2] + 1e-9).all(axis=1).any() for s in scores if s[2] == 0)


@pytest.mark.parametrize("seed", SOLVABLE)
def test_ruin_and_recreate_stays_feasible_and_gets_everywhere(seed):
    problem = narrowed(prepared(small(seed))[1])
    feasible, archive = list_feasible(problem, 10_000, 1e9)[0], empty_archive(problem)
    visits, placed = VisitLog.watching(np.sort(hashes_of(feasible))), feasible[0].copy()
    scratch = np.empty(4, np.bool_), np.empty(3)
    ruin_and_recreate(
        problem,
        Backtracking.of_all(problem),
        placed,
        *scratch,
        archive,
        visits,
        np.ones(1, np.uint64),
        10**6,
    )
    assert visits.visited.all()
    assert_honest(archive, problem)


def test_uneven_traffic_calls_for_a_colder_walk():
    def of(*frequencies):
        links = [link(f"c{i}", f"c{i + 1}", frequency) for i, frequency in enumerate(frequencies)]
        return temperature_ratio(prepared(simple([9, 9], [1] * 5, links=links))[1])

    assert of(5, 5, 5, 5) == of() == of(0, 0) == 1
    assert of(1, 1, 999, 999) == pytest.approx(0.01)
