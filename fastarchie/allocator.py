"""The C library's allocator, which on a Dask worker gives freed memory back to the system at once.

Dask starts its workers with `MALLOC_TRIM_THRESHOLD_`. Every array of over 128 kB then takes fresh pages, which nearly
doubles the cost of a batch.
"""

import contextlib
import ctypes
import os
import platform
import threading
from collections.abc import Iterator

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3
"""The numbers by which `mallopt` knows its settings."""
_USUAL_MMAP = 128 << 10
_REUSING = {_TRIM_THRESHOLD: 64 << 20, _MMAP_THRESHOLD: 32 << 20}
"""As far as glibc raises them by itself, where the environment sets neither."""
_lock = threading.Lock()
_users = 0


def _from_environment() -> dict[int, int] | None:
    """The settings that this process started with, if they keep glibc from adapting."""
    trim = os.environ.get("MALLOC_TRIM_THRESHOLD_", "")
    if not trim.isdecimal() or "MALLOC_MMAP_THRESHOLD_" in os.environ or platform.libc_ver()[0] != "glibc":
        return None
    return {_TRIM_THRESHOLD: int(trim), _MMAP_THRESHOLD: _USUAL_MMAP} if int(trim) < _REUSING[_TRIM_THRESHOLD] else None


def _set(settings: dict[int, int]) -> None:
    for number, value in settings.items():
        ctypes.CDLL(None).mallopt(number, value)


@contextlib.contextmanager
def reusing() -> Iterator[None]:
    """Let the process reuse freed memory for a while. When the last thread leaves, all is as it was."""
    global _users
    if (before := _from_environment()) is None:
        yield
        return
    with _lock:
        _users += 1
        _set(_REUSING)
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _set(before)
