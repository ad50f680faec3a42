"""From resampled estimates to intervals, and the weights that resample whole plugs or depth blocks."""

import hashlib
import math
import numbers
from collections.abc import Callable
from statistics import NormalDist
from typing import Any

import numpy as np

from ..errors import InputError, suggestion
from ..kernels.lanes import WIDTH
from ..kernels.regression import weigh
from ..physics.arrays import FloatArray

KINDS = ("bootstrap-t", "percentile", "bca")
MAX_RESAMPLES = 10_000_000
MIN_UNITS = 3
"""The fewest plugs or blocks that give an interval."""
FEW = 8
"""Below this many plugs an interval means little, and a resample's standard error is too often zero."""
_NORMAL = NormalDist()


def check_resampling(resamples: Any, seed: Any, least: int = 1) -> int:
    """Check a count of resamples and a seed, and return the kernels' key for that seed."""
    if isinstance(resamples, bool) or not isinstance(resamples, numbers.Integral):
        raise InputError(f"resamples is {resamples!r}, but must be a whole number.")
    if not least <= int(resamples) <= MAX_RESAMPLES:
        raise InputError(f"resamples is {resamples:,}, but must be from {least} to the limit of {MAX_RESAMPLES:,}.")
    if not isinstance(seed, numbers.Integral) or seed < 0:
        raise InputError(f"seed is {seed!r}, but must be a whole number from 0 up.")
    return int.from_bytes(hashlib.sha256(str(int(seed)).encode()).digest()[:8]) >> 1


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


def jackknife_covariance(without: FloatArray) -> FloatArray:
    """The covariance of some estimates (rows), from their values without each unit (columns). NaN if too few."""
    known = without[:, np.isfinite(without).all(axis=0)]
    units = known.shape[1]
    if units < 2:
        return np.full((len(without), len(without)), np.nan)
    centred = known - known.mean(axis=1, keepdims=True)
    return (units - 1) / units * centred @ centred.T


def percentile(draws: FloatArray, level: float) -> FloatArray:
    """The plain percentile interval."""
    return np.quantile(draws, [(1 - level) / 2, (1 + level) / 2])


def widened(value: float, draws: FloatArray, units: int, level: float) -> FloatArray:
    """The percentile interval, stretched about the estimate by `widening`."""
    return value + widening(units, level) * (percentile(draws, level) - value)


def symmetric_t(value: float, error: float, draws: FloatArray, errors: FloatArray, level: float) -> FloatArray:
    """The symmetric bootstrap-t interval: each draw's distance is measured in its own standard error."""
    distance = np.quantile(np.abs(draws - value) / np.fmax(errors, 1e-13), level)
    return value + np.array([-1, 1]) * distance * error


def bca(value: float, draws: FloatArray, jackknife: FloatArray, level: float) -> FloatArray:
    """Efron's bias-corrected and accelerated interval."""
    below = (np.sum(draws < value) + np.sum(draws <= value)) / 2
    bias = _NORMAL.inv_cdf(min(max(below, 0.5), draws.size - 0.5) / draws.size)
    known = jackknife[np.isfinite(jackknife)]
    d = known.mean() - known if known.size else known
    acceleration = (d**3).sum() / (6 * (d**2).sum() ** 1.5) if (d**2).sum() > 1e-100 else 0.0
    ends = [bias + _NORMAL.inv_cdf(tail) for tail in ((1 - level) / 2, (1 + level) / 2)]
    return np.quantile(draws, [_NORMAL.cdf(bias + z / max(1 - acceleration * z, 1e-9)) for z in ends])


def resample(estimate: Callable[[FloatArray], Any], units: int, resamples: int, seed: int) -> tuple[FloatArray, int]:
    """The estimates of many resamples, one a row, and how many failed.

    `estimate` is told how often each unit was drawn, and returns numbers: NaN if it fails.
    """
    key, weights, rows = check_resampling(resamples, seed, 0), np.empty((units, WIDTH)), []
    for first in range(0, resamples, WIDTH):
        weigh(key, first, weights)
        with np.errstate(all="ignore"):
            rows += [estimate(column) for column in weights.T[: resamples - first]]
    if not rows:
        return np.empty((0, 0)), 0
    draws = np.array(rows, float)
    sound = np.isfinite(draws).all(axis=1)
    return draws[sound], int((~sound).sum())
