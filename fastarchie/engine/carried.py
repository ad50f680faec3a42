"""What the two paths of the bands take and give."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..physics.arrays import FloatArray
from .batch import Rows

LEVELS = (0.1, 0.5, 0.9)


class Weights(NamedTuple):
    """What sums a class's samples: each one's thickness in metres, and which of `size` sums it goes to."""

    thickness: FloatArray
    entries: Rows
    size: int

    def take(self, rows: Rows) -> "Weights":
        """Those of some samples."""
        return Weights(self.thickness[rows], self.entries[rows], self.size)

    def in_order(self, chosen: NDArray[np.bool_]) -> Rows:
        """The chosen samples, with those of each sum together."""
        rows = np.flatnonzero(chosen)
        return rows[np.argsort(self.entries[rows], kind="stable")]


class Carried(NamedTuple):
    """What came of the draws: Sw as [level, sample], and hcpt, net pay and φ·h as [sum, which of those, draw]."""

    levels: FloatArray
    totals: FloatArray
