"""The uncertainty of a fit, from resampling whole plugs."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ..display import Record, Result, Sheet, number
from ..errors import InputError, counted, listing, suggestion, warn
from ..kernels.regression import determined
from ..model.beds import BedScatter
from ..model.draws import Draws, Making
from ..model.update import ForModel, Rule
from ..parallel import Pool, open_pool
from ..physics.arrays import FloatArray, floats
from ..physics.saturation import water_saturation
from . import intervals
from .beds import bed_scatter, plug_range
from .core import CoreData
from .fit import NAMES, Fit, cohort_of, fit_quietly, fitted_values
from .intervals import FEW, MIN_UNITS
from .problems import Cohort
from .resample import Resamples, Resampling, check_resampling, resample, shuffled, student_draws

_MANY_FAILED = 0.05
_FEW_RESAMPLES = 50


@dataclass(frozen=True, repr=False, eq=False)
class Bootstrap(Result, ForModel):
    """A fit and its resamples. `draws` has a row (a, m, n) for each that succeeded, and `failed` counts the rest.

    Below 8 plugs the draws follow Student's t, with the covariance of the fits without each plug.
    """

    fit: Fit
    draws: FloatArray
    failed: int
    seed: int
    _resamples: Resamples | None = field(repr=False)
    """What `Cohort.solve` gave for all the resamples, unless there are too few plugs to resample."""

    @property
    def warnings(self) -> tuple[str, ...]:
        """What weakens the intervals."""
        cohort = cohort_of(self.fit)
        total = len(self.draws) + self.failed
        doubts = []
        if cohort.units < FEW:
            doubts.append(f"Under {FEW} plugs are too few for an interval to mean much: take it as a rough guide.")
        if 0 < cohort.stepped < min(FEW, cohort.units):
            outcome = "to mean much" if cohort.stepped >= MIN_UNITS else "at all, and bands on Sw will be too narrow"
            doubts.append(
                f"Only {counted(cohort.stepped, 'plug')} had saturation steps, too few for an interval of n {outcome}."
            )
        if total < _FEW_RESAMPLES:
            doubts.append(f"Under {_FEW_RESAMPLES} resamples are too few to find the ends of an interval. Use more.")
        remedy = "Add plugs." if self.fit.fixed_a else "Add plugs, or fix a."
        needed = [self.fit.core.plugs[k] for k in np.flatnonzero(np.isnan(cohort.without[0, 0]))]
        if cohort.units < FEW and cohort.stepped != 1 and needed:
            doubts.append(
                f"There is no fit without plug {listing(needed)}, so the intervals are likely too narrow. {remedy}"
            )
        if self.failed > _MANY_FAILED * total:
            doubts.append(
                f"{self.failed:,} of {total:,} resamples failed (degenerate, unconverged, or with m or n below zero), "
                f"so the intervals are likely too narrow. {remedy}"
            )
        return tuple(doubts)

    def interval(self, name: str, *, level: float = 0.95, kind: str = "bootstrap-t") -> tuple[float, float]:
        """The confidence interval of one parameter.

        name : "a", "m" or "n".
        level : the share of studies whose interval should hold the true value.
        kind : `bootstrap-t` (symmetric, with a plug-wise sandwich error), `percentile` or `bca`. Below 8 plugs the
            first gives way to Student's t, with the error of the fits without each plug.

        Returns its low and high end. Only plugs with saturation steps count for n, whose interval is NaN if there are
        under 3 of them.

        >>> from fastarchie.synthetic import core_study
        >>> low, high = bootstrap(core_study(), "conventional").interval("n")
        >>> print(f"{low:.2f} to {high:.2f}")
        2.10 to 2.20
        """
        if name not in NAMES:
            raise InputError(f'There is no parameter "{name}". {suggestion(name, NAMES)}')
        intervals.check_interval(level, kind)
        k = NAMES.index(name)
        cohort = cohort_of(self.fit)
        if name == "a" and self.fit.fixed_a:
            return self.fit.a, self.fit.a
        if kind == "bootstrap-t" or _plugs_behind(cohort, name) < MIN_UNITS:
            low, high = default_interval(cohort, self._resamples, name, level)[:, 0]
            return float(low), float(high)
        draws = np.log(self.draws[:, k]) if name == "a" else self.draws[:, k]
        if kind == "percentile":
            ends = intervals.percentile(draws, level)
        else:
            ends = intervals.bca(cohort.best[0, k], draws, cohort.without[0, k], level)
        low, high = _as_shown(name, ends)
        return float(low), float(high)

    def predict_interval(
        self, rt: ArrayLike, phi: ArrayLike, rw: ArrayLike, *, level: float = 0.8
    ) -> tuple[FloatArray, FloatArray]:
        """Where the Sw of one plug or bed lies. This holds the scatter between plugs, which `interval` does not.

        rt, rw : resistivity of the rock and of its brine, ohm·m.
        phi : porosity, fraction.
        level : the share of beds that the band should hold.

        Returns the low and the high Sw, as fractions of at most 1.

        >>> from fastarchie.synthetic import core_study
        >>> low, high = bootstrap(core_study(), "conventional").predict_interval(rt=10, phi=0.2, rw=0.04)
        >>> print(f"{low:.2f} to {high:.2f}")
        0.29 to 0.38
        """
        intervals.check_interval(level)
        if self._beds is None:
            raise InputError(
                f"The band of one bed needs at least {MIN_UNITS} plugs with saturation steps, and fits without them in "
                "turn. Add plugs or steps."
            )
        sw = water_saturation(rt, phi, rw, a=self.fit.a, m=self.fit.m, n=self.fit.n, clip=False)
        return self._beds.band(sw, floats(phi, "phi"), level)

    @functools.cached_property
    def _beds(self) -> BedScatter | None:
        return _beds_of(self.fit)

    def _rules(self) -> list[Rule]:
        return [Rule({}, model_settings(self))]

    def _records(self) -> list[Record]:
        ends = {name: self.interval(name) for name in NAMES}
        return [{"parameter": k, "value": getattr(self.fit, k), "low": v[0], "high": v[1]} for k, v in ends.items()]

    def _sheets(self) -> list[Sheet]:
        rows = [[name, number(getattr(self.fit, name)), *map(number, self.interval(name))] for name in NAMES]
        plugs = len(self.fit.core.plugs)
        title = f"{self.fit.method} fit to {counted(plugs, 'plug')}, with 95% intervals"
        source = "draws from the fits without each plug" if plugs < FEW else "resamples of whole plugs"
        counts = f"{len(self.draws) + self.failed:,} {source}, {self.failed:,} failed."
        return [Sheet(title, ["", "value", "low", "high"], rows, " ".join([counts, *self.warnings]))]


def _beds_of(fit: Fit) -> BedScatter | None:
    cohort = cohort_of(fit)
    return bed_scatter(fit.core, cohort.best[0], cohort.without[0], free_a=fit.fixed_a is None)


def _plugs_behind(cohort: Cohort, name: str) -> int:
    """How many plugs say anything of a parameter."""
    return cohort.stepped if name == "n" else cohort.units


def _plugs_behind_sw(cohort: Cohort) -> int:
    """How many plugs the draws of Sw rest on."""
    return max(cohort.stepped or cohort.units, MIN_UNITS)


def _as_shown(name: str, ends: FloatArray) -> FloatArray:
    """The ends for a from those for ln a. Those of an exponent are held at zero."""
    return np.exp(np.clip(ends, -700, 700)) if name == "a" else np.maximum(ends, 0)


def default_interval(cohort: Cohort, resamples: Resamples | None, name: str, level: float) -> FloatArray:
    """[2, study]: the ends of a parameter's interval, or NaN. `resamples` are needed from 8 plugs up."""
    k = NAMES.index(name)
    plugs = _plugs_behind(cohort, name)
    if plugs < MIN_UNITS:
        return np.full((2, len(cohort)), np.nan)
    if plugs < FEW or resamples is None:
        deviations = intervals.jackknife_deviations(cohort.without)
        ends = intervals.jackknife_t(cohort.best[:, k], deviations[:, k], plugs, level)
    else:
        draws = resamples.whole[:, k]
        errors = resamples.whole[:, 3 + k]
        ends = intervals.symmetric_t(cohort.best[:, k], cohort.errors[:, k], draws, errors, level)
    return _as_shown(name, ends)


