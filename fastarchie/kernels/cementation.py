"""The two forms that most relations for m have, each in one pass. Inputs are curves or constants."""

from typing import Any

from .jit import kernel
from .lanes import WIDTH, load, store
from .vmath import exp


@kernel
def hyperbolic(phis: Any, ps: Any, qs: Any, rs: Any, out: Any) -> None:
    """m = p − q/(φ + r)."""
    for i in range(0, out.size, WIDTH):
        store(out, i, load(ps, i) - load(qs, i) / (load(phis, i) + load(rs, i)))


@kernel
def exponential(phis: Any, ps: Any, qs: Any, out: Any) -> None:
    """m = exp(p·φ) + q."""
    for i in range(0, out.size, WIDTH):
        store(out, i, exp(load(ps, i) * load(phis, i)) + load(qs, i))
