"""Archie's water saturation, and the rules for bad samples that every equation shares.

Each input of a kernel is a curve, or an array of one element for a constant.
"""

import numpy as np

from .arrays import Floats, Vector
from .formulas import Symbol, exp_normal, formula, least, limits, log_normal, where
from .jit import helper, kernel
from .lanes import WIDTH, count, load, read, spread, store, within, write
from .vmath import exp, log, positive

_TILE = 256


@formula
def settle(sw: Symbol, rt: Symbol, phi: Symbol, usable: Symbol, ceiling: Symbol) -> Symbol:
    """No pores give 1, a bad input or parameter gives NaN, and Sw stops at `ceiling`."""
    sw = where(usable, where(sw > ceiling, ceiling, sw), np.nan)
    sw = where(phi <= 0.0, 1.0, sw)
    huge = limits(phi)[1]
    return where((rt > 0.0) & (rt <= huge) & (phi <= 1.0) & (phi >= -huge), sw, np.nan)


@helper
def over_arw(rt: Vector, arws: Floats, start: int) -> Vector:
    """Rt over a curve of a·Rw. A constant one is left to `log_arw`, which spares a division for each sample."""
    return rt if arws.size == 1 else rt / load(arws, start)


@helper
def log_arw(arws: Floats) -> Vector:
    """The part of ln(a·Rw) that `over_arw` leaves."""
    return log(spread(arws[0] if arws.size == 1 else arws.dtype.type(1.0)))


@formula
def _is_tame(shift: Symbol, m: Symbol, inverse: Symbol) -> Symbol:
    """Whether ln Sw is within the reach of `exp_normal` for every ordinary sample."""
    return (m > 0.0) & (inverse > 0.0) & ((abs(shift) + 18.5 + 9.3 * m) * inverse <= limits(m)[2])


@helper
def _are_ordinary(ratio: Vector, phi: Vector) -> bool:
    """Whether |ln Rt| is under 18.5 and |ln φ| under 9.3, in all lanes."""
    return within(ratio, 1e-8, 1e8) & within(phi, 1e-4, 1.0)


@formula
def _log_sw(ratio: Symbol, phi: Symbol, shift: Symbol, m: Symbol, inverse: Symbol) -> Symbol:
    return (shift - log_normal(ratio) - m * log_normal(phi)) * inverse


@formula
def _from_log(log_sw: Symbol, ceiling: Symbol) -> Symbol:
    sw = exp_normal(log_sw)
    return where(sw > ceiling, ceiling, sw)


@kernel
def archie(rts: Floats, phis: Floats, arws: Floats, ms: Floats, ns: Floats, ceiling: float, out: Floats) -> None:
    """Set `out` to Sw = (a·Rw / (φ^m·Rt))^(1/n), up to `ceiling`.

    A vector of ordinary samples skips the special cases of log, exp and `settle`, and gets the same bits. With
    constant a·Rw and n, a run of such vectors has loops of its own: one for ln Sw of a tile and one for Sw, since
    the processor overlaps more of a short chain of steps than of a long one.
    """
    shift, m, inverse = log_arw(arws), spread(ms[0]), 1.0 / spread(ns[0])
    m_varies = ms.size > 1
    simple = (arws.size == 1) & (ns.size == 1) & (rts.size == out.size) & (phis.size == out.size)
    simple &= m_varies | (count(_is_tame(shift, m, inverse)) == WIDTH)
    i = 0
    while True:
        first = i
        while simple & (i + WIDTH <= least(first + _TILE, out.size)):
            rt, phi = read(rts, i), read(phis, i)
            if not _are_ordinary(rt, phi):
                break
            if m_varies:
                m = read(ms, i)
                if count(_is_tame(shift, m, inverse)) < WIDTH:
                    break
            write(out, i, _log_sw(rt, phi, shift, m, inverse))
            i += WIDTH
        for j in range(first, i, WIDTH):
            write(out, j, _from_log(read(out, j), ceiling))
        if i == first + _TILE:
            continue
        if i >= out.size:
            break
        if ns.size > 1:
            inverse = 1.0 / load(ns, i)
        rt, phi, m = load(rts, i), load(phis, i), load(ms, i)
        ratio = over_arw(rt, arws, i)
        if _are_ordinary(ratio, phi) & (count(_is_tame(shift, m, inverse) & (rt > 0.0)) == WIDTH):
            sw = _from_log(_log_sw(ratio, phi, shift, m, inverse), ceiling)
        else:
            sw = exp((shift - log(ratio) - m * log(phi)) * inverse)
            usable = positive(load(arws, i)) & positive(m) & positive(load(ns, i))
            sw = settle(sw, rt, phi, usable, ceiling)
        store(out, i, sw)
        i += WIDTH
