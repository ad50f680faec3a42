"""CAPE's best fit to each of many studies, with a study's rows across the vector lanes.

It minimises Σ(Sw − exp(c0 + c1·x + c2·z))², where x is ln φ − x0 and z is ln(Rw/Rt) − z0.
"""

import numpy as np

from .arrays import Floats, Ints
from .formulas import Symbol, exp_normal, formula, log_normal, total, where
from .jit import kernel
from .lanes import WIDTH, spread
from .newton import PASSES, advance, begin, pinned, row_terms
from .regression import Symbols, invert, plus, times, vectors, write_vectors


@formula
def _take_logarithms(rows: Symbol, block: Symbol, sums: Symbols) -> Symbols:
    """Turn a block's φ and Rw/Rt into their logarithms, and add them to `sums`."""
    phi, ratio = vectors(rows, 3 * block, 2)
    logarithms = (log_normal(phi), log_normal(ratio))
    write_vectors(rows, 3 * block, logarithms)
    return plus(sums, logarithms)


def _block(rows: Symbol, block: Symbol, centre: Symbols) -> Symbols:
    """A block's x, z and Sw, and which of its lanes hold a row. The others hold zeros."""
    log_phi, log_ratio, sw = vectors(rows, 3 * block, 3)
    used = sw > 0.0
    return *where(used, (log_phi - centre[0], log_ratio - centre[1]), (0.0, 0.0)), sw, used


def _terms(x: Symbol, z: Symbol, bend: Symbol, pull: Symbol, last: Symbol) -> Symbols:
    """Moments, followed by one more term."""
    bend_x, bend_z = bend * x, bend * z
    return bend, bend_x, bend_z, bend_x * x, bend_x * z, bend_z * z, pull, pull * x, pull * z, last


@formula
def _add_log_linear(sums: Symbols, rows: Symbol, block: Symbol, centre: Symbols) -> Symbols:
    """Add a block to the normal equations of ln Sw. The last sum is of (x² + z²)⁴."""
    x, z, sw, used = _block(rows, block, centre)
    distance = x * x + z * z
    distance = distance * distance
    return plus(sums, _terms(x, z, where(used, 1.0, 0.0), where(used, log_normal(sw), 0.0), distance * distance))


@formula
def _start(sums: Symbols, free: Symbol) -> tuple[Symbols, Symbol]:
    """The coefficients of the log-linear fit, and the last of its sums."""
    totals = _totals(sums)
    matrix, right = pinned(totals, free)
    return times(invert(matrix), right), totals[9]


@formula
def _add_trial(sums: Symbols, rows: Symbol, block: Symbol, centre: Symbols, c: Symbols, curvature: Symbol) -> Symbols:
    x, z, sw, used = _block(rows, block, centre)
    fitted = where(used, exp_normal(c[0] + c[1] * x + c[2] * z), 0.0)
    cost, pull, bend = row_terms(fitted, sw, curvature)
    return plus(sums, _terms(x, z, bend, pull, cost))


@formula
def _totals(sums: Symbols) -> Symbols:
    return tuple(total(part) for part in sums)


@formula
def _ten(zero: Symbol) -> Symbols:
    return (zero,) * 10


@formula
def _copy_row(rows: Symbol, at: Symbol, phi: Symbol, ratio: Symbol, sw: Symbol) -> None:
    for k, value in enumerate((phi, ratio, sw)):
        rows[at + k * WIDTH] = value


@formula
def _write_study(out: Symbol, study: Symbol, c: Symbols, centre: Symbols) -> None:
    for k, value in enumerate((*c, *centre)):
        out[study, k] = value


@kernel
def cape_fits(
    starts: Ints,
    phi: Floats,
    sw: Floats,
    rt: Floats,
    rw: Floats,
    log_a: float,
    tolerance: float,
    rows: Floats,
    out: Floats,
) -> None:
    """Fit the studies whose rows begin at `starts`. `out` is [study, 5]: c0, c1, c2 or NaN, and then x0 and z0.

    `log_a` is NaN for a free a, and `tolerance` is as in `newton.advance`.
    `rows` is room for three vectors for each `WIDTH` rows of the longest study.
    """
    is_free = log_a != log_a
    free = 1.0 * is_free
    zero = spread(0.0)
    for study in range(starts.size - 1):
        first = starts[study]
        size = starts[study + 1] - first
        blocks = (size + WIDTH - 1) // WIDTH
        write_vectors(rows, 3 * (blocks - 1), (zero + 1.0, zero + 1.0, zero))
        for k in range(size):
            row, at = first + k, 3 * k - 2 * (k & (WIDTH - 1))
            _copy_row(rows, at, phi[row], rw[row] / rt[row], sw[row])
        logarithms = (zero, zero)
        for block in range(blocks):
            logarithms = _take_logarithms(rows, block, logarithms)
        sum_x, sum_z = _totals(logarithms)
        centre = where(is_free, (sum_x / size, sum_z / size), (0.0, -log_a))

        sums = _ten(zero)
        for block in range(blocks):
            sums = _add_log_linear(sums, rows, block, centre)
        start, distance = _start(sums, free)
        reach = distance**0.125

        search = begin(start, np.inf, (0.0, 0.0, 0.0))
        for _ in range(PASSES):
            trial = plus(search.best, search.step)
            sums = _ten(zero)
            for block in range(blocks):
                sums = _add_trial(sums, rows, block, centre, trial, search.curvature)
            search = advance(search, _totals(sums), free, reach, tolerance)
            if not search.active:
                break
        _write_study(out, study, search.answer, centre)
