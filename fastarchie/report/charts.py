"""What the page's Plotly charts share. Traces and layouts are dictionaries, since that is the form Plotly takes."""

import html
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from . import canvas as c

Spec = dict[str, object]


@dataclass(frozen=True)
class View:
    """One drawing of a chart."""

    label: str
    data: Sequence[Spec]
    layout: Spec
    caption: str = ""


@dataclass(frozen=True)
class Chart:
    """A chart, and the views among which its reader chooses."""

    name: str
    title: str
    views: Sequence[View]
    is_wide: bool = False


@dataclass(frozen=True)
class Key:
    """An entry of a legend that several charts share. It switches the traces whose `meta` is its place in the list."""

    label: str
    colour: str
    kind: Literal["points", "line", "dashed", "dotted"]


@dataclass(frozen=True)
class Charts:
    """Charts side by side, under one legend."""

    charts: Sequence[Chart] = ()
    keys: Sequence[Key] = ()
    kind = "charts"


@dataclass(frozen=True)
class Axis:
    """An axis. Without `ends` it fits the data."""

    title: str
    ends: tuple[float, float] | None = None
    log: bool = False

    def spec(self) -> Spec:
        """The axis as Plotly takes it."""
        spec: Spec = {
            "title": {"text": self.title, "standoff": 6},
            "type": "log" if self.log else "linear",
            "gridcolor": "#e8e8e8",
            "linecolor": c.GREY,
            "mirror": True,
            "zeroline": False,
        }
        if self.ends is not None:
            spec["range"] = [math.log10(end) if self.log else end for end in self.ends]
        if self.ends is not None and self.log:
            ticks = c.round_values(*self.ends)
            spec |= {"tickvals": ticks, "ticktext": [c.tick_text(tick) for tick in ticks]}
        return spec


def literal(text: str, limit: int = 40) -> str:
    """A user's text as Plotly must get it, which reads tags and entities in any label.

    >>> literal("<b>&")
    '&lt;b&gt;&amp;'
    """
    return html.escape(c.shortened(text, limit), quote=False)


def numbers(values: ArrayLike) -> list[float | None]:
    """Values to five digits, with None for those that JSON cannot hold.

    >>> numbers([1 / 3, float("nan")])
    [0.33333, None]
    """
    return [float(f"{value:.5g}") if math.isfinite(value) else None for value in np.ravel(values).tolist()]


def layout(x: Spec, y: Spec, *, below: int = 42) -> Spec:
    """The layout of a chart, with some pixels `below` it. Plotly's own margins may not settle on narrow paper."""
    return {
        "xaxis": x,
        "yaxis": y,
        "margin": {"l": 58, "r": 12, "t": 8, "b": below},
        "showlegend": False,
        "hovermode": "closest",
    }


def guide(corners: ArrayLike, colour: str, dash: str) -> Spec:
    """A line to judge the data by, such as a cut-off. It runs through pairs of x and y, and NaN breaks it."""
    x, y = np.transpose(corners)
    line = {"color": colour, "dash": dash, "width": 1.4}
    return {"x": numbers(x), "y": numbers(y), "mode": "lines", "line": line, "hoverinfo": "skip"}
