"""The log plot: tracks side by side, depth downwards."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ..errors import InputError
from ..fitting.estimates import Estimates
from ..physics.arrays import FloatArray
from . import canvas as c
from .plugs import CorePoints, sealed_points
from .wells import Run, Well, choose_wells, find_well, named_runs, peaks

_HEIGHT, _HEADER_LINE = 11.5, 9.5
"""The figure's height in inches, and that of a line of a track's header in points."""


@dataclass(frozen=True)
class _Log:
    """What a log plot shows. `models` has the well under each of several models, and `core` its plugs."""

    well: Well
    top: float
    base: float
    models: dict[str, Well]
    core: Sequence[CorePoints]


@dataclass
class _Track:
    """A track's axes, and the lines of its header from the top down."""

    ax: Axes
    log: _Log
    keys: list[tuple[str, str]] = field(default_factory=list)

    def scale(self, ticks: Sequence[float], *, logarithmic: bool = False) -> None:
        """Run from the first tick to the last. The end labels turn inwards, to stay clear of the next track's."""
        if logarithmic:
            c.logarithmic(self.ax, "x")
        labels = _fitting([c.tick_text(tick) for tick in ticks], self.ax.bbox.width / self.ax.figure.dpi)
        self.ax.tick_params(axis="x", top=True, labeltop=True, bottom=False, labelbottom=False, labelsize=7, pad=1)
        self.ax.set_xticks(ticks, labels)
        self.ax.set_xlim(ticks[0], ticks[-1])
        self.ax.grid(True, axis="x", color=c.FAINT, linewidth=0.5)
        first, *_, last = self.ax.get_xticklabels()
        first.set_horizontalalignment("left")
        last.set_horizontalalignment("right")

    def decades(self, highest: str, *others: str, least: float = 0.0) -> None:
        """A scale of two to six whole decades, that reaches the peaks of one curve and most of the lows of all."""
        logs = [np.log10(v[(v > 0) & (v < np.inf)]) for v in (self.log.well[name] for name in (highest, *others))]
        logs = [values for values in logs if values.size] or [np.zeros(1)]
        low = math.floor(min(max(values.min(), np.quantile(values, 0.25) - 1) for values in logs))
        low = max(low, math.floor(math.log10(least))) if least else low
        high = int(np.clip(math.ceil(logs[0].max()), low + 2, low + 6))
        self.scale([10.0**power for power in range(low, high + 1)], logarithmic=True)

    def curve(
        self,
        name: str,
        label: str,
        colour: str,
        *,
        well: Well | None = None,
        linestyle: str = "-",
        zorder: float = Line2D.zorder,
        is_share: bool = False,
    ) -> None:
        """Draw a curve if the well has it. A value beyond the scale is drawn at its edge.

        One that `is_share` runs from 0 to 1 across the track, whatever the track's scale.
        """
        well = well or self.log.well
        if name not in well.curves:
            return
        rows = peaks(well.depth, well[name])
        low, high = (0, 1) if is_share else sorted(self.ax.get_xlim())
        values = np.clip(well[name][rows], low, high)
        transform = self.ax.get_yaxis_transform() if is_share else self.ax.transData
        [line] = self.ax.plot(values, well.depth[rows], color=colour, gid=name, transform=transform)
        line.set(linewidth=0.6, linestyle=linestyle, zorder=zorder)
        known = np.pad(np.isfinite(values), 1)
        alone = np.flatnonzero(known[1:-1] & ~known[:-2] & ~known[2:])
        if alone.size:
            line.set(marker=".", markersize=1.5, markevery=alone.tolist())
        dash = "─" if linestyle == "-" else "╌"
        self.keys.append((f"{dash} {label}", colour))

    def fill(self, left: FloatArray, right: FloatArray, label: str, colour: str) -> None:
        """Shade between two curves."""
        if np.isfinite(left + right).any():
            depth = self.log.well.depth
            rows = peaks(depth, left, right)
            self.ax.fill_betweenx(depth[rows], left[rows], right[rows], color=colour, linewidth=0)
            self.keys.append((f"■ {label}", colour))

    def plugs(self, curve: str) -> None:
        """Mark the core's values of a curve."""
        for points in self.log.core:
            if points.curve == curve:
                [dots] = self.ax.plot(points.values, points.depth, "o", color=c.RED, gid=f"core-{curve}", zorder=4)
                dots.set(markersize=2.8, markeredgewidth=0.3, markeredgecolor="white")
                self.keys.append((f"● {points.label}", c.RED))

    def header(self, title: str, lines: int) -> None:
        """Write the title on the highest of some lines above the track, and the keys below it."""
        for k, (text, colour) in enumerate([(title, c.INK), *self.keys]):
            offset = (0, 15 + (lines - 1 - k) * _HEADER_LINE)
            key = self.ax.annotate(text, (0.5, 1), offset, "axes fraction", "offset points", annotation_clip=False)
            key.set(color=colour, size=7, weight="normal" if k else "bold", ha="center")


