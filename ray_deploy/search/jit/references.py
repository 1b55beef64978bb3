"""This package's named tuples by reference, as an extension of Numba.

Numba passes a named tuple by value, and a problem is hundreds of words. That makes each call slow,
and compiling slower still. So a tuple is stored once, as Python hands it over, and a kernel gets a
pointer whose fields read as the tuple's do. Its contiguous arrays become views, and an
object that Numba does not know reads as None.
"""

import hashlib
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

from ray_deploy.search.jit.views import viewing

_typeof_any_tuple = typeof_impl.dispatch(tuple)


class Reference(types.Type):  # type: ignore[misc]
    """The type of a pointer to a named tuple. One that is nested lies within the outer."""

    def __init__(self, name: str, fields: dict[str, Any]) -> None:
        """Types and machine code are told apart by name, so it differs wherever the fields do."""
        self.fields = fields
        layout = hashlib.sha256(repr(fields).encode()).hexdigest()[:12]
        super().__init__(name=f"Reference({name}, {layout})")


@typeof_impl.register(tuple)  # type: ignore[untyped-decorator]
def _typeof(value: Any, context: Any) -> Any:
    if not type(value).__module__.startswith("ray_deploy."):
        return _typeof_any_tuple(value, context)
    kinds = {name: typeof_impl(each, context) for name, each in value._asdict().items()}
    fields = {name: types.none if kind is None else viewing(kind) for name, kind in kinds.items()}
    return Reference(type(value).__name__, fields)


@register_model(Reference)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Reference) -> None:
        members = []
        for field in kind.fields.values():
            member = manager.lookup(field).get_value_type()
            members.append(member.pointee if isinstance(field, Reference) else member)
        super().__init__(manager, kind, ir.LiteralStructType(members).as_pointer())


@unbox(Reference)  # type: ignore[untyped-decorator]
def _unbox(kind: Reference, given: Any, unboxing: Any) -> Any:
    pointer = cgutils.alloca_once(unboxing.builder, unboxing.context.get_value_type(kind).pointee)
    _store(kind, given, pointer, unboxing)
    return NativeValue(pointer)


def _store(kind: Reference, given: Any, pointer: Any, unboxing: Any) -> None:
    """Nothing can fail, since the type has just been read from these very objects."""
    for index, field in enumerate(kind.fields.values()):
        item = unboxing.pyapi.tuple_getitem(given, index)
        place = cgutils.gep_inbounds(unboxing.builder, pointer, 0, index)
        if isinstance(field, Reference):
            _store(field, item, place, unboxing)
        else:
            unboxing.builder.call(_unboxer(field, place.type, unboxing), [item, place])


def _unboxer(kind: Any, place_type: Any, unboxing: Any) -> Any:
    """A function that unboxes an object into a place. Hundreds of fields share a dozen of them."""
    module, name = unboxing.builder.module, f"unbox {kind}"
    if name not in module.globals:
        signature = ir.FunctionType(ir.VoidType(), [unboxing.pyapi.pyobj, place_type])
        function = ir.Function(module, signature, name)
        function.linkage = "internal"
        function.attributes.add("noinline")
        builder, (item, place) = ir.IRBuilder(function.append_basic_block()), function.args
        python = unboxing.context.get_python_api(builder)
        builder.store(python.to_native_value(kind, item).value, place)
        builder.ret_void()
    return module.globals[name]


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> Any:
        return kind.fields.get(name)


@lower_getattr_generic(Reference)  # type: ignore[untyped-decorator]
def _read_field(context: Any, builder: Any, kind: Reference, pointer: Any, name: str) -> Any:
    place = cgutils.gep_inbounds(builder, pointer, 0, list(kind.fields).index(name))
    return place if isinstance(kind.fields[name], Reference) else builder.load(place)
