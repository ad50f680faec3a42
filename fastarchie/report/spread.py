"""Porosity and Rt by well, side by side, so that a bad well stands out."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import listing
from ..physics.arrays import FloatArray
from . import canvas as c
from .answer import zone_name
from .charts import Axis, Chart, Charts, Spec, View, layout, literal, numbers
from .sampling import ALL_ZONES, Sampled

_FEWEST_WELLS, _MOST_NAMED = 4, 40
_DEVIATIONS = 4.0
_MEDIAN = 2


@dataclass(frozen=True)
class _Quantity:
    """`least_gap` is the least distance from the other wells that can stand out, in decades if `log`."""

    title: str
    axis: str
    log: bool
    least_gap: float


_QUANTITIES = {
    "phi": _Quantity("Porosity by well", "φ (v/v)", False, 0.05),
    "rt": _Quantity("Rt by well", "Rt (ohm·m)", True, math.log10(5)),
}


def standing_out(curve: str, spreads: Mapping[str, FloatArray]) -> list[str]:
    """The wells whose median is far from that of the others, the farthest first.

    Far is over four robust standard deviations of the wells' medians, and over 0.05 in porosity or five times in Rt.
    """
    if len(spreads) < _FEWEST_WELLS:
        return []
    quantity = _QUANTITIES[curve]
    medians = np.array([levels[_MEDIAN] for levels in spreads.values()])
    if quantity.log:
        medians = np.log10(medians)
    gaps = np.abs(medians - np.median(medians))
    limit = max(_DEVIATIONS * 1.4826 * np.median(gaps), quantity.least_gap)
    names = list(spreads)
    return [names[k] for k in np.argsort(-gaps, kind="stable") if gaps[k] > limit]


def _bars(places: np.ndarray, low: FloatArray, high: FloatArray, colour: str, width: float) -> Spec:
    breaks = np.full(places.size, np.nan)
    x = np.column_stack([places, places, breaks])
    y = np.column_stack([low, high, breaks])
    line = {"color": colour, "width": width}
    return {"x": numbers(x), "y": numbers(y), "mode": "lines", "line": line, "hoverinfo": "skip"}


def _view(curve: str, zone: str | None, spreads: Mapping[str, FloatArray]) -> View:
    quantity = _QUANTITIES[curve]
    names = np.array(sorted(spreads, key=lambda name: spreads[name][_MEDIAN]), object)
    levels = np.array([spreads[name] for name in names])
    odd = standing_out(curve, spreads)
    is_odd = np.isin(names, np.array(odd, object))
    width = float(np.clip(300 / names.size, 1, 22))
    data = []
    for rows, dark, light in ((~is_odd, c.BLUE, c.SKY), (is_odd, c.RED, "#F0B48A")):
        places = np.flatnonzero(rows)
        p5, p25, median, p75, p95 = levels[rows].T
        data += [
            _bars(places, p5, p95, light if width > 2 else f"{light}55", 1.5),
            _bars(places, p25, p75, light, width),
        ]
        medians: Spec = {"x": places.tolist(), "y": numbers(median), "mode": "markers", "hoverinfo": "y+text"}
        medians["marker"] = {"color": dark, "size": 7 if width > 2 or rows is is_odd else 3}
        medians["hovertext"] = [literal(name) for name in names[rows]]
        medians["customdata"] = [(name, zone) for name in names[rows]]
        data.append(medians)
    span = (-0.6 - names.size / 100, names.size * 1.01 - 0.4)
    x = Axis(f"{names.size:,} wells, in order of their median", span).spec()
    x |= {"showgrid": False, "showticklabels": False}
    below = 30
    if names.size <= _MOST_NAMED:
        x |= {"title": "", "showticklabels": True, "tickvals": list(range(names.size))}
        x |= {"ticktext": [literal(name, 20) for name in names], "tickangle": -45}
        below = 24 + 5 * min(max(map(len, names)), 20)
    ends = (levels.min() / 1.5, levels.max() * 1.5) if quantity.log else None
    y = Axis(quantity.axis, ends, log=quantity.log).spec()
    caption = f"Standing out, in red: {listing(odd, 8)}." if odd else "No well stands out."
    if len(spreads) < _FEWEST_WELLS:
        caption = "There are too few wells for one to stand out."
    return View("all zones" if zone == ALL_ZONES else zone_name(zone), data, layout(x, y, below=below), caption)


def spread_charts(sampled: Sampled, zones: Sequence[str | None]) -> Charts:
    """A chart for porosity and one for Rt, each with a view of each of `zones`."""
    charts = []
    for curve, quantity in _QUANTITIES.items():
        own = {zone: sampled.spreads[curve, zone] for zone in zones if (curve, zone) in sampled.spreads}
        if own:
            views = [_view(curve, zone, spreads) for zone, spreads in own.items()]
            is_wide = max(map(len, own.values())) > 12
            charts.append(Chart(f"{curve}-by-well", quantity.title, views, is_wide))
    return Charts(charts)
