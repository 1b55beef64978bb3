import math
from types import SimpleNamespace

import pytest

from ray_deploy import Config
from ray_deploy.archipelago.run import Run
from ray_deploy.formats import recorder
from ray_deploy.formats.accounts import read_status
from ray_deploy.formats.run_folder import STATUS, RunFolder
from ray_deploy.model.formulation import build_problem
from ray_deploy.model.generator import generate
from ray_deploy.model.vehicle import Vehicle
from tests.support.processes import until

EARLY = [("all", 0), ("checkpoint", 4), ("checkpoint", 7), ("checkpoint", 10)]


@pytest.fixture
def saves_until(monkeypatch):
    """What is saved when, with a merge in each of 15 seconds and a front that is slow to write."""
    now, saves = [0.0], []

    def taking(seconds, kind):
        def save(run):
            saves.append((kind, int(now[0])))
            now[0] += seconds

        return save

    def play(deadline):
        run = SimpleNamespace(
            due_ending=lambda: now[0] >= deadline,
            seconds_left=lambda: deadline - now[0],
            state=SimpleNamespace(states=["an island's"]),
        )
        listener = recorder.Recorder(folder)
        for second in range(15):
            now[0] = second
            listener.merged(run)
        return saves

    clock = SimpleNamespace(monotonic=lambda: now[0], thread_time=lambda: now[0])
    monkeypatch.setattr(recorder, "time", clock)
    folder = SimpleNamespace(save=taking(0.25, "all"), save_checkpoint=taking(0, "checkpoint"))
    return play


def test_checkpoints_stay_frequent_when_the_front_is_slow_to_write(saves_until):
    assert saves_until(math.inf) == [*EARLY, ("all", 13)]


def test_only_the_checkpoint_is_written_just_before_the_time_is_up(saves_until):
    assert saves_until(14) == [*EARLY, ("checkpoint", 13)]


def test_the_first_epoch_is_saved_however_short_the_run(saves_until):
    assert saves_until(1) == [("all", 0)]


@pytest.mark.parametrize(
    ("budget", "left"), [({"time": 5.0}, 3.0), ({"generations": 9}, math.inf), ({}, math.inf)]
)
def test_seconds_left(budget, left):
    vehicle = Vehicle(generate(4, 6))
    run = Run.new(vehicle, build_problem(vehicle), Config(islands=1, **budget))
    run.statistics.search_seconds = 2.0
    assert run.seconds_left() == left


def test_the_status_is_renewed_while_the_run_is_busy(tmp_path, monkeypatch):
    monkeypatch.setattr(recorder, "_STATUS_SECONDS", 0.01)
    with recorder.Recorder(RunFolder(tmp_path)):
        first = read_status(tmp_path / STATUS).updated
        assert until(lambda: read_status(tmp_path / STATUS).updated > first, 30)
    assert not list(tmp_path.iterdir())
