"""Least squares in three coefficients, for many weightings of the plugs at once: one in each vector lane.

A resample is never copied out. It is a column of `weights`, which says how often each plug was drawn.
A plug's *moments* are its sums A00 A01 A02 A11 A12 A22 b0 b1 b2 in the normal equations A·c = b.
`mapping` is a 4×4 matrix M that turns coefficients into (ln a, m, n) = M[:3]·(c, 1) / M[3]·(c, 1).
The rows of `out` are ln a, m, n and their standard errors; a failure leaves NaN.
"""

from typing import Any

import numpy as np

from .jit import helper, kernel
from .lanes import WIDTH, read, spread, sqrt, store, where

LEAVE_OUT = -1
"""In place of a random key: weighting i leaves plug i out, and one past the last plug keeps them all."""
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@helper
def _mix(x: Any) -> Any:
    """The output function of SplitMix64 (Steele, Lea and Flood 2014)."""
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return x ^ (x >> np.uint64(31))


@kernel
def weigh(key: int, first: int, weights: Any) -> None:
    """Fill the columns of `weights` for resamples `first` onwards. Each depends on (key, resample) alone."""
    plugs = weights.shape[0]
    for p in range(plugs):
        for j in range(WIDTH):
            weights[p, j] = 1.0 if key == LEAVE_OUT and p != first + j else 0.0
    if key == LEAVE_OUT:
        return
    size, half = np.uint64(plugs), np.uint64(32)
    for j in range(WIDTH):
        state = _mix(np.uint64(key) + np.uint64(first + j) * _GOLDEN)
        for drawn in range(0, plugs, 2):
            state += _GOLDEN
            bits = _mix(state)
            weights[((bits >> half) * size) >> half, j] += 1.0
            if drawn + 1 < plugs:
                weights[((bits & np.uint64(0xFFFFFFFF)) * size) >> half, j] += 1.0


@helper
def invert(a: Any) -> Any:
    """The inverse of a symmetric matrix given as its upper triangle. NaN unless clearly positive definite."""
    c00, c01, c02 = a[3] * a[5] - a[4] * a[4], a[2] * a[4] - a[1] * a[5], a[1] * a[4] - a[2] * a[3]
    c11, c12, c22 = a[0] * a[5] - a[2] * a[2], a[1] * a[2] - a[0] * a[4], a[0] * a[3] - a[1] * a[1]
    determinant = a[0] * c00 + a[1] * c01 + a[2] * c02
    sound = (a[0] > 0.0) & (c22 > 0.0) & (a[5] > 0.0) & (determinant > 1e-11 * a[0] * a[3] * a[5])
    scale = where(sound, 1.0 / determinant, np.nan)
    return c00 * scale, c01 * scale, c02 * scale, c11 * scale, c12 * scale, c22 * scale


@helper
def dot(u: Any, v: Any) -> Any:
    """The scalar product of two triples."""
    return u[0] * v[0] + u[1] * v[1] + u[2] * v[2]


@helper
def times(a: Any, v: Any) -> Any:
    """A symmetric matrix, given as its upper triangle, times a triple."""
    return dot((a[0], a[1], a[2]), v), dot((a[1], a[3], a[4]), v), dot((a[2], a[4], a[5]), v)


@helper
def add_outer(a: Any, w: Any, v: Any) -> Any:
    """The upper triangle of A + w·v·vᵀ."""
    x, y, z = w * v[0], w * v[1], w * v[2]
    return (
        a[0] + x * v[0],
        a[1] + x * v[1],
        a[2] + x * v[2],
        a[3] + y * v[1],
        a[4] + y * v[2],
        a[5] + z * v[2],
    )


@helper
def zeros() -> Any:
    """An upper triangle of zeros."""
    zero = spread(0.0)
    return zero, zero, zero, zero, zero, zero


@helper
def weighted_sum(weights: Any, moments: Any, column: int) -> Any:
    """One moment, summed over the plugs of each weighting."""
    total = spread(0.0)
    for p in range(moments.shape[0]):
        total += read(weights, p * WIDTH) * moments[p, column]
    return total


@helper
def solve(weights: Any, moments: Any) -> Any:
    """The coefficients of each weighting, and the inverse of its normal matrix."""
    a0, a1, a2, a3, a4, a5 = zeros()
    b0 = b1 = b2 = a0
    for p in range(moments.shape[0]):
        w = read(weights, p * WIDTH)
        a0, a1, a2 = a0 + w * moments[p, 0], a1 + w * moments[p, 1], a2 + w * moments[p, 2]
        a3, a4, a5 = a3 + w * moments[p, 3], a4 + w * moments[p, 4], a5 + w * moments[p, 5]
        b0, b1, b2 = b0 + w * moments[p, 6], b1 + w * moments[p, 7], b2 + w * moments[p, 8]
    inverse = invert((a0, a1, a2, a3, a4, a5))
    return times(inverse, (b0, b1, b2)), inverse


@helper
def report(c: Any, inverse: Any, scatter: Any, mapping: Any, out: Any, start: int) -> None:
    """Write (ln a, m, n), and their sandwich errors from the scatter of the plugs' scores."""
    below = (mapping[3, 0], mapping[3, 1], mapping[3, 2])
    scale = 1.0 / (dot(below, c) + mapping[3, 3])
    for k in range(3):
        above = (mapping[k, 0], mapping[k, 1], mapping[k, 2])
        value = (dot(above, c) + mapping[k, 3]) * scale
        gradient = (above[0] - value * below[0], above[1] - value * below[1], above[2] - value * below[2])
        lever = times(inverse, gradient)
        store(out[k], start, value)
        store(out[3 + k], start, sqrt(abs(dot(lever, times(scatter, lever)))) * abs(scale))


@kernel
def linear(moments: Any, mapping: Any, key: int, first: int, weights: Any, out: Any) -> None:
    """Solve the normal equations of as many weightings as `out` has columns."""
    for start in range(0, out.shape[1], WIDTH):
        weigh(key, first + start, weights)
        c, inverse = solve(weights, moments)
        scatter = zeros()
        for p in range(moments.shape[0]):
            fitted = times(moments[p], c)
            score = (moments[p, 6] - fitted[0], moments[p, 7] - fitted[1], moments[p, 8] - fitted[2])
            scatter = add_outer(scatter, read(weights, p * WIDTH), score)
        report(c, inverse, scatter, mapping, out, start)
