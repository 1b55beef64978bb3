import gc
import os
import signal
import sys
from typing import NamedTuple

import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings

from ray_deploy.cli.main import main
from ray_deploy.search.warmup import tiny_problem, warm_up

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


SLOWEST = (
    "test_own_ray.py",
    "test_api.py",
    "test_warmup.py",
    "test_joined_ray.py",
    "test_compiling.py",
)


def pytest_configure():
    gc.set_threshold(100_000)  # as the command does


def pytest_collection_modifyitems(items):
    """A worker runs a whole file, so the slow ones must not come last."""
    items.sort(key=lambda item: item.path.name not in SLOWEST)


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(scope="session", autouse=True)
def _compiled_and_apart_from_any_cluster(tmp_path_factory, worker_id):
    """The workers share the compiling, and the first to get a lock does that part."""
    for name in ("RAY_ADDRESS", "RAY_API_SERVER_ADDRESS", "FORCE_COLOR"):
        os.environ.pop(name, None)
    os.environ["RAY_worker_niceness"] = "0"  # noqa: SIM112 (else other tests starve the actors)
    for is_timed in (True, False) if worker_id == "gw1" else (False, True):
        with FileLock(tmp_path_factory.getbasetemp().parent / f"compiling-{is_timed}.lock"):
            warm_up(tiny_problem(is_timed=is_timed))


@pytest.fixture
def caplog(caplog):
    """With the notes, too."""
    caplog.set_level("INFO", "ray_deploy")
    return caplog


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """Runs the command in this process, in a folder of its own."""
    monkeypatch.chdir(tmp_path)

    def invoke(*arguments):
        monkeypatch.setattr(sys, "argv", ["ray-deploy", *map(str, arguments)])
        handler = signal.getsignal(signal.SIGTERM)
        with pytest.raises(SystemExit) as ending:
            main()
        signal.signal(signal.SIGTERM, handler)
        return Outcome(ending.value.code or 0, *capsys.readouterr())

    return invoke
