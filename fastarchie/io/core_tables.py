"""Core tables as rows of measurements, by their standard names and in standard units."""

import os
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, counted, listing, warn
from ..physics import units
from .core_choice import OF_A_STEP, Panel, choose_panels
from .core_columns import read_column
from .folders import expand
from .sheets.account import Account, Origin, Taken, loose_name
from .sheets.headings import HEADINGS, Match, check_names, claim, header_temperature
from .sheets.tables import CoreTable, read_core_tables
from .store import as_place
from .tables import Column, Table, check_length

MAX_ROWS = 1_000_000
_AUXILIARY = ("resistance", "length", "diameter", "temperature", "rw_temperature", "pressure")
"""Many studies have no use for these, so a fault in one counts only once it is required."""
Entries = NDArray[Any]
"""A column: floats with NaN where one is missing, or text as objects with None. Only its name says which."""
_DITTO = {'"', "''", "〃", "-", "–", "—"}


def present(values: Entries) -> NDArray[np.bool_]:
    """Which entries of a column of numbers or of text are not missing."""
    return np.not_equal(values, np.array(None)) if values.dtype.kind == "O" else ~np.isnan(values)


def factorize(values: Entries) -> tuple[NDArray[np.intp], list[Any]]:
    """Codes into a list of the distinct values, in order of first appearance."""
    items = values.tolist()
    distinct = dict.fromkeys(items)
    if len(distinct) == len(items):
        return np.arange(len(items)), items
    codes = {value: code for code, value in enumerate(distinct)}
    return np.fromiter(map(codes.__getitem__, items), np.intp, len(items)), list(codes)


def row_groups(values: Entries) -> dict[Any, NDArray[np.intp]]:
    """The rows of each distinct value, in order of first appearance."""
    codes, distinct = factorize(values)
    parts = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    return dict(zip(distinct, parts, strict=False))


def blank(like: Entries, size: int) -> Entries:
    """Missing entries for a column of numbers or of text."""
    return np.full(size, None if like.dtype.kind == "O" else np.nan, like.dtype)


@dataclass
class Rows:
    """Columns by their standard names, or else by their headers, and where each row came from."""

    columns: dict[str, Entries]
    places: NDArray[np.object_]
    """Each row's file and sheet, followed by the word for a row."""
    numbers: NDArray[np.int64]
    headers: dict[str, str] = field(default_factory=dict)
    """The header of each column that has a standard name."""
    units: dict[str, str] = field(default_factory=dict)
    faults: dict[str, str] = field(default_factory=dict)
    """Why an auxiliary column could not be read."""
    origin: Origin | None = None
    """The table that the rows came from, until several are stacked."""
    is_panel: bool = False
    """Whether the table gave other rows too, as one with stresses side by side does."""

    def __len__(self) -> int:
        return self.numbers.size

    def __contains__(self, name: str) -> bool:
        return name in self.columns and bool(present(self.columns[name]).any())

    def __getitem__(self, name: str) -> Entries:
        return self.columns[name] if name in self.columns else np.broadcast_to(np.nan, len(self))

    @property
    def place(self) -> str:
        """The files, for a message."""
        return listing(dict.fromkeys(place.rsplit(",", 1)[0] for place in self.places), 3) or "The table"

    def at(self, index: int) -> str:
        """Where a row is, for a message."""
        return f"{self.places[index]} {self.numbers[index]}"

    def take(self, chosen: NDArray[np.bool_] | NDArray[np.intp]) -> "Rows":
        """Some of the rows."""
        columns = {name: values[chosen] for name, values in self.columns.items()}
        return _described(
            replace(self, columns=columns, places=self.places[chosen], numbers=self.numbers[chosen]), [self]
        )

    def skip(self, mask: NDArray[np.bool_], reason: str) -> "Rows":
        """The other rows, with a warning that names the skipped ones."""
        for place in dict.fromkeys(self.places[mask]):
            (name, word), numbers = place.rsplit(", ", 1), self.numbers[mask & (self.places == place)]
            warn(f"{name}: skipped {counted(numbers.size, 'row')} {reason} ({word} {listing(numbers)}).")
        return self.take(~mask) if mask.any() else self

    def fill(self, name: str, values: Entries) -> None:
        """Supply a column's missing entries."""
        old = self.columns.get(name)
        if old is None or old.dtype == values.dtype:
            self.columns[name] = values if old is None else np.where(present(old), old, values)

    def require(self, *names: str) -> None:
        """Refuse a table that lacks a column."""
        for name in names:
            if name in self.faults:
                raise InputError(self.faults[name])
            if name not in self and name in self.headers:
                raise InputError(
                    f'{self.place}: "{self.headers[name]}" is empty in every row that is needed. Name another column '
                    f'for {HEADINGS[name].title} with --column "{name}=HEADER" (columns= in Python).'
                )
            if name not in self:
                found = listing(
                    (f'"{self.headers.get(column, column)}"' for column in self.columns if _is_own(column)), 16
                )
                raise InputError(
                    f"{self.place} has no column for {HEADINGS[name].title}. Its columns are {found}. "
                    f'Head one "{name}", or name it with --column "{name}=HEADER" (columns= in Python).'
                )

    def complete(self, *names: str) -> "Rows":
        """The rows that have all these columns' values."""
        self.require(*names)
        rows = self
        for name in names:
            rows = rows.skip(~present(rows[name]), f"without {HEADINGS[name].title}")
        if not len(rows):
            raise InputError(f"{self.place} has no row with all of {listing(HEADINGS[n].title for n in names)}.")
        return rows


