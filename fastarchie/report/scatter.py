"""Crossplots of the whole field, coloured by zone, with the cut-offs and the plugs' range drawn on."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..model.beds import PlugRange
from ..physics.arrays import FloatArray
from . import canvas as c
from .answer import zone_name
from .charts import Axis, Chart, Charts, Key, Spec, View, guide, layout, literal, numbers
from .cutoffs import Limit
from .sampling import Points
from .wording import named

_PAIRS = (("phi", "sw"), ("phi", "vsh"), ("rt", "phi"))
_MOST_LINES = 4
_GREY = "#AAAAAA"
_CUTOFFS, _PLUGS = Key("cut-offs", c.RED, "dashed"), Key("range of the plugs", c.INK, "dotted")


@dataclass(frozen=True)
class _Side:
    """A curve along one axis, and the ends of that axis."""

    curve: str
    low: float
    high: float

    @classmethod
    def of(cls, curve: str, values: FloatArray) -> "_Side":
        if curve == "rt":
            return cls(curve, values.min() / 1.5, values.max() * 1.5)
        if curve == "phi":
            return cls(curve, -0.005, min(1.0, max(0.3, 1.1 * values.max())))
        return cls(curve, -0.02, 1.02)

    def axis(self) -> Spec:
        unit = "ohm·m" if self.curve == "rt" else "v/v"
        return Axis(f"{named(self.curve)} ({unit})", (self.low, self.high), log=self.curve == "rt").spec()

    def limited_at(self, limits: Sequence[Limit]) -> list[float]:
        """The first few values of the cut-offs on this axis."""
        values = [limit.value for limit in limits if limit.cutoff.curve == self.curve]
        return [value for value in values if not isinstance(value, str)][:_MOST_LINES]

    def within(self, plugs: PlugRange) -> tuple[float, float]:
        """The plugs' range on this axis, or all of it for a curve that they say nothing of."""
        return {"phi": plugs.phi, "sw": plugs.sw}.get(self.curve) or (self.low, self.high)


def _cloud(points: Points, rows: np.ndarray, x: str, y: str, colour: str) -> Spec:
    wells, zones = points.well[rows].tolist(), points.zone[rows].tolist()
    places = zip(wells, zones, points.depth[rows].tolist(), strict=True)
    return {
        "x": numbers(points.curves[x][rows]),
        "y": numbers(points.curves[y][rows]),
        "mode": "markers",
        "marker": {"color": colour, "size": 3.5, "opacity": 0.6},
        "hovertext": [literal(well if math.isnan(depth) else f"{well} at {depth:,.2f}") for well, _, depth in places],
        "hoverinfo": "x+y+text",
        "customdata": list(zip(wells, zones, strict=True)),
    }


def _cutoff_lines(x: _Side, y: _Side, limits: Sequence[Limit]) -> list[Spec]:
    across, up = x.limited_at(limits), y.limited_at(limits)
    lines = [[(value, y.low), (value, y.high), (np.nan, np.nan)] for value in across]
    lines += [[(x.low, value), (x.high, value), (np.nan, np.nan)] for value in up]
    return [guide(np.concatenate(lines), c.RED, "dash")] if lines else []


def _plug_boxes(x: _Side, y: _Side, ranges: Sequence[PlugRange]) -> list[Spec]:
    boxes = []
    for plugs in ranges[:_MOST_LINES]:
        (left, right), (low, high) = x.within(plugs), y.within(plugs)
        boxes.append([(left, low), (right, low), (right, high), (left, high), (left, low), (np.nan, np.nan)])
    return [guide(np.concatenate(boxes), c.INK, "dot")] if boxes else []


def crossplots(
    points: Points, colours: Mapping[str | None, str], limits: Sequence[Limit], ranges: Sequence[PlugRange]
) -> Charts:
    """A chart for each pair of curves that the points have. Zones without a colour are grey, and lie underneath."""
    keys = [Key(zone_name(zone), colour, "points") for zone, colour in colours.items()]
    groups = [points.zone == zone for zone in colours]
    rest = np.array([zone not in colours for zone in points.zone], bool)
    if rest.any():
        keys.append(Key("other zones" if colours else "samples", _GREY, "points"))
        groups.append(rest)
    if limits:
        keys.append(_CUTOFFS)
    if ranges:
        keys.append(_PLUGS)
    charts = []
    for across, up in _PAIRS:
        known = np.isfinite(points.curves[across] + points.curves[up])
        if not known.any():
            continue
        x, y = (_Side.of(curve, points.curves[curve][known]) for curve in (across, up))
        clouds = [
            _cloud(points, known & rows, across, up, keys[k].colour) | {"meta": k} for k, rows in enumerate(groups)
        ]
        data = clouds[::-1]
        data += [line | {"meta": keys.index(_CUTOFFS)} for line in _cutoff_lines(x, y, limits)]
        data += [line | {"meta": keys.index(_PLUGS)} for line in _plug_boxes(x, y, ranges)]
        view = View("", data, layout(x.axis(), y.axis()))
        charts.append(Chart(f"{up}-against-{across}", f"{named(up)} against {named(across)}", [view]))
    return Charts(charts, keys)
