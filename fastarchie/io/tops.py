"""Formation tops, from a table in any of its usual layouts or from a LAS file."""

import functools
import itertools
import os
import re
import statistics
import unicodedata
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..display import Sheet
from ..errors import InputError, listing
from ..physics import units
from . import top_layouts
from .cells import matches, parse_numbers
from .headers import key
from .las import read_las_picks
from .log import sheet_name
from .nulls import without_nulls
from .pick_sets import PickRow, WellLabel, one_set
from .picks import Pick, contacts_note, end_of, is_contact, level_of, zone_key, zone_names
from .printed import read_any_layout
from .store import Place, as_place, fetched
from .tables import Column, Table
from .titles import says_vertical
from .top_columns import ABSENT, TopColumns, advice, checked_choices, holds_numbers, is_known, match_columns, values_of

_NO_ROCK = re.compile(r"(?i)faults?( (cut|plane|pick))?|(fluid[ _]?)?contacts?|fluids?|(casing|perforation).*")
_NO_END = re.compile(r"prognos|plan|error|uncertain|diff|net|pay|^(obs|[xyz]$)")
_VERTICAL_TYPE = re.compile(r"(m|ft)?(tvd\w{0,4}|sstvd|subsea|msl)|(true)?vertical(depth)?")
_FORECAST = re.compile(r"prognos(ed|is)|planned|predicted|proposed|projected")
_SWITCH = re.compile(r"(is)?(active|valid|preferred|used?|included?)")
"""The header of a column that says yes or no to each pick."""
_BASE_WORDS = frozenset({"base", "bottom", "btm", "bot"})
_MOST_ENDS = 0.8
_NEAR_SURFACE = 100
"""In metres or feet. A zone that other wells meet below this depth does not start at 0 in one."""
_end_of = functools.lru_cache(maxsize=256)(end_of)
_level_of = functools.lru_cache(maxsize=256)(level_of)
_is_contact = functools.lru_cache(maxsize=1 << 12)(is_contact)


