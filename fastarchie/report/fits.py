"""Figures of Archie's parameters from core: the fits, their errors and their uncertainty."""

import itertools
from typing import cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from mpl_toolkits.mplot3d import Axes3D

from ..display import number
from ..errors import InputError, suggestion
from ..fitting.bootstrap import NAMES, Bootstrap
from ..fitting.compare import Comparison, Entry
from ..fitting.core import by_plug
from ..fitting.fit import ERRORS, Fit, plug_columns
from ..physics.arrays import FloatArray
from . import canvas as c

Fitted = Fit | Bootstrap | Comparison
_MOST_DRAWS, _MOST_PLUGS = 3000, 40
_MEASURES = {
    "Relative error in Sw (%)": (100, ("ea", "erms", "s", "emin", "emax")),
    "RMS error in Sw (v/v)": (1, ("rms_sw", "held_out")),
}


def _all_entries(fitted: Fitted) -> list[Entry]:
    if isinstance(fitted, Comparison):
        return list(fitted.entries)
    if isinstance(fitted, Bootstrap):
        return [Entry(None, fitted.fit, fitted, {name: fitted.interval(name) for name in NAMES}, True)]
    if isinstance(fitted, Fit):
        return [Entry(None, fitted, None, {}, True)]
    raise InputError(f"This figure takes what fit, bootstrap or compare returned, not a {type(fitted).__name__}.")


def _entries(fitted: Fitted, group: str | None) -> list[Entry]:
    """One group's fits."""
    entries = _all_entries(fitted)
    if found := [entry for entry in entries if entry.group == group]:
        return found
    if entries[0].group is None:
        raise InputError(f'group is "{group}", but the fit has no groups.')
    raise InputError(f"Name a group of the fit. {suggestion(group, (str(entry.group) for entry in entries))}")


def _chosen(fitted: Fitted, group: str | None) -> Entry:
    """One group's recommended fit."""
    return next(entry for entry in _entries(fitted, group) if entry.chosen)


def _require_steps(fit: Fit) -> None:
    if np.isnan(fit.n):
        raise c.NoDataError("This figure needs measurements below Sw = 1, and the core has formation factors alone.")


def _stepped(fitted: Fitted, group: str | None) -> list[Fit]:
    fits = [entry.fit for entry in _entries(fitted, group)]
    _require_steps(fits[0])
    return fits


def formation_factor(fitted: Fitted, *, ax: Axes | None = None) -> Figure:
    """F against φ, with each method's line, or with each group's recommended line.

    fitted : what `fit`, `bootstrap` or `compare` returned.
    ax : matplotlib axes to draw into. By default a new figure is made.

    Returns the matplotlib figure.

    >>> import fastarchie as fa
    >>> from fastarchie import synthetic
    >>> fitted = fa.fit(synthetic.core_study(8, 6))
    >>> formation_factor(fitted).axes[0].get_title("left")
    'Formation factor'
    """
    entries = [entry for entry in _all_entries(fitted) if entry.chosen or entry.group is None]
    if all(np.isnan(by_plug(entry.fit.core).f).all() for entry in entries):
        raise c.NoDataError("No plug was measured at Sw = 1, so there is no formation factor to plot.")
    ax = c.single(ax)
    for k, entry in enumerate(entries):
        fit, phi = entry.fit, by_plug(entry.fit.core).phi
        if entry.group is not None:
            c.points(ax, phi, by_plug(fit.core).f, **c.symbol(k))
        elif entry.chosen:
            c.points(ax, phi, by_plug(fit.core).f, color=c.INK)
        name = fit.method if entry.group is None else c.literal(entry.group, 20)
        ends = np.array([phi.min() * 0.93, min(phi.max() * 1.07, 1)])
        label = f"{name}: a = {number(fit.a)}, m = {number(fit.m)}" if k < 10 else None
        ax.plot(ends, fit.a / ends**fit.m, linewidth=1.3, label=label, **c.stroke(k))
    c.logarithmic(ax, "xy")
    c.headroom(ax, len(entries) - 1)
    return c.finish(ax, "Formation factor", c.PHI, "F = Ro/Rw", legend="upper right")


