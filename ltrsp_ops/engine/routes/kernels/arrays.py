"""What kernels take from Python: numbers, arrays and structs of those, each laid out as 64-bit words."""

import hashlib
import struct
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, fields
from functools import cache
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
_FLOAT, _WORD = struct.Struct("d"), struct.Struct("q")


class ArrayKind(NamedTuple):
    """Its words are its address and shape, then its strides unless it is in C order."""

    dtype: np.dtype[Any]
    dimensions: int
    is_in_c_order: bool


@dataclass(frozen=True, eq=False)
class StructKind:
    """Its one word is the address of its members' words."""

    members: tuple[tuple[str, "Kind"], ...]

    @property
    def digest(self) -> str:
        return hashlib.sha256(repr(self).encode()).hexdigest()[:12]


Kind = Hashable  # one of those two, or `int` or `float` itself


@dataclass(frozen=True, eq=False)
class Struct:
    """Kernels receive it as one pointer. A named tuple would be copied field by field at every call."""

    def __post_init__(self) -> None:
        names, declared = _members(cast(Hashable, type(self)))
        words, kinds = lay_out((getattr(self, name) for name in names), declared)
        block = np.array(words, np.int64)
        vars(self).update(_block=block, _address=block.ctypes.data, _kind=struct_kind(names, kinds))


@cache
def _members(owner: Any) -> tuple[tuple[str, ...], tuple[object, ...]]:
    return tuple(field.name for field in fields(owner)), tuple(field.type for field in fields(owner))


@cache
def struct_kind(names: tuple[str, ...], kinds: tuple[Kind, ...]) -> StructKind:
    """Like structs share one, so that kinds compare quickly."""
    return StructKind(tuple(zip(names, kinds, strict=True)))


def lay_out(values: Iterable[Any], declared: Iterable[object]) -> tuple[list[int], tuple[Kind, ...]]:
    """The values' words, and their kinds. `declared` are their annotations."""
    words, kinds = list[int](), list[Any]()
    for value, annotation in zip(values, declared, strict=True):
        if annotation is int or annotation is float:
            words += (int(value),) if annotation is int else _WORD.unpack(_FLOAT.pack(value))
            kinds.append(annotation)
        elif isinstance(value, Struct):
            words.append(vars(value)["_address"])
            kinds.append(vars(value)["_kind"])
        else:
            is_in_c_order = value.flags.c_contiguous
            words += value.ctypes.data, *value.shape, *(() if is_in_c_order else value.strides)
            kinds.append(ArrayKind(value.dtype, value.ndim, is_in_c_order))
    return words, tuple(kinds)
