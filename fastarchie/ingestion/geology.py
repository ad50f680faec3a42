"""Tops and surveys: read once, matched to wells, and put on each well's depths."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from ..display import Sheet
from ..errors import InputError, counted, listing
from ..io.log import Curve
from ..io.picks import Pick
from ..io.store import Place, as_place
from ..io.surveys import read_surveys
from ..io.tops import read_tops
from ..io.well_record import PickRecord, WellRecord
from ..notes import Note
from ..physics.units import FOOT
from . import zones
from .match_surveys import match_surveys
from .match_tops import SiteIndex, fit_of, match_tops, spellings
from .sites import Site
from .vertical import Survey, add_vertical

if TYPE_CHECKING:
    from .merge import Merged

_FAR = 0.1
"""The share of its depth by which a pick may miss the logs without a warning."""


@dataclass(frozen=True)
class Geology:
    """What was given for one well beside its logs. Where it has no picks or no survey, the well keeps its own."""

    picks: Sequence[Pick] = ()
    """In metres, from the top down."""
    survey: Survey | None = None
    spellings: Mapping[str, str] = field(default_factory=dict)
    """The field's spelling of the zones that this well may spell otherwise."""

    def __bool__(self) -> bool:
        return bool(self.picks or self.survey)

    def or_stored(self, record: WellRecord, notes: list[str]) -> "Geology":
        """This, completed from a well's record, for new logs of that well."""
        picks = self.picks or ([] if record.get("tops_from") == "logs" else _stored_picks(record))
        if picks and not self.picks and "tops_from" not in record:
            message = "its tops were stored without their bases or vertical depths. If they had any, give them again."
            notes.append(Note.of_well(record["well"], message, kind="old tops"))
        return replace(self, picks=picks, survey=self.survey or _stored_survey(record))


def _pick_record(pick: Pick) -> PickRecord:
    record = PickRecord(name=pick.name, depth=pick.depth, is_base=pick.is_base)
    if pick.base is not None:
        record["base"] = pick.base
    if pick.tvd is not None:
        record["tvd"] = pick.tvd
    if pick.tvdss is not None:
        record["tvdss"] = pick.tvdss
    if pick.level is not None:
        record["level"] = pick.level
    return record


def _stored_picks(record: WellRecord) -> list[Pick]:
    return [Pick(**pick, unit="m") for pick in record.get("tops", ())]


def _stored_survey(record: WellRecord) -> Survey | None:
    return Survey.from_record(record["survey"]) if "survey" in record else None


class TopsAndSurveys:
    """The tops and the surveys that a user gave, read and checked. Each is a path or a table in memory, or None."""

    def __init__(
        self, tops: object = None, surveys: object = None, tops_columns: Mapping[str, str] | None = None
    ) -> None:
        if tops_columns and tops is None:
            raise InputError("Columns of tops were named, but no tops were given. Add --tops FILE (tops= in Python).")
        self.tops = None if tops is None else read_tops(tops, tops_columns)
        self.surveys = None if surveys is None else read_surveys(surveys)
        self.files: list[Place] = list(self.surveys.files) if self.surveys else []
        """The tables that these came from, which are therefore no logs."""
        if isinstance(tops, str | os.PathLike | Place) and (place := as_place(tops, "tops")).suffix.lower() != ".las":
            self.files.append(place)

    def match(
        self, sites: Sequence[Site], notes: list[str], *, depth_unit: str | None = None, settled: Iterable[str] = ()
    ) -> list[Geology]:
        """What each well gets. `settled` are the names of zones whose spelling holds, as those of stored wells does."""
        index = SiteIndex(sites if self.tops or self.surveys else [])
        picks = match_tops(self.tops, index, depth_unit, notes) if self.tops else {}
        surveys = match_surveys(self.surveys, index, notes) if self.surveys else {}
        names = [[pick.name for pick in picks[site]] if site in picks else site.zones for site in sites]
        changed = spellings((name for own in names for name in own), settled, notes)
        return [
            Geology(picks.get(site, ()), surveys.get(site), {name: changed[name] for name in own if name in changed})
            for site, own in zip(sites, names, strict=True)
        ]

    def lacking(self, records: Sequence[WellRecord]) -> list[str]:
        """Notes on the wells that still have no tops or no vertical depth, although some were given."""
        notes = []
        if self.tops and (bare := [record["well"] for record in records if not record.get("tops")]):
            notes.append(f"No tops were given for {counted(len(bare), 'well')}: {listing(bare)}.")
        wells = [record["well"] for record in records if record.get("vertical_from") not in ("curve", "survey")]
        if self.surveys and wells:
            notes.append(f"No survey was given for {counted(len(wells), 'well')}: {listing(wells)}.")
        return notes

    def sheets(self) -> list[Sheet]:
        """Which column of the tops was taken for what."""
        return self.tops.sheets() if self.tops else []


