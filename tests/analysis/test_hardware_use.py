"""An ECU can go only if the deployment is feasible without it, and is needed only if not."""

import random
from collections import Counter

import numpy as np

from ray_deploy import Instance, evaluate
from ray_deploy.analysis.hardware_use import hardware_use, removal_warnings
from tests.support.instances import link, posed, simple
from tests.support.planted import ring


def is_feasible_without(content, deployment, gone):
    reduced = content | {
        "ecus": [ecu for ecu in content["ecus"] if ecu["name"] not in gone],
        "buses": [
            bus | {"ecus": [e for e in bus["ecus"] if e not in gone]} for bus in content["buses"]
        ],
        "connections": [x for x in content["connections"] if not {x["from"], x["to"]} & gone],
    }
    return evaluate(Instance(**reduced), deployment).feasible


def test_on_any_network():
    kinds = Counter()
    for seed in range(120):
        content, draw = ring(seed, ecus=9), random.Random(seed)
        content["functions"][0]["survives"] = ["bus"]
        content["functions"][0]["channels"][2:] = []
        vehicle = posed(content)[0]
        some = draw.sample(vehicle.ecus, 3)
        deployment = {name: draw.choice(some) for name in vehicle.components}
        use = hardware_use(vehicle, vehicle.hosts(deployment))
        if not is_feasible_without(content, deployment, set()):
            assert not use.spare.any()
            continue
        spare = {vehicle.ecus[ecu] for ecu in np.flatnonzero(use.spare)}
        assert is_feasible_without(content, deployment, spare)
        assert not use.untried.any()
        for ecu in np.flatnonzero(use.needed & ~use.occupied):
            assert not is_feasible_without(content, deployment, spare | {vehicle.ecus[ecu]})
            kinds["forwards" if use.forwarding[ecu] else "backup"] += 1
        kinds["forwards, but can go"] += (use.spare & use.forwarding).sum()
    assert len(kinds) == 3
    assert min(kinds.values()) >= 3


def two_gateways(**second_way):
    """From e0 to e1 over the empty e2, or else more slowly over e3."""
    content = simple([9] * 4, [1] * 3, links=[link("c0", "c1")])
    medium, ways = content["buses"][0], [("e0", "e2"), ("e2", "e1"), ("e0", "e3"), ("e3", "e1")]
    content["buses"] = [
        medium | {"name": f"b{n}", "ecus": ends} | ({"delay": 1, **second_way} if n > 1 else {})
        for n, ends in enumerate(ways)
    ]
    return content


def test_a_gateway_is_needed_if_the_other_way_breaks_a_bound_or_a_limit():
    hosts = np.array([0, 1, 3])
    for content, limits, is_spare in (
        (two_gateways(), {}, True),
        (two_gateways(max_load=0.1), {}, False),
        (two_gateways(), {"co": 15}, False),
    ):
        vehicle, goal, _ = posed(content, limits=limits)
        assert hardware_use(vehicle, hosts, goal).spare.tolist() == [False, False, is_spare, False]


def test_what_a_removal_leaves_open_is_said():
    content = two_gateways()
    content["buses"][0]["base_load"] = 0.2
    vehicle = posed(content)[0]
    assert removal_warnings(vehicle, hardware_use(vehicle, np.array([0, 1, 3]))) == [
        "The fixed traffic of b0 stays, though some of it may be sent by e2, or meant for them.",
        "e2 may forward some of that traffic.",
        "Without e2, messages take other routes than shown here.",
    ]
