"""Straight lines along the edge of a cloud of samples, as on a Pickett plot."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import ndtr

from ..fitting.estimates import line
from ..physics.arrays import FloatArray

_QUANTILE = 0.04
_WIDEST = 0.4


@dataclass(frozen=True)
class Edge:
    """y = intercept + slope·x, the scatter about it, and how far each sample belongs to it, from 0 to 1."""

    slope: float
    intercept: float
    scatter: float
    members: FloatArray

    def residual(self, x: FloatArray, y: FloatArray) -> FloatArray:
        """How far samples lie above the line."""
        return y - self.intercept - self.slope * x


def through(x: FloatArray, y: FloatArray, weights: FloatArray, slope: float | None = None) -> Edge:
    """The line through all the samples, with its slope free or given."""
    total = weights.sum()
    slope, intercept = line(x, y, weights) if slope is None else (slope, weights @ (y - slope * x) / total)
    return Edge(slope, intercept, math.sqrt(weights @ (y - intercept - slope * x) ** 2 / total), np.ones(x.size))


def resistant(x: FloatArray, y: FloatArray, slope: float | None = None) -> Edge:
    """The line through most of the samples, whatever a few washouts or spikes read."""
    thin = slice(None, None, 1 + x.size // 300)
    run, rise = x[thin, None] - x[thin], y[thin, None] - y[thin]
    if slope is None and not (run > 0).any():
        return through(x, y, np.ones(x.size))
    first = float(np.median(rise[run > 0] / run[run > 0])) if slope is None else slope  # Theil and Sen's
    intercept = float(np.median(y - first * x))
    scatter = max(1.4826 * float(np.median(np.abs(y - first * x - intercept))), 1e-6)
    return biweight(x, y, np.ones(x.size), Edge(first, intercept, scatter, np.ones(x.size)), slope)


def biweight(x: FloatArray, y: FloatArray, weights: FloatArray, edge: Edge, slope: float | None = None) -> Edge:
    """Move a line by Tukey's biweight, which ignores samples that are over six times its scatter away."""
    for _ in range(8):
        members = np.maximum(1 - (edge.residual(x, y) / (6 * edge.scatter)) ** 2, 0) ** 2
        moved = through(x, y, weights * members, slope)
        edge = Edge(moved.slope, moved.intercept, edge.scatter, members)
    return edge


def lower_edge(x: FloatArray, y: FloatArray, slope: float | None = None) -> Edge:
    """The line of the lowest band of samples.

    Quantile regression finds the envelope. That lies below the band's centre by the noise of the logs, so
    `centre` then moves it there.
    """

    def loss(trial: float) -> float:
        residual = y - trial * x
        residual -= np.quantile(residual, _QUANTILE)
        return float(np.sum(residual * (_QUANTILE - (residual < 0))))

    first = minimize_scalar(loss, bounds=(-8, 8)).x if slope is None else slope
    start = Edge(first, np.quantile(y - first * x, _QUANTILE) + 0.04, 0.06, np.full(x.size, 0.5))
    return centre(x, y, np.ones(x.size), start, slope, passes=200)


def centre(
    x: FloatArray, y: FloatArray, weights: FloatArray, edge: Edge, slope: float | None = None, *, passes: int = 25
) -> Edge:
    """Fit a mixture by expectation-maximisation: normal scatter about the line, and other samples above it.

    Those spread evenly, except that they may crowd just above the line, as a transition zone's do. Their density
    fades across the line's own scatter, since they carry the same noise.
    """
    near = 0.5
    for _ in range(passes):
        residual, share = edge.residual(x, y), weights @ edge.members / weights.sum()
        z, reach = residual / edge.scatter, max(6 * edge.scatter, 0.5)
        on = max(share, 0.02) * np.exp(-0.5 * z**2) / (edge.scatter * math.sqrt(2 * math.pi))
        above, rest = ndtr(z), max(1 - share, 0.01)
        close = rest * near * above * np.exp(-np.maximum(residual, 0) / reach) / reach
        far = rest * (1 - near) * np.maximum(above, 0.05) / max(residual.max(), 1.0)
        members = on / (on + close + far)
        near = min(max(weights @ (close / (on + close + far)) / (weights @ (1 - members) + 1e-12), 0.01), 0.9)
        moved = through(x, y, weights * members, slope)
        settled = not abs(moved.slope - edge.slope) + abs(moved.intercept - edge.intercept) > 1e-4
        edge = Edge(moved.slope, moved.intercept, min(max(moved.scatter, 1e-6), _WIDEST), members)
        if settled:
            break
    return edge