def model_settings(boot: Bootstrap, stream: int = 0) -> dict[str, object]:
    """The parameters for a model, with their draws. Groups that share a seed get a `stream` each."""
    fit = boot.fit
    values = fitted_values(boot.fit)
    columns = boot.draws.T if len(fit.core.plugs) < FEW else _stretched(boot)
    drawn = shuffled({name: columns[NAMES.index(name)] for name in values}, boot.seed, stream)
    origin: Making = {"method": fit.method, "plugs": len(fit.core.plugs), "seed": boot.seed}
    return {**values, "draws": Draws(drawn, values, origin=origin, beds=_beds_of(fit), plug_range=plug_range(fit.core))}


def _stretched(boot: Bootstrap) -> FloatArray:
    """Rows of a, m and n, stretched so that P90 to P10 holds 80% although the plugs are not many.

    Stretching the coefficients of ln Sw, and not a, m and n, keeps every sample's band in proportion.
    """
    fit = boot.fit
    a, m, n = np.nan_to_num(boot.draws, nan=1.0).T
    best = np.array([[math.log(fit.a)], [fit.m], [1.0]]) / np.nan_to_num(fit.n, nan=1.0)
    drawn = np.array([np.log(a), m, np.ones(n.size)]) / n
    c = best + intervals.widening(_plugs_behind_sw(cohort_of(fit)), 0.8) * (drawn - best)
    c = c[:, (c[1] > 0) & (c[2] > 0) & (np.abs(c[0]) < 300 * c[2])]
    a = np.full(c.shape[1], fit.a) if fit.fixed_a else np.exp(c[0] / c[2])
    return np.array([a, c[1] / c[2], 1 / c[2]])


