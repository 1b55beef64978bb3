"""Runs that start their own Ray, with real processes that are really killed."""

import ipaddress
import re
import signal
import sys
from contextlib import suppress

import psutil
import pytest

from tests.support.instances import PAPER, ROOT, SCATTERED, U35, stored
from tests.support.processes import are_gone, finished, running, until


def test_ray_gives_the_local_bytes_stays_on_loopback_and_leaves_nothing(tmp_path, undisturbed):
    arguments, front = undisturbed
    long_temp = tmp_path / ("long" * 20)
    long_temp.mkdir()
    for library in ("numba", "pydantic"):
        (tmp_path / f"{library}.py").write_text("raise SystemExit('not the library')")
    with running(
        *arguments, "--out", "run", cwd=tmp_path, env={"TMPDIR": str(long_temp)}
    ) as driver:
        islands = driver.islands(tmp_path / "run")
        family, hosts = driver.children(recursive=True), set()
        for process in (driver, *family):
            with suppress(psutil.NoSuchProcess):
                hosts |= {
                    end.ip for c in process.net_connections() for end in (c.laddr, c.raddr) if end
                }
        ending = driver.finish()
    assert ending.returncode == 0, ending.stderr
    assert (tmp_path / "run/front.json").read_bytes() == front
    assert len({island["pid"] for island in islands} - {driver.pid}) == 2
    assert hosts
    assert all(ipaddress.ip_address(host.removeprefix("::ffff:")).is_loopback for host in hosts)
    until(lambda: are_gone(family), 30)


def test_six_islands_go_on_from_here_on_ray_and_back(tmp_path, cli):
    start = "run", U35, "--config", PAPER, "--topology", "ring", "--backend", "local"
    assert cli(*start, "--generations", 130, "--out", "whole").status == 0
    assert cli(*start, "--generations", 47, "--out", "parts").status == 0
    on_ray = finished("resume", "parts", "--generations", 81, "--backend", "ray", cwd=tmp_path)
    assert on_ray.returncode == 0, on_ray.stderr
    assert len({island["pid"] for island in stored(tmp_path / "parts", "run.json")["islands"]}) == 6
    assert cli("resume", "parts", "--generations", 130, "--backend", "local").status == 0
    whole, parts = ((tmp_path / run / "front.json").read_bytes() for run in ("whole", "parts"))
    assert parts == whole


def test_actors_that_die_or_hang_change_nothing(tmp_path, undisturbed):
    arguments, front = undisturbed
    (tmp_path / "config.toml").write_text("hang_seconds = 3")
    with running(*arguments, "--config", "config.toml", "--out", "run", cwd=tmp_path) as driver:
        islands = [psutil.Process(island["pid"]) for island in driver.islands(tmp_path / "run")]
        driver.actors("CoordinatorActor")[0].kill()
        assert "The coordinator has died; going on from the last" in driver.said("Recovered")
        islands[0].kill()
        assert re.search("[Ii]sland 0 has died", driver.said("Recovered"))
        islands[1].suspend()
        assert re.search("[Ii]sland 1 does not answer", driver.said("Recovered"))
        ending = driver.finish()
    assert ending.returncode == 0, ending.stderr
    assert (tmp_path / "run/front.json").read_bytes() == front
    assert [x["restarts"] for x in stored(tmp_path / "run", "run.json")["islands"]] == [1, 1]
    until(lambda: are_gone(islands))


WITH_RELAYS = """
from ray_deploy.archipelago.on_ray import pool
from ray_deploy.cli.main import main
pool.GROUP_SIZE = 2
main()
"""


def test_relays_and_a_choice_of_hardware_give_the_local_bytes_though_actors_die(tmp_path, cli):
    start = "run", ROOT / "configs/instances/zones.json", "--objectives", "cost,co"
    start += "--islands", 3, "--generations", 60
    assert cli(*start, "--backend", "local", "--out", "local").status == 0
    command = [sys.executable, "-c", WITH_RELAYS]
    with running(*start, "--out", "run", cwd=tmp_path, command=command) as driver:
        island = psutil.Process(driver.islands(tmp_path / "run")[0]["pid"])
        driver.actors("RelayActor")[0].kill()
        assert re.search(r"[Rr]elay \d has died", driver.said("Recovered"))
        island.kill()
        assert re.search("[Ii]sland 0 has died", driver.said("Recovered"))
        ending = driver.finish()
    assert ending.returncode == 0, ending.stderr
    assert stored(tmp_path / "run") == stored(tmp_path / "local")


