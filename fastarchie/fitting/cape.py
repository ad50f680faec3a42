"""The CAPE method: its best fits, and the expansion about them from which `kernels.cape` solves resamples."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..kernels import cape
from ..kernels.arrays import Ints, Mask
from ..kernels.cape_fits import cape_fits
from ..kernels.lanes import WIDTH
from ..kernels.regression import Equations, Work
from ..kernels.weights import LEAVE_OUT
from ..physics.arrays import FloatArray, frozen, quiet
from .core import by_plug
from .linear import log_linear_mappings, plug_moments
from .problems import Problem, parameters
from .studies import Studies, less

_TOLERANCE, _OF_RESAMPLES = 1e-6, 3e-5
"""Newton's last step leaves an error near the square of the tolerance."""


@dataclass(frozen=True)
class _CapeProblem(Problem):
    runs: cape.Runs
    free: bool

    def _run(self, work: Work) -> None:
        tolerance = _TOLERANCE if work.key == LEAVE_OUT else _OF_RESAMPLES
        scores = np.empty((3 * len(work.weights), WIDTH))
        cape.cape(self.equations, self.runs, float(self.free), tolerance, scores, work)

    def best(self) -> FloatArray:
        return parameters(self.runs.origins[:, :3], self.equations.mappings)

    def origin(self, study: int) -> FloatArray:
        return self.runs.origins[study, :3]


class _Best(NamedTuple):
    """Each study's best coefficients, and the x0 and z0 that they are centred on."""

    coefficients: FloatArray
    x0: FloatArray
    z0: FloatArray


def _search(studies: Studies, a: float | None) -> _Best:
    core = studies.core
    room = np.empty(3 * (int(np.diff(studies.rows).max()) + WIDTH))
    out = np.empty((len(studies), 5))
    measured = [frozen(values) for values in (core.phi, core.sw, core.rt, core.rw)]
    cape_fits(studies.rows, *measured, math.nan if a is None else math.log(a), _TOLERANCE, room, out)
    return _Best(coefficients=out[:, :3], x0=out[:, 3], z0=out[:, 4])


def best_cape(studies: Studies, a: float | None) -> FloatArray:
    """What `pose_cape(...).best()` gives, without the cost of the expansion."""
    coefficients, x0, z0 = _search(studies, a)
    return parameters(coefficients, log_linear_mappings(x0, z0))


@quiet
def pose_cape(studies: Studies, a: float | None) -> Problem:
    """Least squares on Sw itself."""
    core = studies.core
    free = a is None
    coefficients, x0, z0 = _search(studies, a)
    x = less(np.log(core.phi), x0, studies.rows)
    z = less(np.log(core.rw / core.rt), z0, studies.rows)
    reach = np.maximum.reduceat(np.maximum(np.abs(x), np.abs(z)), studies.rows[:-1])
    c0, c1, c2 = np.repeat(coefficients.T, np.diff(studies.rows), axis=1)
    fitted = np.exp(c0 + c1 * x + c2 * z)
    residual = core.sw - fitted
    moments = np.zeros((len(core.plugs), 12))
    moments[:, :9] = plug_moments(core, x, z, fitted * (fitted - residual), residual * fitted, free=free)
    per_plug = by_plug(core)
    moments[:, 9] = per_plug.sum(residual**2)

    order = np.lexsort((x, per_plug.codes))
    x, z, sw, fitted = x[order], z[order], core.sw[order], fitted[order]
    new_plug = np.diff(per_plug.codes[order], prepend=-1) != 0
    starts = np.flatnonzero(new_plug | (np.diff(x, prepend=np.nan) != 0))
    is_long = np.diff(starts, append=x.size) >= cape.LONG_RUN
    runs = cape.Runs(
        of_plugs=np.append(np.flatnonzero(new_plug[starts]), starts.size),
        rows=np.append(starts, x.size),
        x=x[starts],
        z=z,
        sw=sw,
        places=np.where(is_long, np.cumsum(is_long) - 1, -1),
        series=_series(starts, is_long, z, sw, fitted),
        origins=np.column_stack([coefficients, reach]),
    )
    return _CapeProblem(Equations(studies.plugs, moments, log_linear_mappings(x0, z0)), runs, free)


def _series(starts: Ints, is_long: Mask, z: FloatArray, sw: FloatArray, fitted: FloatArray) -> FloatArray:
    """The power series of each long run, as `kernels.cape` describes them."""
    low, high = np.minimum.reduceat(z, starts), np.maximum.reduceat(z, starts)
    middle = (low + high) / 2
    t = z - np.repeat(middle, np.diff(starts, append=z.size))
    columns = [middle, (high - low) / 2, np.add.reduceat(sw * sw, starts)]
    for term in (sw * fitted, fitted * fitted):
        for k in range(cape.TERMS):
            columns.append(np.add.reduceat(term, starts) / math.factorial(k))
            term *= t
    return np.column_stack(columns)[is_long]
