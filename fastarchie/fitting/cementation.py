"""A porosity exponent that varies (Hassani-giv and Rahimi 2008): relations ranked on held-out plugs."""

import functools
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError, counted, listing, suggestion
from ..model.parameters import M_BOUNDS, RELATIONS
from ..physics.arrays import FloatArray
from ..physics.cementation import current_zone_indicator, porosity_exponent, tortuosity
from .core import CoreData, check_core
from .estimates import RESAMPLES, Estimate, Estimates, Rule, power_law
from .resample import Resampled, with_resamples

PLUGS, LINES, RANKING = "Plugs", "F = a/φ^m", "Relations for m"
CONSTANT = "constant"
_FOLDS = 64
_CAPTIONS = {
    PLUGS: "m takes a = 1. tortuosity is √(F·φ), and czi the current zone indicator.",
    LINES: "R² is of ln F. Intervals resample plugs.",
    RANKING: "held_out is the RMS error in ln F on plugs that were left out of the fit, with a = 1 and m held from "
    f"{M_BOUNDS[0]:g} to {M_BOUNDS[1]:g}. A relation is chosen only if it beats a constant m by more than noise.",
}


@dataclass(frozen=True)
class _Form:
    """A fitted form: linear in all its coefficients once the first, which lies within `bounds`, is known."""

    names: tuple[str, ...]
    bounds: tuple[float, float]
    parts: Callable[[FloatArray, FloatArray], tuple[Any, list[Any]]]
    """m = offset + Σ coefficient·term."""

    def fit(self, x: FloatArray, m: FloatArray, weights: FloatArray) -> list[float]:
        """Search ever finer grids of the first coefficient, since the misfit can have more than one minimum."""
        drawn = weights > 0
        x, m, root = x[drawn], m[drawn], np.sqrt(weights[drawn])
        if np.unique(x).size <= len(self.names):
            return [math.nan] * len(self.names)
        low, high = self.bounds
        for _ in range(5):
            grid = np.linspace(low, high, 25)
            offset, terms = self.parts(x, grid[:, None])
            roots = np.broadcast_to(root, (grid.size, x.size))
            design, target = np.stack([term * roots for term in terms], axis=1), ((m - offset) * roots)[..., None]
            try:
                rest = np.linalg.solve(design @ design.swapaxes(1, 2), design @ target)
            except np.linalg.LinAlgError:
                return [math.nan] * len(self.names)
            best = int(np.sum((design.swapaxes(1, 2) @ rest - target) ** 2, axis=(1, 2)).argmin())
            low, high = grid[max(best - 1, 0)], grid[min(best + 1, grid.size - 1)]
        return [float(grid[best]), *rest[best, :, 0].tolist()]


_FORMS = {
    "exponential": _Form(("p", "q"), (-20, 10), lambda x, p: (np.exp(p * x), [1.0])),
    "hyperbolic": _Form(("r", "p", "q"), (0, 1), lambda x, r: (0.0, [1.0, -1 / (x + r)])),
    "power": _Form(("exponent", "factor"), (-2, 2), lambda x, exponent: (0.0, [x**exponent])),
}


_CANDIDATES = (CONSTANT, *(name for name, relation in RELATIONS.items() if "m" in relation.supplies or name in _FORMS))


def _input_name(relation: str) -> str:
    return "phi" if relation == CONSTANT else RELATIONS[relation].arguments[0]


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
        return self.inputs.get(_input_name(relation))

    def fit(self, relation: str, weights: FloatArray) -> dict[str, float]:
        if relation == CONSTANT:
            return {"m": float(np.sum(weights * self.lever * self.m) / np.sum(weights * self.lever))}
        if (form := _FORMS.get(relation)) is None:
            return {}
        x = self.inputs[_input_name(relation)]
        return dict(zip(form.names, form.fit(x, self.m, weights * self.lever), strict=True))

    def coefficients(self, relation: str, weights: FloatArray) -> list[float]:
        return list(self.fit(relation, weights).values())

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


def formation_lines(
    phi: FloatArray, f: FloatArray, labels: dict[str, Any], options: tuple[int, int]
) -> Iterator[tuple[Estimate, Resampled]]:
    """F = a/φ^m through one point a plug: with a free, and then with a = 1."""
    x, y = -np.log(phi), np.log(f)
    fits: dict[str, Callable[[FloatArray], Any]] = {
        "free": functools.partial(power_law, x, y),
        "1": lambda w: (1.0, np.sum(w * x * y) / np.sum(w * x * x)),
    }
    for kind, fit in fits.items():
        found = with_resamples(fit, ["a", "m"], np.arange(x.size), *options)
        r2 = 1 - np.mean((y - np.log(found.values["a"]) - found.values["m"] * x) ** 2) / (y.var() or math.nan)
        values = {"plugs": int(x.size), **found.values, "r2": float(r2)}
        remark = "porosity does not vary, so a cannot be free" if math.isnan(values["m"]) else found.remark
        yield Estimate(LINES, labels | {"a is": kind}, values, found.intervals(["a"]), remark), found


