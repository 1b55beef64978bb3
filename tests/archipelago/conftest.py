import pytest

import ray_deploy
from tests.support.instances import U35


@pytest.fixture(scope="session")
def undisturbed(tmp_path_factory):
    """The arguments of a run, and the bytes of its front when nothing goes wrong."""
    folder = tmp_path_factory.mktemp("undisturbed")
    ray_deploy.solve(ray_deploy.read(U35), generations=115, islands=2, backend="local").save(folder)
    return ("run", U35, "--generations", 115, "--islands", 2), (folder / "front.json").read_bytes()
