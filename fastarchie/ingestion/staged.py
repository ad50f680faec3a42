"""What one step of ingest leaves for the next: in memory while it is small, and else on disk."""

import pickle
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar

T = TypeVar("T")
MEMORY = 256 << 20
"""The bytes that one step may keep in memory, shared evenly between its jobs."""


@dataclass(frozen=True, eq=False)
class Staged(Generic[T]):
    """A value, or the file that holds it."""

    value: T | None
    path: Path

    def load(self) -> T:
        """The value. Ingest wrote its file a moment ago, in a folder of its own."""
        if self.value is not None:
            return self.value
        with self.path.open("rb") as file:
            return pickle.load(file)


def stage(value: T, path: Path, *, fits: bool) -> Staged[T]:
    """Keep a value if it `fits` in memory, and else write it to `path`."""
    if fits:
        return Staged(value, path)
    with path.open("wb") as file:
        pickle.dump(value, file, pickle.HIGHEST_PROTOCOL)
    return Staged(None, path)
