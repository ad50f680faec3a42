"""One method's a, m and n, with its errors on the plugs it saw and on each plug held out."""

import math
import numbers
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..display import Result, Sheet, number
from ..errors import InputError, counted, listing, warn
from ..physics.arrays import FloatArray, quiet
from ..physics.cementation import current_zone_indicator, porosity_exponent, tortuosity
from .core import FULL, CoreData
from .methods import Problem, determined, method_name, pose

ERRORS = {
    "ea": "Ea",
    "emin": "Emin",
    "emax": "Emax",
    "erms": "Erms",
    "s": "S",
    "r": "R",
    "rms_sw": "RMS Sw",
    "held_out": "held out",
    "r2": "R²",
    "held_out_ln_f": "held out, ln F",
}
_USUAL = {"a": (0.3, 4.0), "m": (1.0, 4.0), "n": (1.0, 5.0)}
_LOOSE_A = 0.12
"""The standard error of ln a beyond which a 95% interval from a dozen plugs spans nearly a factor of 2."""
OUTLYING = 5.0
"""A plug is outlying if its held-out error is this many times the median plug's."""


def error_text(value: float) -> str:
    """An error measure, to four decimals however small it is."""
    return number(round(value, 4), 4)


@dataclass(frozen=True, repr=False, eq=False)
class Plugs(Result):
    """Each plug's own values and its influence: how far the fit's a, m and n move when it is left out."""

    _columns: dict[str, list[Any]]

    def _records(self) -> list[dict[str, Any]]:
        return [dict(zip(self._columns, row, strict=True)) for row in zip(*self._columns.values(), strict=True)]

    def _sheets(self) -> list[Sheet]:
        header = ["plug", "φ", "F", "m", "n", "τ", "CZI", "Δa", "Δm", "Δn", "held out", ""]
        rows = [
            [name, *(number(round(value, 3)) for value in values), "outlying" * outlying]
            for name, *values, outlying in zip(*self._columns.values(), strict=True)
        ]
        caption = (
            "m takes a = 1, τ is tortuosity and CZI the current zone indicator. Δ is the change in the fit when the "
            "plug is left out, and held out the RMS error with which that fit predicts its ln Sw (ln F without steps)."
        )
        return [Sheet("Plugs", header, rows, caption)]


@dataclass(frozen=True, repr=False, eq=False)
class Fit(Result):
    """Archie's parameters by one method. n is NaN for a table of formation factors alone.

    `errors` has the relative errors in Sw (`ea`, `emin`, `emax`, `erms`, `s`), the correlation `r`, and the RMS
    error in Sw on the fitted plugs (`rms_sw`) and on each plug held out (`held_out`). The conventional method
    adds `r2`, the R² of ln F.
    """

    method: str
    a: float
    m: float
    n: float
    fixed_a: float | None
    errors: dict[str, float]
    core: CoreData
    warnings: tuple[str, ...]
    _problem: Problem = field(repr=False)
    _best: FloatArray = field(repr=False)
    _without: FloatArray = field(repr=False)

    def predict(self) -> FloatArray:
        """The Sw that the parameters give for each measurement, unclipped."""
        return np.exp(_log_sw(self.core, self._best))

    @property
    def outliers(self) -> list[str]:
        """The plugs that the others predict far worse than is usual. They stay in the fit."""
        return _outliers(self.core, self._without)

    @property
    @quiet
    def plugs(self) -> Plugs:
        """Each plug's own m and n, and its influence on the fit."""
        core, outliers = self.core, set(self.outliers)
        f, phi, s = core._f, core._plug_phi, -np.log(core.sw) * ~core._full
        columns = {
            "phi": phi,
            "f": f,
            "m": porosity_exponent(f, phi),
            "n": core._sum(s * np.log(core._ri)) / core._sum(s * s),
            "tortuosity": tortuosity(f, phi),
            "czi": current_zone_indicator(f, phi),
            "a_influence": np.exp(self._without[0]) - np.exp(self._best[0]),
            "m_influence": self._without[1] - self.m,
            "n_influence": self._without[2] - self.n,
            "held_out": _plug_errors(core, self._without),
        }
        lists = {name: values.tolist() for name, values in columns.items()}
        return Plugs({"plug": core.plugs, **lists, "outlying": [name in outliers for name in core.plugs]})

    def _held_out_squares(self) -> FloatArray:
        return self.core._sum(_held_out(self.core, self._without) ** 2)

    def _settings(self) -> dict[str, Any]:
        return {name: value for name, value in (("a", self.a), ("m", self.m), ("n", self.n)) if not math.isnan(value)}

    def _records(self) -> list[dict[str, Any]]:
        return [{"method": self.method, "fixed_a": self.fixed_a, "a": self.a, "m": self.m, "n": self.n, **self.errors}]

    def _sheets(self) -> list[Sheet]:
        row = [*(number(value) for value in (self.a, self.m, self.n)), *map(error_text, self.errors.values())]
        title = f"{self.method} fit to {counted(len(self.core.plugs), 'plug')}" + ", a fixed" * bool(self.fixed_a)
        return [Sheet(title, ["a", "m", "n", *(ERRORS[name] for name in self.errors)], [row], " ".join(self.warnings))]


def _log_sw(core: CoreData, parameters: Any) -> FloatArray:
    """ln Sw by Archie. With n = 1, which stands in where there are no steps, it is the error in ln F."""
    n = parameters[2] if core._has_steps else 1.0
    return (parameters[0] + np.log(core.rw / core.rt) - parameters[1] * np.log(core.phi)) / n


