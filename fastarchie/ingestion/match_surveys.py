"""Deviation surveys to the wells that they belong to, each as a path in metres."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ..errors import InputError, counted, listing
from ..io.surveys import Stations, Surveys, stand_in_names
from ..io.well_names import tokens
from ..notes import Note
from ..physics.arrays import FloatArray
from ..physics.survey import station_depths
from ..physics.units import FOOT
from .match_tops import SiteIndex
from .sites import Site
from .vertical import Survey, is_possible
from .zones import points_upward, to_metres

_REMARK = re.compile(
    r"(?i)(dev|dir|well)?(surveys?|path|trace)|dev|deviations?|dir|directional|svy|traj(ectory)?|well(bore)?|field|data"
    r"|report|export|petrel|gyro|mwd|md|actual|final|def(initive)?|plan(ned)?|proposed|(v|rev)\d+|(19|20)\d\d(\d{4})?"
)
"""What the name of a survey's file may hold beside that of its well."""
_PLANNED = re.compile(r"(?i)(?<![a-z])(plan(ned)?|propos\w+|prognos\w+)(?![a-z])")
_UNTIED = 1.0
"""In metres. A warning says if the guessed path above the first station takes more than this off its depth."""
_MOST_STATIONS = 1000
"""A path that was exported at every sample is thinned to about this many, since each well's record holds its own."""
_LONGEST_WELL = 16_000


def match_surveys(surveys: Surveys, index: SiteIndex, notes: list[str]) -> dict[Site, Survey]:
    """Each well's survey. Of several, it takes the deepest that is no plan."""
    notes += surveys.notes
    finder = _Finder(index)
    found: defaultdict[Site, list[Stations]] = defaultdict(list)
    unmatched = []
    for stations in surveys.stations:
        sites = finder.find(stations)
        if not sites and len(surveys.stations) == 1 and not stations.well and not stations.uwi:
            sites = list(_only_well(stations, index.sites))
        if len(sites) == 1:
            found[sites[0]].append(stations)
        elif sites:
            names = listing(site.well.name for site in sites)
            notes.append(
                f"{stations.place}: the survey fits several wells ({names}), and was left out. Name it in full."
            )
        else:
            unmatched.append(stations.well or stations.uwi or stations.place)
    if unmatched:
        notes.append(
            f"Surveys were given for {counted(len(unmatched), 'well')} without a log: {listing(unmatched)}. A survey "
            "finds its well by a column headed WELL, a title line, or the name of its file."
        )
    paths = {site: _best_path(site, own, notes) for site, own in found.items()}
    return {site: path for site, path in paths.items() if path is not None}


class _Finder:
    """Finds a well by the end of its name too, since surveys often leave out the block: F-12 for 15/9-F-12."""

    def __init__(self, index: SiteIndex) -> None:
        self._index = index
        self._endings: defaultdict[tuple[str, ...], dict[Site, None]] = defaultdict(dict)
        for site in index.sites:
            for name in site.well.names:
                parts = tokens(name)
                for ending in (parts[start:] for start in range(1, len(parts) - 1)):
                    if ending[0].isalpha() and ending[1].isdecimal():
                        self._endings[ending][site] = None

    def find(self, stations: Stations) -> list[Site]:
        if stations.well or stations.uwi:
            names = _without_remarks(stations.well)
            found = next(filter(None, (self._by_name(name, stations.uwi) for name in names)), [])
            return found or self._index.same_wellbore(stations.well, stations.uwi)
        for name in stand_in_names(stations):
            for shorter in _without_remarks(name):
                if found := self._by_name(shorter, ""):
                    return found
            if _could_name_a_well(name):
                break
        return []

    def _by_name(self, name: str, uwi: str) -> list[Site]:
        return self._index.find(name, uwi) or ([] if uwi else list(self._endings.get(tokens(name), ())))


def _without_remarks(name: str) -> Iterator[str]:
    """A file's name, and what is left as words such as "survey" or "final" are taken from its ends."""
    parts = re.findall(r"[^\W_]+", re.sub(r"\(\D*\)$", "", name))
    yield name
    for start in range(len(parts)):
        for stop in range(len(parts), start, -1):
            yield " ".join(parts[start:stop])
            if not _REMARK.fullmatch(parts[stop - 1]):
                break
        if not _REMARK.fullmatch(parts[start]):
            break


def _could_name_a_well(name: str) -> bool:
    """Whether a name has the look of a well's, as "B-2 survey" has and "survey 2" has not."""
    return bool(re.search(r"(?i)(?<![a-z])[a-z]{1,2}[-_ ]\d|\d[-_ ]\d+[-_ ][a-z]|\d{9}", name))


def _only_well(stations: Stations, sites: Sequence[Site]) -> Sequence[Site]:
    """The well of a lone survey that names none."""
    names = stand_in_names(stations)[:-1]
    if any(map(_could_name_a_well, names)):
        return []
    if len(sites) > 1:
        raise InputError(
            f"{stations.place} names no well, but there are {len(sites):,} wells. Add a column headed well, or call "
            "the file after its well."
        )
    return sites


def _best_path(site: Site, candidates: Sequence[Stations], notes: list[str]) -> Survey | None:
    def merit(stations: Stations) -> tuple[bool, float]:
        is_plan = any(_PLANNED.search(name) for name in stand_in_names(stations)[:-1])
        return not is_plan, to_metres(float(stations.md[-1]), stations.unit or site.unit)

    best = max(candidates, key=merit)
    if not merit(best)[0]:
        message = f"its survey seems to be a plan, and not the hole as it was drilled ({best.place})."
        notes.append(Note.of_well(site.well.name, message, kind="planned survey"))
    if others := [stations.place for stations in candidates if stations is not best]:
        message = f"it has {len(candidates)} surveys. It took {best.place}, and not {listing(others, 3)}."
        notes.append(Note.of_well(site.well.name, message, kind="several surveys"))
    return _path(site, best, notes)


