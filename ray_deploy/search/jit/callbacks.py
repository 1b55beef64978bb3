"""Calling Python from a kernel, as an extension of Numba."""

import ctypes
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, type_callable

_SIGNATURE = ctypes.CFUNCTYPE(ctypes.c_double)


class Callback:
    """A function without arguments that returns a number. It lives as long as this does."""

    def __init__(self, function: Callable[[], float]) -> None:
        self._function = _SIGNATURE(function)
        self.address = ctypes.cast(self._function, ctypes.c_void_p).value or 0


def call_back(address: int) -> float:
    """The callback with this address. It takes the interpreter's lock meanwhile."""
    return float(_SIGNATURE(address)())


@type_callable(call_back)  # type: ignore[untyped-decorator]
def _type_call_back(context: Any) -> Any:
    return lambda address: types.float64


@lower_builtin(call_back, types.int64)  # type: ignore[untyped-decorator]
def _lower_call_back(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind = ir.FunctionType(ir.DoubleType(), [])
    return builder.call(builder.inttoptr(values[0], kind.as_pointer()), [])
