"""Runs on a real head with two worker nodes, all on loopback."""

import re
import sys
from contextlib import suppress

import psutil
import pytest

from cluster.one_machine import add_worker, cluster, free_port
from tests.support.instances import U35, stored
from tests.support.processes import finished, running


@pytest.fixture(scope="module")
def nodes_and_settings():
    with cluster(workers=2, cpus=1) as made:
        yield made


@pytest.fixture
def settings(nodes_and_settings):
    return nodes_and_settings[1]


def failure(settings, tmp_path, *flags):
    ending = finished(
        "run", U35, "--generations", 10, "--out", "run", *flags, cwd=tmp_path, env=settings
    )
    assert ending.returncode == 1, ending.stderr
    assert "Traceback" not in ending.stderr
    assert not (tmp_path / "run").exists()
    return ending.stderr


def test_islands_fill_the_cluster_and_spread_over_its_nodes(settings, tmp_path, undisturbed):
    flags = "--generations", 115, "--out", "run", "--address", settings["RAY_ADDRESS"]
    flags += "--cpus-per-island", 0.6
    (tmp_path / "numba.py").write_text("raise SystemExit('not the library')")
    ending = finished("run", U35, *flags, cwd=tmp_path, env=settings | {"RAY_ADDRESS": ""})
    assert ending.returncode == 0, ending.stderr
    assert (tmp_path / "run/front.json").read_bytes() == undisturbed[1]
    assert len({island["node"] for island in stored(tmp_path / "run", "run.json")["islands"]}) == 2


def test_a_submitted_job(settings, tmp_path, undisturbed):
    arguments, front = undisturbed
    submit = [
        sys.executable,
        "-m",
        "ray.scripts.scripts",
        "job",
        "submit",
        "--",
        sys.executable,
        "-m",
        "ray_deploy",
    ]
    ending = finished(
        *arguments, "--out", tmp_path / "run", cwd=tmp_path, env=settings, command=submit
    )
    assert ending.returncode == 0, ending.stdout + ending.stderr
    assert "Joining the Ray cluster" in ending.stdout
    assert (tmp_path / "run/front.json").read_bytes() == front


def test_too_few_cpus(settings, tmp_path):
    message = failure(settings, tmp_path, "--islands", 5)
    assert "too few CPUs: 5 islands need 5, and the cluster has 2" in message
    assert re.findall(r"--[\w-]+ [\w.]+\w", message) == ["--wait SECONDS", "--cpus-per-island 0.33"]


def test_an_island_cannot_span_two_nodes(settings, tmp_path):
    flags = "--cpus-per-island", 0.6, "--islands", 3
    assert "room for 2." in failure(settings, tmp_path, *flags)


def test_a_client_address(settings, tmp_path, undisturbed):
    arguments, front = undisturbed
    flags = "--out", "run", "--address", settings["RAY_CLIENT_ADDRESS"]
    ending = finished(*arguments, *flags, cwd=tmp_path, env=settings)
    assert ending.returncode == 0, ending.stderr
    assert (tmp_path / "run/front.json").read_bytes() == front


def test_a_machine_without_a_raylet_is_told_what_to_do(settings, tmp_path):
    """Ray finds a machine's raylets among its processes, so the driver is kept from seeing any."""
    blind = "import psutil; psutil.process_iter = lambda *_, **__: []; psutil.pids = list; "
    command = [sys.executable, "-c", blind + "import ray_deploy.__main__"]
    ending = finished("run", U35, cwd=tmp_path, env=settings, command=command)
    assert ending.returncode == 1
    assert "Use --address ray://127.0.0.1:10001" in ending.stderr.splitlines()[-1]
    assert len(ending.stderr.splitlines()) == 2


def test_a_closed_port(settings, tmp_path):
    address = f"127.0.0.1:{free_port()}"
    assert f"cannot reach a Ray cluster at {address}" in failure(
        settings, tmp_path, "--address", address
    )


@pytest.mark.parametrize(
    "change",
    [{}, {"RAY_AUTH_MODE": ""}, {"RAY_AUTH_TOKEN": "wrong"}],
    ids=["missing", "no mode", "wrong"],
)
def test_a_missing_token(change, settings, tmp_path, monkeypatch):
    monkeypatch.delenv("RAY_AUTH_TOKEN", raising=False)
    changed = {k: v for k, v in (settings | {"RAY_AUTH_TOKEN": ""} | change).items() if v}
    assert "RAY_AUTH_TOKEN" in failure(changed, tmp_path)
    client = "--address", settings["RAY_CLIENT_ADDRESS"]
    assert "RAY_AUTH_TOKEN" in failure(changed, tmp_path, *client)


def test_a_whole_node_is_lost(settings, tmp_path, undisturbed):
    arguments, front = undisturbed
    with running(*arguments, "--out", "run", cwd=tmp_path, env=settings) as driver:
        actor = psutil.Process(driver.islands(tmp_path / "run")[0]["pid"])
        raylet = actor.parent()
        for process in (raylet, *raylet.children(recursive=True)):
            with suppress(psutil.NoSuchProcess):
                process.kill()
        ending = driver.finish()
    assert ending.returncode == 0, ending.stderr
    assert (tmp_path / "run/front.json").read_bytes() == front
    islands = stored(tmp_path / "run", "run.json")["islands"]
    assert [island["restarts"] for island in islands] == [1, 0]
    assert islands[0]["node"] == islands[1]["node"]


def test_nodes_with_another_version_or_without_the_package(
    nodes_and_settings, tmp_path, monkeypatch
):
    """It comes last, since these nodes stay."""
    nodes, settings = nodes_and_settings
    for name, module in (("old", "VERSION = '0.0.1'"), ("bare", "raise ModuleNotFoundError")):
        package = tmp_path / name / "ray_deploy"
        package.mkdir(parents=True)
        (package / "__init__.py").touch()
        (package / "version.py").write_text(module)
        with monkeypatch.context() as patch:
            patch.setenv("PYTHONPATH", str(package.parent))
            patch.chdir(tmp_path)
            add_worker(nodes, 1)
    message = failure(settings, tmp_path, "--islands", 2)
    assert "has ray-deploy 0.0.1" in message
    assert "has no ray-deploy" in message
