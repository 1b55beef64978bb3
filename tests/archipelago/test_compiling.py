"""The processes that compile while Ray starts."""

import sys

import psutil
import pytest

from ray_deploy.archipelago import compiling
from ray_deploy.system import can_fork
from tests.support.processes import are_gone, finished, until

WHAT_IS_LEFT = """
from numba.core import event
from ray_deploy.search.warmup import tiny_problem, warm_up

with event.install_recorder("numba:compile") as recorder:
    warm_up(tiny_problem(is_timed=False))
print(len(recorder.buffer))
"""


@pytest.fixture(autouse=True)
def _empty_cache_and_two_cores(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(compiling, "machine_cpus", lambda: 2)


def compilers():
    """Those of this process that are at work."""
    found = []
    for child in psutil.Process().children(recursive=True):
        try:
            found += [child] * ("ray_deploy.search.warmup" in child.cmdline())
        except psutil.Error:
            continue
    return found


@pytest.mark.parametrize("forks", {False, can_fork()})
def test_two_processes_leave_nothing_to_compile(forks, tmp_path, monkeypatch):
    monkeypatch.setattr(compiling, "can_fork", lambda: forks)
    with compiling.compiling_ahead(is_timed=False):
        until(lambda: len(compilers()) == 2, 300)
        started = compilers()
        assert (len({process.ppid() for process in started}) == 2) == forks
        until(lambda: are_gone(started), 300)
    ending = finished("-c", WHAT_IS_LEFT, cwd=tmp_path, command=[sys.executable])
    assert ending.stdout == "0\n", ending.stderr


def test_both_end_with_the_run(tmp_path):
    with compiling.compiling_ahead(is_timed=False):
        until(lambda: len(compilers()) == 2, 300)
        started = compilers()
    until(lambda: are_gone(started))
    assert not list(tmp_path.glob("*/*anneal*.nbc"))
