"""What users have stored opens in every later release. The samples are never edited."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import ray_deploy
from ray_deploy.analysis.study.trials import VERSION, Outcome
from ray_deploy.formats.checkpoint import read_checkpoint
from ray_deploy.formats.configs import read_config
from ray_deploy.formats.documents import read_stored
from ray_deploy.formats.studies import read_study
from tests.support.instances import stored
from tests.support.plain import Plain

SAMPLES = Path(__file__).parents[1] / "samples"
V1 = SAMPLES / "v1"


@pytest.mark.parametrize("form", ["run/instance.json", "instance.xlsx", "tables"])
def test_instances(form):
    assert ray_deploy.read(V1 / form).to_dict() == stored(V1 / "run", "instance.json")


def test_configs_and_studies():
    config = read_config(V1 / "config.toml")
    assert (config.migration.interval, config.island[1].constraints) == (10, "dominance")
    assert read_config(V1 / "run/run.json").generations == 25
    assert list(read_study(V1 / "study.toml", print).variants) == ["plain", "ring"]
    assert read_stored(V1 / "trial.json", Outcome, VERSION).generations == 20


@pytest.mark.parametrize("form", ["deployment.json", "deployment.csv", "deployment.xlsx"])
def test_deployments(form, cli):
    assert cli("check", V1 / "run", "--deployment", V1 / form).status == 0


@pytest.mark.parametrize("name", ["v1/run", "v1/merged", "v2/run"])
def test_run_folders_open_whole_and_resume(name, cli):
    shutil.copytree(SAMPLES / name, "run")
    before = stored("run")["solutions"]
    assert [vars(s) | {"measures": None, "id": None} for s in ray_deploy.load("run").solutions] == [
        dict.fromkeys(["run", "measures", "id"])
        | {"number": number, "omitted": {"ecus": [], "buses": []}}
        | s
        | {"dtr": pytest.approx(s["dtr"]), "co": pytest.approx(s["co"])}
        for number, s in enumerate(before, 1)
    ]
    for command in ("pick", "report", "watch"):
        assert cli(command, "run").status == 0
    assert cli("resume", "run", "--generations", 40, "--backend", "local").status == 0
    after = Plain(stored("run", "instance.json")).check_front(stored("run")["solutions"])
    assert all(any(d >= s["dtr"] - 1e-9 and c <= s["co"] + 1e-9 for d, c in after) for s in before)


def test_a_run_keeps_its_objectives_limits_and_baseline_from_version_3(cli):
    shutil.copytree(SAMPLES / "v3/run", "run")
    before, objectives = stored("run"), ["cost", "co", "changes"]
    assert (before["objectives"], before["limits"]) == (objectives, {"bus_load": 0.5})
    points = [[s[name] for name in objectives] for s in before["solutions"]]
    assert ray_deploy.load("run").objectives == pytest.approx(np.array(points))
    for command in ("pick", "report", "watch"):
        assert cli(command, "run").status == 0
    after = ray_deploy.resume("run", generations=40, backend="local")
    assert all((after.objectives <= np.add(point, 1e-9)).all(axis=1).any() for point in points)
    assert max(solution.measures["bus_load"] for solution in after.solutions) <= 0.5


def test_a_run_keeps_what_is_omitted_from_version_4(cli):
    shutil.copytree(SAMPLES / "v4/run", "run")
    before, run = stored("run")["solutions"], ray_deploy.load("run")
    assert [(s.omitted, s.measures["cost"]) for s in run.solutions] == [
        (s["omitted"], s["cost"]) for s in before
    ]
    assert read_checkpoint(Path("run/checkpoint.msgpack")).vehicle.baseline_omitted.sum() == 12
    for command in ("pick", "report", "watch"):
        assert cli(command, "run").status == 0
    after = ray_deploy.resume("run", generations=40, backend="local")
    assert all((after.objectives <= point).all(axis=1).any() for point in run.objectives)


@pytest.mark.parametrize("form", ["workbook.xlsx", "tables"])
def test_tables_with_deadlines_safety_and_optional_hardware(form):
    assert ray_deploy.read(SAMPLES / "v4" / form) == ray_deploy.read(SAMPLES / "v4/instance.json")


@pytest.mark.parametrize(("version", "has_elites"), [("v1", False), ("v2", True)])
def test_checkpoints_hold_elites_from_version_2(version, has_elites):
    state = read_checkpoint(SAMPLES / version / "run/checkpoint.msgpack").state
    holders = [*state.states, *state.immigrants[-1]]
    assert [len(holder.elites) > 0 for holder in holders] == [has_elites] * 4


def test_a_run_with_bounds_and_an_own_measure(cli):
    shutil.copytree(SAMPLES / "v4/proved", "run")
    said = cli("pick", "run", "--best", "co").out
    assert "No deployment has its CO below 41.1167. This one is optimal" in said
    assert "The front is complete" in said
    for solution in ray_deploy.load("run").solutions:
        assert solution.measures["hosts"] == len({*solution.deployment.values()})
