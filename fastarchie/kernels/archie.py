"""Archie's water saturation, and the rules for bad samples that every equation shares.

Each input of a kernel is a curve, or an array of one element for a constant.
"""

from typing import Any

import numpy as np

from .jit import helper, kernel
from .lanes import WIDTH, count, load, spread, store, where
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


@kernel
def archie(rts: Any, phis: Any, arws: Any, ms: Any, ns: Any, ceiling: float, out: Any) -> None:
    """Sw = (a·Rw / (φ^m·Rt))^(1/n).

    A vector of ordinary samples skips the special cases of log, exp and `settle`, and gets the same bits.
    """
    shift, m, inverse = log_arw(arws), spread(ms[0]), 1.0 / spread(ns[0])
    tiny, huge, reach = limits(m)
    constant = arws.size == ms.size == ns.size == 1 and ms[0] > 0.0 and 0.0 < ns[0] < np.inf
    for i in range(0, out.size, WIDTH):
        rt, phi = load(rts, i), load(phis, i)
        ordinary, ratio = (phi >= tiny) & (phi <= 1.0), rt
        if not constant:
            m, ratio = load(ms, i), over_arw(rt, arws, i)
            if ns.size > 1:
                inverse = 1.0 / load(ns, i)
            ordinary &= (rt > 0.0) & (m > 0.0) & (inverse > 0.0)
        exponent = (shift - log_normal(ratio) - m * log_normal(phi)) * inverse
        if count(ordinary & (ratio >= tiny) & (ratio <= huge) & (abs(exponent) <= reach)) == WIDTH:
            sw = exp_normal(exponent)
            store(out, i, where(sw > ceiling, ceiling, sw))
        else:
            sw = exp((shift - log(ratio) - m * log(phi)) * inverse)
            usable = positive(load(arws, i)) & positive(m) & positive(load(ns, i))
            store(out, i, settle(sw, rt, phi, usable, ceiling))
