"""The uncertainty of a fit, from resampling whole plugs."""

import functools
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..display import Result, Sheet, number
from ..errors import InputError, counted, suggestion, warn
from ..model.beds import BedScatter
from ..model.draws import Draws
from ..parallel import Pool, open_pool
from ..physics.arrays import FloatArray, floats
from ..physics.saturation import water_saturation
from . import intervals
from .beds import bed_scatter, plug_range
from .core import CoreData
from .fit import Fit, fit_quietly
from .methods import Problem, determined

NAMES = ("a", "m", "n")
MIN_PLUGS = 3
_MANY_FAILED = 0.05
_FEW_RESAMPLES = 50
_JOB = 1 << 15


@dataclass(frozen=True, repr=False, eq=False)
class Bootstrap(Result):
    """A fit and its resamples. `draws` has a row (a, m, n) for each that succeeded, and `failed` counts the rest."""

    fit: Fit
    draws: FloatArray
    failed: int
    seed: int
    _errors: Sequence[FloatArray] = field(repr=False)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What weakens the intervals."""
        core, total, doubts = self.fit.core, len(self.draws) + self.failed, []
        if len(core.plugs) < intervals.FEW:
            doubts.append(
                f"Under {intervals.FEW} plugs are too few for an interval to mean much: take it as a rough guide."
            )
        if 0 < core._stepped < min(intervals.FEW, len(core.plugs)):
            outcome = "to mean much" if core._stepped >= MIN_PLUGS else "at all, and bands on Sw will be too narrow"
            doubts.append(
                f"Only {counted(core._stepped, 'plug')} had saturation steps, too few for an interval of n {outcome}."
            )
        if total < _FEW_RESAMPLES:
            doubts.append(f"Under {_FEW_RESAMPLES} resamples are too few to find the ends of an interval. Use more.")
        if self.failed > _MANY_FAILED * total:
            doubts.append(
                f"{self.failed:,} of {total:,} resamples failed (degenerate, unconverged, or with m or n below zero), "
                "so the intervals are likely too narrow. Add plugs" + ("." if self.fit.fixed_a else ", or fix a.")
            )
        return tuple(doubts)

    def interval(self, name: str, *, level: float = 0.95, kind: str = "bootstrap-t") -> tuple[float, float]:
        """The confidence interval of "a", "m" or "n".

        `kind` is `bootstrap-t` (symmetric, with a plug-wise sandwich error), `percentile` or `bca`. Below 8 plugs
        the first gives way to percentiles widened by Student's t. Only plugs with saturation steps count for n, whose
        interval is NaN if there are under 3 of them.
        """
        if name not in NAMES:
            raise InputError(f'There is no parameter "{name}". {suggestion(name, NAMES)}')
        intervals.check_interval(level, kind)
        k, fit = NAMES.index(name), self.fit
        plugs = fit.core._stepped if name == "n" else len(fit.core.plugs)
        if name == "a" and fit.fixed_a:
            return fit.a, fit.a
        if plugs < MIN_PLUGS:
            return math.nan, math.nan
        value, draws = fit._best[k], self.draws[:, k] if k else np.log(self.draws[:, 0])
        if kind == "percentile":
            ends = intervals.percentile(draws, level)
        elif kind == "bca":
            ends = intervals.bca(value, draws, fit._without[k], level)
        elif plugs < intervals.FEW:
            ends = intervals.widened(value, draws, plugs, level)
        else:
            errors = np.concatenate([part[k] for part in self._errors])
            ends = intervals.symmetric_t(value, fit._best[3 + k], draws, errors, level)
        low, high = np.maximum(ends, 0) if k else np.exp(np.clip(ends, -700, 700))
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
                f"The band of one bed needs at least {MIN_PLUGS} plugs with saturation steps, and a fit without each "
                "of them. Add plugs or steps."
            )
        sw = water_saturation(rt, phi, rw, a=self.fit.a, m=self.fit.m, n=self.fit.n, clip=False)
        return self._beds.band(sw, floats(phi, "phi"), level)

    @functools.cached_property
    def _beds(self) -> BedScatter | None:
        fit = self.fit
        return bed_scatter(fit.core, fit._best, fit._without, free_a=fit.fixed_a is None)

    def _settings(self, stream: int = 0) -> dict[str, Any]:
        """The parameters for a model, with the draws stretched so that P90 to P10 holds 80% despite few plugs.

        Groups that share a seed get a `stream` each, which shuffles their draws so that they do not move together.
        """
        values, columns = self.fit._settings(), self._stretched()
        count = len(columns["a"])
        rows = np.random.default_rng([self.seed, stream]).permutation(count) if stream else np.arange(count)
        origin = {"method": self.fit.method, "plugs": len(self.fit.core.plugs), "seed": self.seed}
        drawn = {name: columns[name][rows] for name in values}
        draws = Draws(drawn, values, origin=origin, beds=self._beds, plug_range=plug_range(self.fit.core))
        return values | {"draws": draws}

    def _stretched(self) -> dict[str, FloatArray]:
        """Stretching the coefficients of ln Sw, and not a, m and n, keeps every sample's band in proportion."""
        fit, (a, m, n) = self.fit, np.nan_to_num(self.draws, nan=1.0).T
        plugs = max(fit.core._stepped or len(fit.core.plugs), MIN_PLUGS)
        best = np.array([[math.log(fit.a)], [fit.m], [1.0]]) / np.nan_to_num(fit.n, nan=1.0)
        c = best + intervals.widening(plugs, 0.8) * (np.array([np.log(a), m, np.ones(n.size)]) / n - best)
        c = c[:, (c[1] > 0) & (c[2] > 0) & (np.abs(c[0]) < 300 * c[2])]
        a = np.full(c.shape[1], fit.a) if fit.fixed_a else np.exp(c[0] / c[2])
        return {"a": a, "m": c[1] / c[2], "n": 1 / c[2]}

    def _records(self) -> list[dict[str, Any]]:
        ends = {name: self.interval(name) for name in NAMES}
        return [{"parameter": k, "value": getattr(self.fit, k), "low": v[0], "high": v[1]} for k, v in ends.items()]

    def _sheets(self) -> list[Sheet]:
        rows = [[r["parameter"], *(number(r[name]) for name in ("value", "low", "high"))] for r in self._records()]
        title = f"{self.fit.method} fit to {counted(len(self.fit.core.plugs), 'plug')}, with 95% intervals"
        counts = f"{len(self.draws) + self.failed:,} resamples of whole plugs, {self.failed:,} failed."
        return [Sheet(title, ["", "value", "low", "high"], rows, " ".join([counts, *self.warnings]))]


