"""Contiguous arrays as an address and a shape, as an extension of Numba.

Numba's own arrays have seven fields or more, and one look-up becomes some fifty instructions that
LLVM then has to remove. A view has `len`, `shape` and `size`, and takes whole numbers as indices.
A row can also be looped over, and sliced without a step. An index counts from the start, as in C.
One that is out of range, or negative, is noticed only with NUMBA_BOUNDSCHECK=1.
"""

import operator
from collections.abc import Sequence
from functools import reduce
from typing import Any

from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    intrinsic,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
    unbox,
)


class View(types.IterableType):  # type: ignore[misc]
    def __init__(self, dtype: Any, ndim: int) -> None:
        self.dtype, self.ndim = dtype, ndim
        super().__init__(name=f"View({dtype}, {ndim})")

    @property
    def key(self) -> Any:
        return self.dtype, self.ndim

    @property
    def iterator_type(self) -> Any:
        return types.Array(self.dtype, self.ndim, "C").iterator_type


@register_model(View)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: View) -> None:
        address = manager.lookup(kind.dtype).get_data_type().as_pointer()
        fields = ir.LiteralStructType([address] + [cgutils.intp_t] * kind.ndim)
        super().__init__(manager, kind, fields)


def viewing(kind: Any) -> Any:
    """The type of a view if this is a contiguous array, and else the same."""
    is_contiguous = isinstance(kind, types.Array) and kind.layout == "C"
    return View(kind.dtype, kind.ndim) if is_contiguous else kind


@intrinsic  # type: ignore[untyped-decorator]
def with_views(typing_context: Any, arguments: Any) -> Any:
    """A tuple of arguments, with views in the place of its contiguous arrays."""
    result = types.Tuple([viewing(kind) for kind in arguments])

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        values = cgutils.unpack_tuple(builder, given[0])
        for index, kind in enumerate(arguments):
            if result[index] != kind:
                array = context.make_array(kind)(context, builder, values[index])
                values[index] = _view_of(builder, array)
        return context.make_tuple(builder, result, values)

    return result(arguments), generate


@unbox(View)  # type: ignore[untyped-decorator]
def _unbox(kind: View, given: Any, unboxing: Any) -> Any:
    context, builder, python = unboxing.context, unboxing.builder, unboxing.pyapi
    array = context.make_array(types.Array(kind.dtype, kind.ndim, "C"))(context, builder)
    python.numba_array_adaptor(given, builder.bitcast(array._getpointer(), python.voidptr))
    return NativeValue(_view_of(builder, array))


def _view_of(builder: Any, array: Any) -> Any:
    return _new_view(builder, array.data, cgutils.unpack_tuple(builder, array.shape))


def _new_view(builder: Any, address: Any, shape: Sequence[Any]) -> Any:
    return cgutils.make_anonymous_struct(builder, [address, *shape])


def address_of(builder: Any, view: Any) -> Any:
    return builder.extract_value(view, 0)


def size_of(builder: Any, view: Any) -> Any:
    return reduce(builder.mul, _shape_of(builder, view))


def require(context: Any, builder: Any, comparison: str, left: Any, right: Any) -> None:
    """In the checked mode, raise an IndexError unless it holds. Negative numbers are huge."""
    if config.BOUNDSCHECK:
        with builder.if_then(builder.not_(builder.icmp_unsigned(comparison, left, right))):
            context.call_conv.return_user_exc(builder, IndexError, ("index is out of bounds",))


def _shape_of(builder: Any, view: Any, first_axis: int = 0) -> list[Any]:
    return [builder.extract_value(view, field) for field in range(1 + first_axis, len(view.type))]


@infer_getattr
class _Attributes(AttributeTemplate):  # type: ignore[misc]
    key = View

    def generic_resolve(self, kind: View, name: str) -> Any:
        return {"shape": types.UniTuple(types.intp, kind.ndim), "size": types.intp}.get(name)


@lower_getattr_generic(View)  # type: ignore[untyped-decorator]
def _read_attribute(context: Any, builder: Any, kind: View, view: Any, name: str) -> Any:
    if name == "size":
        return size_of(builder, view)
    return cgutils.pack_array(builder, _shape_of(builder, view))


