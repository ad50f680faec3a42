"""Curved resistivity index (Fleury et al. 2004), for drainage and imbibition apart."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares, leastsq
from scipy.special import expit, fdtrc

from ..errors import InputError, counted, listing
from ..io.core_tables import factorize
from ..physics.arrays import FloatArray
from .core import FULL, CoreData
from .estimates import RESAMPLES, Estimate, Estimates, Rule, line, remarks
from .resample import with_resamples

MIN_STEPS = 5
PLUGS, POOLED, INVERSE = "Resistivity index of each plug", "Resistivity index", "Polynomial inverse"
DRAINAGE, IMBIBITION = "drainage", "imbibition"
_BOUNDS = np.array([[0.2, 0.1, -12.0], [40.0, 5.0, 0.0]])
"""Of n1, n2 and ln C. C is the second path's conductance over the first's at Sw = 1. Where it exceeds 1, or n2 is
large, the bend shrinks to a kink beside Sw = 1, which describes an error in Ro and not the rock."""
_VISIBLE, _POOR = math.log(1.05), 0.1
_MOST_PLUGS = 40
"""Above this many, single plugs get no intervals."""
_CAPTIONS = {
    PLUGS: "Intervals resample the plug's steps, and take its Ro as exact.",
    POOLED: "RI = Sw^−n1·(1 + C)/(1 + C·Sw^−n2), with C up to 1 and n2 up to 5. Plain Archie (n) is kept unless the "
    "curve fits better than any straight line at the 1% level, departs from that line by over 5% and, given three "
    "plugs, predicts held-out plugs better. rms is in ln RI.",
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

    def curve(self, weights: FloatArray, start: Any) -> FloatArray:
        """The least-squares (n1, n2, ln C) within their bounds, or NaN."""
        root, u = np.sqrt(weights), self.u

        def misfit(p: Any) -> FloatArray:
            return root * (_log_ri(p, u) - self.y)

        def slopes(p: Any) -> FloatArray:
            share = expit(p[2] + p[1] * u)
            return np.column_stack([u, -u * share, expit(p[2]) - share]) * root[:, None]

        if np.unique(u[weights > 0]).size < 3:
            return np.full(3, np.nan)
        # The solver without bounds is ten times faster, and most answers lie within them anyway.
        with np.errstate(all="ignore"):  # it also works out a covariance, which may overflow and is not used
            free, *_, status = leastsq(misfit, start, Dfun=slopes, full_output=True, maxfev=60)
        if status <= 4 and ((free > _BOUNDS[0]) & (free < _BOUNDS[1])).all():
            return free
        return least_squares(misfit, start, slopes, _BOUNDS, max_nfev=200).x

    def squares(self, p: Any) -> float:
        return float(np.sum((_log_ri(p, self.u) - self.y) ** 2))

    def supported_curve(self, pooled: bool) -> FloatArray | None:
        """The curve's parameters if the data call for it. Its rival is a line that need not pass through RI = 1."""
        ones = np.ones(self.u.size)
        n1 = np.clip(self.archie(ones) + 0.3, 0.3, 39)
        best = min((self.curve(ones, (n1, n2, log_c)) for n2 in (1, 2.5) for log_c in (-4, -1.5)), key=self.squares)
        straight = np.polyval(line(self.u, self.y, ones), self.u)
        curved, freedom = self.squares(best) + 1e-30, self.u.size - 3
        chance = fdtrc(1, freedom, max(np.sum((self.y - straight) ** 2) - curved, 0) / (curved / freedom))
        if chance > 0.01 or np.abs(_log_ri(best, self.u) - straight).max() < _VISIBLE:
            return None
        return best if not pooled or self._held_out_gain(best) > 0 else None

    def _held_out_gain(self, best: FloatArray) -> float:
        folds, gain = np.unique(self.units, return_inverse=True)[1] % 10, 0.0
        for fold in range(folds.max() + 1):
            rest, u, y = (folds != fold).astype(float), self.u[folds == fold], self.y[folds == fold]
            gain += np.sum((y - self.archie(rest) * u) ** 2 - (y - _log_ri(self.curve(rest, best), u)) ** 2)
        return gain


def _cycle_named(text: str | None) -> str | None:
    word = (text or "d").lower()
    return IMBIBITION if "imb" in word or word == "i" else DRAINAGE if "drain" in word or word == "d" else None


