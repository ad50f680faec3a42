"""The second step of ingest: a well's runs become one table, with its curves in their roles."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..errors import listing
from ..io import roles
from ..io.log import Extent, Log, Samples, as_numbers, distinct
from ..io.picks import Pick
from ..io.well_record import MudRecord, RoleSource, WellRecord
from ..notes import Note
from ..physics import units
from ..physics.arrays import FloatArray
from . import zones
from .candidates import METRES_AND_FEET, Candidate, choose, find_candidates, porosities_by_kind
from .checks import check_well
from .geology import Geology, apply_geology
from .grid import Placement, common_grid
from .mend import bridge, measured_runs, mend
from .own_tops import split_picks, zone_curves
from .readings import in_unit
from .splice import Placed, Spliced

RESERVED = ("well", "depth", "zone", *roles.ROLES, "tvd_extrapolated")
_INTERPRETED = ("phi", "vsh")
"""Roles whose curves differ by definition, so that one does not fill in above and below another."""


@dataclass
class Merged:
    """A well's columns by name, in standard units where they have a role. Zones are codes into `zone_names`."""

    depth: FloatArray
    zone: NDArray[np.int32] | None = None
    zone_names: Sequence[str | None] = (None,)
    columns: dict[str, Samples] = field(default_factory=dict)
    details: WellRecord = field(default_factory=WellRecord)
    notes: list[str] = field(default_factory=list)

    def numbers(self, name: str) -> FloatArray:
        """A column that is known to hold numbers, as those of roles do."""
        return as_numbers(self.columns[name])


def merge(
    name: str, logs: Sequence[Log], chosen: Mapping[str, str], geology: Geology, depth_unit: str | None
) -> Merged:
    """One well from its runs. Where two hold the same curve, the first wins and the other gets a suffix."""
    logs, notes = measured_runs(name, logs)
    logs, own_picks = split_picks(logs, notes)
    logs = [mend(name, log, chosen, notes) for log in logs]
    merger = _Merger(name, logs, depth_unit)
    merger.well.notes += notes
    for role, candidates in find_candidates(merger.placed, chosen, merger.well.depth, merger.unit).items():
        merger.fill_role(role, candidates, by_hand=role in chosen)
    merger.add_geology(geology, own_picks)
    merger.keep_the_rest()
    merger.well.notes += check_well(name, merger.well.depth, merger.well.columns, merger.extents, merger.well.details)
    return merger.well


def _mud_by_depth(logs: Sequence[Log], depths: Sequence[FloatArray], spellings: Sequence[str]) -> list[MudRecord]:
    """Each run's mud with its range in metres, for the record of a well that was not logged in one run."""
    ranges = []
    for log, depth, spelling in zip(logs, depths, spellings, strict=True):
        for run in log.mud_runs:
            ends = [zones.to_metres(end, run.unit or spelling) for end in (run.top, run.base)]
            ranges.append((ends, run.parameters))
        if log.parameters and not log.mud_runs and len(logs) > 1:
            logged = depth[np.any([curve.valid() for curve in log.curves[1:]], axis=0)]
            if logged.size:
                ranges.append(([logged.min(), logged.max()], log.parameters))
    return [{"range": list(map(float, ends)), "parameters": parameters} for ends, parameters in ranges]


@functools.lru_cache(maxsize=16)
def _file_name(place: str) -> str:
    return Path(place).name


def _takes_in(first: Spliced, one: Placed) -> bool:
    """Splice a curve that has no role into its namesake, and say whether that uses it up.

    It may be a parameter such as Rw, so two opinions of one interval are never mixed.
    """
    values = in_unit(one.curve, first.parts[0].curve.unit)
    return values is not None and not first.is_contradicted_by(one, values) and first.add_namesake(one, values)


