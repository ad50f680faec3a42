"""The one bootstrap: every fit is repeated under the same seeded weightings of its plugs or depth blocks.

Below `FEW` plugs there are too few distinct resamples, and draws come from the fits without each plug instead.
"""

import functools
import hashlib
import itertools
import math
import numbers
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, counted
from ..kernels.arrays import Ints
from ..kernels.lanes import WIDTH
from ..kernels.weights import LEAVE_OUT, weigh
from ..model.draws import Draws
from ..parallel import Pool
from ..physics.arrays import FloatArray, quiet
from . import intervals
from .intervals import FEW, MIN_UNITS

MAX_RESAMPLES = 10_000_000
_SMALLEST_JOB = 512
_LARGEST_JOB = 1 << 17


class Resampling(NamedTuple):
    """How many resamples to take, and their seed."""

    resamples: int
    seed: int

    @property
    def key(self) -> int:
        """The kernels' key for the seed."""
        return int.from_bytes(hashlib.sha256(str(self.seed).encode()).digest()[:8]) >> 1


def check_resampling(resamples: object, seed: object, least: int = 1) -> Resampling:
    """Refuse an impossible count of resamples, or seed."""
    if isinstance(resamples, bool) or not isinstance(resamples, numbers.Integral):
        raise InputError(f"resamples is {resamples!r}, but must be a whole number.")
    if not least <= int(resamples) <= MAX_RESAMPLES:
        raise InputError(f"resamples is {resamples:,}, but must be from {least} to the limit of {MAX_RESAMPLES:,}.")
    if not isinstance(seed, numbers.Integral) or int(seed) < 0:
        raise InputError(f"seed is {seed!r}, but must be a whole number from 0 up.")
    return Resampling(int(resamples), int(seed))


class Estimator(Protocol):
    """One or more studies that can be fitted under any weighting of their units."""

    def solve(self, key: int, first: int, count: int) -> FloatArray:
        """[study, value, weighting] for `count` weightings from number `first`. One that fails has NaN."""


@dataclass(frozen=True)
class _Job:
    estimator: Estimator
    key: int
    first: int
    count: int

    def run(self) -> FloatArray:
        return self.estimator.solve(self.key, self.first, self.count)


@dataclass(frozen=True)
class Resamples:
    """What an estimator gave, in the parts that were solved apart: each is [study, value, resample]."""

    parts: list[FloatArray]

    @functools.cached_property
    def whole(self) -> FloatArray:
        """The parts as one array."""
        return self.parts[0] if len(self.parts) == 1 else np.concatenate(self.parts, axis=2)


def resample(estimators: Sequence[Estimator], resampling: Resampling, pool: Pool | None = None) -> list[Resamples]:
    """Each estimator's resamples. Resample j depends on the seed and j, and never on the pool."""
    pool = pool or Pool(1)
    total = resampling.resamples
    key = resampling.key
    parts = math.ceil(total / _LARGEST_JOB)
    if len(estimators) < 4 * pool.workers:
        parts = pool.workers * math.ceil(parts / pool.workers)  # equal jobs, and as many for each worker
    size = max(_SMALLEST_JOB, math.ceil(total / parts))
    starts = range(0, total, size)
    jobs = [_Job(estimator, key, first, min(size, total - first)) for estimator in estimators for first in starts]
    done = iter(pool.map(_Job.run, jobs))
    return [Resamples(list(itertools.islice(done, len(starts)))) for _ in estimators]


def student_draws(best: FloatArray, without: FloatArray, degrees: int, resampling: Resampling) -> FloatArray:
    """[value, draw]: Student's t about `best`, with the covariance of the fits `without` each plug, [value, plug].

    The values keep their correlations. All draws are NaN unless two of those fits succeeded.
    """
    normal, chi = (np.random.default_rng([resampling.seed, stream]) for stream in (1, 2))
    mix = normal.standard_normal((resampling.resamples, without.shape[1]))
    spread = np.sqrt(degrees / chi.chisquare(degrees, resampling.resamples))
    return best[:, None] + np.einsum("vp,dp->vd", intervals.jackknife_deviations(without), mix) * spread


def shuffled(columns: Mapping[str, FloatArray], seed: int, stream: int) -> dict[str, FloatArray]:
    """The draws of one of several groups that share a seed, in its `stream`'s order, lest they move together."""
    count = len(next(iter(columns.values())))
    rows = np.random.default_rng([seed, stream]).permutation(count) if stream else np.arange(count)
    return {name: values[rows] for name, values in columns.items()}


@dataclass(frozen=True)
class Weighted:
    """One study, fitted by a Python function of how often each of its units was drawn."""

    estimate: Callable[[FloatArray], ArrayLike]
    units: int

    @quiet
    def solve(self, key: int, first: int, count: int) -> FloatArray:
        """As `Estimator.solve`."""
        weights = np.empty((self.units, WIDTH))
        rows = []
        for start in range(0, count, WIDTH):
            weigh(key, first + start, self.units, weights)
            rows += [self.estimate(column) for column in weights.T[: count - start]]
        return np.array(rows, float).T[None]


