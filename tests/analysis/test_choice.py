import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ray_deploy import InfeasibleError
from ray_deploy.analysis.choice import Wish, choose, knee
from ray_deploy.analysis.hardware_use import hardware_use
from ray_deploy.model.front import Front
from ray_deploy.model.goal import is_within
from ray_deploy.model.measures import MEASURES
from ray_deploy.ui.measures import as_limits
from tests.support.instances import link, prepared, simple

MEDIUM = {"data_rate": 100, "delay": 0.1, "reliability": 0.9}
BUSES = [
    {"name": "left", "ecus": ["e0", "e1", "e2"], **MEDIUM},
    {"name": "right", "ecus": ["e1", "e2", "e3"], **MEDIUM},
]
VEHICLE, _ = prepared(
    simple([9] * 4, [1] * 3, buses=BUSES, links=[link("c0", "c1"), link("c1", "c2", 4)])
)
FRONT = Front(
    np.array([[0, 1, 2], [0, 1, 3], [0, 3, 3], [0, 1, 1]], np.uint16),
    {"dtr": np.array([10.0, 9, 5, 0]), "co": np.array([100.0, 30, 20, 10])},
    [],
)


def chosen(min_dtr=None, max_co=None, **wish):
    return choose(VEHICLE, FRONT, Wish(**wish).with_bounds(min_dtr, max_co))[0]


@pytest.mark.parametrize(
    ("limits", "number"),
    [
        ({}, 1),
        ({"max_co": 20}, 2),
        ({"max_co": 1e9}, 0),
        ({"min_dtr": 5}, 2),
        ({"min_dtr": 0}, 3),
        ({"min_dtr": 0, "max_co": 30}, 2),
        ({"number": 3}, 2),
        ({"best": "dtr"}, 0),
        ({"best": "co", "limits": {"dtr": "50%"}}, 1),
        ({"best": "dtr", "limits": {"cost": 2}}, 2),
        ({"fewest_ecus": True}, 3),  # the third needs a gateway too
        ({"fewest_ecus": True, "min_dtr": 9.5}, 0),
    ],
)
def test_choices(limits, number):
    assert chosen(**limits) == number


@pytest.mark.parametrize(
    ("limits", "nearest"),
    [
        ({"max_co": 5}, "number 4, with DTR 0 and CO 10"),
        ({"min_dtr": 11}, "number 1, with DTR 10 and CO 100"),
        ({"min_dtr": 9, "max_co": 20}, "DTR 9 and CO 30; or number 3, with DTR 5 and CO 20"),
    ],
)
def test_limits_that_nothing_meets(limits, nearest):
    with pytest.raises(InfeasibleError, match=nearest):
        chosen(**limits)


def test_traffic_loads_each_bus_that_it_crosses_and_keeps_one_gateway():
    across = hardware_use(VEHICLE, np.array([0, 3, 3]))
    assert across.bus_load.tolist() == [0.5, 0.5]
    assert across.needed.tolist() == [True, True, False, True]
    assert hardware_use(VEHICLE, np.array([0, 3, 2])).needed.tolist() == [True, False, True, True]


@pytest.mark.parametrize("name", ["dtr", "co", "bus_load"])
@given(st.lists(st.floats(1e-3, 1e7), min_size=1, max_size=6), st.floats(1e-11, 1e-3))
def test_a_value_as_it_is_shown_admits_itself_and_nothing_worse(name, values, gap):
    values = np.array([*values, values[0] * (1 + gap)])
    sign = -1 if name == "dtr" else 1
    for value, text in zip(values, as_limits(MEASURES[name], values), strict=True):
        limit = float(text.replace("%", "e-2"))
        assert is_within(name, value, limit, 2.5e-13)
        worse = values[sign * (values - value) > 3e-12 * value]
        assert not is_within(name, worse, limit, 2.5e-13).any()


def test_the_knee_of_three_objectives():
    assert knee(np.array([[0, 9, 900], [9, 0, 900], [9, 9, 0], [3, 3, 300], [1, 6, 600.0]])) == 3
