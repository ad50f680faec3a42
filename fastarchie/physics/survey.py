"""Vertical depth along a well's path, by minimum curvature: between two stations the path is an arc of a circle."""

import numpy as np

from .arrays import FloatArray


def _directions(inclination: FloatArray, azimuth: FloatArray) -> FloatArray:
    """Unit vectors along the hole, as [station, north or east or down], from angles in degrees."""
    tilt, bearing = np.radians(inclination), np.radians(azimuth)
    return np.column_stack([np.sin(tilt) * np.cos(bearing), np.sin(tilt) * np.sin(bearing), np.cos(tilt)])


def _doglegs(directions: FloatArray) -> FloatArray:
    """The angle turned between stations, in radians. The chord keeps small ones exact, where a cosine would not."""
    chord = np.linalg.norm(np.diff(directions, axis=0), axis=1)
    return np.clip(2 * np.arcsin(np.minimum(chord / 2, 1)), 1e-9, np.pi - 1e-6)


def station_depths(md: FloatArray, inclination: FloatArray, azimuth: FloatArray) -> FloatArray:
    """How far each station lies below the first, in the unit of `md`.

    Δz = (Δmd/2)·(cos I₁ + cos I₂)·(2/β)·tan(β/2), where β is the dogleg.

    md : measured depth of each station, rising.
    inclination, azimuth : degrees from the vertical, and from north.

    >>> quarter_circle = np.array([0, 50 * np.pi]), np.array([0, 90]), np.array([0, 0])
    >>> station_depths(*quarter_circle).round(6).tolist()
    [0.0, 100.0]
    """
    directions = _directions(inclination, azimuth)
    down = directions[:, 2]
    dogleg = _doglegs(directions)
    drops = np.diff(md) * (down[:-1] + down[1:]) * np.tan(dogleg / 2) / dogleg
    return np.concatenate([[0.0], np.cumsum(drops)])


def along_path(
    depth: FloatArray, md: FloatArray, tvd: FloatArray, inclination: FloatArray, azimuth: FloatArray
) -> FloatArray:
    """Vertical depth at any measured `depth`: on the arc between two stations, and straight on beyond the ends.

    depth, md, tvd : in one unit of length. `md` and `tvd` are those of two or more stations.
    inclination, azimuth : degrees at each station.
    """
    directions = _directions(inclination, azimuth)
    within = np.clip(depth, md[0], md[-1])
    above = np.minimum(np.searchsorted(md, within, side="right") - 1, md.size - 2)
    length = np.diff(md)[above]
    dogleg = _doglegs(directions)[above]
    first = directions[above, 2]
    second = directions[above + 1, 2]
    half = dogleg * (within - md[above]) / length / 2
    # The chord to the point has the direction of the hole halfway there.
    chord = 2 * length * np.sin(half) / dogleg
    down = (np.sin(dogleg - half) * first + np.sin(half) * second) / np.sin(dogleg)
    beyond = (depth - within) * np.where(depth < within, directions[0, 2], directions[-1, 2])
    return tvd[above] + chord * down + beyond
