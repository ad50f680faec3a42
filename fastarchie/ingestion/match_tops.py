"""A table's tops to the wells that they belong to, in one unit and with one spelling of each zone."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ..errors import InputError, counted, listing
from ..io.pick_sets import WellLabel
from ..io.picks import Pick, zone_key
from ..io.top_columns import advice, values_of
from ..io.tops import Tops
from ..io.well_names import is_rounded, wellbore_key
from ..notes import Note
from ..physics.units import FOOT, display_unit
from .identity import WellIndex
from .sites import Site
from .zones import in_metres

_METRES = {"m": 1.0, "ft": FOOT}
_OTHER = {"m": "ft", "ft": "m"}
_MOST = 0.8
"""The share of wells whose unit counts as that of the logs."""
_MARGIN = 1.0
"""In metres. A zone's top is often picked just above the first sample of an interpretation."""


class SiteIndex:
    """Finds wells by the names and identifiers that a table gives them."""

    def __init__(self, sites: Sequence[Site]) -> None:
        self.sites = sites
        self._of_well = {site.well: site for site in sites}
        self._index = WellIndex(self._of_well)
        self._wellbores: defaultdict[str, list[Site]] = defaultdict(list)
        for site in sites:
            self._wellbores[wellbore_key(site.well.uwi)].append(site)

    def find(self, name: str, uwi: str = "") -> list[Site]:
        """The well of this identifier, or else of this name. Two, if they do not settle which."""
        return [self._of_well[well] for well in self._index.find(name, uwi)]

    def same_wellbore(self, name: str, uwi: str) -> list[Site]:
        """The wells whose API number differs only in the count of events, such as recompletions."""
        return self._wellbores.get(key, []) if (key := wellbore_key(uwi or name)) else []


def match_tops(tops: Tops, index: SiteIndex, depth_unit: str | None, notes: list[str]) -> dict[Site, list[Pick]]:
    """Each well's picks, in metres and from the top down."""
    notes += tops.notes
    picks = _by_site(tops, index, notes)
    unstated = {site: bare for site, own in picks.items() if (bare := [pick for pick in own if not pick.unit])}
    unit = _judge_unit(tops.place, unstated, depth_unit, notes) if unstated else "m"
    converted = {site: in_metres(own, unit) for site, own in picks.items()}
    notes += _out_of_order(converted)
    return converted


def _by_site(tops: Tops, index: SiteIndex, notes: list[str]) -> dict[Site, list[Pick]]:
    picks: dict[Site, list[Pick]] = {}
    unmatched: list[WellLabel] = []
    for (name, uwi), own in tops.wells.items():
        found = index.find(name, uwi) if name or uwi else _only_well(tops, index, notes)
        if len(found) == 1:
            picks.setdefault(found[0], []).extend(own)
        elif found:
            notes.append(f"Well {name or uwi}: its tops fit several wells, and were left out. Add their UWI.")
        else:
            unmatched.append((name, uwi))
    without_log = []
    for name, uwi in unmatched:
        if len(found := index.same_wellbore(name, uwi)) == 1 and found[0] not in picks:
            picks[found[0]] = tops.wells[name, uwi]
            message = f"it took the tops of {uwi or name}, which is another event in the same wellbore."
            notes.append(Note.of_well(found[0].well.name, message, kind="tops of another event"))
            continue
        without_log.append(name or uwi)
        if is_rounded(name or uwi):
            message = "this identifier in the tops has lost digits, as in a spreadsheet. Save that column as text."
            notes.append(Note.of_well(name or uwi, message, kind="rounded identifier"))
        elif name and uwi and len(namesakes := index.find(name)) == 1 and namesakes[0] not in picks:
            message = (
                f"the tops under its name have the identifier {uwi}, but its logs have {namesakes[0].well.uwi}, so "
                f"they were left out. To go by name alone, give {advice('uwi', '')}."
            )
            notes.append(Note.of_well(name, message, kind="identifiers differ"))
    if without_log:
        notes.append(f"Tops were given for {counted(len(without_log), 'well')} without a log: {listing(without_log)}.")
    if without_log and not picks and tops.taken:
        notes.append(f"{tops.place}: none of its wells has a log. {_how_to_match(tops, index)}")
    return picks


def _names_wells(values: Iterable[str], index: SiteIndex) -> bool:
    return any(index.find(value) for value in values if not value.isdecimal() or len(value) > 3)


def _how_to_match(tops: Tops, index: SiteIndex) -> str:
    for column in tops.labels:
        if _names_wells(values_of(column), index):
            return f'"{column.header}" names the logs: give {advice("well", column.header)}, and uwi= alone.'
    well = index.sites[0].well
    return f"Add a column that has each well's name or UWI as its logs do, such as {well.uwi or well.name}."


def _only_well(tops: Tops, index: SiteIndex, notes: list[str]) -> list[Site]:
    """The well of tops that have no column of wells."""
    for column in tops.labels:
        header, values = column.header, values_of(column)
        if len(values) > 1 and _names_wells(values, index):
            raise InputError(
                f'{tops.place}: "{header}" seems to name several wells. If it does, give {advice("well", header)}; if '
                "not, well= alone."
            )
    if any(tops.title_well) and (found := index.find(*tops.title_well)):
        return found
    if len(index.sites) > 1:
        raise InputError(f"The tops name no well, but there are {len(index.sites)} wells. Add a column headed well.")
    if named := next(filter(None, tops.title_well), ""):
        notes.append(f"{tops.place}: its title names {named}, but its tops were given to {index.sites[0].well.name}.")
    return list(index.sites)


