"""The prices on routes, against the loads that they stand for."""

from itertools import product

import numpy as np
import pytest

from ray_deploy.model.columns import BUS_PEAK, VIOLATION
from ray_deploy.search.local.annealing.bus_prices import volume_prices
from ray_deploy.search.local.subproblems import Subproblem
from tests.support.instances import link, prepared, simple
from tests.support.plain import Plain


def test_the_price_of_a_link_is_that_of_its_load_on_each_bus():
    content = simple([2] * 4, [1, 1], links=[link("c0", "c1")])
    content["buses"] = [
        content["buses"][0] | {"name": f"b{n}", "ecus": [f"e{n}", f"e{n + 1}"], "data_rate": rate}
        for n, rate in enumerate((1000, 4000, 2000))
    ]
    (vehicle, problem), plain = prepared(content, objectives=["bus_load"]), Plain(content)
    weights, start = 2.0 * (np.arange(VIOLATION) == BUS_PEAK), np.array([0, 2], np.uint16)
    prices = volume_prices(problem, start, Subproblem(weights, problem.aims.limits, bus_price=0.1))
    shares = {"b0": 0.1 + 0.35, "b1": 0.1 + 0.35 / 4**6, "b2": 0.1}
    for hosts in map(np.array, product(range(4), repeat=2)):
        loads = plain.bus_loads(vehicle.named(hosts))
        price = prices[*problem.zone[hosts]] * vehicle.volume[0] * (hosts[0] != hosts[1])
        assert price == pytest.approx(2 * sum(shares[bus] * load for bus, load in loads.items()))
