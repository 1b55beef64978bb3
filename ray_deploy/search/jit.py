"""How the search is compiled.

No compiled function allocates: its caller hands it every array. That lets Numba drop reference
counting, which would otherwise dominate both the inner loops and the time to compile them.
"""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """A compiled function that Python calls. Its machine code is cached on disk."""
    function.__qualname__ += f"_{_source_digest()}"
    return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))


def is_cached(function: Any) -> bool:
    """Whether a kernel's machine code is on disk."""
    return any(Path(function.stats.cache_path).glob(f"*{function.__qualname__}*.nbi"))


def routine(function: Function) -> Function:
    """A function that only kernels may call."""
    return _compiled_once(function, forceinline=False)


def inline(function: Function) -> Function:
    """A routine of an inner loop, where passing its named tuples would cost more than its work."""
    return _compiled_once(function, forceinline=True)


@cache
def _source_digest() -> str:
    """Part of each cached kernel's name: Numba would not notice a change in what a kernel calls."""
    search = Path(__file__).parent
    sources = [path.read_bytes() for path in sorted(search.rglob("*.py"))]
    compiled = [source for source in sources if b"search.jit import" in source]
    layouts = [
        (search.parent / "model" / name).read_bytes() for name in ("problem.py", "pareto.py")
    ]
    return hashlib.sha256(b"".join(compiled + layouts)).hexdigest()[:8]


def _compiled_once(function: Function, forceinline: bool) -> Function:
    """Numba would compile a routine anew for each width of integer that it is called with."""
    dispatcher = numba.njit(no_cpython_wrapper=True, forceinline=forceinline, **_OPTIONS)(function)
    resolve = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, kws: resolve(tuple(map(_widened, args)), kws)
    return cast(Function, dispatcher)


def _widened(kind: Any) -> Any:
    kind = numba.types.unliteral(kind)
    return numba.int64 if kind == numba.uint16 else kind
