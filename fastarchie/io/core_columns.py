"""The values of a core laboratory's columns: their units, and which of them are possible."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..errors import InputError, counted, listing
from ..physics import units
from ..physics.arrays import FloatArray
from .cells import matches
from .nulls import without_nulls
from .sheets.headings import HEADINGS
from .sheets.page import FOOTNOTE_MARK, REMARK
from .tables import Column, Table

_NEED_UNITS = ("length", "diameter", "temperature", "rw_temperature")
_POSITIVE = ("rt", "ro", "rw", "ri", "f", "rt_rw", "resistance", "length", "diameter", "pore_volume", "bulk_volume")
SW_SLACK = 1.02
"""A weighed plug can come out a little more than full."""


def _without_remarks(table: Table, column: Column) -> Column:
    """A column without the marks that refer to footnotes, and without remarks such as "failed" in place of numbers."""
    if column.cells.type != pa.string() or not matches(column.cells, r"[^-\d.,]").any():
        return column
    marked = rf"^(.*\d){FOOTNOTE_MARK}$"
    for pattern, what in (
        (marked, "a footnote's mark, which was passed over"),
        (REMARK, "a remark in place of a number"),
    ):
        if (found := matches(column.cells, pattern)).any():
            table.notes.append(
                f'{table.place}: under "{column.header}", {counted(int(found.sum()), "cell")} had {what} '
                f'("{column.cells[int(found.argmax())]}" in {table.row_word} {listing(table.rows[found])}).'
            )
    cells = pc.replace_substring_regex(column.cells, marked, r"\1")
    return replace(column, cells=pc.replace_substring_regex(cells, REMARK, ""))


def read_column(table: Table, name: str, column: Column) -> NDArray[np.floating | np.object_]:
    """A column as text, or as numbers in the standard unit. Conductivities become resistivities."""
    quantity = HEADINGS[name].quantity
    if quantity == "text":
        return column.texts()
    column = _without_remarks(table, column)
    if quantity == "fraction":
        return _fractions(table, name, column)
    if name == "pressure":
        return _pressures(table, column)
    # These only describe a plug, and may read "<0.01".
    numbers = table.parse(column) if name in ("permeability", "depth", "qv") else table.numbers(column)
    values = without_nulls(numbers.values)
    unit = _unit(table, name, column)
    if name in _POSITIVE:
        check_range(name, values, table.at)
    if unit is None:
        return 1 / np.where(values > 0, values, np.nan) if name in ("cw", "co") else values
    return unit.standard(values)


def _unit(table: Table, name: str, column: Column) -> units.Unit | None:
    """A column's unit. None is refused where it is needed, or where the header names one that cannot be used."""
    quantity = HEADINGS[name].quantity
    unit = units.find(column.unit, quantity)
    named = units.is_known(column.unit) or re.search("ohm|mho|ω", column.unit.casefold())
    if unit is None and (name in _NEED_UNITS or (named and quantity in ("resistivity", "resistance"))):
        example = {"length": "cm", "temperature": "C", "resistivity": "ohm.m", "resistance": "ohm"}[quantity]
        raise InputError(
            f'{table.place}: "{column.header}" needs a known unit of {quantity} in its header, as in '
            f'"{column.stem} ({example})".'
        )
    return unit


def _pressures(table: Table, column: Column) -> NDArray[np.float64]:
    """Pressures in the table's own unit, since they name groups. "Ambient" is 0."""
    if column.cells.type == pa.string():  # "5,000" is no pressure with three decimals
        column = replace(column, cells=pc.replace_substring_regex(column.cells, r"^([1-9]\d?),(\d\d0)$", r"\1\2"))
    if not (text := table.parse(column).text).any():
        return without_nulls(table.parse(column).values)
    if (text & ~matches(column.cells, r"(?i)^(amb(ient)?|atm(ospheric)?)\.?$")).any():
        raise InputError(
            f'{table.place}: "{column.header}" must hold numbers or "ambient". Put the unit in the header only.'
        )
    return np.where(text, 0.0, without_nulls(table.parse(column).values))


def _fractions(table: Table, name: str, column: Column) -> NDArray[np.float64]:
    """Fractions, from a column whose header or values say whether it is in percent."""
    numbers = table.numbers(column)
    title = HEADINGS[name].title
    values = without_nulls(numbers.values)
    unit = units.find(column.unit, "fraction")
    bare = np.where(numbers.percent, np.nan, values)
    high = bare > (1 if name == "phi" else 1.5)
    low = (bare > 0) & ~high
    percent = high.sum() > low.sum() if unit is None else unit.scale != 1
    if percent and low.any() and not high.any() and name != "so":
        if name == "phi" and table.delimiter:
            raise InputError(
                f'{table.place}: "{column.header}" says percent, but no value is above 1. If they are fractions, '
                "remove the unit from the header; if they are percent, write the sign in each cell."
            )
        table.notes.append(f'{table.place}: "{column.header}" says percent but holds fractions, and was read so.')
        percent = False
    usual, odd = (high, low) if percent else (low, high)
    if percent and high.any():  # a tight plug can have under 1% porosity, but not among porous ones
        odd = odd & (name != "so") & ((name != "phi") | (bare < bare[high].min() / 5))
    if odd.any() and usual.any():
        index = int(odd.argmax())
        kind = "percent" if percent else "fractions"
        raise InputError(
            f"{table.at(index)}: {title} is {values[index]:g}, but the other rows hold {kind} "
            f"({bare[usual].min():g} to {bare[usual].max():g}). Correct the cell, or give it its own percent sign."
        )
    return np.where(numbers.percent | percent, values / 100, values)


def check_range(name: str, values: FloatArray, where: Callable[[int], str]) -> None:
    """Refuse an impossible value. NaN, for a missing one, passes."""
    if name in ("phi", "sw"):
        bad = (values <= 0) | (values >= 1 if name == "phi" else values > SW_SLACK)
        remedy = "a fraction above 0 and " + ("below 1" if name == "phi" else "at most 1")
    else:
        bad = (values <= 0) | (values == np.inf)
        remedy = "a finite number above zero"
    if bad.any():
        index = int(bad.argmax())
        hint = "Correct the value, or leave it out."
        if (name == "phi" and 1 < values[index] <= 100) or (name == "sw" and 1.5 < values[index] <= 100):
            hint = "If it is in percent, divide by 100."
        raise InputError(f"{where(index)}: {HEADINGS[name].title} is {values[index]:g}, but must be {remedy}. {hint}")
