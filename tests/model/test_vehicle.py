import random

import numpy as np
import pytest

from ray_deploy.analysis.feasibility import verdict
from ray_deploy.model.columns import VIOLATION, columns_of
from ray_deploy.model.front import all_measures
from ray_deploy.model.generator import generate
from ray_deploy.model.link_routes import bus_loads
from ray_deploy.model.rules.apart import ApartRule
from ray_deploy.model.rules.latency import LatencyRule
from ray_deploy.model.rules.together import TogetherRule
from ray_deploy.model.violations import is_feasible, violations
from ray_deploy.search.evaluation.admission import scored
from tests.support.instances import link, networked, posed, prepared, simple, small
from tests.support.plain import Plain
from tests.support.planted import planted


def test_a_worked_example():
    vehicle, _ = prepared(simple([1, 1], [1, 1], links=[link("c0", "c1"), link("c0", "c0")]))
    apart, together = (all_measures(vehicle, np.array(hosts)) for hosts in ([0, 1], [1, 1]))
    co = 10 * (0.5 + 5 / (100 * 0.5))
    assert apart == {
        "dtr": 10 * 0.5 + 10,
        "co": co,
        "cost": 2,
        "bus_load": 0.5,
        "ecu_load": 1,
        "timing": 0,
    }
    assert together == {"dtr": 20, "co": 0, "cost": 1, "bus_load": 0, "ecu_load": 2, "timing": 0}


def test_a_bus_carries_a_message_once_in_whole_frames():
    links = [link("c0", to, 2, 9) | {"message": "speed"} for to in ("c1", "c2")]
    content = simple([1] * 3, [1] * 3, links=links)
    content["buses"][0] |= {"frame_payload": 8, "frame_overhead": 3, "base_load": 0.25}
    assert bus_loads(prepared(content)[0], np.arange(3)) == 0.25 + 2 * (9 + 2 * 3) / 100


@pytest.mark.parametrize("seed", range(40))
def test_the_model_and_the_kernel_agree_with_the_plain_twin(seed):
    found = planted(seed, networked if seed % 4 else small)
    (baseline, limits), content = found.question(seed, "changes", "co"), found.content
    objectives, verdicts = ("dtr", "cost", "bus_load", "ecu_load"), set()
    plain = Plain(content, baseline, limits := limits | {"ecu_load": 0.95})
    vehicle, goal, problem = posed(content, baseline, objectives=objectives, limits=limits)
    for deployment in filter(
        plain.keeps_rules,
        [found.deployment, *random.Random(seed).sample([*plain.deployments()], 300)],
    ):
        hosts, expected = vehicle.hosts(deployment), plain.is_feasible(deployment)
        scores = scored(problem, vehicle.placed(hosts)[None])[0]
        assert is_feasible(vehicle, hosts, goal) == (scores[VIOLATION] == 0) == expected
        assert all_measures(vehicle, hosts) == pytest.approx(plain.measures(deployment))
        assert bus_loads(vehicle, hosts) == pytest.approx([*plain.bus_loads(deployment).values()])
        assert vehicle.rule(LatencyRule).values(hosts) == pytest.approx(
            [*plain.latencies(deployment).values()]
        )
        verdicts.add(expected)
        if expected:
            values = {
                m.name: m.from_score(vehicle, scores[columns_of(vehicle)[m.name]])
                for m in vehicle.measures.values()
            }
            assert values == pytest.approx(plain.measures(deployment))
    assert verdicts == {True, False}


@pytest.mark.parametrize(("memory", "fits"), [(0.3, True), (0.2999999, False)])
def test_fractional_sizes_fit_as_decimals_do(memory, fits):
    vehicle, problem = prepared(simple([memory], [0.1, 0.2]))
    hosts = np.zeros(2, np.uint16)
    assert is_feasible(vehicle, hosts) == fits
    assert (scored(problem, hosts[None])[0, VIOLATION] == 0) == fits


def test_each_violation_is_named():
    rules = {"together": [["c0", "c2"]], "apart": [["c0", "c1"]], "links": [link("c0", "c2")]}
    content = simple([1, 5], [1, 1, 1], buses=[], **rules)
    content["components"][2]["forbidden_ecus"] = ["e1"]
    assert list(violations(prepared(content)[0], np.array([0, 0, 1]))) == [
        "a together-group is split: c0 on e0 and c2 on e1",
        "c0 and c1 must be apart but share e0",
        "c0 sends to c2, but no route leads from e0 to e1",
        "c2 is on e1, which may not host it",
        "e0 needs 2 memory and has 1: over by 1",
    ]


@pytest.mark.parametrize("seed", range(20))
def test_exactly_the_broken_groups_are_found(seed):
    chance = random.Random(seed)
    groups = [chance.sample(range(8), chance.randint(2, 4)) for _ in range(12)]
    named = [[f"c{member}" for member in group] for group in groups]
    content = simple([9] * 4, [1] * 8, together=named[:6], apart=named[6:])
    vehicle = prepared(content)[0]
    hosts = np.array(chance.choices(range(chance.randint(1, 4)), k=8), np.uint16)
    together, apart = vehicle.rule(TogetherRule), vehicle.rule(ApartRule)
    assert together.groups(together.broken(hosts)) == [
        g for g in groups[:6] if len(set(hosts[g])) > 1
    ]
    assert apart.groups(apart.broken(hosts)) == [
        g for g in groups[6:] if len(set(hosts[g])) < len(g)
    ]


@pytest.mark.parametrize(
    ("ecus", "components", "fill"), [(1, 1, 1), (3, 20, 1), (20, 3, 0.5), (35, 60, 0.9)]
)
def test_generated_instances_are_feasible_and_as_full_as_asked(ecus, components, fill):
    instance = generate(ecus, components, fill=fill, colocation=True, seed=3)
    vehicle, goal, problem = posed(instance)
    assert instance == generate(ecus, components, fill=fill, colocation=True, seed=3)
    assert vehicle.demand.sum() / vehicle.capacity.sum() == pytest.approx(fill, abs=0.01)
    assert verdict(vehicle, goal, problem, 60) == "yes"
