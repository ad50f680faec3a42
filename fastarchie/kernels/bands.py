"""Archie's Sw under many draws of its parameters, without visiting every sample for every draw.

With s the best-fit ln Sw and x = ln φ, draw j gives ln Sw = s + d_j·(s, x, 1). `mean` is the mean of the
d_j, and `shape` the triangular matrix that makes |shape·(s, x, 1)| the standard deviation of ln Sw.
"""

import math

import numpy as np

from .arrays import Counts, Floats, Ints, Singles
from .formulas import Symbol, exp_normal, formula, greatest, least, where
from .jit import helper, kernel
from .lanes import WIDTH, load, spread, store

CELL_FIELDS = 7
_H, _PORE, _WATER, _X, _S, _LIMIT, _GATE = range(CELL_FIELDS)
Symbols = tuple[Symbol, ...]


@formula
def _moments(s: Symbol, x: Symbol, mean: Symbol, shape: Symbol) -> Symbols:
    """The mean and variance of ln Sw, and the two whitened coordinates that vary."""
    u, v = shape[0, 0] * s + shape[0, 1] * x + shape[0, 2], shape[1, 1] * x + shape[1, 2]
    return s + mean[0] * s + mean[1] * x + mean[2], u * u + v * v + shape[2, 2] * shape[2, 2], u, v


@formula
def _direction(u: Symbol, v: Symbol, square: Symbol) -> Symbols:
    """The unit vector whose stereographic projection is (u, v)."""
    return 2.0 * u / (1.0 + square), 2.0 * v / (1.0 + square), (1.0 - square) / (1.0 + square)


@formula
def _place(direction: Symbols, white: Symbol, j: Symbol, scale: Symbol, last: Symbol) -> Symbol:
    """Where draw j falls in the histogram of a direction."""
    x, y, z = direction
    place = (x * white[0, j] + y * white[1, j] + z * white[2, j] + 4.0) * scale
    return least(greatest(place, 0.0), last)


@kernel
def fill_table(white: Floats, ranks: Floats, counts: Counts, table: Floats) -> None:
    """Three percentiles of the whitened draws along each direction of the table that `look_up` reads.

    `white` is [coordinate, draw], `table` [u, v, percentile], and `ranks` are the percentiles' places among the sorted
    draws. None from the 10th to the 90th can lie over 3 standard deviations out,
    so a histogram from −4 to 4 in `counts` finds them without a sort.
    """
    size, bins = table.shape[0], counts.size
    edge = 1.0 + 3.0 / size
    for p in range(size):
        for q in range(size):
            u, v = 2.0 * p / (size - 1) - 1.0, 2.0 * q / (size - 1) - 1.0
            square, scale = u * u + v * v, bins / 8.0
            if square > edge * edge:  # no sample's direction lies outside the unit circle
                continue
            direction = _direction(u, v, square)
            for b in range(bins):
                counts[b] = 0
            for j in range(white.shape[1]):
                counts[np.uint32(_place(direction, white, j, scale, bins - 1.0))] += 1
            b, seen = 0, counts[0]
            for k in range(3):
                rank = math.floor(ranks[k])
                while seen <= rank:
                    b, seen = b + 1, seen + counts[b + 1]
                upper, more = b, seen
                while more <= rank + 1 and upper < bins - 1 and ranks[k] > rank:
                    upper, more = upper + 1, more + counts[upper + 1]
                table[p, q, k] = (b + 0.5 + (ranks[k] - rank) * (upper - b)) / scale - 4.0


@formula
def _between(table: Symbol, corner: Symbols, u: Symbol, v: Symbol, k: Symbol) -> Symbol:
    """Percentile k of the table, at the fractions u and v of the way on from a corner."""
    p, q = corner
    right, down = p + np.uint64(1), q + np.uint64(1)
    near = table[p, q, k] + v * (table[p, down, k] - table[p, q, k])
    far = table[right, q, k] + v * (table[right, down, k] - table[right, q, k])
    return near + u * (far - near)


@kernel
def look_up(ss: Floats, xs: Floats, mean: Floats, shape: Floats, table: Floats, out: Floats) -> None:
    """Set out[percentile, sample] to three percentiles of ln Sw, from each sample's s and x.

    In standard deviations from the mean, a percentile depends only on the direction of shape·(s, x, 1).
    `table` holds it over the stereographic projection of those directions, so no sample is off the table.
    """
    half = 0.5 * (table.shape[0] - 1)
    for i in range(ss.size):
        centre, variance, u, v = _moments(ss[i], xs[i], mean, shape)
        deviation = math.sqrt(variance)
        if not deviation < np.inf:
            out[0, i] = out[1, i] = out[2, i] = ss[i]
            continue
        scale = half * (1.0 - 1e-12) / (deviation + shape[2, 2] + 1e-300)
        u, v = half + u * scale, half + v * scale
        p, q = np.uint64(u), np.uint64(v)
        for k in range(3):
            out[k, i] = centre + deviation * _between(table, (p, q), u - p, v - q, k)


@helper
def _bin(value: float, width: float) -> int:
    return math.floor(least(greatest(value / width, -1e15), 1e15))


@formula
def _scatter(row: Symbol, column: Symbol, kind: Symbol) -> Symbol:
    """A hash of a cell's key."""
    return (row * 0x2545F4914F6CDD1D + column * 0x1B03738712FAD5C9 + kind * 0x5851F42D4C957F2D) >> 32


@formula
def _is_other(keys: Symbol, cell: Symbol, key: Symbols) -> Symbol:
    first, second, third = ((keys[cell, k] < part) | (keys[cell, k] > part) for k, part in enumerate(key))
    return first | second | third


