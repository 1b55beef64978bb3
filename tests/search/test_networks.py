"""An island's epoch where hardware is optional."""

import random
from collections import Counter
from functools import cache

import numpy as np
import pytest

from ray_deploy import Instance, evaluate, read, solve
from ray_deploy.model.vehicle import Vehicle
from ray_deploy.search.hardware.connectivity import Connectivity
from ray_deploy.search.hardware.finds import Finds
from ray_deploy.search.hardware.island import ChoosingIsland
from ray_deploy.search.hardware.networks import Networks
from ray_deploy.search.hardware.omitting import sparse_network
from ray_deploy.search.hardware.probes import Probes
from ray_deploy.search.hardware.savings import Savings
from ray_deploy.search.hardware.walks import Walks
from ray_deploy.search.island import Island
from ray_deploy.search.pacing import work_share
from ray_deploy.search.settings import IslandSettings
from ray_deploy.search.state import Immigrants, IslandState, Role
from tests.support.instances import ROOT, link, prepared, simple
from tests.support.plain import without
from tests.support.plain_safety import fatal_failures, reaches
from tests.support.planted import ring

ZONES = ROOT / "configs/instances/zones.json"
ROLE = Role(IslandSettings(effort=0.1), (0, 1), 4)


def with_a_spare_bus(**task):
    """Two components that talk, each on an ECU of its own. The spare bus is of no use."""
    content = simple([1, 1], [1, 1], links=[link("c0", "c1")])
    content["components"][0] |= task
    content["buses"].append(
        content["buses"][0] | {"name": "spare", "delay": 9, "cost": 5, "optional": True}
    )
    return prepared(content, objectives=["cost"])[1]


@pytest.mark.parametrize("task", [{}, {"period": 1.0, "wcet": 0.1}])
def test_an_island_that_finds_nothing_new_stagnates(task):
    problem, counts = with_a_spare_bus(**task), []
    island, state = ChoosingIsland(problem), IslandState.first(problem, 1, 0)
    for _ in range(4):
        state = island.run_epoch(ROLE, state, Immigrants.none(problem.row_length), 10).state
        counts.append(state.stagnation)
    assert counts == [0, 10, 20, 30]


def test_an_immigrant_brings_its_network_and_is_no_news():
    problem, row = with_a_spare_bus(), np.array([[0, 1, True]], np.uint16)
    state = IslandState.first(problem, 1, 0)
    batch = Immigrants(row, np.array([1]), np.empty((0, 1)))
    epoch = ChoosingIsland(problem).run_epoch(ROLE, state, batch, 1)
    assert epoch.statistics.accepted.tolist() == [True]
    assert (epoch.state.placed.tolist(), len(epoch.report.placed)) == (row.tolist(), 0)


def test_connectivity_against_a_plain_search_of_the_graph():
    verdicts = Counter()
    for seed in range(80):
        content, draw = ring(seed), random.Random(seed)
        for part in (*content["ecus"], *content["buses"]):
            part["optional"] = True
        if is_of_buses := seed % 2:
            content["functions"][0]["survives"] = ["bus"]
        vehicle = Vehicle(Instance(**content))
        for _ in range(10):
            deployment = {name: draw.choice(vehicle.ecus) for name in vehicle.components}
            omitted = np.array([draw.random() < 0.1 for _ in vehicle.hardware.parts])
            names = vehicle.hardware.named(omitted)
            left = without(content, names)
            ends = [(deployment[x["from"]], deployment[x["to"]]) for x in content["links"]]
            verdict = "holds"
            if {*deployment.values()} & {*names["ecus"]}:
                verdict = "no host"
            elif not all(reaches(left, *pair, set(), None) for pair in ends):
                verdict = "no route"
            elif any(fatal_failures(left, deployment).values()):
                verdict = "fatal bus" if is_of_buses else "fatal failure"
            connectivity = Connectivity(vehicle, vehicle.hosts(deployment))
            found = connectivity.is_routed_without(omitted), connectivity.holds_without(omitted)
            assert found == (not verdict.startswith("no "), verdict == "holds"), (seed, verdict)
            verdicts[verdict] += 1
    assert len(verdicts) == 5
    assert min(verdicts.values()) >= 10