def archie_plane(fitted: Fitted, *, group: str | None = None, ax: Axes | None = None) -> Figure:
    """Rt/Rw over φ and Sw on three logarithmic axes, where Archie's equation is a plane.

    fitted : what `fit`, `bootstrap` or `compare` returned.
    group : which group to show, if the fit was made `by` a column.
    ax : matplotlib axes to draw into. By default a new figure is made.

    Returns the matplotlib figure.

    >>> import fastarchie as fa
    >>> from fastarchie import synthetic
    >>> fitted = fa.fit(synthetic.core_study(8, 6))
    >>> archie_plane(fitted).axes[0].get_title("left")
    'The cape plane'
    """
    fit = _chosen(fitted, group).fit
    _require_steps(fit)
    core = fit.core
    space = cast(Axes3D, c.panels(ax, 1, c.HALF, projection="3d", margins={"left": 0.2, "bottom": 0.2})[0])
    logs = np.log10([core.phi, core.sw, core.rt / core.rw])
    x, y = np.meshgrid(*(np.linspace(values.min() - 0.02, values.max() + 0.02, 7) for values in logs[:2]))
    z = np.log10(fit.a) - fit.m * x - fit.n * y
    space.plot_surface(x, y, z, color=c.SKY, alpha=0.2, edgecolor=c.BLUE, linewidth=0.3, shade=False)
    above = logs[2] >= np.log10(fit.a) - fit.m * logs[0] - fit.n * logs[1]
    for k, (side, label) in enumerate(((~above, "below the plane"), (above, "above it"))):
        space.plot(
            *logs[:, side], linestyle="", markersize=2.2, label=label, rasterized=len(core) > 1000, **c.symbol(k)
        )
    titles = ("φ (v/v)", "Sw (v/v)", "Rt/Rw")
    for axis, values, title in zip((space.xaxis, space.yaxis, space.zaxis), (x, y, z), titles, strict=True):
        ticks = c.round_values(10 ** values.min(), 10 ** values.max(), 6)
        axis.set_ticks(np.log10(ticks), [c.tick_text(tick) for tick in ticks])
        axis.set_label_text(title, fontsize=c.TEXT)
        axis.labelpad = -2
    space.tick_params(pad=-1)
    space.tick_params(axis="z", pad=4)
    space.zaxis.labelpad = 8
    space.view_init(elev=18, azim=25)
    space.legend(loc="upper right", fontsize=c.SMALL, frameon=False)
    space.set_title(f"The {fit.method} plane", fontsize=c.TEXT + 0.5, loc="left", fontweight="bold")
    return c.figure_of(space)


def _by_method(fits: list[Fit], ax: c.Target) -> list[Axes]:
    return c.panels(ax, len(fits), (10.0, 2.8) if len(fits) > 1 else c.HALF, wspace=0.2)


def _finish_panel(axes: list[Axes], panel: Axes, title: str, x: str, y: str, legend: c.LegendPlace) -> None:
    """Label one of several panels. Only the first has the title and the legend."""
    if panel is axes[0]:
        c.finish(panel, title, x, y, legend=legend)
    else:
        c.finish(panel, "", x, y)


def calculated_saturation(fitted: Fitted, *, group: str | None = None, ax: c.Target = None) -> Figure:
    """Calculated against measured Sw, a panel for each method. Nothing is clipped at 1.

    fitted : what `fit`, `bootstrap` or `compare` returned.
    group : which group to show, if the fit was made `by` a column.
    ax : matplotlib axes to divide, or one for each panel. By default a new figure is made.

    Returns the matplotlib figure.

    >>> import fastarchie as fa
    >>> from fastarchie import synthetic
    >>> fitted = fa.fit(synthetic.core_study(8, 6))
    >>> calculated_saturation(fitted).axes[0].get_title("left")
    'cape'
    """
    fits = _stepped(fitted, group)
    axes, end = _by_method(fits, ax), 1.05 * max(1, *(fit.predict().max() for fit in fits))
    for k, (fit, panel) in enumerate(zip(fits, axes, strict=True)):
        c.points(panel, fit.core.sw, fit.predict(), color=c.colour(k))
        panel.plot([0, end], [0, end], color=c.INK, linewidth=0.8)
        panel.set(xlim=(0, 1.05), ylim=(0, end))
        c.note(panel, f"R = {number(fit.errors['r'], 4)}\nRMS = {number(fit.errors['rms_sw'], 4)}")
        c.finish(panel, fit.method, "Measured Sw (v/v)", "" if k else "Calculated Sw (v/v)")
    return c.figure_of(axes[0])


