import numba
import numpy as np
import pytest


@pytest.fixture(scope="session")
def callable_from_python():
    """Routines have no entry point for Python. This compiles one."""
    if numba.config.DISABLE_JIT:
        return np.errstate(over="ignore")
    compiled = {}
    return lambda routine: compiled.setdefault(routine, numba.njit(routine.py_func))