@dataclass
class Tops:
    """The picks of each well, by (name, UWI). Both are blank if the table names no well."""

    place: str
    wells: dict[WellLabel, list[Pick]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    taken: dict[str, str] = field(default_factory=dict)
    """The header of the column that was taken for each role."""
    unused: list[str] = field(default_factory=list)
    title_well: WellLabel = ("", "")
    """The well that the lines above the header name."""
    labels: list[Column] = field(default_factory=list)
    """The unused columns, which might name the wells."""
    has_row_for_each_pick: bool = True
    """Otherwise it has a column for each zone or well."""

    def sheets(self) -> list[Sheet]:
        """Which column was taken for what."""
        if not self.taken:
            return []
        roles = sorted(self.taken, key=lambda role: (role not in ("well", "uwi"), role != "name"))
        taken = ", ".join(f'{role} from "{self.taken[role]}"' for role in roles)
        caption = "To choose another column, ingest with --tops-column ROLE=HEADER."
        if self.unused:
            caption += f" Not used: {listing(dict.fromkeys(self.unused), 12)}."
        return [Sheet(f"Tops: {taken}", [], [], caption)]


def read_tops(source: object, columns: Mapping[str, str] | None = None) -> Tops:
    """Tops from a path, a DataFrame or an Arrow table. `columns` gives the header of some roles' columns."""
    by_hand = checked_choices(columns)
    is_path = isinstance(source, str | os.PathLike | Place)
    if is_path and as_place(source, "tops").suffix.lower() == ".las":
        if by_hand:
            raise InputError(f"{source} is a LAS file, whose tops have no columns to choose from.")
        with fetched(as_place(source, "tops")) as path:
            log = read_las_picks(path)
        if not log.picks:
            raise InputError(f"{source} has no tops section.")
        return Tops(str(source), {(log.well, log.uwi): log.picks}, log.notes)
    named = {key(part) for header in by_hand.values() for part in (header, header.partition(":")[0]) if header}
    tables = read_any_layout(source, lambda name: is_known(name) or key(name) in named)
    tops = Tops(str(source) if is_path else "the table")
    usable = [_long_form(columns, tops) for columns in _tables_of_tops(tables, by_hand, tops.notes)]
    for chosen in usable:
        title = chosen.table.title
        tops.title_well = title.well, title.uwi
        first_well = (title.well or sheet_name(chosen.table.place), title.uwi) if len(usable) > 1 else ("", "")
        rows = one_set(_rock_rows(chosen, first_well), chosen)
        _mention_ends(chosen, rows)
        for row in rows:
            tops.wells.setdefault(row.well, []).append(row.pick)
        tops.notes += chosen.table.notes
    if not tops.wells:
        raise InputError(f"{tables[0].place} has no row with both a name and a depth.")
    _drop_unpicked(tops)
    return tops


def _tables_of_tops(tables: Sequence[Table], by_hand: Mapping[str, str], notes: list[str]) -> list[TopColumns]:
    """The tables that have a row for each pick. Only where none has does a table of wells and numbers count."""
    long, wide, errors = [], [], {}
    for table in tables:
        try:
            columns = _matched(table, by_hand)
            if top_layouts.spread_columns(columns):
                wide.append(columns)
                errors[table] = InputError(f"{table.place} has no row for each pick, as other sheets have.")
            else:
                _require_name_and_depth(columns)
                long.append(columns)
        except InputError as error:
            errors[table] = error
    if not (usable := long or wide):
        raise errors[tables[0]]
    taken = [columns.table for columns in usable]
    notes += [f"Not taken as tops: {error}" for table, error in errors.items() if table not in taken]
    return usable


def _matched(table: Table, by_hand: Mapping[str, str]) -> TopColumns:
    if table.cut_off:
        table.skip(np.arange(table.rows.size) == table.rows.size - 1, "cut off at the end of the file")
    if not table.rows.size:
        raise InputError(f"{table.place} has no row with both a name and a depth.")
    top_layouts.name_by_bands(table)
    if table.is_headless and not by_hand.keys() >= {"name", "depth"}:
        top_layouts.name_columns(table)
    return match_columns(table, by_hand)


def _long_form(columns: TopColumns, tops: Tops) -> TopColumns:
    """The columns of a table that has a row for each pick, or has been given one. `tops` records them."""
    table, by_hand = columns.table, columns.by_hand
    if spread := top_layouts.spread_columns(columns):
        tops.has_row_for_each_pick = False
        for column in spread:
            table.lift_unit(column)
        labels = {role: column for role, column in columns.chosen.items() if role in ("well", "uwi", "name")}
        tops.taken |= {role: column.header for role, column in labels.items()}
        tops.taken["depth"] = listing(column.header for column in spread)
        tops.unused += [column.header for column in table.columns if column not in (*spread, *labels.values())]
        if others := [column.header for column in columns.unused if not holds_numbers(column)]:
            table.notes.append(
                f"{table.place}: each column of numbers was taken as a {'well' if 'name' in labels else 'zone'}. If "
                f'"{others[0]}" names the zones, give {advice("name", others[0])}, and depth= likewise.'
            )
        if thicknesses := [column.header for column in top_layouts.thickness_columns(table)]:
            table.notes.append(
                f"{table.place}: each zone reaches the next pick, whatever its thickness ({listing(thicknesses, 3)}). "
                'To end a zone sooner, give it a column for its base, such as "Base Hugin".'
            )
        long = top_layouts.one_row_a_pick(columns, spread, [_depths(table, column) for column in spread])
        return TopColumns(long, {column.name: column for column in long.columns}, by_hand, columns.wanted)
    tops.taken |= {role: column.header for role, column in columns.chosen.items()}
    tops.unused += [column.header for column in columns.unused]
    if "well" not in by_hand:
        tops.labels += columns.unused
    if "depth" not in by_hand and not columns.chosen["depth"].reference:
        _mention_vertical(columns)
    for role in ("well", "name", "depth", "base"):
        if role in columns.chosen and role not in by_hand:
            _mention_rival(columns, role)
    _mention_standing(columns)
    return columns


def _require_name_and_depth(columns: TopColumns) -> None:
    table, chosen = columns.table, columns.chosen
    if not (lacking := [role for role in ("name", "depth") if role not in chosen]):
        return
    for column in (chosen[role] for role in ("tvd", "tvdss") if role in chosen and lacking == ["depth"]):
        if key(column.stem) in ("depth", "top", "topdepth") and column.reference:
            raise InputError(
                f'{table.place}: "{column.reference.upper()}" is no unit of measured depth. Tops need a column of '
                f"depth along the hole. If this one is that, give {advice('depth', column.header)}."
            )
    raise InputError(
        f"{table.place} has no column for the tops' {' or '.join(lacking)}. Its columns are "
        f"{listing(table.headers(), 12)}; head them well, name and depth (measured), or well, name, top and base. "
        f"Or name one, as in {advice(lacking[0], 'HEADER')}."
    )


def _mention_vertical(columns: TopColumns) -> None:
    """Say so if a line of title or a column of types calls the table's only depths vertical."""
    table = columns.table
    if not columns.chosen.keys().isdisjoint(("tvd", "tvdss")):
        return
    cells = [cell for column in columns.unused if not holds_numbers(column) for cell in column.texts()[:100]]
    if says_vertical(table.above) or any(_VERTICAL_TYPE.fullmatch(key(cell or "")) for cell in cells):
        table.notes.append(
            f'{table.place}: it speaks of vertical depth, but "{columns.chosen["depth"].header}" was taken as '
            "measured. Tops need depth along the hole."
        )


def _mention_standing(columns: TopColumns) -> None:
    """Name a column that marks some of the picks as forecasts, or as not to be used."""
    for column in columns.table.columns:
        if column not in columns.unused and column is not columns.chosen.get("type"):
            continue
        is_switch = _SWITCH.fullmatch(key(column.name))
        if not is_switch and holds_numbers(column):
            continue
        values = values_of(column)
        doubted = values & {"false", "no", "n", "0"} if is_switch else set(filter(_FORECAST.fullmatch, values))
        if doubted and (kept := values - doubted):
            columns.table.notes.append(
                f'{columns.table.place}: the picks with "{min(doubted)}" under "{column.header}" were used like the '
                f"rest. To leave them out, give {advice('source', f'{column.header}:{min(kept)}')}."
            )


def _mention_rival(columns: TopColumns, role: str) -> None:
    """Name a column that could have had a role, and would have given other zones."""
    taken = columns.chosen[role]
    for rival in columns.rivals(role):
        in_other_unit = rival.stem == taken.stem and rival.unit != taken.unit
        differs = bool((rival.texts() != taken.texts()).any())
        if role == "well":  # another name for the same wells changes nothing
            differs = len(set(zip(taken.texts(), rival.texts(), strict=True))) > len(set(taken.texts()))
        if differs and not in_other_unit:
            columns.table.notes.append(
                f'{columns.table.place}: the tops\' {role} was taken from "{taken.header}", but "{rival.header}" could '
                f"be it too. For that one, give {advice(role, rival.header)}."
            )
            return


def _mention_ends(columns: TopColumns, rows: Sequence[PickRow]) -> None:
    """Name an unused column whose numbers end the zones at or above the next top, as bases or thicknesses would."""
    table = columns.table
    if not columns.unused or {"base", "thickness"}.intersection([*columns.chosen, *columns.by_hand]):
        return
    for column in columns.unused:
        if column.reference not in ("", "md") or _NO_END.search(key(column.name)) or not holds_numbers(column):
            continue
        if role := _role_as_end(column, rows):
            table.notes.append(
                f'{table.place}: each zone reaches the next top, but "{column.header}" may be its {role}. If so, '
                f"give {advice(role, column.header)}."
            )
            return


def _role_as_end(column: Column, rows: Sequence[PickRow]) -> str:
    """Whether a column's numbers fit as "base" or as "thickness". Only its header can speak for a well's last zone."""
    values = parse_numbers(column.cells.cast(pa.string())).values[[one.row for one in rows]]
    tops = np.array([one.pick.depth for one in rows])
    next_tops = np.full(len(rows), np.inf)
    inner = np.flatnonzero([one.well == two.well for one, two in itertools.pairwise(rows)])
    next_tops[inner] = tops[inner + 1]
    says_base = not _BASE_WORDS.isdisjoint(column.words)
    judged = np.arange(len(rows)) if says_base else inner
    readings = {}
    if says_base or (values[inner] != values[inner + 1]).any():  # unlike a well's number
        readings["base"] = values
    if units.find(column.unit, "length") or column.reference or key(column.stem).startswith("iso"):
        readings["thickness"] = tops + values
    for role, ends in readings.items():
        fits = (tops < ends) & (ends <= next_tops)
        if (ends < next_tops)[judged].any() and fits[judged].mean() > _MOST_ENDS:
            return role
    return ""


def _depths(table: Table, column: Column) -> NDArray[np.float64]:
    """A column's numbers, with NaN for nulls and for words such as "eroded"."""
    numbers = table.parse(column)
    if numbers.text.any() and (numbers.text & ~matches(column.cells, ABSENT)).any():
        table.numbers(replace(column, cells=pc.replace_substring_regex(column.cells, ABSENT, "")))  # names the cell
    return without_nulls(numbers.values)


def _unit(table: Table, role: str, column: Column) -> str:
    """A column's unit of length, if it states one."""
    stated = re.sub(r"(?i)\b(md|tvd(ss)?|ss|msl|r?kb|brt)\b|,", "", column.unit).strip()
    if units.is_blank(stated):
        return ""
    if not units.find(stated, "length"):
        what = "vertical" if role.startswith("tvd") else "measured"
        raise InputError(f'{table.place}: "{stated}" is no unit of {what} depth. Write m or ft, or leave it out.')
    return stated


def _lengths(columns: TopColumns, *roles: str) -> tuple[list[NDArray[np.float64]], str]:
    """Some roles' numbers in the first unit that their columns state, with NaN for what is missing, and that unit."""
    table, chosen = columns.table, columns.chosen
    for role in chosen.keys() & roles:
        table.lift_unit(chosen[role])
    stated = {role: _unit(table, role, chosen[role]) for role in roles if role in chosen}
    common = next(filter(None, stated.values()), "")
    lengths = []
    for role in roles:
        values = _depths(table, chosen[role]) if role in chosen else np.full(table.rows.size, np.nan)
        own, wanted = units.find(stated.get(role, ""), "length"), units.find(common, "length")
        lengths.append(values * (own.scale / wanted.scale) if own and wanted else values)
    return lengths, common


def _intervals(columns: TopColumns) -> tuple[NDArray[np.float64], NDArray[np.float64], str]:
    """Each row's top and base, positive downwards, and their unit if the table states it."""
    table = columns.table
    (top, base, thickness), unit = _lengths(columns, "depth", "base", "thickness")
    if np.count_nonzero(top < 0) > np.count_nonzero(top > 0):
        column = columns.chosen["depth"]
        if column.reference != "md" and "depth" not in columns.by_hand:
            raise InputError(
                f'{table.place}: the depths under "{column.header}" are negative, as elevations are, but tops need '
                f"measured depth. If only the sign is wrong, give {advice('depth', column.header)}."
            )
        table.notes.append(f"{table.place}: its depths are negative, and were taken as positive downwards.")
        top, base = -top, -base
    base = np.where(np.isnan(base), top + np.where(thickness >= 0, thickness, np.nan), base)
    base[base == 0] = np.nan  # writers put 0 for a base that was not picked
    return top, base, columns.wanted.get("unit") or unit or table.title.unit


def _or_none(values: NDArray[np.float64]) -> list[float | None]:
    return [None if value != value else value for value in values.tolist()]


def _rock_rows(columns: TopColumns, first_well: WellLabel) -> list[PickRow]:
    """The picks that bound rock. A row that names no well is of the well above it, or else of `first_well`."""
    table, chosen = columns.table, columns.chosen
    top, base, unit = _intervals(columns)
    (tvd, tvdss), vertical_unit = _lengths(columns, "tvd", "tvdss")
    tops, bases, tvds, subseas = map(_or_none, (top, base, tvd, tvdss))
    wells, uwis, names, ends, own_units, levels, types = (
        chosen[role].texts().tolist() if role in chosen else [None] * table.rows.size
        for role in ("well", "uwi", "name", "end", "unit", "level", "type")
    )
    composed = {name: unicodedata.normalize("NFC", name) for name in set(names) if name is not None}
    zones = zone_names(composed.values())
    rows, contacts, well = [], [], first_well
    keeps_contacts = columns.by_hand.get("type") == ""
    usable = np.zeros(table.rows.size, bool)
    for k, depth in enumerate(tops):
        if wells[k] or uwis[k]:
            well = _well_of_row(well, wells[k] or "", uwis[k] or "")
        if (written := names[k]) is None or depth is None:
            continue
        usable[k] = True
        if base[k] < depth:
            raise InputError(f"{table.at(k)}: the base ({base[k]:g}) is above the top ({depth:g}).")
        written = composed[written]
        is_typed = _NO_ROCK.fullmatch(types[k] or "")
        if not keeps_contacts and (is_typed or (_is_contact(written) and not base[k] > depth)):
            contacts.append(written)
            continue
        name, is_base = zones[written]
        if name and (bases[k] is not None or ends[k]):
            name, is_base = written, _end_of(ends[k] or "top") != "top"
        is_base = is_base or _end_of(types[k] or "") == "base"
        level = _level_of(levels[k] or "")
        pick = Pick(name, depth, own_units[k] or unit, bases[k], is_base, tvds[k], subseas[k], vertical_unit, level)
        rows.append(PickRow(well, pick, k))
    if contacts:
        table.notes.append(f"{table.place}: {contacts_note(contacts)} To keep them, give {advice('type', '')}.")
    table.note_skipped(~usable, "without a name or a depth")
    return rows


def _well_of_row(above: WellLabel, name: str, uwi: str) -> WellLabel:
    """A row's well. It may repeat only one of the name and the identifier of the row above."""
    return above if (name, uwi) in ((above[0], ""), ("", above[1])) else (name, uwi)


def _drop_unpicked(tops: Tops) -> None:
    """Leave out the picks at 0 or less that stand for "not picked", and keep those of zones at the surface."""
    if all(pick.depth > 0 for picks in tops.wells.values() for pick in picks):
        return
    elsewhere: defaultdict[str, list[float]] = defaultdict(list)
    for pick in (pick for picks in tops.wells.values() for pick in picks if pick.depth > 0):
        elsewhere[zone_key(pick.name)].append(pick.depth)
    deep = {name for name, depths in elsewhere.items() if statistics.median(depths) > _NEAR_SURFACE}
    for (well, uwi), picks in tops.wells.items():
        if unpicked := _unpicked(picks, deep):
            names = listing(picks[k].name for k in unpicked)
            picks[:] = [pick for k, pick in enumerate(picks) if k not in unpicked]
            place = f"Well {well or uwi}" if well or uwi else tops.place
            tops.notes.append(f'{place}: a depth of 0 or less was read as "not picked" ({names}).')


def _unpicked(picks: Sequence[Pick], deep: set[str]) -> list[int]:
    real = [k for k, pick in enumerate(picks) if pick.depth > 0]
    is_upward = len(real) > 1 and picks[real[0]].depth > picks[real[-1]].depth
    unpicked = []
    for k, pick in enumerate(picks):
        if pick.depth > 0 or (pick.depth > -_NEAR_SURFACE and pick.base is not None):
            continue
        lies_under_another = bool(real) and (k < real[-1] if is_upward else k > real[0])
        if lies_under_another or pick.is_base or pick.depth < -_NEAR_SURFACE or zone_key(pick.name) in deep:
            unpicked.append(k)
    return unpicked