@type_callable(len)  # type: ignore[untyped-decorator]
def _type_length(context: Any) -> Any:
    return lambda kind: types.intp if isinstance(kind, View) else None


@lower_builtin(len, View)  # type: ignore[untyped-decorator]
def _length(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.extract_value(values[0], 1)


@lower_builtin("getiter", View)  # type: ignore[untyped-decorator]
def _iterate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """As Numba does over an array of its own."""
    iterator, address = signature.return_type, address_of(builder, values[0])
    array = context.make_array(iterator.array_type)(context, builder)
    item_size = cgutils.intp_t(context.get_abi_sizeof(address.type.pointee))
    shape = _shape_of(builder, values[0])
    context.populate_array(
        array, data=address, shape=shape, strides=[item_size], itemsize=item_size, meminfo=None
    )
    iterate = context.get_function("getiter", iterator(iterator.array_type))
    return iterate(builder, [array._getvalue()])


def _indexed(kind: Any, index: Any) -> Any:
    """The type of a number or of a row, or None if this is not a view and an index into it."""
    parts = index if isinstance(index, types.BaseTuple) else [index]
    if not isinstance(kind, View) or len(parts) > kind.ndim:
        return None
    if not all(isinstance(part, types.Integer) for part in parts):
        return None
    return kind.dtype if len(parts) == kind.ndim else View(kind.dtype, kind.ndim - len(parts))


@type_callable(operator.getitem)  # type: ignore[untyped-decorator]
def _type_read(context: Any) -> Any:
    def result(kind: Any, index: Any) -> Any:
        is_slice = isinstance(kind, View) and kind.ndim == 1 and index == types.slice2_type
        return kind if is_slice else _indexed(kind, index)

    return result


@lower_builtin(operator.getitem, View, types.SliceType)  # type: ignore[untyped-decorator]
def _slice(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    row, bounds = values[0], context.make_helper(builder, signature.args[1], values[1])
    length = size_of(builder, row)
    stop = builder.select(builder.icmp_signed("<", bounds.stop, length), bounds.stop, length)
    require(context, builder, "<=", stop, length)
    require(context, builder, "<=", bounds.start, stop)
    address = builder.gep(address_of(builder, row), [bounds.start])
    return _new_view(builder, address, [builder.sub(stop, bounds.start)])


@type_callable(operator.setitem)  # type: ignore[untyped-decorator]
def _type_write(context: Any) -> Any:
    def signature(kind: Any, index: Any, value: Any) -> Any:
        item = _indexed(kind, index)
        is_number = isinstance(item, types.Number | types.Boolean)
        return types.none(kind, index, item) if is_number else None

    return signature


@lower_builtin(operator.getitem, View, types.Any)  # type: ignore[untyped-decorator]
def _read(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address, rest = _locate(context, builder, signature, values)
    if rest:
        return _new_view(builder, address, rest)
    item = builder.load(address)
    return context.data_model_manager[signature.return_type].from_data(builder, item)


@lower_builtin(operator.setitem, View, types.Any, types.Any)  # type: ignore[untyped-decorator]
def _write(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address, _ = _locate(context, builder, signature, values)
    item = context.data_model_manager[signature.args[2]].as_data(builder, values[2])
    builder.store(item, address)
    return context.get_dummy_value()


def _locate(context: Any, builder: Any, signature: Any, values: Any) -> tuple[Any, list[Any]]:
    """The address of what an index points to, and its shape."""
    view, index, kind = values[0], values[1], signature.args[1]
    parts = [(index, kind)]
    if isinstance(kind, types.BaseTuple):
        parts = list(zip(cgutils.unpack_tuple(builder, index), kind, strict=True))
    offset, *others = (context.cast(builder, part, its, types.intp) for part, its in parts)
    for part, length in zip((offset, *others), _shape_of(builder, view), strict=False):
        require(context, builder, "<", part, length)
    lengths = _shape_of(builder, view, first_axis=1)
    for axis, length in enumerate(lengths):
        offset = builder.mul(offset, length)
        if axis < len(others):
            offset = builder.add(offset, others[axis])
    address = builder.gep(address_of(builder, view), [offset], inbounds=True)
    return address, lengths[len(others) :]
