import os
import re
import signal
import sys
from functools import cache
from pathlib import Path

import pytest

import ray_deploy
from docs.make_reference import reference
from ray_deploy import Config, InfeasibleError, InputError, Instance
from ray_deploy.archipelago.on_ray.loopback import loopback_settings, private_folder
from ray_deploy.parts import STRATEGIES
from tests.support.instances import CAR, ROOT, U35, link, simple, small
from tests.support.plain import Plain, front_of
from tests.support.planted import planted
from tests.support.processes import finished

LOCAL = {"backend": "local", "islands": 2}


@cache
def case(seed):
    """Each fifth is drawn with no planted deployment, and may have none."""
    return Plain(planted(seed, small).content if seed % 5 else small(seed))


def test_the_cases_have_fronts_to_find():
    sizes = [len(case(seed).true_front()) for seed in range(25)]
    assert 2 <= sizes.count(0) <= 5
    assert sum(size > 1 for size in sizes) >= 8


@pytest.mark.parametrize("seed", range(25))
def test_the_default_search_finds_the_true_front(seed):
    plain, instance = case(seed), Instance(**case(seed).instance)
    if plain.true_front():
        result = ray_deploy.solve(instance, generations=30, **LOCAL)
        assert (
            front_of(plain.check_front([vars(s) for s in result.solutions])) == plain.true_front()
        )
    else:
        with pytest.raises(InfeasibleError, match="No feasible deployment exists"):
            ray_deploy.solve(instance, generations=30, **LOCAL)


@pytest.mark.parametrize("constraints", STRATEGIES.names)
@pytest.mark.parametrize(
    ("content", "point"),
    [
        (simple([5], [1, 1], links=[link("c0", "c1")]), [10, 0]),
        (simple([5, 5], [1], links=[link("c0", "c0")]), [10, 0]),
        (simple([5, 5], [3, 3]), [0, 0]),
        (simple([0, 0], [0, 0], buses=[]), [0, 0]),
        (simple([1, 1], [1, 1], links=[link("c0", "c1")]), [5, 6]),
    ],
    ids=["one ECU", "one component", "no links", "nothing at all", "zero range"],
)
def test_edges(content, point, constraints):
    result = ray_deploy.solve(
        Instance(**content), generations=100, constraints=constraints, **LOCAL
    )
    assert result.objectives.tolist() == [point]
    assert result.pick() == result.solutions[0]


def test_it_prints_nothing_and_gives_the_commands_results(cli, capsys):
    result = ray_deploy.solve(ray_deploy.read(U35), Config(seed=4), generations=25, **LOCAL)
    assert capsys.readouterr() == ("", "")
    result.save("saved")
    cli(
        "run",
        U35,
        "--generations",
        25,
        "--seed",
        4,
        "--islands",
        2,
        "--backend",
        "local",
        "--out",
        "run",
    )
    assert Path("saved/front.json").read_bytes() == Path("run/front.json").read_bytes()
    assert ray_deploy.load("run").solutions == result.solutions
    assert cli("resume", "saved", "--generations", 30).status == 0
    with pytest.raises(InputError, match="already holds a run"):
        result.save("run")


def test_a_callback_sees_each_epoch_and_can_stop_the_run():
    seen = []

    def watch(progress):
        seen.append(progress)
        return progress.generations == 30

    result = ray_deploy.solve(ray_deploy.read(U35), generations=999, progress=watch, **LOCAL)
    assert [progress.generations for progress in seen] == [10, 20, 30]
    assert seen[0].hypervolume < seen[2].hypervolume == result.progress.hypervolume
    assert result.progress.ending == "stopped"


def test_ctrl_c_raises_and_leaves_the_run_so_far(tmp_path):
    def interrupt(progress):
        if progress.generations == 20:
            signal.raise_signal(signal.SIGINT)

    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    instance = ray_deploy.read(U35)
    with pytest.raises(KeyboardInterrupt) as stop:
        ray_deploy.solve(instance, generations=999, progress=interrupt, **LOCAL)
    assert stop.value.result.progress.ending == "stopped"
    stop.value.result.save(tmp_path)
    expected = ray_deploy.solve(instance, generations=20, **LOCAL).solutions
    assert ray_deploy.load(tmp_path).solutions == expected


def test_every_export_exists_and_is_documented():
    assert all(getattr(ray_deploy, name).__doc__ for name in ray_deploy.__all__)
    assert (ROOT / "docs/reference.md").read_text(encoding="utf-8") == reference()


CALLER = f"""
import os, ray_deploy
car, before = ray_deploy.read({str(CAR)!r}), dict(os.environ)
def front(**options):
    return ray_deploy.solve(car, generations=20, islands=2, **options).solutions
assert front() == front(backend="local")
assert {{k: os.environ.get(k) for k in before}} == before and "RAY_AUTH_TOKEN" not in os.environ
import ray
assert not ray.is_initialized()
ray.init(address="local", num_cpus=2, include_dashboard=False, logging_level=50)
assert front() == front() == front(backend="local")
assert ray.get(ray.remote(num_cpus=2)(lambda: 7).remote()) == 7
"""


def test_its_own_ray_then_the_callers_which_is_left_running(tmp_path):
    with private_folder() as folder:
        settings = loopback_settings(Path(folder))
        settings.pop("RAY_AUTH_TOKEN", None)
        ending = finished("-c", CALLER, cwd=tmp_path, env=settings, command=[sys.executable])
    assert ending.returncode == 0, ending.stderr
    assert ending.stdout == ""


@pytest.mark.parametrize("page", ["python.md", "own-measures.md"])
def test_the_examples_of_the_docs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("configs").symlink_to(ROOT / "configs")
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)
    assert blocks
    ending = finished("-c", "\n".join(blocks), cwd=tmp_path, command=[sys.executable])
    assert ending.returncode == 0, ending.stderr


def test_the_commands_of_the_guide_to_hardware(cli):
    Path("configs").symlink_to(ROOT / "configs")
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/hardware.md").read_text(), re.DOTALL)
    for line in "".join(blocks).replace("\\\n", "").splitlines():
        _, command, *flags = line.split()
        assert (
            cli(
                command, *flags, *["--backend", "local", "--islands", 2] * (command == "run")
            ).status
            == 0
        )
    assert "central" in ray_deploy.load("runs/zones").pick(best="cost").deployment.values()


def test_the_commands_of_the_tutorial(tmp_path):
    (tmp_path / "configs").symlink_to(ROOT / "configs")
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(), re.DOTALL)
    path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    ending = finished("-ec", "".join(blocks), cwd=tmp_path, env=path, command=["bash"])
    assert ending.returncode == 0, ending.stderr
    assert (tmp_path / "runs/lean/report.html").exists()
    car, today = ray_deploy.read(CAR), ROOT / "configs/instances/car-today.csv"
    before, moved, lean = (
        ray_deploy.evaluate(car, file, baseline=today, limits={"bus_load": 0.35})
        for file in (today, tmp_path / "runs/five-moves.xlsx", tmp_path / "runs/decision.xlsx")
    )
    assert (before.feasible, moved.feasible, lean.feasible) == (False, True, True)
    assert moved.measures["changes"] == 5
    assert lean.measures["cost"] < before.measures["cost"]
