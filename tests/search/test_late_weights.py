"""The weights with which the deadlines begin the walks of a repair."""

import random

import numpy as np
import pytest

from ray_deploy.search.evaluation.admission import deadline_shares
from ray_deploy.search.hardware.finds import Finds
from ray_deploy.search.hardware.late_weights import LateWeights
from ray_deploy.search.hardware.networks import Networks
from ray_deploy.search.hardware.repair import Repair
from ray_deploy.search.hardware.savings import Savings
from ray_deploy.search.hardware.walks import Walks
from ray_deploy.search.local import walker
from ray_deploy.search.state import IslandState
from tests.support.instances import posed, prepared, simple
from tests.support.plain import Plain
from tests.support.plain_timing import PlainTiming
from tests.support.planted import timed

APART, TOGETHER = np.uint16([0, 1]), np.uint16([0, 0])


def two_tasks(deadline, **goal):
    """The first needs all of its 2 ms. The second takes 2 ms too, or 4 ms beside the first."""
    content = simple([2, 2], [1, 1])
    for task, priority, due in zip(content["components"], (2, 1), (0.002, deadline), strict=True):
        task |= {"period": 0.01, "wcet": 0.002, "priority": priority, "deadline": due}
    for ecu in content["ecus"]:
        ecu["cost"] = 10
    content["buses"].append(content["buses"][0] | {"name": "spare", "optional": True})
    return prepared(content, objectives=["cost"], **goal)[1]


def test_the_shares_of_the_deadlines_are_those_of_the_plain_analysis():
    compared = 0
    for seed in range(12):
        content, draw = timed(seed).content, random.Random(seed)
        vehicle, _, problem = posed(content)
        for _ in range(10):
            placed = np.uint16(
                [draw.choice(problem.options.row(u)) for u in range(len(problem.demand))]
            )
            deployment = vehicle.named(placed[vehicle.unit_of])
            if Plain(content).is_feasible(deployment):
                plain = [x for x in PlainTiming(Plain(content), deployment).shares if x]
                shares = deadline_shares(problem, placed)
                assert np.unique(shares[shares > 0]) == pytest.approx(np.unique(plain))
                compared += 1
    assert compared >= 15


@pytest.mark.parametrize(
    ("deadline", "limits", "weight"),
    [(0.01, {}, 1), (0.002 / 0.95, {}, 3), (0.002, {}, 5), (0.004, {"timing": 0.5}, 5)],
)
def test_a_deadline_that_the_start_nearly_misses_weighs_more(deadline, limits, weight):
    weights = LateWeights(two_tasks(deadline, limits=limits), APART).after([])
    assert weights == pytest.approx([5, weight], abs=1e-4)


def test_each_end_that_misses_a_deadline_adds_to_its_weight():
    weights = LateWeights(two_tasks(0.003), APART).after([TOGETHER, APART, 1 - TOGETHER])
    assert weights == pytest.approx([5, 2.4])


@pytest.mark.parametrize(("deadline", "is_hopeless"), [(0.003, True), (0.004, False)])
def test_the_walks_of_a_repair_get_the_weights_only_while_it_is_infeasible(
    monkeypatch, deadline, is_hopeless
):
    problem, anneal, ratios = two_tasks(deadline), walker.anneal, []

    def noting(problem, state, *others):
        first, second = state.usage.analysis.weights
        ratios.append(second / first)
        return anneal(problem, state, *others)

    monkeypatch.setattr(walker, "anneal", noting)
    networks, row = Networks(problem.choice), np.uint16([*APART, True])
    finds = Finds(problem, networks, row[None], np.empty((0, 1)))
    walks = Walks(finds, IslandState.first(problem, 0, 0), 1)
    saving = Savings(networks, finds, walks.random).drawn(1, of_parts=0)[0]
    repair = Repair(walks, saving, networks.variant_of(row), (0, 1))
    for _ in range(2):
        repair.step(0.1)
    assert (repair.violation > 0) == is_hopeless
    assert ratios == pytest.approx([1 / 5, 1.7 / 5 if is_hopeless else 1])
