"""The table of fitting methods. Each turns core data into a problem that the kernels solve for any weighting."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, counted, suggestion
from ..kernels import cape, regression
from ..kernels.lanes import WIDTH
from ..physics.arrays import FloatArray
from .core import FULL, CoreData, check_core

_UPPER = ((0, 0), (0, 1), (0, 2), (1, 1), (1, 2), (2, 2))
_EXACT_JACKKNIFE = 500


def determined(estimates: FloatArray) -> NDArray[np.bool_]:
    """Which columns of ln a, m and n are answers. Where Sw does not vary, rounding errors can give an n of 1e12."""
    return (np.abs(estimates[0]) < 300) & (np.abs(estimates[1]) + np.abs(estimates[2]) < 1000)


@dataclass(frozen=True)
class Problem:
    """Least squares in three coefficients. See `kernels.regression` for the moments and the mapping."""

    moments: FloatArray
    mapping: FloatArray

    def solve(self, key: int, first: int, count: int) -> FloatArray:
        """ln a, m, n and their standard errors, as rows, for `count` weightings from number `first`."""
        out = np.empty((6, count))
        self._run(key, first, np.empty((len(self.moments), WIDTH)), out)
        return out

    def _run(self, key: int, first: int, weights: FloatArray, out: FloatArray) -> None:
        regression.linear(self.moments, self.mapping, key, first, weights, out)

    def _origin(self) -> FloatArray:
        return np.zeros(3)

    def best(self) -> FloatArray:
        """ln a, m, n and their standard errors from all plugs."""
        return self.solve(regression.LEAVE_OUT, len(self.moments), 1)[:, 0]

    def leave_each_out(self) -> FloatArray:
        """ln a, m and n without each plug in turn.

        Among very many plugs one moves the fit so little that a single Newton step finds it, in linear time.
        """
        if len(self.moments) <= _EXACT_JACKKNIFE:
            return self.solve(regression.LEAVE_OUT, 0, len(self.moments))[:3]
        rest = self.moments.sum(axis=0) - self.moments
        steps = np.linalg.pinv(rest[:, [[0, 1, 2], [1, 3, 4], [2, 4, 5]]], hermitian=True) @ rest[:, 6:9, None]
        mapped = self.mapping[:, :3] @ (self._origin() + steps[..., 0]).T + self.mapping[:, 3:]
        return mapped[:3] / mapped[3]


@dataclass(frozen=True)
class _CapeProblem(Problem):
    rows: tuple[Any, ...]
    free: float
    origin: FloatArray
    reach: float

    def _run(self, key: int, first: int, weights: FloatArray, out: FloatArray) -> None:
        # Newton's last step leaves an error near the square of the tolerance.
        tolerance = 1e-8 if key == regression.LEAVE_OUT else 3e-5
        fixed = (self.rows, self.free, self.origin, self.moments, self.reach, tolerance, self.mapping)
        cape.cape(*fixed, key, first, weights, np.empty(3 * weights.size), out)

    def _origin(self) -> FloatArray:
        return self.origin


def _moments(core: CoreData, x: Any, z: Any, weight: Any, pull: Any, free: bool) -> FloatArray:
    """Each plug's sums of weight·v·vᵀ and pull·v, with v = (1, x, z). A fixed a pins the first coefficient to 0."""
    v = (float(free), x, z)
    sums = [core._sum(weight * v[i] * v[j]) for i, j in _UPPER] + [core._sum(pull * part) for part in v]
    sums[0] = sums[0] if free else np.ones(len(core.plugs))
    return np.column_stack(sums)


def _conventional(core: CoreData, a: float | None) -> Problem:
    core._require_f("The conventional method")
    x, y, free = -np.log(core._plug_phi), np.log(core._f), float(a is None)
    x0, y0 = (x.mean(), y.mean()) if a is None else (0.0, math.log(a))
    x, y, s, zero = x - x0, y - y0, -np.log(core.sw) * ~core._full, np.zeros(x.size)
    ss, sr = (core._sum(s * s), core._sum(s * np.log(core._ri))) if core._has_steps else (zero + 1, zero + 1)
    moments = np.column_stack([zero + 1, free * x, zero, x * x, zero, ss, free * y, x * y, sr])
    return Problem(moments, np.array([[1, -x0, 0, y0], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]], float))


def _three_d(core: CoreData, a: float | None) -> Problem:
    x, s, y = np.log(core.phi), np.log(core.sw), np.log(core.rw / core.rt)
    x0, s0, y0 = (x.mean(), s.mean(), y.mean()) if a is None else (0.0, 0.0, -math.log(a))
    mapping = np.array([[-1, x0, s0, -y0], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]], float)
    return Problem(_moments(core, x - x0, s - s0, 1.0, y - y0, a is None), mapping)


