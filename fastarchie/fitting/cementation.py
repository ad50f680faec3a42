"""A porosity exponent that varies (Hassani-giv and Rahimi 2008): relations ranked on held-out plugs."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar

from ..errors import InputError, counted, listing, suggestion
from ..model.parameters import M_BOUNDS, RELATIONS
from ..physics.arrays import FloatArray
from ..physics.cementation import current_zone_indicator, porosity_exponent, tortuosity
from .core import CoreData
from .estimates import RESAMPLES, Estimate, Estimates, line, with_resamples

PLUGS, LINES, RANKING = "Plugs", "F = a/φ^m", "Relations for m"
CONSTANT = "constant"
_FOLDS = 64
_CAPTIONS = {
    PLUGS: "m takes a = 1. τ is tortuosity, and CZI the current zone indicator.",
    LINES: "R² is of ln F. Intervals resample plugs.",
    RANKING: "held_out is the RMS error in ln F on plugs that were left out of the fit, with a = 1 and m held from "
    f"{M_BOUNDS[0]:g} to {M_BOUNDS[1]:g}. A relation is chosen only if it beats a constant m by more than noise.",
}


@dataclass(frozen=True)
class _Form:
    """A fitted form: linear in all its coefficients once the first, which lies within `bounds`, is known."""

    names: tuple[str, ...]
    bounds: tuple[float, float]
    parts: Callable[[FloatArray, float], tuple[Any, list[Any]]]
    """m = offset + Σ coefficient·term."""

    def fit(self, x: FloatArray, m: FloatArray, weights: FloatArray) -> list[float]:
        root = np.sqrt(weights)

        def solve(first: float) -> tuple[float, FloatArray]:
            offset, terms = self.parts(x, first)
            design, target = np.column_stack([term * root for term in terms]), (m - offset) * root
            rest = np.linalg.lstsq(design, target)[0]
            return float(np.sum((design @ rest - target) ** 2)), rest

        if np.unique(x[weights > 0]).size <= len(self.names):
            return [math.nan] * len(self.names)
        first = minimize_scalar(lambda value: solve(value)[0], bounds=self.bounds, options={"xatol": 1e-7}).x
        return [first, *solve(first)[1]]


_FORMS = {
    "exponential": _Form(("p", "q"), (-20, 10), lambda x, p: (np.exp(p * x), [1.0])),
    "hyperbolic": _Form(("r", "p", "q"), (0, 1), lambda x, r: (0.0, [1.0, -1 / (x + r)])),
    "power": _Form(("exponent", "factor"), (-2, 2), lambda x, exponent: (0.0, [x**exponent])),
}


@dataclass(frozen=True)
class _Plugs:
    """One point a plug. Errors are in ln F = −m·ln φ, so an error in m weighs (ln φ)²."""

    inputs: Mapping[str, FloatArray]
    m: FloatArray

    @property
    def lever(self) -> FloatArray:
        return np.log(self.inputs["phi"]) ** 2

    def take(self, chosen: Any) -> "_Plugs":
        return _Plugs({name: values[chosen] for name, values in self.inputs.items()}, self.m[chosen])

    def input_of(self, relation: str) -> FloatArray | None:
        return self.inputs["phi"] if relation == CONSTANT else self.inputs.get(RELATIONS[relation].arguments[0])

    def fit(self, relation: str, weights: FloatArray) -> dict[str, float]:
        if relation == CONSTANT:
            return {"m": float(np.sum(weights * self.lever * self.m) / np.sum(weights * self.lever))}
        if (form := _FORMS.get(relation)) is None:
            return {}
        x = self.inputs[RELATIONS[relation].arguments[0]]
        return dict(zip(form.names, form.fit(x, self.m, weights * self.lever), strict=True))

    def predict(self, relation: str, values: Mapping[str, float]) -> FloatArray:
        if relation == CONSTANT:
            return np.full(self.m.size, values["m"])
        return np.clip(RELATIONS[relation].function(self.input_of(relation), **values), *M_BOUNDS)

    def held_out(self, relation: str) -> FloatArray:
        """Each plug's squared error, from a fit without it or, among many plugs, without its fold."""
        folds, predicted = np.arange(self.m.size) % _FOLDS, np.empty(self.m.size)
        for fold in range(folds.max() + 1):
            predicted[folds == fold] = self.predict(relation, self.fit(relation, 1.0 * (folds != fold)))[folds == fold]
        return self.lever * (predicted - self.m) ** 2


def _plugs_of(core: CoreData, curve: str | None, notes: list[str]) -> _Plugs:
    core._require_f("The porosity exponent")
    inputs = {"phi": core._plug_phi, "curve": core._plug_phi}
    for name, column in (("curve", curve), ("vug_share", "vug_share"), ("moldic_share", "moldic_share")):
        if column and (name == "curve" or core._column(column) is not None):
            values = inputs[name] = core._mean(core._numbers(column))
            if not (values > 0 if name == "curve" else (values >= 0) & (values <= 1)).all():
                notes.append(f"Some plugs have no usable {column}, so the relation that needs it is left out.")
                del inputs[name]
    return _Plugs(inputs, porosity_exponent(core._f, core._plug_phi))


