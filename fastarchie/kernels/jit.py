"""Numba's options and its cache, set in one place.

Kernels are serial and release the GIL: Dask supplies the threads, and `parallel=True` aborts the
process when several threads call it. Logs are full of NaN, so no fast-math flag assumes that there are none.
Kernels never allocate on the heap, which lets them run without reference counting.
"""

import contextlib
import functools
import hashlib
import logging
import re
from collections.abc import Callable, Hashable, Sequence
from pathlib import Path
from typing import TypeVar

import numba
from llvmlite import ir
from numba import types
from numba.core.base import BaseContext
from numba.core.caching import FunctionCache
from numba.core.codegen import Codegen
from numba.core.compiler import CompileResult, Flags, compile_extra
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, Signature, infer_global, signature
from numba.extending import lower_builtin

from .compiler import HelperCompiler, KernelCompiler

OPTIONS: dict[str, object] = {"error_model": "numpy", "fastmath": {"contract"}, "_nrt": False}

Kinds = tuple[types.Type, ...]
"""The Numba types of a call's arguments."""
Lowering = Callable[[BaseContext, ir.IRBuilder, Signature, Sequence[ir.Value]], ir.Value | None]
"""Writes the instructions of a call, given its signature and the values of its arguments, and returns its value."""
R = TypeVar("R")

_log = logging.getLogger("fastarchie.compiling")


@functools.cache
def _sources(module: str) -> str:
    """A fingerprint of a kernel file and of those that it imports, however indirectly."""
    text = (Path(__file__).parent / f"{module}.py").read_text(encoding="utf-8")
    imported = re.findall(r"^from \.(\w+) import", text, re.MULTILINE)
    return hashlib.sha256("".join([text, *map(_sources, imported)]).encode()).hexdigest()


class _Cache(FunctionCache):
    """Numba's cache, made to notice edits to a callee in another file and to survive a bad disk."""

    def __init__(self, function: Callable[..., object]) -> None:
        super().__init__(function)
        self._sources = _sources(Path(function.__code__.co_filename).stem)

    def _index_key(self, sig: Kinds, codegen: Codegen) -> Hashable:
        return (*super()._index_key(sig, codegen), self._sources)

    def load_overload(self, sig: Kinds, target_context: BaseContext) -> CompileResult | None:
        try:
            # Numba's own method first loads its whole compiler, and SciPy with it, which cached code does not need.
            compiled = self._load_overload(sig, target_context)
        except Exception:  # A damaged cache file can raise anything; compiling again is always right.
            compiled = None
            with contextlib.suppress(OSError):
                self.flush()
        if compiled is None:
            _log.info("Compiling kernels for this machine. Later runs reuse them.")
        return compiled

    def is_empty(self) -> bool:
        """Whether it holds no code for this version of the kernel."""
        return not any(key[-1] == self._sources for key in self._cache_file._load_index())  # noqa: SLF001

    def save_overload(self, sig: Kinds, data: CompileResult) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(sig, data)


def kernel(function: Callable[..., R], **options: object) -> Callable[..., R]:
    """Compile a function that Python calls, on first use, with a cache wherever a folder is writable."""
    compiled = numba.njit(nogil=True, no_cfunc_wrapper=True, pipeline_class=KernelCompiler, **OPTIONS | options)(
        function
    )
    with contextlib.suppress(RuntimeError):
        compiled._cache = _Cache(function)  # noqa: SLF001
    return compiled


def awaits_caching(compiled: Callable[..., object]) -> bool:
    """Whether a kernel has a cache to go into, and is not there yet."""
    cache = getattr(compiled, "_cache", None)
    return isinstance(cache, _Cache) and cache.is_empty()


def summing_kernel(function: Callable[..., R]) -> Callable[..., R]:
    """A `kernel` that may add in any order, which lets a loop of sums be vectorised."""
    return kernel(function, fastmath={"contract", "reassoc"})


def define_call(
    function: Callable[..., object], result_kind: Callable[[Kinds], types.Type], lowering: Lowering
) -> None:
    """Tell Numba what a kernel's call of a Python function returns, and how to write that call."""

    class Typing(AbstractTemplate):
        key = function

        def generic(self, kinds: Kinds, _keywords: object) -> Signature:
            # Or else each constant among the arguments would be a type, to compile for once more.
            plain = tuple(map(types.unliteral, kinds))
            return signature(result_kind(plain), *plain)

    infer_global(function, types.Function(Typing))
    lower_builtin(function, types.VarArg(types.Any))(lowering)


def helper(function: Callable[..., R]) -> Callable[..., R]:
    """Let kernels call a function, with its arguments by position. It is inlined, so vectors stay in registers."""

    @functools.cache
    def compiled(kinds: Kinds) -> CompileResult:
        flags = Flags()
        cpu_target.options.parse_as_flags(flags, OPTIONS | {"nopython": True, "forceinline": True})
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        contexts = cpu_target.typing_context, cpu_target.target_context
        return compile_extra(*contexts, function, kinds, None, flags, {}, pipeline_class=HelperCompiler)

    def lowering(context: BaseContext, builder: ir.IRBuilder, call: Signature, values: Sequence[ir.Value]) -> ir.Value:
        callee = compiled(call.args)
        context.add_linking_libs([callee.library])
        return context.call_internal(builder, callee.fndesc, callee.signature, values)

    define_call(function, lambda kinds: compiled(kinds).signature.return_type, lowering)
    return function
