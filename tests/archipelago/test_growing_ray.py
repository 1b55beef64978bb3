"""Runs on a real head without authentication, which starts with no workers."""

import pytest
from ray._raylet import GcsClient
from ray.core.generated.autoscaler_pb2 import GetClusterResourceStateReply

from cluster.one_machine import add_worker, cluster
from tests.support.instances import U35, stored
from tests.support.processes import finished, running, until

RUN = "run", U35, "--generations", 10, "--out", "run"


@pytest.fixture(scope="module")
def head():
    with cluster(workers=0, cpus=1, token=False) as made:
        yield made


@pytest.fixture
def settings(head, monkeypatch):
    """Those of a user who has set nothing for authentication."""
    for name in ("RAY_AUTH_MODE", "RAY_AUTH_TOKEN"):
        monkeypatch.delenv(name, raising=False)
    return {key: value for key, value in head[1].items() if not key.startswith("RAY_AUTH")}


def demand(nodes):
    """The CPUs that an autoscaler would see jobs waiting for."""
    reply = GcsClient(address=nodes.address).get_cluster_resource_state(timeout_s=30)
    state = GetClusterResourceStateReply.FromString(reply).cluster_resource_state
    gangs = state.pending_gang_resource_requests
    return sum(request.resources_bundle["CPU"] for gang in gangs for request in gang.requests)


def test_a_user_who_asks_for_authentication_does_not_go_without(settings, tmp_path):
    asking = {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": "secret"}
    ending = finished(*RUN, cwd=tmp_path, env=settings | asking)
    assert ending.returncode == 1
    assert "has no authentication, but RAY_AUTH_MODE asks for it" in ending.stderr


@pytest.mark.parametrize("address", ["RAY_ADDRESS", "RAY_CLIENT_ADDRESS"])
def test_the_wait_for_workers_ends(address, settings, head, tmp_path):
    flags = "--wait", 1, "--address", settings[address]
    ending = finished(*RUN, *flags, cwd=tmp_path, env=settings)
    assert ending.returncode == 1
    assert "waiting up to 1 s" in ending.stderr
    assert "too few CPUs" in ending.stderr.splitlines()[-1]
    until(lambda: not demand(head[0]))


def test_workers_are_asked_for_and_used(settings, head, tmp_path, monkeypatch):
    """It comes last, since the worker stays."""
    with running(*RUN, cwd=tmp_path, env=settings) as driver:
        until(lambda: demand(head[0]) or driver.poll())
        monkeypatch.undo()
        add_worker(head[0], 3)
        ending = driver.finish()
    assert ending.returncode == 0, ending.stderr
    assert "has no authentication" in ending.stderr
    assert "waiting up to 300 s" in ending.stderr
    assert len(stored(tmp_path / "run", "run.json")["islands"]) == 3
