"""Any objectives and limits, from the question to the front, against brute force."""

import shutil
import sys
from functools import cache
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

import ray_deploy
from ray_deploy import Instance
from ray_deploy.model.front import Assessor, Origin
from ray_deploy.model.measures import MEASURES
from ray_deploy.parts import REPRESENTATIONS, STRATEGIES
from tests.support.fronts import assert_true_front, nsga2_alone
from tests.support.instances import (
    CAR,
    ROOT,
    TODAY,
    link,
    posed,
    simple,
    stored,
    written,
)
from tests.support.plain import Plain
from tests.support.planted import planted
from tests.support.processes import finished

LOCAL = {"backend": "local", "islands": 2}
FLAGS = "--backend", "local", "--islands", 2
UNTIMED = [name for name in MEASURES if name != "timing"]
CHOICES = [names for count in range(1, 5) for names in combinations(UNTIMED, count)]
LIMITED = [(), ("changes",), (), ("cost", "dtr"), (), ("bus_load",), ("ecu_load",)]
IMPOSSIBLE = {"cost": 0, "bus_load": 0}


@cache
def case(seed):
    """Each eleventh has limits that leave nothing feasible, unless an ECU costs nothing."""
    found = planted(seed)
    baseline, limits = found.question(seed, *LIMITED[seed % len(LIMITED)])
    return Plain(found.content, baseline, IMPOSSIBLE if seed % 11 == 10 else limits)


@pytest.mark.parametrize("seed", range(len(CHOICES)))
def test_the_true_front_with_the_fewest_changes_for_each_choice_of_objectives(seed):
    assert_true_front(case(seed), CHOICES[seed][:: (-1) ** seed])


def test_those_cases_have_fronts_to_find_and_bounds_that_matter():
    solvable = [seed for seed in range(len(CHOICES)) if len(case(seed).feasible()) > 5]
    sizes = [len(case(n).fewest_changes(case(n).feasible(), CHOICES[n])) for n in solvable]
    assert 3 <= sum(not case(seed).feasible() for seed in range(len(CHOICES))) <= 6
    assert len(solvable) >= 45
    assert {*range(len(UNTIMED) + 1)} <= {*solvable}, "each single objective, and dtr with co"
    assert sum(size >= 3 for size in sizes) >= 20
    for seed in solvable[:7]:
        if case(seed).limits:
            assert len(Plain(case(seed).instance).feasible()) > len(case(seed).feasible())


@pytest.mark.parametrize("representation", REPRESENTATIONS.names)
@pytest.mark.parametrize("constraints", STRATEGIES.names)
def test_nsga2_serves_them_on_its_own(representation, constraints):
    plain, objectives = case(1), ("cost", "bus_load", "ecu_load")
    result = assert_true_front(plain, objectives, nsga2_alone(representation, constraints))
    assert len(result.solutions) > 2
    assert result.progress.moves == 0


def test_alike_ecus_are_labelled_as_today():
    links = [link(f"c{2 * pair}", f"c{2 * pair + 1}") for pair in range(30)]
    today = {f"c{number}": f"e{number}" for number in range(60)}
    instance = Instance(**simple([2] * 60, [1] * 60, links=links))
    result = ray_deploy.solve(instance, baseline=today, generations=10, **LOCAL)
    assert [(s.co, s.measures["changes"]) for s in result.solutions] == [(0, 30)]