@dataclass(frozen=True)
class Resampled:
    """Named values from all the data, and from each resample that succeeded."""

    values: dict[str, float]
    draws: dict[str, FloatArray]
    units: int
    failed: int

    @quiet
    def spread(self, name: str, level: float, *, logarithm: bool = False) -> FloatArray:
        """Draws of a value whose middle share `level` holds the truth that often, however few the units."""
        factor = intervals.widening(self.units, level)
        value = self.values[name]
        draws = self.draws[name]
        if logarithm:
            return value * np.maximum(draws / value, 0) ** factor
        return value + factor * (draws - value)

    @quiet
    def intervals(self, logarithms: Sequence[str] = ()) -> dict[str, tuple[float, float]]:
        """The 95% interval of each value. `logarithms` are those that stay positive."""
        ends = {}
        for name in self.draws:
            low, high = intervals.percentile(self.spread(name, 0.95, logarithm=name in logarithms), 0.95).tolist()
            ends[name] = (low, high)
        return ends

    def model_columns(self, names: Mapping[str, str]) -> dict[str, FloatArray]:
        """The draws of some values for a model, under its names for them."""
        if not self.draws:
            return {}
        drawn = {to: self.spread(name, 0.8, logarithm=to in ("a", "arw")) for name, to in names.items()}
        sound = np.all([(values > 0) & (values < np.inf) for values in drawn.values()], axis=0)
        return {name: values[sound] for name, values in drawn.items()} if sound.any() else {}

    @quiet
    def curve_columns(
        self, curve: Callable[[dict[str, float]], FloatArray], refit: Callable[[FloatArray], ArrayLike]
    ) -> dict[str, FloatArray]:
        """The same where the values are the coefficients of a `curve`, which `refit` finds from its points.

        Coefficients trade against each other along a bent ridge, and spreading them would leave it. So it is the
        points of the curve that are spread, and each draw's coefficients are fitted to its points.
        """
        if not self.draws:
            return {}
        rows = np.column_stack(list(self.draws.values())).tolist()
        curves = np.array([curve(dict(zip(self.draws, row, strict=True))) for row in rows])
        best = {str(k): value for k, value in enumerate(curve(self.values).tolist())}
        points = replace(self, values=best, draws=dict(zip(best, curves.T, strict=True)))
        drawn = np.array([refit(own) for own in np.column_stack([points.spread(name, 0.8) for name in best])], float)
        drawn = drawn[np.isfinite(drawn).all(axis=1)]
        return dict(zip(self.draws, drawn.T, strict=True)) if drawn.size else {}

    def for_model(self, names: Mapping[str, str]) -> dict[str, object]:
        """Some of the values under a model's names, with their draws."""
        values = {to: self.values[name] for name, to in names.items()}
        columns = self.model_columns(names)
        return {**values, "draws": Draws(columns, values)} if columns else {**values}

    @property
    def remark(self) -> str:
        """What a reader of the intervals should know."""
        return f"{counted(self.failed, 'resample')} failed" if self.failed else ""


@dataclass(frozen=True)
class _Jackknifed(Resampled):
    """The same for few plugs, whose resamples are the fits without each."""

    resampling: Resampling

    @quiet
    def spread(self, name: str, level: float, *, logarithm: bool = False) -> FloatArray:
        value = np.array([self.values[name]])
        without = self.draws[name][None]
        if logarithm and (without > 0).all():
            return value * np.exp(student_draws(np.zeros(1), np.log(without), self.units - 1, self.resampling)[0])
        return student_draws(value, without, self.units - 1, self.resampling)[0]


def with_resamples(
    estimate: Callable[[FloatArray], ArrayLike],
    names: Sequence[str],
    units: Ints,
    resamples: int,
    seed: int,
    *,
    of_plugs: bool = True,
) -> Resampled:
    """Apply `estimate` to weights on the rows: all ones, and then resamples of the `units` that the rows are in.

    `of_plugs` is false where the units are depth blocks or one plug's steps, which are resampled however few.
    """
    resampling = check_resampling(resamples, seed, 0)
    with np.errstate(all="ignore"):
        values = dict(zip(names, np.array(estimate(np.ones(units.size)), float).tolist(), strict=True))
    distinct, codes = np.unique(units, return_inverse=True)
    if not resamples or distinct.size < MIN_UNITS:
        return Resampled(values, {}, distinct.size, 0)

    estimator = Weighted(lambda weights: estimate(weights[codes]), distinct.size)
    few = of_plugs and distinct.size < FEW
    (found,) = estimator.solve(LEAVE_OUT, 0, distinct.size) if few else resample([estimator], resampling)[0].whole
    sound = np.isfinite(found).all(axis=0)
    draws = dict(zip(names, found[:, sound], strict=True)) if sound.sum() > 1 else {}
    failed = int(np.sum(~sound))
    if few:
        return _Jackknifed(values, draws, distinct.size, failed, resampling)
    return Resampled(values, draws, distinct.size, failed)
