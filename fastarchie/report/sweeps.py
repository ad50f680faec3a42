"""The figure of a sweep: the volume against one key, or a map of it over two."""

import math
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from ..errors import InputError
from ..physics import units
from ..physics.arrays import FloatArray
from ..results.cases import Axis, Block, Cases, blocks_of, hcpt_today, length_unit, spelt
from ..results.sheets import NO_ZONE
from . import canvas as c

_MOST_ZONES = 3
_MOST_MARKED = 25
_MOST_CELLS = 48
"""In a map of no more cases, each is a cell with its number."""
_LEAST_SHARE = 0.03


class _Scale(NamedTuple):
    """Where an axis's different values lie, in rising order. Text goes at 0, 1, 2 and so on."""

    axis: Axis
    places: list[int]
    positions: FloatArray
    today: FloatArray

    @classmethod
    def of(cls, axis: Axis) -> "_Scale":
        if axis.unit is None:
            places = list(range(len(axis.values)))
            today = [k for k in places if axis.values[k] in axis.key.today]
            return cls(axis, places, np.array(places, float), np.array(today, float))
        positions, firsts = np.unique(axis.numbers(axis.values), return_index=True)
        return cls(axis, firsts.tolist(), positions, axis.numbers(axis.key.today))

    @property
    def label(self) -> str:
        return c.literal(f"{self.axis.key.name} ({self.axis.unit})" if self.axis.unit else self.axis.key.name)

    @property
    def texts(self) -> list[str]:
        if self.axis.unit is None:
            return [c.literal(spelt(value), 18) for value in self.axis.values]
        return [f"{position:.4g}" for position in self.positions]

    @property
    def is_logarithmic(self) -> bool:
        """Whether the values span decades, in steps that are more like even ratios than even differences."""
        low, high = self.positions[[0, -1]]
        return bool(low > 0 and high >= 30 * low and np.median(self.positions) < high / 5)

    @property
    def nearest_today(self) -> int:
        """The place of the value that is nearest to today's."""
        return self.places[int(np.abs(self.positions - self.today[0]).argmin()) if self.today.size else 0]


def sweep_plot(cases: Cases, *, ax: c.Target = None) -> Figure:
    """Hydrocarbon pore thickness against a swept key, with today's value marked, or a map of it over two keys.

    With more keys there is a panel for each, in which the others have the values that are nearest to today's.

    cases : what `sweep` returned.
    ax : matplotlib axes to draw into. By default a new figure is made.

    Returns the matplotlib figure.

    >>> import fastarchie as fa
    >>> logs = {"depth": [1000.0, 1000.5], "rt": [10.0, 40.0], "phi": [0.2, 0.2]}
    >>> sweep_plot(fa.sweep(logs, fa.Model(a=1, m=2, n=2, rw=0.04), {"n": [1.8, 2, 2.2]})).axes[0].get_xlabel()
    'n'
    """
    if not isinstance(cases, Cases):
        raise InputError(f"Expected what sweep returned, not {type(cases).__name__}.")
    curves = []
    for block in blocks_of(cases):
        scales = [_Scale.of(axis) for axis in block.axes]
        varied = [k for k, scale in enumerate(scales) if len(scale.places) > 1] or [0]
        if len(varied) == 2:
            panel = c.panels(ax, 1, (6.4, 4.6), margins={"left": 0.9, "right": 0.35})[0]
            return _map(panel, cases, block, scales, varied)
        curves += [(block, scales, k) for k in varied]
    columns = min(len(curves), 2 if len(curves) == 4 else 3)
    size = (6.0, 4.2) if len(curves) == 1 else (4.0 * columns, 3.5 * math.ceil(len(curves) / columns))
    panels = c.panels(ax, len(curves), size, columns=columns, wspace=0.22, hspace=0.32)
    for panel, (block, scales, k) in zip(panels, curves, strict=True):
        _curve(panel, cases, block, scales, k)
    return c.figure_of(panels[0])


def _volumes(cases: Cases, block: Block, scales: list[_Scale], varied: list[int]) -> FloatArray:
    """hcpt as [each varied axis, zone], in the unit to show, with the other keys nearest to today's values."""
    chosen = [scale.places if k in varied else [scale.nearest_today] for k, scale in enumerate(scales)]
    hcpt = block.columns["hcpt"].reshape(*block.shape, -1)[np.ix_(*chosen)]
    return units.from_metres(hcpt.reshape(*(len(chosen[k]) for k in varied), -1), length_unit(cases))


def _title(scales: list[_Scale], varied: list[int]) -> str:
    held = [scale for k, scale in enumerate(scales) if k not in varied]
    others = ", ".join(f"{own.axis.key.name} = {spelt(own.axis.values[own.nearest_today])}" for own in held)
    names = " and ".join(scales[k].axis.key.name for k in varied)
    return c.literal(f"With {others}" if others else f"Volume against {names}", 46 + 14 * (len(varied) - 1))


def _volume_label(cases: Cases) -> str:
    return f"hcpt, summed over wells ({length_unit(cases)})"