@quiet
def _held_out(core: CoreData, without: FloatArray) -> FloatArray:
    log_sw = _log_sw(core, without[:, core._codes])
    return np.exp(log_sw) - core.sw if core._has_steps else log_sw


@quiet
def _plug_errors(core: CoreData, without: FloatArray) -> FloatArray:
    return np.sqrt(core._mean((_log_sw(core, without[:, core._codes]) - np.log(core.sw)) ** 2))


def _outliers(core: CoreData, without: FloatArray) -> list[str]:
    errors = _plug_errors(core, without)
    if np.isfinite(errors).sum() < 6:
        return []
    limit = max(OUTLYING * np.median(errors[np.isfinite(errors)]), 0.01)
    return [core.plugs[k] for k in np.flatnonzero(errors > limit)]


@quiet
def _errors(core: CoreData, method: str, best: FloatArray, without: FloatArray) -> dict[str, float]:
    held_out, errors = np.sqrt(np.mean(_held_out(core, without) ** 2)), {}
    if core._has_steps:
        sw = np.exp(_log_sw(core, best))
        e, x, y = np.abs(sw - core.sw) / core.sw, sw - sw.mean(), core.sw - core.sw.mean()
        errors = {"ea": e.mean(), "emin": e.min(), "emax": e.max(), "erms": np.sqrt(np.mean(e**2))}
        errors |= {"s": e.std(ddof=1), "r": (x * y).sum() / np.sqrt((x * x).sum() * (y * y).sum())}
        errors |= {"rms_sw": np.sqrt(np.mean((sw - core.sw) ** 2)), "held_out": held_out}
    if method == "conventional":
        log_f = np.log(core._f)
        errors["r2"] = 1 - np.mean((log_f - best[0] + best[1] * np.log(core._plug_phi)) ** 2) / log_f.var()
    if not core._has_steps:
        errors["held_out_ln_f"] = held_out
    return {name: float(value) if np.isfinite(value) else math.nan for name, value in errors.items()}


def _doubts(core: CoreData, values: dict[str, float], free: bool, without: FloatArray) -> list[str]:
    doubts = [
        f"{name} = {number(value)} is outside the usual {_USUAL[name][0]:g} to {_USUAL[name][1]:g}. "
        + ("Oil-wet rock can do that." if name == "n" and value > 5 else "Check the units and Rw.")
        for name, value in values.items()
        if value < _USUAL[name][0] or value > _USUAL[name][1]
    ]
    if free and not without[0].std() * math.sqrt(len(core.plugs) - 1) < _LOOSE_A:
        doubts.append(
            f"A free a is poorly determined: its standard error is over {_LOOSE_A:.0%}. Use it only with its own m "
            "and within the plugs' range of porosity, or fix a."
        )
    if outliers := _outliers(core, without):
        doubts.append(f"Outlying, and kept in the fit unless you exclude them: plug {listing(outliers)}.")
    if (pressures := core._column("pressure")) is not None and len(set(pressures) - {None}) > 1:
        doubts.append("The fit pools several pressures. Fit by pressure to keep them apart.")
    if (cycles := core._column("cycle")) is not None and len(
        {cycle.casefold() for cycle in cycles[core.sw < FULL] if cycle}
    ) > 1:
        doubts.append("The fit pools several cycles. Fit by cycle to keep drainage and imbibition apart.")
    return doubts


def check_a(a: Any) -> float | None:
    """A fixed a as a float."""
    if a is not None and (isinstance(a, bool) or not isinstance(a, numbers.Real) or not 0 < float(a) < math.inf):
        raise InputError(f"a is {a!r}, but a fixed a must be a finite number above zero.")
    return None if a is None else float(a)


def fit_quietly(core: CoreData, method: str, a: float | None) -> Fit:
    """`fit`, with its warnings only in the result."""
    method, a = method_name(method), check_a(a)
    problem = pose(core, method, a)
    best = problem.best()
    if not determined(best):
        raise InputError(
            f"The {method} fit did not converge to one answer: there are too few measurements, or Sw, porosity and "
            "Rt do not vary independently. Add plugs or saturation steps" + (", or fix a." if a is None else ".")
        )
    if best[1] <= 0 or best[2] <= 0:
        name, value, cause = ("n", best[2], "Sw") if best[2] <= 0 else ("m", best[1], "porosity")
        raise InputError(
            f"The {method} fit gives {name} = {value:.3g}: resistivity does not fall as {cause} rises. Check the "
            "columns and their units" + (", or fix a." if a is None and name == "m" else ".")
        )
    without = problem.leave_each_out()
    without[:, ~determined(without)] = np.nan
    n = float(best[2]) if core._has_steps else math.nan
    values = {"a": math.exp(best[0]) if a is None else a, "m": float(best[1]), "n": n}
    doubts = tuple(_doubts(core, values, a is None, without))
    errors = _errors(core, method, best, without)
    return Fit(method, values["a"], values["m"], n, a, errors, core, doubts, problem, best, without)


def fit(core: CoreData, method: str = "cape", *, a: float | None = None) -> Fit:
    """Fit a, m and n by the `conventional`, `3d`, `cape` or `saturation` method. A number for `a` fixes it.

    >>> core = CoreData(plug="A", phi=0.2, sw=[1, 0.5, 0.25], rt=[2.5, 10, 40], rw=0.1)
    >>> round(fit(core, "3d", a=1.0).n, 9)
    2.0
    """
    result = fit_quietly(core, method, a)
    warn(*result.warnings)
    return result