class _Merger:
    """A well in the making. `placed` holds its curves, and `used` those that a column already has in full."""

    def __init__(self, name: str, logs: Sequence[Log], depth_unit: str | None) -> None:
        stated = [log.curves[0].unit for log in logs if units.find(log.curves[0].unit, "length") in METRES_AND_FEET]
        self.name = name
        self.unit = units.display_unit(next(iter(stated), depth_unit or "m"))
        spellings = [log.curves[0].unit or depth_unit or self.unit for log in logs]
        depths = [zones.to_metres(log.curves[0].numbers, unit) for log, unit in zip(logs, spellings, strict=True)]
        grid, tolerance = common_grid(depths)
        parameters = {key: item for log in reversed(logs) for key, item in log.parameters.items()}
        header: dict[str, list[str]] = {}
        for key, item in (pair for log in logs for pair in log.header.items()):
            header.setdefault(key, [item.value, item.unit, item.description])
        details = WellRecord(well=name, depth_unit=self.unit, roles={}, units={}, aliases={}, descriptions={})
        details["parameters"], details["header"] = parameters, header
        self.well = Merged(grid, details=details)
        if mud := _mud_by_depth(logs, depths, spellings):
            self.well.details["mud"] = mud
        self.placed: list[Placed] = []
        self.used: set[Placed] = set()
        self.extents: dict[str, Extent] = {}
        self.porosities: dict[roles.PorosityKind, Candidate] = {}
        for log, depth in zip(logs, depths, strict=True):
            if not log.curves[0].unit and not depth_unit:
                self._note(log.place, f"the depth has no unit, and was taken to be in {self.unit} (see --depth-unit).")
            self._place(log, None if depth is grid else Placement(depth, grid, tolerance))

    def _note(self, place: str | None, message: str) -> None:
        self.well.notes.append(Note.of_file(place, message) if place else Note.of_well(self.name, message))

    def _place(self, log: Log, placement: Placement | None) -> None:
        if placement is None:
            self.placed += [Placed(curve, log, 0) for curve in log.curves[1:]]
            return
        self.placed += [Placed(placement(curve), log, placement.start) for curve in log.curves[1:]]
        if placement.interpolates:
            self._note(log.place, "its curves were interpolated onto the depths of the well's other runs.")

    def fill_role(self, role: str, candidates: Sequence[Candidate], *, by_hand: bool) -> None:
        """Give a role to the best curve, carried on by its namesakes and then by other curves."""
        first = candidates[0] if by_hand else choose(self.name, candidates, self.well.notes)
        if first is None:
            return
        spliced, parts = self._splice_role(first, candidates)
        self.well.columns[role] = spliced.values
        for part in parts:
            self.well.notes += part.notes(self.name, by_hand=by_hand)
        if role in ("rt", "phi") and not any(part.trial.extent.known for part in parts):
            self._note(None, f"{first.curve.name}, its {roles.ROLES[role].title}, holds no values.")
        if role in ("tvd", "tvdss"):
            vertical = self.well.numbers(role)
            self.well.columns[role] = bridge(self.name, first.curve.name, self.well.depth, vertical, self.well.notes)
        column = self.well.numbers(role)
        self.extents[role] = first.trial.extent if column is first.trial.values else Extent.of(column)
        self._record(first, spliced, by_hand=by_hand)
        if role == "phi" and not by_hand:
            self.porosities = porosities_by_kind(first, candidates)

    def _splice_role(self, first: Candidate, candidates: Sequence[Candidate]) -> tuple[Spliced, list[Candidate]]:
        """The role's values, and the candidates that gave some."""
        spliced, used = Spliced(self.well.depth.size, first.placed, first.trial.values), [first.placed]
        for other in (other for other in candidates if other is not first):
            one = other.placed
            if one.key == first.placed.key:
                if not other.objection and spliced.add_namesake(one, other.trial.values):
                    used.append(one)
            elif (
                not spliced.is_whole
                and spliced.is_continued_by(one, successive_only=first.role in _INTERPRETED)
                and other.is_sound
            ):
                spliced.continue_with(one, other.trial.values)
        # Where the role's column is the curve itself, the curve's name finds that column, and it needs no other.
        names_another_role = first.curve.name != first.role and first.curve.name in RESERVED
        is_one_curve = all(one.key == first.placed.key for one in spliced.parts)
        if is_one_curve and first.trial.reading.is_linear and not names_another_role:
            self.well.details["aliases"][first.curve.name] = first.role
            self.used.update(used)
        return spliced, [one for one in candidates if one.placed in spliced.parts or one.placed in used]

    def _record(self, first: Candidate, spliced: Spliced, *, by_hand: bool) -> None:
        """Say in the well's record where a role came from."""
        role, curve, details = first.role, first.curve, self.well.details
        details["units"][role] = units.STANDARD[roles.ROLES[role].quantity]
        if curve.description:
            details["descriptions"][role] = curve.description
        source = RoleSource(
            curve=curve.name,
            unit=curve.unit,
            file=_file_name(first.placed.log.place),
            read_as=first.trial.reading.spelling,
            negated=first.trial.reading.negated,
        )
        if others := [one.curve.name for one in spliced.parts if one.key != first.placed.key]:
            source["continued_by"] = list(dict.fromkeys(others))
        if by_hand:
            source["by_hand"] = True
        if len(spliced.parts) == 1 and not first.trial.extent.known:
            source["empty"] = True
        details["roles"][role] = source

    def add_geology(self, geology: Geology, own_picks: Sequence[Pick]) -> None:
        """Zones from picks or else from a zone curve, and vertical depths where no curve gives them."""
        curves = [] if geology.picks or own_picks else zone_curves(self.placed)
        apply_geology(self.well, geology, own_picks, [(one.rows, one.curve) for one in curves])
        self.used.update(one for one in curves if one.key == "zone")

    def _splice_the_rest(self) -> list[Spliced]:
        aliases = {name.casefold() for name in self.well.details["aliases"]}
        kept: list[Spliced] = []
        firsts: dict[tuple[str, bool], Spliced] = {}
        for one in self.placed:
            if one in self.used or ((one.key in RESERVED or one.key in aliases) and not one.curve.valid().any()):
                continue
            first = firsts.get((one.key, one.curve.is_text))
            if not (first and _takes_in(first, one)):
                kept.append(Spliced(self.well.depth.size, one, one.curve.values))
                if one.key not in aliases:
                    firsts.setdefault((one.key, one.curve.is_text), kept[-1])
        return kept

    def keep_the_rest(self) -> None:
        """Keep every other curve under its own name, spliced with its namesakes from other runs."""
        well, kept = self.well, self._splice_the_rest()
        aliases, curves = well.details["aliases"], [spliced.parts[0].curve for spliced in kept]
        names = distinct((curve.name for curve in curves), [*RESERVED, *aliases])
        for spliced, curve, name in zip(kept, curves, names, strict=True):
            well.columns[name], well.details["units"][name] = spliced.values, curve.unit
            for kind, other in self.porosities.items():
                if other.placed is spliced.parts[0]:
                    well.details["roles"]["phi"][kind] = name
                    if other.trial.reading.note:  # its values have settled its unit, which a model must know
                        well.details["units"][name] = other.trial.reading.spelling
                        well.notes.append(other.trial.reading.note)
            if curve.description:
                well.details["descriptions"][name] = curve.description
            if name != curve.name and curve.name not in well.columns and curve.name not in RESERVED:
                aliases.setdefault(curve.name, name)
        if renamed := [name for curve, name in zip(curves, names, strict=True) if name != curve.name]:
            message = f"curves whose names were taken are kept as {listing(renamed)}."
            well.notes.append(Note.of_well(self.name, message, kind="renamed", minor=True))