def _judge_unit(site: Site, stations: Stations, notes: list[str]) -> str:
    """The unit of a survey that states none: that of the well's logs, unless its length speaks against it."""
    end, unit, doubt = float(stations.md[-1]), site.unit or "m", ""
    if unit == "ft" and 0.97 < end / site.base < 1.15:
        unit, doubt = "m", " Its logs are in ft, but it would end far above them."
    elif unit == "m" and end > _LONGEST_WELL:
        unit, doubt = "ft", " Its logs are in m, but no well is so long."
    elif unit == "m" and 0.97 * site.base < end * FOOT < 1.15 * site.base:
        doubt = " As ft it would end with the logs."
    message = f'its survey states no unit, and was read as {unit}.{doubt} To settle it, head the column as in "MD (m)".'
    notes.append(Note.of_well(site.well.name, message, kind=f"survey's unit{doubt}", minor=not doubt))
    return unit


def _path(site: Site, stations: Stations, notes: list[str]) -> Survey | None:
    """A survey in metres, with vertical depth from its angles or else from its own column."""
    name, unit = site.well.name, stations.unit or _judge_unit(site, stations, notes)
    md = to_metres(stations.md, unit)
    tvd, tvdss = (_vertical(stations, role, md, unit) for role in ("tvd", "tvdss"))
    datum = stations.datum and to_metres(stations.datum, stations.vertical_units.get("datum") or unit)
    if tvd is None and tvdss is not None:
        first = int(np.argmax(~np.isnan(tvdss)))
        tvd = tvdss + (md[first] - tvdss[first] if datum is None else datum)
    has_own = tvd is not None and not np.isnan(tvd).any()
    inclination, azimuth = stations.inclination, stations.azimuth
    if inclination is not None and has_own and (azimuth is None or not inclination.any()):
        inclination = None  # the file's own depths know more than these angles
    if inclination is not None:
        if azimuth is None:
            message = "its survey has no azimuth, so the well was taken to keep one direction."
            notes.append(Note.of_well(name, message, kind="no azimuth"))
        azimuth = np.zeros(md.size) if azimuth is None else _filled(azimuth)
        tvd = _by_curvature(name, md, inclination, azimuth, tvd, notes)
    elif tvd is None or np.isnan(tvd).any():
        message = (
            f"its survey ({stations.place}) has no inclination, and no vertical depth that can be. It was left out."
        )
        notes.append(Note.of_well(name, message, kind="unusable survey"))
        return None
    if tvd[-1] < min(tvd[0], 0):
        message = "its survey ends above its datum. Check that the inclination is from straight down, and no azimuth."
        notes.append(Note.of_well(name, message, kind="survey climbs"))
    if datum is None and tvdss is not None:
        datum = float(np.nanmedian(tvd - tvdss))
    kept = np.unique(np.append(np.arange(0, md.size, max(1, md.size // _MOST_STATIONS)), md.size - 1))
    angles = [] if inclination is None or azimuth is None else [inclination[kept], azimuth[kept]]
    file = stations.path.name if stations.path else ""
    return Survey(file, datum, *(values.round(6) for values in (md[kept], tvd[kept], *angles)))


def _vertical(stations: Stations, role: str, md: FloatArray, unit: str) -> FloatArray | None:
    """A survey's own `tvd` or `tvdss` in metres and positive downwards, unless it cannot be one."""
    values = stations.tvd if role == "tvd" else stations.tvdss
    if values is None:
        return None
    values = to_metres(values, stations.vertical_units.get(role) or unit)
    known = ~np.isnan(values)
    if not is_possible(md[known], values[known]):
        return None
    return -values if points_upward(md, values, is_subsea=role == "tvdss") else values


def _filled(azimuth: FloatArray) -> FloatArray:
    """Azimuths, with the next known one where a vertical station has none."""
    known = np.flatnonzero(~np.isnan(azimuth))
    return azimuth[known[np.minimum(known.searchsorted(np.arange(azimuth.size)), known.size - 1)]]


def _by_curvature(
    well: str, md: FloatArray, inclination: FloatArray, azimuth: FloatArray, own: FloatArray | None, notes: list[str]
) -> FloatArray:
    """Vertical depth at the stations. It starts from the file's own, or else from a vertical hole at the datum."""
    below_first = station_depths(md, inclination, azimuth)
    if own is None or np.isnan(own[0]):
        to_first = station_depths(np.array([0, md[0]]), np.array([0, inclination[0]]), azimuth[[0, 0]])
        if md[0] - to_first[1] > _UNTIED:
            message = (
                f"its survey starts at {md[0]:,.1f} m, already inclined, and gives no TVD there. Its vertical depths "
                "may all be off by one amount, which leaves thickness as it is. Give the first station a TVD."
            )
            notes.append(Note.of_well(well, message, kind="survey not tied in"))
        return below_first + to_first[1]
    tvd = below_first + own[0]
    if (worst := float(np.nanmax(np.abs(tvd - own)))) > max(0.5, 0.001 * float(np.ptp(md))):
        message = (
            f"its survey's own vertical depths differ from those of its angles by up to {worst:,.1f} m. The angles "
            "were used, as degrees. Check the survey."
        )
        notes.append(Note.of_well(well, message, kind="survey disagrees"))
    return tvd
