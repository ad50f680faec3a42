"""Tables of tops that do not have a header and a row for each pick, turned into ones that do."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, listing
from ..physics import units
from . import arrow
from .headers import key, read_label, spaced
from .tables import Column, Table
from .top_columns import TopColumns, holds_numbers, may_name_zones

_NO_ZONE = re.compile(
    r"((surf(ace)?|wellhead|utm|bh|bottomhole)?(x|y|z|lat(itude)?|lon(g|gitude)?|easting|northing)(coord\w*)?)"
    r"|e?r?kb\w*|e?gl|e?df|rt|datum\w*|.*elev(ation)?|waterdepth|id|no|index|indexlevel\d|column\d+|unnamed\d+|year"
    r"|.*(thickness|isopach|isochore|date|npdid.*)|sec(tion)?|twp|township|rge|range|licen[cs]e\w*"
    r"|spud\w*|ground(level)?|kellybushing|(net|gross)(pay|sand|reservoir)?|netpay.*|ntg|porosity|perm(eability)?"
)
_THICKNESS_WORDS = frozenset({"thickness", "thick", "thk", "isopach", "isochore"})
_PROPERTY_WORDS = _THICKNESS_WORDS | {"net", "ntg", "phi", "phie", "phit", "poro", "porosity", "perm", "vsh"}
"""Beside a zone's name, as in NetHugin, these head something other than its depth."""
_DEPTH_AFFIX = re.compile(
    r"(?i:^md[\s_]+|(?<!^total)[\s_.]+(md|depth)$)|^MD(?=[A-Z][a-z])|(?<=\w)MD$|(?<=[a-z\d])(?<!^Total)(Md|Depth)$"
)
_NOT_MEASURED = re.compile(r"(?i).*[\s_(\[](ss|subsea|tvd\w*|twt|z|elev)[)\]]?")
"""Such as "Hugin (SS)" beside "Hugin (MD)". Alone, it may be a sandstone."""
_PLAIN_DEPTH = re.compile(r"(top|base)?(md|depth|dept)?(top|base|md)?")


def _column(header: str, values: NDArray[np.generic], unit: str = "") -> Column:
    return Column.under(read_label(header)._replace(unit=unit), arrow.to_arrow(values))


def name_columns(table: Table) -> None:
    """Head the columns of a table that has no header, by what their cells can be."""
    filled = [column for column in table.columns if column.filled.any()]
    depths = [column for column in filled if holds_numbers(column) and not _are_identifiers(table, column)]
    labels = [column for column in filled if column not in depths]
    is_interval = len(depths) == 2 and not (table.parse(depths[1]).values < table.parse(depths[0]).values).any()
    if len(labels) not in (1, 2) or not (len(depths) == 1 or is_interval):
        raise InputError(
            f"{table.place} has no header, and its {len(filled)} columns cannot be told apart. Head them well, name "
            "and depth (measured), or well, name, top and base."
        )
    # Identifiers are a well's. Otherwise the well is the label that changes less often from row to row.
    labels.sort(
        key=lambda column: (not holds_numbers(column), np.count_nonzero(np.diff(arrow.to_codes(column.cells)[0])))
    )
    names = [*["well", "name"][-len(labels) :], *["depth", "base"][: len(depths)]]
    for column, name in zip(labels + depths, names, strict=True):
        column.name = column.stem = name
    table.notes.append(f"{table.place} has no header. Its columns were taken as {listing(c.name for c in filled)}.")


def name_by_bands(table: Table) -> None:
    """Tell namesakes apart by what stands above them, as "Prognosis" and "Actual" do above two columns of MD.

    Where no column names the zones, the bands do, as "Hugin" does above "Top" and "Base".
    """
    counts = Counter(table.headers())
    has_names = any(map(may_name_zones, table.columns))
    for k, column in enumerate(table.columns):
        if counts[column.header] > 1 and column.band:
            label = read_label(f"{column.band} {column.header}")
            is_planned = re.search(r"(?i)prognos|plan|predict|expect|propos", column.band)
            names_zone = not has_names and key(column.stem) in ("top", "base", "bottom")
            own = label if is_planned or names_zone else column
            table.columns[k] = replace(column, header=label.header, name=own.name, stem=own.stem, words=own.words)


