"""One method's a, m and n, with its errors on the plugs it saw and on each plug held out."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..display import Record, Result, Sheet, number
from ..errors import InputError, counted, listing, warn
from ..model.update import ForModel, Rule
from ..physics.arrays import FloatArray, quiet
from ..physics.cementation import current_zone_indicator, porosity_exponent, tortuosity
from .beds import own_lines
from .by_plug import FULL
from .core import CoreData, by_plug, check_core, find_column
from .methods import Solved, check_a, method_name, solve
from .problems import Cohort
from .studies import Studies

NAMES = ("a", "m", "n")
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
_STRAY_N = 0.02
"""How far n may lie beyond every plug's, relatively, before that is more than the noise of their steps."""
OUTLYING = 5.0
"""A plug is outlying if its held-out error is this many times the median plug's."""


def error_text(value: float) -> str:
    """An error measure, to four decimals however small it is."""
    return number(round(value, 4), 4)


class PlugValues(NamedTuple):
    """The columns of the table of plugs, in their order."""

    plug: list[str]
    phi: list[float]
    f: list[float]
    m: list[float]
    n: list[float]
    tortuosity: list[float]
    czi: list[float]
    a_influence: list[float]
    m_influence: list[float]
    n_influence: list[float]
    held_out: list[float]
    outlying: list[bool]


@dataclass(frozen=True, repr=False, eq=False)
class Plugs(Result):
    """Each plug's own values and its influence: how far the fit's a, m and n move when it is left out."""

    _columns: PlugValues

    def _records(self) -> list[Record]:
        return [dict(zip(PlugValues._fields, row, strict=True)) for row in zip(*self._columns, strict=True)]

    def _sheets(self) -> list[Sheet]:
        header = ["plug", "φ", "F", "m", "n", "τ", "CZI", "Δa", "Δm", "Δn", "held out", ""]
        rows = [
            [name, *(number(round(value, 3)) for value in values), "outlying" if outlying else ""]
            for name, *values, outlying in zip(*self._columns, strict=True)
        ]
        caption = (
            "m takes a = 1, τ is tortuosity and CZI the current zone indicator. Δ is the change in the fit when the "
            "plug is left out, and held out the RMS error with which that fit predicts its ln Sw (ln F without steps)."
        )
        return [Sheet("Plugs", header, rows, caption)]


@dataclass(frozen=True, repr=False, eq=False)
class Fit(Result, ForModel):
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
    _cohort: Cohort = field(repr=False)

    @property
    def _best(self) -> FloatArray:
        return self._cohort.best[0]

    @property
    def _without(self) -> FloatArray:
        return self._cohort.without[0]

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
        core = self.core
        outliers = set(self.outliers)
        per_plug = by_plug(core)
        f, phi = per_plug.f, per_plug.phi
        s = -np.log(core.sw) * ~per_plug.full
        a_influence = np.exp(self._without[0]) - np.exp(self._best[0])
        values = PlugValues(
            plug=core.plugs,
            phi=phi.tolist(),
            f=f.tolist(),
            m=porosity_exponent(f, phi).tolist(),
            n=(per_plug.sum(s * np.log(per_plug.ri)) / per_plug.sum(s * s)).tolist(),
            tortuosity=tortuosity(f, phi).tolist(),
            czi=current_zone_indicator(f, phi).tolist(),
            a_influence=a_influence.tolist(),
            m_influence=(self._without[1] - self.m).tolist(),
            n_influence=(self._without[2] - self.n).tolist(),
            held_out=_plug_errors(core, self._without).tolist(),
            outlying=[name in outliers for name in core.plugs],
        )
        return Plugs(values)

    def _rules(self) -> list[Rule]:
        return [Rule({}, fitted_values(self))]

    def _records(self) -> list[Record]:
        return [{"method": self.method, "fixed_a": self.fixed_a, "a": self.a, "m": self.m, "n": self.n, **self.errors}]

    def _sheets(self) -> list[Sheet]:
        row = [*(number(value) for value in (self.a, self.m, self.n)), *map(error_text, self.errors.values())]
        title = f"{self.method} fit to {counted(len(self.core.plugs), 'plug')}"
        if self.fixed_a:
            title += ", a fixed"
        return [Sheet(title, ["a", "m", "n", *(ERRORS[name] for name in self.errors)], [row], " ".join(self.warnings))]


def plug_columns(fit: Fit) -> PlugValues:
    """The columns of a fit's table of plugs."""
    return fit.plugs._columns  # noqa: SLF001


def cohort_of(fit: Fit) -> Cohort:
    """A fit as a cohort of one study, which can be solved again under other weightings."""
    return fit._cohort  # noqa: SLF001


def fitted_values(fit: Fit) -> dict[str, float]:
    """a and m, and n if the fit has one."""
    return {name: value for name, value in zip(NAMES, (fit.a, fit.m, fit.n), strict=True) if not math.isnan(value)}


def held_out_squares(fit: Fit) -> FloatArray:
    """Each plug's sum of squared errors, by the fit without it."""
    return by_plug(fit.core).sum(_held_out(fit.core, cohort_of(fit).without[0]) ** 2)


