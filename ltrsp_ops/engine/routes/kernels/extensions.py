"""Two types that numba lacks, added through its extension interface."""

import hashlib
from dataclasses import dataclass, fields
from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
    unbox,
)
from numpy.typing import NDArray

Array = NDArray[Any]
LANES = 8
_WORD, _VECTOR = ir.IntType(64), ir.VectorType(ir.DoubleType(), LANES)


@dataclass(frozen=True, eq=False)
class Struct:
    """Whole numbers, floats and C-ordered arrays that kernels receive as one pointer.

    A named tuple is copied field by field at every call, which slows both the compiler and the kernels.
    """

    def __post_init__(self) -> None:
        words: list[int] = []
        kinds: list[tuple[str, Any, int]] = []
        for field in fields(self):
            value = getattr(self, field.name)
            if field.type is int:
                words.append(value)
            elif field.type is float:
                words.append(int(np.float64(value).view(np.int64)))
            elif value.flags.c_contiguous:
                words += [value.ctypes.data, *value.shape]
            else:
                raise ValueError(f"{field.name} is not in C order")
            is_number = field.type in (int, float)
            kinds.append((field.name, field.type, 0) if is_number else (field.name, value.dtype, value.ndim))
        block = np.array(words, np.int64)
        kind = _struct_type(type(self).__name__, tuple(kinds))
        vars(self).update(_block=block, _address=block.ctypes.data, _numba_type_=kind)


class StructType(types.Type):  # type: ignore[misc]
    def __init__(self, name: str, members: dict[str, tuple[int, Any]]) -> None:
        self.members = members
        super().__init__(name)


@cache
def _struct_type(name: str, kinds: tuple[tuple[str, Any, int], ...]) -> StructType:
    members, word = {}, 0
    for field, dtype, dimensions in kinds:
        item = from_dtype(np.dtype(dtype))
        members[field] = word, types.Array(item, dimensions, "C") if dimensions else item
        word += 1 + dimensions
    return StructType(f"{name}{hashlib.sha256(repr(kinds).encode()).hexdigest()[:8]}", members)


class LanesType(types.Type):  # type: ignore[misc]
    """Floats that the processor adds and compares side by side."""


_LANES = LanesType("Lanes")


def _add_struct() -> None:
    class Members(AttributeTemplate):  # type: ignore[misc]
        key = StructType

        def generic_resolve(self, struct: StructType, name: str) -> Any:
            return struct.members[name][1]

    def from_python(_: Any, value: Any, context: Any) -> Any:
        number = context.pyapi.object_getattr_string(value, "_address")
        address = context.pyapi.long_as_voidptr(number)
        context.pyapi.decref(number)
        return NativeValue(context.builder.bitcast(address, _WORD.as_pointer()))

    def member(context: Any, builder: Any, struct: StructType, block: Any, name: str) -> Any:
        first, kind = struct.members[name]
        words = [
            builder.load(builder.gep(block, [_WORD(first + n)])) for n in range(1 + getattr(kind, "ndim", 0))
        ]
        for word in words:
            word.set_metadata("invariant.load", builder.module.add_metadata([]))
        if not isinstance(kind, types.Array):
            return builder.bitcast(words[0], context.get_value_type(kind))
        array = context.make_array(kind)(context, builder)
        strides = [_WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))]
        for length in words[:1:-1]:
            strides.insert(0, builder.mul(strides[0], length))
        data = builder.inttoptr(words[0], array.data.type)
        context.populate_array(
            array, data=data, shape=words[1:], strides=strides, itemsize=strides[-1], meminfo=None
        )
        return array._getvalue()

    register_model(StructType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _WORD.as_pointer()))
    infer_getattr(Members)
    unbox(StructType)(from_python)
    lower_getattr_generic(StructType)(member)


def every_lane(value: float) -> Array:
    return np.full(LANES, value)


def lowered(lanes: Array, table: Array, cell: int, price: float) -> Array:
    """In each lane, the lesser of itself and the table's cell plus the price."""
    least: Array = np.minimum(lanes, table[cell] + price)
    return least


def store(table: Array, cell: int, lanes: Array) -> None:
    table[cell] = lanes


def lowered_at(lanes: Array, values: Array, first: int, price: float) -> Array:
    """Like `lowered`, with a run of values in place of a cell."""
    least: Array = np.minimum(lanes, values[first : first + LANES] + price)
    return least


def store_at(values: Array, first: int, lanes: Array) -> None:
    values[first : first + LANES] = lanes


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