def _ranking(plugs: _Plugs, labels: dict[str, Any], wanted: str | None, options: tuple[int, int]) -> list[Estimate]:
    squares = {name: plugs.held_out(name) for name in _CANDIDATES if plugs.input_of(name) is not None}
    order = sorted((name for name in squares if np.isfinite(squares[name]).all()), key=lambda n: squares[n].mean())
    if wanted is not None and wanted not in order:
        needs = "more plugs of different porosity" if wanted in squares else f"a column {_input_name(wanted)}"
        raise InputError(f'The relation "{wanted}" cannot be fitted to these plugs: it needs {needs}.')
    gap = squares[CONSTANT] - squares[order[0]]
    clearly_better = gap.mean() > max(2 * gap.std(ddof=1) / math.sqrt(gap.size), 1e-12)
    chosen, rows = wanted or (order[0] if clearly_better else CONSTANT), []
    for name in order:
        values, ends = {"held_out": math.sqrt(squares[name].mean())}, {}
        if keys := list(plugs.fit(name, np.ones(gap.size))):
            found = with_resamples(functools.partial(plugs.coefficients, name), keys, np.arange(gap.size), *options)
            values, ends = values | found.values, found.intervals()
        if name in _FORMS and ends:  # widening can carry an interval past the range that was searched
            low, high = np.clip(ends[keys[0]], *_FORMS[name].bounds).tolist()
            ends[keys[0]] = (low, high)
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
    check_core(core)
    if outliers is not None and not outliers > 0:
        raise InputError(f"outliers is {outliers!r}, but must be a number of standard deviations, such as 3.")
    if relation is not None and relation not in _CANDIDATES:
        raise InputError(f'There is no relation "{relation}" for m. {suggestion(relation, _CANDIDATES)}')
    rows, rules, points, notes = list[Estimate](), list[Rule](), {}, list[str]()
    if by != "pressure" and (pressures := core._column("pressure")) is not None and len(set(pressures)) > 1:
        notes.append("Each plug's pressures were averaged. Fit by pressure to keep them apart.")
    for group, data in ({"": core} if by is None else core.groups(by)).items():
        plugs, labels, prefix = _plugs_of(data, curve, notes), {by or "group": group}, f"{by} {group}: " * bool(by)
        dropped = _outlying(plugs, outliers) if outliers and plugs.m.size > 4 else np.zeros(plugs.m.size, bool)
        rows += _plug_rows(data, labels, dropped)
        notes += [prefix + doubt for doubt in _doubts(np.array(data.plugs, object), plugs.m, dropped)]
        plugs = plugs.take(~dropped)
        if group is None:
            notes.append(f"Left out for lack of a {by}: {counted(plugs.m.size, 'plug')}.")
            continue
        if plugs.m.size < 3:
            notes.append(f"{prefix}{counted(plugs.m.size, 'plug')}, too few to fit.")
            continue
        phi = plugs.inputs["phi"]
        with np.errstate(all="ignore"):
            ranking = _ranking(plugs, labels, relation, (resamples, seed))
            rows += [row for row, _ in formation_lines(phi, phi**-plugs.m, labels, (resamples, seed))] + ranking
        chosen, points[group] = next(row for row in ranking if row.remark), (phi, plugs.m)
        rules.append(({by: group} if by else {}, {"a": 1.0, "m": _setting(chosen, curve)}))
    if not rules:
        raise InputError(f"Too few plugs: a relation for m needs at least 3. {notes[-1]}")
    return Estimates(rows, list(dict.fromkeys(notes)), _CAPTIONS, rules, points)._announced()


def _doubts(names: Any, m: FloatArray, dropped: Any) -> Iterator[str]:
    low, high = M_BOUNDS
    if dropped.any():
        yield f"Dropped as outliers: plug {listing(names[dropped], 50)}."
    if (strange := ((m < low) | (m > high)) & ~dropped).any():
        plugs = listing(f"{name} ({value:.2f})" for name, value in zip(names[strange], m[strange], strict=True))
        yield f"m is outside its bounds of {low:g} to {high:g} in plug {plugs}. Check F and porosity, or exclude them."


def _plug_rows(core: CoreData, labels: dict[str, Any], dropped: Any) -> Iterator[Estimate]:
    f, phi = core._f, core._plug_phi
    columns = {"phi": phi, "f": f, "m": porosity_exponent(f, phi), "tortuosity": tortuosity(f, phi)}
    columns["czi"] = current_zone_indicator(f, phi)
    for k, plug in enumerate(core.plugs):
        values = {name: float(column[k]) for name, column in columns.items()}
        yield Estimate(PLUGS, labels | {"plug": plug}, values, {}, "dropped" if dropped[k] else "")


def _setting(row: Estimate, curve: str | None) -> Any:
    name, values = str(row.labels["relation"]), {key: value for key, value in row.values.items() if key != "held_out"}
    if name == CONSTANT:
        return values["m"]
    main = _input_name(name)
    source = {} if main == "phi" else {"curve": (curve or {"parameter": "phi"}) if main == "curve" else main}
    return {"relation": name, **source, **values}
