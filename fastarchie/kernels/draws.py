"""The exact path of the bands: Sw with a row for each sample and a column for each stand-in draw."""

import numpy as np

from .arrays import Floats, Ints, Mask, Singles
from .formulas import Symbol, exp_normal, formula, greatest, in_doubles, is_number, least, log_normal, read, where
from .jit import kernel
from .lanes import WIDTH, count, load, spread, store, write
from .vmath import log

TOGETHER = 4
"""Samples that `interpolate` takes at once, so that each load of the basis serves them all."""
_TILE = 16
"""Samples that `add_draws` sums before it stores, which are few enough to stay in the cache."""
Symbols = tuple[Symbol, ...]


@kernel
def change(values: Floats, factors: Floats, shifts: Floats, bounds: Floats, out: Floats) -> None:
    """Set `out` [sample, draw] to value·factor + shift. `values` has one column, or one for each draw.

    `bounds` are the share of the value that must be left, if any, and the least and greatest result.
    """
    share, low, high = bounds[0], bounds[1], bounds[2]
    for row in range(out.shape[0]):
        for draw in range(out.shape[1]):
            value = values[row, 0] if values.shape[1] == 1 else values[row, draw]
            floor = share * value if share > 0.0 else low
            out[row, draw] = least(greatest(value * factors[draw] + shifts[draw], floor), high)


@formula
def _strides(inputs: Symbols, strides: Symbol, sample: Symbol) -> tuple[Symbols, ...]:
    """Where each input has a sample's first draw, and how far on the next is."""
    return tuple((sample * strides[k, 0], strides[k, 1]) for k in range(len(inputs)))


@formula
def _at(inputs: Symbols, strides: tuple[Symbols, ...], draw: Symbol) -> Symbols:
    return tuple(read(values, first + draw * step) for values, (first, step) in zip(inputs, strides, strict=True))


@formula
def _log_archie(inputs: Symbols) -> Symbol:
    """ln Sw, clipped at 0, or NaN where there is none."""
    log_rt, phi, log_arw, m, inverse = inputs
    log_sw = (log_arw - log_rt - m * log_normal(phi)) * inverse
    usable = (abs(log_sw) < np.inf) & (m > 0.0) & (phi <= 1.0)
    return where(phi <= 0.0, 0.0, where(usable, greatest(least(log_sw, 0.0), -80.0), np.nan))


@formula
def _sw_or_best(log_sw: Symbol, best: Symbol) -> Symbol:
    return where(is_number(log_sw), exp_normal(log_sw), best)


@formula
def _from_logarithm(log_sw: Symbol) -> Symbol:
    return exp_normal(where(abs(log_sw) < 80.0, log_sw, 80.0))


@kernel
def archie(inputs: tuple[Singles, ...], strides: Ints, best: Floats, room: Singles, out: Singles) -> None:
    """Set `out` [sample, draw] to Archie's Sw, clipped at 1, from ln Rt, φ, ln(a·Rw), m and 1/n.

    `strides` [input, 2] says how far on in each input the next sample is, and the next draw. There are at least `WIDTH`
    draws, and a value that no draw changes is repeated that often. A draw without a solution keeps the `best` Sw.
    `room` has space for a row of `out`.
    """
    draws = out.shape[1]
    for row in range(out.shape[0]):
        own, fallback = _strides(inputs, strides, row), best[row]
        for start in range(0, draws, WIDTH):
            draw = least(start, draws - WIDTH)  # the last vector overlaps the one before
            write(room, draw, _log_archie(_at(inputs, own, draw)))
        for start in range(0, draws, WIDTH):
            draw = least(start, draws - WIDTH)
            write(out, row * draws + draw, _sw_or_best(read(room, draw), fallback))


@kernel
def fit_terms(solved: Singles, fit: Singles, room: Singles, terms: Singles) -> None:
    """Set `terms` [sample, term] to the product of ln `solved` [sample, anchor] and `fit` [anchor, term].

    The rows of `terms` and `fit` are whole vectors, and `room` has space for a row of `solved`.
    """
    stride = fit.shape[1]
    for row in range(solved.shape[0]):
        for anchor in range(0, room.size, WIDTH):
            store(room, anchor, log(load(solved[row], anchor)))
        for term in range(0, stride, WIDTH):
            sums = spread(np.float32(0.0))
            for anchor in range(room.size):
                sums += room[anchor] * read(fit, anchor * stride + term)
            write(terms, row * stride + term, sums)


