from functools import cache

import pytest

from ray_deploy.search.jit import entry_point


@pytest.fixture(scope="session")
def callable_from_python():
    """Routines have no entry point for Python. This compiles one."""
    return cache(entry_point)
