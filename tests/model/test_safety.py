"""Levels, mixing and survival, against a plain search of the graph."""

import itertools
import random
from collections import Counter

import numpy as np
import pytest

from ray_deploy import InputError, Instance, evaluate
from ray_deploy.model.columns import VIOLATION
from ray_deploy.model.formulation import build_problem
from ray_deploy.model.rules import rule_types
from ray_deploy.model.rules.survival import SurvivalRule
from ray_deploy.model.spelling import near_twins
from ray_deploy.model.vehicle import Vehicle
from ray_deploy.search.evaluation.admission import scored
from tests.support.instances import link, prepared, simple
from tests.support.plain import Plain
from tests.support.plain_safety import fatal_failures, reaches
from tests.support.planted import ring, safe


def test_survival_and_routes_on_any_network():
    kinds = Counter()
    for seed in range(60):
        content, draw = ring(seed), random.Random(seed)
        vehicle, problem = prepared(content)
        for _ in range(12):
            deployment = {name: draw.choice(vehicle.ecus) for name in vehicle.components}
            expected, hosts = fatal_failures(content, deployment), vehicle.hosts(deployment)
            ends = [(deployment[x["from"]], deployment[x["to"]]) for x in content["links"]]
            is_feasible = not expected["steer"] and all(
                reaches(content, *x, set(), None) for x in ends
            )
            found = evaluate(vehicle.instance, deployment)
            assert (found.fatal_failures, found.feasible) == (expected, is_feasible)
            assert (scored(problem, hosts[None])[0, VIOLATION] == 0) == is_feasible
            used = set(deployment.values())
            kinds.update((kind, kind != "ecu" or name in used) for kind, name in expected["steer"])
            kinds["feasible"] += is_feasible
    assert min(kinds.values()) >= 5
    assert len(kinds) == 5, "each kind of failure is fatal somewhere, also that of a mere gateway"


@pytest.mark.parametrize("seed", range(15))
def test_the_model_and_the_kernel_agree_with_the_plain_twin(seed):
    content, planted = safe(seed, slack=3.0)
    plain, (vehicle, problem), verdicts = Plain(content), prepared(content), set()
    drawn = random.Random(seed).sample([*plain.deployments()], 200)
    for deployment in filter(plain.keeps_rules, [planted, *drawn]):
        hosts, expected = vehicle.hosts(deployment), plain.is_feasible(deployment)
        assert evaluate(vehicle.instance, deployment).feasible == expected
        if vehicle.allowed[range(len(hosts)), hosts].all():
            assert (scored(problem, vehicle.placed(hosts)[None])[0, VIOLATION] == 0) == expected
        verdicts.add(expected)
    assert verdicts == {True, False}


def triangle(**more):
    """Three ECUs in a ring. One channel crosses it, and the other is on e2."""
    content = simple([9] * 3, [1] * 3, links=[link("c0", "c1")], **more)
    medium = content["buses"][0]
    content["buses"] = [
        medium | {"name": f"b{n}", "ecus": [f"e{n}", f"e{(n + 1) % 3}"]} for n in range(3)
    ]
    return content | {"functions": [{"name": "steer", "channels": [["c0", "c1"], ["c2"]]}]}


def test_the_table_has_each_failure_that_touches_a_function_with_its_detour():
    vehicle = prepared(triangle())[0]
    hosts = vehicle.hosts({f"c{n}": f"e{n}" for n in range(3)})
    table = next(vehicle.rule(SurvivalRule).listings(hosts))
    assert [row[1:] for row in table.rows[:]] == [
        ["ecu e0", "2", "1: c0", ""],
        ["ecu e1", "2", "1: c1", ""],
        ["ecu e2", "1", "2: c2", ""],
        ["bus b0", "1, 2", "", "1: c0 to c1 over b2 → b1"],
    ]
    assert "nothing failed" in table.remark
    assert "no ISO 26262 assessment" in table.remark


def test_each_violation_is_named_and_none_enters_the_ecu_load():
    content = triangle(mixing=[{"attribute": "supplier", "at_most": 1}])
    for component, supplier in zip(content["components"], "xyx", strict=True):
        component["attributes"] = {"supplier": supplier}
    content["components"][0]["asil"] = "B"
    found = evaluate(Instance(**content), dict.fromkeys(["c0", "c1", "c2"], "e0"))
    assert found.violations == [
        "c0 needs ASIL B, but e0 has only QM",
        "e0 mixes 2 values of supplier (x and y), and may have 1",
        "steer does not survive the loss of the ECU e0: "
        "channel 1 loses c0 and c1; channel 2 loses c2",
    ]
    assert found.measures["ecu_load"] == 3 / 9


