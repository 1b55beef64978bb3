"""How the search is compiled.

No compiled function allocates: its caller hands it every array. That lets Numba drop reference
counting, which would otherwise dominate both the inner loops and the time to compile them.
Nor does any use a negative index. With NUMBA_BOUNDSCHECK=1 each index is checked.
With NUMBA_DISABLE_JIT=1 all of it runs as plain Python, with the same results.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast
from unittest.mock import patch

import numba
import numpy as np
from numba.core.registry import CPUDispatcher

from ray_deploy.search.jit import references  # noqa: F401 (it extends Numba)
from ray_deploy.search.jit.cache import CheckedCache, digest
from ray_deploy.search.jit.pipeline import pipelines
from ray_deploy.search.jit.views import with_views
from ray_deploy.system import private_temporary_folder

Function = TypeVar("Function", bound=Callable[..., Any])
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_KERNEL_PIPELINE, _ROUTINE_PIPELINE = pipelines()


def kernel(function: Function) -> Function:
    """A compiled function that Python calls. Its machine code is cached on disk, if possible."""
    if numba.config.DISABLE_JIT:
        return entry_point(function)
    dispatcher: Any = entry_point(routine(function))
    dispatcher.py_func.__qualname__ += f"_{code_name(function.__module__)}"
    dispatcher.__qualname__ = dispatcher.py_func.__qualname__
    try:
        dispatcher._cache = CheckedCache(dispatcher.py_func)
    except RuntimeError:  # none of Numba's own folders can be written to
        if folder := private_temporary_folder():  # its files are unpickled
            with patch.object(numba.config, "CACHE_DIR", str(folder)), suppress(RuntimeError):
                dispatcher._cache = CheckedCache(dispatcher.py_func)
    return cast(Function, dispatcher)


def code_name(module: str) -> str:
    """It differs wherever the machine code that a module makes or imports may differ."""
    return digest(module, is_lean=bool(_KERNEL_PIPELINE))


def entry_point(body: Function) -> Function:
    """What lets Python call a routine."""
    if numba.config.DISABLE_JIT:
        return np.errstate(over="ignore")(body)  # hashes and random numbers wrap around
    # Not a closure, since Numba would not find the cached code of one again.
    code = _call_body.__code__.replace(co_name=body.__name__, co_qualname=body.__name__)
    entry = FunctionType(code, {**globals(), "_body": body})
    return cast(Function, numba.njit(nogil=True, **_KERNEL_PIPELINE, **_OPTIONS)(entry))


_body: Any = None


def _call_body(*arguments: Any) -> Any:
    return _body(*with_views(arguments))


def cache_folder(function: Any) -> Path | None:
    """Where a kernel's machine code is kept."""
    if numba.config.DISABLE_JIT or not function.stats.cache_path:
        return None
    return Path(function.stats.cache_path)


def is_cached(function: Any) -> bool:
    """Whether a kernel's machine code for this kind of processor is on disk."""
    folder = cache_folder(function)
    return folder is not None and any(folder.glob(f"*{function.__qualname__}*.nbc"))


def routine(function: Function) -> Function:
    """A function that only kernels may call."""
    return _compiled_once(function, forceinline=False)


def inline(function: Function) -> Function:
    """A routine of an inner loop, where a call would cost more than its work."""
    return _compiled_once(function, forceinline=True)


def switch(routines: Sequence[Callable[..., Any]]) -> Callable[..., Any]:
    """A routine that calls the one whose number is its first argument, with the other arguments."""
    first = routines[0]
    if len(routines) == 1:
        return inline(lambda number, *arguments: first(*arguments))
    others = switch(routines[1:])

    def call(number: int, *arguments: Any) -> Any:
        if number == 0:
            return first(*arguments)
        return others(number - 1, *arguments)

    return inline(call)


def _compiled_once(function: Function, forceinline: bool) -> Function:
    if numba.config.DISABLE_JIT:
        return function
    dispatcher = numba.njit(
        no_cpython_wrapper=True,
        forceinline=forceinline,
        **_ROUTINE_PIPELINE,
        **_OPTIONS,
    )(function)
    dispatcher.__class__ = _Routine
    return cast(Function, dispatcher)


class _Routine(CPUDispatcher):  # type: ignore[misc]
    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        """It has no entry point, so the call would crash the process."""
        raise TypeError(f"{self.__name__} is a routine, which only a kernel may call")

    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        """Numba would compile it anew for each width of integer that it is called with."""
        return super().get_call_template(tuple(map(_widened, arguments)), keywords)


def _widened(kind: Any) -> Any:
    kind = numba.types.unliteral(kind)
    return numba.int64 if kind == numba.uint16 else kind
