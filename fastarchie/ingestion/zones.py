"""What a well's picks say about its samples: their zone, and the formations that hold each zone."""

import bisect
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..errors import listing
from ..io import arrow
from ..io.log import Curve
from ..io.picks import Pick, level_of, zone_key
from ..notes import Note
from ..physics import units
from ..physics.arrays import FloatArray

SLACK = 1e-6
"""In metres. A sample at a pick's depth belongs below it, however the two were rounded."""
_ROUNDING = 0.011
"""In metres. Zones that overlap by less do not cross."""
_FORMATION = level_of("formation") or 0
_Lengths = TypeVar("_Lengths", float, FloatArray)


def to_metres(lengths: _Lengths, spelling: str) -> _Lengths:
    """Lengths in metres. Those in no known unit stay as they are."""
    unit = units.find(spelling, "length")
    return lengths if unit is None else unit.standard(lengths)


def in_metres(picks: Sequence[Pick], usual_unit: str) -> list[Pick]:
    """The picks in metres, from the top down. `usual_unit` is for those that have none."""
    converted = []
    for pick in picks:
        unit = pick.unit if units.find(pick.unit, "length") else usual_unit
        base = pick.base and to_metres(pick.base, unit)
        tvd, tvdss = (length and to_metres(length, pick.vertical_unit or unit) for length in (pick.tvd, pick.tvdss))
        converted.append(
            Pick(pick.name, to_metres(pick.depth, unit), "m", base, pick.is_base, tvd, tvdss, "", pick.level)
        )
    return sorted(converted, key=lambda pick: pick.depth)


@dataclass(eq=False)
class _Interval:
    """One stretch of a zone, in metres."""

    name: str
    top: float
    base: float
    is_closed: bool
    """Whether the tops say where it ends. Only then can it hold other zones."""
    level: int | None

    def holds(self, other: "_Interval") -> bool:
        inside = self.top <= other.top + _ROUNDING and other.base <= self.base + _ROUNDING
        return self.is_closed and inside and self.name != other.name


def _tops_with_bases(picks: Sequence[Pick]) -> tuple[list[Pick], list[Pick]]:
    """The tops, each with the depth of the Base pick of its name if it has one, and the bases that have no top."""
    if not any(pick.is_base for pick in picks):
        return list(picks), []
    tops: list[Pick] = []
    orphans = []
    unclosed: dict[str, list[Pick]] = {}
    for pick in picks:
        own = unclosed.setdefault(zone_key(pick.name), [])
        if not pick.is_base:
            tops.append(replace(pick))
            if pick.base is None:
                own.append(tops[-1])
        elif own:
            # Where a fault repeats a zone, its next top may be listed before this base, at the same depth.
            repeats = len(own) > 1 and own[-1].depth == pick.depth and own[-2] is tops[-2]
            own.pop(-2 if repeats else -1).base = pick.depth
            del own[: -1 if repeats else None]
        elif pick.name.casefold() not in ("", "base", "bottom", "td"):
            orphans.append(pick)
    met = {(zone_key(top.name), depth) for top in tops for depth in (top.depth, top.base)}
    return tops, [pick for pick in orphans if (zone_key(pick.name), pick.depth) not in met]


def _intervals(picks: Sequence[Pick], tops: Sequence[Pick]) -> list[_Interval]:
    """Each top's interval, outer ones before those within them. An open one ends at the next pick that is no member."""
    edges = [pick.depth for pick in picks]
    closed = [(top.depth, top.base) for top in tops if top.base is not None]
    intervals = []
    for top in sorted(tops, key=lambda top: (top.depth, -math.inf if top.base is None else -top.base)):
        base = top.base
        if base is None:
            below = picks[bisect.bisect_right(edges, top.depth) :]
            ends = (pick.depth for pick in below if top.level is None or (pick.level or 0) <= top.level)
            around = (end for start, end in closed if start < top.depth < end - _ROUNDING)
            base = min([next(ends, math.inf), *around])
        intervals.append(_Interval(top.name, top.depth, base, top.base is not None or top.level is not None, top.level))
    if any(one.is_closed for one in intervals):
        intervals.sort(key=_outer_first)
    return intervals


