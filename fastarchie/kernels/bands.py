"""Archie's Sw under many draws of its parameters, without visiting every sample for every draw.

With s the best-fit ln Sw and x = ln φ, draw j gives ln Sw = s + d_j·(s, x, 1). `mean` is the mean of the
d_j, and `shape` the triangular matrix that makes |shape·(s, x, 1)| the standard deviation of ln Sw.
"""

import math
from typing import Any

import numpy as np

from .jit import helper, kernel
from .lanes import WIDTH, load, spread, store, where
from .vmath import exp_normal

CELL_FIELDS = 7
_H, _PORE, _WATER, _X, _S, _LIMIT, _GATE = range(CELL_FIELDS)


@helper
def _moments(s: float, x: float, mean: Any, shape: Any) -> tuple[float, float, float, float]:
    """The mean and standard deviation of ln Sw, and the two whitened coordinates that vary."""
    u, v = shape[0, 0] * s + shape[0, 1] * x + shape[0, 2], shape[1, 1] * x + shape[1, 2]
    return s + mean[0] * s + mean[1] * x + mean[2], math.sqrt(u * u + v * v + shape[2, 2] * shape[2, 2]), u, v


@kernel
def fill_table(white: Any, ranks: Any, counts: Any, table: Any) -> None:
    """Three percentiles of the whitened draws along each direction of the table that `look_up` reads.

    `ranks` are their places among the sorted draws. No percentile from the 10th to the 90th can lie over 3 standard
    deviations out, so a histogram from −4 to 4 in `counts` finds them without a sort.
    """
    size, bins = table.shape[0], counts.size
    for p in range(size):
        for q in range(size):
            u, v = 2.0 * p / (size - 1) - 1.0, 2.0 * q / (size - 1) - 1.0
            square, scale = u * u + v * v, bins / 8.0
            if square > (1.0 + 3.0 / size) ** 2:  # no sample's direction lies outside the unit circle
                continue
            x, y, z = 2.0 * u / (1.0 + square), 2.0 * v / (1.0 + square), (1.0 - square) / (1.0 + square)
            for b in range(bins):
                counts[b] = 0
            for j in range(white.shape[1]):
                place = (x * white[0, j] + y * white[1, j] + z * white[2, j] + 4.0) * scale
                counts[np.uint32(min(max(place, 0.0), bins - 1.0))] += 1
            b, seen = 0, counts[0]
            for k in range(3):
                rank = math.floor(ranks[k])
                while seen <= rank:
                    b, seen = b + 1, seen + counts[b + 1]
                upper, more = b, seen
                while more <= rank + 1 and upper < bins - 1 and ranks[k] > rank:
                    upper, more = upper + 1, more + counts[upper + 1]
                table[p, q, k] = (b + 0.5 + (ranks[k] - rank) * (upper - b)) / scale - 4.0


@kernel
def look_up(ss: Any, xs: Any, mean: Any, shape: Any, table: Any, out: Any) -> None:
    """Three percentiles of ln Sw for each sample.

    In standard deviations from the mean, a percentile depends only on the direction of shape·(s, x, 1).
    `table` holds it over the stereographic projection of those directions, so no sample is off the table.
    """
    half = 0.5 * (table.shape[0] - 1)
    for i in range(ss.size):
        centre, deviation, u, v = _moments(ss[i], xs[i], mean, shape)
        if not deviation < np.inf:
            out[0, i] = out[1, i] = out[2, i] = ss[i]
            continue
        scale = half * (1.0 - 1e-12) / (deviation + shape[2, 2] + 1e-300)
        u, v = half + u * scale, half + v * scale
        p, q = np.uint64(u), np.uint64(v)
        u, v, right, down = u - p, v - q, p + np.uint64(1), q + np.uint64(1)
        for k in range(3):
            near = table[p, q, k] + v * (table[p, down, k] - table[p, q, k])
            far = table[right, q, k] + v * (table[right, down, k] - table[right, q, k])
            out[k, i] = centre + deviation * (near + u * (far - near))


@helper
def _bin(value: float, width: float) -> Any:
    return np.int64(math.floor(min(max(value / width, -1e15), 1e15)))


