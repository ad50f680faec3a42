"""Saturation equations beyond Archie's: shaly sands and the curved resistivity index.

With u = ln Sw, every one that lacks a closed form is

    slope·u + weight·ln(1 + k·exp(bend·u)) = target,

so one solver serves them all. Inputs are curves or constants, as in `archie`, and `out` gets each sample's Sw.
"""

import numpy as np

from .archie import log_arw, over_arw, settle
from .arrays import Floats, Vector
from .jit import helper, kernel
from .lanes import WIDTH, count, load, spread, sqrt, store, where
from .vmath import exp, exp_normal, log, log_normal, positive

SIMANDOUX, EXCESS, CURVED = range(3)
_LOWEST = -300.0


@helper
def _rough_step(slope: Vector, weight: Vector, bend: Vector, power: Vector) -> Vector:
    """Newton's step from an asymptote's root, with ln(1 + exp(−|power|)) taken as ln 2 over a cubic."""
    x = abs(power)
    cubic, rise = 1.0 + x * (0.7213 + x * (0.2 + x * 0.25)), 0.7213 + x * (0.4 + x * 0.75)
    square = cubic * cubic
    share = where(power > 0.0, square - 0.6931 * rise, 0.6931 * rise)
    return 0.6931 * weight * cubic / (slope * square + weight * bend * share)


@helper
def _log_of(k: Vector) -> Vector:
    """ln k, with a finite stand-in for k = 0, which is common and would leave the quick path of `log`."""
    return log(where(k == 0.0, 1e-300, k))


@helper
def _solve(slope: Vector, weight: Vector, log_k: Vector, bend: Vector, target: Vector) -> Vector:
    """The greatest root u, or NaN where there is none.

    The left side is convex, and lies above both of its asymptotes. So their roots bound u from above, and
    each Newton step from there is a tighter upper bound: the bracket [_LOWEST, u] always holds the root.
    A step that leaves it, or a slope that is not positive, shows that the curve never reaches the target.
    With a negative weight all this holds from below. Where the curve rises throughout, passing the root does no
    harm, so a rough step comes first, and those near the root are Halley's.
    """
    u = target / slope
    far_slope = slope + weight * bend
    far = (target - weight * log_k) / far_slope
    rising = (far_slope > 0.0) & (weight > 0.0)
    u = where(rising & (far < u), far, u)
    u -= where(rising, _rough_step(slope, weight, bend, log_k + bend * u), 0.0)
    active = (u > _LOWEST) & (u < -_LOWEST) & (log_k < np.inf)
    u = where(active, u, np.nan)
    for done in range(100):
        if count(active) == 0:
            break
        power = log_k + bend * u
        term = exp_normal(where(power > 300.0, 300.0, where(power < -300.0, -300.0, power)))
        total = 1.0 + term
        gradient = slope * total + weight * bend * term
        miss = slope * u + weight * log_normal(total) - target
        square, turn = gradient * gradient, 0.5 * weight * bend * bend * miss * term
        halley = (far_slope > 0.0) & (abs(turn) < (0.2 if done < 6 else 0.0) * square)
        step = miss * total * gradient / where(halley, square - turn, square)
        moved = u - step
        u = where(active, where((gradient > 0.0) & (moved > _LOWEST), moved, np.nan), u)
        # The error left after a step is of the order of its square, or for Halley's its cube.
        active &= (abs(step) > where(halley, 3e-5, 1e-7)) & (u > _LOWEST)
    return where(active, np.nan, u)


@kernel
def implicit(
    form: int,
    rts: Floats,
    phis: Floats,
    arws: Floats,
    ms: Floats,
    ns: Floats,
    clays: Floats,
    scales: Floats,
    n2s: Floats,
    most: float,
    ceiling: float,
    out: Floats,
) -> None:
    """Sw by one of three forms, with Ro = a·Rw/φ^m. k is clay·scale, for a clay from 0 to `most`.

    SIMANDOUX  Sw^n + k·Ro·Sw = Ro/Rt
    EXCESS     Sw^n + k·Sw^(n−1) = Ro/Rt, where k may be negative
    CURVED     Sw^−n·(1 + k)/(1 + k·Sw^−n2) = Rt/Ro
    """
    shift, first = log_arw(arws), spread(clays[0] * scales[0])
    constant, log_k, lift = clays.size == scales.size == 1, _log_of(abs(first)), log(1.0 + first)
    for i in range(0, out.size, WIDTH):
        rt, phi, m, n, clay = load(rts, i), load(phis, i), load(ms, i), load(ns, i), load(clays, i)
        k, weight, floor = clay * load(scales, i), spread(1.0), spread(0.0)
        target = shift - log(over_arw(rt, arws, i)) - m * log(phi)
        if form == SIMANDOUX:
            log_k, bend = _log_of(k * rt) + target, 1.0 - n
        elif form == EXCESS:
            # A negative k puts a floor of −k under Sw. Solving for the height above it avoids the pole.
            floor, weight = where(k < 0.0, -k, 0.0), where(k < 0.0, n - 1.0, 1.0)
            k, bend = abs(k), spread(-1.0)
        else:
            target, bend = target + (lift if constant else log(1.0 + k)), -load(n2s, i)
        if form != SIMANDOUX and not constant:
            log_k = _log_of(k)
        sw = exp_normal(_solve(n, weight, log_k, bend, target)) + floor
        usable = positive(load(arws, i)) & positive(m) & positive(n) & (clay >= 0.0) & (clay <= most) & (bend == bend)
        store(out, i, settle(sw, rt, phi, usable, ceiling))


@kernel
def indonesia(
    rts: Floats,
    phis: Floats,
    arws: Floats,
    ms: Floats,
    ns: Floats,
    vshs: Floats,
    rshs: Floats,
    ceiling: float,
    out: Floats,
) -> None:
    """1/Rt = (Vsh^(1 − Vsh/2)/√Rsh + √(φ^m/(a·Rw)))²·Sw^n."""
    for i in range(0, out.size, WIDTH):
        rt, phi, arw, m, n = load(rts, i), load(phis, i), load(arws, i), load(ms, i), load(ns, i)
        vsh, rsh = load(vshs, i), load(rshs, i)
        root = exp((1.0 - 0.5 * vsh) * log(vsh)) / sqrt(rsh) + exp(0.5 * m * log(phi)) / sqrt(arw)
        sw = exp(-log(rt * root * root) / n)
        usable = positive(arw) & positive(m) & positive(n) & positive(rsh) & (vsh <= 1.0)
        store(out, i, settle(sw, rt, phi, usable, ceiling))