def _is_own(name: str) -> bool:
    """Whether a column is a table's own, and not what its sheet states."""
    return not name.startswith("stated_")


def _described(rows: Rows, parts: Sequence[Rows]) -> Rows:
    """The rows with the headers, units and faults of the tables that they came from, the later winning."""
    rows.headers, rows.units, rows.faults = {}, {}, {}
    for part in parts:
        rows.headers |= part.headers
        rows.units |= part.units
        rows.faults |= part.faults
    return rows


def read_rows(
    sources: Iterable[object],
    wanted: Collection[str],
    *,
    columns: Mapping[str, str] | None,
    sheet: str | None,
    account: Account | None = None,
    by_stress: bool = False,
) -> list[Rows]:
    """Each table in the sources, or each of its panels. `account` is told what was read.

    With `by_stress`, porosities or permeabilities at several stresses side by side give a panel each, as F does.
    """
    named = dict(columns or {})
    account = account or Account()
    check_names(named)
    flat = [one for source in sources for one in (source if isinstance(source, list | tuple) else [source])]
    unique: dict[object, object] = {}
    for source in flat:
        if isinstance(source, str | os.PathLike):
            unique |= {place.resolve(): place for place in expand(as_place(source, "A core table"))}
        else:
            unique[id(source)] = source
    if not unique:
        raise InputError("No core table was given.")
    found = [table for one in unique.values() for table in read_core_tables(one, named, sheet, MAX_ROWS, account)]
    tables = [one.table for one in found]
    total = sum(table.rows.size for table in tables)
    check_length(total, MAX_ROWS, tables[0].place if len(tables) == 1 else "The study")
    if not total:
        raise InputError(f"{tables[0].place} has no rows of data below its header.")
    warn(*(f"{table.place} has no rows of data, and was left out." for table in tables if not table.rows.size))
    for header in named.values():
        if not any(one.find(header) for one in found):
            tables[0].named(header)
    found = [one for one in found if one.table.rows.size]
    account.tables += [one.origin for one in found]
    parts: list[Rows] = []
    faulty: dict[CoreTable, InputError] = {}
    for one in found:
        try:
            parts += _from_table(one, named, {*wanted, *named}, by_stress)
        except InputError as error:
            faulty[one] = error
    for one, fault in faulty.items():
        _pass_over(one, fault, parts)
    return parts


def _pass_over(found: CoreTable, fault: InputError, others: Sequence[Rows]) -> None:
    """Leave out a table that cannot be read, if other sheets of its workbook have the same plugs. Else raise."""
    origin = found.origin
    beside = [rows for rows in others if rows.origin and rows.origin.workbook == origin.workbook != ""]
    beside = [rows for rows in beside if rows.place != origin.place]
    if not beside:
        raise fault
    needed = ("sw", "ri") if "sw" in origin.headings else ("phi", "f")
    complete = [rows for rows in beside if all(name in rows for name in (*needed, "plug"))]
    held = {loose_name(name) for rows in complete for name in set(rows["plug"]) if name}
    columns = [one for one in found.table.columns if (its := claim(one)) and its.name == "plug"]
    names = {loose_name(name) for column in columns[:1] for name in column.texts() if name}
    if not names or not names <= held:
        raise InputError(f"{fault} Or name the sheets to read with --sheet (sheet= in Python).")
    origin.left_out = "a fault, in plugs that another sheet has too"
    warn(f"{fault} That table was left out, since another sheet has its plugs.")


