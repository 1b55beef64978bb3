import numba
import pytest


@pytest.fixture(scope="session")
def callable_from_python():
    """Routines have no entry point for Python. This compiles one."""
    compiled = {}
    return lambda routine: compiled.setdefault(routine, numba.njit(routine.py_func))
