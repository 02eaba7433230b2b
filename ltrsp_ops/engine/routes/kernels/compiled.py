"""How kernels are compiled, and where the machine code is kept.

This module alone reaches into numba's internals, which is why its version is pinned.
"""

import getpass
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding as llvm
from numba.core import caching
from numba.core.codegen import JITCodeLibrary, get_host_cpu_features
from numba.core.compiler import Compiler
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])


def _cache_roots() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
    yield user_cache_path("ltrsp", appauthor=False)
    yield Path(tempfile.gettempdir()) / f"ltrsp-{getpass.getuser()}"


def _cache_folder() -> Path:
    """Named after the processor and all the sources: numba does not notice a change in a kernel's callees."""
    here, processor = Path(__file__).parent, (llvm.get_host_cpu_name(), get_host_cpu_features())
    digest = hashlib.sha256(f"{numba.__version__} {sys.version_info[:2]} {processor}".encode())
    for source in sorted(here.glob("*.py")):
        digest.update(source.read_bytes())
    for root in _cache_roots():
        folder = root / f"kernels-{digest.hexdigest()[:16]}"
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
# Reference counting on the network's arrays would cost more than the arithmetic.
_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


class Locator(caching.UserProvidedCacheLocator):  # type: ignore[misc]
    """Copies of the package with the same kernels share their machine code."""

    @classmethod
    def get_suitable_cache_subpath(cls, py_file: str) -> str:
        return CODE_FOLDER.name


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    config = numba.config
    usual = config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES
    config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = str(CACHE_FOLDER), f"{__name__}.Locator"
    try:
        return cast(Function, _loaded_quickly(numba.njit(cache=True, **_OPTIONS)(function)))
    finally:
        config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = usual


class _LinkedOnly(JITCodeLibrary):  # type: ignore[misc]
    """Code for callers to take in. numba would also optimise it and make machine code that never runs."""

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if not function.is_declaration and function.linkage == llvm.Linkage.external:
                function.linkage = llvm.Linkage.linkonce_odr
        self._shared_module = self._final_module.clone()
        # What stays is the one variable that numba looks up in it.
        passes = llvm.create_new_module_pass_manager()
        passes.add_global_dead_code_eliminate_pass()
        passes.run(self._final_module, self._codegen._pass_builder())


class _InnerCompiler(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _LinkedOnly(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


def inner(function: Function, **options: bool) -> Function:
    """Compile a function that only kernels call."""
    jit = numba.njit(no_cpython_wrapper=True, pipeline_class=_InnerCompiler, **_OPTIONS, **options)
    return cast(Function, _compiled_once(jit(function)))


def inlined(function: Function) -> Function:
    """Compile a small function into each kernel that calls it."""
    return inner(function, forceinline=True)


def _loaded_quickly(dispatcher: Any) -> Any:
    """Before loading cached code numba imports its whole library and SciPy. Our kernels need neither."""
    if not numba.config.DISABLE_JIT:
        dispatcher._cache.load_overload = dispatcher._cache._load_overload
    return dispatcher


def _compiled_once(dispatcher: Any) -> Any:
    """Widen whole-number arguments: numba would compile again for each width and each constant passed."""
    if numba.config.DISABLE_JIT:
        return dispatcher
    usual = dispatcher.get_call_template

    def widened(arguments: Any, keywords: Any) -> Any:
        plain = [numba.types.unliteral(argument) for argument in arguments]
        return usual(
            tuple(numba.int64 if isinstance(kind, numba.types.Integer) else kind for kind in plain), keywords
        )

    dispatcher.get_call_template = widened
    return dispatcher