def _cycles(core: CoreData, notes: list[str]) -> NDArray[np.object_]:
    """Each row's cycle: from its column, or else from a plug's Sw falling and then rising again."""
    if (column := core._column("cycle")) is not None:
        cycles = np.array([_cycle_named(text) for text in column], object)
        unknown = np.equal(cycles, np.array(None)) & (core.sw < FULL)
        if not unknown.any():
            return cycles
        words = listing(f'"{text}"' for text in dict.fromkeys(column[unknown]))
        if not unknown[core.sw < FULL].all():
            raise InputError(f'The core has the cycle {words}. Write "drainage" or "imbibition" in its place.')
        notes.append(f"The column of cycles holds {words}, not drainage or imbibition, and was not used.")
    cycles, turned = np.full(len(core), DRAINAGE, object), []
    order = np.argsort(core._codes, kind="stable")
    for name, rows in zip(core.plugs, np.split(order, np.cumsum(np.bincount(core._codes))[:-1]), strict=True):
        rows = rows[core.sw[rows] < FULL]
        steps, turn = np.diff(core.sw[rows]), core.sw[rows].argmin() if rows.size else 0
        if 3 <= turn <= rows.size - 4 and (steps[:turn] < 0).all() and (steps[turn:] > 0).all():
            cycles[rows[turn + 1 :]] = IMBIBITION
            turned.append(name)
    if turned:
        notes.append(f"Sw falls and then rises in plug {listing(turned)}, and the rise was taken as imbibition.")
    return cycles


def _fit(table: str, labels: dict[str, Any], sw: FloatArray, ri: FloatArray, plugs: Any, options: Any) -> Estimate:
    pooled = np.unique(plugs).size >= 3
    steps = _Steps(-np.log(sw), np.log(ri), plugs if pooled else np.arange(sw.size))
    enough = np.unique(sw).size >= MIN_STEPS
    if (best := steps.supported_curve(pooled) if enough else None) is None:
        found = with_resamples(lambda weights: [steps.archie(weights)], ["n"], steps.units, *options, of_plugs=pooled)
        fitted, remark = found.values["n"] * steps.u, "Archie" if enough else "Archie: too few points for a curve"
    else:

        def estimate(weights: FloatArray) -> list[float]:
            n1, n2, log_c = steps.curve(weights, best)
            return [n1, n2, math.exp(log_c)]

        found = with_resamples(estimate, ["n1", "n2", "c"], steps.units, *options, of_plugs=pooled)
        fitted, remark = _log_ri(best, steps.u), remarks("curved", found.remark)
    values = {"steps": int(sw.size), **found.values, "rms": float(np.sqrt(np.mean((fitted - steps.y) ** 2)))}
    if table == PLUGS and values["rms"] > _POOR:
        remark = remarks(remark, "a poor fit, so check Ro and the steps")
    return Estimate(table, labels, values, found.intervals(["n1", "n2", "c"]), remark)


def _inverse(row: Estimate, least_sw: float) -> Estimate:
    """The paper's four-term inverse, over the measured range or as far as the curve rises."""
    u = np.linspace(0, -math.log(least_sw), 200)
    y = _log_ri((row["n1"], row["n2"], math.log(row["c"])), u)
    rising = slice(max(int(y.argmax()) + 1, 5))
    u, y = u[rising], y[rising]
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
    if flooded and not (cycles[below] == IMBIBITION).any():
        raise InputError('Flooded intervals need imbibition steps, and the core has none. Add a column "cycle".')
    if (pressures := core._column("pressure")) is not None and len(set(pressures)) > 1:
        notes.append("Each plug's Ro is its mean over several pressures. Fit a table of one pressure instead.")
    groups = np.full(len(core), "", object) if by is None else core._named(by)
    if lacking := int(np.equal(groups[below], np.array(None)).sum()):
        notes.append(f"{counted(lacking, 'step')} without a {by} belong to no group.")
    rows, inverses, points, rules = list[Estimate](), [], {}, list[Rule]()
    for table, name, names in ((PLUGS, "plug", core.plug), (POOLED, by or "group", groups)):
        options = (resamples if table == POOLED or len(core.plugs) <= _MOST_PLUGS else 0, seed)
        for group, cycle, chosen in _sets(names, cycles, below):
            row = _fit(table, {name: group, "cycle": cycle}, core.sw[chosen], ri[chosen], core._codes[chosen], options)
            points[len(rows)] = (core.sw[chosen], ri[chosen])
            rows.append(row)
            if table == POOLED:
                inverses += [_inverse(row, core.sw[chosen].min())] if "c" in row.values else []
                where = {} if cycle == DRAINAGE else dict(flooded or {"cycle": cycle})
                rules.append((({by: group} if by else {}) | where, _setting(row)))
    return Estimates(rows + inverses, notes, _CAPTIONS, rules, points)._announced()


def _sets(names: Any, cycles: Any, below: Any) -> Iterator[tuple[str, str, NDArray[np.bool_]]]:
    """The steps of each name and cycle. Drainage comes first, so that in a model imbibition overrides it."""
    codes, labels = factorize(names)
    in_cycle = {cycle: below & (cycles == cycle) for cycle in (DRAINAGE, IMBIBITION)}
    for k, name in enumerate(labels):
        for cycle, steps in in_cycle.items():
            if name is not None and (chosen := steps & (codes == k)).any():
                yield name, cycle, chosen


def _setting(row: Estimate) -> dict[str, Any]:
    if "n" in row.values:
        return {"n": row["n"]}
    return {"ri": {"relation": "fleury", "n1": row["n1"], "n2": row["n2"], "c": row["c"]}}
