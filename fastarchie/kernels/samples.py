"""Per-sample bookkeeping for a well: flags, thickness and zone totals."""

from typing import Any

import numpy as np

from .jit import helper, kernel

MISSING, BAD_RT, PHI_ABOVE_ONE, NO_PORES, CLIPPED, BAD_PARAMETER, M_HELD, NO_SOLUTION = (1 << k for k in range(8))
CONTEXT = 6
"""Rows on either side of a sample that can bear on its thickness."""
TOTALS = ("samples", "gross", "unknown", "net_reservoir", "net_pay", "pore", "water")


@kernel
def flag_and_clip(rt: Any, phi: Any, sw: Any, flags: Any) -> None:
    """Say why each Sw is what it is, and clip it at 1. A NaN that Rt and φ do not explain is NO_SOLUTION."""
    for i in range(sw.size):
        r, p, s = rt[i], phi[i], sw[i]
        flag = MISSING * ((r != r) | (p != p) | (p == -np.inf)) + BAD_RT * ((r <= 0.0) | (r == np.inf))
        flag += PHI_ABOVE_ONE * (p > 1.0)
        usable = NO_PORES * (p <= 0.0) + CLIPPED * (s > 1.0) + NO_SOLUTION * (s != s)
        flags[i] = flag if flag else usable
        sw[i] = 1.0 if s > 1.0 else s


@helper
def _side(depth: Any, interval: int, direction: int) -> tuple[float, float, float]:
    """The least, second least and greatest of up to four intervals on one side of an interval."""
    least, second, greatest = np.inf, np.inf, 0.0
    for distance in range(1, 5):
        k = interval + direction * distance
        step = depth[k + 1] - depth[k] if 0 <= k < depth.size - 1 else 0.0
        if step > 0.0:
            second, least, greatest = min(second, max(least, step)), min(least, step), max(greatest, step)
    return least, second, greatest


@helper
def _is_gap(depth: Any, k: int) -> bool:
    """Whether rows are missing between rows k and k + 1, judged by the steps around them."""
    step = depth[k + 1] - depth[k]
    if 0 < k < depth.size - 2 and step <= 1.5 * min(depth[k] - depth[k - 1], depth[k + 2] - depth[k + 1]):
        return False
    above, below = _side(depth, k, -1), _side(depth, k, 1)
    least, greatest = min(above[0], below[0]), max(above[2], below[2])
    if greatest <= 1.02 * least:
        return step > 1.5 * least
    usual = max(above[1] if above[1] < np.inf else least, below[1] if below[1] < np.inf else least)
    return step > 4.0 * usual


@kernel
def find_gaps(depth: Any, out: Any) -> None:
    """Mark the intervals of a rising depth curve that are gaps.

    A gap is over 1.5 steps long where the four steps on each side are all equal, and over 4 of the usual
    steps on the coarser side where they are not.
    """
    for k in range(out.size):
        out[k] = _is_gap(depth, k)


@kernel
def thickness(depth: Any, vertical: Any, gaps: Any, out: Any) -> None:
    """Each sample reaches halfway to its neighbours. Beside a gap or an end it mirrors its other half."""
    above = -1.0
    for i in range(out.size):
        below = -1.0
        if i < gaps.size and not gaps[i]:
            below = abs(vertical[i + 1] - vertical[i])
            if below != below:
                below = depth[i + 1] - depth[i]
        if above >= 0.0 and below >= 0.0:
            out[i] = 0.5 * (above + below)
        elif above >= 0.0 or below >= 0.0:
            out[i] = max(above, below)
        else:  # a lone sample takes the least step near it
            step = min(_side(depth, i, -1)[0], _side(depth, i - 1, 1)[0])
            out[i] = step if step < np.inf else 0.0
        above = below


@kernel
def zone_totals(zone: Any, h: Any, phi: Any, sw: Any, reservoir: Any, pay: Any, out: Any) -> None:
    """Add each sample to its zone's row of `out`, whose columns are `TOTALS`."""
    for i in range(h.size):
        row = zone[i]
        pore = h[i] * phi[i] if pay[i] & (phi[i] > 0.0) else 0.0
        out[row, 0] += 1.0
        out[row, 1] += h[i]
        out[row, 2] += h[i] if sw[i] != sw[i] else 0.0
        out[row, 3] += h[i] if reservoir[i] else 0.0
        out[row, 4] += h[i] if pay[i] else 0.0
        out[row, 5] += pore
        out[row, 6] += pore * sw[i] if pay[i] else 0.0
