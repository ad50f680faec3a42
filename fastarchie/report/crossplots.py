"""Crossplots of log samples: Pickett, Buckles, M-N and MID."""

import collections
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from .. import physics
from ..errors import InputError, suggestion
from ..fitting.estimates import Estimate, Estimates, Scatter, line, points_of
from ..logfits.pickett import WATER
from ..model.document import table_in
from ..physics.arrays import FloatArray
from ..results.folder import Results
from . import canvas as c
from .answer import zone_colours, zone_name
from .relations import rows_of
from .wells import Run, Well, as_results, choose_wells

Wells = str | Sequence[str] | None
_MOST_POINTS = 6000
_SW_LINES = {1.0: "-", 0.5: "--", 0.3: "-.", 0.2: ":", 0.1: (0, (6, 4))}
"""The dashes of the line of each Sw."""
EXACT = 0.005
"""The most by which Sw read from a Pickett plot's lines may differ from the model's, for them to count as its own."""
MINERALS = {
    "quartz": (2.65, 55.5, -0.05),
    "calcite": (2.71, 47.6, 0.0),
    "dolomite": (2.87, 43.5, 0.085),
    "anhydrite": (2.98, 50.0, 0.0),
}
"""Customary density (g/cm³), slowness (µs/ft) and compensated-neutron reading in limestone units."""


@dataclass(frozen=True)
class _Samples:
    """The samples of a plot: some curves, and each sample's zone."""

    curves: dict[str, FloatArray]
    zone: NDArray[np.object_]

    def __getitem__(self, name: str) -> FloatArray:
        return self.curves[name]


def _samples(results: Results, wells: Wells, zone: str | None, needs: Sequence[str]) -> _Samples:
    """An even share of the wells' reservoir samples that have all of `needs`; without reservoir, of all samples."""
    columns = {*needs, "sw", "ro", "vsh", "reservoir"}
    read = [Well.read(results, name, columns) for name in choose_wells(results, wells)]
    curves = {own: np.concatenate([well[own] for well in read]) for own in columns}
    zones = np.concatenate([well.zone for well in read])
    usable = np.all([np.isfinite(curves[need]) for need in needs], axis=0)
    if zone is not None:
        known = set(filter(None, zones))
        if zone not in known:
            raise InputError(f'These wells have no zone "{zone}". {suggestion(zone, known) if known else ""}'.strip())
        usable &= zones == zone
    reservoir = usable & (curves["reservoir"] == 1)
    rows = np.flatnonzero(reservoir if reservoir.any() else usable)
    if not rows.size:
        raise c.NoDataError(f"This figure needs {' and '.join(needs)}, which the results lack for these wells.")
    rows = rows[:: math.ceil(rows.size / _MOST_POINTS)]
    return _Samples({own: values[rows] for own, values in curves.items()}, zones[rows])


def _coloured(ax: Axes, x: FloatArray, y: FloatArray, values: FloatArray, label: str) -> None:
    """Points coloured by a fraction, where they have one."""
    if np.isnan(values).all():
        c.points(ax, x, y, color=c.BLUE, alpha=0.4)
        return
    dots = c.points(ax, x, y, c=values, cmap=colormaps["cividis"].with_extremes(bad=c.PINK), plotnonfinite=True)
    dots.set_clim(0, float(np.clip(np.nanmax(values), 0.1, 1)))
    bar = ax.figure.colorbar(dots, ax=ax, pad=0.02, aspect=30, fraction=0.12)
    bar.set_label(label, fontsize=c.TEXT)
    bar.ax.tick_params(labelsize=c.SMALL)


def _title(name: str, wells: Wells, zone: str | None) -> str:
    names = [wells] if isinstance(wells, str) else list(wells or ())
    well = names[0] if len(names) == 1 else None
    scope = [c.literal(text, 20) for text in (well, zone) if text]
    return f"{name}: {', '.join(scope)}" if scope else name


