"""What the figures share: their axes, colours, ticks and literal text."""

import io
import math
from collections.abc import Mapping, Sequence
from typing import Literal, TypedDict, Unpack, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colors import Colormap
from matplotlib.figure import Figure, SubFigure
from matplotlib.font_manager import FontProperties
from matplotlib.gridspec import SubplotSpec
from matplotlib.textpath import text_to_path
from matplotlib.ticker import FuncFormatter, Locator, MaxNLocator, NullLocator
from numpy.typing import ArrayLike

from ..display import plain
from ..errors import InputError

BLUE, ORANGE, GREEN, PINK, RED, SKY = "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9"
"""Okabe and Ito's colours, which colour-blind readers can tell apart."""
INK, GREY, FAINT = "#222222", "#777777", "#DDDDDD"
COLOURS = (BLUE, ORANGE, GREEN, PINK, RED, SKY, INK)
_MARKERS = "os^Dv"
_DASHES = ("-", "--", "-.", ":")
SMALL, TEXT = 7.5, 9.0
HALF, FULL = (4.9, 3.9), (10.0, 3.1)
"""Sizes in inches of figures that take half the page's width, and all of it."""
PHI, SW = "Porosity φ (v/v)", "Water saturation Sw (v/v)"
BACKING = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1.0}
_DENSE = 400
_MARGINS = {"left": 0.68, "right": 0.15, "bottom": 0.46, "top": 0.3}

Target = Axes | Sequence[Axes] | None
"""Where a figure of several panels goes: one axes to divide, or one for each panel."""
Corner = Literal["upper left", "upper right", "lower left", "lower right"]
LegendPlace = Corner | Literal["best"]


class Stroke(TypedDict):
    """The look of a line, by matplotlib's keywords."""

    color: str
    linestyle: str


class Symbol(TypedDict):
    """The look of a set of points, by matplotlib's keywords."""

    color: str
    marker: str


class Dots(TypedDict, total=False):
    """The keywords of matplotlib's `scatter` that a figure may choose. `s` is a point's area, and `c` its value."""

    color: str
    marker: str
    label: str | None
    alpha: float
    s: float
    c: ArrayLike
    cmap: Colormap
    plotnonfinite: bool


class NoDataError(InputError):
    """The data that a figure shows do not exist. The report leaves that figure out."""


class _Figure(Figure):
    """A figure that a notebook shows without pyplot."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def shortened(text: object, limit: int) -> str:
    """Text on one line of at most `limit` characters. Both ends are kept, since names often differ only there."""
    line = " ".join(plain(text).split())
    if len(line) <= limit:
        return line
    return f"{line[: limit // 2]}…{line[-((limit - 1) // 2) :]}"


def literal(text: object, limit: int = 40) -> str:
    r"""A user's text as matplotlib must get it: never mathtext, never hidden from a legend, and on one short line.

    >>> literal("$x^$"), literal("_a"), literal("abcdefgh", 5)
    ('\\$x^\\$', ' _a', 'ab…gh')
    """
    line = shortened(text, limit).replace("$", r"\$")
    return f" {line}" if line.startswith("_") else line


def colour(k: int) -> str:
    """The colour of the k-th series."""
    return COLOURS[k % len(COLOURS)]


def stroke(k: int) -> Stroke:
    """The look of the k-th line. It differs in more than colour, for printers without any."""
    return {"color": colour(k), "linestyle": _DASHES[k % len(_DASHES)]}


def symbol(k: int) -> Symbol:
    """The look of the k-th set of points."""
    return {"color": colour(k), "marker": _MARKERS[k % len(_MARKERS)]}


def panels(
    ax: Target,
    count: int,
    size: tuple[float, float],
    *,
    columns: int | None = None,
    projection: str | None = None,
    margins: Mapping[str, float] | None = None,
    width_ratios: Sequence[float] | None = None,
    wspace: float | None = None,
    hspace: float | None = None,
) -> list[Axes]:
    """Axes for a figure: those given, or the given one divided, or those of a new figure.

    A new figure has fixed `margins`, in inches: matplotlib's own layout would double the time to draw it.
    """
    if ax is not None and not isinstance(ax, Axes):
        axes = list(np.ravel(np.array(ax, object)))
        if len(axes) != count:
            raise InputError(f"This figure has {count} panels, but ax holds {len(axes)}. Give {count}, or just one.")
    elif ax is not None and count == 1 and projection in (None, ax.name):
        axes = [ax]
    else:
        shape = (math.ceil(count / (columns or count)), columns or count)
        figure, cell = _new_cell(size, _MARGINS | dict(margins or {})) if ax is None else _cell_of(ax)
        cells = cell.subgridspec(*shape, width_ratios=width_ratios, wspace=wspace, hspace=hspace)
        axes = [figure.add_subplot(cells[k], projection=projection) for k in range(count)]
    for each in axes:
        each.tick_params(labelsize=SMALL + 0.5, length=2.5, pad=2)
    return axes


def _new_cell(size: tuple[float, float], margins: Mapping[str, float]) -> tuple[Figure, SubplotSpec]:
    figure, (width, height) = _Figure(figsize=size), size
    figure.set_layout_engine("none")
    left, right = margins["left"] / width, 1 - margins["right"] / width
    bottom, top = margins["bottom"] / height, 1 - margins["top"] / height
    return figure, figure.add_gridspec(left=left, right=right, bottom=bottom, top=top)[0]


def _cell_of(ax: Axes) -> tuple[Figure | SubFigure, SubplotSpec]:
    """Remove an axes, and return its figure and the place that it had."""
    figure, cell, box = ax.figure, ax.get_subplotspec(), ax.get_position()
    ax.remove()
    return figure, cell or figure.add_gridspec(left=box.x0, right=box.x1, bottom=box.y0, top=box.y1)[0]


def single(ax: Axes | None, size: tuple[float, float] = HALF, **margins: float) -> Axes:
    """The axes of a figure that has one."""
    return panels(ax, 1, size, margins=margins)[0]


def width_of(text: str, size: float) -> float:
    """The width in inches of a text at some size in points."""
    return text_to_path.get_text_width_height_descent(text, FontProperties(size=size), False)[0] / 72


def room_for(labels: Sequence[str]) -> float:
    """The margin in inches that some tick labels need."""
    return 0.15 + max(width_of(label, SMALL + 0.5) for label in labels)


def round_values(low: float, high: float, most: int = 9) -> list[float]:
    """Round values to mark on a logarithmic axis.

    >>> round_values(0.08, 0.35), round_values(0.2, 2000)
    ([0.08, 0.1, 0.15, 0.2, 0.3], [1.0, 10.0, 100.0, 1000.0])
    """
    if high < 2.5 * low:
        return [float(x) for x in MaxNLocator(most // 2 + 1).tick_values(low, high) if low <= x <= high]
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for steps in ((1, 1.5, 2, 3, 4, 6, 8), (1, 2, 5), (1,)):
        candidates = (float(f"{step}e{power}") for power in powers for step in steps)
        values = [x for x in candidates if low * 0.999 <= x <= high * 1.001]
        if len(values) <= most:
            break
    return values[:: math.ceil(len(values) / most) or 1]


class _RoundValues(Locator):
    def __init__(self, most: int) -> None:
        self.most = most

    def __call__(self) -> list[float]:
        low, high = sorted(self.axis.get_view_interval()) if self.axis else (0, 0)
        return round_values(low, high, self.most) if low > 0 else []


def tick_text(value: float, _: object = None) -> str:
    """A tick's label, without a power of ten while the number is short."""
    return f"{value:,g}"


