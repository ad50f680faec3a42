"""The numbers that stand for "no value" in logs, core tables, tops and surveys."""

import bisect

import numpy as np
from numpy.typing import NDArray

from ..physics.arrays import FloatArray

STANDARD = -999.25
"""The null of the LAS standard's examples, and of most files."""
_NEGATIVE = (
    *(-nines - tail for nines in (999, 9999, 99999, 999999, 9999999) for tail in (0, 0.25, 0.9, 0.99, 0.999, 0.9999)),
    *(-999.2, -999.3),  # −999.25 printed with one decimal
    *(-32767.0, -32768.0),
)
_POSITIVE = (999.25, 9999.0, 9999.25, 9999.99, 99999.0)
_NULLS = np.sort([kind(f"{null:.4f}") for null in _NEGATIVE + _POSITIVE for kind in (float, np.float32)])
_SORTED = _NULLS.tolist()
_HUGE = 1e29


def is_customary(values: FloatArray) -> NDArray[np.bool_]:
    """Which values are customary nulls. The positive ones, such as 9999, may also be true values."""
    return (_NULLS.take(_NULLS.searchsorted(values), mode="clip") == values) | (np.abs(values) >= _HUGE)


def any_between(low: float, high: float) -> bool:
    """Whether a curve with these extremes may hold a customary null.

    >>> any_between(1500, 3000), any_between(-999.25, 1)
    (False, True)
    """
    return max(-low, high) >= _HUGE or bisect.bisect_left(_SORTED, low) < bisect.bisect_right(_SORTED, high)


def without_nulls(values: FloatArray) -> NDArray[np.float64]:
    """Unrelated values, such as those of plugs or picks, with NaN for the nulls that cannot be true values.

    >>> without_nulls(np.array([-999.25, 9999.0, 1e30])).tolist()
    [nan, 9999.0, nan]
    """
    return np.where(is_customary(values) & ((values < 0) | (values >= _HUGE)), np.nan, values)


def curve_without_nulls(values: FloatArray, starts: NDArray[np.intp] | None = None) -> tuple[FloatArray, list[float]]:
    """A curve with NaN for the customary nulls, except where it really passes through one, and the nulls found.

    If it runs through several wells, `starts` holds the first row of each, and then its size. Each is judged alone.
    """
    if not values.size or not (np.fmin.reduce(values) <= -999 or np.fmax.reduce(values) >= 999.25):
        return values, []
    suspects = np.flatnonzero((values <= -999) | (values == 999.25) | (values >= 9999))
    suspects = suspects[is_customary(values[suspects])]
    if not suspects.size:
        return values, []
    cleaned = values.copy()
    cleaned[suspects] = np.nan
    starts = np.array([0, values.size]) if starts is None else starts
    marks, wells = values[suspects], starts.searchsorted(suspects, "right") - 1
    above = np.where(suspects > starts[wells], cleaned[suspects - 1], np.nan)
    below = np.where(suspects + 1 < starts[wells + 1], cleaned.take(suspects + 1, mode="clip"), np.nan)
    with np.errstate(all="ignore"):
        in_line = np.fmax(np.abs(above / marks - 1), np.abs(below / marks - 1)) < 0.05
    # A high value can also be a tool's ceiling, which the curve then approaches. No ceiling ends in .25.
    ceiling = (marks > 0) & (marks < _HUGE) & (np.fmax.reduceat(cleaned, starts[:-1])[wells] > marks / 5)
    quarter = np.isin(marks, (999.25, 9999.25))
    real = in_line | (ceiling & ~(quarter & (np.bincount(wells, quarter)[wells] > 1)))
    cleaned[suspects[real]] = marks[real]
    return cleaned, sorted({float(f"{mark:.8g}") for mark in np.unique(marks[~real])})