@dataclass(frozen=True)
class Lines:
    """The lines of a Pickett plot, and how far Sw read from them is from the model's for 95% of the samples."""

    arw: float
    m: float
    n: float
    misfit: float = 0.0

    @classmethod
    @np.errstate(all="ignore")
    def behind(cls, data: _Samples) -> "Lines":
        """The lines that the results imply. They come from the samples, since rules and curves may set anything."""
        x, ro, sw = np.log(data["phi"]), np.log(data["ro"]), data["sw"]
        known, oil = np.isfinite(x + ro), np.isfinite(x + ro) & (sw > 0) & (sw < 0.9)
        slope, intercept = line(x[known], ro[known], np.ones(known.sum()))
        n = np.median(((ro - np.log(data["rt"])) / np.log(sw))[oil]) if oil.any() else math.nan
        read = np.minimum(np.exp((intercept + slope * x - np.log(data["rt"])) / n), 1)
        errors = np.abs(read - sw)[np.isfinite(read - sw)]
        return cls(np.exp(intercept), -slope, n, float(np.quantile(errors, 0.95)) if errors.size else 0.0)

    def draw(self, ax: Axes) -> None:
        """Draw them across the axes, whose limits are set."""
        if not math.isfinite(self.arw + self.m):
            return
        phi = np.array(ax.get_ylim())
        for sw in _SW_LINES if self.n > 0 else [1.0]:
            colour, width = (c.BLUE, 1.3) if sw == 1 else (c.RED, 0.9)
            rt = self.arw / phi**self.m / sw**self.n
            ax.plot(rt, phi, label=f"Sw = {sw:g}", color=colour, linewidth=width, linestyle=_SW_LINES[sw], zorder=3)
        text = f"a·Rw = {self.arw:.3g} ohm·m, m = {self.m:.2f}"
        if self.n > 0:
            text += f", n = {self.n:.2f}"
        if self.misfit > EXACT:
            text = f"The model varies here. These lines are within\n{self.misfit:.2f} of its Sw for 95% of the samples."
        c.note(ax, text, "lower left")


def pickett_lines(results: Results, wells: Wells, zone: str | None = None) -> Lines:
    """The lines that `pickett_plot` would draw."""
    return Lines.behind(_samples(results, wells, zone, ("rt", "phi")))


def _water_line(fitted: Estimates, zone: str | None) -> Estimate:
    """The row of a zone: by default, of the first that has a line."""
    rows = {row.labels["zone"]: row for row in rows_of(fitted, WATER, "pickett").values()}
    if zone is None:
        zone = next((name for name, row in rows.items() if row.values), next(iter(rows)))
    if zone not in rows:
        raise InputError(f'The fit has no zone "{zone}". {suggestion(zone, map(str, rows))}')
    return rows[zone]


def _fitted_samples(fitted: Estimates, zone: str | None) -> _Samples:
    phi, rt = points_of(fitted, Scatter)[WATER, zone]
    return _Samples({"phi": phi, "rt": rt, "sw": np.full(phi.size, np.nan)}, np.full(phi.size, zone, object))


def pickett_plot(
    source: Run | Estimates, *, wells: Wells = None, zone: str | None = None, ax: Axes | None = None
) -> Figure:
    """φ against Rt with lines of Sw: those of the model behind some results, or those that `pickett` fitted.

    source : a results folder, or what `recompute` or `pickett` returned.
    wells : the names of the wells to show. By default, the four with the most hydrocarbon.
    zone : the name of the one zone to show. By default, all.
    ax : matplotlib axes to draw into. By default a new figure is made.

    Returns the matplotlib figure.

    >>> import fastarchie as fa
    >>> from fastarchie import synthetic
    >>> from pathlib import Path
    >>> synthetic.write_field(Path("."), wells=1, rows=200)
    >>> results = fa.recompute("logs", fa.Model(**synthetic.TRUTH), "results")
    >>> pickett_plot(results).axes[0].get_title("left")
    'Pickett'
    """
    if isinstance(source, Estimates):
        row = _water_line(source, zone)
        zone = row.labels["zone"]
        data = _fitted_samples(source, zone)
        lines = Lines(*(row.values.get(name, math.nan) for name in ("arw", "m", "n")))
    else:
        data = _samples(as_results(source), wells, zone, ("rt", "phi"))
        lines = Lines.behind(data)
    shown = (data["rt"] > 0) & (data["phi"] >= 0.005) & (data["phi"] <= 1)
    if not shown.any():
        raise c.NoDataError("No sample has both a resistivity and a porosity to plot.")
    rt, phi = data["rt"][shown], data["phi"][shown]
    ax = c.single(ax)
    _coloured(ax, rt, phi, data["sw"][shown], "Sw (v/v)")
    c.logarithmic(ax, "xy", 8)
    wet = np.nanmin([rt.min(), lines.arw / phi.max() ** lines.m])
    ax.set(xlim=(wet / 1.5, rt.max() * 4), ylim=(phi.min() / 1.6, min(phi.max() * 1.8, 1)))
    lines.draw(ax)
    return c.finish(ax, _title("Pickett", wells, zone), "Rt (ohm·m)", c.PHI, legend="upper right", columns=3)