def _outer_first(interval: _Interval) -> tuple[float, float, int]:
    """Open intervals keep the order of their picks. Of closed ones that coincide, a group holds a formation."""
    if not interval.is_closed:
        return interval.top, -math.inf, 0
    level = level_of(interval.name) if interval.level is None else interval.level
    return interval.top, -interval.base, _FORMATION if level is None else level


class Zoning(NamedTuple):
    """Each sample's innermost zone, as codes into `names`."""

    codes: NDArray[np.int32]
    names: list[str | None]
    parents: dict[str, list[str]]
    """The formations that hold a zone, innermost first."""
    notes: list[str]


def assign_zones(well: str, depth: FloatArray, picks: Sequence[Pick], unit: str) -> Zoning:
    """The zones of a well whose depths and picks are in metres. Notes give depths in `unit`.

    A zone reaches its own base, or else the next pick. One that lies within another takes its place there. Of tops at
    one depth without a base, the last listed holds.
    """
    tops, orphans = _tops_with_bases(picks)
    intervals = _intervals(picks, tops)
    rows = depth.searchsorted(np.array([(one.top, one.base) for one in intervals]) - SLACK).tolist()
    codes = np.zeros(depth.size, np.int32)
    labels: dict[str | None, int] = {None: 0}
    logged = []
    for interval, (start, stop) in zip(intervals, rows, strict=True):
        if stop > start:
            codes[start:stop] = labels.setdefault(interval.name, len(labels))
            logged.append(interval)
    notes: list[str] = []
    if orphans := [pick for pick in orphans if pick.depth > depth[0]]:
        bases = listing(f"{pick.name} at {spelt_depth(pick.depth, unit)}" for pick in orphans)
        message = f"a base has no top ({bases}), so its rock counts with the zone above. Add the top."
        notes.append(Note.of_well(well, message, kind="base without top"))
    if crossings := list(_crossings(logged, unit)):
        message = f"zones cross ({listing(crossings, 3)}). The lower of each pair was given the overlap."
        notes.append(Note.of_well(well, message, kind="zones cross"))
    return Zoning(codes, list(labels), _parents(well, logged, notes), notes)


def spelt_depth(metres: float, unit: str) -> str:
    """A depth in a well's own unit, for a message."""
    return f"{units.from_metres(metres, unit):,.1f} {unit}"


def _crossings(intervals: Sequence[_Interval], unit: str) -> Iterator[str]:
    for k, upper in enumerate(intervals):
        for lower in intervals[k + 1 :]:
            if lower.top >= upper.base - _ROUNDING:
                break
            if upper.top < lower.top and lower.base > upper.base + _ROUNDING and upper.name != lower.name:
                yield f"{upper.name} and {lower.name}, at {spelt_depth(lower.top, unit)}"


def _parents(well: str, intervals: Sequence[_Interval], notes: list[str]) -> dict[str, list[str]]:
    """The formations that hold every stretch of each zone."""
    if not any(one.is_closed for one in intervals):
        return {}
    parents: dict[str, list[str]] = {}
    doubtful = []
    around: list[_Interval] = []
    for inner in intervals:
        around = [outer for outer in around if outer.base > inner.top]
        holders = list(dict.fromkeys(outer.name for outer in reversed(around) if outer.holds(inner)))
        around.append(inner)
        if parents.setdefault(inner.name, holders) != holders:
            parents[inner.name] = [name for name in parents[inner.name] if name in holders]
            doubtful.append(inner.name)
    if doubtful:
        message = (
            f"a zone recurs in different formations ({listing(dict.fromkeys(doubtful))}), and counts only with those "
            "that hold all of it. Give each stretch a name of its own."
        )
        notes.append(Note.of_well(well, message, kind="member of several"))
    return {name: holders for name, holders in parents.items() if holders}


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
