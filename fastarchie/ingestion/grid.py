"""Putting a well's runs on one depth grid, with no interpolation across gaps."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..engine.sums import find_gaps
from ..io.log import Curve
from ..physics.arrays import FloatArray

_SNAP = 0.05
"""Depths within this share of a step are one depth, rounded differently."""


def _usual_step(depth: FloatArray) -> float:
    """The median step, or infinity for a single sample."""
    return float(np.median(np.diff(depth))) if depth.size > 1 else np.inf


def nearest(depth: FloatArray, wanted: FloatArray) -> NDArray[np.intp]:
    """The index of the nearest depth to each wanted one."""
    return np.searchsorted((depth[1:] + depth[:-1]) / 2, wanted)


def _inside(depth: FloatArray, wanted: FloatArray) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    """The interval that holds each wanted depth, and whether that is a real interval and no gap."""
    above = np.searchsorted(depth, wanted, side="right") - 1
    return above, ~np.concatenate([find_gaps(depth), [True]])[above]


def common_grid(depths: Sequence[FloatArray]) -> tuple[FloatArray, float]:
    """The finest run's depths, carried on by the others' where it has none, and the distance that counts as equal."""
    if all(np.array_equal(depth, depths[0]) for depth in depths[1:]):
        return depths[0], 0.0
    steps = [_usual_step(depth) for depth in depths]
    finest = min(steps)
    order = sorted(range(len(depths)), key=lambda k: 0 if steps[k] <= 1.01 * finest else steps[k])
    grid, step = depths[order[0]], min(finest, 1.0)
    for depth in (depths[k] for k in order[1:]):
        apart = np.abs(grid[nearest(grid, depth)] - depth) > _SNAP * step
        grid = np.sort(np.concatenate([grid, depth[apart & ~_inside(grid, depth)[1]]]))
    return grid, _SNAP * step


class Placement:
    """Moves the curves of one run onto the rows of the grid that it spans, which begin at `start`."""

    def __init__(self, depth: FloatArray, grid: FloatArray, tolerance: float) -> None:
        start, stop = grid.searchsorted(depth[0] - tolerance), grid.searchsorted(depth[-1] + tolerance, "right")
        self.start = int(start if stop > start else nearest(grid, depth[:1])[0])  # it may fall between two rows
        grid = grid[self.start : max(stop, self.start + 1)]
        self._is_same = grid.size == depth.size and bool((np.abs(grid - depth) <= tolerance).all())
        self.interpolates = False
        if self._is_same:
            return
        self._nearest, self._home = nearest(depth, grid), nearest(grid, depth)
        self._snapped = np.flatnonzero(np.abs(depth[self._nearest] - grid) <= tolerance)
        above, inside = _inside(depth, grid)
        inside[self._snapped] = False
        self._between, self._above = np.flatnonzero(inside), above[inside]
        self._share = (grid[inside] - depth[self._above]) / np.diff(depth)[self._above]
        self._joined = ~find_gaps(depth)
        self.interpolates = bool(self._between.size)

    def __call__(self, curve: Curve) -> Curve:
        """Numbers are interpolated between two known neighbours. Text and codes take the nearest."""
        if self._is_same:
            return curve
        values, known = curve.values, curve.valid()
        placed = curve.nulls(self._nearest.size)
        placed[self._snapped] = values[self._nearest[self._snapped]]
        if curve.is_text or _are_codes(curve.numbers[known]):
            placed[self._between] = values[self._nearest[self._between]]
        else:
            top, bottom = curve.numbers[self._above], curve.numbers[self._above + 1]
            placed[self._between] = top + self._share * (bottom - top)
        # A value with no neighbour, such as a core plug's, has nothing to be interpolated with.
        paired = np.concatenate([[False], known[1:] & known[:-1] & self._joined, [False]])
        lone = known & ~paired[1:] & ~paired[:-1]
        placed[self._home[lone]] = values[lone]
        return replace(curve, values=placed)


def _are_codes(known: FloatArray) -> bool:
    """Whether values are whole numbers that mostly repeat, as flags and facies do."""
    return bool((known == np.round(known)).all() and 2 * np.count_nonzero(np.diff(known)) < known.size - 1)
