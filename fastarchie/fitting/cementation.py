"""A porosity exponent that varies (Hassani-giv and Rahimi 2008): relations ranked on held-out plugs."""

import functools
import math
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import InputError, counted, listing, suggestion
from ..kernels.arrays import Mask
from ..model.beds import PlugRange
from ..model.draws import Draws, Making
from ..model.parameters import M_BOUNDS
from ..model.update import Rule
from ..physics.arrays import FloatArray, quiet
from ..physics.cementation import current_zone_indicator, porosity_exponent, tortuosity
from .core import CoreData, by_plug, check_core, column_numbers, find_column
from .estimates import RESAMPLES, Estimate, Estimates, Labels, Scatter, announced, power_law
from .intervals import MIN_UNITS
from .m_relations import CANDIDATES, CONSTANT, FORMS, FREE_A, Plugs, input_name
from .resample import Resampled, Resampling, check_resampling, shuffled, with_resamples

PLUGS, LINES, RANKING = "Plugs", "F = a/φ^m", "Relations for m"
_CAPTIONS = {
    PLUGS: "m takes a = 1. tortuosity is √(F·φ), and czi the current zone indicator.",
    LINES: "R² is of ln F. Intervals resample plugs.",
    RANKING: f"held_out is the RMS error in ln F on plugs that were left out of the fit. {FREE_A} is one m with its "
    f"own a; the others take a = 1 and hold m from {M_BOUNDS[0]:g} to {M_BOUNDS[1]:g}. The first is chosen only if "
    "it beats a constant m by more than noise.",
}


def _plugs_of(core: CoreData, curve: str | None, notes: list[str]) -> Plugs:
    per_plug = by_plug(core)
    per_plug.require_f("The porosity exponent")
    inputs = {"phi": per_plug.phi, "curve": per_plug.phi}
    for name, column in (("curve", curve), ("vug_share", "vug_share"), ("moldic_share", "moldic_share")):
        if column and (name == "curve" or find_column(core, column) is not None):
            values = inputs[name] = per_plug.mean(column_numbers(core, column))
            if not (values > 0 if name == "curve" else (values >= 0) & (values <= 1)).all():
                notes.append(f"Some plugs have no usable {column}, so the relation that needs it is left out.")
                del inputs[name]
    return Plugs(inputs, porosity_exponent(per_plug.f, per_plug.phi))


