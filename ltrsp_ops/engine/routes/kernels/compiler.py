"""Turns a kernel into machine code. It is imported only when the cache lacks some.

This module alone reaches into numba's internals, which is why its version is pinned.
"""

from collections.abc import Callable
from functools import cache
from typing import Any
from unittest.mock import patch

import numba
from llvmlite import binding as llvm
from llvmlite import ir
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.compiler_lock import global_compiler_lock
from numba.np import arrayobj

from ltrsp_ops.engine.routes.kernels.arrays import StructKind
from ltrsp_ops.engine.routes.kernels.extensions import numba_type

# Reference counting on the network's arrays would cost more than the arithmetic.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True, "no_cpython_wrapper": True}
_RESULTS = {
    "": numba.void,
    "?": numba.boolean,
    "q": numba.int64,
    "dd": numba.types.UniTuple(numba.float64, 2),
}


def _tell_numbers_apart(module: ir.Module) -> None:
    """As in C, to write a number of one type never changes one of another. LLVM can then read less often."""
    root = module.add_metadata(["numbers"])
    for block in (block for function in module.functions for block in function.blocks):
        for step in block.instructions:
            if isinstance(step, ir.LoadInstr | ir.StoreInstr):
                kind = step.type if isinstance(step, ir.LoadInstr) else step.operands[0].type
                kind = kind.element if isinstance(kind, ir.VectorType) else kind
                if isinstance(kind, ir.IntType | ir.DoubleType):
                    node = module.add_metadata([str(kind), root, ir.IntType(64)(0)])
                    step.set_metadata("tbaa", module.add_metadata([node, node, ir.IntType(64)(0)]))


def _plain_index(context: Any, builder: Any, kind: Any, index: Any, _size: Any) -> Any:
    """No kernel counts from an array's end, so none need test each index for it."""
    return context.cast(builder, index, kind, numba.intp)


class _LinkedOnly(JITCodeLibrary):  # type: ignore[misc]
    """Code for callers to take in. numba would also optimise it and make machine code that never runs."""

    def add_ir_module(self, module: ir.Module) -> None:
        _tell_numbers_apart(module)
        super().add_ir_module(module)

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


class _EntryCompiler(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.state.targetctx.codegen().create_library(function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


def machine_code(kernel: Callable[..., Any], arguments: StructKind, result: str) -> tuple[str, bytes]:
    """An object file, and the symbol of its function. That takes the arguments as one struct."""

    def entry(call: Any) -> Any:
        return kernel(*call.every_member)

    signature = _RESULTS[result](numba_type(arguments))
    with global_compiler_lock, patch.object(arrayobj, "fix_integer_index", _plain_index):
        [compiled] = numba.njit(signature, pipeline_class=_EntryCompiler, **_OPTIONS)(
            entry
        ).overloads.values()
    return compiled.fndesc.mangled_name, compiled.library._get_compiled_object()


@cache
def dispatcher_of(function: Callable[..., Any], is_inlined: bool) -> Any:
    """Its whole-number arguments are widened: numba would compile again for each width and each constant."""
    dispatcher = numba.njit(pipeline_class=_InnerCompiler, forceinline=is_inlined, **_OPTIONS)(function)
    usual = dispatcher.get_call_template

    def widened(arguments: Any, keywords: Any) -> Any:
        plain = [numba.types.unliteral(argument) for argument in arguments]
        return usual(
            tuple(numba.int64 if isinstance(kind, numba.types.Integer) else kind for kind in plain), keywords
        )

    dispatcher.get_call_template = widened
    return dispatcher
