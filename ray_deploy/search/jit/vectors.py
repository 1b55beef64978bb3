"""Operations on whole rows. Compiled, they are vector instructions; else they are NumPy's."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable
from numpy.typing import NDArray

from ray_deploy.model.arrays import Floats
from ray_deploy.search.jit.views import View, address_of, require, size_of

WIDTH = 4
"""The numbers in a vector."""


def padded(count: int) -> int:
    """The length of a row of whole vectors that holds so many numbers."""
    return -(-count // WIDTH) * WIDTH


def copy(source: NDArray[Any], target: NDArray[Any]) -> None:
    """For contiguous arrays of one type and shape."""
    target[:] = source


def add_multiple(target: Floats, factor: float, source: Floats) -> None:
    """For contiguous rows of one length, which is `padded`."""
    target += factor * source


@type_callable(copy)  # type: ignore[untyped-decorator]
def _type_copy(context: Any) -> Any:
    def result(source: Any, target: Any) -> Any:
        return types.none if isinstance(source, View) and source == target else None

    return result


@type_callable(add_multiple)  # type: ignore[untyped-decorator]
def _type_add_multiple(context: Any) -> Any:
    def result(target: Any, factor: Any, source: Any) -> Any:
        return types.none if isinstance(source, View) and source == target else None

    return result


@lower_builtin(copy, View, View)  # type: ignore[untyped-decorator]
def _lower_copy(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    source, target = (address_of(builder, row) for row in values)
    require(context, builder, "==", *(size_of(builder, row) for row in values))
    item_size = signature.args[0].dtype.bitwidth // 8
    cgutils.raw_memmove(builder, target, source, size_of(builder, values[0]), item_size)
    return context.get_dummy_value()


@lower_builtin(add_multiple, View, types.float64, View)  # type: ignore[untyped-decorator]
def _lower_add_multiple(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """The product is rounded before it is added, so every processor gives the same result."""
    target, source = address_of(builder, values[0]), address_of(builder, values[2])
    require(context, builder, "==", size_of(builder, values[0]), size_of(builder, values[2]))
    vector = ir.VectorType(ir.DoubleType(), WIDTH)
    factors = ir.Constant(vector, ir.Undefined)
    for lane in range(WIDTH):
        factors = builder.insert_element(factors, values[1], cgutils.int32_t(lane))
    count = builder.udiv(size_of(builder, values[2]), cgutils.intp_t(WIDTH))
    with cgutils.for_range(builder, count) as loop:
        into, out_of = (
            builder.gep(builder.bitcast(row, vector.as_pointer()), [loop.index])
            for row in (target, source)
        )
        product = builder.fmul(factors, builder.load(out_of, align=8))
        builder.store(builder.fadd(builder.load(into, align=8), product), into, align=8)
    return context.get_dummy_value()