@formula
def _add_term(sums: Symbols, terms: Symbol, rows: Symbols, term: Symbol, basis: Symbol) -> Symbols:
    return tuple(own + terms[row, term] * basis for own, row in zip(sums, rows, strict=True))


@formula
def _rows_from(first: Symbol, last: Symbol) -> Symbols:
    return tuple(least(first + k, last) for k in range(TOGETHER))


@kernel
def interpolate(terms: Singles, basis: Singles, out: Singles) -> None:
    """Sw [sample, draw], not clipped, from the polynomial of each sample's ln Sw.

    `terms` is [sample, term] and `basis` [term, draw], with rows that are padded to whole vectors.
    """
    stride, zero = basis.shape[1], spread(np.float32(0.0))
    for first in range(0, out.shape[0], TOGETHER):
        rows = _rows_from(first, out.shape[0] - 1)
        for draw in range(0, out.shape[1], WIDTH):
            sums = (zero, zero, zero, zero)
            for term in range(np.uint64(basis.shape[0])):
                sums = _add_term(sums, terms, rows, term, read(basis, np.intp(term) * stride + draw))
            for k in range(TOGETHER):
                store(out[rows[k]], draw, _from_logarithm(sums[k]))


@kernel
def check_and_clip(solved: Singles, anchors: Ints, tolerance: float, sw: Singles, holds: Mask) -> None:
    """Mark the samples whose `sw` [sample, draw] is near `solved` [sample, anchor] at all anchors, and clip it at 1."""
    for row in range(sw.shape[0]):
        own, near = sw[row], True
        for k in range(anchors.size):
            exact = solved[row, k]
            square = greatest(exact * exact, np.float32(1.0))  # far above 1, any draw is clipped
            near &= abs(own[np.uint64(anchors[k])] - exact) <= np.float32(tolerance) * square * square
        holds[row] = near
        for j in range(0, own.size, WIDTH):
            store(own, j, least(load(own, j), 1.0))


@formula
def _add_sample(sums: Symbols, h: Symbol, sw: Symbol, phi: Symbol, most_sw: Symbol, least_phi: Symbol) -> Symbols:
    hcpt, net, pore = sums
    pay = (sw <= most_sw) & (phi >= least_phi)
    own = where(pay & (phi > 0.0), h * in_doubles(phi), 0.0)
    return hcpt + own * (1.0 - in_doubles(sw)), where(pay, net + h, net), pore + own


@kernel
def add_draws(
    sw: Floats, phi: Floats, most_sw: Floats, least_phi: Floats, kept: Ints, h: Floats, entries: Ints, out: Floats
) -> None:
    """Add each `kept` sample to out[entries[sample]], whose rows are hcpt, net pay and φ·h for each draw.

    `h` is each sample's thickness. `sw`, `phi` and their cut-offs are [sample, draw], though all but `sw` have one row
    or column if it is the same in all.
    """
    first = 0
    while first < kept.size:
        entry, stop = entries[kept[first]], first + 1
        while stop < least(first + _TILE, kept.size) and entries[kept[stop]] == entry:
            stop += 1
        hcpt, net, pore = out[entry, 0], out[entry, 1], out[entry, 2]
        for j in range(0, sw.shape[1], WIDTH):
            sums = load(hcpt, j), load(net, j), load(pore, j)
            for k in range(first, stop):
                row = kept[k]
                own, most = load(sw[row], j), load(most_sw[least(row, len(most_sw) - 1)], j)
                if count(own <= most) == 0:
                    continue
                phis = load(phi[least(row, len(phi) - 1)], j)
                lowest = load(least_phi[least(row, len(least_phi) - 1)], j)
                sums = _add_sample(sums, h[row], own, phis, most, lowest)
            store(hcpt, j, sums[0])
            store(net, j, sums[1])
            store(pore, j, sums[2])
        first = stop