def _fitting(labels: list[str], width: float) -> list[str]:
    """The labels of evenly spaced ticks across so many inches: both ends, and between them those that have room."""
    sizes, shown = [c.width_of(label, 7) for label in labels], list(labels)
    taken = sizes[0]
    for k in range(1, len(labels) - 1):
        middle = width * k / (len(labels) - 1)
        if middle - sizes[k] / 2 > taken + 0.07 and middle + sizes[k] / 2 < width - sizes[-1] - 0.07:
            taken = middle + sizes[k] / 2
        else:
            shown[k] = ""
    return shown


class _Zone(NamedTuple):
    name: str | None
    top: float
    base: float


def _tops(well: Well) -> list[_Zone]:
    ends = np.append(well.depth, well.depth[-1])
    return [_Zone(well.zone[first], ends[first], ends[last + 1]) for first, last in well.zone_rows()]


def _zones(track: _Track) -> None:
    """Each name goes below its top, or as near as the names above allow. The thickest zones have first claim."""
    log, ax = track.log, track.ax
    ax.set(xticks=[], xlim=(0, 1))
    line = (log.base - log.top) * 8.5 / (ax.bbox.height * 72 / ax.figure.dpi)
    zones = sorted((zone for zone in _tops(log.well) if zone.name), key=lambda zone: zone.top - zone.base)
    zones = sorted(zones[: int((log.base - log.top) / line / 2)], key=lambda zone: zone.top)
    free, room = log.top, 0.87 * ax.bbox.width / ax.figure.dpi
    for k, (name, top, base) in enumerate(zones):
        ax.axhspan(top, base, color=("#E8E8E8", "#F6F6F6")[k % 2], linewidth=0)
        place = min(max(top + 0.15 * line, free), log.base - (len(zones) - k) * line)
        ax.plot([0, 0.04, 0.09], [top, top, place + line / 2], color=c.INK, linewidth=0.5)
        shorter = (c.literal(name, limit) for limit in range(30, 4, -1))
        label = next((text for text in shorter if c.width_of(text, 6.5) < room), "…")
        ax.text(0.11, place + line / 2, label, va="center", fontsize=6.5)
        free = place + line


def _shale(track: _Track) -> None:
    well = track.log.well
    if "gr" in well.curves:
        end = 150 * max(1, math.ceil(np.nanquantile(well["gr"], 0.99) / 150))
        track.scale(np.linspace(0, end, 3).tolist())
    else:
        track.scale([0, 0.5, 1])
    track.curve("gr", "GR (gAPI)", c.GREEN, zorder=2.5)
    track.curve("vsh", "Vsh, 0 to 1", c.GREY, linestyle="--", is_share=True)


def _resistivity(track: _Track) -> None:
    track.decades("rt", "ro")
    track.curve("rt", "Rt", c.INK, zorder=3)
    track.curve("ro", "Ro", c.BLUE, linestyle="--")


def _pore_scale(track: _Track) -> None:
    well = track.log.well
    pores = well["phi"] if "phi" in well.curves else np.nansum([well["bvw"], well["bvh"]], axis=0)
    end = float(np.clip(math.ceil(np.nanquantile(pores, 0.995) * 10) / 10, 0.2, 1))
    track.scale([end, end / 2, 0])


