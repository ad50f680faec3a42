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
def _archie(rt: Any, phi: Any, arw: Any, m: Any, n: Any, ceiling: float) -> Any:
    sw = exp((log(arw / rt) - m * log(phi)) * (1.0 / n))
    return settle(sw, rt, phi, positive(arw) & positive(m) & positive(n), ceiling)


@kernel
def archie(rts: Any, phis: Any, arws: Any, ms: Any, ns: Any, ceiling: float, out: Any) -> None:
    """Sw = (a·Rw / (φ^m·Rt))^(1/n).

    A vector of ordinary samples skips the special cases of log, exp and `settle`, and gets the same bits.
    """
    constant = arws.size == ms.size == ns.size == 1 and arws[0] > 0.0 and ms[0] > 0.0 and 0.0 < ns[0] < np.inf
    arw, m, inverse = spread(arws[0]), spread(ms[0]), 1.0 / spread(ns[0])
    tiny, huge, reach = limits(arw)
    for i in range(0, out.size, WIDTH):
        rt, phi = load(rts, i), load(phis, i)
        ordinary = (phi >= tiny) & (phi <= 1.0)
        if not constant:
            arw, m, inverse = load(arws, i), load(ms, i), 1.0 / load(ns, i)
            ordinary &= (arw > 0.0) & (m > 0.0) & (inverse > 0.0)
        ratio = arw / rt
        exponent = (log_normal(ratio) - m * log_normal(phi)) * inverse
        if count(ordinary & (ratio >= tiny) & (ratio <= huge) & (abs(exponent) <= reach)) == WIDTH:
            sw = exp_normal(exponent)
            store(out, i, where(sw > ceiling, ceiling, sw))
        else:
            store(out, i, _archie(rt, phi, load(arws, i), load(ms, i), load(ns, i), ceiling))