@pytest.mark.parametrize(
    ("written", "level"),
    [
        ("ASIL D", "D"),
        ("ASIL-B", "B"),
        ("qm", "QM"),
        ("B(D)", "B"),
        ("asil_a (c)", "A"),
        ("QM(D)", "QM"),
    ],
)
def test_levels_are_read_as_people_write_them(written, level):
    content = simple([1], [1])
    content["ecus"][0]["asil"] = written
    assert Instance(**content).ecus[0].asil == level


@pytest.mark.parametrize(
    ("section", "change", "message"),
    [
        ("ecus", {"asil": "E"}, "ecus.0..asil: expected 'QM', 'A', 'B', 'C' or 'D', got 'E'"),
        ("functions", {"channels": [["c0"]]}, "needs two channels or more"),
        ("functions", {"channels": [["c0"], ["c1", "c0"]]}, r"channels\[1\]\[1\]: 'c0' is in two"),
        ("functions", {"channels": [["c0"], ["c9"]]}, r"channels\[1\]\[0\]: unknown component"),
        ("functions", {"survives": ["fire"]}, "expected 'ecu', 'bus' or 'domain'"),
    ],
)
def test_bad_safety_is_refused(section, change, message):
    content = triangle()
    content[section][0] |= change
    with pytest.raises(InputError, match=message):
        Instance(**content)


@pytest.mark.parametrize(
    "other", ["Supply_A", "supply a", "supplyA", "suply_a", "spuply_a", "supply_\uff41"]
)
def test_a_domain_that_is_spelled_in_two_ways_gets_a_warning(other):
    content = triangle()
    content["ecus"][0]["domains"], content["ecus"][1]["domains"] = ["supply_a"], [other]
    doubts = [doubt for rule in rule_types() for doubt in rule.doubts(Instance(**content))]
    assert doubts == [f"the domains 'supply_a' and '{other}' count as two; is one a typo?"]


def test_names_that_are_meant_to_differ_get_none():
    names = (
        "supply_a supply_b supplyc supplyd zone1 zone2 zone11 north south front_left front_right"
    )
    assert not list(near_twins(names.split(), "domains"))


def test_a_mixing_rule_on_a_misspelt_attribute_gets_a_warning():
    content = triangle(mixing=[{"attribute": "Supplier", "at_most": 1}])
    content["components"][0]["attributes"] = {"supplier": "x"}
    (doubt,) = (doubt for rule in rule_types() for doubt in rule.doubts(Instance(**content)))
    assert doubt.endswith("its mixing rule does nothing; did you mean 'supplier'?")


def test_no_option_of_a_feasible_deployment_is_removed_as_fatal():
    removed = 0
    for seed in range(12):
        content, deployment = safe(seed, ecus=4, components=5)
        for component in content["components"][:3]:
            component["allowed_ecus"] = [deployment[component["name"]]]
        vehicle, plain = Vehicle(Instance(**content)), Plain(content)
        options = build_problem(vehicle).options
        unrestricted = build_problem(Vehicle(Instance(**content | {"functions": []}))).options
        removed += (unrestricted.counts() - options.counts()).sum()
        for hosts in itertools.product(range(4), repeat=5):
            if not options.allow(vehicle.unit_of, np.array(hosts)).all():
                names = (vehicle.ecus[ecu] for ecu in hosts)
                assert not plain.is_feasible(dict(zip(vehicle.components, names, strict=True)))
    assert removed > 5


def test_an_ecu_hosts_its_own_level_and_the_lower_ones():
    levels = ["QM", "A", "B", "C", "D"]
    content = simple([9] * 5, [1] * 5)
    for ecu, component, level in zip(content["ecus"], content["components"], levels, strict=True):
        ecu["asil"] = component["asil"] = level
    instance = Instance(**content)
    on_each = [{f"c{n}": f"e{ecu}" for n in range(5)} for ecu in range(5)]
    assert [len(evaluate(instance, each).violations) for each in on_each] == [4, 3, 2, 1, 0]
