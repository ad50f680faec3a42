"""Figures of the smaller fits to core: resistivity index, a varying m, and sealed core."""

import math
from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .. import physics
from ..display import number
from ..errors import InputError, suggestion
from ..fitting import cementation, m_relations
from ..fitting import resistivity_index as index
from ..fitting.core import CoreData, by_plug
from ..fitting.estimates import Estimate, Estimates, Scatter, points_of, settings_of
from ..logfits import cored
from ..physics.arrays import FloatArray
from . import canvas as c

MOST_PANELS = 36
_CLASS_NAMES: dict[str | None, str] = {"czi_class": "CZI class", "rock_type": "rock type"}
_CLASSICS = ("shell", "borai")


def rows_of(estimates: Estimates, table: str, maker: str) -> dict[int, Estimate]:
    """The rows of one table, by their place among all rows."""
    rows = estimates.rows if isinstance(estimates, Estimates) else ()
    if found := {k: row for k, row in enumerate(rows) if row.table == table}:
        return found
    raise InputError(f"This figure takes what {maker} returned.")


def _group(row: Estimate) -> str:
    """The value of the column that the fit was made by, which is the first of a row's labels."""
    return next(iter(row.labels.values())) or ""


def _draw_index(
    ax: Axes, row: Estimate, sw: FloatArray, look: c.Stroke, *, label: str | None = None, width: float | None = None
) -> None:
    grid = np.geomspace(sw.min(), 1, 30)
    ri = grid ** -row["n"] if "n" in row.values else physics.fleury_ri(grid, n1=row["n1"], n2=row["n2"], c=row["c"])
    ax.plot(grid, ri, label=label, linewidth=width, **look)


def _exponents(row: Estimate) -> str:
    if "n" in row.values:
        return f"n = {row['n']:.2f}"
    return f"n1 = {row['n1']:.2f}, n2 = {row['n2']:.2f}, C = {row['c']:.2g}"


def resistivity_index(fitted: Estimates, *, ax: Axes | None = None) -> Figure:
    """RI against Sw for all plugs, with the curve of each cycle and group.

    fitted : what `fit_resistivity_index` returned.
    ax : matplotlib axes to draw into. By default a new figure is made.

    Returns the matplotlib figure.

    >>> import fastarchie as fa
    >>> from fastarchie import synthetic
    >>> fitted = fa.fit_resistivity_index(synthetic.core_study(3, 5), resamples=0)
    >>> resistivity_index(fitted).axes[0].get_title("left")
    'Resistivity index'
    """
    rows, ax = rows_of(fitted, index.POOLED, "fit_resistivity_index"), c.single(ax)
    steps = points_of(fitted, Scatter)
    for k, (place, row) in enumerate(rows.items()):
        sw, ri = steps[place]
        name = c.literal(f"{_group(row)} {row.labels['cycle']}", 28)
        c.points(ax, sw, ri, alpha=0.5, **c.symbol(k))
        _draw_index(ax, row, sw, c.stroke(k), label=f"{name}: {_exponents(row)}" if k < 8 else None)
    c.logarithmic(ax, "xy")
    c.headroom(ax, len(rows))
    return c.finish(ax, "Resistivity index", c.SW, "RI = Rt/Ro", legend="upper right")


def plug_resistivity_index(
    fitted: Estimates, *, plugs: str | Iterable[object] | None = None, ax: c.Target = None
) -> Figure:
    """RI against Sw with its fitted curves, a panel for each plug.

    fitted : what `fit_resistivity_index` returned.
    plugs : the names of the plugs to show. By default, the first 36.
    ax : matplotlib axes to divide, or one for each panel. By default a new figure is made.

    Returns the matplotlib figure.

    >>> import fastarchie as fa
    >>> from fastarchie import synthetic
    >>> fitted = fa.fit_resistivity_index(synthetic.core_study(3, 5), resamples=0)
    >>> len(plug_resistivity_index(fitted).axes)
    3
    """
    rows = rows_of(fitted, index.PLUGS, "fit_resistivity_index")
    steps = points_of(fitted, Scatter)
    own: dict[str, list[int]] = {}
    for place, row in rows.items():
        own.setdefault(str(row.labels["plug"]), []).append(place)
    names = [str(name) for name in ([plugs] if isinstance(plugs, str) else plugs or list(own)[:MOST_PANELS])]
    for name in set(names) - set(own):
        raise InputError(f'There is no plug "{name}" with steps below Sw = 1. {suggestion(name, own)}')
    cycles = list(dict.fromkeys(["drainage", *(str(row.labels["cycle"]) for row in rows.values())]))
    sw, ri = np.concatenate([steps[place] for name in names for place in own[name]], axis=1)
    columns = min(len(names), 6 if len(names) > 12 else 4)
    width = max(c.HALF[0], min(10.0, 2.5 * columns))
    height = 0.6 + math.ceil(len(names) / columns) * 1.6
    axes = c.panels(ax, len(names), (width, height), columns=columns, wspace=0.06, hspace=0.06, margins={"top": 0.14})
    for k, (name, panel) in enumerate(zip(names, axes, strict=True)):
        for line, place in enumerate(own[name]):
            row, kind = rows[place], cycles.index(str(rows[place].labels["cycle"]))
            panel.plot(*steps[place], linestyle="", markersize=2.5, **c.symbol(kind))
            _draw_index(panel, row, steps[place].x, c.stroke(kind), width=0.9)
            text = _exponents(row) if "n" in row.values else "curved"
            if len(cycles) > 1:
                text = f"{c.literal(cycles[kind], 12)}, {text}"
            panel.text(0.03, 0.04 + 0.08 * line, text, color=c.colour(kind), fontsize=6.5, transform=panel.transAxes)
        c.logarithmic(panel, "xy", 6)
        panel.set(xlim=(sw.min() * 0.85, 1.15), ylim=(min(ri.min(), 1) * 0.75, ri.max() * 1.4))
        c.note(panel, c.literal(name, 18), "upper right")
        panel.set_xlabel("Sw (v/v)", fontsize=c.TEXT)
        panel.set_ylabel("RI", fontsize=c.TEXT)
        panel.xaxis.set_visible(k + columns >= len(names))
        panel.yaxis.set_visible(k % columns == 0)
    return c.figure_of(axes[0])


