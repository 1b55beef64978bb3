"""A folder is written whole or not at all, whichever of its files cannot be."""

import errno
import os
from itertools import count
from pathlib import Path

import pytest

import ray_deploy
from ray_deploy import Instance, RunError
from tests.support.instances import ROOT, SCATTERED, simple

SPLIT = ROOT / "tests/samples/faults/doc-revisions"
LOCAL = {"generations": 5, "islands": 1, "backend": "local"}


def contents(folder):
    files = (
        path for path in folder.rglob("*") if not path.name.endswith((".lock", "outputs.json"))
    )
    return {path: path.is_file() and path.read_bytes() for path in files}


def failing(monkeypatch, name, turn):
    """One call of a function of `os` meets a full disk."""
    calls, real = count(), getattr(os, name)

    def call(*arguments, **options):
        if next(calls) == turn:
            raise OSError(errno.ENOSPC, "No space left on device")
        return real(*arguments, **options)

    monkeypatch.setattr(os, name, call)


@pytest.mark.parametrize("function", ["fsync", "replace"])
@pytest.mark.parametrize("what", ["tables", "tables again", "export", "run"])
def test_a_full_disk_changes_nothing(what, function, tmp_path, monkeypatch):
    out, run = tmp_path / "new/out", what == "run" and ray_deploy.solve(SCATTERED, **LOCAL)
    if what == "tables again":
        ray_deploy.write(Instance(**simple([1], [1])), out)
    before = contents(tmp_path)
    write, files = {
        "export": (
            lambda: ray_deploy.export(dict.fromkeys(["Latch", "Mirror"], "RearLeft"), SPLIT, out),
            2,
        ),
        "run": (lambda: run.save(tmp_path / "run"), 5),
    }.get(what, (lambda: ray_deploy.convert(SPLIT, out), 11))
    for turn in range(files):
        with monkeypatch.context() as patched:
            failing(patched, function, turn)
            with pytest.raises(RunError, match="No space left"):
                write()
        assert contents(tmp_path) == before
    write()
    assert contents(tmp_path) != before


@pytest.fixture
def open_in_excel(monkeypatch):
    """As Windows has it."""
    names, real = set(), os.replace

    def replace(source, target):
        if Path(target).name in names:
            raise PermissionError(errno.EACCES, "Access is denied")
        real(source, target)

    monkeypatch.setattr(os, "replace", replace)
    monkeypatch.setattr("ray_deploy.system._PAUSE", 0)
    return names


def test_a_file_that_is_open_elsewhere_is_named(open_in_excel, cli):
    open_in_excel.add("car.xlsx")
    ending = cli("convert", SCATTERED, "--out", "car.xlsx")
    assert (ending.status, "car.xlsx" in ending.err, "such as Excel" in ending.err) == (
        1,
        True,
        True,
    )


def test_a_run_goes_on_while_its_table_is_open(open_in_excel, tmp_path, caplog):
    open_in_excel.add("front.csv")
    run = ray_deploy.solve(SCATTERED, out=tmp_path, **LOCAL)
    assert ray_deploy.load(tmp_path).solutions == run.solutions
    assert "cannot replace" in caplog.text
    open_in_excel.clear()
    ray_deploy.resume(tmp_path)
    assert len((tmp_path / "front.csv").read_text().splitlines()) == len(run.solutions) + 1