def relative_error(fitted: Fitted, *, group: str | None = None, ax: c.Target = None) -> Figure:
    """The relative error in Sw against measured Sw, a panel for each method.

    fitted : what `fit`, `bootstrap` or `compare` returned.
    group : which group to show, if the fit was made `by` a column.
    ax : matplotlib axes to divide, or one for each panel. By default a new figure is made.

    Returns the matplotlib figure.

    >>> import fastarchie as fa
    >>> from fastarchie import synthetic
    >>> fitted = fa.fit(synthetic.core_study(8, 6))
    >>> relative_error(fitted).axes[0].get_title("left")
    'cape'
    """
    fits = _stepped(fitted, group)
    errors = [100 * (fit.predict() / fit.core.sw - 1) for fit in fits]
    axes, end = _by_method(fits, ax), 1.1 * max(np.abs(errors).max(), 0.1)
    for k, (fit, panel) in enumerate(zip(fits, axes, strict=True)):
        c.points(panel, fit.core.sw, errors[k], color=c.colour(k))
        panel.axhline(0, color=c.INK, linewidth=0.8)
        panel.set(xlim=(0, 1.05), ylim=(-end, end))
        c.finish(panel, fit.method, "Measured Sw (v/v)", "" if k else "Calculated less measured (%)")
    return c.figure_of(axes[0])


def error_measures(fitted: Fitted, *, group: str | None = None, ax: c.Target = None) -> Figure:
    """Each method's errors as bars: the relative ones, and the RMS on fitted and on held-out plugs.

    fitted : what `fit`, `bootstrap` or `compare` returned.
    group : which group to show, if the fit was made `by` a column.
    ax : matplotlib axes to divide, or one for each panel. By default a new figure is made.

    Returns the matplotlib figure.

    >>> import fastarchie as fa
    >>> from fastarchie import synthetic
    >>> fitted = fa.fit(synthetic.core_study(8, 6))
    >>> error_measures(fitted).axes[0].get_title("left")
    'Errors by method'
    """
    fits = _stepped(fitted, group)
    axes, width = c.panels(ax, 2, c.FULL, width_ratios=[1.6, 1], wspace=0.2), 0.84 / len(fits)
    for panel, (title, (scale, names)) in zip(axes, _MEASURES.items(), strict=True):
        for k, fit in enumerate(fits):
            places = np.arange(len(names)) + (k - (len(fits) - 1) / 2) * width
            heights = [scale * fit.errors[name] for name in names]
            bars = panel.bar(places, heights, 0.92 * width, color=c.colour(k), label=fit.method)
            panel.bar_label(bars, [number(h, 1) if scale > 1 else number(h, 4) for h in heights], fontsize=6)
        panel.set_xticks(range(len(names)), [ERRORS[name] for name in names])
        panel.margins(y=0.12)
        _finish_panel(axes, panel, "Errors by method", "", title, "upper left")
        panel.grid(False, axis="x")
    return c.figure_of(axes[0])


def _free(fit: Fit) -> list[str]:
    return [name for name in NAMES if np.isfinite(getattr(fit, name)) and not (name == "a" and fit.fixed_a)]


def _mark_fit(ax: Axes, x: float, y: float) -> None:
    ax.plot(x, y, color=c.RED, marker="o", markersize=4, label="fit and 95% intervals", zorder=3)