def _porosity(track: _Track) -> None:
    _pore_scale(track)
    track.curve("phi", "φ", c.INK)
    track.plugs("phi")


def _saturation(track: _Track) -> None:
    well = track.log.well
    track.scale([1, 0.75, 0.5, 0.25, 0])
    track.curve("sw", "Sw", c.INK)
    track.fill(well["sw_bed_low"], well["sw_bed_high"], "80%, one bed", "#F0C76E")
    track.fill(well["sw_low"], well["sw_high"], "80%, average rock", c.SKY)
    track.plugs("sw")


def _models(track: _Track) -> None:
    track.scale([1, 0.75, 0.5, 0.25, 0])
    for k, (name, well) in enumerate(track.log.models.items()):
        track.curve("sw", c.literal(name, 16), c.colour(k), well=well, linestyle=c.stroke(k)["linestyle"])


def _volumes(track: _Track) -> None:
    well = track.log.well
    water, pores = well["bvw"], well["bvw"] + well["bvh"]
    split = np.isfinite(well["movable"]) | np.isnan(pores)
    _pore_scale(track)
    track.fill(0 * water, water, "water", c.SKY)
    if not split.all():
        track.fill(water, pores, "hydrocarbon", c.GREEN)
    if "movable" in well.curves:
        track.fill(water, water + well["movable"], "movable", c.ORANGE)
        track.fill(water + well["movable"], pores, "residual", c.INK)


def _apparent_water(track: _Track) -> None:
    track.decades("rwa", "rw")
    track.curve("rwa", "Rwa", c.INK)
    track.curve("rw", "Rw", c.BLUE, linestyle="--")


def _index(track: _Track) -> None:
    track.decades("ri", least=0.1)
    track.ax.axvline(1, color=c.BLUE, linewidth=0.6, linestyle="--")
    track.curve("ri", "Rt/Ro", c.INK)


def _flags(track: _Track) -> None:
    well = track.log.well
    track.ax.set(xticks=[], xlim=(0, 2))
    half = np.median(np.diff(well.depth)) / 2
    for x, (name, label, colour) in enumerate((("reservoir", "res.", c.ORANGE), ("pay", "pay", c.GREEN))):
        if name in well.curves:
            starts, ends = np.flatnonzero(np.diff(well[name] == 1, prepend=False, append=False)).reshape(-1, 2).T
            spans = zip(well.depth[starts] - half, well.depth[ends - 1] + half, strict=True)
            boxes = [[(x, top), (x + 1, top), (x + 1, base), (x, base)] for top, base in spans]
            bars = PolyCollection(boxes, gid=name, color=colour, linewidth=0.1, snap=False, rasterized=len(boxes) > 500)
            track.ax.add_collection(bars, autolim=False)
            track.keys.append((label, colour))


@dataclass(frozen=True)
class _Kind:
    """A kind of track. It appears where the log has any of `needs`."""

    title: str
    width: float
    needs: set[str]
    draw: Callable[[_Track], None]


_TRACKS = (
    _Kind("Tops", 1.4, {"zone"}, _zones),
    _Kind("Shale", 1.0, {"gr", "vsh"}, _shale),
    _Kind("R (ohm·m)", 1.3, {"rt", "ro"}, _resistivity),
    _Kind("Porosity (v/v)", 1.0, {"phi"}, _porosity),
    _Kind("Sw (v/v)", 1.3, {"sw"}, _saturation),
    _Kind("Sw by model (v/v)", 1.3, {"models"}, _models),
    _Kind("Volumes (v/v)", 1.05, {"bvw"}, _volumes),
    _Kind("Rwa (ohm·m)", 1.0, {"rwa"}, _apparent_water),
    _Kind("RI", 0.9, {"ri"}, _index),
    _Kind("Flags", 0.4, {"reservoir", "pay"}, _flags),
)


