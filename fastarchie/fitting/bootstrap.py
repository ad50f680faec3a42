"""The uncertainty of a fit, from resampling whole plugs."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..display import Result, Sheet, number
from ..errors import InputError, counted, suggestion, warn
from ..parallel import Pool, open_pool
from ..physics.arrays import FloatArray
from . import intervals
from .core import CoreData
from .fit import Fit, fit_quietly
from .methods import Problem

NAMES = ("a", "m", "n")
MIN_PLUGS = 3
_MANY_FAILED = 0.05
_JOB = 1 << 14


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
        plugs, total, doubts = len(self.fit.core.plugs), len(self.draws) + self.failed, []
        if plugs < intervals.FEW:
            doubts.append(f"With only {plugs} plugs, too few for an interval to mean much, take it as a rough guide.")
        if self.failed > _MANY_FAILED * total:
            doubts.append(
                f"{self.failed:,} of {total:,} resamples failed, being degenerate or unconverged, so the intervals "
                "are likely too narrow. Add plugs, or fix a."
            )
        return tuple(doubts)

    def interval(self, name: str, *, level: float = 0.95, kind: str = "bootstrap-t") -> tuple[float, float]:
        """The confidence interval of "a", "m" or "n".

        `kind` is `bootstrap-t` (symmetric, with a plug-wise sandwich error), `percentile` or `bca`. Below 8 plugs
        the first gives way to percentiles widened by Student's t.
        """
        if name not in NAMES:
            raise InputError(f'There is no parameter "{name}". {suggestion(name, NAMES)}')
        intervals.check_interval(level, kind)
        k, fit, plugs = NAMES.index(name), self.fit, len(self.fit.core.plugs)
        if (k == 0 and fit.fixed_a) or np.isnan(getattr(fit, name)):
            return getattr(fit, name), getattr(fit, name)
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
        low, high = ends if k else np.exp(np.clip(ends, -700, 700))
        return float(low), float(high)

    def _settings(self, stream: int = 0) -> dict[str, Any]:
        """The parameters for a model, with the draws stretched so that P90 to P10 holds 80% despite few plugs.

        Groups that share a seed get a `stream` each, which shuffles their draws so that they do not move together.
        """
        values, factor = self.fit._settings(), intervals.widening(len(self.fit.core.plugs), 0.8)
        # Stretching the coefficients of ln Sw, not a, m and n, keeps every sample's band in proportion.
        a, m, n = (values.get(name, 1.0) for name in NAMES)
        best = np.array([np.log(a), m, 1.0]) / n
        drawn = np.column_stack([np.log(self.draws[:, 0]), self.draws[:, 1], np.ones(len(self.draws))])
        drawn = best + factor * (drawn / np.nan_to_num(self.draws[:, 2:], nan=1.0) - best)
        drawn = drawn[(drawn[:, 1] > 0) & (drawn[:, 2] > 0) & (np.abs(drawn[:, 0]) < 300 * drawn[:, 2])]
        columns = {"a": np.exp(drawn[:, 0] / drawn[:, 2]), "m": drawn[:, 1] / drawn[:, 2], "n": 1 / drawn[:, 2]}
        if self.fit.fixed_a:
            columns["a"] = np.full(len(drawn), a)
        rows = (
            np.arange(len(drawn)) if not stream else np.random.default_rng([self.seed, stream]).permutation(len(drawn))
        )
        origin = {"method": self.fit.method, "plugs": len(self.fit.core.plugs), "seed": self.seed}
        return values | {"draws": {name: columns[name][rows] for name in values} | {"origin": origin}}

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
    sound = (np.abs(out[0]) < 300) & (out[1] > 0) & (out[2] > 0) & (out[1] + out[2] < np.inf)
    out = out if sound.all() else out[:, sound]
    draws = np.empty((out.shape[1], 3))
    draws[:, 0], draws[:, 1], draws[:, 2] = fixed_a or np.exp(out[0]), out[1], out[2] if has_n else np.nan
    return draws, out[3:].astype(np.float32)


def resample_fits(fits: Sequence[Fit], resamples: int, seed: int, pool: Pool) -> list[Bootstrap]:
    """The bootstraps of several fits, as one batch of jobs."""
    key = intervals.check_resampling(resamples, seed)
    size = min(_JOB, max(2048, -(-resamples // (2 * pool.workers))))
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
