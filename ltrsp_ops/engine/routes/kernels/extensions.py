"""Two types that numba lacks, added through its extension interface: structs, and lanes of floats."""

from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
)

from ltrsp_ops.engine.routes.kernels.arrays import ArrayKind, Kind, StructKind
from ltrsp_ops.engine.routes.kernels.lanes import LANES, every_lane, lowered, lowered_at, store, store_at

_WORD, _VECTOR = ir.IntType(64), ir.VectorType(ir.DoubleType(), LANES)


class StructType(types.Type):  # type: ignore[misc]
    """Beside its members it has `every_member`, a tuple of them."""

    def __init__(self, kind: StructKind) -> None:
        self.members, word = dict[str, tuple[int, Any]](), 0  # each with its first word
        for name, member in kind.members:
            self.members[name] = word, numba_type(member)
            word += _word_count(numba_type(member))
        self.tuple = types.Tuple([member for _, member in self.members.values()])
        super().__init__(f"Struct{kind.digest}")


@cache
def numba_type(kind: Kind) -> Any:
    if isinstance(kind, ArrayKind):
        return types.Array(from_dtype(kind.dtype), kind.dimensions, "C" if kind.is_in_c_order else "A")
    return (
        StructType(kind)
        if isinstance(kind, StructKind)
        else from_dtype(np.dtype(np.int64 if kind is int else np.float64))
    )


def _word_count(kind: Any) -> int:
    return int(1 + kind.ndim * (1 + (kind.layout != "C"))) if isinstance(kind, types.Array) else 1


class LanesType(types.Type):  # type: ignore[misc]
    pass


_LANES = LanesType("Lanes")


def _add_struct() -> None:
    class Members(AttributeTemplate):  # type: ignore[misc]
        key = StructType

        def generic_resolve(self, struct: StructType, name: str) -> Any:
            return struct.tuple if name == "every_member" else struct.members[name][1]

    def member(context: Any, builder: Any, struct: StructType, block: Any, name: str) -> Any:
        if name == "every_member":
            values = [member(context, builder, struct, block, each) for each in struct.members]
            return context.make_tuple(builder, struct.tuple, values)
        first, kind = struct.members[name]
        words = [builder.load(builder.gep(block, [_WORD(first + n)])) for n in range(_word_count(kind))]
        for word in words:
            word.set_metadata("invariant.load", builder.module.add_metadata([]))
        if isinstance(kind, StructType):
            return builder.inttoptr(words[0], _WORD.as_pointer())
        if not isinstance(kind, types.Array):
            return builder.bitcast(words[0], context.get_value_type(kind))
        array = context.make_array(kind)(context, builder)
        size = _WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))
        shape, strides = words[1 : 1 + kind.ndim], words[1 + kind.ndim :] or [size]
        while len(strides) < kind.ndim:
            strides.insert(0, builder.mul(strides[0], shape[-len(strides)]))
        data = builder.inttoptr(words[0], array.data.type)
        context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=size, meminfo=None)
        return array._getvalue()

    register_model(StructType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _WORD.as_pointer()))
    infer_getattr(Members)
    lower_getattr_generic(StructType)(member)


def _add_lanes() -> None:
    def spread(builder: Any, value: Any) -> Any:
        first = builder.insert_element(_VECTOR(ir.Undefined), value, cgutils.int32_t(0))
        return builder.shuffle_vector(first, first, ir.VectorType(cgutils.int32_t, LANES)(None))

    def address(context: Any, builder: Any, kinds: Any, table: Any, cell: Any) -> Any:
        data = context.make_array(kinds[0])(context, builder, table).data
        place = [context.cast(builder, cell, kinds[1], types.int64)]
        if kinds[0].ndim == 1:
            return builder.bitcast(builder.gep(data, place), _VECTOR.as_pointer())
        return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), place)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        cell = builder.load(address(context, builder, signature.args[1:], *values[1:3]), align=8)
        other = builder.fadd(cell, spread(builder, values[3]))
        return builder.select(builder.fcmp_ordered("<", other, values[0]), other, values[0])

    def write(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], address(context, builder, signature.args, *values[:2]), align=8)
        return context.get_dummy_value()

    register_model(LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))
    type_callable(every_lane)(lambda _: lambda value: _LANES)
    lower_builtin(every_lane, types.float64)(lambda _, builder, __, values: spread(builder, values[0]))
    for reading, writing in ((lowered, store), (lowered_at, store_at)):
        type_callable(reading)(lambda _: lambda lanes, table, cell, price: _LANES)
        type_callable(writing)(lambda _: lambda table, cell, lanes: types.none)
        lower_builtin(reading, _LANES, types.Array, types.Integer, types.float64)(lower)
        lower_builtin(writing, types.Array, types.Integer, _LANES)(write)


_add_struct()
_add_lanes()