def test_a_run_keeps_its_question_for_the_other_commands(cli):
    question = "--objectives", "co,changes,cost", "--limit", "bus_load=45%", "--baseline", TODAY
    cli("run", CAR, *question, *FLAGS, "--generations", 35, "--out", "whole")
    cli("run", CAR, *question, *FLAGS, "--generations", 13, "--out", "parts")
    assert cli("resume", "parts", "--generations", 35).status == 0
    assert Path("parts/front.json").read_bytes() == Path("whole/front.json").read_bytes()
    front = stored("whole")
    assert (front["objectives"], front["limits"]) == (["co", "changes", "cost"], {"bus_load": 0.45})
    assert (
        cli("pick", "whole", "--limit", "changes=3", "--best", "co", "--out", "p.json").status == 0
    )
    within = [solution for solution in front["solutions"] if solution["changes"] <= 3]
    assert stored(".", "p.json")["deployment"] == within[0]["deployment"]
    assert cli("merge", "whole", "parts", "--out", "merged").status == 0
    assert len(stored("merged")["solutions"]) == len(front["solutions"])
    for command in ("report", "watch", "check"):
        assert cli(command, "merged").status == 0

    outcome = cli("run", CAR, *FLAGS, "--generations", 1, "--start-from", "whole", "--out", "other")
    assert "whole was run with --objectives co,changes,cost --limit bus_load=0.45" in outcome.err
    assert "answer different questions" in cli("merge", "whole", "other", "--out", "no").err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--limit", "bus_load"], "--limit: expected NAME=VALUE"),
        (["--limit", "busload=1"], "unknown measure 'busload'; did you mean 'bus_load'?"),
        (["--limit", "cost=50%"], "cost: expected a number of at least 0, got '50%'"),
        (["--limit", "co=-1"], "co: expected a number of at least 0"),
        (["--limit", "co=1", "--limit", "co=2"], "'co' is given twice"),
        (["--objectives", "co,changes"], "'changes' needs today's deployment"),
        (["--objectives", "co,co"], "--objectives: 'co' is listed twice"),
        (["--objectives", "dtr,co,cost,bus_load,ecu_load"], "expected 1 to 4 measures, got 5"),
    ],
)
def test_a_bad_question_is_refused(flags, message, cli):
    outcome = cli("run", CAR, *flags, "--out", "run")
    assert (outcome.status, Path("run").exists()) == (2, False)
    assert message in outcome.err


def test_an_overload_is_never_silent(cli):
    written(Path("x.json"), simple([1, 1], [1, 1], links=[link("c0", "c1", 30)]))
    outcomes = [
        cli("run", "x.json", *FLAGS, "--generations", 1, "--out", "run"),
        cli("pick", "run"),
    ]
    for outcome in (*outcomes, cli("check", "run"), cli("check", "x.json")):
        assert outcome.status == 0
        assert "--limit bus_load=" in outcome.out


SEVENTH = """
from ray_deploy.model.forms import Measure, PerLink

form = PerLink(lambda frequency, volume, route: frequency * route.delay)
MEASURE = Measure("waiting", "waiting", "Waiting", "the time on the network", form)
"""


def test_a_further_measure_takes_one_file(tmp_path):
    shutil.copytree(ROOT / "ray_deploy", tmp_path / "ray_deploy", ignore=lambda *_: ["__pycache__"])
    (tmp_path / "ray_deploy/model/measures/waiting.py").write_text(SEVENTH)
    written(tmp_path / "x.json", simple([2, 2], [1, 1], links=[link("c0", "c1")]))
    (tmp_path / "c.toml").write_text("[[island]]\neffort = 0.01\npopulation = 4")
    ending = finished(
        *("run", "x.json", "--objectives", "waiting,ecu_load", "--config", "c.toml"),
        *("--generations", 2, *FLAGS, "--out", "run"),
        cwd=tmp_path,
        env={"NUMBA_DISABLE_JIT": "1"},
        command=[sys.executable, "-c", "from ray_deploy.cli.main import main; main()"],
    )
    assert ending.returncode == 0, ending.stderr
    solutions = stored(tmp_path / "run")["solutions"]
    assert [(found["waiting"], found["ecu_load"]) for found in solutions] == [(0, 1), (5, 0.5)]


def test_the_last_check_keeps_the_limits_too():
    vehicle, goal, _ = posed(
        simple([2, 2], [1, 1], links=[link("c0", "c1")]), limits={"ecu_load": 0.6}
    )
    hosts = np.array([[0, 0], [0, 1]], np.uint16)
    assert Assessor(vehicle, goal).front(hosts, [Origin()] * 2).hosts.tolist() == [[0, 1]]