def _from_few_plugs(cohort: Cohort, resampling: Resampling) -> FloatArray:
    """Rows of ln a, m and n, with NaN for a draw that is impossible."""
    found = student_draws(cohort.best[0], cohort.without[0], _plugs_behind_sw(cohort) - 1, resampling)
    return np.where(determined(found) & (found[1] > 0) & (found[2] > 0), found, np.nan)


def _gathered(fit: Fit, resamples: Resamples | None, resampling: Resampling) -> Bootstrap:
    if resamples is None:
        parts = [_from_few_plugs(cohort_of(fit), resampling)]
    else:
        parts = [part[0, :3] for part in resamples.parts]
    sound = [part[:, ~failed] if (failed := np.isnan(part[0])).any() else part for part in parts]
    columns = np.concatenate(sound, axis=1)
    if fit.fixed_a:
        columns[0] = fit.fixed_a
    else:
        np.exp(columns[0], out=columns[0])
    if math.isnan(fit.n):
        columns[2] = np.nan
    columns.flags.writeable = False
    return Bootstrap(fit, columns.T, resampling.resamples - columns.shape[1], resampling.seed, resamples)


def resample_fits(fits: Sequence[Fit], resampling: Resampling, pool: Pool) -> list[Bootstrap]:
    """The bootstraps of several fits, as one batch of jobs."""
    enough = [fit for fit in fits if len(fit.core.plugs) >= FEW]
    found = dict(zip(enough, resample([cohort_of(fit) for fit in enough], resampling, pool), strict=True))
    return [_gathered(fit, found.get(fit), resampling) for fit in fits]


def bootstrap(
    core: CoreData,
    method: str = "cape",
    *,
    a: float | None = None,
    resamples: int = 10_000,
    seed: int = 0,
    workers: int | None = None,
    scheduler: object = None,
) -> Bootstrap:
    """Fit a, m and n, and refit them to resamples of whole plugs.

    core, method, a : as for `fit`. For volumes choose `conventional`: CAPE's are biased where plugs differ.
    resamples, seed : how many draws to make, and their seed. They never depend on the workers.
    workers : a number of threads, by default one a core.
    scheduler : a Dask scheduler's address, or a client.

    Returns the fit with its `draws`, which give `interval` and `predict_interval`, and go into a model.

    >>> from fastarchie.synthetic import core_study
    >>> bootstrap(core_study(), "conventional", resamples=1000).draws.shape
    (1000, 3)
    """
    resampling = check_resampling(resamples, seed)
    fit = fit_quietly(core, method, a)
    if len(core.plugs) < MIN_UNITS:
        raise InputError(
            f"Too few plugs to resample: the core has {len(core.plugs)}, and the bootstrap needs at least "
            f"{MIN_UNITS}. Use fit for a, m and n without intervals."
        )
    with open_pool(workers, scheduler) as pool:
        (result,) = resample_fits([fit], resampling, pool)
    if not len(result.draws):
        raise InputError(f"All {resamples:,} resamples failed. Add plugs, or fix a.")
    warn(*fit.warnings, *result.warnings)
    return result