def _curve(ax: Axes, cases: Cases, block: Block, scales: list[_Scale], k: int) -> Figure:
    scale, volumes = scales[k], _volumes(cases, block, scales, [k])
    x, total = scale.positions, volumes.sum(axis=1)
    zones = [zone for zone in block.largest(_MOST_ZONES + 1) if volumes[:, zone].max() > _LEAST_SHARE * total.max()]
    name = c.literal(block.zones[0], 26) if len(block.zones) == 1 and block.zones[0] else "all zones"
    marker = "o" if x.size <= _MOST_MARKED else ""
    lines = ax.plot(x, total, color=c.INK, linewidth=1.8, label=name, zorder=3, marker=marker, markersize=3)
    for number, zone in enumerate(zones[:_MOST_ZONES] if len(block.largest(2)) > 1 else ()):
        label = c.literal(block.zones[zone] or NO_ZONE, 26)
        lines += ax.plot(x, volumes[:, zone], label=label, linewidth=1.1, **c.stroke(number))
    if scale.axis.unit is None:  # nothing lies between such values, so no line joins them
        for line in lines:
            line.set(marker="o", markersize=6, linestyle="")
        ax.set_xticks(x, scale.texts, rotation=20 if x.size > 4 else 0)
        ax.set_xlim(-0.5, x.size - 0.5)
    _mark_today(ax, scale, units.from_metres(hcpt_today(cases), length_unit(cases)))
    if scale.is_logarithmic:
        c.logarithmic(ax, "x", 7)
    ax.set_ylim(0, 1.25 * ax.get_ylim()[1] if total.max() > 0 else 1)
    return c.finish(ax, _title(scales, [k]), scale.label, _volume_label(cases), legend="best", columns=2)


def _mark_today(ax: Axes, scale: _Scale, hcpt: float) -> None:
    """A point where the key has one value today. Where it has several or none, lines across the figure."""
    look = c.Stroke(color=c.RED, linestyle=":")
    for value in scale.today[:_MOST_ZONES]:
        ax.axvline(value, linewidth=0.9, **look)
    if math.isnan(hcpt):
        return
    if scale.today.size == len(scale.axis.key.today) == 1:
        label = c.literal(f"today: {spelt(scale.axis.key.today[0])}, {hcpt:,.2f}")
        ax.plot(scale.today, [hcpt], "o", color=c.RED, markersize=7, markeredgecolor="white", label=label, zorder=4)
    else:
        ax.axhline(hcpt, label=f"today: {hcpt:,.2f}", linewidth=0.9, **look)


def _map(ax: Axes, cases: Cases, block: Block, scales: list[_Scale], varied: list[int]) -> Figure:
    x, y = (scales[k] for k in varied)
    total, today = _volumes(cases, block, scales, varied).sum(axis=2).T, [x.today, y.today]
    if total.size <= _MOST_CELLS or x.axis.unit is None or y.axis.unit is None:
        image = ax.pcolormesh(np.arange(total.shape[1]), np.arange(total.shape[0]), total, cmap="viridis")
        for row, column in np.ndindex(total.shape) if total.size <= _MOST_CELLS else ():
            colour = "white" if total[row, column] <= total.min() + 0.6 * np.ptp(total) else c.INK
            ax.text(column, row, f"{total[row, column]:,.4g}", ha="center", va="center", fontsize=c.SMALL, color=colour)
        for axis, scale in ((ax.xaxis, x), (ax.yaxis, y)):
            step = math.ceil(len(scale.places) / 12)
            axis.set_ticks(range(0, len(scale.places), step), scale.texts[::step])
        today = [np.interp(own.today, own.positions, range(len(own.places)), np.nan, np.nan) for own in (x, y)]
        today[1] += 0.25  # clear of the cell's number
    else:
        image = ax.pcolormesh(x.positions, y.positions, total, cmap="viridis", shading="gouraud", rasterized=True)
        if np.ptp(total):
            lines = ax.contour(x.positions, y.positions, total, 8, colors=c.INK, linewidths=0.5)
            for text in ax.clabel(lines, fontsize=c.SMALL):
                text.set_path_effects([withStroke(linewidth=2, foreground="white")])
        c.logarithmic(ax, "".join(name for name, scale in (("x", x), ("y", y)) if scale.is_logarithmic), 7)
    if today[0].size and today[1].size:
        limits = {"xlim": ax.get_xlim(), "ylim": ax.get_ylim()}
        across, up = (own.ravel() for own in np.meshgrid(*today))
        is_shown = (np.clip(across, *limits["xlim"]) == across) & (np.clip(up, *limits["ylim"]) == up)
        if is_shown.any():
            label = "today" if across.size == 1 else "today, by rule"
            [dots] = ax.plot(across[is_shown], up[is_shown], "o", color=c.RED, label=label)
            dots.set(markersize=8, markeredgecolor="white", clip_on=False)
            ax.legend(loc="lower right", bbox_to_anchor=(1.02, 0.99), frameon=False, fontsize=c.SMALL, handletextpad=0)
    bar = ax.figure.colorbar(image, ax=ax, pad=0.03)
    bar.set_label(_volume_label(cases), fontsize=c.TEXT)
    bar.ax.tick_params(labelsize=c.SMALL)
    figure = c.finish(ax, _title(scales, varied), x.label, y.label)
    ax.grid(False)
    return figure
