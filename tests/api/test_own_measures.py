"""Measures that are Python functions."""

import math
from collections import Counter
from pathlib import Path

import pytest

import ray_deploy
from ray_deploy import InputError, Instance, MeasureError
from tests.support.instances import CAR, ROOT, TODAY, simple, stored
from tests.support.plain import Plain, nondominated
from tests.support.planted import planted

LOCAL = {"generations": 40, "islands": 2, "backend": "local"}


def wire(content):
    """It is no sum over placements, and may be negative."""
    ends = [(link["from"], link["to"]) for link in content["links"]]
    return lambda on: sum(abs(int(on[a][1:]) - int(on[b][1:])) for a, b in ends) - 9


@pytest.mark.parametrize("seed", range(4))
def test_the_true_front_by_an_own_objective_or_limit(seed):
    content = planted(seed).content
    plain, length = Plain(content), wire(content)
    values = [(length(x), *plain.point(x, ["co", "ecu_load"])) for x in plain.feasible()]
    limit = sorted(value[0] for value in values)[len(values) // 4]
    options = {"measures": {"wire": length}, **LOCAL}
    run = ray_deploy.solve(Instance(**content), objectives=["wire", "co"], **options)
    found = [(x.measures["wire"], *plain.point(x.deployment, ["co"])) for x in run.solutions]
    assert found == nondominated(value[:2] for value in values)
    run = ray_deploy.solve(
        Instance(**content), objectives="co,ecu_load", limits={"wire": limit}, **options
    )
    found = [plain.point(x.deployment, ["co", "ecu_load"]) for x in run.solutions]
    assert found == nondominated(value[1:] for value in values if value[0] <= limit)


def test_it_guides_the_search_and_is_never_asked_twice():
    wanted, asked = {f"c{n}": f"e{n * n % 7}" for n in range(30)}, Counter()

    def misplaced(deployment):
        asked[tuple(deployment.values())] += 1
        return len(deployment.items() - wanted.items())

    instance = Instance(**simple([30] * 7, [1] * 30))
    runs = [
        ray_deploy.solve(instance, measures={"off": function}, objectives=["off"], **LOCAL)
        for function in (misplaced, lambda on: len(on.items() - wanted.items()))
    ]
    assert runs[0].solutions == runs[1].solutions
    assert (runs[0].solutions[0].deployment, max(asked.values())) == (wanted, 1)


def test_with_a_choice_of_hardware():
    def hosts(deployment):
        return len({*deployment.values()})

    zones = ROOT / "configs/instances/zones.json"
    run = ray_deploy.solve(
        zones, measures={"hosts": hosts}, objectives="hosts,cost", **LOCAL | {"generations": 20}
    )
    for solution in run.solutions:
        assert solution.measures["hosts"] == hosts(solution.deployment)
        assert ray_deploy.check(zones, solution)
    assert run.pick(best="cost").omitted["ecus"]


SOURCE = """
from pathlib import Path

Path("ran").touch()
MEASURES = {"hosts": lambda on: len({*on.values()}) + %d, "idle": lambda on: 1.5}
"""


def test_a_run_keeps_values_and_no_code(cli):
    Path("ours.py").write_text(SOURCE % 0)
    Path("other.py").write_text(SOURCE % 1)
    flags = (
        "--objectives",
        "hosts,co",
        "--limit",
        "hosts=13",
        "--baseline",
        TODAY,
        "--backend",
        "local",
    )
    for out, budget in (("run", 10), ("long", 20)):
        assert not cli(
            "run", CAR, "--measures", "ours.py", *flags, "--generations", budget, "--out", out
        ).status
    assert stored("run")["own_measures"] == {"hosts": 14, "idle": 1.5}
    Path("ran").unlink()
    assert "hosts" in cli("pick", "run", "--limit", "hosts=13", "--out", "x.xlsx").out
    assert cli("report", "run").status == cli("merge", "run", "long", "--out", "both").status == 0
    assert ray_deploy.load("both").solutions[0].measures["idle"] == 1.5
    assert "Nothing can be proved of hosts" in cli("prove", "run", "--time", 0.5).out
    for command in ("resume", "run"), ("check", "run", "--deployment", TODAY):
        assert "--measures" in cli(*command).err
    assert not Path("ran").exists()
    assert (
        "hosts is 14, past"
        in cli("check", "run", "--deployment", TODAY, "--measures", "ours.py").out
    )
    assert "now gives" in cli("resume", "run", "--generations", 20, "--measures", "other.py").err
    assert cli("resume", "run", "--generations", 20, "--measures", "ours.py").status == 0
    assert stored("run") == stored("long")


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (lambda: 1 / 0, "in <lambda>(.|\n)*ZeroDivisionError"),
        (lambda: math.nan, "nan"),
        (str, "''"),
    ],
)
def test_a_failure_ends_the_run_and_keeps_what_was_found(answer, words, tmp_path):
    epochs, content = [], simple([30] * 7, [1] * 30)
    measures = {"odd": lambda on: answer() if epochs else len({*on.values()})}
    options = {"measures": measures, "progress": epochs.append, "out": tmp_path, **LOCAL}
    with pytest.raises(MeasureError, match=f"'odd'(.|\n)*{words}(.|\n)*c29") as raised:
        ray_deploy.solve(Instance(**content), objectives=["odd"], **options)
    assert stored(tmp_path, "failed.deployment.json")["deployment"] == raised.value.deployment
    assert ray_deploy.load(tmp_path).solutions == raised.value.result.solutions != []


@pytest.mark.parametrize(
    "measures", [{"cost": len}, {"island": len}, {"a,b": len}, {"x": 3}, [len]]
)
def test_bad_measures_are_refused(measures):
    with pytest.raises(InputError, match="measures"):
        ray_deploy.solve(CAR, measures=measures, **LOCAL)


def test_check_searches_for_an_own_rule():
    """The search ends with its first find, so a long time only allows for a slow machine."""
    measures = {"used": lambda on: len({*on.values()})}
    instance = Instance(**simple([13] * 7, [1] * 30))
    assert ray_deploy.check(instance, limits={"used": 3}, measures=measures, time=600).feasible
    found = ray_deploy.check(instance, limits={"used": 2}, measures=measures, time=1)
    assert found.feasible is None
