"""One pass over a run's samples, well by well: a fair share of them to plot, and each well's percentiles."""

import collections
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..engine.solved import FLAGS
from ..physics.arrays import FloatArray
from ..results.folder import Results
from .wells import Well, each_well

PLOTTED = ("phi", "rt", "vsh", "sw")
SPREAD = ("phi", "rt")
LEVELS = np.array([0.05, 0.25, 0.5, 0.75, 0.95])
ALL_ZONES = "\0"
"""Stands for a whole well where a zone's name is wanted."""
_MOST_POINTS = 3000


@dataclass(frozen=True)
class Points:
    """Samples that have a Sw, taken at random from `total`. `depth` is in the unit of each one's well."""

    well: NDArray[np.object_]
    zone: NDArray[np.object_]
    depth: FloatArray
    curves: dict[str, FloatArray]
    total: int


@dataclass(frozen=True)
class Sampled:
    """`spreads[curve, zone][well]` holds a curve's values at `LEVELS`, over the samples that have a Sw."""

    points: Points
    spreads: dict[tuple[str, str | None], dict[str, FloatArray]]


def _levels(values: FloatArray) -> FloatArray:
    """As `np.quantile`, which takes ten times as long over the few samples of one zone."""
    return np.interp(LEVELS * (values.size - 1), np.arange(values.size), np.sort(values))


def _with_sw(results: Results) -> int:
    nulls = sum(results.run["flags"].get(name, 0) for name, meaning in FLAGS.values() if "null" in meaning)
    return results.run["samples"] - nulls


def _taken(well: Well, rows: NDArray[np.intp]) -> Points:
    curves = {curve: well[curve][rows] for curve in PLOTTED}
    return Points(np.full(rows.size, well.name, object), well.zone[rows], well.depth[rows], curves, 0)


def sample(results: Results, zones: Collection[str | None]) -> Sampled:
    """Read every well once. Percentiles are taken in each of `zones`, and in `ALL_ZONES`."""
    total = _with_sw(results)
    random = np.random.default_rng(0)
    parts = []
    spreads: dict[tuple[str, str | None], dict[str, FloatArray]] = collections.defaultdict(dict)
    for well in each_well(results, results.run["wells"], PLOTTED):
        has_sw = np.isfinite(well["sw"])
        parts.append(_taken(well, np.flatnonzero(has_sw & (random.random(has_sw.size) * total < _MOST_POINTS))))
        for zone in (*zones, ALL_ZONES):
            rows = has_sw if zone == ALL_ZONES else has_sw & (well.zone == zone)
            for curve in (curve for curve in SPREAD if curve in well.curves and rows.any()):
                spreads[curve, zone][well.name] = _levels(well[curve][rows])
    points = Points(
        well=np.concatenate([part.well for part in parts]),
        zone=np.concatenate([part.zone for part in parts]),
        depth=np.concatenate([part.depth for part in parts]),
        curves={curve: np.concatenate([part.curves[curve] for part in parts]) for curve in PLOTTED},
        total=total,
    )
    return Sampled(points, dict(spreads))
