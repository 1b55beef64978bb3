"""Nothing overflows or grows with a run's age. The age is set, not waited for."""

import json
from contextlib import closing

import pytest

from ray_deploy import Config, read
from ray_deploy.archipelago.local import LocalBackend
from ray_deploy.archipelago.loop import drive
from ray_deploy.archipelago.progress import Sample
from ray_deploy.archipelago.run import Run
from ray_deploy.formats.run_folder import RunFolder
from tests.support.instances import SCATTERED, prepared, stored
from tests.support.plain import Plain


def aged(generation, **settings):
    config = Config(islands=2, generations=40, backend="local").overridden(**settings)
    run = Run.new(*prepared(read(SCATTERED)), config)
    with closing(LocalBackend()) as backend:
        drive(run, backend)
    states = [s._replace(generation=generation, stagnation=generation) for s in run.state.states]
    run.state, run.ending = run.state._replace(states=states), None
    run.statistics.migrants[:] = 2**32 - 1
    run.statistics.search_seconds = 1e9
    for island in run.statistics.islands:
        island.evaluations = island.moves = 2**60
    return run


@pytest.mark.parametrize("generation", [10_270, 2**31 - 8, 10**15 - 100])
@pytest.mark.parametrize("settings", [{}, {"restarts": False, "topology": "ring"}])
def test_a_very_old_run_goes_on(generation, settings, cli, tmp_path):
    RunFolder(tmp_path / "run").save(aged(generation, **settings))
    assert cli("resume", "run", "--generations", generation + 30).status == 0
    Plain(read(SCATTERED)).check_front(stored("run")["solutions"])
    account = stored("run", "run.json")
    assert account["generations"] == generation + 30
    assert max(route["sent"] for route in account["migration"]["routes"]) > 2**32
    assert cli("report", "run").status == cli("watch", "run").status == 0


def test_the_history_stays_short_and_keeps_its_beginning():
    run = aged(100)
    first = run.statistics.history[0]
    for epoch in range(5_000):
        run.statistics.add_sample(Sample(epoch, epoch, epoch, 1.0, 1))
    assert len(json.dumps([vars(sample) for sample in run.statistics.history])) < 100_000
    assert run.statistics.history[0] == first
