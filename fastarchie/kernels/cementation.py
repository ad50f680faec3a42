"""The two forms that most relations for m have, each in one pass. Inputs are curves or constants."""

from .arrays import Floats
from .jit import kernel
from .lanes import WIDTH, load, store
from .vmath import exp


@kernel
def hyperbolic(phis: Floats, ps: Floats, qs: Floats, rs: Floats, out: Floats) -> None:
    """m = p − q/(φ + r)."""
    for i in range(0, out.size, WIDTH):
        store(out, i, load(ps, i) - load(qs, i) / (load(phis, i) + load(rs, i)))


@kernel
def exponential(phis: Floats, ps: Floats, qs: Floats, out: Floats) -> None:
    """m = exp(p·φ) + q."""
    for i in range(0, out.size, WIDTH):
        store(out, i, exp(load(ps, i) * load(phis, i)) + load(qs, i))
