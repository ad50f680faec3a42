"""Least squares in three coefficients, for many studies and weightings of their plugs: one in each vector lane.

A plug's *moments* are its sums A00 A01 A02 A11 A12 A22 b0 b1 b2 in the normal equations A·c = b. A symmetric matrix
is its upper triangle, in that order. A study's *mapping* is the 4×4 matrix M that turns coefficients into
(ln a, m, n) = M[:3]·(c, 1) / M[3]·(c, 1).
"""

from typing import NamedTuple

import numpy as np

from .arrays import Floats, Ints
from .formulas import Symbol, formula, read, sqrt, where, write
from .jit import helper, kernel
from .lanes import WIDTH, spread
from .weights import LEAVE_OUT, weigh

Symbols = tuple[Symbol, ...]
UPPER = ((0, 0), (0, 1), (0, 2), (1, 1), (1, 2), (2, 2))


class Equations(NamedTuple):
    """The normal equations of a batch of studies."""

    plugs: Ints
    """The plug at which each study starts, and then their number."""
    moments: Floats
    """[plug, moment], with a multiple of three moments."""
    mappings: Floats
    """[study, 4, 4]."""


class Work(NamedTuple):
    """The weightings to solve, and room to do it in."""

    studies: Ints
    key: int
    first: int
    weights: Floats
    """[plug of one study, lane]."""
    sums: Floats
    """[moment, lane]: the moments summed over the plugs of each weighting."""
    out: Floats
    """[chosen study, 6, weighting]: ln a, m, n and their standard errors, or NaN. Weightings fill whole vectors."""


@formula
def dot(u: Symbols, v: Symbols) -> Symbol:
    """The scalar product of two triples."""
    return u[0] * v[0] + u[1] * v[1] + u[2] * v[2]


@formula
def plus(u: Symbols, v: Symbols) -> Symbols:
    """The sum of two tuples."""
    return tuple(one + other for one, other in zip(u, v, strict=True))


@formula
def scaled(factor: Symbol, v: Symbols) -> Symbols:
    """A tuple times a factor."""
    return tuple(factor * part for part in v)


@formula
def times(a: Symbols, v: Symbols) -> Symbols:
    """A symmetric matrix times a triple."""
    return dot((a[0], a[1], a[2]), v), dot((a[1], a[3], a[4]), v), dot((a[2], a[4], a[5]), v)


@formula
def outer(weight: Symbol, v: Symbols) -> Symbols:
    """The symmetric matrix weight·v·vᵀ."""
    weighted = scaled(weight, v)
    return tuple(weighted[i] * v[j] for i, j in UPPER)


@formula
def invert(a: Symbols) -> Symbols:
    """The inverse of a symmetric matrix. NaN unless that is clearly positive definite."""
    c00 = a[3] * a[5] - a[4] * a[4]
    c01 = a[2] * a[4] - a[1] * a[5]
    c02 = a[1] * a[4] - a[2] * a[3]
    c11 = a[0] * a[5] - a[2] * a[2]
    c12 = a[1] * a[2] - a[0] * a[4]
    c22 = a[0] * a[3] - a[1] * a[1]
    determinant = a[0] * c00 + a[1] * c01 + a[2] * c02
    sound = (a[0] > 0.0) & (c22 > 0.0) & (a[5] > 0.0) & (determinant > 1e-11 * a[0] * a[3] * a[5])
    return scaled(where(sound, 1.0 / determinant, np.nan), (c00, c01, c02, c11, c12, c22))


@formula
def determined(values: Symbols) -> Symbol:
    """Whether ln a, m and n are an answer. Where Sw does not vary, rounding errors can give an n of 1e12."""
    return (abs(values[0]) < 300.0) & (abs(values[1]) + abs(values[2]) < 1000.0)


def vectors(array: Symbol, first: Symbol | int, count: int) -> Symbols:
    """Some rows of an array that is [row, lane]."""
    return tuple(read(array, (first + k) * WIDTH) for k in range(count))


