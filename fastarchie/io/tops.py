"""Formation tops, from a table or from the tops section of a LAS 3.0 file."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, listing
from ..physics import units
from . import roles
from .las import read_las_picks
from .log import Pick
from .tables import Column, Table, key, read_tables

_HEADERS = {
    "well": [name.lower() for name in roles.WELLS],
    "uwi": [name.lower() for name in roles.UWIS],
    "name": "zone zonename pick picks pickname surface surfacename formation formationname fm marker markername "  # noqa: SIM905
    "horizon topname name unit member layer interval tops top".split(),
    "depth": "topmd mdtop topdepth depthtop md measureddepth depthmd depth dept pickdepth top tops from topt".split(),  # noqa: SIM905
    "base": "basemd mdbase basedepth depthbase bottommd bottomdepth base bottom bot btm to topb".split(),  # noqa: SIM905
    "tvd": ["tvd", "toptvd", "tvdtop", "tvdkb", "tvdrkb"],
    "tvdss": ["tvdss", "toptvdss", "sstvd", "tvdmsl", "subsea", "z"],
    "unit": ["depthunit", "units", "uom"],
}
_KNOWN = {name for names in _HEADERS.values() for name in names}
_END = re.compile(r"(?i)(top|base|bottom)(?: of)?[\s_:-]+(.+)|(.+?)[\s_,:(-]+(top|base|bottom)\)?|(base|bottom|td)")


@dataclass
class Tops:
    """The picks of each well, by (name, UWI). Both are blank if the table names no well."""

    wells: dict[tuple[str, str], list[Pick]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def zone_name(pick: str) -> tuple[str, bool]:
    """The zone that a pick bounds, and whether the pick is its base.

    >>> zone_name("Hugin Fm. Top"), zone_name("Base Hugin"), zone_name("Basement")
    (('Hugin Fm.', False), ('Hugin', True), ('Basement', False))
    """
    found = _END.fullmatch(pick.strip())
    if found is None:
        return pick.strip(), False
    return found[2] or found[3] or found[5], (found[1] or found[4] or found[5]).lower() != "top"


def read_tops(source: Any) -> Tops:
    """Tops from a path, a DataFrame or an Arrow table."""
    if isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".las":
        log = read_las_picks(Path(source))
        if not log.picks:
            raise InputError(f"{source} has no tops section.")
        return Tops({(log.well, log.uwi): log.picks}, log.notes)
    tops = Tops()
    tables = read_tables(source, lambda name: key(name) in _KNOWN)
    usable = [table for table in tables if {"name", "depth"} <= _match(table).keys()]
    for table in usable or tables[:1]:
        _add(tops, table)
    if not tops.wells:
        raise InputError(f"{tables[0].place} has no row with both a name and a depth.")
    return tops


def _match(table: Table) -> dict[str, Column]:
    """Each column's part. "Top" may hold names or depths, and "Unit" names or units, so the cells decide."""
    chosen: dict[str, Column] = {}
    for part in ("depth", "base", "tvd", "tvdss", "well", "uwi", "unit", "name"):
        for name in _HEADERS[part] + ["unit"] * (part == "unit"):
            for column in table.columns:
                if part in chosen or column in chosen.values() or name not in (key(column.name), key(column.stem)):
                    continue
                if name in ("top", "tops") and part == "depth" and table.parse(column).text.mean() > 0.5:
                    continue
                if part != "unit" or all(units.find(text, "length") for text in set(column.texts()) - {None}):
                    chosen[part] = column
    if "well" not in chosen and "uwi" not in chosen and chosen.get("name") is not (named := table.find("name")):
        chosen |= {"well": named} if named else {}
    return chosen


def _add(tops: Tops, table: Table) -> None:
    chosen = _match(table)
    if lacking := [part for part in ("name", "depth") if part not in chosen]:
        raise InputError(
            f"{table.place} has no column for the tops' {' or '.join(lacking)}. Its columns are "
            f"{listing(table.headers(), 12)}; head them well, name and depth (measured), or well, name, top and base."
        )
    if table.cut_off:
        table.skip(np.arange(table.rows.size) == table.rows.size - 1, "cut off at the end of the file")
    stated = chosen["depth"].unit or (chosen["base"].unit if "base" in chosen else "")
    stated = re.sub(r"(?i)\b(md|r?kb|brt)\b|,", "", stated).strip()
    if not units.is_blank(stated) and not units.find(stated, "length"):
        raise InputError(f'{table.place}: "{stated}" is no unit of measured depth. Write m or ft, or leave it out.')
    blank = np.full(table.rows.size, None)
    text = {part: chosen[part].texts() if part in chosen else blank for part in ("well", "uwi", "name", "unit")}
    values = {part: _lengths(table, chosen[part], stated) for part in chosen.keys() & {"depth", "base", "tvd", "tvdss"}}
    usable, well = ~np.isnan(values["depth"]) & np.not_equal(text["name"], blank), ("", "")
    for k in range(table.rows.size):
        well = (text["well"][k] or "", text["uwi"][k] or "") if text["well"][k] or text["uwi"][k] else well
        if not usable[k]:
            continue
        given = {part: float(column[k]) for part, column in values.items() if not np.isnan(column[k])}
        if given.get("base", np.inf) < given["depth"]:
            raise InputError(f"{table.at(k)}: the base ({given['base']:g}) is above the top ({given['depth']:g}).")
        name, is_base = (text["name"][k], False) if "base" in chosen else zone_name(text["name"][k])
        unit = text["unit"][k] or stated * (not units.is_blank(stated))
        pick = Pick(name, given["depth"], unit, given.get("base"), is_base, given.get("tvd"), given.get("tvdss"))
        tops.wells.setdefault(well, []).append(pick)
    table.skip(~usable, "without a name or a depth")
    tops.notes += table.notes


def _lengths(table: Table, column: Column, depth_unit: str) -> Any:
    """A column in the unit of the depth column. The customary null values are missing."""
    values = table.numbers(column).values
    values = np.where(np.isin(values, (-999.25, -999, -9999, -9999.25, -99999)), np.nan, values)
    own, wanted = units.find(column.unit, "length"), units.find(depth_unit, "length")
    return values * own.scale / wanted.scale if own and wanted and own != wanted else values
