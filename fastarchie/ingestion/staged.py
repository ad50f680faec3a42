"""What one step of ingest leaves for the next: in memory while it is small, and else on disk."""

from dataclasses import dataclass
from typing import Generic, TypeVar, cast

from ..io.store import Place, Spilt, spill

T = TypeVar("T")
MEMORY = 256 << 20
"""The bytes that one step may keep in memory, shared evenly between its jobs."""


@dataclass(frozen=True, eq=False)
class Staged(Generic[T]):
    """A value, or the file that holds it."""

    value: T | None
    spilt: Spilt[T] | None = None

    def load(self) -> T:
        """The value."""
        return cast(T, self.value if self.spilt is None else self.spilt.load())


def stage(value: T, place: Place, *, fits: bool) -> Staged[T]:
    """Keep a value if it `fits` in memory, and else write it to `place`."""
    return Staged(value) if fits else Staged(None, spill(value, place))
