"""Archie's Sw where a, m, n and Rw are constant over each run of samples, from logarithms that can be kept."""

import numpy as np

from .arrays import Floats, Ints, Vector
from .jit import helper, kernel
from .lanes import WIDTH, load, spread, store, where
from .vmath import exp_normal, log_normal, positive

_LEAST = 1e-300
_REACH = 700.0


@kernel
def logarithms(rt: Floats, phi: Floats, log_rt: Floats, log_phi: Floats) -> None:
    """ln Rt, which is NaN where the sample can have no Sw, and ln φ, which is −∞ where there are no pores."""
    for i in range(0, rt.size, WIDTH):
        r, p = load(rt, i), load(phi, i)
        usable = positive(r) & (p <= 1.0) & (p > -np.inf)
        store(log_rt, i, where(usable, log_normal(where(r > _LEAST, r, _LEAST)), np.nan))
        store(log_phi, i, where(p > 0.0, log_normal(where(p > _LEAST, p, _LEAST)), -np.inf))


@helper
def saturation(log_rt: Vector, log_phi: Vector, log_arw: Vector, m: Vector, inverse_n: Vector) -> Vector:
    """Sw, not clipped, of one vector."""
    log_sw = (log_arw - log_rt - m * log_phi) * inverse_n
    log_sw = where(log_sw == np.inf, 0.0, log_sw)
    return exp_normal(where(log_sw > _REACH, _REACH, where(log_sw < -_REACH, -_REACH, log_sw)))


@kernel
def archie(log_rt: Floats, log_phi: Floats, edges: Ints, log_arw: Floats, m: Floats, n: Floats, sw: Floats) -> None:
    """Sw, not clipped, of the samples from edges[r] up to edges[r + 1] by the parameters of run r.

    A run's last vector spills into the next run, which then writes over it.
    """
    for run in range(m.size):
        shift, exponent, inverse = spread(log_arw[run]), spread(m[run]), spread(1.0 / n[run])
        for i in range(edges[run], edges[run + 1], WIDTH):
            store(sw, i, saturation(load(log_rt, i), load(log_phi, i), shift, exponent, inverse))
