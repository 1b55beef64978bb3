import csv
import json
import resource
import shlex
import sys
from pathlib import Path

import msgpack
import pytest

from ray_deploy import read
from ray_deploy.formats.accounts import status_json
from ray_deploy.formats.instances import write_instance
from ray_deploy.formats.run_folder import RunFolder
from ray_deploy.model.generator import generate
from ray_deploy.parts import TOPOLOGIES
from tests.support.instances import CAR, PAPER, U35, simple, stored, written
from tests.support.plain import Plain
from tests.support.processes import finished, running

LOCAL = "--backend", "local", "--islands", 2


def contents(folder):
    return {file.name: file.read_bytes() for file in Path(folder).iterdir()}


@pytest.fixture
def run(cli):
    assert cli("run", U35, "--generations", 20, *LOCAL, "--out", "run").status == 0
    return Path("run")


def test_a_run_folder_is_complete_and_true(run):
    points = Plain(read(U35)).check_front(stored(run)["solutions"])
    rows = list(csv.DictReader((run / "front.csv").read_text().splitlines()))
    assert [(float(row["dtr"]), float(row["co"])) for row in rows] == points
    assert rows[0].items() >= stored(run)["solutions"][0]["deployment"].items()
    assert read(run / "instance.json") == read(U35)
    account = stored(run, "run.json")
    assert (account["generations"], account["seed"], account["ending"]) == (20, 0, "generations")
    assert account["evaluations"] == sum(island["evaluations"] for island in account["islands"]) > 0


def test_a_run_without_a_budget_stops_by_itself_and_says_so(cli):
    Path("light.toml").write_text("[[island]]\neffort = 0.1")
    outcome = cli("run", CAR, "--config", "light.toml", *LOCAL)
    assert "stopped improving" in outcome.out
    assert outcome.out.endswith("Next: ray-deploy pick runs/car\n")
    assert "\x1b" not in outcome.out + outcome.err
    assert "runs/car-2" in cli("run", CAR, "--generations", 1, *LOCAL).out


def test_a_timed_run_records_how_to_repeat_it(cli, monkeypatch):
    cli("run", U35, "--time", 0.5, "--seed", 7, *LOCAL, "--out", "run")
    cli("resume", "run", "--time", 0.3)
    monkeypatch.chdir("run")
    assert cli(*shlex.split(stored(".", "run.json")["repeat"])[1:], "--out", "again").status == 0
    assert Path("again/front.json").read_bytes() == Path("front.json").read_bytes()


@pytest.mark.parametrize("topology", TOPOLOGIES.names)
def test_a_run_is_extended_from_any_generation(topology, cli):
    flags = "run", U35, *LOCAL, "--topology", topology
    cli(*flags, "--generations", 45, "--out", "whole")
    cli(*flags, "--generations", 3, "--out", "parts")
    for total in (10, 27, 28, 45):
        assert cli("resume", "parts", "--generations", total).status == 0
    assert cli("resume", "parts").status == 0
    assert contents("parts")["front.json"] == contents("whole")["front.json"]
    whole, parts = stored("whole", "run.json"), stored("parts", "run.json")
    assert (parts["migration"], parts["evaluations"]) == (whole["migration"], whole["evaluations"])
    assert bool(whole["migration"]["log"]) == (topology != "none")
    assert "reached 40 already" in cli("resume", "parts", "--generations", 20).err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--islands", 0], "--islands: expected a number of at least 1, got 0"),
        (["--islands", 1025], "--islands: expected a number of at most 1024"),
        (["--time", "nan"], "--time: expected a finite number"),
        (["--time", 1, "--generations", 1], "not both"),
        (["--constraints", "repiar"], "--constraints: expected 'dominance', 'repair' or 'penalty'"),
        (["--seed", "x"], "--seed"),
        (["--backend", "local", "--address", "127.0.0.1:1"], "--address"),
        (
            ["--config", "bad.toml"],
            "bad.toml: island[0].populaton: unknown key 'populaton'; did you mean 'population'?",
        ),
        (["--config", "none.toml"], "none.toml: cannot be read"),
        (["--start-from", "."], "is not a run folder"),
    ],
)
def test_bad_flags_are_refused_before_anything_starts(flags, message, cli):
    Path("bad.toml").write_text("[[island]]\npopulaton = 5")
    outcome = cli("run", CAR, "--out", "run", *flags)
    assert outcome.status == 2
    assert message in outcome.err
    assert "Starting" not in outcome.err
    assert not Path("run").exists()


