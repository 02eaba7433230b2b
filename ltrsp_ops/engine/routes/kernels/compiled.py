"""Kernels as Python calls them. Their cached machine code is loaded without numba, a slow import."""

import ctypes
import getpass
import hashlib
import os
import struct
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite
from llvmlite import binding as llvm
from platformdirs import user_cache_path

from ltrsp_ops.engine.routes.kernels.arrays import Kind, StructKind, lay_out, struct_kind
from ltrsp_ops.errors import StorageError
from ltrsp_ops.files import write_atomically

Function = TypeVar("Function", bound=Callable[..., Any])

# By a kernel's annotation, the format of its result for `struct`.
_RESULTS = {None: "", bool: "?", int: "q", tuple[float, float]: "dd"}
_RESULT_WORDS = 2
# As numba has it: places for the result and for an exception, then the arguments. It returns a status.
_SIGNATURE = ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p
_RETURNED = 0, -2
_IS_INTERPRETED = os.environ.get("NUMBA_DISABLE_JIT") == "1"
_loading = threading.Lock()
_libraries: list[llvm.ResourceTracker] = []  # their code would be unloaded if they were dropped


def _cache_roots() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
    yield user_cache_path("ltrsp", appauthor=False)
    yield Path(tempfile.gettempdir()) / f"ltrsp-{getpass.getuser()}"


def _cache_folder() -> Path:
    """Named after the processor and all the sources."""
    here, processor = (
        Path(__file__).parent,
        (llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()),
    )
    sources = hashlib.sha256(
        f"{llvmlite.__version__} {processor} {os.environ.get('NUMBA_BOUNDSCHECK')}".encode()
    )
    for source in sorted(here.glob("*.py")):
        sources.update(source.read_bytes())
    for root in _cache_roots():
        folder = root / f"kernels-{sources.hexdigest()[:16]}"
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError:
            continue
        # The cache holds code that will be run, so it must be nobody else's.
        ours = not hasattr(os, "getuid") or folder.stat().st_uid == os.getuid()
        if ours and os.access(folder, os.W_OK):
            return folder
    return Path(tempfile.mkdtemp(prefix="ltrsp-kernels-"))


CACHE_FOLDER = _cache_folder()
CODE_FOLDER = CACHE_FOLDER / "code"


class Inner:
    """A function that kernels may call."""

    def __init__(self, function: Callable[..., Any], *, is_inlined: bool = False) -> None:
        self._function, self._is_inlined = function, is_inlined

    def __call__(self, *arguments: Any) -> Any:
        return self._function(*arguments)

    @property
    def _numba_type_(self) -> Any:
        """numba asks for this when it compiles a caller."""
        from ltrsp_ops.engine.routes.kernels.compiler import dispatcher_of

        return dispatcher_of(self._function, self._is_inlined)._numba_type_


class Kernel(Inner):
    """One that Python may call too. It is compiled for each mix of kinds that its arguments have."""

    def __init__(self, function: Callable[..., Any], *, is_brief: bool = False) -> None:
        super().__init__(function)
        self._declared = dict(function.__annotations__)
        self._result = _RESULTS[self._declared.pop("return")]
        self._prototype = (ctypes.PYFUNCTYPE if is_brief else ctypes.CFUNCTYPE)(*_SIGNATURE)
        self._entries: dict[tuple[Kind, ...], Callable[..., int]] = {}

    def __call__(self, *arguments: Any) -> Any:
        words, kinds = lay_out(arguments, self._declared.values())
        block = ctypes.create_string_buffer(struct.pack(f"{8 * (_RESULT_WORDS + 1)}x{len(words)}q", *words))
        exception = ctypes.addressof(block) + 8 * _RESULT_WORDS
        if (self._entries.get(kinds) or self._load(kinds))(block, exception, exception + 8) not in _RETURNED:
            raise RuntimeError(f"the kernel {self._function.__name__} raised an exception")
        results = struct.unpack_from(self._result, block)
        return results[0] if len(results) == 1 else results or None

    def _load(self, kinds: tuple[Kind, ...]) -> Callable[..., int]:
        with _loading:
            if kinds not in self._entries:
                arguments = struct_kind(tuple(self._declared), kinds)
                name = f"{self._function.__name__}-{arguments.digest}"
                symbol, code = self._machine_code(CODE_FOLDER / f"{name}.code", arguments)
                builder = llvm.JITLibraryBuilder().add_object_img(code).add_current_process()
                _libraries.append(builder.export_symbol(symbol).link(_linker(), f"{name}-{len(_libraries)}"))
                self._entries[kinds] = self._prototype(_libraries[-1][symbol])
        return self._entries[kinds]

    def _machine_code(self, path: Path, arguments: StructKind) -> tuple[str, bytes]:
        """The file holds the symbol of the kernel's entry on one line, then its object file."""
        with suppress(OSError):
            line, _, code = path.read_bytes().partition(b"\n")
            return line.decode(), code
        from ltrsp_ops.engine.routes.kernels.compiler import machine_code

        symbol, code = machine_code(self, arguments, self._result)
        with suppress(OSError, StorageError):  # the search can go on without a cache
            CODE_FOLDER.mkdir(parents=True, exist_ok=True)
            write_atomically(path, f"{symbol}\n".encode() + code)
        return symbol, code


def kernel(function: Function) -> Function:
    """Other threads run while it does."""
    return function if _IS_INTERPRETED else cast(Function, Kernel(function))


def brief_kernel(function: Function) -> Function:
    """It keeps Python's lock, since to win that back from another thread would take longer than it runs."""
    return function if _IS_INTERPRETED else cast(Function, Kernel(function, is_brief=True))


def inner(function: Function) -> Function:
    return cast(Function, Inner(function))


def inlined(function: Function) -> Function:
    """A small function, compiled into each kernel that calls it."""
    return cast(Function, Inner(function, is_inlined=True))


@cache
def _linker() -> llvm.LLJIT:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm.create_lljit_compiler()