@formula
def write_vectors(array: Symbol, first: Symbol, rows: Symbols) -> None:
    """Set some rows of an array that is [row, lane]."""
    for k, row in enumerate(rows):
        write(array, (first + k) * WIDTH, row)


@formula
def _add_three(totals: Symbols, weight: Symbol, moments: Symbol, plug: Symbol, column: Symbol) -> Symbols:
    return tuple(totals[k] + weight * moments[plug, column + k] for k in range(3))


@helper
def sum_moments(moments: Floats, first_plug: int, plugs: int, weights: Floats, sums: Floats) -> None:
    """Sum each moment over the plugs of each weighting, three at a time so that the totals stay in registers."""
    for column in range(0, moments.shape[1], 3):
        totals = (spread(0.0), spread(0.0), spread(0.0))
        for plug in range(plugs):
            totals = _add_three(totals, read(weights, plug * WIDTH), moments, first_plug + plug, column)
        write_vectors(sums, column, totals)


@formula
def solve(sums: Symbol) -> tuple[Symbols, Symbols]:
    """The coefficients of each weighting, and the inverse of its normal matrix."""
    inverse = invert(vectors(sums, 0, 6))
    return times(inverse, vectors(sums, 6, 3)), inverse


@formula
def report(c: Symbols, inverse: Symbols, scatter: Symbols, mapping: Symbol, key: Symbol) -> Symbols:
    """ln a, m and n, and their sandwich errors from the scatter of the plugs' scores.

    A resample fails if its m or n is not above zero.
    """
    *above, below = (tuple(mapping[row, column] for column in range(4)) for row in range(4))
    scale = 1.0 / (dot(below, c) + below[3])
    values = tuple((dot(row, c) + row[3]) * scale for row in above)
    errors = []
    for row, value in zip(above, values, strict=True):
        lever = times(inverse, tuple(row[k] - value * below[k] for k in range(3)))
        errors.append(sqrt(abs(dot(lever, times(scatter, lever)))) * abs(scale))
    least = where(key > LEAVE_OUT, 0.0, -np.inf)
    sound = determined(values) & (values[1] > least) & (values[2] > least)
    return *where(sound, values, (np.nan,) * 3), *errors


@formula
def write_results(out: Symbol, at: Symbol, weightings: Symbol, results: Symbols) -> None:
    """Store what `report` gives, starting from the flat index `at`."""
    for k, result in enumerate(results):
        write(out, at + k * weightings, result)


@formula
def zeros(zero: Symbol) -> Symbols:
    """A symmetric matrix of zeros."""
    return (zero,) * 6


@formula
def _add_score(scatter: Symbols, weight: Symbol, moments: Symbol, plug: Symbol, c: Symbols) -> Symbols:
    own = [moments[plug, k] for k in range(9)]
    score = tuple(pull - fitted for pull, fitted in zip(own[6:], times(own, c), strict=True))
    return plus(scatter, outer(weight, score))


@kernel
def linear(equations: Equations, work: Work) -> None:
    """Solve the normal equations of the chosen studies under each weighting."""
    starts, moments, mappings = equations
    studies, key, first, weights, sums, out = work
    weightings = out.shape[2]
    for k in range(studies.size):
        study = studies[k]
        first_plug = starts[study]
        plugs = starts[study + 1] - first_plug
        for start in range(0, weightings, WIDTH):
            weigh(key, first + start, plugs, weights)
            sum_moments(moments, first_plug, plugs, weights, sums)
            c, inverse = solve(sums)
            scatter = zeros(spread(0.0))
            for plug in range(plugs):
                scatter = _add_score(scatter, read(weights, plug * WIDTH), moments, first_plug + plug, c)
            write_results(
                out, 6 * k * weightings + start, weightings, report(c, inverse, scatter, mappings[study], key)
            )