def _log_sw(core: CoreData, parameters: FloatArray) -> FloatArray:
    """ln Sw by Archie. With n = 1, which stands in where there are no steps, it is the error in ln F."""
    n = parameters[2] if by_plug(core).has_steps else 1.0
    return (parameters[0] + np.log(core.rw / core.rt) - parameters[1] * np.log(core.phi)) / n


@quiet
def _held_out(core: CoreData, without: FloatArray) -> FloatArray:
    per_plug = by_plug(core)
    log_sw = _log_sw(core, without[:, per_plug.codes])
    return np.exp(log_sw) - core.sw if per_plug.has_steps else log_sw


@quiet
def _plug_errors(core: CoreData, without: FloatArray) -> FloatArray:
    per_plug = by_plug(core)
    return np.sqrt(per_plug.mean((_log_sw(core, without[:, per_plug.codes]) - np.log(core.sw)) ** 2))


def _outliers(core: CoreData, without: FloatArray) -> list[str]:
    errors = _plug_errors(core, without)
    if np.isfinite(errors).sum() < 6:
        return []
    limit = max(OUTLYING * np.median(errors[np.isfinite(errors)]), 0.01)
    return [core.plugs[k] for k in np.flatnonzero(errors > limit)]


@quiet
def _errors(core: CoreData, method: str, best: FloatArray, without: FloatArray) -> dict[str, float]:
    held_out = np.sqrt(np.mean(_held_out(core, without) ** 2))
    errors = {}
    per_plug = by_plug(core)
    if per_plug.has_steps:
        sw = np.exp(_log_sw(core, best))
        e = np.abs(sw - core.sw) / core.sw
        x = sw - sw.mean()
        y = core.sw - core.sw.mean()
        errors = {"ea": e.mean(), "emin": e.min(), "emax": e.max(), "erms": np.sqrt(np.mean(e**2))}
        errors |= {"s": e.std(ddof=1), "r": (x * y).sum() / np.sqrt((x * x).sum() * (y * y).sum())}
        errors |= {"rms_sw": np.sqrt(np.mean((sw - core.sw) ** 2)), "held_out": held_out}
    if method == "conventional":
        log_f = np.log(per_plug.f)
        errors["r2"] = 1 - np.mean((log_f - best[0] + best[1] * np.log(per_plug.phi)) ** 2) / log_f.var()
    if not per_plug.has_steps:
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
    if stray := _stray_n(core, values["n"]):
        doubts.append(stray)
    if outliers := _outliers(core, without):
        doubts.append(f"Outlying, and kept in the fit unless you exclude them: plug {listing(outliers)}.")
    if (pressures := find_column(core, "pressure")) is not None and len(set(pressures) - {None}) > 1:
        doubts.append("The fit pools several pressures. Fit by pressure to keep them apart.")
    if (cycles := find_column(core, "cycle")) is not None and len(
        {cycle.casefold() for cycle in cycles[core.sw < FULL] if cycle}
    ) > 1:
        doubts.append("The fit pools several cycles. Fit by cycle to keep drainage and imbibition apart.")
    return doubts


def _stray_n(core: CoreData, n: float) -> str | None:
    """The warning for an n that no plug has. A pooled fit finds one where plugs' F and least Sw differ together."""
    own = own_lines(core)[1]
    own = own[np.isfinite(own)]
    if not own.size or own.min() * (1 - _STRAY_N) <= n <= own.max() * (1 + _STRAY_N):
        return None
    return (
        f"n = {number(n)} lies outside the n of every plug ({number(own.min())} to {number(own.max())}): it has taken "
        "up differences between the plugs, and will mislead at other saturations. The conventional method finds n "
        "within each plug."
    )


def fit_of(core: CoreData, solved: Solved, study: int) -> Fit:
    """One study of a batch that has been solved. `core` is that study's data."""
    if study in solved.reasons:
        raise InputError(solved.reasons[study])
    cohort = solved.cohort(np.array([study]), len(core.plugs), by_plug(core).stepped)
    a, m, n = solved.values[study].tolist()
    doubts = _doubts(core, {"a": a, "m": m, "n": n}, solved.fixed_a is None, cohort.without[0])
    errors = _errors(core, solved.method, cohort.best[0], cohort.without[0])
    return Fit(solved.method, a, m, n, solved.fixed_a, errors, core, tuple(doubts), cohort)


def fit_quietly(core: CoreData, method: str, a: float | None) -> Fit:
    """`fit`, with its warnings only in the result."""
    method = method_name(method)
    a = check_a(a)
    check_core(core)
    return fit_of(core, solve(Studies.of(core), method, a), 0)


def fit(core: CoreData, method: str = "cape", *, a: float | None = None) -> Fit:
    """Fit Archie's a, m and n to one study.

    core : the measurements, from `read_core` or `CoreData`.
    method : `conventional`, `3d`, `cape` or `saturation`. For volumes choose the first: the last two predict a plug's
        Sw best, but are biased where plugs differ.
    a : a number to hold a at, or None to fit it.

    Returns `a`, `m` and `n`, their `errors`, and each plug's own values as `plugs`.

    >>> core = CoreData(plug="A", phi=0.2, sw=[1, 0.5, 0.25], rt=[2.5, 10, 40], rw=0.1)
    >>> round(fit(core, "3d", a=1.0).n, 9)
    2.0
    """
    result = fit_quietly(core, method, a)
    warn(*result.warnings)
    return result