def test_a_probe_moves_all_off_a_computer_and_buys_the_links_that_replace_it(monkeypatch):
    """Four zones hang on a central computer, or on three links among themselves."""
    links = [link(f"c{n}", f"c{n + 1}") for n in range(47)]
    content = simple([48] + [14] * 4, [1] * 48, links=links)
    content["ecus"][0] |= {"optional": True, "cost": 100}
    medium, ends = content["buses"][0], [(0, n) for n in range(1, 5)] + [(1, 2), (2, 3), (3, 4)]
    content["buses"] = [
        medium | {"name": f"b{a}{b}", "ecus": [f"e{a}", f"e{b}"], "optional": True, "cost": 1}
        for a, b in ends
    ]
    problem = prepared(content, objectives=["cost"])[1]
    networks, on_central = Networks(problem.choice), np.array([[0] * 49 + [1] * 7], np.uint16)
    finds = Finds(problem, networks, on_central, np.empty((0, 1)))
    monkeypatch.setattr("ray_deploy.search.hardware.probes._ANY_HOSTS", 0)
    monkeypatch.setattr(networks, "near", lambda *_: None)
    state = IslandState.first(problem, 0, 0)
    probes = Probes(networks, Walks(finds, state, 1), ROLE, state)
    for _ in range(12):
        probes.elsewhere((0, 1))
    omitted = finds.rows[finds.points[:, 0].argmin(), 48:]
    assert networks.hardware.named(omitted) == {
        "ecus": ["e0"],
        "buses": ["b01", "b02", "b03", "b04"],
    }


def with_a_spare_host_and_bus():
    """c0 is tied to e0, and c1 to e1. c2 is faster on e2, and fits on e0. Either bus would do."""
    content = simple([2, 1, 1], [1, 1, 1], links=[link("c0", "c1"), link("c1", "c2")])
    content["components"][0]["allowed_ecus"] = ["e0"]
    content["components"][1]["allowed_ecus"] = ["e1"]
    for ecu in content["ecus"]:
        ecu["cost"] = 10
    bus = content["buses"][0] | {"optional": True}
    content["buses"] = [bus | {"name": "fast", "cost": 3}, bus | {"delay": 9, "cost": 1}]
    content["buses"] += [bus | {"name": "own", "ecus": ["e1", "e2"], "delay": 0, "optional": False}]
    problem = prepared(content, objectives=["cost", "co"])[1]
    networks, row = Networks(problem.choice), np.array([[0, 1, 2, False, False]], np.uint16)
    return problem, networks, Finds(problem, networks, row, np.empty((0, 2)))


def test_savings_are_those_that_leave_each_unit_a_host():
    _, networks, finds = with_a_spare_host_and_bus()
    savings = Savings(networks, finds, np.random.default_rng(0))
    drawn = [savings.promising()[0] for _ in range(30)]
    assert {(x.amount, *x.is_open.tolist(), *x.omitted.tolist()) for x in drawn} == {
        (10, True, True, False, False, False),
        (3, True, True, True, True, False),
        (1, True, True, True, False, True),
    }


def test_a_saving_that_would_stay_behind_the_front_is_passed_over():
    problem, networks, finds = with_a_spare_host_and_bus()
    finds = Finds(problem, networks, finds.rows, finds.points - [2, 0])
    savings = Savings(networks, finds, np.random.default_rng(0))
    assert {savings.promising()[0].amount for _ in range(30)} == {10, 3}