def _skip_asides(table: Table, chosen: Mapping[str, Column]) -> None:
    """Drop the rows that are no measurements."""
    if table.cut_off:
        table.skip(np.arange(table.rows.size) == table.rows.size - 1, "cut off at the end of the file")
    for column in dict.fromkeys([*table.columns[:1], *chosen.values()]):
        table.skip_summaries(column, anywhere=True)  # each plug's block may end in its own average
    if len(chosen) > 2 and (first := table.columns[0]) is not chosen.get("plug"):
        alone = np.sum([column.filled for column in table.columns], axis=0) == 1
        if alone.any() and first in chosen.values():
            table.skip(alone & table.parse(first).text, "with only a remark")


def _from_table(found: CoreTable, named: Mapping[str, str], wanted: Collection[str], by_stress: bool) -> list[Rows]:
    table, origin = found.table, found.origin
    panels = choose_panels(found, named, wanted, by_stress)
    _skip_asides(table, {name: column for panel in panels for name, column in panel.columns.items()})
    origin.rows = table.rows.size
    origin.headings = {name for panel in panels for name in (*panel.columns, *panel.faults)} | set(found.stated)
    # A workbook's other tests must not stop a fit, unless it needs them.
    aside = bool(origin.workbook) and "f" in wanted and not origin.electrical
    parts = [_from_panel(found, panel, named, wanted, aside) for panel in panels]
    if len(parts) > 1:
        parts = [_own_rows(rows, panel, panels) for rows, panel in zip(parts, panels, strict=True)]
    origin.taken = list(dict.fromkeys(origin.taken))
    used = {taken.header for taken in origin.taken}
    origin.unused = [one.header for one in found.own_columns() if one.header not in used and one.filled.any()]
    origin.notes = list(dict.fromkeys(table.notes))
    if not aside:
        warn(*origin.notes)
    return [rows for rows in parts if len(rows) or len(parts) == 1]


def _from_panel(found: CoreTable, panel: Panel, named: Mapping[str, str], wanted: Collection[str], aside: bool) -> Rows:
    table = found.table
    rows = Rows({}, np.full(table.rows.size, None), table.rows, faults=dict(panel.faults), origin=found.origin)
    rows.places[:] = f"{table.place}, {table.row_word}"
    for name, column in panel.columns.items():
        try:
            rows.columns[name] = read_column(table, name, column)
            _describe(rows, name, column, found)
        except InputError as error:
            rows.faults[name] = str(error)
    for name, fault in rows.faults.items():
        if name in named or (name in panel.faults and not aside) or not (aside or name in _AUXILIARY):
            raise InputError(fault)
    for name, to in (("rt", "temperature"), ("ro", "temperature"), ("rw", "rw_temperature")):
        if name in rows.headers and to in wanted and (degrees := header_temperature(panel.columns[name])) is not None:
            rows.fill(to, np.full(len(rows), degrees))
    _add_conditions(rows, found, panel, wanted)
    used = [column for name, column in panel.columns.items() if name in rows.headers]
    for column in found.own_columns():
        if column not in used:
            rows.columns.setdefault(f"{column.header} " if column.header in HEADINGS else column.header, column.texts())
    return rows


def _describe(rows: Rows, name: str, column: Column, found: CoreTable) -> None:
    """Record which column or label a heading was taken from."""
    rows.headers[name] = column.header
    if not units.is_blank(column.unit):
        rows.units[name] = column.unit
    found.origin.taken.append(
        Taken(name, column.header, _unit_used(name, column, rows, found), found.cells.get(column, ""))
    )
    if (its := claim(column)) and its.match == Match.CORRECTED:
        found.origin.corrected = True


def _unit_used(name: str, column: Column, rows: Rows, found: CoreTable) -> str:
    """The unit in which a column was read, which for a fraction its values may decide."""
    quantity = HEADINGS[name].quantity
    if quantity == "fraction":
        return "percent" if (found.table.parse(column).values > rows[name]).any() else "fraction"
    if units.find(column.unit, quantity):
        return column.unit
    return "ohm.m (not stated)" if quantity == "resistivity" else ""