def _relation(row: Estimate, phi: FloatArray, by_porosity: bool) -> FloatArray | None:
    """The m that a ranked relation gives, or None if it depends on something other than φ."""
    name, values = str(row.labels["relation"]), {key: v for key, v in row.values.items() if key != "held_out"}
    variable = m_relations.input_name(name)
    if variable != "phi" and not (variable == "curve" and by_porosity):
        return None
    return m_relations.predict(name, phi, values)


def _by_porosity(fitted: Estimates) -> bool:
    """Whether the power form is known to be one of porosity, which only a model's setting records."""
    return all(
        isinstance(m := own["m"], dict) and m.get("curve") == {"parameter": "phi"} for own in settings_of(fitted)
    )


def porosity_exponent(fitted: Estimates, *, ax: Axes | None = None) -> Figure:
    """Each plug's m against φ.

    The lines are the chosen relation, the best other, a constant m, Shell's and Borai's; with groups, the chosen ones.

    fitted : what `fit_cementation` returned.
    ax : matplotlib axes to draw into. By default a new figure is made.

    Returns the matplotlib figure.

    >>> import fastarchie as fa
    >>> from fastarchie import synthetic
    >>> fitted = fa.fit_cementation(synthetic.core_study(8, 3), resamples=0)
    >>> porosity_exponent(fitted).axes[0].get_title("left")
    'Porosity exponent'
    """
    ranking, ax = rows_of(fitted, cementation.RANKING, "fit_cementation").values(), c.single(ax)
    plugs = points_of(fitted, Scatter)
    grouped = len(plugs) > 1
    for k, (group, (phi, m)) in enumerate(plugs.items()):
        grid = np.linspace(phi.min(), phi.max(), 80)
        own = sorted((row for row in ranking if _group(row) == group), key=lambda row: not row.remark)
        curves = [(row, line) for row in own if (line := _relation(row, grid, _by_porosity(fitted))) is not None]
        if grouped:
            chosen = next(row for row in ranking if _group(row) == group and row.remark).labels["relation"]
            c.points(ax, phi, m, label=f"{c.literal(group, 20)}: {chosen}" if k < 10 else None, **c.symbol(k))
            if curves[0][0].remark:
                ax.plot(grid, curves[0][1], linewidth=1.3, **c.stroke(k))
            continue
        c.points(ax, phi, m, color=c.INK)
        wanted = {m_relations.CONSTANT, *_CLASSICS, *(row.labels["relation"] for row, _ in curves[:2])}
        for j, (row, values) in enumerate(pair for pair in curves if pair[0].labels["relation"] in wanted):
            name = f"{row.labels['relation']}, chosen" if row.remark else row.labels["relation"]
            label = f"{name} ({number(row['held_out'])})"
            ax.plot(grid, values, linewidth=2.0 if row.remark else 1.1, label=label, **c.stroke(j))
    every = np.concatenate([m for _, m in plugs.values()])
    margin = 0.1 + 0.15 * np.ptp(every)
    ax.set_ylim(every.min() - margin, every.max() + 2 * margin)
    return c.finish(ax, "Porosity exponent", c.PHI, "m, with a = 1", legend="best")


