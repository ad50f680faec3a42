"""Curved resistivity index (Fleury et al. 2004), for drainage and imbibition apart."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares
from scipy.special import fdtrc

from ..errors import InputError, counted, listing
from ..io.core_tables import factorize
from ..physics.arrays import FloatArray
from .core import FULL, CoreData
from .estimates import RESAMPLES, Estimate, Estimates, Rule, with_resamples

MIN_STEPS = 5
PLUGS, POOLED, INVERSE = "Resistivity index of each plug", "Resistivity index", "Polynomial inverse"
_BOUNDS = ([0.2, 0.05, -16.0], [40.0, 12.0, 4.0])
_CAPTIONS = {
    PLUGS: "Intervals resample the plug's steps.",
    POOLED: "RI = Sw^−n1·(1 + C)/(1 + C·Sw^−n2). Plain Archie (n) is kept unless the curve fits better at the 1% "
    "level, departs from it by over 5% and, given three plugs, predicts held-out plugs better. rms is in ln RI.",
    INVERSE: "Sw = exp(Σ Ai·ln(RI)^i), for other software, from RI = 1 up to ri_max. error is its greatest in Sw.",
}


def _log_ri(p: Any, u: FloatArray) -> FloatArray:
    """ln RI at u = −ln Sw, with p = (n1, n2, ln C)."""
    return p[0] * u + np.logaddexp(0, p[2]) - np.logaddexp(0, p[2] + p[1] * u)


@dataclass(frozen=True)
class _Steps:
    """Steps below Sw = 1: u = −ln Sw, y = ln RI, and the unit that each is resampled with."""

    u: FloatArray
    y: FloatArray
    units: NDArray[np.intp]

    def archie(self, weights: FloatArray) -> float:
        return (weights * self.u * self.y).sum() / (weights * self.u**2).sum()

    def curve(self, weights: FloatArray, start: Any) -> Any:
        root, u = np.sqrt(weights), self.u

        def slopes(p: Any) -> FloatArray:
            share = 1 / (1 + np.exp(-p[2] - p[1] * u))
            return np.column_stack([u, -u * share, 1 / (1 + np.exp(-p[2])) - share]) * root[:, None]

        return least_squares(lambda p: root * (_log_ri(p, u) - self.y), start, slopes, _BOUNDS, max_nfev=400)

    def supported_curve(self, pooled: bool) -> Any:
        """The curve's parameters if the data call for it, and else None."""
        ones = np.ones(self.u.size)
        n = self.archie(ones)
        starts = [(np.clip(n + 0.3, 0.3, 39), n2, log_c) for n2 in (1.0, 2.5) for log_c in (-4.0, -1.5)]
        best = min((self.curve(ones, start) for start in starts), key=lambda found: found.cost)
        straight, curved, freedom = np.sum((self.y - n * self.u) ** 2), 2 * best.cost + 1e-30, self.u.size - 3
        chance = fdtrc(2, freedom, max(straight - curved, 0) / 2 / (curved / freedom))
        if not best.success or chance > 0.01 or np.abs(_log_ri(best.x, self.u) - n * self.u).max() < math.log(1.05):
            return None
        folds, gain = np.unique(self.units, return_inverse=True)[1] % 10, 0.0
        for fold in range(folds.max() + 1) if pooled else ():
            rest, u, y = (folds != fold).astype(float), self.u[folds == fold], self.y[folds == fold]
            gain += np.sum((y - self.archie(rest) * u) ** 2 - (y - _log_ri(self.curve(rest, best.x).x, u)) ** 2)
        return best.x if gain >= 0 else None


def _cycles(core: CoreData, notes: list[str]) -> NDArray[np.object_]:
    """Each row's cycle: from its column, or else from a plug's Sw falling and then rising again."""
    if (column := core._column("cycle")) is not None:
        codes, labels = factorize(column)
        kinds = ["imbibition" if "imb" in (text or "").lower() or text in ("I", "i") else text for text in labels]
        kinds = ["drainage" if not text or "drain" in text.lower() or text in ("D", "d") else text for text in kinds]
        return np.array(kinds, object)[codes]
    cycles, turned = np.full(len(core), "drainage", object), []
    order = np.argsort(core._codes, kind="stable")
    for name, rows in zip(core.plugs, np.split(order, np.cumsum(np.bincount(core._codes))[:-1]), strict=False):
        rows = rows[core.sw[rows] < FULL]
        steps, turn = np.diff(core.sw[rows]), core.sw[rows].argmin() if rows.size else 0
        if 3 <= turn <= rows.size - 4 and (steps[:turn] < 0).all() and (steps[turn:] > 0).all():
            cycles[rows[turn + 1 :]] = "imbibition"
            turned.append(name)
    if turned:
        notes.append(f"Sw falls and then rises in plug {listing(turned)}, and the rise was taken as imbibition.")
    return cycles


