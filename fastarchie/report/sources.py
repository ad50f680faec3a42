"""The field behind some results: what each well's curves, tops and vertical depth came from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ..physics.arrays import FloatArray
from ..results.folder import Results


@dataclass(frozen=True)
class Source:
    """One well's record. `curves` names the curve in each role, and `tops` are in metres."""

    names: Sequence[str]
    curves: Mapping[str, str] = field(default_factory=dict)
    tops: Sequence[tuple[str, float]] = ()
    vertical: str = ""
    """Where its vertical depth came from, if it has any."""
    files: Sequence[str] = ()


@dataclass(frozen=True)
class Sources:
    """The wells of the field that are as the run found them. `problem` says why there are none."""

    wells: Mapping[str, Source] = field(default_factory=dict)
    changed: Sequence[str] = ()
    problem: str = ""

    @classmethod
    def read(cls, results: Results) -> "Sources":
        """The records of a run's field, as far as it is still there."""
        return cls()

    def curves(self, well: str, names: Sequence[str]) -> dict[str, FloatArray]:
        """Those of some curves that a well has, from the top down."""
        return {}