def buckles_plot(results: Run, *, wells: Wells = None, zone: str | None = None, ax: Axes | None = None) -> Figure:
    """Sw against φ by zone, with hyperbolas of constant bulk volume of water.

    results : a results folder, or what `recompute` returned.
    wells : the names of the wells to show. By default, the four with the most hydrocarbon.
    zone : the name of the one zone to show. By default, all.
    ax : matplotlib axes to draw into. By default a new figure is made.

    Returns the matplotlib figure.

    >>> import fastarchie as fa
    >>> from fastarchie import synthetic
    >>> from pathlib import Path
    >>> synthetic.write_field(Path("."), wells=1, rows=200)
    >>> results = fa.recompute("logs", fa.Model(**synthetic.TRUTH), "results")
    >>> buckles_plot(results).axes[0].get_title("left")
    'Buckles'
    """
    results = as_results(results)
    data, ax = _samples(results, wells, zone, ("phi", "sw")), c.single(ax)
    commonest = [name for name, _ in collections.Counter(data.zone).most_common()]
    colours = zone_colours(results) or dict(zip(commonest, c.COLOURS[:5], strict=False))
    rest = np.array([name not in colours for name in data.zone])
    if rest.any():
        c.points(ax, data["phi"][rest], data["sw"][rest], color=c.GREY, s=5, label="other zones")
    for k, (name, colour) in enumerate(colours.items()):
        rows = data.zone == name
        if rows.any():
            label = None if commonest == [None] else c.literal(zone_name(name), 22)
            marker = c.symbol(k)["marker"]
            c.points(ax, data["phi"][rows], data["sw"][rows], label=label, s=5, alpha=0.55, color=colour, marker=marker)
    end = float(np.clip(max(1.5 * np.quantile(data["phi"], 0.99), 1.05 * data["phi"].max()), 0.2, 1))
    for water, share in ((0.02, 0.94), (0.04, 0.84), (0.06, 0.74), (0.1, 0.94)):
        phi, place = np.geomspace(water, end, 50), share * end
        ax.plot(phi, water / phi, color=c.INK, linewidth=0.6)
        ax.text(place, water / place, f"{water:g}", ha="center", va="center", fontsize=c.SMALL, bbox=c.BACKING)
    ax.set(xlim=(0, end), ylim=(0, 1.02))
    return c.finish(ax, _title("Buckles", wells, zone), c.PHI, c.SW, legend="upper right")


def _lithology(
    ax: Axes, x: FloatArray, y: FloatArray, vsh: FloatArray, minerals: FloatArray, window: Sequence[tuple[float, float]]
) -> list[str]:
    """Draw samples and mineral points in a window that grows to hold most samples, and say how many it does not."""
    _coloured(ax, x, y, vsh, "Vsh (v/v)")
    ax.fill(*minerals[:, :3], fill=False, edgecolor=c.RED, linewidth=0.8, zorder=3)
    ax.plot(*minerals, "D", color=c.RED, markeredgecolor="white", markersize=6, zorder=4, gid="minerals")
    outside = np.zeros(x.size, bool)
    for name, values, own, (low, high) in zip("xy", (x, y), minerals, window, strict=True):
        ends, margin = [*np.quantile(values, [0.01, 0.99]), *own], 0.05 * (high - low)
        low, high = min(low, min(ends) - margin), max(high, max(ends) + margin)
        ax.set(**{f"{name}lim": (low, high)})
        outside |= (values < low) | (values > high)
    return [f"Off the plot: {outside.sum():,} of {x.size:,} samples"] if outside.any() else []


