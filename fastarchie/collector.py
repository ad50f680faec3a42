"""Python's collector of cycles, which takes a tenth of the time of work that makes many small, lasting objects."""

import contextlib
import gc
from collections.abc import Iterator


@contextlib.contextmanager
def paused() -> Iterator[None]:
    """Collect no cycles during a block. It must be one whose garbage does not grow with a user's data."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