def test_an_island_that_keeps_dying_ends_the_run_with_its_results(tmp_path):
    with running("run", U35, "--time", 250, "--out", "run", cwd=tmp_path) as driver:
        survivor = driver.islands(tmp_path / "run")[0]["pid"]

        def kill_the_other():
            with suppress(psutil.NoSuchProcess):
                for actor in driver.actors("IslandActor"):
                    if actor.pid != survivor:
                        actor.kill()
            return driver.poll() is not None

        until(kill_the_other)
        ending = driver.finish()
    assert ending.returncode == 1
    assert "failures in a row: island 1 has died" in ending.stderr
    assert stored(tmp_path / "run")["solutions"]
    assert stored(tmp_path / "run", "run.json")["ending"] == "failed"


@pytest.mark.parametrize(
    ("blow", "status"), [(signal.SIGKILL, -9), (signal.SIGTERM, 143), (signal.SIGINT, 130)]
)
def test_a_driver_that_is_ended_leaves_no_process_and_resumes(
    blow, status, tmp_path, undisturbed, cli
):
    arguments, front = undisturbed
    with running(*arguments, "--out", "run", cwd=tmp_path) as driver:
        driver.islands(tmp_path / "run")
        family = driver.children(recursive=True)
        driver.send_signal(blow)
        ending = driver.finish()
    assert ending.returncode == status
    assert "Traceback" not in ending.stderr
    until(lambda: are_gone(family), 30)
    assert stored(tmp_path / "run", "run.json")["generations"] < 115
    assert cli("resume", "run", "--backend", "local").status == 0
    assert (tmp_path / "run/front.json").read_bytes() == front


@pytest.mark.parametrize("blow", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_while_ray_starts(blow, tmp_path):
    with running("run", U35, "--out", "run", cwd=tmp_path) as driver:
        until(lambda: len(driver.children(recursive=True)) > 1)
        family = driver.children(recursive=True)
        driver.send_signal(blow)
        ending = driver.finish()
    assert ending.returncode == 128 + blow
    assert "Traceback" not in ending.stderr
    until(lambda: are_gone(family), 30)


def test_own_measures_travel_with_their_code(tmp_path):
    (tmp_path / "theirs").mkdir()
    (tmp_path / "theirs/fees.py").write_text(
        "def fee(ecu):\n    return len(ecu) * FACTOR\n\nFACTOR = 2\n"
    )
    (tmp_path / "theirs/ours.py").write_text(
        "import fees, os\n"
        "def licences(on):\n"
        "    assert not os.path.exists(os.environ['STOP']), 'enough'\n"
        "    return sum(map(fees.fee, {*on.values()}))\n"
        "MEASURES = {'fee': licences}\n"
    )
    flags = (
        "run",
        SCATTERED,
        "--measures",
        "theirs/ours.py",
        "--objectives",
        "fee,co",
        "--islands",
        2,
    )
    env = {"STOP": str(tmp_path / "stop")}
    with running(*flags, "--time", 99, "--out", "ray", cwd=tmp_path, env=env) as driver:
        driver.islands(tmp_path / "ray")
        (tmp_path / "stop").touch()
        ending = driver.finish()
    assert (ending.returncode, "in licences" in ending.stderr, "enough" in ending.stderr) == (
        1,
        True,
        True,
    )
    (tmp_path / "stop").unlink()
    budget = "--generations", stored(tmp_path / "ray", "run.json")["generations"]
    finished(*flags, *budget, "--backend", "local", "--out", "local", cwd=tmp_path, env=env)
    assert stored(tmp_path / "ray") == stored(tmp_path / "local")
