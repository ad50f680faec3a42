"""Sealed core (Chen): the fluid that it lost before it was measured, and the regression of its Sw on the logs."""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..fitting.estimates import depth_blocks, line
from ..fitting.resample import Resampled, with_resamples
from ..physics.arrays import FloatArray
from .noise import log_noise

NAMES = ("arw", "m", "n")
_POOR_LINE = 0.7
_MANY_FAILED = 0.05


def retention(so: FloatArray, sw: FloatArray, weights: FloatArray) -> tuple[float, float]:
    """ηw = c1 and ηo = −c1/c2 of the line Sw′ = c1 + c2·So′. NaN unless Sw falls as So rises."""
    slope, intercept = line(so, sw, weights)
    return (intercept, -intercept / slope) if slope < 0 < intercept else (math.nan, math.nan)


def fit_retention(so: FloatArray, sw: FloatArray, resamples: int, seed: int) -> Resampled | None:
    """The retentions of plugs that are in order of depth, if they have any."""
    eta_w, eta_o = retention(so, sw, np.ones(so.size))
    if math.isnan(eta_w):
        return None
    blocks = depth_blocks(sw / eta_w + so / eta_o)
    return with_resamples(
        functools.partial(retention, so, sw), ["eta_w", "eta_o"], blocks, resamples, seed, of_plugs=False
    )


def retention_doubts(kept: Resampled, r: float) -> Iterator[str]:
    """Why the correction for lost fluid may not hold. `r` is the correlation of So with Sw."""
    for name, fluid in (("eta_w", "water"), ("eta_o", "oil")):
        if kept.values[name] > 1 + 1e-9:
            yield (
                f"The retention of {fluid} is {kept.values[name]:.3f}, above 1, though a core cannot gain fluid by "
                "losing pressure. Suspect mud filtrate or the measurements; its loss is taken as zero."
            )
    if not abs(r) >= _POOR_LINE:
        yield f"So and Sw lie poorly on a line (r = {r:.2f}), so the correction for lost fluid is doubtful."


def corrected_sw(so: FloatArray, sw: FloatArray, eta_w: float, eta_o: float) -> FloatArray:
    """Sw = Sw′ + (1 − Co)·L, where L = 1 − So′ − Sw′ and Co is oil's share of that loss. So is 1 − Sw."""
    oil, water = so * max(1 / eta_o - 1, 0), sw * max(1 / eta_w - 1, 0)
    share = np.divide(oil, oil + water, out=so / (so + sw), where=oil + water > 0)
    return np.clip(sw + (1 - share) * (1 - so - sw), 1e-6, 1)


def _without_noise(found: FloatArray, normal: FloatArray, noise: float) -> FloatArray:
    """Least-squares coefficients, had `noise` not been added to the sum of squares of the second variable."""
    lever = np.linalg.inv(normal)[1]
    reliability = 1 - noise * lever[1]
    return found + lever * noise * found[1] / reliability if reliability > 0 else np.full(3, np.nan)


def other_extreme(sw: FloatArray, phi: FloatArray, rt: FloatArray) -> tuple[float, float]:
    """m and n if all the scatter lay in Rt, and none in Sw: the regression of ln Rt on ln φ and ln Sw."""
    m, n, _ = np.linalg.lstsq(np.column_stack([-np.log(phi), -np.log(sw), np.ones(sw.size)]), np.log(rt))[0]
    return float(m), float(n)


class Regression(NamedTuple):
    """a·b·Rw, m and n; the Sw that they were fitted to; and the Sw that they give back."""

    found: Resampled
    used_sw: FloatArray
    fitted_sw: FloatArray


def regress(
    sw: FloatArray,
    so: FloatArray | None,
    phi: FloatArray,
    rt: FloatArray,
    resamples: int,
    seed: int,
    *,
    phi_error: float = 0.0,
) -> Regression:
    """a·b·Rw, m and n from ln Sw = C3 − C1·ln Rt − C2·ln φ.

    With `so`, lost fluid is restored first, anew in each resample so that the intervals include its uncertainty.
    The variance that `phi_error` gives ln φ is taken out of the normal equations.
    """
    noise = log_noise(phi, phi_error)
    ones = np.ones(sw.size)
    design = np.column_stack([-np.log(rt), -np.log(phi) - noise / 2, ones])

    def used(weights: FloatArray) -> FloatArray:
        if so is None:
            return sw
        kept = retention(so, sw, weights)
        return sw * math.nan if math.isnan(kept[0]) else corrected_sw(so, sw, *kept)

    def coefficients(weights: FloatArray) -> FloatArray:
        root = np.sqrt(weights)
        target = np.log(used(weights))
        found, _, rank, _ = np.linalg.lstsq(design * root[:, None], np.nan_to_num(target) * root, rcond=1e-10)
        if rank < 3 or not np.isfinite(target).all():
            return np.full(3, np.nan)
        return _without_noise(found, (design.T * weights) @ design, float(weights @ noise)) if phi_error else found

    def estimate(weights: FloatArray) -> list[float]:
        c1, c2, c3 = coefficients(weights)
        return [np.exp(c3 / c1), c2 / c1, 1 / c1] if c1 > 0 else [math.nan] * 3

    best = coefficients(ones)
    if np.isnan(best).any():
        beyond = f", beyond the stated error of {phi_error:g}" if phi_error else ""
        raise InputError(
            f"Rt and porosity do not vary independently among these plugs{beyond}, so they cannot give m and n."
        )
    if not (best[0] > 1e-3 and best[1] > 0):
        cause = "Rt rises" if best[0] <= 1e-3 else "porosity rises at one Rt"
        raise InputError(f"The core's Sw does not fall as {cause}. Check the well, the depth shift and the columns.")
    blocks = depth_blocks(np.log(used(ones)) - design @ best)
    found = with_resamples(estimate, NAMES, blocks, resamples, seed, of_plugs=False)
    return Regression(found, used(ones), np.exp(design @ best))


def regression_doubts(found: Resampled) -> Iterator[str]:
    """Where the plugs do not determine the parameters."""
    ends = found.intervals(NAMES)
    if loose := [name for name in ("m", "n") if name in ends and not ends[name][1] < 2 * ends[name][0]]:
        yield (
            f"These plugs do not determine {' or '.join(loose)} to within a factor of 2. Use a·b·Rw, m and n only "
            "together, on rock like the core's; plugs over a wider range of porosity and Sw would narrow them."
        )
    if found.failed > _MANY_FAILED * (found.failed + len(found.draws.get("m", ()))):
        yield f"{found.remark}, showing no fall of Sw with Rt, so the intervals are likely too narrow."
