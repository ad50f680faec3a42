"""Straight lines along the edge of a cloud of samples, as on a Pickett plot."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from ..physics.arrays import FloatArray
from .estimates import line

_QUANTILE = 0.04
_WIDEST = 0.4


@dataclass(frozen=True)
class Edge:
    """y = intercept + slope·x, the scatter about it, and how far each sample belongs to it, from 0 to 1."""

    slope: float
    intercept: float
    scatter: float
    members: FloatArray


def through(x: FloatArray, y: FloatArray, weights: FloatArray) -> Edge:
    """The line through all the samples."""
    slope, intercept = line(x, y, weights)
    scatter = math.sqrt(np.sum(weights * (y - intercept - slope * x) ** 2) / weights.sum())
    return Edge(slope, intercept, scatter, np.ones(x.size))


def lower_edge(x: FloatArray, y: FloatArray) -> Edge:
    """The line of the lowest band of samples.

    Quantile regression finds the envelope. That lies below the band's centre by the noise of the logs, so
    `centre` then moves it there.
    """

    def loss(slope: float) -> float:
        residual = y - slope * x
        residual -= np.quantile(residual, _QUANTILE)
        return float(np.sum(residual * (_QUANTILE - (residual < 0))))

    slope = minimize_scalar(loss, bounds=(-8, 8)).x
    start = Edge(slope, np.quantile(y - slope * x, _QUANTILE) + 0.04, 0.06, np.full(x.size, 0.5))
    return centre(x, y, np.ones(x.size), start, 200)


def centre(x: FloatArray, y: FloatArray, weights: FloatArray, edge: Edge, passes: int = 25) -> Edge:
    """Fit a mixture by expectation-maximisation: normal scatter about the line, and an even spread above it."""
    for _ in range(passes):
        residual, share = y - edge.intercept - edge.slope * x, np.sum(weights * edge.members) / weights.sum()
        on = max(share, 0.02) * np.exp(-0.5 * (residual / edge.scatter) ** 2) / (edge.scatter * math.sqrt(2 * math.pi))
        off = max(1 - share, 0.01) * np.where(residual > 0, 1.0, 0.05) / max(residual.max(), 1.0)
        members = on / (on + off)
        moved = through(x, y, weights * members)
        settled = not abs(moved.slope - edge.slope) + abs(moved.intercept - edge.intercept) > 1e-4
        edge = Edge(moved.slope, moved.intercept, min(max(moved.scatter, 1e-6), _WIDEST), members)
        if settled:
            break
    return edge
