"""What a well's picks say about its samples: their zone, and their vertical depth."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..io.core_tables import factorize
from ..io.log import Curve, Pick
from ..physics import units
from ..physics.arrays import FloatArray

_SLACK = 1e-6  # metres: a sample at a pick's depth belongs below it, however the two were rounded


def in_metres(picks: Sequence[Pick], well_unit: str) -> list[Pick]:
    """The picks in metres, from the top down. At one depth a base comes before the next top."""
    converted = []
    for pick in picks:
        unit = units.find(pick.unit, "length") or units.find(well_unit, "length") or units.Unit("length")
        lengths = {name: getattr(pick, name) for name in ("depth", "base", "tvd", "tvdss")}
        converted.append(replace(pick, unit="m", **{k: v and unit.standard(v) for k, v in lengths.items()}))
    return sorted(converted, key=lambda pick: (pick.depth, not pick.is_base, -(pick.base or np.inf)))


def assign_zones(depth: FloatArray, picks: Sequence[Pick]) -> tuple[NDArray[np.int32], list[str | None]]:
    """Each sample's zone, as codes into a list of names. A zone reaches its own base, or else the next pick."""
    codes = np.zeros(depth.size, np.int32)
    labels: list[str | None] = [None]
    for pick, below in zip(picks, [*picks[1:], None], strict=False):
        base = pick.base if pick.base is not None else below.depth if below else np.inf
        start, stop = np.searchsorted(depth, [pick.depth - _SLACK, base - _SLACK])
        if not pick.is_base and stop > start:
            if pick.name not in labels:
                labels.append(pick.name)
            codes[start:stop] = labels.index(pick.name)
    return codes, labels


def from_curves(curves: Sequence[Curve]) -> tuple[NDArray[np.int32], list[str | None]]:
    """Zones from the runs' own zone curves, of names or of numbers."""
    names = np.full(curves[0].values.size, None, object)
    for curve in reversed(curves):
        known = curve.values[curve.valid()]
        names[curve.valid()] = known if curve.is_text else np.char.mod("%.12g", known)
    codes, labels = factorize(names)
    return codes.astype(np.int32), labels


def points_upward(depth: FloatArray, tvdss: FloatArray) -> bool:
    """Whether TVDSS is an elevation. Where the well is too flat to show that, its sign decides."""
    known = np.flatnonzero(~np.isnan(tvdss))
    if not known.size:
        return False
    rise, length = tvdss[known[-1]] - tvdss[known[0]], depth[known[-1]] - depth[known[0]]
    return bool(rise < 0 if abs(rise) > 0.5 * length > 0 else np.median(tvdss[known]) < 0)


def vertical_depth(depth: FloatArray, picks: Sequence[Pick], name: str) -> tuple[FloatArray, NDArray[np.bool_]] | None:
    """`tvd` or `tvdss` between the picks that have it, and which samples lie beyond them.

    Beyond them the well keeps the slope of its last ten metres or more between picks, or is vertical.
    """
    known = {pick.depth: value for pick in picks if (value := getattr(pick, name)) is not None}
    if not known:
        return None
    x, y = np.array(list(known)), np.array(list(known.values()))
    y = -y if name == "tvdss" and points_upward(x, y) else y
    values = np.interp(depth, x, y)
    above, below = depth < x[0] - _SLACK, depth > x[-1] + _SLACK
    for beyond, end in ((above, 0), (below, -1)):
        distance = np.abs(x - x[end])
        other = np.where(distance >= min(10, distance.max()), distance, np.inf).argmin()
        slope = np.clip((y[other] - y[end]) / (x[other] - x[end]), -1, 1) if x.size > 1 else 1.0
        values[beyond] = y[end] + slope * (depth[beyond] - x[end])
    return values, above | below
