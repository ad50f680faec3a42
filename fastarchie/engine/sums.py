"""Gaps, thickness, and sums by well and zone."""

import numpy as np
from numpy.typing import NDArray

from ..kernels import samples
from ..physics.arrays import FloatArray, frozen


def find_gaps(depth: FloatArray) -> NDArray[np.bool_]:
    """Which intervals of a rising depth curve have rows missing."""
    gaps = np.empty(max(depth.size - 1, 0), bool)
    samples.find_gaps(frozen(depth), gaps)
    return gaps