def test_an_impossible_instance_is_explained_instead_of_searched(cli, tmp_path):
    outcome = cli("run", written(tmp_path / "x.json", simple([3, 3], [2] * 3)), "--time", 999)
    assert outcome.status == 3
    assert "add 1 memory to e" in outcome.err
    assert "Starting" not in outcome.err


def test_a_search_that_finds_nothing_says_how_close_it_came(cli):
    write_instance(generate(35, 60, fill=0.97, seed=1), Path("x.json"))
    outcome = cli("run", "x.json", "--config", PAPER, "--generations", 3, *LOCAL, "--out", "run")
    assert outcome.status == cli("pick", "run").status == 3
    assert "The closest one breaks" in outcome.err
    assert "over by" in outcome.err
    assert stored("run")["solutions"] == []


def test_a_run_is_never_overwritten_or_shared(run, cli):
    before = contents(run)
    assert "already holds a run" in cli("run", CAR, *LOCAL, "--out", run).err
    assert "a file of the run itself" in cli("pick", run, "--out", run / "front.json").err
    with RunFolder(run).claimed(new=False):
        assert "in use by another" in finished("resume", run, "--time", 1, cwd=".").stderr
    assert contents(run) == before


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda packed: packed[:-9], "is damaged"),
        (lambda packed: packed[:999] + bytes([packed[999] ^ 1]) + packed[1000:], "checksum"),
        (lambda packed: b"", "is damaged"),
        (lambda packed: msgpack.packb([1]), "is damaged"),
        (lambda packed: msgpack.packb({"version": 99}), "newer than this release"),
    ],
)
def test_a_bad_checkpoint_is_refused_and_nothing_is_touched(damage, message, run, cli):
    (run / "checkpoint.msgpack").write_bytes(damage(contents(run)["checkpoint.msgpack"]))
    before, outcome = contents(run), cli("resume", run, "--generations", 30)
    assert (outcome.status, contents(run)) == (2, before)
    assert message in outcome.err


def test_a_front_and_its_instance_are_enough_to_choose_from(run, cli):
    chosen = cli("pick", run).out
    for name in ("run.json", "checkpoint.msgpack", "front.csv"):
        (run / name).unlink()
    assert cli("pick", run).out == chosen
    assert cli("report", run).status == cli("merge", run, "--out", "merged").status == 0


def test_an_edited_instance_is_not_resumed(run, cli):
    written(run / "instance.json", stored(run, "instance.json") | {"apart": []})
    assert "--start-from" in cli("resume", run, "--generations", 30).err


def test_a_full_disk_leaves_the_last_good_files(run):
    def no_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    before, ending = (
        contents(run),
        finished("resume", run, "--generations", 60, cwd=".", preexec_fn=no_room),
    )
    assert (ending.returncode, contents(run)) == (1, before)
    assert "cannot write run/checkpoint.msgpack: File too large" in ending.stderr


def test_an_unwritable_folder_is_refused_at_once(cli):
    Path("file").touch()
    assert "cannot write to file/run" in cli("run", CAR, "--out", "file/run").err


def test_watch_follows_a_run_to_its_end(cli, tmp_path):
    with running("run", U35, "--time", 3, *LOCAL, "--out", "run", cwd=tmp_path) as driver:
        driver.islands(tmp_path / "run")
        outcome = cli("watch", "run")
        assert driver.finish().returncode == outcome.status == 0
    assert outcome.out.startswith("Finished after")
    assert "island 1: component/dominance, node" in outcome.err


def test_watch_says_when_a_run_has_gone_silent(run, cli):
    status = json.loads(status_json("", None))
    written(run / "status.json", status | {"updated": status["updated"] - 99})
    outcome = cli("watch", run)
    assert outcome.status == 1
    assert "gone silent" in outcome.err


def test_help_loads_nothing_heavy(tmp_path):
    ending = finished(
        "-X",
        "importtime",
        "-m",
        "ray_deploy",
        "run",
        "--help",
        cwd=tmp_path,
        command=[sys.executable],
    )
    loaded = {line.split("|")[-1].strip() for line in ending.stderr.splitlines()}
    assert "--generations" in ending.stdout
    assert not loaded & {"ray", "numba", "numpy", "ortools"}
