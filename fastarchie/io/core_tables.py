"""Core tables as rows of measurements: read, stacked, and joined on the plug's name."""

import os
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, counted, listing, warn
from ..physics import units
from .core_columns import HEADINGS, check_names, header_temperature, is_known, match_columns, read_column
from .folders import expand
from .store import as_place
from .tables import Column, Table, check_length, read_tables

MAX_ROWS = 1_000_000
_AUXILIARY = ("resistance", "length", "diameter", "temperature", "rw_temperature", "pressure")
"""Many studies have no use for these, so a fault in one counts only once it is required."""


def present(values: NDArray[Any]) -> NDArray[np.bool_]:
    """Which entries of a column of numbers or of text are not missing."""
    return np.not_equal(values, np.array(None)) if values.dtype.kind == "O" else ~np.isnan(values)


def factorize(values: NDArray[Any]) -> tuple[NDArray[np.intp], list[Any]]:
    """Codes into a list of the distinct values, in order of first appearance."""
    items = values.tolist()
    codes = {value: code for code, value in enumerate(dict.fromkeys(items))}
    return np.fromiter(map(codes.__getitem__, items), np.intp, len(items)), list(codes)


def _blank(like: NDArray[Any], size: int) -> NDArray[Any]:
    return np.full(size, None if like.dtype.kind == "O" else np.nan, like.dtype)


@dataclass
class Rows:
    """Columns by their standard names, or else by their headers, and where each row came from."""

    columns: dict[str, NDArray[Any]]
    places: NDArray[np.object_]
    """Each row's file and sheet, followed by the word for a row."""
    numbers: NDArray[np.int64]
    headers: dict[str, str] = field(default_factory=dict)
    """The header of each column that has a standard name."""
    units: dict[str, str] = field(default_factory=dict)
    faults: dict[str, str] = field(default_factory=dict)
    """Why an auxiliary column could not be read."""

    def __len__(self) -> int:
        return self.numbers.size

    def __contains__(self, name: str) -> bool:
        return name in self.columns and bool(present(self.columns[name]).any())

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.columns.get(name, np.full(len(self), np.nan))

    @property
    def place(self) -> str:
        """The files, for a message."""
        return listing(dict.fromkeys(place.rsplit(",", 1)[0] for place in self.places), 3) or "The table"

    def at(self, index: int) -> str:
        """Where a row is, for a message."""
        return f"{self.places[index]} {self.numbers[index]}"

    def take(self, chosen: NDArray[Any]) -> "Rows":
        """Some of the rows."""
        columns = {name: values[chosen] for name, values in self.columns.items()}
        return Rows(columns, self.places[chosen], self.numbers[chosen], *_descriptions([self]))

    def skip(self, mask: NDArray[np.bool_], reason: str) -> "Rows":
        """The other rows, with a warning that names the skipped ones."""
        for place in dict.fromkeys(self.places[mask]):
            (name, word), numbers = place.rsplit(", ", 1), self.numbers[mask & (self.places == place)]
            warn(f"{name}: skipped {counted(numbers.size, 'row')} {reason} ({word} {listing(numbers)}).")
        return self.take(~mask) if mask.any() else self

    def fill(self, name: str, values: NDArray[Any]) -> None:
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
                found = listing((f'"{self.headers.get(column, column)}"' for column in self.columns), 16)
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


def _descriptions(parts: Sequence[Rows]) -> list[dict[str, str]]:
    """The headers, units and faults of several tables, the later winning."""
    each = [(part.headers, part.units, part.faults) for part in parts]
    return [{name: text for one in kind for name, text in one.items()} for kind in zip(*each, strict=True)]


def read_rows(
    sources: Iterable[Any], wanted: Collection[str], *, columns: Mapping[str, str] | None, sheet: str | None
) -> list[Rows]:
    """Each table in the sources that has a wanted column."""
    named = dict(columns or {})
    check_names(named)
    headers = {header.casefold() for header in named.values()}
    flat = [one for source in sources for one in (source if isinstance(source, list | tuple) else [source])]
    unique: dict[object, Any] = {}
    for source in flat:
        if isinstance(source, str | os.PathLike):
            unique |= {place.resolve(): place for place in expand(as_place(source, "A core table"))}
        else:
            unique[id(source)] = source
    if not unique:
        raise InputError("No core table was given.")

    def known(name: str) -> bool:
        return is_known(name) or name.casefold() in headers

    tables = [table for one in unique.values() for table in read_tables(one, known, sheet=sheet, max_rows=MAX_ROWS)]
    total = sum(table.rows.size for table in tables)
    check_length(total, MAX_ROWS, tables[0].place if len(tables) == 1 else "The study")
    if not total:
        raise InputError(f"{tables[0].place} has no rows of data below its header.")
    warn(*(f"{table.place} has no rows of data, and was left out." for table in tables if not table.rows.size))
    for header in named.values():
        if not any(table.find(header) for table in tables):
            tables[0].named(header)
    return [_from_table(table, named, {*wanted, *named}) for table in tables if table.rows.size]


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


