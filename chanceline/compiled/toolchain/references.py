"""Inside a kernel, named tuples are passed by reference.

Numba would pass every field of every array in them to each helper, often hundreds, and take long to compile that. Once
the helpers are pasted in, LLVM removes the references again, so the machine code is the same.
"""

from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model


class _Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"&{target.instance_class.__module__}.{target}")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        return f"{self.target.instance_class.__name__}{self._code}", ()


register_model(_Reference)(models.OpaqueModel)


def _passed_as(kind: Any) -> Any:
    """A pair is cheap to pass, and code may choose between two of them, which would keep a reference alive."""
    return _Reference(kind) if isinstance(kind, types.BaseNamedTuple) and len(kind) > 2 else kind


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        target = reference.target
        return _passed_as(target[target.fields.index(name)]) if name in target.fields else None


@lower_getattr_generic(_Reference)
def _field(context: Any, builder: Any, reference: _Reference, address: Any, name: str) -> Any:
    return _member(context, builder, reference.target, address, reference.target.fields.index(name))


def _member(context: Any, builder: Any, whole: Any, address: Any, place: int) -> Any:
    member = cgutils.gep_inbounds(
        builder, builder.bitcast(address, context.get_value_type(whole).as_pointer()), 0, place
    )
    if isinstance(_passed_as(whole[place]), _Reference):
        return builder.bitcast(member, cgutils.voidptr_t)
    return builder.load(member)


@intrinsic
def _by_reference(_context: Any, arguments: Any) -> Any:
    passed = types.Tuple([_passed_as(kind) for kind in arguments])

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        address = cgutils.alloca_once_value(builder, values[0])
        members = [_member(context, builder, arguments, address, place) for place in range(len(arguments))]
        return context.make_tuple(builder, passed, members)

    return passed(arguments), generate


def with_references(helper: Callable[..., Any]) -> Callable[..., Any]:
    """A function to compile, which hands its arguments to the helper."""

    def entry(*arguments: Any) -> Any:
        return helper(*_by_reference(arguments))

    entry.__module__, entry.__name__, entry.__qualname__ = (
        helper.__module__,
        helper.__name__,
        f"{helper.__name__}.entry",
    )
    return entry
