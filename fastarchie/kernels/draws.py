"""The exact path of the bands: Sw with a row for each sample and a column for each stand-in draw."""

import numpy as np

from .arrays import Floats, Ints, Mask, Singles
from .jit import kernel, summing_kernel
from .lanes import WIDTH, read, spread, store, where
from .vmath import exp_normal


@summing_kernel
def fit_terms(solved: Singles, fit: Singles, terms: Singles) -> None:
    """The product of `solved` [sample, anchor] and `fit` [term, anchor], which is the same in any block of samples."""
    for row in range(solved.shape[0]):
        for term in range(fit.shape[0]):
            total = np.float32(0.0)
            for anchor in range(fit.shape[1]):
                total += solved[row, anchor] * fit[term, anchor]
            terms[row, term] = total


@kernel
def interpolate(terms: Singles, basis: Singles, out: Singles) -> None:
    """Sw [sample, draw], not clipped, from the polynomial of each sample's ln Sw.

    `terms` is [sample, term] and `basis` [term, draw], with rows that are padded to whole vectors. Two samples are
    taken at once, so that each load of the basis serves both.
    """
    stride, last = basis.shape[1], out.shape[0] - 1
    for row in range(0, out.shape[0], 2):
        other = row + 1 if row < last else last
        upper, lower = terms[row], terms[other]
        for draw in range(0, out.shape[1], WIDTH):
            first = second = spread(np.float32(0.0))
            for term in range(basis.shape[0]):
                own = read(basis, term * stride + draw)
                first += upper[term] * own
                second += lower[term] * own
            store(out[row], draw, exp_normal(where(abs(first) < 80.0, first, 80.0)))
            store(out[other], draw, exp_normal(where(abs(second) < 80.0, second, 80.0)))


@kernel
def add_draws(sw: Floats, kept: Ints, pay: Mask, phi: Floats, thickness: Floats, entries: Ints, out: Floats) -> None:
    """Add each sample to out[entries[sample]], whose rows are hcpt, net pay and φ·h for each draw.

    `pay` and `phi` are [sample, draw], though `phi` has one column if no draw changes it. Each sample's row of `sw` is
    in `kept`.
    """
    for row in range(thickness.size):
        entry, h, own = entries[row], thickness[row], sw[kept[row]]
        for draw in range(sw.shape[1]):
            porosity = phi[row, 0] if phi.shape[1] == 1 else phi[row, draw]
            net = h if pay[row, draw] else 0.0
            pore = net * porosity if porosity > 0.0 else 0.0
            out[entry, 0, draw] += pore * (1.0 - own[draw])
            out[entry, 1, draw] += net
            out[entry, 2, draw] += pore
