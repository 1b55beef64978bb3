"""Repairing savings, and dividing an epoch among them."""

from itertools import product

import numpy as np
import pytest

from ray_deploy.model.columns import VIOLATION
from ray_deploy.model.pareto import hypervolume, nondominated
from ray_deploy.search.evaluation.admission import scored
from ray_deploy.search.hardware.bandit import STEPS, Bandit, best_ends, mean_lead
from ray_deploy.search.hardware.epoch import ChoosingEpoch
from ray_deploy.search.hardware.finds import Finds
from ray_deploy.search.hardware.island import ChoosingIsland
from ray_deploy.search.hardware.networks import Networks
from ray_deploy.search.hardware.walks import Walks
from ray_deploy.search.settings import IslandSettings
from ray_deploy.search.state import Immigrants, IslandState, Role
from tests.support.instances import link, prepared, simple

ROW = np.array([[0, 0, 0, 1, 2, 3, True]], np.uint16)


@pytest.fixture(scope="module")
def problem():
    """Six units on four hosts. Any of the small ones can go, and the large one cannot."""
    links = [link(f"c{n}", f"c{n + 1}") for n in range(5)]
    content = simple([4, 1, 1, 1], [1] * 6, links=links)
    for ecu, cost in zip(content["ecus"], (10, 11, 12, 13), strict=True):
        ecu["cost"] = cost
    spare = {"name": "spare", "delay": 9, "cost": 5, "optional": True}
    content["buses"].append(content["buses"][0] | spare)
    return prepared(content, objectives=["cost", "co"])[1]


def repaired(problem, seed, known=ROW):
    networks = Networks(problem.choice)
    finds = Finds(problem, networks, ROW, np.empty((0, 2)))
    walks = Walks(finds, IslandState.first(problem, seed, 0), 10)
    return Bandit(networks, walks, (0, 1), known).run(), finds


def test_the_steps_reach_the_front_of_brute_force_and_few_go_to_a_hopeless_saving(problem):
    variant = Networks(problem.choice).variant_of(ROW[0])
    scores = scored(variant.problem, np.array(list(product(range(4), repeat=6)), np.uint16))
    points = scores[scores[:, VIOLATION] == 0][:, problem.aims.point]
    exact, wasted = points[nondominated(points)], []
    for seed in range(6):
        repairs, finds = repaired(problem, seed)
        np.testing.assert_allclose(finds.front(), exact)
        assert sum(repair.steps for repair in repairs) == STEPS
        wasted.append(sum(repair.steps for repair in repairs if repair.violation > 0))
    assert 0 < sum(wasted) < 6 * STEPS / 4


def test_a_repair_goes_on_from_the_ends_of_another_island(problem):
    ends = np.vstack(best_ends(repaired(problem, 0)[0]))
    assert all(repair.tries == repair.steps for repair in repaired(problem, 1)[0])
    assert any(repair.tries > repair.steps for repair in repaired(problem, 1, ends)[0])


def test_ends_that_are_infeasible_are_elites_and_never_points(problem, monkeypatch):
    monkeypatch.setattr(ChoosingEpoch, "_may_repair", lambda *_: True)
    networks, role, kinds = Networks(problem.choice), Role(IslandSettings(), (0, 1), 4), set()

    def violations(rows):
        return {scored(networks.variant_of(x).problem, x[None, :6])[0, VIOLATION] > 0 for x in rows}

    for seed in range(6):
        state = IslandState.first(problem, seed, 0)._replace(generation=10, placed=ROW)
        state, report, _ = ChoosingIsland(problem).run_epoch(role, state, Immigrants.none(7), 10)
        assert violations([*report.placed, *report.emigrants, *state.placed]) == {False}
        kinds |= violations(report.elites) & violations(state.elites)
    assert kinds == {False, True}


@pytest.mark.parametrize("value", [1.0, 3.0, 5.0, 7.0])
def test_a_lead_times_its_amount_is_the_hypervolume_that_is_added(value):
    front, corner = np.array([[0.0, 6.0], [10.0, 1.0]]), np.array([20.0, 20.0])
    point = np.array([6.0, value])
    both = np.vstack([front, point])
    added = hypervolume(both[nondominated(both)], corner) - hypervolume(front, corner)
    assert 4 * mean_lead(front, point, np.ones(2), 0, 4) == pytest.approx(added)


def test_the_cheapest_point_leads_however_poor_it_is():
    assert mean_lead(np.array([[5.0, 1.0]]), np.array([3.0, 9.0]), np.ones(2), 0, 2) > 0
    assert mean_lead(np.array([[5.0]]), np.array([3.0]), np.ones(1), 0, 2) > 0
