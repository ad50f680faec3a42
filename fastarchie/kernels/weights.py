"""Resamples as weights. A resample is never copied out: a column of `weights` says how often each unit was drawn."""

import numpy as np

from .arrays import Floats
from .formulas import Symbol, formula
from .jit import kernel
from .lanes import WIDTH

LEAVE_OUT = -1
"""In place of a random key: weighting i leaves unit i out, and any past the last unit keeps them all."""
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_HALF = np.uint64(32)


@formula
def _mix(x: Symbol) -> Symbol:
    """The output function of SplitMix64 (Steele, Lea and Flood 2014)."""
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return x ^ (x >> np.uint64(31))


@formula
def _draw_two(weights: Symbol, lane: int, units: Symbol, bits: Symbol, second: Symbol) -> None:
    """Draw a unit by each half of some random bits. The second counts for `second`, which is 0 or 1."""
    weights[((bits >> _HALF) * units) >> _HALF, lane] += 1.0
    weights[((bits & np.uint64(0xFFFFFFFF)) * units) >> _HALF, lane] += second


@kernel
def weigh(key: int, first: int, units: int, weights: Floats) -> None:
    """Fill `weights`, which is [unit, lane], for resamples `first` onwards. Each depends on (key, resample) alone."""
    for unit in range(units):
        for lane in range(WIDTH):
            weights[unit, lane] = (key == LEAVE_OUT) & (unit != first + lane)
    if key == LEAVE_OUT:
        return
    for lane in range(WIDTH):
        state = _mix(np.uint64(key) + np.uint64(first + lane) * _GOLDEN)
        for drawn in range(0, units, 2):
            state += _GOLDEN
            _draw_two(weights, lane, np.uint64(units), _mix(state), drawn + 1 < units)
