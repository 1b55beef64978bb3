"""Epochs that begin afresh on one choice of hardware."""

import numpy as np
import pytest

import ray_deploy
from ray_deploy.search.hardware.epoch import ChoosingEpoch
from ray_deploy.search.hardware.island import ChoosingIsland
from ray_deploy.search.hardware.repair import Repair
from ray_deploy.search.hardware.restarts import Restart, chances
from ray_deploy.search.hardware.savings import Savings
from ray_deploy.search.hardware.walks import Walks
from ray_deploy.search.local.approximate.walk import ApproximateEnd, ApproximateWalker
from ray_deploy.search.pacing import hardware_restart_chance
from ray_deploy.search.settings import IslandSettings
from ray_deploy.search.state import Immigrants, IslandState, Role
from tests.support.computer import (
    CENTRAL,
    PAIRED,
    SCATTERED,
    best_without_the_computer,
    vehicle,
    walks_from,
)
from tests.support.crowded import UNITS, crowded_vehicle
from tests.support.instances import prepared


@pytest.mark.parametrize("seed", range(3))
def test_the_empty_ecus_replace_a_computer_as_well_as_brute_force_can(seed):
    problem = vehicle()
    networks, walks = walks_from(problem, CENTRAL, seed=seed)
    repair = Restart(networks, walks, (0, 1), walks.finds.rows).replace_a_host(1.0)
    assert repair.violation == 0
    cheapest = walks.finds.points[:, 0] == 33
    assert walks.finds.rows[cheapest, -1].all()
    assert walks.finds.points[cheapest].min(axis=0) == pytest.approx(
        best_without_the_computer(problem)
    )


def test_a_replacement_saves_the_price_of_the_computer_less_that_of_the_new_hosts():
    networks, walks = walks_from(vehicle(), CENTRAL)
    finds = walks.finds
    saving = Savings(networks, finds, walks.random).replacing_a_host(finds.rows[0], finds.points[0])
    assert (saving.amount, saving.point[0]) == (67, 33)
    assert saving.is_open.tolist() == [False, True, True, True]


@pytest.mark.parametrize(
    ("changes", "row"),
    [({"price": 33}, CENTRAL), ({"allowed_ecus": ["e0"]}, CENTRAL), ({}, PAIRED)],
    ids=["it saves nothing", "a unit needs the computer", "there is no computer"],
)
def test_no_work_goes_to_a_replacement_that_cannot_help(changes, row):
    networks, walks = walks_from(vehicle(**changes), row)
    assert len(walks.finds.rows) == 1
    assert Restart(networks, walks, (0, 1), walks.finds.rows).replace_a_host(1.0) is None
    assert walks.moves == 0


@pytest.mark.parametrize("seed", range(3))
def test_a_point_that_is_searched_again_keeps_its_hardware_and_reaches_the_best_there(seed):
    problem = vehicle()
    networks, walks = walks_from(problem, SCATTERED, CENTRAL, seed=seed)
    finds, best = walks.finds, best_without_the_computer(problem)
    number = finds.points[:, 0].argmin()
    assert finds.points[number, 1] > best[1]
    restart = Restart(networks, walks, (0, 1), finds.rows)
    repair = restart.search_again(finds.rows[number], finds.points[number], 1.0)
    assert 0 not in repair.ends
    assert finds.front()[finds.front()[:, 0].argmin()] == pytest.approx(best)


def test_ends_that_join_a_repair_are_ranked_with_its_own():
    networks, walks = walks_from(vehicle(), SCATTERED)
    row, point = walks.finds.rows[0], walks.finds.points[0]
    saving = Savings(networks, walks.finds, walks.random).nothing(row, point)
    repair = Repair(walks, saving, networks.variant_of(row), (0, 1), [row])
    repair.join(np.array([PAIRED, SCATTERED], np.uint16))
    assert repair.ends.tolist() == [PAIRED[:6], SCATTERED[:6]]


@pytest.mark.parametrize(
    ("stagnation", "restarts", "is_due"), [(10, True, True), (0, True, False), (10, False, False)]
)
def test_only_an_island_that_has_found_nothing_restarts(monkeypatch, stagnation, restarts, is_due):
    problem, run, shares = vehicle(), Restart.run, []
    monkeypatch.setattr(ChoosingEpoch, "_may_repair", lambda *_: True)
    monkeypatch.setattr(Restart, "run", lambda self, *x: shares.append(x) or run(self, *x))
    role, placed = Role(IslandSettings(restarts=restarts), (0, 1), 4), np.uint16([CENTRAL])
    for seed in range(6):
        state = IslandState.first(problem, seed, 0)
        state = state._replace(generation=10, placed=placed, stagnation=stagnation)
        ChoosingIsland(problem).run_epoch(role, state, Immigrants.none(7), 10)
    assert bool(shares) == is_due


