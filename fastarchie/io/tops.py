"""Formation tops, from a table or from the tops section of a LAS 3.0 file."""

import os
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from ..errors import InputError, listing
from ..physics import units
from . import roles
from .headers import key
from .las import read_las_picks
from .log import Pick, sheet_name, zone_name
from .nulls import without_nulls
from .tables import Column, Table, read_tables

_SPELLINGS = {
    "depth": "topmd mdtop topdepth depthtop md measureddepth depthmd depth dept pickdepth top tops from topt",
    "base": "basemd mdbase basedepth depthbase bottommd bottomdepth base bottom bot btm to topb",
    "tvd": "tvd toptvd tvdtop tvdkb tvdrkb",
    "tvdss": "tvdss toptvdss tvdsstop sstvd tvdmsl subsea z",
    "well": " ".join(roles.WELLS).lower(),
    "uwi": " ".join(roles.UWIS).lower(),
    "unit": "depthunit units uom unit",
    "name": "zone zonename pick picks pickname surface surfacename formation formationname fm marker markername "
    "horizon topname name unit member layer interval tops top",
}
_HEADERS = {part: names.split() for part, names in _SPELLINGS.items()}
_KNOWN = {name for names in _HEADERS.values() for name in names}
_LENGTHS = ("depth", "base", "tvd", "tvdss")
_ENDS = {"top", "base", "bottom"}


@dataclass
class Tops:
    """The picks of each well, by (name, UWI). Both are blank if the table names no well."""

    wells: dict[tuple[str, str], list[Pick]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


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
        _add(tops, table, sheet_name(table.place) if len(usable) > 1 else "")
    if not tops.wells:
        raise InputError(f"{tables[0].place} has no row with both a name and a depth.")
    return tops


def _words(column: Column) -> set[str]:
    return {text.casefold() for text in set(column.texts()) - {None}}


def _can_be(part: str, column: Column, table: Table) -> bool:
    """A column headed "Top" may hold names or depths, and one headed "Unit" names or units, so the cells decide."""
    if part == "depth" and key(column.stem) in ("top", "tops"):
        return bool(table.parse(column).text.mean() <= 0.5)
    return part != "unit" or all(units.find(word, "length") for word in _words(column))


def _match(table: Table) -> dict[str, Column]:
    """Each column's part. `end` is one that says of each pick whether it is a top or a base."""
    chosen: dict[str, Column] = {}
    free = list(table.columns)
    for part, names in _HEADERS.items():
        headed = (column for name in names for column in free if name in (key(column.name), key(column.stem)))
        if column := next((column for column in headed if _can_be(part, column, table)), None):
            chosen[part] = column
            free.remove(column)
    for column in free:
        if key(column.name) == "name" and not chosen.keys() & {"well", "uwi"}:
            chosen["well"] = column
        elif column.cells.type == pa.string() and set() < _words(column) <= _ENDS:
            chosen["end"] = column
    return chosen


def _add(tops: Tops, table: Table, first_well: str) -> None:
    """Add a table's picks. A row that names no well is of the well above it, or else of `first_well`."""
    if table.cut_off:
        table.skip(np.arange(table.rows.size) == table.rows.size - 1, "cut off at the end of the file")
    chosen = _match(table)
    if lacking := [part for part in ("name", "depth") if part not in chosen]:
        raise InputError(
            f"{table.place} has no column for the tops' {' or '.join(lacking)}. Its columns are "
            f"{listing(table.headers(), 12)}; head them well, name and depth (measured), or well, name, top and base."
        )
    along, unit = _lengths(table, chosen, "depth", "base")
    vertical, vertical_unit = _lengths(table, chosen, "tvd", "tvdss")
    cells = {part: column.texts() for part, column in chosen.items() if part not in _LENGTHS} | along | vertical
    usable, well = np.zeros(table.rows.size, bool), (first_well, "")
    for k, values in enumerate(zip(*cells.values(), strict=True)):
        row = {part: value for part, value in zip(cells, values, strict=True) if value is not None}
        if row.keys() & {"well", "uwi"}:
            well = (row.get("well", ""), row.get("uwi", ""))
        if row.keys() >= {"name", "depth"}:
            usable[k] = True
            if row.get("base", np.inf) < row["depth"]:
                raise InputError(f"{table.at(k)}: the base ({row['base']:g}) is above the top ({row['depth']:g}).")
            tops.wells.setdefault(well, []).append(_pick(row, unit, vertical_unit))
    table.skip(~usable, "without a name or a depth")
    tops.notes += table.notes


def _pick(row: Mapping[str, Any], unit: str, vertical_unit: str) -> Pick:
    name, is_base = unicodedata.normalize("NFC", row["name"]), row.get("end", "top").casefold() != "top"
    if "base" not in row and "end" not in row:
        name, is_base = zone_name(name)
    own = row.get("unit", unit)
    return Pick(name, row["depth"], own, row.get("base"), is_base, row.get("tvd"), row.get("tvdss"), vertical_unit)


def _unit(table: Table, part: str, column: Column) -> str:
    """A column's unit of length, if it states one."""
    datum = "tvd(?:ss)?|ss|msl|r?kb|brt" if part.startswith("tvd") else "md|r?kb|brt"
    stated = re.sub(rf"(?i)\b({datum})\b|,", "", column.unit).strip()
    if not part.startswith("tvd") and column.reference not in ("", "md"):
        stated = column.reference.upper()
    if units.is_blank(stated):
        return ""
    if not units.find(stated, "length"):
        what = "vertical" if part.startswith("tvd") else "measured"
        raise InputError(f'{table.place}: "{stated}" is no unit of {what} depth. Write m or ft, or leave it out.')
    return stated


def _lengths(table: Table, chosen: Mapping[str, Column], *parts: str) -> tuple[dict[str, Any], str]:
    """Some columns in the first unit that they state, with None for what is missing, and that unit."""
    stated = {part: _unit(table, part, chosen[part]) for part in parts if part in chosen}
    common = next(filter(None, stated.values()), "")
    columns = {}
    for part, spelling in stated.items():
        values = table.numbers(chosen[part]).values
        missing = np.isnan(without_nulls(values))
        own, wanted = units.find(spelling, "length"), units.find(common, "length")
        columns[part] = (values * (own.scale / wanted.scale) if own and wanted else values).astype(object)
        columns[part][missing] = None
    return columns, common
