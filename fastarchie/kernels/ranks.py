"""Percentiles of each sample's Sw over the draws, found by counting and without a sort.

To count the draws up to a value takes a few vector instructions. A search for the value with the right count starts
from where the sample before had it, so it needs few counts. Where it starts has no bearing on the answer.
"""

import math

import numpy as np

from .arrays import Floats, Singles
from .formulas import greatest, highest, least, total, where
from .jit import helper, kernel
from .lanes import WIDTH, count, load, read, spread, store

_BELOW_ONE = np.nextafter(np.float32(1), np.float32(0))
_HOPEFUL_TRIES = 10


@helper
def _count_to(sw: Singles, limit: float) -> int:
    found = 0
    for j in range(0, sw.size, WIDTH):
        found += count(read(sw, j) <= limit)
    return found


@helper
def _either_side(sw: Singles, limit: float) -> tuple[float, float]:
    """The greatest value up to a limit, and the least above it."""
    below, above = spread(np.float32(0.0)), spread(np.float32(1.0))
    for j in range(0, sw.size, WIDTH):
        own = read(sw, j)
        below = greatest(below, where(own <= limit, own, 0.0))
        above = least(above, where(own <= limit, 1.0, own))
    return highest(below), -highest(-above)


@helper
def _split(sw: Singles, wanted: int, unclipped: int, guess: float, spacing: float) -> tuple[float, float]:
    """The last of the `wanted` least values, and the next. `spacing` is about the gap between two values there."""
    low, low_count, high, high_count = -1e-30, 0, float(_BELOW_ONE), unclipped
    trial = high if unclipped == wanted else greatest(least(guess, high), 0.0)
    tries = 0
    while True:
        found = _count_to(sw, trial)
        if found == wanted:
            return _either_side(sw, trial)
        if found < wanted:
            low, low_count = trial, found
        else:
            high, high_count = trial, found
        tries += 1
        if tries > _HOPEFUL_TRIES:  # where values are equal, no limit may have the right count
            first, last = _either_side(sw, low)[1], _either_side(sw, high)[0]
            if first >= last:
                return first, first
            middle = np.float32(0.5 * (first + last))
            trial = middle if middle < last else first
        elif low_count == 0 or high_count == unclipped:
            trial = greatest(least(trial + (wanted - found) * spacing * tries, high), low)
        else:
            trial = low + (high - low) * (wanted - low_count) / (high_count - low_count)


@kernel
def percentiles(sw: Singles, places: Floats, starts: Floats, room: Singles, out: Floats) -> None:
    """Set out[level, sample] to the values at some `places` in the sorted rows of `sw` [sample, draw], from 0 to 1.

    `starts` has a guess for each level, in standard deviations from the mean. `room` is a row of ones, padded to
    whole vectors.
    """
    draws = sw.shape[1]
    for row in range(sw.shape[0]):
        own, copy, centre = sw[row], room[:draws], sw[row, draws // 2]
        sums = squares = spread(np.float32(0.0))
        for j in range(0, draws, WIDTH):
            values = load(own, j)
            store(copy, j, values)
            sums += values - centre
            squares += (values - centre) * (values - centre)
        offset = total(sums) / room.size
        mean, deviation = centre + offset, math.sqrt(abs(total(squares) / room.size - offset * offset)) + 1e-30
        unclipped = _count_to(room, _BELOW_ONE)
        for level in range(places.size):
            rank = int(places[level])
            if unclipped <= rank:
                out[level, row] = 1.0
                continue
            spacing = (2.5 + 2.0 * starts[level] * starts[level]) * deviation / draws
            low, high = _split(room, rank + 1, unclipped, mean + starts[level] * deviation, spacing)
            out[level, row] = low + (places[level] - rank) * (high - low)
            starts[level] = greatest(least((0.5 * (low + high) - mean) / deviation, 2.0), -2.0)