def test_probes_with_savings_keep_off_a_closed_host_and_reach_the_cheapest_car(monkeypatch):
    problem, networks, finds = with_a_spare_host_and_bus()
    monkeypatch.setattr("ray_deploy.search.hardware.probes._SAVING", 1)
    state = IslandState.first(problem, 0, 0)._replace(generation=10)
    probes = Probes(networks, Walks(finds, state, 1), ROLE, state)
    monkeypatch.setattr("ray_deploy.search.hardware.savings._OF_PARTS", 0)
    assert {int(probes.elsewhere((0, 1)).row[2]) for _ in range(10)} == {0}
    monkeypatch.setattr("ray_deploy.search.hardware.savings._OF_PARTS", 1)
    for _ in range(10):
        probes.elsewhere((0, 1))
    assert finds.rows[finds.points[:, 0].argmin()].tolist() == [0, 1, 0, True, False]


def test_an_island_leaves_its_directions_for_an_immigrant_that_has_advanced_the_front(monkeypatch):
    problem, _, _ = with_a_spare_host_and_bus()
    rows = np.array([[0, 1, 0, False, True], [0, 1, 0, True, False]], np.uint16)
    island, role, searched = ChoosingIsland(problem), ROLE._replace(directions=(0.9, 1)), []
    fastest, cheapest = (Immigrants(row[None], np.array([1]), np.empty((0, 2))) for row in rows)
    run_epoch = Island.run_epoch

    def watched(self, role, *others, **options):
        searched.append(role.directions)
        return run_epoch(self, role, *others, **options)

    monkeypatch.setattr(Island, "run_epoch", watched)
    monkeypatch.setattr(Probes, "elsewhere", lambda *_: None)
    monkeypatch.setattr("ray_deploy.search.hardware.epoch._FOLLOWING", 1)
    state = IslandState.first(problem, 0, 0)
    for immigrants in fastest, cheapest, cheapest:
        state = island.run_epoch(role, state, immigrants, 1).state
    assert searched[0] == searched[2] == role.directions
    assert searched[1][1] < 0.3


@cache
def cheapest_car(seed):
    today, options = ZONES.with_name("zones-today.csv"), {"backend": "local", "islands": 2}
    question = {"objectives": "cost,changes", "baseline": today}
    return solve(ZONES, generations=70, seed=seed, **question, **options).pick(best="cost")


def test_a_sparse_network_has_no_part_that_its_hosts_could_do_without():
    vehicle, deployment, networks = Vehicle(read(ZONES)), cheapest_car(0).deployment, set()

    def works(omitted):
        seen = evaluate(vehicle.instance, deployment, omitted=vehicle.hardware.named(omitted))
        is_cut = any("route" in line for line in seen.violations)
        return not is_cut and not any(seen.fatal_failures.values())

    for seed in range(5):
        omitted = sparse_network(vehicle, vehicle.hosts(deployment), np.random.default_rng(seed))
        networks.add(omitted.tobytes())
        assert works(omitted)
        for part, (_, name) in enumerate(vehicle.hardware.parts):
            if not omitted[part] and name not in deployment.values():
                assert not works(omitted | (np.arange(len(omitted)) == part)), name
    assert len(networks) > 1


@pytest.mark.parametrize("seed", range(3))
def test_a_run_gets_from_domains_to_zones(seed):
    """The two networks differ in more than a dozen parts."""
    hosts = set(cheapest_car(seed).deployment.values())
    assert hosts == {"front_zone", "rear_zone", "central", "cockpit"}


@pytest.mark.parametrize(("task", "ramp"), [({}, 120), ({"period": 1.0, "wcet": 0.1}, 600)])
def test_with_deadlines_the_epochs_on_a_network_stay_short_for_longer(task, ramp):
    whole = Networks(with_a_spare_bus(**task).choice).whole
    for island, generations in (whole.island, ramp), (Island(whole.problem), 120):
        shape = island.tables.shape._replace(units=90, exchanges=0.0)
        shares = [work_share(shape, False, x) for x in (0, generations // 3, generations)]
        assert shares == pytest.approx([1 / 8, 1 / 4, 1])
