"""What took long to work out from a map, kept in the user's cache folder. Losing it costs only time."""

import hashlib
import json
import math
import mmap
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from platformdirs import user_cache_path

from ltrsp_ops.errors import StorageError
from ltrsp_ops.files import write_atomically

FILES_KEPT = 8
_ALIGNMENT = 8

Part = TypeVar("Part")


def folder() -> Path:
    return user_cache_path("ltrsp", appauthor=False) / "maps"


def path_for(*inputs: object) -> Path:
    """A change to this package's code changes every path too."""
    code = [source.read_bytes() for source in sorted(Path(__file__).parent.glob("*.py"))]
    digest = hashlib.sha256(b"".join([*code, ascii(inputs).encode()])).hexdigest()[:32]
    return folder() / f"{digest}.map"


def load(path: Path) -> dict[str, Any] | None:
    """The arrays are mapped, not read, since a closure looks at little of them."""
    try:
        with path.open("rb") as file:
            header, content = file.readline(), mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        fields: dict[str, Any] = json.loads(header)
        at = len(header)
        for name, kind, shape in fields.pop("arrays"):
            fields[name] = np.frombuffer(content, kind, math.prod(shape), at).reshape(shape)
            at += fields[name].nbytes + -fields[name].nbytes % _ALIGNMENT
    except (OSError, ValueError, KeyError):
        return None
    with suppress(OSError):
        path.touch()
    return fields


def part(kind: type[Part], stored: dict[str, Any]) -> Part:
    """The dataclass whose fields were stored among others."""
    return kind(**{name: stored[name] for name in kind.__annotations__})


def store(path: Path, fields: dict[str, Any]) -> None:
    """Values are arrays, or what JSON can hold. The file is a line of JSON, and then the arrays' bytes."""
    arrays = {name: value for name, value in fields.items() if isinstance(value, np.ndarray)}
    listed = [(name, array.dtype.str, array.shape) for name, array in arrays.items()]
    header = json.dumps({name: fields[name] for name in fields.keys() - arrays} | {"arrays": listed}).encode()
    parts = [header + b" " * (-(len(header) + 1) % _ALIGNMENT) + b"\n"]
    parts += [array.tobytes() + bytes(-array.nbytes % _ALIGNMENT) for array in arrays.values()]
    with suppress(StorageError, OSError):
        write_atomically(path, b"".join(parts))
        for old in sorted(path.parent.glob("*.map"), key=lambda file: -file.stat().st_mtime)[FILES_KEPT:]:
            old.unlink()
