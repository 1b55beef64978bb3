"""Slow is not hung. These run a script, so that this process never connects to Ray."""

import sys

from tests.support.processes import finished

SCRIPT = """
import time, ray
from ray_deploy.archipelago.on_ray.actors import ACTOR_OPTIONS, IslandActor, MonitoredActor
from ray_deploy.archipelago.on_ray.connection import private_ray
from ray_deploy.archipelago.on_ray.watchdog import ActorFailedError, watch
from ray_deploy.archipelago.run_state import roles
from ray_deploy.search.state import Immigrants, IslandState
from tests.support.instances import U35, prepared
import ray_deploy

@ray.remote(**ACTOR_OPTIONS)
class Sleeper(MonitoredActor):
    def sleep(self):
        with self._working():
            time.sleep(600)

def fate(result, actor):
    try:
        watch([result], {"it": actor}, 1.0, lambda: None)
    except ActorFailedError as error:
        return error.fates
    return "done"

with private_ray(2):
    problem = prepared(ray_deploy.read(U35))[1]
    island, sleeper = IslandActor.remote(), Sleeper.remote()
    role = roles(ray_deploy.Config(islands=1))[0]
    ray.get([island.load.remote(problem, role, 1), sleeper.heartbeat.remote()])
    state = IslandState.first(problem, 0, 0)._replace(generation=100)
    nobody = Immigrants.none(len(problem.demand))
    long_epoch = island.run_epoch.remote(100, 200, [nobody], [state])[0]
    print(fate(long_epoch, island), fate(sleeper.sleep.remote(), sleeper))
"""


def test_an_epoch_may_outlast_the_patience_but_a_blocked_actor_may_not(tmp_path, pytestconfig):
    path = {"PYTHONPATH": str(pytestconfig.rootpath)}
    ending = finished("-c", SCRIPT, cwd=tmp_path, env=path, command=[sys.executable])
    assert ending.stdout == "done {'it': 'does no work'}\n", ending.stderr
