"""Gaps and thickness along wells. `starts` holds each well's first row, and then the number of rows.

Within a well the depths rise, and any that are NaN come last.
"""

import numpy as np

from .arrays import Floats, Ints, Mask
from .jit import helper, kernel

_WINDOW = 24
"""The steps on each side of an interval that tell stray rows from a coarser run."""
CONTEXT = _WINDOW + 2
"""Rows on either side of a sample that can bear on its thickness."""
_FAR = 8.0


@helper
def _side(depth: Floats, interval: int, direction: int, first: int, last: int) -> tuple[float, float, float]:
    """The least, second least and greatest of up to four steps on one side of an interval, in rows first to last."""
    least, second, greatest = np.inf, np.inf, 0.0
    for distance in range(1, 5):
        k = interval + direction * distance
        step = depth[k + 1] - depth[k] if first <= k < last else 0.0
        if step > 0.0:
            if step < least:
                second, least = least, step
            elif step < second:
                second = step
            if step > greatest:
                greatest = step
    return least, second, greatest


@helper
def _stands_out(depth: Floats, k: int, first: int, last: int) -> bool:
    """Whether the step from row k is too long for the four steps on each side."""
    step = depth[k + 1] - depth[k]
    above, below = _side(depth, k, -1, first, last), _side(depth, k, 1, first, last)
    least = above[0] if above[0] < below[0] else below[0]
    if above[2] <= 1.02 * least and below[2] <= 1.02 * least:
        return step > 1.5 * least
    upper = above[1] if above[1] < np.inf else least
    lower = below[1] if below[1] < np.inf else least
    return step > 4.0 * upper and step > 4.0 * lower


@helper
def _is_stray(depth: Floats, k: int, first: int, last: int) -> bool:
    """Whether the step from row k lies between runs that are far finer, or between one and the end of the well."""
    fine, above, below = (depth[k + 1] - depth[k]) / _FAR, 0, 0
    for distance in range(1, _WINDOW + 1):
        if k - distance >= first and 0.0 < depth[k - distance + 1] - depth[k - distance] < fine:
            above += 1
        if k + distance < last and 0.0 < depth[k + distance + 1] - depth[k + distance] < fine:
            below += 1
    run_above, run_below = 4 * above >= _WINDOW, 4 * below >= _WINDOW
    near_top, near_base = k - first < _WINDOW // 2, last - k <= _WINDOW // 2
    return (run_above and (run_below or near_base)) or (run_below and near_top)


@kernel
def find_gaps(depth: Floats, starts: Ints, out: Mask) -> None:
    """Mark the rows that a gap or the end of their well follows.

    A gap is over 1.5 steps long where the four steps on each side are all equal, and over 4 of the usual steps on
    the coarser side where they are not. So are the long steps to and from a few stray rows.
    """
    for well in range(starts.size - 1):
        first, last = starts[well], starts[well + 1] - 1
        while last > first and depth[last] != depth[last]:
            last -= 1
        finest = np.inf
        for k in range(first, last):
            if 0.0 < depth[k + 1] - depth[k] < finest:
                finest = depth[k + 1] - depth[k]
        for k in range(first, starts[well + 1]):
            is_gap = k >= last
            if not is_gap and depth[k + 1] - depth[k] > 1.5 * finest:
                is_gap = _stands_out(depth, k, first, last)
                if not is_gap and depth[k + 1] - depth[k] > _FAR * finest:
                    is_gap = _is_stray(depth, k, first, last)
            out[k] = is_gap


@kernel
def thickness(depth: Floats, tvd: Floats, tvdss: Floats, starts: Ints, gaps: Mask, out: Floats) -> None:
    """Each sample reaches halfway to its neighbours. Beside a gap or an end it mirrors its other half.

    A step is taken in `tvd`, or else in `tvdss`, or else in `depth`. A vertical depth that the wells lack is empty.
    """
    for well in range(starts.size - 1):
        first, stop, above = starts[well], starts[well + 1], -1.0
        for i in range(first, stop):
            below = -1.0
            if not gaps[i]:
                below = abs(tvd[i + 1] - tvd[i]) if tvd.size else np.nan
                if below != below and tvdss.size:
                    below = abs(tvdss[i + 1] - tvdss[i])
                if below != below:
                    below = depth[i + 1] - depth[i]
            if above >= 0.0 and below >= 0.0:
                out[i] = 0.5 * (above + below)
            elif above >= 0.0 or below >= 0.0:
                out[i] = above if above > below else below
            else:  # a lone sample takes the least step near it
                least = np.inf
                if depth[i] == depth[i]:
                    for k in range(i - _WINDOW, i + _WINDOW):
                        if first <= k < stop - 1 and 0.0 < depth[k + 1] - depth[k] < least:
                            least = depth[k + 1] - depth[k]
                out[i] = least if least < np.inf else 0.0
            above = below
