"""Numba's compiler, without the work that kernels do not need. That is about half of it.

Numba optimises every function three times and makes machine code of it, even one that is only ever inlined. It also
looks through each for closures, array expressions and other things that no kernel has.
"""

from collections.abc import Callable

from llvmlite import ir
from llvmlite.binding import ModuleRef
from numba.core import typed_passes, untyped_passes
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import CompilerBase, CompileResult, DefaultPassBuilder
from numba.core.compiler_machinery import PassManager

from .. import collector

_WRAPPER = "_ZN7cpython"
"""How Numba starts the name of the function that Python calls."""
_NEEDLESS = (
    untyped_passes.WithLifting,
    untyped_passes.InlineClosureLikes,
    untyped_passes.MakeFunctionToJitFunction,
    untyped_passes.InlineInlinables,
    untyped_passes.FindLiterallyCalls,
    untyped_passes.LiteralUnroll,
    untyped_passes.LiteralPropagationSubPipelinePass,
    typed_passes.NopythonRewrites,
)


class _KernelCode(JITCodeLibrary):
    """Code that is optimised only as a whole, once its helpers are in it."""

    def add_ir_module(self, ir_module: ir.Module) -> None:
        """The wrapper that unpacks Python's arguments is often longer than the kernel, and not worth optimising."""
        for function in ir_module.functions:
            if function.name.startswith(_WRAPPER) and function.blocks:
                function.attributes.add("noinline")
                function.attributes.add("optnone")
        super().add_ir_module(ir_module)

    def _optimize_functions(self, ll_module: ModuleRef) -> None:
        ll_module.data_layout = str(self.codegen.target_data)


class _HelperCode(_KernelCode):
    """Code that never runs by itself."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class KernelCompiler(CompilerBase):
    """Compiles a function that Python calls."""

    def new_library(self) -> JITCodeLibrary:
        """Where the function's code goes."""
        library = _KernelCode(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        library.enable_object_caching()
        return library

    def compile_extra(self, func: Callable[..., object]) -> CompileResult:
        """Compile a function."""
        with collector.paused():
            return super().compile_extra(func)

    def define_pipelines(self) -> list[PassManager]:
        """The passes to run."""
        self.state.library = self.new_library()
        manager = DefaultPassBuilder.define_nopython_pipeline(self.state)
        manager.passes = [(step, title) for step, title in manager.passes if step not in _NEEDLESS]
        manager.finalize()
        return [manager]


class HelperCompiler(KernelCompiler):
    """Compiles a function that only kernels call, as far as LLVM's instructions."""

    def new_library(self) -> JITCodeLibrary:
        """Where the function's code goes."""
        return _HelperCode(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