def joint_draws(fitted: Bootstrap | Comparison, *, group: str | None = None, ax: c.Target = None) -> Figure:
    """The resamples of each pair of a, m and n, with the fit and its 95% intervals. A lone m gets a histogram.

    fitted : what `bootstrap` or `compare` returned.
    group : which group to show, if the fit was made `by` a column.
    ax : matplotlib axes to divide, or one for each panel. By default a new figure is made.

    Returns the matplotlib figure.

    >>> import fastarchie as fa
    >>> from fastarchie import synthetic
    >>> fitted = fa.bootstrap(synthetic.core_study(8, 6), resamples=300)
    >>> joint_draws(fitted).axes[0].get_title("left")
    'Draws of the cape fit'
    """
    entry = _chosen(fitted, group)
    if entry.bootstrap is None:
        raise c.NoDataError("The fit has no draws. Use bootstrap, or compare with resamples.")
    fit, draws = entry.fit, dict(zip(NAMES, entry.bootstrap.draws.T, strict=True))
    pairs = list(itertools.combinations(_free(fit), 2))
    axes = c.panels(ax, len(pairs) or 1, c.FULL if len(pairs) > 1 else c.HALF, wspace=0.27)
    title = f"Draws of the {fit.method} fit"
    if not pairs:
        counts = np.asarray(axes[0].hist(draws["m"], 40, range=_span(draws["m"]), color=c.SKY)[0])
        axes[0].plot(entry.intervals["m"], [counts.max() / 2] * 2, color=c.RED)
        _mark_fit(axes[0], fit.m, counts.max() / 2)
        return c.finish(axes[0], title, "m", "Resamples", legend="upper right")
    for panel, (across, up) in zip(axes, pairs, strict=True):
        x, y = getattr(fit, across), getattr(fit, up)
        c.points(panel, draws[across][:_MOST_DRAWS], draws[up][:_MOST_DRAWS], color=c.BLUE, alpha=0.25)
        panel.plot(entry.intervals[across], [y, y], [x, x], entry.intervals[up], color=c.RED, linewidth=1.2)
        _mark_fit(panel, x, y)
        if across == "a":
            c.logarithmic(panel, "x", 7)
        _finish_panel(axes, panel, title, across, up, "upper right")
    return c.figure_of(axes[0])


def _span(values: FloatArray) -> tuple[float, float]:
    return values.min() - 1e-3, values.max() + 1e-3


def plug_influence(fitted: Fitted, *, group: str | None = None, ax: c.Target = None) -> Figure:
    """How far a, m and n move when each plug is left out. Of many plugs, the 40 that move them most.

    fitted : what `fit`, `bootstrap` or `compare` returned.
    group : which group to show, if the fit was made `by` a column.
    ax : matplotlib axes to divide, or one for each panel. By default a new figure is made.

    Returns the matplotlib figure.

    >>> import fastarchie as fa
    >>> from fastarchie import synthetic
    >>> fitted = fa.fit(synthetic.core_study(8, 6))
    >>> [panel.get_ylabel() for panel in plug_influence(fitted).axes]
    ['Δa', 'Δm', 'Δn']
    """
    fit = _chosen(fitted, group).fit
    plugs, names = plug_columns(fit), _free(fit)
    influences = {"a": plugs.a_influence, "m": plugs.m_influence, "n": plugs.n_influence}
    moves = np.array([influences[name] for name in names])
    if not np.isfinite(moves).any():
        raise c.NoDataError("There are too few plugs to leave one out.")
    sizes = np.abs(np.nan_to_num(moves))
    sway = (sizes / (sizes.max(axis=1, keepdims=True) + 1e-300)).max(axis=0)
    shown = np.sort(np.argsort(-sway)[:_MOST_PLUGS])
    outlying = np.array(plugs.outlying)[shown]
    labels = [c.literal(plugs.plug[k], 14) for k in shown]
    margins = {"left": 0.8, "bottom": 0.2 + c.room_for(labels)}
    axes = c.panels(ax, len(names), (10.0, 1.3 + 1.1 * len(names)), columns=1, margins=margins, hspace=0.12)
    title = f"Change in the {fit.method} fit without each plug"
    if shown.size < sway.size:
        title += f": the {shown.size} largest of {sway.size:,}"
    for panel, name, values in zip(axes, names, moves[:, shown], strict=True):
        panel.bar(np.flatnonzero(~outlying), values[~outlying], color=c.BLUE)
        if outlying.any():
            panel.bar(np.flatnonzero(outlying), values[outlying], color=c.ORANGE, hatch="///", label="outlying")
        panel.axhline(0, color=c.INK, linewidth=0.8)
        panel.set(xticks=[], xlim=(-0.7, shown.size - 0.3))
        _finish_panel(axes, panel, title, "", f"Δ{name}", "best")
    axes[-1].set_xticks(range(shown.size), labels, rotation=90)
    axes[-1].set_xlabel("Plug left out", fontsize=c.TEXT)
    return c.figure_of(axes[0])
