"""The lines of one Pickett plot, and the reasons to distrust them. x is ln φ and y is ln R, in order of depth."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..fitting.estimates import block_count, correlation, remarks
from ..fitting.resample import Resampled, Resampling, with_resamples
from ..kernels.arrays import Ints, Mask
from ..physics.arrays import FloatArray
from .envelope import Cloud, Edge, biweight, centre, lower_edge, resistant
from .noise import log_noise

_ON_A_LINE, _FOR_AN_ENVELOPE = 10, 30
"""The fewest samples."""
_M_RANGE, _N_RANGE = (1.1, 4.0), (1.2, 4.0)
_WIDEST_M, _WIDEST_N, _WIDEST_RATIO = 1.0, 1.5, 4.0
_SCATTER = 0.3
_HYDROCARBON = math.log(3)
_BED = 5
"""So many samples in a row are a bed, and not a spike."""
_CLEAR_OF_NOISE = 4
"""A porosity must be this many times its error to say anything of the slope."""


class NoLineError(Exception):
    """Why some samples give no line to trust."""


@dataclass(frozen=True)
class Lines:
    """`product` (R at φ = 1), `m`, and if found `n` and `buckles`; which samples hold water; and doubts."""

    found: Resampled
    wet: Mask
    remark: str = ""


@dataclass(frozen=True)
class _Way:
    """A way to find a line, and to find it again under weights on the samples."""

    find: Callable[[Cloud], Edge]
    refit: Callable[[Cloud, FloatArray, Edge], Edge]
    fewest: int


_THROUGH_ALL = _Way(resistant, biweight, _ON_A_LINE)
_LOWEST = _Way(lower_edge, centre, _FOR_AN_ENVELOPE)


@dataclass(frozen=True)
class _Band:
    """Some `rows` of a plot, which are `what`, and their line."""

    way: _Way
    what: str
    rows: Ints
    cloud: Cloud
    edge: Edge

    @classmethod
    def fit(cls, way: _Way, what: str, rows: Ints, cloud: Cloud) -> "_Band":
        _enough(len(cloud), way.fewest, what)
        edge = way.find(cloud)
        _check_spread(edge, cloud, what)
        return cls(way, what, rows, cloud, edge)

    @property
    def on(self) -> Mask:
        return self.edge.members > 0.5

    @property
    def residual(self) -> FloatArray:
        return self.edge.residual(self.cloud)

    def refit(self, weights: FloatArray) -> Edge:
        return self.way.refit(self.cloud, weights[self.rows], self.edge)

    def units(self, count: int) -> Ints:
        """Depth blocks that hold equal shares of the line's samples, however few of all the samples those are."""
        before = np.cumsum(self.edge.members) - self.edge.members
        return np.minimum(before * count // self.edge.members.sum(), count - 1).astype(np.intp)


def _enough(count: int, least: int, what: str) -> None:
    if count < least:
        raise NoLineError(f"too few {what} ({count})")


def _check_spread(edge: Edge, cloud: Cloud, what: str) -> None:
    has_line = np.isfinite(edge.slope)
    if not has_line and cloud.noise.any():
        raise NoLineError("porosity varies too little beyond its stated error")
    on = cloud.x[edge.members > 0.5] if has_line else cloud.x
    _enough(on.size, max(_ON_A_LINE, math.ceil(0.02 * len(cloud))), f"{what} lie along a line")
    low, high = np.exp(np.quantile(on, [0.05, 0.95]))
    if cloud.slope is None and high < 1.3 * low:
        raise NoLineError(f"too narrow a porosity range ({low:.3f} to {high:.3f})")


def _with_noise(cloud: Cloud, phi_error: float) -> Cloud:
    """The samples, with what an error in porosity does to the mean and the variance of ln φ, to first order."""
    noise = log_noise(np.exp(cloud.x), phi_error)
    return replace(cloud, x=cloud.x + noise / 2, noise=noise)


def _steepened(band: _Band, phi_error: float) -> _Band:
    """A water line without the flattening that noise in porosity gives it.

    In ln φ that noise is skewed, and greatest where it has lowered φ. So the logarithm is replaced by its tangent at
    the porosity that the line gives for each sample's resistivity, which leaves noise that is normal and of known size.
    """
    phi = np.exp(band.cloud.x)
    y = band.cloud.y
    first = band
    floor = max(_CLEAR_OF_NOISE * phi_error, np.quantile(phi[first.on], 0.005))
    for _ in range(3):
        if not band.edge.slope < -0.1:
            break  # no water line, as the checks will say
        on_line = np.exp((y - band.edge.intercept) / band.edge.slope)
        clear = np.flatnonzero(on_line > floor)
        if np.count_nonzero(first.on[clear]) < np.count_nonzero(first.on) / 2:
            raise NoLineError(f"porosity is mostly under {_CLEAR_OF_NOISE} times its stated error")
        cloud = Cloud(np.log(on_line) + phi / on_line - 1, y, (phi_error / on_line) ** 2)
        band = _Band.fit(band.way, band.what, first.rows[clear], cloud.take(clear))
    return band


def _beds(chosen: Mask) -> int:
    """How many of the chosen samples lie in beds of them."""
    lengths = np.diff(np.flatnonzero(np.diff(chosen, prepend=False, append=False)))[::2]
    return int(lengths[lengths >= _BED].sum())


def _water(plot: Cloud, named: Mask | None, phi_error: float) -> _Band:
    way, what = (_LOWEST, "clean samples") if named is None else (_THROUGH_ALL, "clean samples in water")
    rows = np.arange(len(plot)) if named is None else np.flatnonzero(named)
    if phi_error and plot.slope is None:
        band = _steepened(_Band.fit(way, what, rows, plot.take(rows)), phi_error)
    else:
        band = _Band.fit(way, what, rows, _with_noise(plot.take(rows), phi_error))
    if named is None:
        far_below = band.residual < -np.maximum(4 * band.edge.widths(band.cloud), math.log(1.5))
        if (lower := _beds(far_below)) >= _ON_A_LINE:
            raise NoLineError(f"beds of {lower} samples lie far below the line of the rest, as a thin water leg would")
        _enough(int(band.on.sum()), _FOR_AN_ENVELOPE + _ON_A_LINE, "clean samples lie along a line")
    return band


def _check_water(band: _Band, widest: float) -> None:
    m = -band.edge.slope
    free = band.cloud.slope is None
    if free and not _M_RANGE[0] <= m <= _M_RANGE[1]:
        raise NoLineError(f"no clean water-bearing rock: the line would give m = {m:.2f}")
    if band.edge.scatter > widest:
        raise NoLineError("no clean water-bearing rock: the resistivities lie along no line")
    x, residual = band.cloud.x[band.on], band.residual[band.on]
    order = np.arange(x.size, dtype=float)
    if free:  # a free slope absorbs whatever part of a trend with depth goes with porosity
        order -= np.polyval(np.polyfit(x, order, 1), x)
    if correlation(order, residual) < -0.6 and np.polyfit(order, residual, 1)[0] * x.size < -math.log(1.2):
        raise NoLineError("no water-bearing rock: the line still falls with depth, as in a transition zone")


def _irreducible(plot: Cloud, water: Edge) -> _Band:
    """The upper edge of the samples with hydrocarbon, as a line of −y."""
    rows = np.flatnonzero(water.residual(plot) > _HYDROCARBON)
    band = _Band.fit(_LOWEST, "samples with hydrocarbon", rows, replace(plot, y=-plot.y, slope=None).take(rows))
    if band.edge.scatter > _SCATTER or not _N_RANGE[0] <= -band.edge.slope - water.slope <= _N_RANGE[1]:
        raise NoLineError("the samples with hydrocarbon show no line of irreducible saturation")
    return band


def _resampled(size: int, water: _Band, upper: _Band | None, resampling: Resampling) -> Resampled:
    def estimate(weights: FloatArray) -> list[float]:
        line = water.refit(weights)
        values = [np.exp(line.intercept), -line.slope]
        if upper is None:
            return values
        top = upper.refit(weights)
        n = -top.slope - line.slope
        return [*values, n, np.exp((line.intercept + top.intercept) / n)]

    bands = [water, upper] if upper else [water]
    count = min(block_count(band.residual[band.on]) for band in bands)
    units = np.zeros(size, np.intp)
    for band in bands:
        units[band.rows] = band.units(count)
    names = ["product", "m", "n", "buckles"] if upper else ["product", "m"]
    return with_resamples(estimate, names, units, *resampling, of_plugs=False)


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
    x: FloatArray,
    y: FloatArray,
    named: Mask | None,
    m: float | None,
    resampling: Resampling,
    *,
    with_n: bool,
    phi_error: float = 0.0,
) -> Lines:
    """The water line through the `named` samples, or if that is None along the lower envelope.

    `m` holds its slope, and `phi_error` is the standard deviation of the noise in porosity.
    """
    plot = Cloud(x, y, np.zeros(x.size), None if m is None else -m)
    fixed = m is not None
    water = _water(plot, named, phi_error)
    # With both the water and m stated, only a level is left to find, and that bears more scatter.
    _check_water(water, 2 * _SCATTER if fixed and named is not None else _SCATTER)
    wet = np.isin(np.arange(x.size), water.rows[water.on])
    scatter = water.edge.scatter
    remark = f"a poor line, with a scatter of {math.expm1(scatter):.0%}" if scatter > _SCATTER else ""
    if with_n:
        try:
            found = _resampled(x.size, water, _irreducible(_with_noise(plot, phi_error), water.edge), resampling)
            _check_water_width(found, fixed)
            _check_width(found, "n", _WIDEST_N)
            return Lines(found, wet, remark)
        except NoLineError as reason:
            remark = remarks(remark, f"no n: {reason}")
    found = _resampled(x.size, water, None, resampling)
    _check_water_width(found, fixed)
    return Lines(found, wet, remark)
