"""One set of picks from a table that may hold several: of two interpreters, or of rock units and of ages."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ..errors import InputError, counted, listing, suggestion
from .picks import Pick, zone_key
from .top_columns import TopColumns, advice, holds_numbers, values_of

_AGE = re.compile(r"age|time|chrono\w*|period|epoch|stage|series|system|biozone")
WellLabel = tuple[str, str]
"""A well's name and identifier, either of which may be blank."""


class PickRow(NamedTuple):
    """A pick, its well, and the row of the table that it came from, counted from 0."""

    well: WellLabel
    pick: Pick
    row: int


def one_set(rows: list[PickRow], columns: TopColumns) -> list[PickRow]:
    """The rows of one scheme in each well, and of one source for each zone there."""
    for role in ("scheme", "source"):
        if role in columns.chosen:
            rows = _choose(rows, columns, role)
    _check_unused(rows, columns)
    _check_ages(columns)
    return rows


def _choose(rows: list[PickRow], columns: TopColumns, role: str) -> list[PickRow]:
    table, column = columns.table, columns.chosen[role]
    cells = [text or "" for text in column.texts()]
    counts = Counter(cells[row.row] for row in rows)
    if wanted := columns.wanted.get(role):
        if not (kept := [row for row in rows if cells[row.row].casefold() == wanted.casefold()]):
            raise InputError(f'{table.place} has no "{wanted}" under "{column.header}". {suggestion(wanted, counts)}')
        return kept
    if len(counts) < 2:
        return rows
    order = sorted(counts, key=lambda value: (not value, "litho" not in value.casefold(), -counts[value]))
    ranks = {value: rank for rank, value in enumerate(order)}
    subjects = [(row.well, zone_key(row.pick.name) if role == "source" else "", row.pick.is_base) for row in rows]
    if role == "scheme":
        subjects = [(well, "", False) for well, _, _ in subjects]
    best: dict[tuple[WellLabel, str, bool], int] = {}
    for subject, row in zip(subjects, rows, strict=True):
        best[subject] = min(best.get(subject, len(ranks)), ranks[cells[row.row]])
    is_kept = [ranks[cells[row.row]] == best[subject] for subject, row in zip(subjects, rows, strict=True)]
    if left := [cells[row.row] for row, kept in zip(rows, is_kept, strict=True) if not kept]:
        table.notes.append(
            f'{table.place}: "{column.header}" shows several sets of tops ({listing(order, 5)}). Where they meet, the '
            f"first holds, which left out {counted(len(left), 'pick')}. For another, give "
            f"{advice(role, f'{column.header}:{left[0]}')}."
        )
    return [row for row, kept in zip(rows, is_kept, strict=True) if kept]


def _check_ages(columns: TopColumns) -> None:
    """Look for a column that marks some picks as ages and others as something else, if none was taken for that."""
    if "scheme" in columns.chosen or "scheme" in columns.by_hand:
        return
    for column in [*columns.unused, *(columns.chosen[role] for role in ("type", "level") if role in columns.chosen)]:
        if holds_numbers(column):
            continue
        values = values_of(column)
        if (others := sorted(value for value in values if not _AGE.fullmatch(value))) and len(others) < len(values):
            columns.table.notes.append(
                f'{columns.table.place}: "{column.header}" shows both ages and other picks, and all were used. For '
                f"one kind, give {advice('scheme', f'{column.header}:{others[0]}')}."
            )
            return


def _check_unused(rows: Sequence[PickRow], columns: TopColumns) -> None:
    """Look for a column without a role that parts whole sets of picks, as one of wells or interpreters does."""
    by_well: defaultdict[WellLabel, dict[tuple[str, bool], list[PickRow]]] = defaultdict(dict)
    for row in rows:
        by_well[row.well].setdefault((row.pick.name, row.pick.is_base), []).append(row)
    repeated, wells = [], []
    for well, picks in by_well.items():
        again = [own for own in picks.values() if len(own) > 1 and len({row.pick.depth for row in own}) > 1]
        if 2 * len(again) > len(picks) > 1:  # a fault repeats a few zones too
            repeated += [[row.row for row in own] for own in again]
            wells.append(well[0] or well[1] or columns.table.place)
    if not repeated:
        return
    for column in columns.unused:
        cells = column.texts()
        sets = Counter(cells[row] for own in repeated for row in own)
        parts_them = all(len({cells[row] for row in own}) > 1 for own in repeated)
        if not parts_them or 2 * len(sets) > sets.total():
            continue
        if column.words[:1] in (("obs",), ("observation",)):  # it counts the times that the hole met a surface
            return
        found = f'{columns.table.place}: its tops repeat for each value of "{column.header}" ({listing(sets, 4)}).'
        if columns.chosen.keys().isdisjoint(("well", "uwi")) and "well" not in columns.by_hand:
            raise InputError(f"{found} If those are wells, give {advice('well', column.header)}; if not, well= alone.")
        columns.table.notes.append(f"{found} All were used. For one set, give {advice('source', column.header)}.")
        return
    message = f"most tops recur at other depths in {listing(wells)}. If those are two sets of picks, keep one."
    columns.table.notes.append(f"{columns.table.place}: {message}")
