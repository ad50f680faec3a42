"""CAPE: least squares on Sw − exp(c0 + c1·x + c2·z), for one weighting of the plugs in each vector lane.

x is ln φ and z is ln(Rw/Rt), both taken once. Rows come grouped: `plugs` indexes runs of equal x, and `runs`
indexes rows. See `regression` for weights, moments, mapping and output.

Within a run, only c2 changes the shape of the fitted Sw, and a resample moves c2 very little. So the sums over a long
run's rows are short power series in that move, whose terms are worked out once, and a pass costs one exp for each
run. A row of `series` holds the run's middle z, its half-range, ΣSw², and the terms of ΣSw·fitted and Σfitted².
"""

from typing import Any

import numpy as np

from .jit import helper, kernel
from .lanes import WIDTH, count, read, spread, where, write
from .regression import add_outer, dot, invert, report, solve, times, weigh, weighted_sum, zeros
from .vmath import exp_normal

PASSES = 200
TERMS = 9
LONG_RUN = 4
_NEAR = 0.125
"""The greatest move of c2, times a run's half-range, for which the series' gradient is within 4e-10."""


@helper
def _by_rows(rows: Any, run: int, base: Any, c2: Any, curvature: Any) -> Any:
    """A run's cost, its downhill gradient in (c0, c2), and its Hessian in them."""
    _, runs, _, zs, sws, _ = rows
    squares, pull, pull_z, h, h_z, h_zz = zeros()
    for row in range(runs[run], runs[run + 1]):
        z = zs[np.uint64(row)]
        fitted = exp_normal(base + c2 * z)
        residual = sws[np.uint64(row)] - fitted
        bend = fitted * (fitted - curvature * residual)
        squares += residual * residual
        pull += residual * fitted
        pull_z += residual * fitted * z
        h, h_z, h_zz = h + bend, h_z + bend * z, h_zz + bend * (z * z)
    return squares, pull, pull_z, h, h_z, h_zz


@helper
def _horner(series: Any, row: int, first: int, t: Any) -> Any:
    """A series, and its first and second derivatives."""
    value, slope, bend = spread(series[row, first + TERMS - 1]), spread(0.0), spread(0.0)
    for k in range(TERMS - 2, -1, -1):
        value, slope, bend = value * t + series[row, first + k], slope * t + value, bend * t + slope
    return value, slope, bend + bend


@helper
def _by_series(series: Any, row: int, shift: Any, move: Any, curvature: Any) -> Any:
    """The same from the series, for c0 + c1·x and c2 that are `shift` and `move` from the origin."""
    z = series[row, 0]
    scale = exp_normal(shift + move * z)
    cross, own, square = _horner(series, row, 3, move), _horner(series, row, 3 + TERMS, move + move), scale * scale
    pull, pull_t = scale * cross[0] - square * own[0], scale * cross[1] - square * own[1]
    h, h_t = square * own[0] - curvature * pull, square * own[1] - curvature * pull_t
    h_tt = square * own[2] - curvature * (scale * cross[2] - square * own[2])
    h_z = h_t + z * h
    return series[row, 2] - scale * cross[0] - pull, pull, pull_t + z * pull, h, h_z, h_tt + z * (h_t + h_z)


