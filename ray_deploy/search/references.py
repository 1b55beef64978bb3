"""Named tuples by reference, as an extension of Numba.

Numba passes a named tuple by value, and a problem is hundreds of words. That makes each call slow,
and compiling slower still. So a kernel stores its named tuples once, and all that it calls gets
pointers, whose fields read as the tuples' do.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model


class Reference(types.Type):  # type: ignore[misc]
    """The type of a pointer to a named tuple."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(name=f"Reference({target.instance_class.__name__})")

    @property
    def key(self) -> Any:
        return self.target


def _referring(kind: Any) -> Any:
    return Reference(kind) if isinstance(kind, types.BaseNamedTuple) else kind


@register_model(Reference)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> Any:
        fields = kind.target.fields
        return _referring(kind.target[fields.index(name)]) if name in fields else None


@lower_getattr_generic(Reference)  # type: ignore[untyped-decorator]
def _read_field(context: Any, builder: Any, kind: Reference, pointer: Any, name: str) -> Any:
    index = kind.target.fields.index(name)
    field = cgutils.gep_inbounds(builder, pointer, 0, index)
    if isinstance(kind.target[index], types.BaseNamedTuple):
        return field
    return _load_invariant(builder, field)


def _load_invariant(builder: Any, pointer: Any) -> Any:
    """Word by word, each marked as never changing, so that loops keep it in a register."""
    kind = pointer.type.pointee
    if not isinstance(kind, ir.Aggregate):
        word = builder.load(pointer)
        word.set_metadata("invariant.load", builder.module.add_metadata([]))
        return word
    value = ir.Constant(kind, ir.Undefined)
    for index in range(len(kind.elements)):
        part = _load_invariant(builder, cgutils.gep_inbounds(builder, pointer, 0, index))
        value = builder.insert_value(value, part, index)
    return value


@intrinsic  # type: ignore[untyped-decorator]
def by_reference(typing_context: Any, arguments: Any) -> Any:
    """A tuple of arguments, with references in the place of its named tuples."""
    result = types.Tuple([_referring(kind) for kind in arguments])

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        values = cgutils.unpack_tuple(builder, given[0])
        for index, kind in enumerate(result):
            if isinstance(kind, Reference):
                values[index] = _stored(builder, values[index])
        return context.make_tuple(builder, result, values)

    return result(arguments), generate


def _stored(builder: Any, value: Any) -> Any:
    """The pointer passes through empty assembly, or invariant loads could overtake the store."""
    pointer = cgutils.alloca_once_value(builder, value)
    identity = ir.FunctionType(pointer.type, [pointer.type])
    return builder.asm(identity, "", "=r,0,~{memory}", [pointer], side_effect=True)