@formula
def _open_cell(keys: Symbol, cells: Symbol, cell: Symbol, key: Symbols, limit: Symbol, gate: Symbol) -> None:
    for k, part in enumerate(key):
        keys[cell, k] = part
    for field in range(_LIMIT):
        cells[cell, field] = 0.0
    cells[cell, _LIMIT] = limit
    cells[cell, _GATE] = gate


@formula
def _add_sample(cells: Symbol, cell: Symbol, samples: Symbols, i: Symbol) -> None:
    sw, s, x, phi, h = (curve[i] for curve in samples)
    water = phi * h * sw
    for field, value in {_H: h, _PORE: phi * h, _WATER: water, _X: water * x, _S: water * s}.items():
        cells[cell, field] += value


@kernel
def gather(
    samples: tuple[Floats, Floats, Floats, Floats, Floats],
    mean: Floats,
    shape: Floats,
    cuts: tuple[float, float, float],
    slots: Counts,
    keys: Ints,
    cells: Floats,
) -> int:
    """Merge samples that all draws treat alike into weighted cells, and return the number of cells.

    `samples` is (Sw, s, x, φ, thickness). `cuts` is ln of the Sw cut-off (infinite for none), ln of the
    φ cut-off, and the standard deviation of ln φ. Cells are a small part of a standard deviation wide where
    some draws cross a cut-off, wider at the kink where Sw is clipped, and coarse elsewhere.
    `slots` is a hash table of −1s, its size a power of two above the number of samples. `keys` is room
    for three numbers a cell, and `cells` is [cell, field].
    """
    ss, xs = samples[1], samples[2]
    sw_cut, phi_cut, phi_deviation = cuts
    per_s = abs(shape[0, 0]) + abs(mean[0]) + 1e-9
    per_x = math.hypot(shape[0, 1], shape[1, 1]) + abs(mean[1]) + 1e-9
    total = 0
    for i in range(ss.size):
        s, x = ss[i], xs[i]
        centre, variance, _, _ = _moments(s, x, mean, shape)
        deviation = math.sqrt(variance)
        height, gate = centre - least(sw_cut, 0.0), x - phi_cut
        if (sw_cut < 0.0 and height > 4.0 * deviation) or gate < -4.0 * phi_deviation or not deviation < np.inf:
            continue
        kind, s_width, x_width, limit = 1 * (height > 0.0), least(0.02 / per_s, 1.0), 0.02 / per_x, np.inf
        if abs(height) <= 4.0 * deviation:
            mantissa, power = math.frexp(deviation + 1e-12)
            unit = (deviation + 1e-12) / mantissa
            s_width = least(unit / (128.0 if sw_cut < 0.0 else 8.0), s_width)
            x_width = least(unit / (32.0 if sw_cut < 0.0 else 8.0) / per_x, x_width)
            kind, limit = 2 * (power + 100), sw_cut
        if gate < 4.0 * phi_deviation:
            kind, x_width = kind + 1000, least(phi_deviation / 128.0, x_width)
        else:
            gate = np.inf
        key = (_bin(s, s_width), _bin(x, x_width), kind)
        slot = _scatter(key[0], key[1], kind) & (slots.size - 1)
        cell = slots[slot]
        while cell >= 0 and _is_other(keys, cell, key):
            slot = (slot + 1) & (slots.size - 1)
            cell = slots[slot]
        if cell < 0:
            cell, total = total, total + 1
            slots[slot] = cell
            _open_cell(keys, cells, cell, key, limit, gate)
        _add_sample(cells, cell, samples, i)
    for cell in range(total):
        water = cells[cell, _WATER] + 1e-300
        cells[cell, _X], cells[cell, _S] = cells[cell, _X] / water, cells[cell, _S] / water
        cells[cell, _WATER] = math.log(water / (cells[cell, _PORE] + 1e-300))
    return total


@formula
def _add_cell(sums: Symbols, cells: Symbol, c: Symbol, draws: Symbols) -> Symbols:
    volume, net, pore = sums
    per_s, per_x, shift, log_factor = draws
    t = shift + cells[c, _WATER] + per_x * cells[c, _X] + per_s * cells[c, _S]
    pay = (t <= cells[c, _LIMIT]) & (log_factor >= -cells[c, _GATE])
    sw = exp_normal(where(t > -80.0, t, -80.0))
    return (
        where(pay & (t < 0.0), volume + (1.0 - sw) * cells[c, _PORE], volume),
        where(pay, net + cells[c, _H], net),
        where(pay, pore + cells[c, _PORE], pore),
    )


@kernel
def cell_totals(cells: Singles, draws: Singles, out: Singles) -> None:
    """Add, for each draw, the cells' hydrocarbon pore thickness to out[0], net pay to out[1] and φ·h to out[2].

    The rows of `draws` are the three parts of d_j and ln of the factor on φ. All is float32, summed in
    blocks to keep the rounding near 1e-6.
    """
    zero = spread(np.float32(0.0))
    for top in range(0, cells.shape[0], 256):
        bottom = least(top + 256, cells.shape[0])
        for j in range(0, out.shape[1], WIDTH):
            own = (load(draws[0], j), load(draws[1], j), load(draws[2], j), load(draws[3], j))
            sums = (zero, zero, zero)
            for c in range(np.uint64(top), np.uint64(bottom)):
                sums = _add_cell(sums, cells, c, own)
            factor = exp_normal(own[3])
            sums = (sums[0] * factor, sums[1], sums[2] * factor)
            for k in range(3):
                row = out[k]
                store(row, j, load(row, j) + sums[k])