def _add_conditions(rows: Rows, found: CoreTable, panel: Panel, wanted: Collection[str]) -> None:
    """Give the rows what the header and the sheet's labels state, where no column does.

    A stated Rw is kept apart, as `stated_rw`, since the table's own Ro and F, or the user's Rw, come first.
    """
    stress = panel.stress
    if stress and np.isfinite(stress.value) and "pressure" in wanted and ("pressure" not in rows or not stress.value):
        rows.columns["pressure"] = np.full(len(rows), stress.value)
        if stress.unit:
            rows.units["pressure"] = stress.unit
    if panel.cycle and "cycle" in wanted:
        rows.fill("cycle", np.full(len(rows), panel.cycle, object))
    for name, column in found.stated.items():
        if name not in wanted or name in rows or (name == "well" and "f" not in wanted):
            continue
        values = column.texts() if HEADINGS[name].quantity == "text" else found.table.parse(column).values
        if name in ("rw", "rw_temperature"):
            rows.columns[f"stated_{name}"] = values
            found.origin.taken.append(Taken(name, column.header, column.unit, found.cells.get(column, "")))
        elif present(values).any():
            rows.columns[name] = values
            _describe(rows, name, column, found)
    if "rw" in found.doubts:
        rows.faults["stated_rw"] = f"{found.doubts['rw']} Give the one that holds with --rw (rw= in Python)."


def _own_rows(rows: Rows, panel: Panel, panels: Sequence[Panel]) -> Rows:
    """The rows in which a panel has a value. What a plug's first row says of it goes with them."""
    shared = [name for name, column in panel.columns.items() if all(one.columns.get(name) is column for one in panels)]
    own = [name for name in rows.headers if name in panel.columns and name not in shared]
    filled = np.any([present(rows[name]) for name in own or panel.columns], axis=0)
    if "plug" not in rows:
        rows.columns["plug"] = np.arange(1, len(rows) + 1).astype(str).astype(object)
    rows.columns["plug"] = carried_names(rows["plug"])
    codes, _ = factorize(rows["plug"])
    stepless = "sw" not in panel.columns
    for name in rows.columns.keys() - set(OF_A_STEP) - set(own if stepless else ()):
        rows.columns[name] = fill_down(rows[name], codes)
    return replace(rows.take(filled), is_panel=True)


def written_names(names: NDArray[np.object_]) -> NDArray[np.object_]:
    """Plugs' names, with none for a mark that means "as above"."""
    codes, labels = factorize(names)
    return np.array([None if text in _DITTO else text for text in labels], object)[codes]


def carried_names(names: NDArray[np.object_]) -> NDArray[np.object_]:
    """Each row's plug, where its name is written only on its first."""
    return fill_down(written_names(names))


def fill_down(values: Entries, groups: NDArray[np.intp] | None = None) -> Entries:
    """Each missing entry takes the one above it, but not from another group."""
    last = np.maximum.accumulate(np.where(present(values), np.arange(values.size), 0))
    return values[last if groups is None else np.where(groups[last] == groups, last, np.arange(values.size))]


def firsts(codes: NDArray[np.intp]) -> NDArray[np.intp]:
    """Where each code first occurs."""
    return np.unique(codes, return_index=True)[1]


def first_known(values: Entries, groups: NDArray[np.intp]) -> Entries:
    """For each entry, the first number that its group has."""
    known = np.flatnonzero(present(values))
    first = np.full(groups.max(initial=0) + 1, np.nan)
    known = known[firsts(groups[known])]
    first[groups[known]] = values[known]
    return first[groups]


def stack(parts: Sequence[Rows]) -> Rows:
    """Tables, one below another."""
    if len(parts) == 1:
        return parts[0]
    kinds = {name: values for part in parts for name, values in part.columns.items()}
    columns = {
        name: np.concatenate([part.columns.get(name, blank(like, len(part))) for part in parts])
        for name, like in kinds.items()
    }
    places = np.concatenate([p.places for p in parts])
    numbers = np.concatenate([p.numbers for p in parts])
    return _described(Rows(columns, places, numbers), parts)
