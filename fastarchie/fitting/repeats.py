"""Plugs that several tables hold, as a summary sheet and a sheet for each plug do. Each measurement counts once."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, counted, listing
from ..io.core_tables import Rows, present, row_groups
from ..io.sheets.account import Account, loose_name
from ..io.sheets.tables import SHEET_NAME
from .by_plug import FULL

SAME_READING = 0.02
"""Two sheets may round one measurement differently by this share of it."""
_SAME_FRACTION = 0.0051
"""And a porosity or a saturation by this much, where one has two decimals."""


class _Merit(NamedTuple):
    """The better entry has more than raw resistances, then more points, and then their stresses."""

    is_worked_up: bool
    points: int
    has_stress: bool


class _Entry(NamedTuple):
    """One plug in one table: all its rows, and those that are compared, which are its steps if it has any."""

    table: Rows
    rows: NDArray[np.intp]
    points: NDArray[np.intp]
    repeated: NDArray[np.bool_]
    """Which of the table's rows another table has too."""

    def first(self, name: str) -> float:
        values = self.table[name][self.rows]
        return float(next(iter(values[present(values)]), np.nan))

    def merit(self) -> _Merit:
        worked_up = any(name in self.table for name in ("ri", "rt", "f", "ro"))
        return _Merit(worked_up, self.points.size, "pressure" in self.table)


def count_once(tables: Sequence[Rows], account: Account) -> tuple[list[Rows], list[Rows]]:
    """The tables without the rows that repeat another's, and those rows, which may yet describe their plugs."""
    repeated = [np.zeros(len(table), bool) for table in tables]
    entries: dict[str, list[_Entry]] = {}
    for table, marks in zip(tables, repeated, strict=True):
        for name, rows in row_groups(table["plug"]).items() if "plug" in table.headers else ():
            if name is not None:
                points = rows[table["sw"][rows] < FULL] if "sw" in table else rows
                entries.setdefault(loose_name(name), []).append(_Entry(table, rows, points, marks))
    for own in entries.values():
        own.sort(key=_Entry.merit, reverse=True)
        for k, lesser in enumerate(own):
            for better in (one for one in own[:k] if one.table is not lesser.table and _same_plug(one, lesser)):
                _mark_repeats(better, lesser)
    kept, spare = [], []
    for table, marks in zip(tables, repeated, strict=True):
        if marks.any():
            _record(table, marks, account)
            spare.append(table.take(marks))
        if not marks.all():
            kept.append(table.take(~marks) if marks.any() else table)
    return kept, spare


def is_copy(table: Rows, tables: Sequence[Rows]) -> bool:
    """Whether a table names no plug of its workbook, and mostly repeats one that does, as the data of a chart do."""
    if table.origin is None or not table.origin.workbook or table.headers.get("plug", SHEET_NAME) != SHEET_NAME:
        return False
    others = [one for one in tables if one is not table and one.origin and one.origin.workbook == table.origin.workbook]
    own = loose_name(table["plug"][0]) if "plug" in table else None
    if any(own == loose_name(name) for one in others if "plug" in one for name in set(one["plug"]) if name):
        return False
    share, reading = ("sw", "ri") if "sw" in table else ("phi", "f")
    named = [one for one in others if "plug" in one]
    shares, readings = (np.concatenate([[], *(one[name] for one in named)]) for name in (share, reading))
    found = [
        ((np.abs(shares - x) <= _SAME_FRACTION) & (np.abs(readings / y - 1) <= SAME_READING)).any()
        for x, y in zip(table[share], table[reading], strict=True)
    ]
    return 2 * sum(found) > len(found)


def _record(table: Rows, repeated: NDArray[np.bool_], account: Account) -> None:
    names = list(dict.fromkeys(table["plug"][repeated]))
    if repeated.all() and table.origin and not table.is_panel:
        table.origin.left_out = "the same plugs as another table"
    else:
        account.choices.append(
            f"{table.place} repeats {counted(len(names), 'plug')} ({listing(names, 4)}), counted once."
        )


def _same_plug(one: _Entry, other: _Entry) -> bool:
    """Whether two entries of one name can be one plug. Two studies may both have a plug "1"."""
    if abs(one.first("f") / other.first("f") - 1) < 1e-3 or abs(one.first("depth") - other.first("depth")) < 0.02:
        return True
    if "pressure" in one.table or "pressure" in other.table:
        return not abs(one.first("phi") / other.first("phi") - 1) > 0.2
    return not abs(one.first("phi") - other.first("phi")) > _SAME_FRACTION


def _mark_repeats(better: _Entry, lesser: _Entry) -> None:
    """Mark the lesser entry's rows that the better has too, or refuse two that contradict each other."""
    if not lesser.points.size or (lesser.merit().is_worked_up < better.merit().is_worked_up and better.points.size):
        lesser.repeated[lesser.rows] = True
        return
    reading = next((name for name in ("ri", "rt", "f", "ro") if name in better.table and name in lesser.table), None)
    met, agreed = np.zeros((2, lesser.points.size), bool)
    for k, row in enumerate(lesser.points):
        there = better.points[_at_the_same_point(better, lesser.table, row)]
        met[k] = there.size > 0
        misses = (
            np.abs(better.table[reading][there] / lesser.table[reading][row] - 1) if reading else np.zeros(there.size)
        )
        agreed[k] = (~(misses > SAME_READING)).any()
    if 2 * agreed.sum() > agreed.size:
        lesser.repeated[lesser.rows] = True
        lesser.repeated[lesser.points[~met]] = False
    elif 2 * met.sum() > met.size and reading and _must_agree(better.table, lesser.table):
        row = int(lesser.points[(met & ~agreed).argmax()])
        other = int(better.points[_at_the_same_point(better, lesser.table, row).argmax()])
        raise InputError(contradiction(better.table, other, lesser.table, row, reading))


def _at_the_same_point(entry: _Entry, table: Rows, row: int) -> NDArray[np.bool_]:
    """Which of an entry's points have a row's Sw, stress and cycle, as far as both state them."""
    own, points = entry.table, entry.points
    apart = np.abs(own["sw"][points] - table["sw"][row]) > _SAME_FRACTION
    apart |= np.abs(own["pressure"][points] - table["pressure"][row]) > 0.01 * table["pressure"][row]
    if "cycle" in own or "cycle" in table:
        apart |= np.array(
            [_is_imbibition(cycle) != _is_imbibition(table["cycle"][row]) for cycle in own["cycle"][points]]
        )
    return ~apart


def _is_imbibition(cycle: object) -> bool:
    return str(cycle).casefold().startswith("imb")


def _must_agree(one: Rows, other: Rows) -> bool:
    """Whether two tables are one report's accounts of one test. Separate files may be separate runs."""
    if one.origin is None or other.origin is None or one.origin is other.origin:
        return False
    same_stresses = ("pressure" in one) == ("pressure" in other) or "sw" in one
    return bool(one.origin.workbook) and one.origin.workbook == other.origin.workbook and same_stresses


def contradiction(one: Rows, row: int, other: Rows, other_row: int, name: str) -> str:
    """The message for two tables that give one measurement two values."""
    return (
        f'Plug "{one["plug"][row]}" has {one[name][row]:.5g} under "{one.headers.get(name, name)}" in {one.at(row)}, '
        f"but {other[name][other_row]:.5g} in {other.at(other_row)}. Name the sheets to read, as in "
        '--sheet "Summary,Steps" (sheet= in Python), or state the stress of each.'
    )
