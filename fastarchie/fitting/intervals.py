"""From resampled estimates to intervals. Resamples lie along the last axis, and one that failed is NaN."""

import math
import numbers
from statistics import NormalDist

import numpy as np

from ..errors import InputError, suggestion
from ..physics.arrays import FloatArray, quiet

KINDS = ("bootstrap-t", "percentile", "bca")
MIN_UNITS = 3
"""The fewest plugs or blocks that give an interval."""
FEW = 8
"""Below this many plugs there are too few distinct resamples, and a resample's standard error is too often zero."""
_NORMAL = NormalDist()


def check_interval(level: float, kind: str = KINDS[0]) -> None:
    """Refuse an impossible level or an unknown kind of interval."""
    if not isinstance(level, numbers.Real) or not 0 < level < 1:
        raise InputError(f"level is {level!r}, but must lie between 0 and 1, such as 0.95.")
    if kind not in KINDS:
        raise InputError(f'There is no interval "{kind}". {suggestion(kind, KINDS)}')


def student(units: int, level: float) -> float:
    """How many standard errors either side of a mean of so few units hold the true one: Student's t."""
    from scipy.special import stdtrit

    return float(stdtrit(units - 1, (1 + level) / 2))


def widening(units: int, level: float) -> float:
    """How much too narrow plain percentiles are for so few plugs: Student's t over z, times √(P/(P−2))."""
    return student(units, level) / _NORMAL.inv_cdf((1 + level) / 2) * math.sqrt(units / (units - 2))


@quiet
def jackknife_deviations(without: FloatArray) -> FloatArray:
    """D such that D·Dᵀ is the covariance of some values, from their fits without each unit: [..., value, unit].

    A fit that failed is passed over, and D is NaN unless two remain.
    """
    known = np.isfinite(without).all(axis=-2, keepdims=True)
    units = known.sum(axis=-1, keepdims=True)
    mean = np.where(known, without, 0).sum(axis=-1, keepdims=True) / units
    return np.where(known, without - mean, 0) * np.where(units > 1, np.sqrt((units - 1) / units), np.nan)


def jackknife_t(value: FloatArray, deviations: FloatArray, units: int, level: float) -> FloatArray:
    """[2, ...]: Student's t interval, with the standard error of the jackknife."""
    half = student(units, level) * np.sqrt(np.sum(deviations**2, axis=-1))
    return np.array([value - half, value + half])


@quiet
def symmetric_t(
    value: FloatArray, error: FloatArray, draws: FloatArray, errors: FloatArray, level: float
) -> FloatArray:
    """[2, ...]: the symmetric bootstrap-t interval, in which each draw's distance is in its own standard error."""
    distances = np.abs(draws - value[..., None])
    distances /= np.fmax(errors, 1e-13)
    half = _quantile(distances, level) * error
    return np.array([value - half, value + half])


def _quantile(values: FloatArray, level: float) -> FloatArray:
    """What `np.nanquantile` gives along the last axis, without its Python loop. `values` are sorted in place."""
    values.sort()
    last = np.maximum(np.count_nonzero(values == values, axis=-1, keepdims=True) - 1, 0)
    below = (level * last).astype(np.intp)
    low, high = (np.take_along_axis(values, at, axis=-1) for at in (below, np.minimum(below + 1, last)))
    return (low + (high - low) * (level * last - below))[..., 0]


def percentile(draws: FloatArray, level: float) -> FloatArray:
    """The plain percentile interval of draws that all succeeded."""
    return np.quantile(draws, [(1 - level) / 2, (1 + level) / 2])


def bca(value: float, draws: FloatArray, jackknife: FloatArray, level: float) -> FloatArray:
    """Efron's bias-corrected and accelerated interval, of draws that all succeeded."""
    tie = 1e-10 * (1 + abs(value))  # a resample that draws each unit once differs from `value` only by rounding
    below = (np.sum(draws < value - tie) + np.sum(draws <= value + tie)) / 2
    bias = _NORMAL.inv_cdf(min(max(below, 0.5), draws.size - 0.5) / draws.size)
    known = jackknife[np.isfinite(jackknife)]
    d = known.mean() - known if known.size else known
    acceleration = (d**3).sum() / (6 * (d**2).sum() ** 1.5) if (d**2).sum() > 1e-100 else 0.0
    ends = [bias + _NORMAL.inv_cdf(tail) for tail in ((1 - level) / 2, (1 + level) / 2)]
    return np.quantile(draws, [_NORMAL.cdf(bias + z / max(1 - acceleration * z, 1e-9)) for z in ends])
