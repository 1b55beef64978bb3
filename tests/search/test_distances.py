"""Distances between permutations, against exchanges that are made and scored in full."""

from itertools import combinations

import numpy as np
import pytest

from ray_deploy.search.evaluation.admission import scored
from ray_deploy.search.local.recombination.distances import between_permutations, share_moved
from tests.support.instances import assignment, link, prepared, simple


def exchanged(placed, unit, ecu):
    result = placed.copy()
    result[placed == ecu], result[unit] = placed[unit], ecu
    return result


@pytest.mark.parametrize("seed", range(5))
def test_a_distance_is_the_cost_of_each_units_exchange_over_the_average(seed):
    _, problem = prepared(assignment(seed, 7), objectives=["co"])
    random = np.random.default_rng(seed)
    origin, *others = (random.permutation(7).astype(np.uint16) for _ in range(6))
    neighbours = np.array([exchanged(origin, unit, ecu) for unit in range(7) for ecu in range(7)])
    costs = abs(scored(problem, neighbours)[:, 1] - scored(problem, origin[None])[0, 1])
    table = costs.reshape(7, 7) / costs.mean()
    expected = [0, *(table[range(7), other].mean() for other in others)]
    distances = between_permutations(problem)(origin, np.array([origin, *others]))
    assert distances == pytest.approx(expected, abs=1e-3)


def test_interchangeable_units_add_no_distance():
    content = assignment(0, 6)
    content["links"] = [
        link(f"c{a}", f"c{b}", frequency=1 + a) for a, b in combinations(range(3), 2)
    ]
    distance = between_permutations(prepared(content)[1])
    origin, idle, busy = np.array([range(6), [0, 1, 2, 4, 5, 3], [3, 4, 5, 0, 1, 2]], np.uint16)
    assert share_moved(origin, idle[None]) == 0.5
    assert distance(origin, idle[None]) == 0
    assert distance(origin, busy[None]) > 0.5


def test_without_traffic_the_moved_units_are_counted():
    distance = between_permutations(prepared(simple([1] * 4, [1] * 4))[1])
    origin, other = np.array([[0, 1, 2, 3], [1, 0, 2, 3]], np.uint16)
    assert distance(origin, other[None]) == 0.5