def _are_identifiers(table: Table, column: Column) -> bool:
    return bool((table.parse(column).values > 1e6).any())


def spread_columns(columns: TopColumns) -> list[Column]:
    """The columns of depths, where the table has one for each zone or for each well, and else none."""
    chosen, table = columns.chosen, columns.table
    has_wells = not chosen.keys().isdisjoint(("well", "uwi"))
    if has_wells == ("name" in chosen) or any(_PLAIN_DEPTH.fullmatch(key(c.stem) or "?") for c in table.columns):
        return []
    labels = [chosen[role] for role in ("well", "uwi", "name") if role in chosen]
    if len(set(zip(*(column.texts() for column in labels), strict=True))) < table.rows.size:
        return []  # a well has several rows, so some column that was not understood names its zones
    found = [
        column
        for column in table.columns
        if column not in labels
        and column.filled.any()
        and holds_numbers(column)
        and column.reference in ("", "md")
        and not (column.name == column.stem and key(column.unit) in ("ss", "subsea", "z", "elev"))
        and not _NO_ZONE.fullmatch(key(column.stem))
        and not _is_property(table, column)
        and (not units.is_known(column.unit) or units.find(column.unit, "length") or key(column.unit) == "md")
    ]
    doubtful = [column for column in found if _NOT_MEASURED.fullmatch(spaced(column.header))]
    measured = {key(_subject(column)) for column in found if column not in doubtful}
    twins = [column for column in doubtful if key(_without_last_word(spaced(column.header))) in measured]
    found = [column for column in found if column not in twins]
    return found if has_wells or ("depth" not in chosen and len(found) > 1) else []


def _is_property(table: Table, column: Column) -> bool:
    """Whether a column's header or its fractions show that it holds no depths."""
    return not _PROPERTY_WORDS.isdisjoint(column.words) or 0 < np.fmax.reduce(table.parse(column).values) < 1


def thickness_columns(table: Table) -> list[Column]:
    """The columns that say how thick some zone is in all."""
    found = [column for column in table.columns if not _THICKNESS_WORDS.isdisjoint(column.words)]
    return [column for column in found if {"net", "pay"}.isdisjoint(column.words) and column.filled.any()]


def _without_last_word(header: str) -> str:
    return re.sub(r"[\s_(\[]+[^\s_(\[]*$", "", header)


def one_row_a_pick(columns: TopColumns, spread: Sequence[Column], depths: Sequence[NDArray[np.float64]]) -> Table:
    """The long form of a table whose `spread` columns hold these `depths`, each in the unit that it states."""
    table, count = columns.table, len(spread)
    known = ~np.isnan(np.column_stack(depths).ravel())

    def each_row(cells: NDArray[np.generic]) -> NDArray[np.generic]:
        return np.repeat(cells, count)[known]

    def each_column(texts: Sequence[str]) -> NDArray[np.generic]:
        return np.tile(np.array(texts, object), table.rows.size)[known]

    kept = {role: columns.chosen[role] for role in ("well", "uwi", "name") if role in columns.chosen}
    long = [_column(role, each_row(column.texts())) for role, column in kept.items()]
    long.append(_column("well" if "name" in kept else "name", each_column([_subject(column) for column in spread])))
    long.append(_column("depth", np.column_stack(depths).ravel()[known]))
    stated = [length_unit(column) for column in spread]
    if common := next(filter(None, stated), ""):
        long.append(_column("unit", each_column([unit or common for unit in stated])))
    return replace(table, columns=long, rows=np.repeat(table.rows, count)[known], cut_off=False)


def length_unit(column: Column) -> str:
    """The unit of length that heads a column of one zone or well. The F of "Sand F" is part of its name."""
    is_bracketed = column.name == column.stem
    return column.unit if units.find(column.unit, "length") and (is_bracketed or column.unit in ("m", "ft")) else ""


def _subject(column: Column) -> str:
    """The zone or the well that heads a column."""
    name = column.stem if length_unit(column) else column.name
    return _DEPTH_AFFIX.sub("", name)
