"""What one step of ingest leaves for the next: in memory while it is small, and else on disk."""

import hashlib
import pickle
from dataclasses import dataclass
from typing import Generic, TypeVar

from ..errors import InputError
from ..io import store
from ..io.store import Place

T = TypeVar("T")
MEMORY = 256 << 20
"""The bytes that one step may keep in memory, shared evenly between its jobs."""


@dataclass(frozen=True, eq=False)
class Staged(Generic[T]):
    """A value, or the file that holds it."""

    value: T | None
    place: Place
    checksum: bytes = b""

    def load(self) -> T:
        """The value. Loading a pickle runs it, so its file must be just what ingest wrote a moment ago."""
        if self.value is not None:
            return self.value
        data = store.read_bytes(self.place)
        if hashlib.sha256(data).digest() != self.checksum:
            raise InputError(f"Another program changed {self.place} while ingest was running. Run it again.")
        return pickle.loads(data)


def stage(value: T, place: Place, *, fits: bool) -> Staged[T]:
    """Keep a value if it `fits` in memory, and else write it to `place`."""
    if fits:
        return Staged(value, place)
    data = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
    store.write_scratch(place, data)
    return Staged(None, place, hashlib.sha256(data).digest())
