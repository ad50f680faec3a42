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
from .core_columns import HEADINGS, check_names, is_known, match_columns, read_column
from .tables import Table, read_tables

MAX_ROWS = 1_000_000
_SUMMARY = re.compile(r"(?i)(average|avg|mean|median|total|sum|min(imum)?|max(imum)?|composite|st\.? ?dev\w*)[.:]?")


def present(values: NDArray[Any]) -> NDArray[np.bool_]:
    """Which entries of a column of numbers or of text are not missing."""
    return np.not_equal(values, np.array(None)) if values.dtype.kind == "O" else ~np.isnan(values)


def factorize(values: NDArray[Any]) -> tuple[NDArray[np.intp], list[Any]]:
    """Codes into a list of the distinct values, in order of first appearance."""
    seen: dict[Any, int] = {}
    codes = np.fromiter((seen.setdefault(value, len(seen)) for value in values.tolist()), np.intp, len(values))
    return codes, list(seen)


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
        return Rows(columns, self.places[chosen], self.numbers[chosen], dict(self.headers), dict(self.units))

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
            if name not in self:
                found = listing((f'"{self.headers.get(column, column)}"' for column in self.columns), 16)
                raise InputError(
                    f'{self.place} has no column for {HEADINGS[name].title}. Its columns are {found}. Head one "{name}", '
                    f'or name it with --column "{name}=HEADER" (columns= in Python).'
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


def read_rows(
    sources: Iterable[Any], wanted: Collection[str], *, columns: Mapping[str, str] | None, sheet: str | None
) -> list[Rows]:
    """Each table in the sources that has a wanted column."""
    named = dict(columns or {})
    check_names(named)
    headers = {header.casefold() for header in named.values()}
    flat = [one for source in sources for one in (source if isinstance(source, list | tuple) else [source])]
    unique = {os.path.realpath(s) if isinstance(s, str | os.PathLike) else id(s): s for s in flat}
    if not unique:
        raise InputError("No core table was given.")
    tables = [
        table
        for source in unique.values()
        for table in read_tables(source, lambda name: is_known(name) or name.casefold() in headers, sheet=sheet)
    ]
    if (total := sum(table.rows.size for table in tables)) > MAX_ROWS:
        raise InputError(f"{tables[0].place}: {total:,} rows are over the limit of {MAX_ROWS:,} for core.")
    if not total:
        raise InputError(f"{tables[0].place} has no rows of data below its header.")
    for header in named.values():
        if not any(table.find(header) for table in tables):
            tables[0].named(header)
    return [_from_table(table, named, {*wanted, *named}) for table in tables if table.rows.size]


def _from_table(table: Table, named: Mapping[str, str], wanted: Collection[str]) -> Rows:
    chosen = match_columns(table, named, wanted)
    if table.cut_off:
        table.skip(np.arange(table.rows.size) == table.rows.size - 1, "cut off at the end of the file")
    if table.columns:
        codes, labels = factorize(chosen.get("plug", table.columns[0]).texts())
        table.skip(np.array([bool(_SUMMARY.fullmatch(label or "")) for label in labels], bool)[codes], "of totals")
        alone = np.sum([column.filled for column in table.columns], axis=0) == 1
        if len(chosen) > 2 and (first := table.columns[0]) is not chosen.get("plug"):
            table.skip(alone & table.parse(first).text, "with only a remark")
    values = {name: read_column(table, name, column) for name, column in chosen.items()}
    for column in table.columns:
        if column not in chosen.values():
            values.setdefault(column.header if column.header not in HEADINGS else f"{column.header} ", column.texts())
    warn(*dict.fromkeys(table.notes))
    places = np.full(table.rows.size, f"{table.place}, {table.row_word}", object)
    found = {name: column.unit for name, column in chosen.items() if not units.is_blank(column.unit)}
    return Rows(values, places, table.rows, {name: column.header for name, column in chosen.items()}, found)


def fill_down(values: NDArray[Any], groups: NDArray[np.intp] | None = None) -> NDArray[Any]:
    """Each missing entry takes the one above it, but not from another group."""
    last = np.maximum.accumulate(np.where(present(values), np.arange(values.size), 0))
    return values[last if groups is None else np.where(groups[last] == groups, last, np.arange(values.size))]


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
    headers = {name: header for part in parts for name, header in part.headers.items()}
    return Rows(columns, places, numbers, headers, {name: unit for p in parts for name, unit in p.units.items()})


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
    rows.headers, rows.units = plugs.headers | rows.headers, plugs.units | rows.units
    if "plug" in plugs.columns:
        rows.columns["plug"] = np.where(found >= 0, plugs["plug"][found], rows["plug"])
    return np.isin(np.arange(len(plugs)), found)