def apply_geology(
    well: "Merged", geology: Geology, own_picks: Sequence[Pick] = (), own_curves: Sequence[tuple[slice, Curve]] = ()
) -> None:
    """Give a well its zones and its vertical depth, and record what they came from. It may have had others before.

    Zones come from the picks given, or else from its files' `own_picks`, or else from its `own_curves` of zones, each
    with the rows that it spans. With none of these they stay as they are.
    """
    details = well.details
    picks = geology.picks or zones.in_metres(own_picks, details["depth_unit"])
    if geology.spellings:
        picks = [replace(pick, name=geology.spellings.get(pick.name, pick.name)) for pick in picks]
    if picks:
        _add_zones(well, picks)
        details["tops_from"] = "table" if geology.picks else "logs"
    elif own_curves:
        codes, names = zones.from_curves(well.depth.size, own_curves)
        names = [name and geology.spellings.get(name, name) for name in names]
        distinct = {name: k for k, name in enumerate(dict.fromkeys(names))}
        well.zone, well.zone_names = np.array([distinct[name] for name in names], np.int32)[codes], list(distinct)
    details.setdefault("tops", [])
    survey = geology.survey or _stored_survey(details)
    add_vertical(well, picks or _stored_picks(details), survey, picks_are_new=bool(picks))


def _add_zones(well: "Merged", picks: Sequence[Pick]) -> None:
    details = well.details
    zoning = zones.assign_zones(details["well"], well.depth, picks, details["depth_unit"])
    well.zone, well.zone_names = zoning.codes, zoning.names
    well.notes += zoning.notes
    details["tops"] = [_pick_record(pick) for pick in picks]
    details.pop("parents", None)
    if zoning.parents:
        details["parents"] = zoning.parents
    well.notes += _outside_log(well, picks, zoning)


def _outside_log(well: "Merged", picks: Sequence[Pick], zoning: zones.Zoning) -> Iterator[Note]:
    """A note on picks that miss a well's logs. Most wells have some above them, which is no fault."""
    name, unit = well.details["well"], well.details["depth_unit"]
    top, base = float(well.depth[0]), float(well.depth[-1])
    if len(zoning.names) > 1 and max(pick.base or pick.depth for pick in picks) >= (1 - _FAR) * top:
        if deep := [pick.name for pick in picks if pick.depth > (1 + _FAR) * base and not pick.is_base]:
            end = zones.spelt_depth(base, unit)
            message = f"some of its tops lie outside the log, far below its end at {end} ({listing(deep, 4)})."
            yield Note.of_well(name, message, kind="tops below the log", minor=True)
        return
    if len(zoning.names) == 1:
        message = "no zone of its tops reaches its log. Check their unit."
    else:
        message = f"all its log was put in {zoning.names[-1]}, its last zone. Check the tops and their unit."
    ends = [zones.spelt_depth(depth, unit) for depth in (picks[0].depth, picks[-1].depth, top, base)]
    message += f" The tops lie from {ends[0]} to {ends[1]}, outside the log, which is from {ends[2]} to {ends[3]}."
    if any(fit_of(picks, top, base, scale).inside for scale in (FOOT, 1 / FOOT)):
        message += " They would fit if m and ft were mistaken."
    yield Note.of_well(name, message, kind="tops outside the log")


def vertical_sources(records: Sequence[WellRecord]) -> str:
    """A sentence on where the wells' vertical depth came from, if any has one."""
    clauses = []
    for source, title in {"curve": "a curve", "survey": "a survey", "picks": "the tops"}.items():
        if wells := [record["well"] for record in records if record.get("vertical_from") == source]:
            clauses.append(f"from {title} in {counted(len(wells), 'well')} ({listing(wells, 3)})")
    return f"Vertical depth is {', and '.join(clauses)}." if clauses else ""
