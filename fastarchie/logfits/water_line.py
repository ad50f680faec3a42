"""The lines of one Pickett plot, and the reasons to distrust them. x is ln φ and y is ln R, in order of depth."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..fitting.estimates import block_count, correlation, remarks
from ..fitting.resample import Resampled, with_resamples
from ..physics.arrays import FloatArray
from .envelope import Edge, biweight, centre, lower_edge, resistant

_ON_A_LINE, _FOR_AN_ENVELOPE = 10, 30
"""The fewest samples."""
_M_RANGE, _N_RANGE = (1.1, 4.0), (1.2, 4.0)
_WIDEST_M, _WIDEST_N, _WIDEST_RATIO = 1.0, 1.5, 4.0
_SCATTER = 0.3
_HYDROCARBON = math.log(3)
_BED = 5
"""So many samples in a row are a bed, and not a spike."""


class NoLineError(Exception):
    """Why some samples give no line to trust."""


@dataclass(frozen=True)
class Lines:
    """`product` (R at φ = 1), `m`, and if found `n` and `buckles`; which samples hold water; and doubts."""

    found: Resampled
    wet: NDArray[np.bool_]
    remark: str = ""


@dataclass(frozen=True)
class _Band:
    """Some of the samples, their line, and how to fit it again under weights on them."""

    rows: NDArray[np.intp]
    edge: Edge
    refit: Callable[[FloatArray], Edge]

    @classmethod
    def through_all(cls, x: FloatArray, y: FloatArray, rows: Any, slope: float | None, what: str) -> "_Band":
        x, y = _enough(x[rows], _ON_A_LINE, what), y[rows]
        edge = resistant(x, y, slope)
        _check_spread(edge, x, slope, what)
        return cls(rows, edge, lambda w: biweight(x, y, w, edge, slope))

    @classmethod
    def lowest(cls, x: FloatArray, y: FloatArray, rows: Any, slope: float | None, what: str) -> "_Band":
        x, y = _enough(x[rows], _FOR_AN_ENVELOPE, what), y[rows]
        edge = lower_edge(x, y, slope)
        _check_spread(edge, x, slope, what)
        return cls(rows, edge, lambda w: centre(x, y, w, edge, slope))

    @property
    def on(self) -> NDArray[np.intp]:
        return self.rows[self.edge.members > 0.5]

    def units(self, count: int) -> NDArray[np.intp]:
        """Depth blocks that hold equal shares of the line's samples, however few of all the samples those are."""
        before = np.cumsum(self.edge.members) - self.edge.members
        return np.minimum(before * count // self.edge.members.sum(), count - 1).astype(np.intp)


def _enough(x: NDArray[Any], least: int, what: str) -> NDArray[Any]:
    if x.size < least:
        raise NoLineError(f"too few {what} ({x.size})")
    return x


def _check_spread(edge: Edge, x: FloatArray, slope: float | None, what: str) -> None:
    on = x[edge.members > 0.5] if np.isfinite(edge.slope) else x
    _enough(on, max(_ON_A_LINE, math.ceil(0.02 * x.size)), f"{what} lie along a line")
    low, high = np.exp(np.quantile(on, [0.05, 0.95]))
    if slope is None and high < 1.3 * low:
        raise NoLineError(f"too narrow a porosity range ({low:.3f} to {high:.3f})")


def _beds(chosen: NDArray[np.bool_]) -> int:
    """How many of the chosen samples lie in beds of them."""
    lengths = np.diff(np.flatnonzero(np.diff(chosen, prepend=False, append=False)))[::2]
    return int(lengths[lengths >= _BED].sum())


def _envelope(x: FloatArray, y: FloatArray, slope: float | None) -> _Band:
    band = _Band.lowest(x, y, np.arange(x.size), slope, "clean samples")
    residual = band.edge.residual(x, y)
    if (lower := _beds(residual < -max(4 * band.edge.scatter, math.log(1.5)))) >= _ON_A_LINE:
        raise NoLineError(f"beds of {lower} samples lie far below the line of the rest, as a thin water leg would")
    _enough(band.on, _FOR_AN_ENVELOPE + _ON_A_LINE, "clean samples lie along a line")
    return band


def _check_water(band: _Band, x: FloatArray, y: FloatArray, fixed: bool, widest: float) -> None:
    m, on = -band.edge.slope, band.on
    if not fixed and not _M_RANGE[0] <= m <= _M_RANGE[1]:
        raise NoLineError(f"no clean water-bearing rock: the line would give m = {m:.2f}")
    if band.edge.scatter > widest:
        raise NoLineError("no clean water-bearing rock: the resistivities lie along no line")
    residual, order = band.edge.residual(x[on], y[on]), np.arange(on.size, dtype=float)
    if not fixed:  # a free slope absorbs whatever part of a trend with depth goes with porosity
        order -= np.polyval(np.polyfit(x[on], order, 1), x[on])
    if correlation(order, residual) < -0.6 and np.polyfit(order, residual, 1)[0] * on.size < -math.log(1.2):
        raise NoLineError("no water-bearing rock: the line still falls with depth, as in a transition zone")


def _irreducible(x: FloatArray, y: FloatArray, water: Edge) -> _Band:
    """The upper edge of the samples with hydrocarbon, as a line of −y."""
    rows = np.flatnonzero(water.residual(x, y) > _HYDROCARBON)
    band = _Band.lowest(x, -y, rows, None, "samples with hydrocarbon")
    if band.edge.scatter > _SCATTER or not _N_RANGE[0] <= -band.edge.slope - water.slope <= _N_RANGE[1]:
        raise NoLineError("the samples with hydrocarbon show no line of irreducible saturation")
    return band


def _resampled(x: FloatArray, y: FloatArray, water: _Band, upper: _Band | None, options: tuple[int, int]) -> Resampled:
    def estimate(weights: FloatArray) -> list[float]:
        line = water.refit(weights[water.rows])
        values = [np.exp(line.intercept), -line.slope]
        if upper is None:
            return values
        top = upper.refit(weights[upper.rows])
        n = -top.slope - line.slope
        return [*values, n, np.exp((line.intercept + top.intercept) / n)]

    bands, units = [(water, y), (upper, -y)] if upper else [(water, y)], np.zeros(x.size, np.intp)
    count = min(block_count(band.edge.residual(x[band.on], own[band.on])) for band, own in bands)
    for band, _ in bands:
        units[band.rows] = band.units(count)
    return with_resamples(estimate, ["product", "m", "n", "buckles"][: 2 * len(bands)], units, *options, of_plugs=False)


def _check_width(found: Resampled, name: str, widest: float) -> None:
    low, high = found.intervals().get(name, (0, 0))
    if high - low > widest:
        raise NoLineError(f"{name} is too uncertain to use ({low:.1f} to {high:.1f})")


def _check_water_width(found: Resampled, fixed: bool) -> None:
    """With m free, the product is an extrapolation to φ = 1, and its own interval says little."""
    _check_width(found, "m", _WIDEST_M)
    low, high = found.intervals(["product"]).get("product", (1, 1))
    if fixed and high > _WIDEST_RATIO * low:
        raise NoLineError(f"the line's level is uncertain by a factor of {high / low:.0f}")


def fit_lines(
    x: FloatArray, y: FloatArray, named: Any, m: float | None, options: tuple[int, int], *, with_n: bool
) -> Lines:
    """The water line through the `named` samples, or if that is None along the lower envelope. `m` holds its slope."""
    slope = None if m is None else -m
    if named is None:
        water = _envelope(x, y, slope)
    else:
        water = _Band.through_all(x, y, np.flatnonzero(named), slope, "clean samples in water")
    # With both the water and m stated, only a level is left to find, and that bears more scatter.
    _check_water(water, x, y, m is not None, _SCATTER if m is None or named is None else 2 * _SCATTER)
    wet, scatter = np.isin(np.arange(x.size), water.on), water.edge.scatter
    remark = f"a poor line, with a scatter of {math.expm1(scatter):.0%}" if scatter > _SCATTER else ""
    if with_n:
        try:
            found = _resampled(x, y, water, _irreducible(x, y, water.edge), options)
            _check_water_width(found, m is not None)
            _check_width(found, "n", _WIDEST_N)
            return Lines(found, wet, remark)
        except NoLineError as reason:
            remark = remarks(remark, f"no n: {reason}")
    found = _resampled(x, y, water, None, options)
    _check_water_width(found, m is not None)
    return Lines(found, wet, remark)