def porosity_exponent_histogram(core: CoreData, *, by: str | None = None, ax: Axes | None = None) -> Figure:
    """How the plugs' m is distributed.

    core : what `read_core` returned.
    by : a column to stack the bars by, such as `rock_type` or `czi_class`.
    ax : matplotlib axes to draw into. By default a new figure is made.

    Returns the matplotlib figure.

    >>> import fastarchie as fa
    >>> from fastarchie import synthetic
    >>> porosity_exponent_histogram(synthetic.core_study(8, 3)).axes[0].get_ylabel()
    'Plugs'
    """
    groups = {None: core} if by is None else core.groups(by)
    classes = {
        name or "none": physics.porosity_exponent(by_plug(own).f, by_plug(own).phi) for name, own in groups.items()
    }
    classes = {name: m[np.isfinite(m)] for name, m in classes.items() if np.isfinite(m).any()}
    if not classes:
        raise c.NoDataError("No plug was measured at Sw = 1, so there is no m to plot.")
    names = sorted(classes, key=lambda name: (len(name), name))
    every, ax = np.concatenate(list(classes.values())), c.single(ax)
    edges = MaxNLocator(int(np.clip(2 * math.sqrt(every.size), 6, 30))).tick_values(
        every.min() - 1e-3, every.max() + 1e-3
    )
    bottom = np.zeros(len(edges) - 1)
    for k, name in enumerate(names):
        counts = np.histogram(classes[name], edges)[0]
        label = f"{c.literal(name, 20)} (mean {np.mean(classes[name]):.2f})"
        key = label if len(names) > 1 and k < 10 else None
        ax.bar(
            edges[:-1], counts, np.diff(edges), bottom, label=key, color=c.colour(k), edgecolor="white", align="edge"
        )
        bottom += counts
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set_ylim(0, bottom.max() * (1.1 + 0.07 * min(len(names), 10)))
    title = f"m by {c.literal(_CLASS_NAMES.get(by, by), 24)}" if len(names) > 1 else "m"
    return c.finish(ax, title, "m, with a = 1", "Plugs", legend="best")


def is_corrected(sealed: Estimates) -> bool:
    """Whether the Sw that `fit_sealed_core` used had its lost fluid restored."""
    return any(row.labels["sw"] == "corrected" for row in rows_of(sealed, cored.REGRESSION, "fit_sealed_core").values())


def _unit_square(ax: Axes) -> None:
    ax.set(xlim=(-0.02, 1.02), ylim=(-0.02, 1.02))


def sealed_saturations(sealed: Estimates, *, ax: Axes | None = None) -> Figure:
    """Measured So against Sw, with the line that gives the shares of fluid kept.

    sealed : what `fit_sealed_core` returned.
    ax : matplotlib axes to draw into. By default a new figure is made.

    Returns the matplotlib figure.

    >>> import fastarchie as fa
    >>> from fastarchie import synthetic
    >>> from pathlib import Path
    >>> synthetic.write_field(Path("."), wells=1)
    >>> synthetic.write_laboratory(Path("."))
    >>> sealed = fa.fit_sealed_core("synthetic-sealed-core.csv", "logs", shift="0.6 m", resamples=0)
    >>> sealed_saturations(sealed).axes[0].get_title("left")
    'Sealed core'
    """
    rows_of(sealed, cored.REGRESSION, "fit_sealed_core")
    plugs = cored.sealed_plugs(sealed)
    so, sw = plugs.so, plugs.sw
    if np.isnan(so).all():
        raise c.NoDataError("The sealed core has no So.")
    ax = c.single(ax)
    c.points(ax, sw, so, color=c.BLUE)
    ax.plot([0, 1], [1, 0], color=c.GREY, linestyle="--", linewidth=1, label="nothing lost: So + Sw = 1")
    for row in (row for row in sealed.rows if row.table == cored.LOSS):
        label = f"ηw = {number(row['eta_w'])}, ηo = {number(row['eta_o'])}, r = {number(row['r'])}"
        ax.plot([0, row["eta_w"]], [row["eta_o"], 0], color=c.RED, label=label)
    _unit_square(ax)
    return c.finish(ax, "Sealed core", "Measured Sw (v/v)", "Measured So (v/v)", legend="upper right")


def corrected_saturation(sealed: Estimates, *, ax: Axes | None = None) -> Figure:
    """Sealed core's saturations with the lost fluid restored, against those measured.

    sealed : what `fit_sealed_core` returned.
    ax : matplotlib axes to draw into. By default a new figure is made.

    Returns the matplotlib figure.

    >>> import fastarchie as fa
    >>> from fastarchie import synthetic
    >>> from pathlib import Path
    >>> synthetic.write_field(Path("."), wells=1)
    >>> synthetic.write_laboratory(Path("."))
    >>> sealed = fa.fit_sealed_core("synthetic-sealed-core.csv", "logs", shift="0.6 m", resamples=0)
    >>> corrected_saturation(sealed).axes[0].get_title("left")
    'Lost fluid restored'
    """
    if not is_corrected(sealed):
        raise c.NoDataError("The sealed core was not corrected for lost fluid.")
    data = cored.sealed_plugs(sealed)
    ax = c.single(ax)
    c.points(ax, data.sw, data.used_sw, label="water", **c.symbol(0))
    c.points(ax, data.so, 1 - data.used_sw, label="oil", **c.symbol(1))
    ax.plot([0, 1], [0, 1], color=c.GREY, linestyle="--", linewidth=1, label="unchanged")
    _unit_square(ax)
    return c.finish(ax, "Lost fluid restored", "Measured saturation (v/v)", "Corrected (v/v)", legend="lower right")