def logarithmic(ax: Axes, which: str, most: int = 9) -> None:
    """Make "x", "y" or "xy" logarithmic, with plain numbers at round values."""
    for name in which:
        ax.set(**{f"{name}scale": "log"})
        axis = getattr(ax, f"{name}axis")
        axis.set_major_locator(_RoundValues(most))
        axis.set_major_formatter(FuncFormatter(tick_text))
        axis.set_minor_locator(NullLocator())


def headroom(ax: Axes, lines: int) -> None:
    """Raise a logarithmic y axis, so that a legend of some lines in the upper right is clear of a falling trend."""
    low, high = ax.get_ylim()
    ax.set_ylim(low, high * (high / low) ** (0.05 * min(lines, 10)))


def _dot_area(count: int) -> int:
    if count < 100:
        return 20
    return 9 if count < 1000 else 4


def points(ax: Axes, x: ArrayLike, y: ArrayLike, **style: Unpack[Dots]) -> PathCollection:
    """Scattered points. Many of them go into an SVG as one image, to keep it small."""
    count = np.size(x)
    style.setdefault("s", _dot_area(count))
    style.setdefault("alpha", 0.8)
    return ax.scatter(x, y, linewidths=0, rasterized=count > _DENSE, zorder=2, **style)


def note(ax: Axes, text: str, corner: Corner = "upper left") -> None:
    """A remark in a corner of the axes."""
    level, side = corner.split()
    place = (0.03 if side == "left" else 0.97, 0.97 if level == "upper" else 0.03)
    va = "top" if level == "upper" else "bottom"
    ax.text(*place, text, transform=ax.transAxes, ha=side, va=va, fontsize=SMALL, bbox=BACKING, zorder=6)


def finish(ax: Axes, title: str, x: str, y: str, *, legend: LegendPlace | None = None, columns: int = 1) -> Figure:
    """Label the axes, and return their figure. `legend` is the legend's place, and `columns` its width."""
    ax.set_title(title, fontsize=TEXT + 0.5, loc="left", fontweight="bold", y=1.0)
    ax.set_xlabel(x, fontsize=TEXT)
    ax.set_ylabel(y, fontsize=TEXT)
    ax.grid(True, color=FAINT, linewidth=0.5)
    ax.set_axisbelow(True)
    if legend and ax.get_legend_handles_labels()[0]:
        box = ax.legend(loc=legend, fontsize=SMALL, framealpha=0.85, edgecolor="none", labelspacing=0.3, ncols=columns)
        for handle in box.legend_handles:
            if isinstance(handle, PathCollection):
                handle.set_sizes([20])
    return figure_of(ax)


def figure_of(ax: Axes) -> Figure:
    """The whole figure that the axes are in."""
    return cast(Figure, ax.get_figure(root=True))
