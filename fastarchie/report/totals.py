"""Figures of a field's totals."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..errors import InputError, suggestion
from ..physics import units
from ..results.sheets import NO_ZONE, unit_of
from . import canvas as c
from .answer import by_volume
from .wells import Run, as_results

_MOST_ZONES = 15


def _rows(ax: Axes | None, names: Sequence[str]) -> Axes:
    """Axes with a labelled row for each name."""
    labels = [c.literal(name, 22) for name in names]
    panel = c.single(ax, (c.HALF[0], max(2.4, 1.1 + 0.26 * len(names))), left=c.room_for(labels))
    panel.set_yticks(range(len(labels)), labels)
    return panel


def zone_totals(results: Run, *, ax: Axes | None = None) -> Figure:
    """Hydrocarbon pore thickness by zone, summed over wells, with P90 to P10 where there are draws.

    results : a results folder, or what `recompute` returned.
    ax : matplotlib axes to draw into. By default a new figure is made.

    Returns the matplotlib figure.

    >>> import fastarchie as fa
    >>> from fastarchie import synthetic
    >>> from pathlib import Path
    >>> synthetic.write_field(Path("."), wells=1, rows=200)
    >>> results = fa.recompute("logs", fa.Model(**synthetic.TRUTH), "results")
    >>> zone_totals(results).axes[0].get_title("left")
    'Zones'
    """
    results = as_results(results)
    paying = [row for row in by_volume(results.zones) if row["hcpt"] > 0]
    if not paying:
        raise c.NoDataError("The results have no summary, or no zone with pay.")
    rows = paying[:_MOST_ZONES]
    ax, places = _rows(ax, [row["zone"] or NO_ZONE for row in rows]), np.arange(len(rows))
    best, low, middle, high = (
        units.from_metres(np.array([row.get(name, np.nan) for row in rows]), unit_of(results))
        for name in ("hcpt", "hcpt_p90", "hcpt_p50", "hcpt_p10")
    )
    ax.barh(places, best, 0.6, color=c.SKY, label="hcpt")
    if np.isfinite(middle).any():
        reach = np.abs([middle - low, high - middle])
        label = "P90, P50, P10"
        ax.errorbar(
            middle, places, xerr=reach, label=label, fmt="o", color=c.INK, markersize=2.5, capsize=4, linewidth=1
        )
    ax.set_ylim(len(rows) + 0.3, -0.6)
    title = "Zones" if len(rows) == len(paying) else f"The {len(rows)} largest of {len(paying):,} zones"
    return c.finish(ax, title, f"hcpt, summed over wells ({unit_of(results)})", "", legend="lower right")


def tornado(results: Run, *, zone: str | None = None, ax: Axes | None = None) -> Figure:
    """How far each uncertain input alone moves a zone's hydrocarbon pore thickness.

    results : a results folder, or what `recompute` returned.
    zone : the zone's name. By default, the one with the most hydrocarbon.
    ax : matplotlib axes to draw into. By default a new figure is made.

    Returns the matplotlib figure.

    >>> import fastarchie as fa
    >>> from fastarchie import synthetic
    >>> from pathlib import Path
    >>> synthetic.write_field(Path("."), wells=1, rows=200)
    >>> results = fa.recompute("logs", fa.Model(**synthetic.TRUTH, uncertainty={"rw": {"relative": 0.1}}), "results")
    >>> [label.get_text() for label in tornado(results).axes[0].get_yticklabels()]
    ['rw']
    """
    results = as_results(results)
    if not results.tornado:
        raise c.NoDataError("The results have no tornado, which needs pay, and draws or [uncertainty] in the model.")
    zone = zone or max(results.tornado, key=lambda row: row["hcpt"])["zone"] or NO_ZONE
    if not (rows := [row for row in results.tornado if (row["zone"] or NO_ZONE) == zone]):
        known = (row["zone"] or NO_ZONE for row in results.tornado)
        raise InputError(f'There is no tornado for zone "{zone}". {suggestion(zone, known)}')
    low, best, high = units.from_metres(
        np.array([[r[k] for r in rows] for k in ("low", "hcpt", "high")]), unit_of(results)
    )
    ax, places = _rows(ax, [row["driver"] for row in rows]), np.arange(len(rows))
    for ends, colour in ((low, c.ORANGE), (high, c.BLUE)):
        bars = ax.barh(places, ends - best, 0.6, best, color=colour)
        ax.bar_label(bars, [f"{change:+z.1%}" for change in ends / best - 1], fontsize=c.SMALL, padding=2)
    reach = 1.4 * max(np.abs([low - best, high - best]).max(), 1e-3 * best[0])
    ax.axvline(best[0], color=c.INK, linewidth=0.8)
    ax.set(xlim=(best[0] - reach, best[0] + reach), ylim=(len(rows) - 0.4, -0.6))
    ax.locator_params(axis="x", nbins=6)
    ax.ticklabel_format(axis="x", useOffset=False)
    return c.finish(ax, f"Tornado: {c.literal(zone, 26)}", f"hcpt, summed over wells ({unit_of(results)})", "")
