"""Studies posed as least squares in three coefficients, which the kernels solve for any weighting of the plugs."""

import functools
from dataclasses import dataclass

import numpy as np

from ..kernels import regression
from ..kernels.arrays import Ints
from ..kernels.lanes import WIDTH
from ..kernels.regression import Equations, Work
from ..kernels.weights import LEAVE_OUT
from ..physics.arrays import FloatArray, quiet

_EXACT_JACKKNIFE = 500
_ALL_PLUGS = 1 << 40
"""A plug to leave out that no study has."""


@dataclass(frozen=True)
class Problem:
    """Linear least squares for a batch of studies. See `kernels.regression` for the equations."""

    equations: Equations

    def solve(self, studies: Ints, key: int, first: int, count: int) -> FloatArray:
        """[study, 6, weighting]: ln a, m, n and their standard errors, for `count` weightings from number `first`."""
        starts, moments, _ = self.equations
        plugs = int(np.max(starts[studies + 1] - starts[studies]))
        out = np.empty((studies.size, 6, -(-count // WIDTH) * WIDTH))
        self._run(Work(studies, key, first, np.empty((plugs, WIDTH)), np.empty((moments.shape[1], WIDTH)), out))
        return out[:, :, :count]

    def _run(self, work: Work) -> None:
        regression.linear(self.equations, work)

    def best(self) -> FloatArray:
        """[study, 3]: ln a, m and n from all plugs, or NaN."""
        return self.solve(np.arange(len(self.equations.mappings)), LEAVE_OUT, _ALL_PLUGS, 1)[:, :3, 0].copy()

    def origin(self, study: int) -> FloatArray:
        """The coefficients at which a study's moments were taken."""
        return np.zeros(3)


@quiet
def parameters(coefficients: FloatArray, mappings: FloatArray) -> FloatArray:
    """[row, 3]: ln a, m and n, or NaN, from rows of coefficients and a mapping for each or for all."""
    mapped = np.einsum("...ij,...j->...i", mappings[..., :3], coefficients) + mappings[..., 3]
    values = mapped[:, :3] / mapped[:, 3:]
    return np.where(regression.determined(values.T)[:, None], values, np.nan)


@dataclass(frozen=True)
class Cohort:
    """Fitted studies of one problem that have equally many plugs, and equally many with saturation steps."""

    problem: Problem
    studies: Ints
    units: int
    stepped: int
    best: FloatArray
    """[study, 3]: ln a, m and n."""

    def __len__(self) -> int:
        return self.studies.size

    def solve(self, key: int, first: int, count: int) -> FloatArray:
        """As `Problem.solve`."""
        return self.problem.solve(self.studies, key, first, count)

    @functools.cached_property
    def errors(self) -> FloatArray:
        """[study, 3]: the plug-wise sandwich errors of `best`."""
        return self.solve(LEAVE_OUT, _ALL_PLUGS, 1)[:, 3:, 0]

    @functools.cached_property
    def without(self) -> FloatArray:
        """[study, 3, plug]: ln a, m and n without each plug in turn, or NaN."""
        if self.units <= _EXACT_JACKKNIFE:
            return self.solve(LEAVE_OUT, 0, self.units)[:, :3]
        return np.array([self._one_step_without(study) for study in self.studies])

    def _one_step_without(self, study: int) -> FloatArray:
        """Among very many plugs one moves the fit so little that a single Newton step finds it, in linear time."""
        starts, moments, mappings = self.problem.equations
        own = moments[starts[study] : starts[study + 1], :9]
        rest = own.sum(axis=0) - own
        steps = np.linalg.pinv(rest[:, [[0, 1, 2], [1, 3, 4], [2, 4, 5]]], hermitian=True) @ rest[:, 6:9, None]
        return parameters(self.problem.origin(study) + steps[..., 0], mappings[study]).T
