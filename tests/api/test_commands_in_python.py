"""Each command has a function that does the same."""

from pathlib import Path

import pytest

import ray_deploy
from ray_deploy import InputError, Instance
from tests.support.instances import CAR, TODAY, U35, simple, stored

LOCAL = {"backend": "local", "islands": 2}


@pytest.fixture(scope="module")
def result():
    return ray_deploy.solve(U35, generations=20, **LOCAL)


def test_solve_keeps_a_folder_that_resume_brings_up_to_date(result, cli):
    ray_deploy.solve(U35, out="run", generations=10, cpus_per_island=0.5, **LOCAL)
    assert ray_deploy.resume("run", generations=20).solutions == result.solutions
    assert ray_deploy.load("run").solutions == result.solutions
    assert "Nothing to do" in cli("resume", "run").out
    assert "Nothing to do" not in cli("resume", "run", "--generations", 30).out
    with pytest.raises(InputError, match="already holds a run"):
        ray_deploy.solve(U35, out="run", generations=10, **LOCAL)
    with pytest.raises(InputError, match="reached 30 already"):
        ray_deploy.resume("run", generations=20)


def test_a_result_can_be_resumed_and_stays_as_it_is(result):
    first = ray_deploy.solve(U35, generations=10, **LOCAL)
    for _ in range(2):
        assert ray_deploy.resume(first, generations=20).solutions == result.solutions


def test_starting_from_a_folder_or_a_result(result, tmp_path):
    result.save(tmp_path)
    one, other = (
        ray_deploy.solve(U35, start_from=start, generations=1, seed=5, **LOCAL)
        for start in (result, tmp_path)
    )
    assert one.solutions == other.solutions
    assert any(solution.island is None for solution in one.solutions)


def test_merge(result, cli):
    result.save("a")
    other = ray_deploy.solve(U35, generations=20, seed=1, out="b", **LOCAL)
    cli("merge", "a", "b", "--out", "by-command")
    ray_deploy.merge(["b", Path("a")], "by-function")
    assert stored("by-function") == stored("by-command")
    expected = ray_deploy.load("by-command").objectives
    assert ray_deploy.merge([other, "a"]).objectives.tolist() == expected.tolist()


def test_check():
    assert ray_deploy.check(CAR).feasible is True
    assert ray_deploy.check(CAR, TODAY)
    assert "past its limit" in str(ray_deploy.check(CAR, TODAY, limits={"cost": 1}))
    verdict = ray_deploy.check(Instance(**simple([5, 5], [3, 3, 3])))
    assert (verdict.feasible, bool(verdict)) == (False, False)
    assert "smallest relief" in verdict.explanation


def test_writing_an_instance_and_a_report(result, cli):
    ray_deploy.write(result.instance, "car.xlsx")
    assert ray_deploy.read("car.xlsx") == result.instance
    result.save("run")
    cli("report", "run", "--out", "by-command.html")
    assert ray_deploy.report("run").read_bytes() == Path("by-command.html").read_bytes()
    assert "deployments" in ray_deploy.report(result, "page.html").read_text()


def test_reprs_are_short(result):
    solution = result.pick()
    found = ray_deploy.evaluate(U35, solution), ray_deploy.convert(U35), ray_deploy.check(U35)
    for item in (result, result.instance, result.config, result.progress, solution, *found):
        assert len(repr(item)) < 200
    assert str(result.instance) == repr(result.instance)


def test_a_front_goes_into_pandas(result):
    frame, knee = result.to_pandas(), result.pick()
    assert frame[["dtr", "co"]].to_numpy().tolist() == result.objectives.tolist()
    assert frame.loc[knee.number].to_dict() == knee.measures | {"deployment": knee.deployment}


def test_a_command_and_its_function_read_objectives_alike(cli):
    flags = "--generations", 5, "--islands", 2, "--backend", "local", "--out", "run"
    assert cli("run", CAR, "--objectives", "cost, co", *flags).status == 0
    result = ray_deploy.solve(CAR, objectives="cost, co", generations=5, islands=2, backend="local")
    assert result.solutions == ray_deploy.load("run").solutions
    assert result.config.objectives == ("cost", "co")
