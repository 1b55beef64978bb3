"""What fills the front of a vehicle with many units: buying, splitting and recombining."""

from collections import Counter

import numpy as np
import pytest

from ray_deploy.search.hardware import epoch
from ray_deploy.search.hardware.finds import Finds
from ray_deploy.search.hardware.front_recombination import FrontRecombination
from ray_deploy.search.hardware.island import ChoosingIsland
from ray_deploy.search.hardware.probes import Probes
from ray_deploy.search.hardware.savings import Savings
from ray_deploy.search.hardware.splitting import split_a_host
from ray_deploy.search.local.local_search import walk_count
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
from tests.support.instances import link, prepared, simple

ROLE = Role(IslandSettings(), (0, 1), 4)


def chain(memories, costs, units=6):
    links = [link(f"c{n}", f"c{n + 1}", n % 5 + 1, 0) for n in range(units - 1)]
    content = simple(memories, [1] * units, links=links)
    for ecu, cost in zip(content["ecus"], costs, strict=True):
        ecu["cost"] = cost
    content["ecus"][-1]["optional"] = True
    return content


def by_cost_and_co(content):
    return prepared(content, objectives=["cost", "co"])[1]


def savings_of(problem, row, seed=0):
    """With the row and its point."""
    networks, walks = walks_from(problem, row, seed=seed)
    return Savings(networks, walks.finds, walks.random), walks.finds.rows[0], walks.finds.points[0]


def test_a_host_is_bought_with_its_buses():
    content = chain([3, 3, 6], [10, 10, 100])
    bus = content["buses"][0]
    uplink = bus | {"name": "uplink", "ecus": ["e1", "e2"], "optional": True, "cost": 7}
    spare = uplink | {"name": "spare", "ecus": ["e0", "e1"]}
    content["buses"] = [bus | {"ecus": ["e0", "e1"]}, uplink, spare]
    savings, row, point = savings_of(by_cost_and_co(content), [0, 0, 0, 1, 1, 1, True, True, True])
    bought = savings.adding_a_host(row, point)
    assert (bought.amount, bought.point[0]) == (-107, 127)
    assert bought.omitted.tolist() == [False, False, True]
    assert bought.is_open.all()


def test_no_host_is_bought_twice():
    savings, row, point = savings_of(vehicle(), CENTRAL)
    assert savings.adding_a_host(row, point) is None


def test_a_probe_that_buys_a_computer_moves_units_there_whatever_it_costs(monkeypatch):
    monkeypatch.setattr(Probes, "may_fill_the_front", lambda _: True)
    monkeypatch.setattr("ray_deploy.search.hardware.probes._BUYING", 1)
    problem = vehicle(price=10_000)
    networks, walks = walks_from(problem, PAIRED)
    probes = Probes(networks, walks, ROLE, IslandState.first(problem, 0, 0))
    assert 0 in probes.elsewhere((0, 1)).row[:6]


def test_a_split_opens_only_ecus_that_cost_less_together_and_are_not_optional():
    costs, opened = [100, 10, 11, 12, 85, 1], set()
    problem = by_cost_and_co(chain([6, 2, 2, 2, 2, 2], costs))
    for seed in range(20):
        savings, row, point = savings_of(problem, [0, 0, 0, 0, 0, 1, True], seed)
        split = savings.splitting_a_host(row, point)
        assert split.point[0] == split.is_open @ costs == 110 - split.amount
        opened.add(tuple(np.flatnonzero(split.is_open).tolist()))
    assert opened == {(1, 2, 3), (1, 2, 4), (1, 3, 4)}


def test_a_split_prefers_the_ecus_on_the_buses_of_the_host():
    content = chain([5, 1, 5, 5, 5], [100, 10, 60, 60, 1])
    content["components"][5]["allowed_ecus"] = ["e1"]
    bus = content["buses"][0]
    content["buses"] = [
        bus | {"ecus": ["e0", "e1", "e3"]},
        bus | {"name": "far", "ecus": ["e1", "e2", "e4"]},
    ]
    for seed in range(8):
        savings, row, point = savings_of(by_cost_and_co(content), [0, 0, 0, 0, 0, 1, True], seed)
        assert np.flatnonzero(savings.splitting_a_host(row, point).is_open).tolist() == [1, 3]


@pytest.mark.parametrize("seed", range(3))
def test_splitting_reaches_a_car_that_no_saving_can(seed):
    problem = by_cost_and_co(chain([4, 2, 2, 2, 2], [100, 10, 11, 12, 50]))
    networks, walks = walks_from(problem, [0, 0, 0, 0, 1, 1, True], seed=seed)
    assert split_a_host(networks, walks, (0, 1), 1.0)
    assert walks.finds.points[:, 0].min() == 33