def _fit(table: str, labels: dict[str, Any], sw: FloatArray, ri: FloatArray, plugs: Any, options: Any) -> Estimate:
    pooled = np.unique(plugs).size >= 3
    steps = _Steps(-np.log(sw), np.log(ri), plugs if pooled else np.arange(sw.size))
    enough = np.unique(sw).size >= MIN_STEPS
    if (best := steps.supported_curve(pooled) if enough else None) is None:
        found = with_resamples(lambda weights: [steps.archie(weights)], ["n"], steps.units, *options)
        fitted, remark = found.values["n"] * steps.u, "Archie" if enough else "Archie: too few points for a curve"
    else:

        def estimate(weights: FloatArray) -> list[float]:
            again = steps.curve(weights, best)
            usable = again.success and np.count_nonzero(weights) > 3
            return [again.x[0], again.x[1], math.exp(again.x[2])] if usable else [math.nan] * 3

        found = with_resamples(estimate, ["n1", "n2", "c"], steps.units, *options)
        fitted, remark = _log_ri(best, steps.u), ", ".join(filter(None, ["curved", found.remark]))
    values = {"steps": int(sw.size), **found.values, "rms": float(np.sqrt(np.mean((fitted - steps.y) ** 2)))}
    return Estimate(table, labels, values, found.intervals(["c", "n2"]), remark)


def _inverse(row: Estimate, least_sw: float) -> Estimate:
    """The paper's four-term inverse, over the measured range or as far as the curve rises."""
    u = np.linspace(0, -math.log(least_sw), 200)
    y = _log_ri((row["n1"], row["n2"], math.log(row["c"])), u)
    u, y = u[: max(y.argmax() + 1, 5)], y[: max(y.argmax() + 1, 5)]
    powers = y[:, None] ** np.arange(1, 5)
    terms = np.linalg.lstsq(powers, -u)[0]
    values = {f"A{k}": float(term) for k, term in enumerate(terms, 1)} | {"ri_max": math.exp(y[-1])}
    error = float(np.abs(np.exp(powers @ terms) - np.exp(-u)).max())
    return Estimate(INVERSE, row.labels, values | {"error": error}, {}, "the curve turns" * (u.size < 200))


def fit_resistivity_index(
    core: CoreData,
    *,
    by: str | None = None,
    flooded: Mapping[str, Any] | None = None,
    resamples: int = RESAMPLES,
    seed: int = 0,
) -> Estimates:
    """Fit Fleury's curve, or plain Archie where that will do, to each plug and to all plugs or each group of `by`.

    In a model, drainage applies everywhere and imbibition where `flooded` says, as in `{"zone": "Swept"}`. By
    default that is where the logs have a column `cycle` that reads "imbibition".
    """
    core._require_f("The resistivity index")
    notes: list[str] = []
    cycles, ri, below = _cycles(core, notes), core._ri, core.sw < FULL
    if np.unique(core.sw[below]).size < MIN_STEPS:
        raise InputError(
            f"Too few points for a curve: the core has {counted(np.unique(core.sw[below]).size, 'saturation')} below "
            f"1, and n1, n2 and C need at least {MIN_STEPS}. Use fit for a plain n."
        )
    groups = np.full(len(core), "", object) if by is None else core._named(by)
    rows, inverses, points, rules = [], [], {}, list[Rule]()
    for table, name, names in ((PLUGS, "plug", core.plug), (POOLED, by or "group", groups)):
        codes, pairs = factorize(np.fromiter(zip(names, cycles, strict=True), object, len(core)))
        for k, (group, cycle) in sorted(
            enumerate(pairs), key=lambda pair: (pair[1][1] != "drainage") * (table == POOLED)
        ):
            chosen = below & (codes == k)
            if group is None or not chosen.any():
                continue
            options = (resamples if table == POOLED or len(core.plugs) <= 40 else 0, seed)
            row = _fit(table, {name: group, "cycle": cycle}, core.sw[chosen], ri[chosen], core._codes[chosen], options)
            points[len(rows)] = (core.sw[chosen], ri[chosen])
            rows.append(row)
            if table == POOLED:
                inverses += [_inverse(row, core.sw[chosen].min())] if "c" in row.values else []
                where = {} if cycle == "drainage" else dict(flooded or {"cycle": cycle})
                rules.append((({by: group} if by else {}) | where, _setting(row)))
    return Estimates(rows + inverses, notes, _CAPTIONS, rules, points)._announced()


def _setting(row: Estimate) -> dict[str, Any]:
    if "n" in row.values:
        return {"n": row["n"]}
    return {"ri": {"relation": "fleury", "n1": row["n1"], "n2": row["n2"], "c": row["c"]}}
