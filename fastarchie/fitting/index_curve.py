"""Fleury's curve and Archie's line through saturation steps, and whether the steps call for the curve."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares, leastsq
from scipy.special import expit, fdtrc

from ..kernels.arrays import Ints
from ..physics.arrays import FloatArray
from .estimates import line
from .intervals import MIN_UNITS
from .resample import Resampled, Resampling, with_resamples

MIN_STEPS = 5
_BOUNDS = np.array([[0.2, 0.1, -12.0], [40.0, 5.0, 0.0]])
"""Of n1, n2 and ln C. C is the second path's conductance over the first's at Sw = 1. Where it exceeds 1, or n2 is
large, the bend shrinks to a kink beside Sw = 1, which describes an error in Ro and not the rock."""
_VISIBLE = math.log(1.05)
_SIGNIFICANT = 0.01
_GRID, _MOST_ON_A_GRID = 40, 1000
_FOLDS = 10
_NODES = 12


def _log_ri(p: FloatArray, u: FloatArray) -> FloatArray:
    """ln RI at u = −ln Sw, with p = (n1, n2, ln C)."""
    return p[0] * u + np.logaddexp(0, p[2]) - np.logaddexp(0, p[2] + p[1] * u)


def log_index(u: FloatArray, n1: float, n2: float, c: float) -> FloatArray:
    """ln RI at u = −ln Sw."""
    return _log_ri(np.array([n1, n2, math.log(c)]), u)


@dataclass(frozen=True)
class Steps:
    """Steps below Sw = 1: u = −ln Sw, y = ln RI, and the plug that each is of."""

    u: FloatArray
    y: FloatArray
    plugs: Ints

    @functools.cached_property
    def _codes(self) -> Ints:
        return np.unique(self.plugs, return_inverse=True)[1]

    @property
    def plug_count(self) -> int:
        """How many plugs the steps are of."""
        return int(self._codes.max()) + 1

    def _archie(self, weights: FloatArray) -> float:
        return (weights * self.u * self.y).sum() / (weights * self.u**2).sum()

    def _curve(self, weights: FloatArray, start: FloatArray | Sequence[float]) -> FloatArray:
        """The least-squares (n1, n2, ln C) within their bounds, or NaN."""
        root = np.sqrt(weights)
        u = self.u

        def misfit(p: FloatArray) -> FloatArray:
            return root * (_log_ri(p, u) - self.y)

        def slopes(p: FloatArray) -> FloatArray:
            share = expit(p[2] + p[1] * u)
            return np.column_stack([u, -u * share, expit(p[2]) - share]) * root[:, None]

        if np.unique(u[weights > 0]).size < 3:
            return np.full(3, np.nan)
        # The solver without bounds is ten times faster, and most answers lie within them anyway.
        with np.errstate(all="ignore"):  # it also works out a covariance, which may overflow and is not used
            free, *_, status = leastsq(misfit, start, Dfun=slopes, full_output=True, maxfev=60)
        if status <= 4 and ((free > _BOUNDS[0]) & (free < _BOUNDS[1])).all():
            return free
        return least_squares(misfit, start, slopes, _BOUNDS, max_nfev=200).x

    def coefficients(self, weights: FloatArray, start: FloatArray) -> list[float]:
        """n1, n2 and c of the best curve, found from a `start` that has ln c."""
        n1, n2, log_c = self._curve(weights, start)
        return [n1, n2, math.exp(log_c)]

    def _squares(self, p: FloatArray) -> float:
        return float(np.sum((_log_ri(p, self.u) - self.y) ** 2))

    def supported_curve(self) -> FloatArray | None:
        """(n1, n2, ln C) if the steps bend. The curve's rival is a line that need not pass through RI = 1."""
        ones = np.ones(self.u.size)
        straight = np.polyval(line(self.u, self.y, ones), self.u)
        if self.u.size <= _MOST_ON_A_GRID and self._chance(straight, self._least_on_a_grid()) > 10 * _SIGNIFICANT:
            return None  # most steps are plainly straight, and the solver is at its slowest on those
        n1 = np.clip(self._archie(ones) + 0.3, 0.3, 39)
        best = min((self._curve(ones, (n1, n2, log_c)) for n2 in (1, 2.5) for log_c in (-4, -1.5)), key=self._squares)
        is_visible = np.abs(_log_ri(best, self.u) - straight).max() >= _VISIBLE
        return best if is_visible and self._chance(straight, self._squares(best)) <= _SIGNIFICANT else None

    def _chance(self, straight: FloatArray, squares: float) -> float:
        """How often noise alone would let a curve improve on a straight line so far, by the F test."""
        freedom = self.u.size - 3
        gain = max(np.sum((self.y - straight) ** 2) - squares, 0)
        return float(fdtrc(1, freedom, gain / ((squares + 1e-30) / freedom)))

    def _least_on_a_grid(self) -> float:
        """Nearly the curve's least sum of squares, from a grid of n2 and ln C, in which it is linear in n1."""
        axes = [np.linspace(low, high, _GRID) for low, high in _BOUNDS.T[1:]]
        n2, log_c = (values.reshape(-1, 1) for values in np.meshgrid(*axes))
        c = np.exp(log_c)
        rest = self.y + np.log((1 + c * np.exp(n2 * self.u)) / (1 + c))
        n1 = np.einsum("gs,s->g", rest, self.u) / (self.u @ self.u)
        return float(np.sum((rest - n1[:, None] * self.u) ** 2, axis=1).min())

    def holds_across_plugs(self, best: FloatArray) -> bool:
        """Whether the curve predicts held-out plugs better, and still suits the plugs without its best two.

        For the second, each plug keeps a slope of its own, so that only its bend counts and not its n. A plug of one
        step shows no bend, and counts by its prediction.
        """
        if self.plug_count < MIN_UNITS:
            return False
        plain, curve = np.empty(self.u.size), np.empty(self.u.size)
        folds = self._codes % _FOLDS
        for fold in range(folds.max() + 1):
            inside = folds == fold
            plain[inside] = self._archie(1.0 - inside) * self.u[inside]
            curve[inside] = _log_ri(self._curve(1.0 - inside, best), self.u[inside])
        predicted = np.bincount(self._codes, (self.y - plain) ** 2 - (self.y - curve) ** 2)
        bent = self._about_own_line(self.y) - self._about_own_line(self.y - curve)
        gains = np.where(np.bincount(self._codes) > 1, bent, predicted)
        return bool(predicted.sum() > 0 and np.sort(gains)[:-2].sum() > 0)

    def _about_own_line(self, y: FloatArray) -> FloatArray:
        """Each plug's sum of squares of y, about its own line through the origin."""
        yy, uy, uu = (np.bincount(self._codes, product) for product in (y * y, self.u * y, self.u**2))
        return yy - uy**2 / uu

    def _units(self) -> tuple[Ints, bool]:
        """What to resample, and whether that is plugs. With too few of those, it is the steps."""
        of_plugs = self.plug_count >= MIN_UNITS
        return self.plugs if of_plugs else np.arange(self.u.size), of_plugs

    def resampled_archie(self, resampling: Resampling) -> Resampled:
        """Archie's n."""
        units, of_plugs = self._units()
        return with_resamples(lambda weights: [self._archie(weights)], ["n"], units, *resampling, of_plugs=of_plugs)

    def resampled_curve(self, best: FloatArray, resampling: Resampling) -> Resampled:
        """The curve's n1, n2 and c."""
        units, of_plugs = self._units()
        estimate = functools.partial(self.coefficients, start=best)
        return with_resamples(estimate, ["n1", "n2", "c"], units, *resampling, of_plugs=of_plugs)

    def curve_draws(self, found: Resampled) -> dict[str, FloatArray]:
        """The columns of a model's draws for a resampled curve, in which n1 is called n."""
        nodes = np.linspace(0, self.u.max(), _NODES + 1)[1:]
        n1, n2, c = found.values.values()
        start = np.clip([n1, n2, math.log(c)], *_BOUNDS)

        def refit(points: FloatArray) -> list[float]:
            return Steps(nodes, points, np.zeros(_NODES, np.intp)).coefficients(np.ones(_NODES), start)

        columns = found.curve_columns(lambda values: log_index(nodes, **values), refit)
        return dict(zip(("n", "n2", "c"), columns.values(), strict=False))