def _log_linear(core: CoreData, a: float | None) -> tuple[FloatArray, FloatArray, FloatArray]:
    """x and z of ln Sw = c0 + c1·x + c2·z, centred if a is free, and the mapping of those coefficients."""
    x, z = np.log(core.phi), np.log(core.rw / core.rt)
    x0, z0 = (x.mean(), z.mean()) if a is None else (0.0, -math.log(a))
    return x - x0, z - z0, np.array([[1, -x0, -z0, 0], [0, -1, 0, 0], [0, 0, 0, 1], [0, 0, 1, 0]], float)


def _saturation(core: CoreData, a: float | None) -> Problem:
    x, z, mapping = _log_linear(core, a)
    return Problem(_moments(core, x, z, 1.0, np.log(core.sw), a is None), mapping)


def _series(runs: NDArray[np.intp], z: FloatArray, sw: FloatArray, fitted: FloatArray) -> FloatArray:
    """The power series of each long run, as `kernels.cape` describes them."""
    lengths = np.diff(runs, append=z.size)
    long = lengths >= cape.LONG_RUN
    low, high = np.minimum.reduceat(z, runs), np.maximum.reduceat(z, runs)
    t = z - np.repeat((low + high) / 2, lengths)
    columns = [((low + high) / 2)[long], ((high - low) / 2)[long], np.add.reduceat(sw * sw, runs)[long]]
    for term in (sw * fitted, fitted * fitted):
        for k in range(1, cape.TERMS + 1):
            columns.append(np.add.reduceat(term, runs)[long])
            term = term * t / k
    return np.column_stack(columns)


def _cape(core: CoreData, a: float | None) -> Problem:
    x, z, mapping = _log_linear(core, a)
    order = np.lexsort((x, core._codes))
    new_plug = np.diff(core._codes[order], prepend=-1) != 0
    runs = np.flatnonzero(new_plug | (np.diff(x[order], prepend=np.nan) != 0))
    plugs = np.append(np.flatnonzero(new_plug[runs]), runs.size)
    rows = (plugs, np.append(runs, len(core)), x[order][runs], z[order], core.sw[order])
    reach = max(np.abs(x).max(), np.abs(z).max())

    def around(origin: FloatArray, mapping: FloatArray) -> Problem:
        with np.errstate(all="ignore"):
            fitted = np.exp(origin[0] + origin[1] * x + origin[2] * z)
            residual = core.sw - fitted
            moments = _moments(core, x, z, fitted * (fitted - residual), residual * fitted, a is None)
            moments = np.column_stack([moments, core._sum(residual**2)])
            series = _series(runs, z[order], core.sw[order], fitted[order])
        return _CapeProblem(moments, mapping, (*rows, series), float(a is None), origin, float(reach))

    # The identity mapping returns the coefficients themselves. Resamples then start from the best fit.
    start = replace(_saturation(core, a), mapping=np.eye(4)).best()[:3]
    return around(around(start.copy(), np.eye(4)).best()[:3].copy(), mapping)


@dataclass(frozen=True)
class Method:
    """A fitting method: what it minimises, and how to pose that."""

    title: str
    pose: Callable[[CoreData, float | None], Problem]
    needs_steps: bool = True


METHODS = {
    "conventional": Method("ln F against ln φ, and ln RI against ln Sw", _conventional, needs_steps=False),
    "3d": Method("ln(Rw/Rt) against ln φ and ln Sw", _three_d),
    "cape": Method("least squares on Sw itself", _cape),
    "saturation": Method("ln Sw against ln φ and ln(Rw/Rt)", _saturation),
}


def method_name(name: str) -> str:
    """The name of a method, in the table's spelling."""
    if str(name).lower() not in METHODS:
        raise InputError(f'There is no method "{name}". {suggestion(name, METHODS)}')
    return str(name).lower()


def pose(core: CoreData, method: str, a: float | None) -> Problem:
    """A method's problem, once the data are known to be enough for it."""
    check_core(core)
    if a is None and np.ptp(np.log(core.phi)) < 1e-6:
        raise InputError(
            f"The core has {counted(len(core.plugs), 'plug')} of one porosity ({core.phi[0]:g}), too few to tell a "
            "from m. Add plugs of other porosities, or fix a (--fix-a 1; a=1.0 in Python)."
        )
    if METHODS[method].needs_steps and not core._has_steps:
        raise InputError(
            f"The {method} method needs saturation steps, but no Sw is below {FULL}. The conventional method finds "
            "a and m from formation factors alone."
        )
    return METHODS[method].pose(core, a)
