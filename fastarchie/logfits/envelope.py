"""Straight lines along the edge of a cloud of samples, as on a Pickett plot."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import ndtr

from ..fitting.estimates import line
from ..kernels.arrays import Ints
from ..physics.arrays import FloatArray

_QUANTILE = 0.04
_WIDEST = 0.4


@dataclass(frozen=True)
class Cloud:
    """Samples, and what is known of their line."""

    x: FloatArray
    y: FloatArray
    noise: FloatArray
    """The variance of each x about its true value. Left in, it would flatten the line."""
    slope: float | None = None
    """The slope, if that is held."""

    def __len__(self) -> int:
        return self.x.size

    def take(self, rows: Ints) -> "Cloud":
        """Some of the samples."""
        return replace(self, x=self.x[rows], y=self.y[rows], noise=self.noise[rows])


@dataclass(frozen=True)
class Edge:
    """y = intercept + slope·x, the scatter about it beyond the noise of x, and how far each sample belongs to it."""

    slope: float
    intercept: float
    scatter: float
    members: FloatArray

    def residual(self, cloud: Cloud) -> FloatArray:
        """How far samples lie above the line."""
        return cloud.y - self.intercept - self.slope * cloud.x

    def widths(self, cloud: Cloud) -> FloatArray:
        """The standard deviation of each sample's residual, if it belongs to the line."""
        return np.sqrt(self.scatter**2 + self.slope**2 * cloud.noise)


def through(cloud: Cloud, weights: FloatArray, noise_weights: FloatArray | None = None) -> Edge:
    """The line through all the samples. Their noise counts by `noise_weights`, which by default are `weights`."""
    x = cloud.x
    y = cloud.y
    total = weights.sum()
    noise = float((weights if noise_weights is None else noise_weights) @ cloud.noise)
    if cloud.slope is None:
        slope, intercept = line(x, y, weights, noise=noise)
    else:
        slope = cloud.slope
        intercept = weights @ (y - cloud.slope * x) / total
    squares = weights @ (y - intercept - slope * x) ** 2 - slope**2 * noise
    return Edge(slope, intercept, math.sqrt(max(squares / total, 0)), np.ones(x.size))


def resistant(cloud: Cloud) -> Edge:
    """The line through most of the samples, whatever a few washouts or spikes read."""
    x = cloud.x
    y = cloud.y
    ones = np.ones(len(cloud))
    thin = slice(None, None, 1 + x.size // 300)
    run, rise = x[thin, None] - x[thin], y[thin, None] - y[thin]
    if cloud.slope is not None:
        slope = cloud.slope
    elif (run > 0).any():
        slope = float(np.median(rise[run > 0] / run[run > 0]))  # Theil and Sen's
    else:
        return through(cloud, ones)
    intercept = float(np.median(y - slope * x))
    width = 1.4826 * float(np.median(np.abs(y - slope * x - intercept)))
    scatter = math.sqrt(max(width**2 - slope**2 * float(np.median(cloud.noise)), 1e-12))
    return biweight(cloud, ones, Edge(slope, intercept, scatter, ones))


def biweight(cloud: Cloud, weights: FloatArray, edge: Edge) -> Edge:
    """Move a line by Tukey's biweight, which ignores samples that are over six times its scatter away.

    It also plays down the noisiest samples. By Stein's lemma, noise then counts by the derivative of a sample's pull.
    """
    for _ in range(8):
        distance = np.minimum((edge.residual(cloud) / (6 * edge.widths(cloud))) ** 2, 1)
        members = (1 - distance) ** 2
        moved = through(cloud, weights * members, weights * (1 - distance) * (1 - 5 * distance))
        edge = Edge(moved.slope, moved.intercept, edge.scatter, members)
    return edge


def lower_edge(cloud: Cloud) -> Edge:
    """The line of the lowest band of samples.

    Quantile regression finds the envelope. That lies below the band's centre by the noise of the logs, so
    `centre` then moves it there.
    """
    x, y = cloud.x, cloud.y

    def loss(trial: float) -> float:
        residual = y - trial * x
        residual -= np.quantile(residual, _QUANTILE)
        return float(np.sum(residual * (_QUANTILE - (residual < 0))))

    slope = minimize_scalar(loss, bounds=(-8, 8)).x if cloud.slope is None else cloud.slope
    blur = abs(slope) * math.sqrt(np.median(cloud.noise))
    level = np.quantile(y - slope * x, _QUANTILE) + 0.04 + 1.5 * blur
    start = Edge(slope, level, 0.06, np.full(x.size, 0.5))
    return centre(cloud, np.ones(x.size), start, passes=200)


def centre(cloud: Cloud, weights: FloatArray, edge: Edge, *, passes: int = 25) -> Edge:
    """Fit a mixture by expectation-maximisation: normal scatter about the line, and other samples above it.

    Those spread evenly, except that they may crowd just above the line, as a transition zone's do. Their density
    fades across the line's own scatter, since they carry the same noise.
    """
    near = 0.5
    for _ in range(passes):
        residual = edge.residual(cloud)
        share = weights @ edge.members / weights.sum()
        widths = edge.widths(cloud)
        z = residual / widths
        reach = np.maximum(6 * widths, 0.5)
        on = max(share, 0.02) * np.exp(-0.5 * z**2) / (widths * math.sqrt(2 * math.pi))
        above = ndtr(z)
        rest = max(1 - share, 0.01)
        close = rest * near * above * np.exp(-np.maximum(residual, 0) / reach) / reach
        far = rest * (1 - near) * np.maximum(above, 0.05) / max(residual.max(), 1.0)
        members = on / (on + close + far)
        near = min(max(weights @ (close / (on + close + far)) / (weights @ (1 - members) + 1e-12), 0.01), 0.9)
        moved = through(cloud, weights * members)
        settled = not abs(moved.slope - edge.slope) + abs(moved.intercept - edge.intercept) > 1e-4
        edge = Edge(moved.slope, moved.intercept, min(max(moved.scatter, 1e-6), _WIDEST), members)
        if settled:
            break
    return edge
