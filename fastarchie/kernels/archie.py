"""Archie's water saturation, and the rules for bad samples that every equation shares.

Each input of a kernel is a curve, or an array of one element for a constant.
"""

from typing import Any

import numpy as np

from .jit import helper, kernel
from .lanes import WIDTH, count, load, read, spread, store, where, write
from .vmath import exp, exp_normal, limits, log, log_normal, positive


@helper
def settle(sw: Any, rt: Any, phi: Any, usable: Any, ceiling: float) -> Any:
    """No pores give 1, a bad input or parameter gives NaN, and Sw stops at `ceiling`."""
    sw = where(usable, where(sw > ceiling, ceiling, sw), np.nan)
    sw = where(phi <= 0.0, 1.0, sw)
    return where(positive(rt) & (phi <= 1.0) & (phi >= -limits(phi)[1]), sw, np.nan)


@helper
def over_arw(rt: Any, arws: Any, start: int) -> Any:
    """Rt over a curve of a·Rw. A constant one is left to `log_arw`, which spares a division for each sample."""
    return rt if arws.size == 1 else rt / load(arws, start)


@helper
def log_arw(arws: Any) -> Any:
    """The part of ln(a·Rw) that `over_arw` leaves."""
    return log(spread(arws[0])) if arws.size == 1 else spread(arws.dtype.type(0.0))


@helper
def _is_tame(shift: Any, m: Any, inverse: Any) -> Any:
    """Whether ln Sw is within the reach of `exp_normal` for every ordinary sample."""
    return (m > 0.0) & (inverse > 0.0) & ((abs(shift) + 18.5 + 9.3 * m) * inverse <= limits(m)[2])


@helper
def _is_ordinary(ratio: Any, phi: Any) -> Any:
    """Whether |ln Rt| is under 18.5 and |ln φ| under 9.3."""
    return (ratio >= 1e-8) & (ratio <= 1e8) & (phi >= 1e-4) & (phi <= 1.0)


@helper
def _quickly(ratio: Any, phi: Any, shift: Any, m: Any, inverse: Any, ceiling: float) -> Any:
    sw = exp_normal((shift - log_normal(ratio) - m * log_normal(phi)) * inverse)
    return where(sw > ceiling, ceiling, sw)


@helper
def _while_ordinary(rts: Any, phis: Any, ms: Any, varying: bool, fixed: Any, start: int, out: Any) -> int:
    """Work on from `start` with constant a·Rw and n, and return where a vector first needs more care."""
    shift, m, inverse, ceiling = fixed
    while start + WIDTH <= out.size:
        rt, phi = read(rts, start), read(phis, start)
        ordinary = _is_ordinary(rt, phi)
        if varying:
            m = read(ms, start)
            ordinary &= _is_tame(shift, m, inverse)
        if count(ordinary) < WIDTH:
            break
        write(out, start, _quickly(rt, phi, shift, m, inverse, ceiling))
        start += WIDTH
    return start


@kernel
def archie(rts: Any, phis: Any, arws: Any, ms: Any, ns: Any, ceiling: float, out: Any) -> None:
    """Sw = (a·Rw / (φ^m·Rt))^(1/n).

    A vector of ordinary samples skips the special cases of log, exp and `settle`, and gets the same bits.
    """
    shift, m, inverse = log_arw(arws), spread(ms[0]), 1.0 / spread(ns[0])
    simple = arws.size == ns.size == 1 and rts.size == phis.size == out.size
    tame, i = count(_is_tame(shift, m, inverse)) == WIDTH, 0
    fixed = (shift, m, inverse, ceiling)
    while i < out.size:
        if simple and ms.size > 1:
            i = _while_ordinary(rts, phis, ms, True, fixed, i, out)
        elif simple and tame:
            i = _while_ordinary(rts, phis, ms, False, fixed, i, out)
        if i == out.size:
            break
        if ns.size > 1:
            inverse = 1.0 / load(ns, i)
        rt, phi, m = load(rts, i), load(phis, i), load(ms, i)
        ratio = over_arw(rt, arws, i)
        if count(_is_ordinary(ratio, phi) & _is_tame(shift, m, inverse) & (rt > 0.0)) == WIDTH:
            store(out, i, _quickly(ratio, phi, shift, m, inverse, ceiling))
        else:
            sw = exp((shift - log(ratio) - m * log(phi)) * inverse)
            usable = positive(load(arws, i)) & positive(m) & positive(load(ns, i))
            store(out, i, settle(sw, rt, phi, usable, ceiling))
        i += WIDTH
