"""Telling LLVM which way a branch goes, as an extension of Numba."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable


def seldom(condition: bool) -> bool:
    """The condition itself. A loop then saves its registers for a call only where that is made."""
    return condition


@type_callable(seldom)  # type: ignore[untyped-decorator]
def _type_seldom(context: Any) -> Any:
    return lambda condition: types.boolean


@lower_builtin(seldom, types.boolean)  # type: ignore[untyped-decorator]
def _lower_seldom(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind = ir.FunctionType(cgutils.bool_t, [cgutils.bool_t] * 2)
    expect = cgutils.get_or_insert_function(builder.module, kind, "llvm.expect.i1")
    return builder.call(expect, [values[0], cgutils.false_bit])
