"""The second step of ingest: a well's runs become one table, with its curves in their roles."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, listing
from ..io import roles
from ..io.log import Curve, Log, Pick, distinct
from ..physics import units
from ..physics.arrays import FloatArray
from . import zones
from .grid import Placement, common_grid

RESERVED = ("well", "depth", "zone", *roles.ROLES, "tvd_extrapolated")
_GUESSES = {"fraction": (1, "%"), "density": (100, "kg/m3"), "slowness": (200, "us/m")}
"""Without a unit, a curve whose median is above this value is in this unit."""


@dataclass(eq=False)
class _Placed:
    """A curve on the well's grid, and the rows that its run spans."""

    curve: Curve
    run: int
    span: tuple[int, int]
    used: bool = False


@dataclass
class Merged:
    """A well's columns by name, in metres and standard units where they have a role, and their record."""

    depth: FloatArray
    columns: dict[str, Any] = field(default_factory=dict)
    details: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def merge(
    name: str, logs: Sequence[Log], chosen: Mapping[str, str], picks: Sequence[Pick], depth_unit: str | None
) -> Merged:
    """One well from its runs. Where two hold the same curve, the first wins and the other gets a suffix."""
    stated = [log.curves[0].unit for log in logs if log.curves[0].unit]
    fallback = depth_unit or next((u for u in stated if units.find(u, "length").scale > 0.1), "m")  # type: ignore[union-attr]
    depths = [units.find(log.curves[0].unit or fallback, "length").standard(log.curves[0].values) for log in logs]  # type: ignore[union-attr]
    grid, tolerance = common_grid(depths) if len(logs) > 1 else (depths[0], 0.0)
    well = Merged(np.ascontiguousarray(grid))
    if len(stated) < len(logs) and not depth_unit:
        bare = listing(log.place for log in logs if not log.curves[0].unit)
        well.notes.append(f'{bare}: the depth has no unit, and was taken to be in "{fallback}" (see --depth-unit).')
    placed = []
    for k, (log, depth) in enumerate(zip(logs, depths, strict=True)):
        place = None if np.array_equal(depth, grid) else Placement(depth, grid, tolerance)
        if place and place.interpolates:
            well.notes.append(f"{log.place}: its curves were interpolated onto the depths of the well's other runs.")
        start, stop = np.searchsorted(grid, [depth[0] - tolerance, depth[-1] + tolerance + 1e-9])
        placed += [
            _Placed(replace(c, values=place(c.values)) if place else c, k, (start, stop)) for c in log.curves[1:]
        ]
    shown = units.display_unit(next(iter(stated), fallback))
    well.details = {"well": name, "depth_unit": shown, "roles": {}, "units": {}, "aliases": {}}
    well.details["parameters"] = {key: item for log in reversed(logs) for key, item in log.parameters.items()}
    for role in roles.ROLES:
        _fill_role(well, role, placed, chosen, logs, fallback)
    _add_picks(well, picks or [pick for log in logs for pick in log.picks], placed)
    _keep_the_rest(well, placed)
    return well


def _candidates(role: str, placed: Sequence[_Placed], chosen: Mapping[str, str]) -> list[_Placed]:
    usable = [one for one in placed if not one.curve.is_text]
    if role in chosen:
        return [one for one in usable if one.curve.name.casefold() == chosen[role].casefold()]
    spoken_for = {name.casefold() for name in chosen.values()}
    ranks = {one: roles.candidacy(one.curve.name, one.curve.unit) for one in usable}
    found = [one for one, rank in ranks.items() if rank and rank[0] == role and one.curve.valid().any()]
    return sorted((one for one in found if one.curve.name.casefold() not in spoken_for), key=lambda one: ranks[one])  # type: ignore[arg-type,return-value]


def _overlap(span: tuple[int, int], others: Sequence[tuple[int, int]]) -> float:
    """The greatest share of the shorter that a run has in common with another."""
    return max(
        (min(span[1], other[1]) - max(span[0], other[0])) / max(min(span[1] - span[0], other[1] - other[0]), 1)
        for other in others
    )


def _splice(values: Any, more: Any, spans: Sequence[tuple[int, int]]) -> tuple[Any, bool]:
    """Carry a curve on with a later one's values beyond its runs. Also whether the later one is then used up."""
    known, extra = Curve("", "", values).valid(), Curve("", "", more).valid()
    covered = np.zeros(known.size, bool)
    for start, stop in spans:
        if (rows := np.flatnonzero(known[start:stop])).size:
            covered[start + rows[0] : start + rows[-1] + 1] = True
    spliced = np.where(covered, values, more)
    return spliced, bool((spliced[extra] == more[extra]).all()) and not (extra & covered).mean() > 0.2