def _outlying(plugs: _Plugs, limit: float) -> Any:
    """Plugs whose m is over `limit` robust standard deviations from a resistant line of m against φ."""
    from scipy.stats import theilslopes

    phi = plugs.inputs["phi"]
    thin = slice(None, None, 1 + phi.size // 1000)
    residual = plugs.m - (theilslopes(plugs.m[thin], phi[thin]).slope * phi if np.ptp(phi[thin]) else 0)
    distance = np.abs(residual - np.median(residual))
    return distance > limit * max(1.4826 * np.median(distance), 1e-6)


def _lines(plugs: _Plugs, labels: dict[str, Any], options: tuple[int, int]) -> list[Estimate]:
    x, units = -np.log(plugs.inputs["phi"]), np.arange(plugs.m.size)
    y, rows = plugs.m * x, []
    fits = {"free": lambda w: line(x, y, w), "1": lambda w: (plugs.fit(CONSTANT, w)["m"], 0.0)}
    for kind, fit in fits.items():
        found = with_resamples(lambda w, fit=fit: (np.exp((p := fit(w))[1]), p[0]), ["a", "m"], units, *options)  # type: ignore[misc]
        r2 = 1 - np.mean((y - np.log(found.values["a"]) - found.values["m"] * x) ** 2) / (y.var() or math.nan)
        values = {"plugs": int(x.size), **found.values, "r2": float(r2)}
        rows.append(Estimate(LINES, labels | {"a is": kind}, values, found.intervals(["a"]), found.remark))
    return rows


def _ranking(plugs: _Plugs, labels: dict[str, Any], wanted: str | None, options: tuple[int, int]) -> list[Estimate]:
    names = [CONSTANT, *(n for n, r in RELATIONS.items() if "m" in r.supplies or n in _FORMS)]
    squares = {name: plugs.held_out(name) for name in names if plugs.input_of(name) is not None}
    order = sorted((name for name in squares if np.isfinite(squares[name]).all()), key=lambda n: squares[n].mean())
    if wanted is not None and wanted not in order:
        raise InputError(f'The relation "{wanted}" cannot be fitted to these plugs. {suggestion(wanted, order)}')
    gap = squares[CONSTANT] - squares[order[0]]
    chosen = wanted or (order[0] if gap.mean() > 2 * gap.std(ddof=1) / math.sqrt(gap.size) else CONSTANT)
    rows = []
    for name in order:
        keys, ends = list(plugs.fit(name, np.ones(gap.size))), {}
        values = {"held_out": math.sqrt(squares[name].mean())}
        if keys:
            found = with_resamples(
                lambda w, name=name: [*plugs.fit(name, w).values()], keys, np.arange(gap.size), *options
            )  # type: ignore[misc]
            values, ends = values | found.values, found.intervals()
        rows.append(Estimate(RANKING, labels | {"relation": name}, values, ends, "chosen" * (name == chosen)))
    return rows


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
    """Each plug's m, a and m for all plugs or each group of `by`, and every relation for m against a constant one.

    `curve` is the column of the `power` form, by default porosity. `relation` is the one that goes into a model, by
    default the best. `outliers=3` drops, and lists, plugs whose m is over 3 robust standard deviations off trend.
    """
    if outliers is not None and not outliers > 0:
        raise InputError(f"outliers is {outliers!r}, but must be a number of standard deviations, such as 3.")
    rows, rules, points, notes = [], [], {}, list[str]()
    if by != "pressure" and (pressures := core._column("pressure")) is not None and len(set(pressures)) > 1:
        notes.append("Each plug's pressures were averaged. Fit by pressure to keep them apart.")
    for group, data in ({"": core} if by is None else core.groups(by)).items():
        plugs, labels, prefix = _plugs_of(data, curve, notes), {by or "group": group}, f"{by} {group}: " * bool(by)
        dropped = _outlying(plugs, outliers) if outliers and plugs.m.size > 4 else np.zeros(plugs.m.size, bool)
        rows += _plug_rows(data, labels, dropped)
        names, strange = np.array(data.plugs, object), (plugs.m < M_BOUNDS[0]) | (plugs.m > M_BOUNDS[1])
        notes += [f"{prefix}Dropped as outliers: plug {listing(names[dropped], 50)}."] * bool(dropped.any())
        notes += [f"{prefix}m is outside its bounds of 1 to 4 in plug {listing(names[strange])}."] * bool(strange.any())
        plugs = plugs.take(~dropped)
        if group is None or plugs.m.size < 3:
            notes.append(
                f"{prefix}{counted(plugs.m.size, 'plug')}, " + ("left out." if group is None else "too few to fit.")
            )
            continue
        with np.errstate(all="ignore"):
            ranking = _ranking(plugs, labels, relation, (resamples, seed))
            rows += _lines(plugs, labels, (resamples, seed)) + ranking
        chosen, points[group] = next(row for row in ranking if row.remark), (plugs.inputs["phi"], plugs.m)
        rules.append(({by: group} if by else {}, {"a": 1.0, "m": _setting(chosen, curve)}))
    if not rules:
        raise InputError(f"Too few plugs: a relation for m needs at least 3. {notes[-1]}")
    return Estimates(rows, list(dict.fromkeys(notes)), _CAPTIONS, rules, points)._announced()


def _plug_rows(core: CoreData, labels: dict[str, Any], dropped: Any) -> list[Estimate]:
    f, phi = core._f, core._plug_phi
    columns = {"phi": phi, "f": f, "m": porosity_exponent(f, phi), "tortuosity": tortuosity(f, phi)}
    columns["czi"] = current_zone_indicator(f, phi)
    return [
        Estimate(
            PLUGS,
            labels | {"plug": name},
            {n: float(v[k]) for n, v in columns.items()},
            {},
            "dropped" * int(dropped[k]),
        )
        for k, name in enumerate(core.plugs)
    ]


def _setting(row: Estimate, curve: str | None) -> Any:
    name, values = str(row.labels["relation"]), {key: value for key, value in row.values.items() if key != "held_out"}
    if name == CONSTANT:
        return values["m"]
    main = RELATIONS[name].arguments[0]
    source = {} if main == "phi" else {"curve": (curve or {"parameter": "phi"}) if main == "curve" else main}
    return {"relation": name, **source, **values}
