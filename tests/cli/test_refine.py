"""Pins, and running again from an earlier run."""

import re
from pathlib import Path

import pytest

import ray_deploy
from tests.support.instances import CAR, TODAY, stored

BUDGET = "--generations", 10, "--backend", "local"
GOAL = "--objectives", "co,changes", "--limit", "bus_load=37%", "--baseline", TODAY


def test_a_refined_run_keeps_the_question_and_the_pins(cli):
    cli("run", CAR, *GOAL, *BUDGET, "--out", "first")
    ending = cli(
        "run", CAR, "--refine", "first", "--pin", "wiper_control=body", *BUDGET, "--out", "second"
    )
    assert "Starting from" in ending.err
    cli("run", CAR, "--refine", "second", "--limit", "changes=6", *BUDGET, "--out", "third")
    assert stored("third")["limits"] == stored("first")["limits"] | {"changes": 6}
    assert stored("third", "baseline.json") == stored("first", "baseline.json")
    hosts = [
        {x["deployment"]["wiper_control"] for x in stored(run)["solutions"]}
        for run in ("first", "third")
    ]
    assert hosts[0] != hosts[1] == {"body"}
    assert "Pinned wiper_control to body" in cli("pick", "third").out


@pytest.mark.parametrize(
    ("pin", "cause"),
    [
        ("wiper=body", "unknown component"),
        ("abs=brake", "'brakes'"),
        ("abs=body", "does not let"),
        ("abs", "=ECU"),
    ],
)
def test_bad_pins(pin, cause, cli):
    ending = cli("run", CAR, "--pin", pin, *BUDGET)
    assert (ending.status, cause in ending.err) == (2, True)


def test_pins_in_a_config_and_in_python(tmp_path):
    (config := tmp_path / "x.toml").write_text('[pins]\nwiper_control = "body"\n')
    run = ray_deploy.solve(
        CAR, config, pins={"central_locking": "body"}, generations=10, backend="local"
    )
    assert {
        x.deployment[c] for x in run.solutions for c in ("wiper_control", "central_locking")
    } == {"body"}


def test_short_figures_select_the_same_deployment(cli):
    summary = cli("run", CAR, *BUDGET, "--out", "run").out
    assert not re.search(r"\d{9}", summary)
    for solution in ray_deploy.load("run").solutions[:4]:
        shown = dict(
            re.findall(r"^(DTR|CO) (\S+):", cli("pick", "run", "--id", solution.id).out, re.M)
        )
        for name, text in shown.items():
            assert (
                f"id is {solution.id}"
                in cli("pick", "run", "--limit", f"{name.lower()}={text}").out
            )


def test_an_id_never_names_another_deployment(cli):
    Path("x.toml").write_text("[[island]]\nlocal_search = false\n")
    cli("run", CAR, "--config", "x.toml", *BUDGET, "--out", "run")
    before = ray_deploy.load("run").solutions
    cli("report", "run")
    assert "report.html is of the earlier front" in cli("resume", "run", "--generations", 60).out
    statuses = set()
    for solution in before:
        statuses.add(status := cli("pick", "run", "--id", solution.id, "--out", "x.json").status)
        assert status == 3 or stored(".", "x.json")["deployment"] == solution.deployment
    assert 3 in statuses
