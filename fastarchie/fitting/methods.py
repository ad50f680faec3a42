"""The table of fitting methods, and the one path by which a batch of studies is fitted, or each is refused."""

import functools
import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..errors import InputError, counted, suggestion
from ..kernels.arrays import Ints, Mask
from ..physics.arrays import FloatArray
from .by_plug import FULL
from .cape import best_cape, pose_cape
from .core import by_plug
from .linear import pose_conventional, pose_saturation, pose_three_d
from .problems import Cohort, Problem
from .studies import Studies

_SAME_POROSITY = 1e-6
"""In ln φ."""


@dataclass(frozen=True)
class Method:
    """A fitting method: how to pose it for some studies and a fixed a or None, and what it needs of them."""

    pose: Callable[[Studies, float | None], Problem]
    needs_steps: bool = True
    needs_f: bool = False
    shortcut: Callable[[Studies, float | None], FloatArray] | None = None
    """A quicker way to the best fits, where no plug is to be resampled or left out."""


METHODS = {
    "conventional": Method(pose_conventional, needs_steps=False, needs_f=True),
    "3d": Method(pose_three_d),
    "cape": Method(pose_cape, shortcut=best_cape),
    "saturation": Method(pose_saturation),
}


def method_name(name: str) -> str:
    """The name of a method, in the table's spelling."""
    if str(name).lower() not in METHODS:
        raise InputError(f'There is no method "{name}". {suggestion(name, METHODS)}')
    return str(name).lower()


def check_a(a: object) -> float | None:
    """A fixed a as a float."""
    if a is None:
        return None
    if isinstance(a, bool) or not isinstance(a, numbers.Real) or not 0 < float(a) < math.inf:
        raise InputError(f"a is {a!r}, but a fixed a must be a finite number above zero.")
    return float(a)


@dataclass(frozen=True)
class Solved:
    """One method's best fits to a batch of studies."""

    method: str
    fixed_a: float | None
    best: FloatArray
    """[study, 3]: ln a, m and n, or NaN where it failed. Without steps, n is 1."""
    has_steps: Mask
    reasons: dict[int, str]
    """Why each study failed that did."""
    problem: Problem | None

    @functools.cached_property
    def values(self) -> FloatArray:
        """[study, 3]: a, m and n as users see them."""
        log_a, m, n = self.best.T
        a = np.exp(log_a) if self.fixed_a is None else np.where(np.isnan(m), np.nan, self.fixed_a)
        return np.column_stack([a, m, np.where(self.has_steps, n, np.nan)])

    def cohort(self, studies: Ints, plugs: int, stepped: int) -> Cohort:
        """Some studies that did not fail, and that each have so many plugs, and so many with steps."""
        assert self.problem, "only the best fits were asked for"
        return Cohort(self.problem, studies, plugs, stepped, self.best[studies])


def solve(studies: Studies, method: str, a: float | None, *, best_only: bool = False) -> Solved:
    """Fit every study. With `best_only` they cannot be resampled afterwards."""
    way, problem = METHODS[method], None
    if best_only and way.shortcut:
        best = way.shortcut(studies, a)
    else:
        problem = way.pose(studies, a)
        best = problem.best()
    has_steps = np.minimum.reduceat(studies.core.sw, studies.rows[:-1]) < FULL

    reasons = {k: _why_unsound(best[k], method, a) for k in np.flatnonzero(~(best[:, 1:] > 0).all(axis=1)).tolist()}
    reasons |= _refusals(studies, method, a, has_steps)
    best[list(reasons)] = np.nan
    return Solved(method, a, best, has_steps, reasons, problem)


def _of_one_porosity(studies: Studies) -> list[int]:
    """The studies whose porosity does not vary. Most show by their first and last rows that it does."""
    phi, rows = studies.core.phi, studies.rows
    suspects = np.flatnonzero(abs(np.log(phi[rows[:-1]] / phi[rows[1:] - 1])) < _SAME_POROSITY)
    return [k for k in suspects.tolist() if np.ptp(np.log(phi[rows[k] : rows[k + 1]])) < _SAME_POROSITY]


def _refusals(studies: Studies, method: str, a: float | None, has_steps: Mask) -> dict[int, str]:
    """Why some studies have too little for a method. Where there are several reasons, the last one here is given."""
    core, starts, reasons = studies.core, studies.rows[:-1], {}
    if METHODS[method].needs_f:
        for k in np.flatnonzero(np.isnan(np.add.reduceat(by_plug(core).f, studies.plugs[:-1]))).tolist():
            try:
                by_plug(studies.alone(k)).require_f(f"The {method} method")
            except InputError as error:
                reasons[k] = str(error)
    if METHODS[method].needs_steps:
        for k in np.flatnonzero(~has_steps).tolist():
            reasons[k] = (
                f"The {method} method needs saturation steps, but no Sw is below {FULL}. The conventional method finds "
                "a and m from formation factors alone."
            )
    if a is None:
        for k in _of_one_porosity(studies):
            plugs = counted(int(studies.plugs[k + 1] - studies.plugs[k]), "plug")
            reasons[k] = (
                f"The core has {plugs} of one porosity ({core.phi[starts[k]]:g}), too few to tell a from m. Add plugs "
                "of other porosities, or fix a (--fix-a 1; a=1.0 in Python)."
            )
    return reasons


def _why_unsound(best: FloatArray, method: str, a: float | None) -> str:
    """Why a study's ln a, m and n are no answer."""
    _, m, n = best
    or_fix = ", or fix a" if a is None else ""
    if math.isnan(m):
        return (
            f"The {method} fit did not converge to one answer: there are too few measurements, or Sw, porosity and "
            f"Rt do not vary independently. Add plugs or saturation steps{or_fix}."
        )
    check = "Check the columns and their units"
    if n <= 0:
        return f"The {method} fit gives n = {n:.3g}: resistivity does not fall as Sw rises. {check}."
    return f"The {method} fit gives m = {m:.3g}: resistivity does not fall as porosity rises. {check}{or_fix}."
