"""Putting a well's runs on one depth grid, with no interpolation across gaps."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..kernels import samples
from ..physics.arrays import FloatArray, frozen

_SNAP = 0.05
"""Depths within this share of a step are one depth, rounded differently."""


def find_gaps(depth: FloatArray) -> NDArray[np.bool_]:
    """Which intervals of a rising depth curve have rows missing."""
    gaps = np.empty(max(depth.size - 1, 0), bool)
    samples.find_gaps(frozen(depth), gaps)
    return gaps


def usual_step(depth: FloatArray) -> float:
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
    steps = [usual_step(depth) for depth in depths]
    order = sorted(range(len(depths)), key=lambda k: 0 if steps[k] <= 1.01 * min(steps) else steps[k])
    grid, step = depths[order[0]], min(*steps, 1.0)
    for depth in (depths[k] for k in order[1:]):
        apart = np.abs(grid[nearest(grid, depth)] - depth) > _SNAP * step
        grid = np.sort(np.concatenate([grid, depth[apart & ~_inside(grid, depth)[1]]]))
    return grid, _SNAP * step


class Placement:
    """Moves the curves of one run onto the grid."""

    def __init__(self, depth: FloatArray, grid: FloatArray, tolerance: float) -> None:
        self._nearest = nearest(depth, grid)
        self._snapped = np.abs(depth[self._nearest] - grid) <= tolerance
        above, inside = _inside(depth, grid)
        self._between = np.flatnonzero(inside & ~self._snapped)
        self._above = above[self._between]
        top, bottom = depth[self._above], depth[self._above + 1]
        self._share = (grid[self._between] - top) / (bottom - top)

    @property
    def interpolates(self) -> bool:
        """Whether any grid depth lies between the run's own."""
        return bool(self._between.size)

    def __call__(self, values: NDArray[Any]) -> NDArray[Any]:
        """Numbers are interpolated between two known neighbours. Text and codes take the nearest."""
        placed = np.where(self._snapped, values[self._nearest], None if values.dtype.kind == "O" else np.nan)  # type: ignore[arg-type]
        if self.interpolates and _is_discrete(values):
            placed[self._between] = values[self._nearest[self._between]]
        elif self.interpolates:
            top, bottom = values[self._above], values[self._above + 1]
            placed[self._between] = top + self._share * (bottom - top)
        return placed


def _is_discrete(values: NDArray[Any]) -> bool:
    if values.dtype.kind == "O":
        return True
    known = values[~np.isnan(values)]
    return bool((known == np.round(known)).all() and np.mean(known[1:] == known[:-1] if known.size > 1 else 1) > 0.5)