@kernel
def gather(samples: Any, mean: Any, shape: Any, cuts: Any, slots: Any, keys: Any, cells: Any) -> int:
    """Merge samples that all draws treat alike into weighted cells, and return the number of cells.

    `samples` is (Sw, s, x, φ, thickness). `cuts` is ln of the Sw cut-off (infinite for none), ln of the
    φ cut-off, and the standard deviation of ln φ. Cells are a small part of a standard deviation wide where
    some draws cross a cut-off, wider at the kink where Sw is clipped, and coarse elsewhere.
    `slots` is a hash table of −1s, its size a power of two above the number of samples.
    """
    sws, ss, xs, phis, hs = samples
    sw_cut, phi_cut, phi_deviation = cuts
    per_s, per_x = (
        abs(shape[0, 0]) + abs(mean[0]) + 1e-9,
        math.hypot(shape[0, 1], shape[1, 1]) + abs(mean[1]) + 1e-9,
    )
    total = 0
    for i in range(ss.size):
        s, x = ss[i], xs[i]
        centre, deviation, _, _ = _moments(s, x, mean, shape)
        height, gate = centre - min(sw_cut, 0.0), x - phi_cut
        if (sw_cut < 0.0 and height > 4.0 * deviation) or gate < -4.0 * phi_deviation or not deviation < np.inf:
            continue
        kind, s_width, x_width, limit = int(height > 0.0), min(0.02 / per_s, 1.0), 0.02 / per_x, np.inf
        if abs(height) <= 4.0 * deviation:
            mantissa, power = math.frexp(deviation + 1e-12)
            unit = (deviation + 1e-12) / mantissa
            s_width = min(unit / (128.0 if sw_cut < 0.0 else 8.0), s_width)
            x_width = min(unit / (32.0 if sw_cut < 0.0 else 8.0) / per_x, x_width)
            kind, limit = 2 * (power + 100), sw_cut
        if gate < 4.0 * phi_deviation:
            kind, x_width = kind + 1000, min(phi_deviation / 128.0, x_width)
        else:
            gate = np.inf
        row, column = _bin(s, s_width), _bin(x, x_width)
        slot = ((row * 0x2545F4914F6CDD1D + column * 0x1B03738712FAD5C9 + kind * 0x5851F42D4C957F2D) >> 32) & (
            slots.size - 1
        )
        cell = slots[slot]
        while cell >= 0 and (keys[cell, 0] != row or keys[cell, 1] != column or keys[cell, 2] != kind):
            slot = (slot + 1) & (slots.size - 1)
            cell = slots[slot]
        if cell < 0:
            cell, total = total, total + 1
            slots[slot], keys[cell, 0], keys[cell, 1], keys[cell, 2] = cell, row, column, kind
            for k in range(_LIMIT):
                cells[cell, k] = 0.0
            cells[cell, _LIMIT], cells[cell, _GATE] = limit, gate
        water = phis[i] * hs[i] * sws[i]
        cells[cell, _H] += hs[i]
        cells[cell, _PORE] += phis[i] * hs[i]
        cells[cell, _WATER] += water
        cells[cell, _X] += water * x
        cells[cell, _S] += water * s
    for cell in range(total):
        water = cells[cell, _WATER] + 1e-300
        cells[cell, _X], cells[cell, _S] = cells[cell, _X] / water, cells[cell, _S] / water
        cells[cell, _WATER] = math.log(water / (cells[cell, _PORE] + 1e-300))
    return total


@kernel
def cell_totals(cells: Any, draws: Any, out: Any) -> None:
    """Add, for each draw, the cells' hydrocarbon pore thickness to out[0], net pay to out[1] and φ·h to out[2].

    The rows of `draws` are the three parts of d_j and ln of the factor on φ. All is float32, summed in
    blocks to keep the rounding near 1e-6.
    """
    zero = spread(np.float32(0.0))
    for top in range(0, cells.shape[0], 256):
        for j in range(0, out.shape[1], WIDTH):
            per_s, per_x, shift, log_factor = (
                load(draws[0], j),
                load(draws[1], j),
                load(draws[2], j),
                load(draws[3], j),
            )
            volume, net, pore = zero, zero, zero
            for c in range(np.uint64(top), np.uint64(min(top + 256, cells.shape[0]))):
                t = shift + cells[c, _WATER] + per_x * cells[c, _X] + per_s * cells[c, _S]
                pay = (t <= cells[c, _LIMIT]) & (log_factor >= -cells[c, _GATE])
                sw = exp_normal(where(t > -80.0, t, -80.0))
                volume = where(pay & (t < 0.0), volume + (1.0 - sw) * cells[c, _PORE], volume)
                net = where(pay, net + cells[c, _H], net)
                pore = where(pay, pore + cells[c, _PORE], pore)
            store(out[0], j, load(out[0], j) + volume * exp_normal(log_factor))
            store(out[1], j, load(out[1], j) + net)
            store(out[2], j, load(out[2], j) + pore * exp_normal(log_factor))