def _name_minerals(ax: Axes, minerals: FloatArray, offsets: Sequence[tuple[int, int]]) -> None:
    for name, place, offset in zip(MINERALS, minerals.T, offsets, strict=True):
        label = ax.annotate(name, place, offset, textcoords="offset points", fontsize=c.SMALL, bbox=c.BACKING)
        label.set(ha="left" if offset[0] > 0 else "right", va="center", zorder=5)


def _fluid(results: Results, name: str, fresh: float) -> float:
    value = table_in(results.run["model"], "parameters").get(name)
    return value if isinstance(value, int | float) else fresh


def mn_plot(results: Run, *, wells: Wells = None, zone: str | None = None, ax: Axes | None = None) -> Figure:
    """Lithology M against N, with mineral points for the model's pore fluid.

    results : a results folder, or what `recompute` returned.
    wells : the names of the wells to show. By default, the four with the most hydrocarbon.
    zone : the name of the one zone to show. By default, all.
    ax : matplotlib axes to draw into. By default a new figure is made.

    Returns the matplotlib figure.

    >>> import fastarchie as fa
    >>> from fastarchie import synthetic
    >>> from pathlib import Path
    >>> synthetic.write_field(Path("."), wells=1, rows=200)
    >>> results = fa.recompute("logs", fa.Model(**synthetic.TRUTH, rho_fluid=1.0, dt_fluid=189), "results")
    >>> mn_plot(results).axes[0].get_title("left")
    'M-N'
    """
    results = as_results(results)
    data, ax = _samples(results, wells, zone, ("lith_n", "lith_m")), c.single(ax)
    rhob, dt, nphi = np.transpose(list(MINERALS.values()))
    rho_fluid = _fluid(results, "rho_fluid", 1.0)
    dt_fluid = _fluid(results, "dt_fluid", 189.0)
    n = physics.lithology_n(nphi, rhob, rho_fluid=rho_fluid)
    minerals = np.array([n, physics.lithology_m(dt, rhob, dt_fluid=dt_fluid, rho_fluid=rho_fluid)])
    remarks = _lithology(ax, data["lith_n"], data["lith_m"], data["vsh"], minerals, [(0.4, 0.72), (0.62, 0.92)])
    _name_minerals(ax, minerals, [(7, 0), (-5, 9), (-7, 0), (-7, 0)])
    c.note(ax, "\n".join([f"Minerals for fluid of {rho_fluid:g} g/cm³, {dt_fluid:g} µs/ft", *remarks]))
    return c.finish(ax, _title("M-N", wells, zone), "N (cm³/g)", "M (100 µs/ft per g/cm³)")


def mid_plot(results: Run, *, wells: Wells = None, zone: str | None = None, ax: Axes | None = None) -> Figure:
    """Apparent matrix density against apparent matrix slowness, with mineral points.

    results : a results folder, or what `recompute` returned.
    wells : the names of the wells to show. By default, the four with the most hydrocarbon.
    zone : the name of the one zone to show. By default, all.
    ax : matplotlib axes to draw into. By default a new figure is made.

    Returns the matplotlib figure.

    >>> import fastarchie as fa
    >>> from fastarchie import synthetic
    >>> from pathlib import Path
    >>> synthetic.write_field(Path("."), wells=1, rows=200)
    >>> results = fa.recompute("logs", fa.Model(**synthetic.TRUTH, rho_fluid=1.0, dt_fluid=189), "results")
    >>> mid_plot(results).axes[0].get_title("left")
    'MID'
    """
    data, ax = _samples(as_results(results), wells, zone, ("dt_maa", "rho_maa")), c.single(ax)
    rhob, dt, _ = np.transpose(list(MINERALS.values()))
    minerals = np.array([dt, rhob])
    for remark in _lithology(ax, data["dt_maa"], data["rho_maa"], data["vsh"], minerals, [(35, 65), (2.55, 3.05)]):
        c.note(ax, remark, "lower right")
    _name_minerals(ax, minerals, [(-5, 9), (-7, 3), (7, -3), (7, 0)])
    ax.invert_yaxis()
    labels = ("Apparent matrix slowness (µs/ft)", "Apparent matrix density (g/cm³)")
    return c.finish(ax, _title("MID", wells, zone), *labels)
