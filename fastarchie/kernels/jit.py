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
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache

OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}, "_nrt": False}

_log = logging.getLogger("fastarchie.compiling")


@functools.cache
def _sources(module: str) -> str:
    """A fingerprint of a kernel file and of those that it imports, however indirectly."""
    text = (Path(__file__).parent / f"{module}.py").read_text(encoding="utf-8")
    imported = re.findall(r"^from \.(\w+) import", text, re.MULTILINE)
    return hashlib.sha256("".join([text, *map(_sources, imported)]).encode()).hexdigest()


class _Cache(FunctionCache):
    """Numba's cache, made to notice edits to a callee in another file and to survive a bad disk."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._sources = _sources(Path(function.__code__.co_filename).stem)

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        return (*super()._index_key(sig, codegen), self._sources)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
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

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(sig, data)


def kernel(function: Callable[..., Any], **options: object) -> Callable[..., Any]:
    """Compile a function that Python calls, on first use, with a cache wherever a folder is writable."""
    compiled = numba.njit(nogil=True, no_cfunc_wrapper=True, **OPTIONS | options)(function)
    with contextlib.suppress(RuntimeError):
        compiled._cache = _Cache(function)
    return compiled


def summing_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """A `kernel` that may add in any order, which lets a loop of sums be vectorised."""
    return kernel(function, fastmath={"contract", "reassoc"})


def helper(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that only kernels call. It is inlined, so that vectors stay in registers."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, **OPTIONS)(function)