def _gather(
    results: Run | Sequence[Run], name: str, top: float | None, base: float | None, sealed: Estimates | None
) -> _Log:
    runs = named_runs(results)
    first = next(iter(runs.values()))
    well = Well.read(first, choose_wells(first, name)[0])
    if (extent := well.extent()) is None:
        raise c.NoDataError(f"Well {well.name} has no interval of depth to plot.")
    top = extent[0] if top is None else top
    base = extent[1] if base is None else base
    shown = well.between(top, base)
    if shown.depth.size < 2 or not top < base:
        raise c.NoDataError(
            f"Well {well.name} has no samples from {top:,g} down to {base:,g} {well.unit}. Its results run from "
            f"{extent[0]:,g} to {extent[1]:,g} {well.unit}."
        )
    found = {label: find_well(run, well.name) for label, run in runs.items() if len(runs) > 1}
    models = {label: Well.read(runs[label], own) for label, own in found.items() if own}
    if any(other.unit != well.unit for other in models.values()):
        raise InputError(f"The results have well {well.name} in different units, so they are not of one field.")
    models = {label: other.between(top, base) for label, other in models.items()}
    return _Log(shown, top, base, models, sealed_points(sealed, well))


def log_plot(
    results: Run | Sequence[Run],
    well: str,
    *,
    top: float | None = None,
    base: float | None = None,
    sealed: Estimates | None = None,
    ax: c.Target = None,
) -> Figure:
    """A well's tracks, for the curves that its results have. Several results add a track with the Sw of each.

    results : a results folder or what `recompute` returned, or several.
    well : the well's name.
    top, base : measured depths in the well's own unit. By default, those between which there is a Sw.
    sealed : what `fit_sealed_core` returned, for core points.
    ax : matplotlib axes to divide, or one for each panel. By default a new figure is made.

    Returns the matplotlib figure.

    >>> import fastarchie as fa
    >>> from fastarchie import synthetic
    >>> from pathlib import Path
    >>> synthetic.write_field(Path("."), wells=1, rows=200)
    >>> results = fa.recompute("logs", fa.Model(**synthetic.TRUTH), "results")
    >>> log_plot(results, "SYNTHETIC-1").axes[0].get_ylabel()
    'SYNTHETIC-1: depth (m)'
    """
    log = _gather(results, well, top, base, sealed)
    at_hand = set(log.well.curves)
    if any(log.well.zone):
        at_hand.add("zone")
    if log.models:
        at_hand.add("models")
    kinds = [kind for kind in _TRACKS if at_hand & kind.needs]
    if not at_hand - {"zone", "flag"} or not kinds:
        raise c.NoDataError(f"The results of well {log.well.name} have no curve that a log plot shows.")
    widths = [kind.width for kind in kinds]
    width = min(10.0, 1 + 1.6 * sum(widths))
    lines = 1 + max(4, len(log.models))
    header = (20 + lines * _HEADER_LINE) / 72
    margins = {"left": 0.72, "right": 0.06, "bottom": 0.08, "top": header}
    axes = c.panels(ax, len(kinds), (width, _HEIGHT), width_ratios=widths, wspace=0.08, margins=margins)
    depths = [d for d in MaxNLocator(16, steps=[1, 2, 5]).tick_values(log.top, log.base) if log.top <= d <= log.base]
    tops = [zone.top for zone in _tops(log.well)[1:200]]
    tracks = [_Track(panel, log) for panel in axes]
    for kind, panel, track in zip(kinds, axes, tracks, strict=True):
        panel.set_ylim(log.base, log.top)
        panel.set_axisbelow(True)
        panel.yaxis.set_visible(panel is axes[0])
        kind.draw(track)
        if kind.draw is not _zones:
            across = panel.get_yaxis_transform()
            panel.hlines(depths, 0, 1, color=c.FAINT, linewidth=0.5, zorder=0.5, transform=across)
            panel.hlines(tops, 0, 1, color=c.GREY, linewidth=0.6, zorder=3, transform=across)
    for kind, track in zip(kinds, tracks, strict=True):
        track.header(kind.title, 1 + max(len(each.keys) for each in tracks))
    axes[0].set_yticks(depths)
    axes[0].yaxis.set_major_formatter(FuncFormatter(c.tick_text))
    label = f"{c.literal(log.well.name, 60)}: depth ({log.well.unit})"
    axes[0].set_ylabel(label, fontsize=c.TEXT, fontweight="bold")
    return c.figure_of(axes[0])