def _draw(job: tuple[Problem, int, int, int, float | None, bool]) -> tuple[FloatArray, FloatArray]:
    problem, key, first, count, fixed_a, has_n = job
    out = problem.solve(key, first, count)
    sound = determined(out) & (out[1] > 0) & (out[2] > 0)
    out = out if sound.all() else out[:, sound]
    draws = np.empty((out.shape[1], 3))
    draws[:, 0], draws[:, 1], draws[:, 2] = fixed_a or np.exp(out[0]), out[1], out[2] if has_n else np.nan
    return draws, out[3:].astype(np.float32)


def resample_fits(fits: Sequence[Fit], resamples: int, seed: int, pool: Pool) -> list[Bootstrap]:
    """The bootstraps of several fits, as one batch of jobs."""
    key = intervals.check_resampling(resamples, seed)
    rounds = math.ceil(resamples / (_JOB * pool.workers))  # equal jobs, and as many for each worker
    size = max(512, math.ceil(resamples / (rounds * pool.workers)))
    starts = range(0, resamples, size)
    jobs = [
        (fit._problem, key, first, min(size, resamples - first), fit.fixed_a, fit.core._has_steps)
        for fit in fits
        for first in starts
    ]
    done, results = iter(pool.map(_draw, jobs)), []
    for fit in fits:
        parts, errors = zip(*itertools.islice(done, len(starts)), strict=True)
        draws = np.concatenate(parts)
        draws.flags.writeable = False
        results.append(Bootstrap(fit, draws, int(resamples) - len(draws), int(seed), errors))
    return results


def bootstrap(
    core: CoreData,
    method: str = "cape",
    *,
    a: float | None = None,
    resamples: int = 10_000,
    seed: int = 0,
    workers: int | None = None,
    scheduler: Any = None,
) -> Bootstrap:
    """Fit, and refit to resamples of whole plugs. The draws depend on `seed`, and never on the workers.

    `workers` is a number of threads, by default one a core. `scheduler` is a Dask scheduler's address or a client.
    """
    intervals.check_resampling(resamples, seed)
    fit = fit_quietly(core, method, a)
    if len(core.plugs) < MIN_PLUGS:
        raise InputError(
            f"Too few plugs to resample: the core has {len(core.plugs)}, and the bootstrap needs at least "
            f"{MIN_PLUGS}. Use fit for a, m and n without intervals."
        )
    with open_pool(workers, scheduler) as pool:
        (result,) = resample_fits([fit], resamples, seed, pool)
    if not len(result.draws):
        raise InputError(f"All {resamples:,} resamples failed. Add plugs, or fix a.")
    warn(*fit.warnings, *result.warnings)
    return result
