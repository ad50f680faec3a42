"""Bookkeeping for samples: their flags, and their sums by well and zone."""

import numpy as np
from numpy.typing import NDArray

from .arrays import Floats, Ints, Mask
from .jit import kernel, summing_kernel

MISSING, BAD_RT, PHI_ABOVE_ONE, NO_PORES, CLIPPED, BAD_PARAMETER, M_HELD, NO_SOLUTION = (1 << k for k in range(8))
SUMS = ("unknown", "net_reservoir", "net_pay", "pore", "water")
"""The rows of what `zone_sums` adds to: thickness without a Sw, of reservoir and of pay, and pay's φ·h and φ·Sw·h."""
_UNKNOWN, _NET_RESERVOIR, _NET_PAY, _PORE, _WATER = range(len(SUMS))


@kernel
def flag_and_clip(rt: Floats, phi: Floats, sw: Floats, flags: NDArray[np.int16]) -> None:
    """Say why each Sw is what it is, and clip it at 1. A NaN that Rt and φ do not explain is NO_SOLUTION."""
    for i in range(sw.size):
        r, p, s = rt[i], phi[i], sw[i]
        flag = MISSING * ((r != r) | (p != p) | (p == -np.inf)) + BAD_RT * ((r <= 0.0) | (r == np.inf))
        flag += PHI_ABOVE_ONE * (p > 1.0)
        usable = NO_PORES * (p <= 0.0) + CLIPPED * (s > 1.0) + NO_SOLUTION * (s != s)
        flags[i] = flag if flag else usable
        sw[i] = 1.0 if s > 1.0 else s


@summing_kernel
def zone_sums(
    edges: Ints, groups: Ints, thickness: Floats, phi: Floats, sw: Floats, reservoir: Mask, pay: Mask, out: Floats
) -> None:
    """Add the samples from edges[r] up to edges[r + 1] to out[:, groups[r]]. Thickness is in metres."""
    for run in range(groups.size):
        unknown = net_reservoir = net_pay = pore = water = 0.0
        for i in range(np.uint64(edges[run]), np.uint64(edges[run + 1])):
            h, porosity, saturation = thickness[i], phi[i], sw[i]
            holds = pay[i] & (porosity > 0.0)
            unknown += h if saturation != saturation else 0.0
            net_reservoir += h if reservoir[i] else 0.0
            net_pay += h if pay[i] else 0.0
            pore += h * porosity if holds else 0.0
            water += h * porosity * saturation if holds else 0.0
        group = groups[run]
        out[_UNKNOWN, group] += unknown
        out[_NET_RESERVOIR, group] += net_reservoir
        out[_NET_PAY, group] += net_pay
        out[_PORE, group] += pore
        out[_WATER, group] += water