@helper
def _survey(rows: Any, free: float, origin: Any, c: Any, curvature: Any, weights: Any, scores: Any) -> Any:
    """The cost, its downhill gradient and its Hessian at c. Each plug's gradient goes into `scores`.

    `curvature` is 0 for the Gauss-Newton Hessian, and 1 to add the residuals' term, which makes it Newton's.
    """
    plugs, runs, xs, _, _, series = rows
    h00, h01, h02, h11, h12, h22 = zeros()
    cost = g0 = g1 = g2 = h00
    move, long_runs = (c[0] - origin[0], c[1] - origin[1], c[2] - origin[2]), 0
    for p in range(plugs.size - 1):
        w = read(weights, p * WIDTH)
        s0 = s1 = s2 = spread(0.0)
        for run in range(plugs[p], plugs[p + 1]):
            x, sums, far = xs[run], zeros(), w >= 0.0
            if runs[run + 1] - runs[run] >= LONG_RUN:
                sums = _by_series(series, long_runs, move[0] + move[1] * x, move[2], curvature)
                far, long_runs = abs(move[2]) * series[long_runs, 1] > _NEAR, long_runs + 1
            if count(far):
                exact = _by_rows(rows, run, c[0] + c[1] * x, c[2], curvature)
                sums = _choose(far, exact[:3], sums[:3]) + _choose(far, exact[3:], sums[3:])
            squares, pull, pull_z, h, h_z, h_zz = sums
            s0, s1, s2 = s0 + free * pull, s1 + x * pull, s2 + pull_z
            h, h_z = w * h, w * h_z
            cost, h00, h01, h02 = cost + w * squares, h00 + h, h01 + x * h, h02 + h_z
            h11, h12, h22 = h11 + (x * x) * h, h12 + x * h_z, h22 + w * h_zz
        write(scores, 3 * p * WIDTH, s0)
        write(scores, (3 * p + 1) * WIDTH, s1)
        write(scores, (3 * p + 2) * WIDTH, s2)
        g0, g1, g2 = g0 + w * s0, g1 + w * s1, g2 + w * s2
    return cost, (g0, g1, g2), (h00, free * h01, free * h02, h11, h12, h22)


@helper
def _choose(mask: Any, yes: Any, no: Any) -> Any:
    return where(mask, yes[0], no[0]), where(mask, yes[1], no[1]), where(mask, yes[2], no[2])


@helper
def _plus(c: Any, step: Any) -> Any:
    return c[0] + step[0], c[1] + step[1], c[2] + step[2]


@kernel
def cape(
    rows: Any,
    free: float,
    origin: Any,
    moments: Any,
    reach: float,
    tolerance: float,
    mapping: Any,
    key: int,
    first: int,
    weights: Any,
    scores: Any,
    out: Any,
) -> None:
    """Minimise from `origin`, by damped Gauss-Newton steps that become Newton steps where those are sound.

    `moments` hold each plug's Hessian, gradient and cost at the origin, so the first step needs no pass over
    the rows. A step that raises the cost is halved. A lane has converged when its Newton step changes Sw by
    less than `tolerance`, relatively. `reach` is the greatest |x| or |z|, and `free` is 0 to hold c0.
    """
    still = zeros()[:3]
    for start in range(0, out.shape[1], WIDTH):
        weigh(key, first + start, weights)
        best = (spread(origin[0]), spread(origin[1]), spread(origin[2]))
        lowest, curvature = weighted_sum(weights, moments, 9), spread(1.0)
        step, inverse = solve(weights, moments)
        step = _choose(step[0] == step[0], step, still)
        answer, active = (spread(np.nan), spread(np.nan), spread(np.nan)), curvature > 0.0
        for _ in range(PASSES):
            c = _plus(best, step)
            cost, gradient, hessian = _survey(rows, free, origin, c, curvature, weights, scores)
            inverse = invert(hessian)
            onward = times(inverse, gradient)
            in_range = abs(c[0]) + (abs(c[1]) + abs(c[2])) * reach < 300.0
            better = in_range & (cost <= lowest * (1.0 + 1e-10) + 1e-14 * abs(hessian[0]))
            sound, newton = onward[0] == onward[0], curvature > 0.0
            done = active & better & newton & (dot(onward, gradient) <= tolerance * tolerance * hessian[0])
            answer = _choose(done, _plus(c, onward), answer)
            active &= ~done & ~(better & ~sound & ~newton)
            if count(active) == 0:
                break
            # A finished lane stays where it is, so its Hessian and scores do not depend on its neighbours.
            moving = active & better
            best, lowest = _choose(moving, c, best), where(moving, cost, lowest)
            halved = (0.5 * step[0], 0.5 * step[1], 0.5 * step[2])
            step = _choose(moving, _choose(sound, onward, still), _choose(active, halved, step))
            curvature = where(moving, where(sound, 1.0, 0.0), curvature)
        scatter = zeros()
        for p in range(moments.shape[0]):
            at = 3 * p * WIDTH
            score = (read(scores, at), read(scores, at + WIDTH), read(scores, at + 2 * WIDTH))
            scatter = add_outer(scatter, read(weights, p * WIDTH), score)
        report(answer, inverse, scatter, mapping, out, start)