class Fit(NamedTuple):
    """How a well's picks lie against its logs. The greater is the better."""

    overlaps: bool
    inside: int


def fit_of(picks: Sequence[Pick], top: float, base: float, scale: float = 1.0) -> Fit:
    """How picks, whose depths are multiplied by `scale`, lie against logs from `top` to `base` in metres."""
    depths = [scale * depth for pick in picks for depth in (pick.depth, pick.base) if depth]
    top, base = top - _MARGIN, base + _MARGIN
    overlaps = bool(depths) and min(depths) <= base and max(depths) >= top
    return Fit(overlaps, sum(top <= depth <= base for depth in depths))


def _judge_unit(place: str, picks: Mapping[Site, Sequence[Pick]], depth_unit: str | None, notes: list[str]) -> str:
    """The one unit of the picks that state none: that of the logs, unless the wells' depths speak against it."""
    fits = {unit: [fit_of(own, s.top, s.base, scale) for s, own in picks.items()] for unit, scale in _METRES.items()}
    stated = Counter(site.unit for site in picks if site.unit)
    usual, count = stated.most_common(1)[0] if stated else ("m", 0)
    if count < _MOST * stated.total():
        unit = _by_vote(place, fits, depth_unit)
    else:
        unit = _unless_contradicted(place, usual, fits, notes)
    remedy = f"If that is wrong, give {advice('unit', _OTHER[unit])}."
    if differing := [site.well.name for site in picks if site.unit not in ("", unit)]:
        notes.append(
            f"{place}: the tops state no unit, and were all read as {unit}, judging by the logs' depths, although "
            f"the logs are in {_OTHER[unit]} in {counted(len(differing), 'well')} ({listing(differing, 4)}). {remedy}"
        )
    elif not stated:
        notes.append(
            f"{place}: neither the tops nor the logs say m or ft, so the tops were read as {unit} (see --depth-unit)."
        )
    return unit


def _unless_contradicted(place: str, usual: str, fits: Mapping[str, Sequence[Fit]], notes: list[str]) -> str:
    other = _OTHER[usual]
    overlapping = {unit: sum(fit.overlaps for fit in own) for unit, own in fits.items()}
    inside = {unit: sum(fit.inside for fit in own) for unit, own in fits.items()}
    most_fit_other = 2 * overlapping[other] > len(fits[other]) and inside[other] > 1
    if most_fit_other and 5 * overlapping[usual] < overlapping[other]:
        return other
    if most_fit_other and inside[other] >= 2 * inside[usual] + 2 and overlapping[other] >= overlapping[usual]:
        notes.append(
            f"{place}: the tops state no unit, and were read as {usual}, like the logs. So {inside[usual]:,} lie "
            f"within the logs, but {inside[other]:,} would as {other}. To settle it, give {advice('unit', other)} "
            f"or unit={usual}."
        )
    return usual


def _by_vote(place: str, fits: Mapping[str, Sequence[Fit]], depth_unit: str | None) -> str:
    """The unit that suits clearly more wells, where their logs are in both."""
    votes = {unit: sum(own > other for own, other in zip(fits[unit], fits[_OTHER[unit]], strict=True)) for unit in fits}
    for unit, count in votes.items():
        if count >= max(1, 3 * votes[_OTHER[unit]]):
            return unit
    if depth_unit:
        return display_unit(depth_unit)
    raise InputError(
        f"{place} states no unit of depth, and the logs do not settle it: some are in m and some in ft, and the tops "
        f'fit {counted(votes["m"], "well")} as m and {votes["ft"]:,} as ft. Head the column as in "MD (m)", add a '
        f"column headed Unit, or give {advice('unit', 'm')}."
    )


def _out_of_order(picks: Mapping[Site, Sequence[Pick]]) -> Iterable[Note]:
    """Notes on the wells in which two zones lie the other way up than in most."""
    pairs: dict[Site, list[tuple[str, str]]] = {}
    for site, own in picks.items():
        tops = [pick for pick in own if not pick.is_base]
        if len({pick.name for pick in tops}) == len(tops):  # otherwise a fault or the well's path repeats zones
            pairs[site] = [(one.name, two.name) for one, two in itertools.pairwise(tops) if one.depth < two.depth]
    counts = Counter(pair for own in pairs.values() for pair in own)
    for site, own_pairs in pairs.items():
        for upper, lower in own_pairs:
            if counts[lower, upper] >= 2 * counts[upper, lower]:
                message = f"its tops have {upper} above {lower}, but most wells have it below. Check the two picks."
                yield Note.of_well(site.well.name, message, kind="tops out of order")


def spellings(names: Iterable[str], settled: Iterable[str], notes: list[str]) -> dict[str, str]:
    """The spelling to use for each name of a zone that has others: a `settled` one, or else the commonest."""
    counts = Counter(names)
    best: dict[str, str] = {}
    for name in [*sorted(set(settled)), *(name for name, _ in counts.most_common())]:
        best.setdefault(zone_key(name), name)
    changed = {name: best[zone_key(name)] for name in counts if best[zone_key(name)] != name}
    if changed:
        pairs = listing(f'"{name}" as "{usual}"' for name, usual in changed.items())
        notes.append(Note(f"Spellings of one zone were joined: {pairs}.", kind="zone spellings"))
    return changed
