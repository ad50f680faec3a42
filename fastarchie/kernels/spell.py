"""Numbers as text with fixed decimals, for the data section of a LAS file."""

import numpy as np

from .arrays import Bytes, Floats, Ints
from .jit import helper, kernel

DECIMALS, WIDTH, IS_SINGLE = range(3)
"""The columns of a table of formats."""
UNFIT = -1
"""The decimals of a curve that no fixed decimals can hold."""
_MOST_DIGITS = 15
"""Whole numbers of up to this many digits are exact as floats, with room for one rounding."""
_SINGLE_DIGITS = 11
"""A curve with fewer digits than these was typed so, even if float32 could hold it."""
_TENS = np.array([float(10**k) for k in range(23)])
_PAIRS = np.frombuffer("".join(f"{k:02}" for k in range(100)).encode(), np.uint8).copy()
_MINUS, _POINT, _ZERO = b"-.0"


@helper
def _fewest_decimals(values: Floats, tolerance: float, most: int) -> int:
    """The decimals that give every finite value back to within a relative tolerance, or `most` + 1."""
    decimals = 0
    for value in values:
        # A comparison with NaN is false, and infinity less itself is NaN.
        while abs(np.rint(value * _TENS[decimals]) / _TENS[decimals] - value) > tolerance * abs(value):
            decimals += 1
            if decimals > most:
                return decimals
    return decimals


@helper
def _is_single(values: Floats) -> bool:
    """Whether the values were once float32, perhaps in another unit."""
    for value in values:  # noqa: SIM110 (Numba has no generators)
        if abs(np.float64(np.float32(value)) - value) > 1e-14 * abs(value):
            return False
    return True


@kernel
def choose_formats(curves: Floats, digits: Ints, out: Ints) -> None:
    """Fill out[curve] with the format of curves[curve, sample].

    digits[curve] is the significant digits to keep, or 0 for all. Values a thousand times smaller than the curve's
    largest may get fewer. IS_SINGLE says that the curve's many digits are only those of float32.
    """
    for k in range(curves.shape[0]):
        values = curves[k]
        least, largest = 0.0, 0.0
        for value in values:
            if abs(value) < np.inf:
                least = min(least, value)
                largest = max(largest, abs(value))
        whole = 0
        while whole <= _MOST_DIGITS and largest >= _TENS[whole]:
            whole += 1
        zeros = 0
        while zeros < 7 and 0 < largest * _TENS[zeros + 1] < 1:
            zeros += 1
        rounded = digits[k] > 0
        most = (min(digits[k] + 3, _MOST_DIGITS) if rounded else _MOST_DIGITS) - whole + zeros
        decimals = _fewest_decimals(values, 5 / _TENS[digits[k]] if rounded else 0.0, min(most, 21))
        many = min(digits[k] - 1, _SINGLE_DIGITS) if rounded else _SINGLE_DIGITS
        out[k, IS_SINGLE] = whole + decimals - zeros >= many and _is_single(values)
        if decimals > min(most, 21):
            decimals = most if rounded and most >= 0 and zeros < 7 else UNFIT
        if (
            whole <= _MOST_DIGITS
            and decimals >= 0
            and np.rint(largest * _TENS[decimals]) >= _TENS[whole] * _TENS[decimals]
        ):
            whole += 1
        out[k, DECIMALS] = decimals
        out[k, WIDTH] = (least < 0) + max(whole, 1) + (decimals > 0) + decimals


@helper
def _put_pair(out: Bytes, end: int, pair: int) -> None:
    out[np.uint64(end - 2)] = _PAIRS[np.uint64(2) * pair]
    out[np.uint64(end - 1)] = _PAIRS[np.uint64(2) * pair + np.uint64(1)]


@helper
def _put_number(out: Bytes, end: int, value: float, decimals: int) -> None:
    """Write a number so that it ends just before out[end]."""
    ten, hundred = np.uint64(10), np.uint64(100)
    rest = np.uint64(np.int64(np.rint(abs(value) * _TENS[decimals])))
    negative = value < 0 and rest > 0
    for _ in range(decimals >> 1):
        _put_pair(out, end, rest % hundred)
        rest //= hundred
        end -= 2
    if decimals & 1:
        end -= 1
        out[np.uint64(end)] = np.uint64(_ZERO) + rest % ten
        rest //= ten
    if decimals:
        end -= 1
        out[np.uint64(end)] = _POINT
    while True:
        end -= 1
        out[np.uint64(end)] = np.uint64(_ZERO) + rest % ten
        rest //= ten
        if not rest:
            break
    if negative:
        out[end - 1] = _MINUS


@kernel
def spell_rows(curves: Floats, first: int, decimals: Ints, ends: Ints, line: int, null: Bytes, out: Bytes) -> None:
    """Write the samples of curves[curve, sample] from `first` on into `out`, which holds blank lines of `line` bytes.

    A curve's numbers end before byte ends[curve] of each line. What is not finite is written as `null`, and a curve
    whose decimals are UNFIT is passed over.
    """
    for k in range(curves.shape[0]):
        if decimals[k] == UNFIT:
            continue
        values, places, end = curves[k, first:], decimals[k], ends[k]
        for row in range(out.size // line):
            if abs(values[row]) < np.inf:
                _put_number(out, end, values[row], places)
            else:
                for i in range(null.size):
                    out[end - null.size + i] = null[i]
            end += line