def _from_table(table: Table, named: Mapping[str, str], wanted: Collection[str]) -> Rows:
    chosen = match_columns(table, named, wanted)
    _skip_asides(table, chosen)
    rows = Rows({}, np.full(table.rows.size, None), table.rows)
    rows.places[:] = f"{table.place}, {table.row_word}"
    for name, column in chosen.items():
        try:
            rows.columns[name] = read_column(table, name, column)
        except InputError as error:
            if name not in _AUXILIARY or name in named:
                raise
            rows.faults[name] = str(error)
            continue
        rows.headers[name] = column.header
        if not units.is_blank(column.unit):
            rows.units[name] = column.unit
    for name, to in (("rt", "temperature"), ("ro", "temperature"), ("rw", "rw_temperature")):
        if name in chosen and to in wanted and (degrees := header_temperature(chosen[name])) is not None:
            rows.fill(to, np.full(len(rows), degrees))
    used = [chosen[name] for name in rows.headers]
    for column in table.columns:
        if column not in used:
            rows.columns.setdefault(f"{column.header} " if column.header in HEADINGS else column.header, column.texts())
    warn(*dict.fromkeys(table.notes))
    return rows


def fill_down(values: NDArray[Any], groups: NDArray[np.intp] | None = None) -> NDArray[Any]:
    """Each missing entry takes the one above it, but not from another group."""
    last = np.maximum.accumulate(np.where(present(values), np.arange(values.size), 0))
    return values[last if groups is None else np.where(groups[last] == groups, last, np.arange(values.size))]


def firsts(codes: NDArray[np.intp]) -> NDArray[np.intp]:
    """Where each code first occurs."""
    return np.unique(codes, return_index=True)[1]


def first_known(values: NDArray[Any], groups: NDArray[np.intp]) -> NDArray[Any]:
    """For each entry, the first number that its group has."""
    known, first = np.flatnonzero(present(values)), np.full(groups.max(initial=0) + 1, np.nan)
    known = known[firsts(groups[known])]
    first[groups[known]] = values[known]
    return first[groups]


def stack(parts: Sequence[Rows]) -> Rows:
    """Tables, one below another."""
    if len(parts) == 1:
        return parts[0]
    kinds = {name: values for part in parts for name, values in part.columns.items()}
    columns = {
        name: np.concatenate([part.columns.get(name, _blank(like, len(part))) for part in parts])
        for name, like in kinds.items()
    }
    places, numbers = np.concatenate([p.places for p in parts]), np.concatenate([p.numbers for p in parts])
    return Rows(columns, places, numbers, *_descriptions(parts))


def _loose(name: str) -> str:
    """A plug's name as another table may spell it."""
    return re.sub(r"^0+(?=\d)|\.0+$", "", "".join(name.casefold().split()))


def join(rows: Rows, plugs: Rows) -> NDArray[np.bool_]:
    """Fill the rows' missing values from a table of plugs, and return which of its rows were used."""
    for table in (rows, plugs):
        table.require("plug")
    by_pressure = "pressure" in rows and "pressure" in plugs

    def keys(table: Rows) -> list[tuple[Any, Any]]:
        return list(zip(table["plug"], table["pressure"] if by_pressure else [None] * len(table), strict=True))

    exact: dict[tuple[Any, Any], int] = {}
    loose: dict[tuple[Any, Any], int] = {}
    for index, (name, pressure) in enumerate(keys(plugs)):
        if exact.setdefault((name, pressure), index) != index:
            raise InputError(
                f'{plugs.at(index)}: plug "{name}" is listed a second time, so its steps cannot be matched to one '
                "row. Keep one row a plug, or give both tables a pressure column."
            )
        loose[_loose(name or ""), pressure] = -1 if (_loose(name or ""), pressure) in loose else index
    codes, distinct = factorize(np.fromiter(keys(rows), object, len(rows)))
    found = np.array([exact.get(k, loose.get((_loose(k[0] or ""), k[1]), -1)) for k in distinct], np.intp)[codes]
    for name, values in plugs.columns.items():
        rows.fill(name, np.concatenate([values, _blank(values, 1)])[found])
    rows.headers, rows.units, rows.faults = _descriptions([plugs, rows])
    rows.columns["plug"] = np.where(found >= 0, plugs["plug"][found], rows["plug"])
    return np.isin(np.arange(len(plugs)), found)