def test_no_work_goes_to_a_split_where_no_host_can_go():
    networks, walks = walks_from(vehicle(), CENTRAL)
    assert not split_a_host(networks, walks, (0, 1), 1.0)
    assert walks.moves == 0


def test_the_rows_on_the_front_are_those_that_no_known_point_beats():
    problem = vehicle()
    networks, walks = walks_from(problem, CENTRAL, PAIRED, SCATTERED)
    rows, points = walks.finds.rows, walks.finds.points

    def on_front(known):
        finds = Finds(problem, networks, rows, known)
        return sorted(finds.rows[finds.on_front()].tolist())

    assert on_front(points) == [CENTRAL, PAIRED]
    assert on_front(np.array([[99.0, 0.0]])) == [PAIRED]
    assert on_front(np.array([[1.0, 0.0]])) == [CENTRAL, PAIRED]


@pytest.mark.parametrize("seed", range(3))
def test_a_recombination_on_fixed_hosts_reaches_the_best_of_brute_force_there(seed):
    problem = vehicle()
    networks, walks = walks_from(problem, SCATTERED, CENTRAL, seed=seed)
    finds = walks.finds
    FrontRecombination(networks, walks, (0, 1)).on_its_hosts(finds.points[:, 0].argmin(), 1.0)
    assert 0 not in finds.rows[2:, :6]
    assert finds.front()[0] == pytest.approx(best_without_the_computer(problem))


@pytest.mark.parametrize(
    ("recombine", "lent"),
    [(FrontRecombination.on_its_hosts, []), (FrontRecombination.on_any_hosts, [0])],
)
def test_a_parent_from_another_network_lends_the_ecus_that_may_be_used(
    monkeypatch, recombine, lent
):
    networks, walks = walks_from(vehicle(), SCATTERED, [0, 0, 0, 0, 1, 1, False])
    phases = []
    monkeypatch.setattr(walks, "searching", lambda *arguments: phases.extend(arguments[3:]))
    recombine(FrontRecombination(networks, walks, (0, 1)), walks.finds.points[:, 0].argmin(), 1.0)
    options = [sorted(phases[0].problem.options.row(unit).tolist()) for unit in range(6)]
    assert options == [[*lent, 1], [*lent, 2], [*lent, 3], [*lent, 1], [1, 2], [1, 3]]


def many(units, objectives):
    content = chain([units, 60, 60, 60, units], [100, 10, 11, 12, 150], units)
    return prepared(content, objectives=objectives)[1]


def epochs(problem, count, island=None):
    """On one island throughout, or else each on a new one."""
    state, nobody = IslandState.first(problem, 0, 0), Immigrants.none(problem.row_length)
    for _ in range(count):
        state = (island or ChoosingIsland(problem)).run_epoch(ROLE, state, nobody, 10).state
    return state


@pytest.fixture
def calls(monkeypatch):
    counts = Counter()

    def count(owner, name):
        function = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *x: counts.update([name]) or function(*x))

    count(epoch, "split_a_host")
    count(Savings, "adding_a_host")
    count(FrontRecombination, "on_its_hosts")
    count(FrontRecombination, "on_any_hosts")
    return counts


def test_an_island_with_many_units_does_it_all_and_repeatably(calls):
    problem = many(151, ["cost", "co"])
    state = epochs(problem, 25, ChoosingIsland(problem))
    assert len(calls) == 4
    assert state.known.tolist() == [[33, 1], [100, 0]]
    again = epochs(problem, 25)
    assert np.array_equal(again.placed, state.placed)
    assert np.array_equal(again.stream, state.stream)


@pytest.mark.parametrize(("units", "objectives"), [(150, ["cost", "co"]), (151, ["cost"])])
def test_with_fewer_units_or_by_cost_alone_an_island_does_none_of_it(calls, units, objectives):
    problem = many(units, objectives)
    assert len(epochs(problem, 25, ChoosingIsland(problem)).known)
    assert not calls


@pytest.mark.parametrize(
    ("changes", "objectives", "counts"),
    [
        ({}, 2, [2, 3, 4, 5]),
        ({}, 3, [4, 6, 8, 8]),
        ({}, 1, [4, 4, 4, 5]),
        ({"units": 150}, 2, [4, 4, 4, 5]),
        ({"is_timed": False}, 2, [4, 4, 4, 5]),
        ({"is_one_network": False}, 2, [4, 4, 4, 5]),
    ],
)
def test_a_short_epoch_with_many_units_has_fewer_walks(changes, objectives, counts):
    shape = walks_from(vehicle(), CENTRAL)[0].whole.island.tables.shape
    shape = shape._replace(units=151, is_timed=True, exchanges=0.0)._replace(**changes)
    works = 1_000_000, 12_000_000, 30_000_000, 100_000_000
    assert [walk_count(shape, objectives, work) for work in works] == counts