def _outlying(plugs: Plugs, limit: float) -> Mask:
    """Plugs whose m is over `limit` robust standard deviations from a resistant line of m against φ."""
    from scipy.stats import theilslopes

    phi = plugs.inputs["phi"]
    thin = slice(None, None, 1 + phi.size // 1000)
    residual = plugs.m - (theilslopes(plugs.m[thin], phi[thin]).slope * phi if np.ptp(phi[thin]) else 0)
    distance = np.abs(residual - np.median(residual))
    return distance > limit * max(1.4826 * np.median(distance), 1e-6)


def formation_lines(
    phi: FloatArray, f: FloatArray, labels: Labels, resampling: tuple[int, int]
) -> Iterator[tuple[Estimate, Resampled]]:
    """F = a/φ^m through one point a plug: with a free, and then with a = 1."""
    x = -np.log(phi)
    y = np.log(f)
    fits: dict[str, Callable[[FloatArray], tuple[float, float]]] = {
        "free": functools.partial(power_law, x, y),
        "1": lambda w: (1.0, float(np.sum(w * x * y) / np.sum(w * x * x))),
    }
    for kind, fit in fits.items():
        found = with_resamples(fit, ["a", "m"], np.arange(x.size), *resampling)
        r2 = 1 - np.mean((y - np.log(found.values["a"]) - found.values["m"] * x) ** 2) / (y.var() or math.nan)
        values = {"plugs": int(x.size), **found.values, "r2": float(r2)}
        remark = "porosity does not vary, so a cannot be free" if math.isnan(values["m"]) else found.remark
        yield Estimate(LINES, labels | {"a is": kind}, values, found.intervals(["a"]), remark), found


def _beats(squares: Mapping[str, FloatArray], name: str, rival: str) -> bool:
    """Whether one relation's held-out errors are less than another's by two standard errors."""
    gap = squares[rival] - squares[name]
    return bool(gap.mean() > max(2 * gap.std(ddof=1) / math.sqrt(gap.size), 1e-12))


@dataclass(frozen=True)
class _Ranking:
    """The relations that some plugs allow, in order of their error on held-out plugs, and the one for a model."""

    squares: dict[str, FloatArray]
    found: dict[str, Resampled]
    chosen: str

    @classmethod
    @quiet
    def of(cls, plugs: Plugs, wanted: str | None, resampling: Resampling) -> "_Ranking":
        tried = {name: plugs.held_out(name) for name in CANDIDATES if input_name(name) in plugs.inputs}
        order = sorted((name for name in tried if np.isfinite(tried[name]).all()), key=lambda name: tried[name].mean())
        if wanted is not None and wanted not in order:
            needs = "more plugs of different porosity" if wanted in tried else f"a column {input_name(wanted)}"
            raise InputError(f'The relation "{wanted}" cannot be fitted to these plugs: it needs {needs}.')
        if FREE_A in order and not plugs.fit(FREE_A, np.ones(plugs.m.size))["m"] > 0 and wanted != FREE_A:
            order.remove(FREE_A)
        chosen = wanted or (order[0] if _beats(tried, order[0], CONSTANT) else CONSTANT)
        found = {name: plugs.resampled(name, resampling) for name in order}
        return cls({name: tried[name] for name in order}, found, chosen)

    def rows(self, labels: Labels) -> Iterator[Estimate]:
        for name, found in self.found.items():
            ends = found.intervals(["a"])
            if name in FORMS and ends:  # widening can carry an interval past the range that was searched
                first = FORMS[name].names[0]
                low, high = np.clip(ends[first], *FORMS[name].bounds).tolist()
                ends[first] = (low, high)
            values = {"held_out": math.sqrt(self.squares[name].mean()), **found.values}
            yield Estimate(RANKING, labels | {"relation": name}, values, ends, "chosen" if name == self.chosen else "")

    def caveats(self) -> Iterator[str]:
        """Where the choice is less than it seems."""
        name = self.chosen
        varies = self.chosen not in (CONSTANT, FREE_A)
        if varies and FREE_A in self.squares and not _beats(self.squares, name, FREE_A):
            yield f"{name} does no better than {FREE_A} beyond noise, so these plugs do not show that m varies."
        if name in FORMS and self.found[name].values[FORMS[name].names[0]] in FORMS[name].bounds:
            yield f"{FORMS[name].names[0]} of {name} ends on its bound, so the form does not suit these plugs well."


def _settings(
    plugs: Plugs, ranking: _Ranking, curve: str | None, resampling: Resampling, stream: int
) -> dict[str, object]:
    """a and m for a model, with their draws."""
    name, found = ranking.chosen, ranking.found[ranking.chosen]
    if name in (CONSTANT, FREE_A):
        centre = {"a": 1.0} | found.values
        settings: dict[str, object] = dict(centre)
    else:
        main = input_name(name)
        source: dict[str, object] = {}
        if main == "curve":
            source["curve"] = curve or {"parameter": "phi"}
        elif main != "phi":
            source["curve"] = main
        centre = {"a": 1.0} | {f"m.{key}": value for key, value in found.values.items()}
        settings = {"a": 1.0, "m": {"relation": name, **source, **found.values}}
    if columns := plugs.draws(name, found, resampling):
        phi = plugs.inputs["phi"]
        origin: Making = {"method": "cementation", "plugs": phi.size, "seed": resampling.seed}
        span = PlugRange((float(phi.min()), float(phi.max())))
        settings["draws"] = Draws(shuffled(columns, resampling.seed, stream), centre, origin=origin, plug_range=span)
    return settings


def fit_cementation(
    core: CoreData,
    *,
    by: str | None = None,
    curve: str | None = None,
    relation: str | None = None,
    outliers: float | None = None,
    resamples: int = RESAMPLES,
    seed: int = 0,
) -> Estimates:
    """Each plug's m, and every relation for m against a constant one, ranked on held-out plugs.

    core : the measurements, from `read_core`. Porosity and F are enough.
    by : a column to fit each group of, such as a rock type.
    curve : the column that the `power` form is of, by default porosity.
    relation : the one that goes into a model, by default the best.
    outliers : drops, and lists, plugs whose m is over so many robust standard deviations off the trend, such as 3.
    resamples, seed : how many resamples of plugs give the 95% intervals and the draws, and their seed.

    Returns rows for the plugs, for F = a/φ^m, and for the relations. A model takes the chosen one and its draws.

    >>> phi = np.linspace(0.05, 0.3, 12)
    >>> core = CoreData(plug=range(12), phi=phi, sw=1, rt=phi ** -(np.exp(3 * phi) + 0.8), rw=1)
    >>> [row.labels["relation"] for row in fit_cementation(core, resamples=0).rows if row.remark == "chosen"]
    ['exponential']
    """
    check_core(core)
    resampling = check_resampling(resamples, seed, 0)
    if outliers is not None and not outliers > 0:
        raise InputError(f"outliers is {outliers!r}, but must be a number of standard deviations, such as 3.")
    if relation is not None and relation not in CANDIDATES:
        raise InputError(f'There is no relation "{relation}" for m. {suggestion(relation, CANDIDATES)}')
    rows: list[Estimate] = []
    rules: list[Rule] = []
    points: dict[Hashable, Scatter] = {}
    notes: list[str] = []
    caption = [_CAPTIONS[RANKING]]
    if by != "pressure" and (pressures := find_column(core, "pressure")) is not None and len(set(pressures)) > 1:
        notes.append("Each plug's pressures were averaged. Fit by pressure to keep them apart.")

    for group, data in ({"": core} if by is None else core.groups(by)).items():
        plugs = _plugs_of(data, curve, notes)
        labels = {by or "group": group}
        prefix = f"{by} {group}: " if by else ""
        dropped = _outlying(plugs, outliers) if outliers and plugs.m.size > 4 else np.zeros(plugs.m.size, bool)
        rows += _plug_rows(data, labels, dropped)
        notes += [prefix + doubt for doubt in _doubts(data.plugs, plugs.m, dropped)]
        plugs = plugs.take(~dropped)
        if group is None:
            notes.append(f"Left out for lack of a {by}: {counted(plugs.m.size, 'plug')}.")
            continue
        if plugs.m.size < MIN_UNITS:
            notes.append(f"{prefix}{counted(plugs.m.size, 'plug')}, too few to fit.")
            continue
        phi = plugs.inputs["phi"]
        ranking = _Ranking.of(plugs, relation, resampling)
        with np.errstate(all="ignore"):
            rows += [row for row, _ in formation_lines(phi, phi**-plugs.m, labels, resampling)]
        rows += ranking.rows(labels)
        caption += [prefix + caveat for caveat in ranking.caveats()]
        points[group] = Scatter(phi, plugs.m)
        rules.append(Rule({by: group} if by else {}, _settings(plugs, ranking, curve, resampling, len(rules))))
    if not rules:
        raise InputError(f"Too few plugs: a relation for m needs at least {MIN_UNITS}. {notes[-1]}")
    captions = _CAPTIONS | {RANKING: " ".join(caption)}
    return announced(rows, list(dict.fromkeys(notes)), captions, rules, points=points)


def _doubts(names: Sequence[str], m: FloatArray, dropped: Mask) -> Iterator[str]:
    low, high = M_BOUNDS
    if dropped.any():
        yield f"Dropped as outliers: plug {listing((names[k] for k in np.flatnonzero(dropped).tolist()), 50)}."
    if (strange := ((m < low) | (m > high)) & ~dropped).any():
        plugs = listing(f"{names[k]} ({m[k]:.2f})" for k in np.flatnonzero(strange).tolist())
        yield f"m is outside its bounds of {low:g} to {high:g} in plug {plugs}. Check F and porosity, or exclude them."


def _plug_rows(core: CoreData, labels: Labels, dropped: Mask) -> Iterator[Estimate]:
    per_plug = by_plug(core)
    f, phi = per_plug.f, per_plug.phi
    columns = {"phi": phi, "f": f, "m": porosity_exponent(f, phi), "tortuosity": tortuosity(f, phi)}
    columns["czi"] = current_zone_indicator(f, phi)
    for k, plug in enumerate(core.plugs):
        values = {name: float(column[k]) for name, column in columns.items()}
        yield Estimate(PLUGS, labels | {"plug": plug}, values, {}, "dropped" if dropped[k] else "")