def test_each_point_has_a_chance_and_a_wide_or_tight_one_a_greater():
    even = chances(np.array([[0.0, 4.0], [1.0, 3.0], [2.0, 2.0], [3.0, 1.0]]), 0)
    assert even.sum() == pytest.approx(1)
    assert even[0] > even[1] > even[2] > even[3] > 0
    wide = chances(np.array([[0.0, 4.0], [0.1, 3.0], [2.0, 2.0], [3.0, 1.0]]), 0)
    assert wide[1] > wide[0]
    assert chances(np.array([[5.0]]), 0).tolist() == [1.0]


@pytest.mark.parametrize(("generation", "share"), [(0, 0.3 / 8), (1000, 0.3)])
def test_the_shorter_an_epoch_the_fewer_restarts_replace_a_host(monkeypatch, generation, share):
    monkeypatch.setattr(Restart, "replace_a_host", lambda *_: "replaced")
    monkeypatch.setattr(Restart, "search_again", lambda *_: "searched again")
    problem = vehicle()
    networks, first = walks_from(problem, CENTRAL)
    state = IslandState.first(problem, 0, 0)._replace(generation=generation)
    restart = Restart(networks, Walks(first.finds, state, 10), (0, 1), first.finds.rows)
    replaced = [restart.run(1.0) == "replaced" for _ in range(1000)]
    assert np.mean(replaced) == pytest.approx(share, abs=0.03)


@pytest.fixture
def crowded_restart():
    problem = prepared(crowded_vehicle(), objectives=["cost", "co"])[1]
    networks, walks = walks_from(problem, [0] * UNITS + [False])
    assert networks.whole.island.approximate_walker
    return Restart(networks, walks, (0, 1), walks.finds.rows), walks.finds


def test_a_walk_on_estimates_gathers_each_chain_on_a_small_ecu(crowded_restart):
    restart, finds = crowded_restart
    assert restart.replace_a_host(1.0).violation == 0
    assert finds.front().tolist() == [[90, 0]]
    repair = restart.search_again(finds.rows[-1], finds.points[-1], 1.0)
    assert repair.violation == 0
    assert 0 not in repair.ends


def test_the_analysis_takes_over_from_estimates_that_misjudge(monkeypatch, crowded_restart):
    (restart, finds), starts = crowded_restart, []

    def misjudging(_, problem, start, *rest):
        starts.append(start)
        return ApproximateEnd(start, 0, is_misjudged=True)

    monkeypatch.setattr(ApproximateWalker, "walk", misjudging)
    assert restart.replace_a_host(10.0).violation == 0
    assert len(starts) == 1
    assert not (finds.rows[:, :UNITS] == starts[0]).all(axis=1).any()


@pytest.mark.parametrize(("may_replace", "share"), [(True, 0.5), (False, 0)])
def test_with_estimates_a_short_epoch_may_replace_a_host(
    monkeypatch, crowded_restart, may_replace, share
):
    monkeypatch.setattr(Restart, "replace_a_host", lambda *_: "replaced")
    monkeypatch.setattr(Restart, "search_again", lambda *_: "searched again")
    replaced = [crowded_restart[0].run(1.0, may_replace) == "replaced" for _ in range(1000)]
    assert np.mean(replaced) == pytest.approx(share, abs=0.04)


def test_with_estimates_restarts_grow_common_and_most_so_once_an_island_has_stalled():
    def chance(generation, stagnation=0, restarts=True, has_estimates=True):
        state = IslandState.first(vehicle(), 0, 0)
        state = state._replace(generation=generation, stagnation=stagnation)
        return hardware_restart_chance(IslandSettings(restarts=restarts), state, has_estimates)

    assert 0 == chance(0) < chance(50) < chance(100) < chance(50, 10) == chance(1000) < 1
    assert chance(1000, has_estimates=False) == chance(1000, 10, restarts=False) == 0


def test_a_run_with_estimates_finds_the_cheapest_car_and_repeats(monkeypatch):
    instance, walk, walks = ray_deploy.Instance(**crowded_vehicle()), ApproximateWalker.walk, []
    monkeypatch.setattr(ApproximateWalker, "walk", lambda *x: walks.append(1) or walk(*x))
    flags = {"objectives": "cost,co", "generations": 80, "islands": 2, "backend": "local"}
    first, second = (ray_deploy.solve(instance, **flags).records() for _ in range(2))
    assert len(walks) > 4
    assert first == second
    assert [(each["cost"], each["co"]) for each in first] == [(90, 0)]