def _fill_role(
    well: Merged, role: str, placed: Sequence[_Placed], chosen: Mapping[str, str], logs: Sequence[Log], depth_unit: str
) -> None:
    found = _candidates(role, placed, chosen)
    if not found:
        return
    first, taken = found[0], [found[0]]
    values, first.used = _standard(well, role, first.curve, logs[first.run].place, depth_unit), True
    for one in found[1:]:
        same = one.curve.name.casefold() == first.curve.name.casefold()
        spans = [other.span for other in taken]
        if same or _overlap(one.span, spans) < 0.2:
            more = _standard(well, role, one.curve, logs[one.run].place, depth_unit)
            values, used_up = _splice(values, more, spans)
            one.used = used_up and same
            taken.append(one)
    names = list(dict.fromkeys(one.curve.name for one in taken))
    well.columns[role] = values
    well.details["units"][role] = units.STANDARD[roles.ROLES[role].quantity]
    well.details["aliases"][first.curve.name] = role
    record = {"curve": first.curve.name, "unit": first.curve.unit, "file": Path(logs[first.run].place).name}
    well.details["roles"][role] = record | ({"continued_by": names[1:]} if names[1:] else {})
    if role == "phi" and role not in chosen and roles.mnemonic(first.curve.name) in roles.RAW_POROSITIES:
        well.notes.append(
            f"{first.curve.name} took the role phi. It assumes a matrix and has no shale correction: if that does not "
            "suit the rock, give phi a relation in the model."
        )


def _standard(well: Merged, role: str, curve: Curve, place: str, depth_unit: str) -> FloatArray:
    """A curve in its role's standard unit. Where the header does not settle the unit, the values do, with a note."""
    quantity, values = roles.ROLES[role].quantity, curve.values
    unit, label = units.find(curve.unit, quantity), f"{place}: {curve.name}"
    if unit is None and units.is_known(curve.unit):
        raise InputError(f'{label} is in "{curve.unit}", so it cannot be the {roles.ROLES[role].title}.')
    if unit is None:
        limit, other = _GUESSES.get(quantity, (np.inf, ""))
        high = limit < np.inf and np.count_nonzero(values > limit) > np.count_nonzero((values > 0) & (values <= limit))
        spelling = other if high else depth_unit if quantity == "length" else units.STANDARD[quantity]
        if high or not units.is_blank(curve.unit):
            stated = "has no unit" if units.is_blank(curve.unit) else f'has the unknown unit "{curve.unit}"'
            well.notes.append(f"{label} {stated}, and was read as {spelling}.")
        unit = units.find(spelling, quantity) or units.Unit(quantity)
    elif quantity == "fraction" and unit.scale != 1 and 0.02 < np.fmax.reduce(values) <= 1:
        well.notes.append(f'{label} is labelled "{curve.unit}" but never exceeds 1, and was read as a fraction.')
        return values
    values = unit.standard(values)
    if role == "tvdss" and zones.points_upward(well.depth, values):
        well.notes.append(f"{label} is negative downwards, and its sign was changed.")
        return -values
    return values


def _add_picks(well: Merged, picks: Sequence[Pick], placed: Sequence[_Placed]) -> None:
    picks = zones.in_metres(picks, well.details["depth_unit"])
    well.details["tops"] = [{"name": p.name, "depth": p.depth, "is_base": p.is_base} for p in picks]
    own = [one for one in placed if one.curve.name.casefold() == "zone"]
    if picks:
        well.columns["zone"] = zones.assign_zones(well.depth, picks)
        if not well.columns["zone"][0].any():
            well.notes.append(f"Well {well.details['well']}: no zone of its tops reaches its log. Check their unit.")
    elif own:
        well.columns["zone"] = zones.from_curves([one.curve for one in own])
        for one in own:
            one.used = True
    for name in ("tvd", "tvdss"):
        if name not in well.columns and (found := zones.vertical_depth(well.depth, picks, name)):
            well.columns[name], well.details["units"][name] = found[0], "m"
            well.columns["tvd_extrapolated"] = found[1] | well.columns.get("tvd_extrapolated", False)
            well.details["roles"][name] = {"curve": "(tops)", "unit": "m", "file": ""}


def _keep_the_rest(well: Merged, placed: Sequence[_Placed]) -> None:
    """Keep every other curve under its own name, spliced with its namesakes from successive runs."""
    kept: list[Curve] = []
    firsts: dict[tuple[str, bool, str], tuple[Curve, list[tuple[int, int]]]] = {}
    in_roles = {name.casefold() for name in well.details["aliases"]}
    for one in (one for one in placed if not one.used):
        curve, used_up = replace(one.curve), False
        kind = (curve.name.casefold(), curve.is_text, "" if units.is_blank(curve.unit) else roles.mnemonic(curve.unit))
        first, spans = firsts.setdefault(kind, (curve, []))
        if first is not curve and _overlap(one.span, spans) < 0.9:
            first.values, used_up = _splice(first.values, curve.values, spans)
        spans.append(one.span)
        kept += [] if used_up else [curve]
    seconds = []
    for curve, name in zip(kept, distinct((c.name for c in kept), [*RESERVED, *in_roles]), strict=True):
        well.columns[name], well.details["units"][name] = curve.values, curve.unit
        if name != curve.name:
            if curve.name not in well.columns or curve.name in RESERVED:
                well.details["aliases"].setdefault(curve.name if curve.name not in RESERVED else name, name)
            seconds.append(name)
    if seconds:
        well.notes.append(f"Well {well.details['well']}: curves whose names were taken are kept as {listing(seconds)}.")
