"""What a well's picks say about its samples: their zone, and their vertical depth."""

import bisect
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..io import arrow
from ..io.log import Curve, Pick
from ..physics import units
from ..physics.arrays import FloatArray

_SLACK = 1e-6  # metres: a sample at a pick's depth belongs below it, however the two were rounded


def to_metres(lengths: Any, spelling: str) -> Any:
    """Lengths in metres. None stays None."""
    unit = units.find(spelling, "length")
    return lengths if lengths is None or unit is None else unit.standard(lengths)


def in_metres(picks: Sequence[Pick], well_unit: str) -> list[Pick]:
    """The picks in metres, from the top down."""
    converted = []
    for pick in picks:
        unit = pick.unit if units.find(pick.unit, "length") else well_unit
        depth, base = (to_metres(length, unit) for length in (pick.depth, pick.base))
        tvd, tvdss = (to_metres(length, pick.vertical_unit or unit) for length in (pick.tvd, pick.tvdss))
        converted.append(Pick(pick.name, depth, "m", base, pick.is_base, tvd, tvdss))
    return sorted(converted, key=lambda pick: pick.depth)


def _tops_with_bases(picks: Sequence[Pick]) -> list[Pick]:
    """The tops, each with the depth of the Base pick of its name, if it has one."""
    tops: list[Pick] = []
    unclosed: dict[str, list[Pick]] = {}
    for pick in picks:
        own = unclosed.setdefault(pick.name.casefold(), [])
        if not pick.is_base:
            tops.append(replace(pick))
            own += [tops[-1]] if pick.base is None else []
        elif own:
            # Where a fault repeats a zone, its next top may be listed before this base, at the same depth.
            repeats = len(own) > 1 and own[-1].depth == pick.depth and own[-2] is tops[-2]
            own.pop(-2 if repeats else -1).base = pick.depth
            del own[: -1 if repeats else None]
    return tops


def assign_zones(depth: FloatArray, picks: Sequence[Pick]) -> tuple[NDArray[np.int32], list[str | None]]:
    """Each sample's zone, as codes into a list of names. A zone reaches its own base, or else the next pick.

    A zone that lies within another takes its place there. Of tops at one depth without a base, the last listed holds.
    """
    codes = np.zeros(depth.size, np.int32)
    labels: dict[str | None, int] = {None: 0}
    edges = [*(pick.depth for pick in picks), np.inf]
    for top in sorted(_tops_with_bases(picks), key=lambda top: (top.depth, -np.inf if top.base is None else -top.base)):
        base = edges[bisect.bisect_right(edges, top.depth)] if top.base is None else top.base
        start, stop = np.searchsorted(depth, [top.depth - _SLACK, base - _SLACK])
        if stop > start:
            codes[start:stop] = labels.setdefault(top.name, len(labels))
    return codes, list(labels)


def from_curves(size: int, curves: Sequence[tuple[slice, Curve]]) -> tuple[NDArray[np.int32], list[str | None]]:
    """Zones from the runs' own zone curves, of names or of numbers, each with the rows that it spans."""
    names = np.full(size, None, object)
    for rows, curve in reversed(curves):
        known = curve.valid()
        names[rows][known] = curve.values[known] if curve.is_text else np.char.mod("%.12g", curve.values[known])
    return arrow.to_codes(arrow.to_arrow(names))


def points_upward(depth: FloatArray, vertical: FloatArray, *, is_subsea: bool) -> bool:
    """Whether a vertical depth is an elevation.

    A well on high ground may lie above sea level, so the trend decides for TVDSS unless the well is too flat to tell.
    """
    known = np.flatnonzero(~np.isnan(vertical))
    if not known.size:
        return False
    rise, length = vertical[known[-1]] - vertical[known[0]], depth[known[-1]] - depth[known[0]]
    return bool(rise < 0 if is_subsea and abs(rise) > 0.25 * length > 0 else np.median(vertical[known]) < 0)


def vertical_depth(depth: FloatArray, picks: Sequence[Pick], name: str) -> tuple[FloatArray, NDArray[np.bool_]] | None:
    """`tvd` or `tvdss` between the picks that have it, and which samples lie beyond them.

    Beyond them the well keeps the slope of its last ten metres or more between picks, or is vertical.
    """
    known = {pick.depth: value for pick in picks if (value := getattr(pick, name)) is not None}
    if not known:
        return None
    x, y = np.array(list(known)), np.array(list(known.values()))
    y = -y if points_upward(x, y, is_subsea=name == "tvdss") else y
    values = np.interp(depth, x, y)
    above, below = depth < x[0] - _SLACK, depth > x[-1] + _SLACK
    for beyond, end in ((above, 0), (below, -1)):
        distance = np.abs(x - x[end])
        other = np.where(distance >= min(10, distance.max()), distance, np.inf).argmin()
        slope = np.clip((y[other] - y[end]) / (x[other] - x[end]), -1, 1) if x.size > 1 else 1.0
        values[beyond] = y[end] + slope * (depth[beyond] - x[end])
    return values, above | below
