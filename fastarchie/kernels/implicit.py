"""Saturation equations beyond Archie's: shaly sands and the curved resistivity index.

With u = ln Sw, every one that lacks a closed form is

    slope·u + weight·ln(1 + k·exp(bend·u)) = target,

so one solver serves them all. Inputs are curves or constants, as in `archie`.
"""

from typing import Any

import numpy as np

from .archie import settle
from .jit import helper, kernel
from .lanes import WIDTH, count, load, spread, sqrt, store, where
from .vmath import exp, exp_normal, log, log_normal, positive

SIMANDOUX, EXCESS, CURVED = range(3)
_LOWEST = -300.0


@helper
def _solve(slope: Any, weight: Any, k: Any, bend: Any, target: Any) -> Any:
    """The greatest root u, or NaN where there is none.

    The left side is convex, and lies above both of its asymptotes. So their roots bound u from above, and
    each Newton step from there is a tighter upper bound: the bracket [_LOWEST, u] always holds the root.
    A step that leaves it, or a slope that is not positive, shows that the curve never reaches the target.
    With a negative weight all this holds from below.
    """
    u = target / slope
    far_slope = slope + weight * bend
    far = (target - weight * log(k)) / far_slope
    u = where((far_slope > 0.0) & (weight > 0.0) & (far < u), far, u)
    active = (u > _LOWEST) & (u < -_LOWEST) & (k >= 0.0)
    u = where(active, u, np.nan)
    for _ in range(100):
        if count(active) == 0:
            break
        power = bend * u
        term = k * exp_normal(where(power > 600.0, 600.0, where(power < -600.0, -600.0, power)))
        total = 1.0 + term
        gradient = slope * total + weight * bend * term
        step = (slope * u + weight * log_normal(total) - target) * total / gradient
        moved = u - step
        u = where(active, where((gradient > 0.0) & (moved > _LOWEST), moved, np.nan), u)
        # The error left after a step is of the order of its square.
        active &= (abs(step) > 1e-7) & (u > _LOWEST)
    return where(active, np.nan, u)


@kernel
def implicit(
    form: int, rts: Any, phis: Any, arws: Any, ms: Any, ns: Any, ks: Any, n2s: Any, ceiling: float, out: Any
) -> None:
    """Sw by one of three forms, with Ro = a·Rw/φ^m. Only the last reads n2.

    SIMANDOUX  Sw^n + k·Ro·Sw = Ro/Rt
    EXCESS     Sw^n + k·Sw^(n−1) = Ro/Rt, where k may be negative
    CURVED     Sw^−n·(1 + k)/(1 + k·Sw^−n2) = Rt/Ro
    """
    for i in range(0, out.size, WIDTH):
        rt, phi, arw, m, n = load(rts, i), load(phis, i), load(arws, i), load(ms, i), load(ns, i)
        k, weight, floor = load(ks, i), spread(1.0), spread(0.0)
        log_ro = log(arw) - m * log(phi)
        target = log_ro - log(rt)
        if form == SIMANDOUX:
            k, bend = k * exp(log_ro), 1.0 - n
        elif form == EXCESS:
            # A negative k puts a floor of −k under Sw. Solving for the height above it avoids the pole.
            floor, weight = where(k < 0.0, -k, 0.0), where(k < 0.0, n - 1.0, 1.0)
            k, bend = abs(k), spread(-1.0)
        else:
            target, bend = target + log(1.0 + k), -load(n2s, i)
        sw = exp_normal(_solve(n, weight, k, bend, target)) + floor
        store(out, i, settle(sw, rt, phi, positive(arw) & positive(m) & positive(n) & (bend == bend), ceiling))


@kernel
def indonesia(rts: Any, phis: Any, arws: Any, ms: Any, ns: Any, vshs: Any, rshs: Any, ceiling: float, out: Any) -> None:
    """1/Rt = (Vsh^(1 − Vsh/2)/√Rsh + √(φ^m/(a·Rw)))²·Sw^n."""
    for i in range(0, out.size, WIDTH):
        rt, phi, arw, m, n = load(rts, i), load(phis, i), load(arws, i), load(ms, i), load(ns, i)
        vsh, rsh = load(vshs, i), load(rshs, i)
        root = exp((1.0 - 0.5 * vsh) * log(vsh)) / sqrt(rsh) + exp(0.5 * m * log(phi)) / sqrt(arw)
        sw = exp(-log(rt * root * root) / n)
        usable = positive(arw) & positive(m) & positive(n) & positive(rsh) & (vsh <= 1.0)
        store(out, i, settle(sw, rt, phi, usable, ceiling))
