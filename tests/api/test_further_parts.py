"""A further rule takes one file and its name in the registry. A measure belongs to a vehicle."""

import json
import shutil
import sys

import numpy as np
import pytest

from ray_deploy.model.columns import columns_of
from ray_deploy.model.forms import Measure, PerHost
from ray_deploy.model.formulation import build_problem
from ray_deploy.model.front import Assessor, Origin
from ray_deploy.model.goal import Goal
from ray_deploy.model.violations import is_feasible
from ray_deploy.search.evaluation.admission import scored
from ray_deploy.search.island import Island
from ray_deploy.search.settings import IslandSettings
from ray_deploy.search.state import Immigrants, IslandState, Role
from tests.support.instances import ROOT, link, prepared, simple
from tests.support.plain import Plain
from tests.support.planted import planted
from tests.support.processes import finished
from tests.support.rules.parity import ParityRule

USE = """
import ray_deploy
from ray_deploy.formats.instances import instance_schema

def instance(**rules):
    return ray_deploy.Instance(**{content!r}, **rules)

stated = instance({section}={keeps!r})
for name in ("x.json", "x.xlsx"):
    ray_deploy.write(stated, name)
    assert ray_deploy.read(name) == stated
assert {section!r} in instance_schema()["properties"]
config = ray_deploy.Config(islands=1).overridden(effort=0.05, population=30, mutation=0.8)
config = config.overridden(objectives="co,ecu_load", generations=8, backend="local")
result = ray_deploy.solve("x.xlsx", config)
hosts = [list(solution.deployment.values()) for solution in result.solutions]
print([sorted(map(each.count, ("e0", "e1"))) for each in hosts])
print([solution.measures["ecu_load"] for solution in result.solutions])
lopsided = dict.fromkeys(result.solutions[0].deployment, "e1") | {{"c0": "e0"}}
print(ray_deploy.evaluate(stated, lopsided).violations)
halves = {{"together": [["c0", "c1", "c2"], ["c3", "c4", "c5"]], "apart": [["c0", "c3"]]}}
print(ray_deploy.check(instance({section}={conflicts!r}, **halves)))
ray_deploy.report(result, "report.html")
"""
RULES = {
    "crowd": {
        "section": "crowds",
        "keeps": [{"ecu": "e0", "most": 4}, {"ecu": "e1", "most": 4}],
        "conflicts": [{"ecu": "e0", "most": 2}],
        "printed": [
            "[[2, 4], [3, 3]]",
            "['e1 is crowded']",
            "  - e0 may host 2",
            "The smallest relief: let e0 host 3.",
        ],
        "shown": "This page cannot judge head counts",
    },
    "parity": {
        "section": "parities",
        "keeps": [{"ecu": "e0"}],
        "conflicts": [{"ecu": "e0"}],
        "printed": ["[[0, 6], [2, 4]]", "['e0 has one left over']", "  - e0 must host pairs"],
        "shown": '"header":["ECU","left over","allowed"]',
    },
}


@pytest.mark.parametrize("name", RULES)
def test_a_further_rule_is_read_kept_named_and_shown(name, tmp_path):
    shutil.copytree(ROOT / "ray_deploy", tmp_path / "ray_deploy", ignore=lambda *_: ["__pycache__"])
    shutil.copy(ROOT / f"tests/support/rules/{name}.py", tmp_path / "ray_deploy/model/rules")
    parts = tmp_path / "ray_deploy/parts.py"
    parts.write_text(parts.read_text().replace('"latency",', f'"latency", "{name}",'))
    content = simple([60, 60], [1] * 6, links=[link(f"c{n}", f"c{n + 1}", 9 - n) for n in range(5)])
    script, env = USE.format(content=content, **RULES[name]), {"NUMBA_DISABLE_JIT": "1"}
    ending = finished("-c", script, cwd=tmp_path, env=env, command=[sys.executable])
    lines = ending.stdout.splitlines()
    assert set(RULES[name]["printed"]) <= set(lines), ending.stdout + ending.stderr
    assert max(json.loads(lines[1])) <= 6 / 60, "a count is no load"
    assert RULES[name]["shown"] in (tmp_path / "report.html").read_text(encoding="utf-8")


class EvenOnTwo(ParityRule):
    calls = 0

    def stated_bounds(self):
        return np.where(np.arange(len(self.vehicle.ecus)) < 2, 0.0, np.inf)

    def values(self, hosts):
        EvenOnTwo.calls += 1
        return super().values(hosts)


class BarelyBroken(EvenOnTwo):
    def values(self, hosts):
        return 1e-9 * super().values(hosts)


def epoch(problem, generations=10, **settings):
    role, state = Role(IslandSettings(**settings), (0, 1), 4), IslandState.first(problem, 1, 0)
    return Island(problem).run_epoch(role, state, Immigrants.none(len(problem.demand)), generations)


def with_dear_rule(content, rule=EvenOnTwo):
    vehicle = prepared(content)[0]
    vehicle = vehicle.with_rules([*vehicle.rules, rule(vehicle)])
    return vehicle, build_problem(vehicle, Goal(("co", "cost")))


@pytest.mark.parametrize("seed", range(6))
def test_compiled_kernels_admit_nothing_that_a_dear_rule_forbids(seed):
    content, rule = planted(seed, slack=2.0).content, BarelyBroken if seed % 2 else EvenOnTwo
    (vehicle, problem), plain = with_dear_rule(content, rule), Plain(content)
    feasible = [x for x in plain.feasible() if is_feasible(vehicle, vehicle.hosts(x))]
    assert 0 < len(feasible) < len(plain.feasible()) / 2
    first, again = epoch(problem, 60), epoch(problem, 60)
    np.testing.assert_equal(first, again)
    for placed in (first.report.placed, first.report.emigrants, first.state.elites):
        assert len(placed)
        assert all(vehicle.named(row[vehicle.unit_of]) in feasible for row in placed)
    found = {
        plain.point(vehicle.named(x[vehicle.unit_of]), ["co", "cost"]) for x in first.report.placed
    }
    assert found == set(plain.fewest_changes(feasible, ["co", "cost"]))


def test_a_dear_rule_is_asked_seldom_and_its_work_is_counted():
    content = planted(1, components=30, ecus=6, slack=3.0).content
    EvenOnTwo.calls, problem = 0, with_dear_rule(content)[1]
    moves = epoch(problem).statistics.moves
    assert EvenOnTwo.calls < moves / 10
    assert moves < 0.9 * epoch(problem._replace(dear_rules=None)).statistics.moves


def test_an_error_in_a_dear_rule_reaches_the_caller():
    class Faulty(EvenOnTwo):
        def values(self, hosts):
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        epoch(with_dear_rule(planted(1).content, Faulty)[1])


def test_a_vehicle_can_have_a_measure_that_others_lack():
    usual = prepared(simple([9] * 3, [1] * 3))[0]
    fee = Measure("fee", "fee", "Fee", "of licences", PerHost(lambda _: np.array([5.0, 2.0, 7.0])))
    vehicle = usual.with_measures([fee])
    problem = build_problem(vehicle, goal := Goal.of(vehicle, ["fee", "ecu_load"], {"fee": 10}))
    placed = epoch(problem).report.placed
    front = Assessor(vehicle, goal).front(placed, [Origin()] * len(placed))
    assert front.objectives.tolist() == [[2, 3 / 9], [7, 2 / 9]]
    assert sorted(scored(problem, placed)[:, columns_of(vehicle)["fee"]]) == [2, 7]
    assert "fee" not in usual.measures
