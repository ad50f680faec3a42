"""One writer at a time below a prefix, in a store that has no locks.

A writer puts up an object of its own and rewrites it every few seconds. Then it looks for others'. Of two that start
together, at least one sees the other. An object that changes while it is watched has a living writer, and one that
does not is what a killed run left. No clocks are compared.
"""

import contextlib
import itertools
import threading
import time
from collections.abc import Iterator

from ..errors import InputError
from . import buckets
from .buckets import Address, StoreError

BEAT_SECONDS = 2.0
"""Google Cloud takes one write a second to an object."""
_MISSED_BEATS = 3


class Taken(Exception):
    """A living writer holds the prefix."""


def confirm(lease: Address, folder: Address) -> None:
    """Stop a writer that fell silent for so long that another took it for dead."""
    if not buckets.describe(lease).is_file:
        raise StoreError(
            f"Another run took over {folder} while this one was silent, so this one stopped. "
            "Wait for the other, and then run again."
        )


def _beat(lease: Address, done: threading.Event) -> None:
    for count in itertools.count(1):
        if done.wait(BEAT_SECONDS):
            return
        with contextlib.suppress(InputError):  # the work itself reports a store that is down
            if not buckets.describe(lease).is_file:
                return
            buckets.put(lease, str(count).encode())


def _read(lease: Address) -> bytes | None:
    try:
        return buckets.get(lease)
    except FileNotFoundError:
        return None


def _outlast_others(lease: Address) -> None:
    others = [lease.parent / name for name in buckets.below(lease.parent) if name != lease.name]
    seen = {other: _read(other) for other in others}
    deadline = time.monotonic() + _MISSED_BEATS * BEAT_SECONDS
    while seen and time.monotonic() < deadline:
        time.sleep(BEAT_SECONDS / 4)
        now = {other: beat for other in seen if (beat := _read(other)) is not None}
        if any(beat != seen[other] for other, beat in now.items()):
            raise Taken
        seen = dict(now)
    for other in seen:
        buckets.delete(other)


@contextlib.contextmanager
def hold(lease: Address) -> Iterator[None]:
    """Hold a lease, whose rivals are the objects beside it, or raise `Taken`."""
    done = threading.Event()
    heart = threading.Thread(target=_beat, args=(lease, done), daemon=True)
    buckets.put(lease, b"0")
    heart.start()
    try:
        _outlast_others(lease)
        yield
    finally:
        done.set()
        heart.join()
        with contextlib.suppress(InputError):  # it lapses by itself
            buckets.delete(lease)
