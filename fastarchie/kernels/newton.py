"""The search for CAPE's least squares: damped Gauss-Newton steps that become Newton steps where those are sound.

The fitted Sw is exp(c0 + c1·x + c2·z). Each formula serves one search in numbers, or one in each lane of vectors.
"""

from typing import NamedTuple

import numpy as np

from .formulas import Symbol, formula, is_number, where
from .regression import Symbols, dot, invert, plus, scaled, times

PASSES = 200


class Search(NamedTuple):
    """Where a search stands."""

    best: Symbols
    lowest: Symbol
    """The cost at `best`."""
    step: Symbols
    """The next trial is best + step."""
    curvature: Symbol
    """0 for the Gauss-Newton Hessian, and 1 to add the residuals' term, which makes it Newton's."""
    active: Symbol
    answer: Symbols
    """NaN until the search has converged."""
    inverse: Symbols
    """Of the Hessian at the last trial."""


@formula
def begin(best: Symbols, lowest: Symbol, step: Symbols) -> Search:
    """A search from `best`, whose first step is none if that is NaN."""
    active = is_number(lowest + best[0])
    zero, one, unknown = (where(active, value, value) for value in (0.0, 1.0, np.nan))
    step = where(is_number(step[0]), step, (zero,) * 3)
    return Search(tuple(zero + part for part in best), lowest, step, one, active, (unknown,) * 3, (unknown,) * 6)


@formula
def row_terms(fitted: Symbol, sw: Symbol, curvature: Symbol) -> Symbols:
    """A row's cost, and its factors of v in the downhill gradient and of v·vᵀ in the Hessian. v is (1, x, z)."""
    residual = sw - fitted
    return residual * residual, residual * fitted, fitted * (fitted - curvature * residual)


def pinned(sums: Symbols, free: Symbol) -> tuple[Symbols, Symbols]:
    """The matrix and the right side of some normal equations, such that c0 cannot move if `free` is 0."""
    return (sums[0], free * sums[1], free * sums[2], *sums[3:6]), (free * sums[6], *sums[7:9])


@formula
def advance(search: Search, sums: Symbols, free: Symbol, reach: Symbol, tolerance: Symbol) -> Search:
    """The search after a trial, whose `sums` are the Hessian, the downhill gradient and the cost.

    A step that raises the cost is halved. The search has converged when its Newton step changes Sw by less than
    `tolerance`, relatively. `reach` bounds |x| and |z|, so that no trial is trusted whose Sw could overflow.
    """
    (hessian, gradient), cost = pinned(sums, free), sums[9]
    trial = plus(search.best, search.step)
    inverse = invert(hessian)
    onward = times(inverse, gradient)
    in_range = abs(trial[0]) + (abs(trial[1]) + abs(trial[2])) * reach < 300.0
    better = in_range & (cost <= search.lowest * (1.0 + 1e-10) + 1e-14 * abs(hessian[0]))
    sound = is_number(onward[0])
    newton = search.curvature > 0.0
    done = search.active & better & newton & (dot(onward, gradient) <= tolerance * tolerance * hessian[0])
    active = search.active & ~done & ~(better & ~sound & ~newton)

    # A finished lane stays where it is, so its Hessian and scores do not depend on its neighbours.
    moving = active & better
    retry = where(active, scaled(0.5, search.step), search.step)
    return Search(
        best=where(moving, trial, search.best),
        lowest=where(moving, cost, search.lowest),
        step=where(moving, where(sound, onward, (0.0,) * 3), retry),
        curvature=where(moving, where(sound, 1.0, 0.0), search.curvature),
        active=active,
        answer=where(done, plus(trial, onward), search.answer),
        inverse=inverse,
    )
