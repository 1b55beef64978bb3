from itertools import combinations

import numpy as np
import pytest

from ray_deploy.model.generator import generate
from ray_deploy.model.problem import is_plainly_impossible, narrowed
from ray_deploy.search.frontier import Frontier
from ray_deploy.search.listing import list_feasible
from ray_deploy.search.local.anneal import Schedule, anneal
from ray_deploy.search.local.draft import Draft
from ray_deploy.search.local.hops import hop
from ray_deploy.search.local.plan import fineness
from ray_deploy.search.local.sweep import sweep
from ray_deploy.search.local.walker import Walker, Weights
from ray_deploy.search.packing import Packing
from ray_deploy.search.scoring import scored
from ray_deploy.search.trail import Trail, fingerprints
from tests.support.instances import link, prepared, simple, small
from tests.support.plain import Plain, front_of

SOLVABLE = [
    seed for seed in range(30) if len(list_feasible(prepared(small(seed))[1], 9, 1e6)[0]) > 3
]


def empty_frontier(problem):
    return Frontier.knowing(np.empty((0, 2)), len(problem.demand))


def assert_honest(frontier, problem):
    rows = frontier.new_rows()
    assert len(rows)
    expected = np.column_stack([frontier.scores[rows], np.zeros(len(rows))])
    assert scored(problem, frontier.placed[rows]) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_the_frontier_keeps_what_is_nondominated(seed):
    points = np.random.default_rng(seed).integers(0, 30, (300, 2)).astype(float)
    points[:, 1] += 30 - points[:, 0]
    frontier = Frontier.knowing(np.empty((0, 2)), 1)
    frontier.add(np.arange(300, dtype=np.uint16)[:, None], points)
    assert [(-a, b) for a, b in frontier.points()] == front_of((-a, b) for a, b in points)
    assert (points[frontier.placed[frontier.new_rows(), 0]] == frontier.points()).all()


@pytest.mark.parametrize("seed", range(20))
def test_listing_finds_what_brute_force_finds(seed):
    vehicle, problem = prepared(small(seed))
    placed, is_complete = list_feasible(problem, 10_000, 1e9)
    expected = [tuple(vehicle.hosts(found)) for found in Plain(small(seed)).feasible()]
    assert is_complete
    assert sorted(map(tuple, placed[:, vehicle.unit_of])) == expected
    assert not (expected and is_plainly_impossible(problem))


@pytest.mark.parametrize("seed", SOLVABLE)
def test_a_walks_running_scores_and_tables_do_not_drift(seed):
    problem = narrowed(prepared(small(seed))[1])
    walker, frontier, weights = Walker.on(problem), empty_frontier(problem), Weights(0.05, 0.01)
    walker.placed[:] = problem.options.item[problem.options.start[:-1]]
    best, stream, draft = walker.placed.copy(), np.ones(1, np.uint64), Draft.on(problem)
    for target in (walker, fresh := Walker.on(problem)):
        target.placed[:] = walker.placed
        target.weigh(problem, weights)
        schedule = Schedule(200_000 * (target is walker), 300.0, 0.05, 4, 0.05, 1.0, 0.01, 0.01)
        anneal(problem, target, draft, weights, schedule, frontier, Trail.watching(), stream, best)
    for name in ("scores", "room", "by_zone", "by_ecu", "headcount"):
        assert getattr(walker, name) == pytest.approx(getattr(fresh, name), abs=1e-6)
    assert_honest(frontier, problem)


def test_a_sweep_leaves_no_better_neighbour():
    problem = narrowed(prepared(generate(6, 12, colocation=True, allowed=0.7, seed=2))[1])
    start, frontier = list_feasible(problem, 0, 1e9)[0], empty_frontier(problem)
    frontier.add(start, scored(problem, start))
    sweep(problem, frontier, start[0].copy(), problem.capacity.copy(), np.ones(1, np.uint64), 10**9)
    assert_honest(frontier, problem)
    units, neighbours = np.arange(start.shape[1]), []
    for placed in frontier.placed[frontier.new_rows()]:
        neighbours += [np.where(units == unit, ecu, placed) for unit in units for ecu in range(6)]
        neighbours += [
            placed[np.where(units == a, b, np.where(units == b, a, units))]
            for a, b in combinations(units, 2)
        ]
    scores = scored(
        problem, np.array([n for n in neighbours if problem.allowed[units, n].all()], np.uint16)
    )
    assert all((frontier.points() <= s[:2] + 1e-9).all(axis=1).any() for s in scores if s[2] == 0)


@pytest.mark.parametrize("seed", SOLVABLE)
def test_hops_stay_feasible_and_get_everywhere(seed):
    problem = narrowed(prepared(small(seed))[1])
    feasible, frontier = list_feasible(problem, 10_000, 1e9)[0], empty_frontier(problem)
    trail, placed = Trail.watching(np.sort(fingerprints(feasible))), feasible[0].copy()
    scratch = np.empty(4, np.bool_), np.empty(3)
    hop(
        problem,
        Packing.of_all(problem),
        placed,
        *scratch,
        frontier,
        trail,
        np.ones(1, np.uint64),
        10**6,
    )
    assert trail.visited.all()
    assert_honest(frontier, problem)


def test_uneven_traffic_calls_for_a_colder_walk():
    def of(*frequencies):
        links = [link(f"c{i}", f"c{i + 1}", frequency) for i, frequency in enumerate(frequencies)]
        return fineness(prepared(simple([9, 9], [1] * 5, links=links))[1])

    assert of(5, 5, 5, 5) == of() == of(0, 0) == 1
    assert of(1, 1, 999, 999) == pytest.approx(0.01)
