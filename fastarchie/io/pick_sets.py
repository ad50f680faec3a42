"""One set of picks from a table that may hold several: of two interpreters, or of rock units and of ages."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ..errors import InputError, counted, listing, suggestion
from .picks import Pick, zone_key
from .top_columns import TopColumns, advice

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


def _check_unused(rows: Sequence[PickRow], columns: TopColumns) -> None:
    """Look for a column without a role that parts whole sets of picks, as one of wells or interpreters does."""
    repeats: defaultdict[tuple[WellLabel, str, bool], list[int]] = defaultdict(list)
    for row in rows:
        repeats[row.well, row.pick.name, row.pick.is_base].append(row.row)
    repeated = [own for own in repeats.values() if len(own) > 1]
    if 2 * len(repeated) <= len(repeats) or len(repeated) < 2:  # a fault repeats a few zones too
        return
    for column in columns.unused:
        cells = column.texts()
        sets = Counter(cells[row] for own in repeated for row in own)
        parts_them = all(len({cells[row] for row in own}) > 1 for own in repeated)
        if not parts_them or 2 * len(sets) > sets.total() or column.words[:1] in (("obs",), ("observation",)):
            continue
        found = f'{columns.table.place}: its tops repeat for each value of "{column.header}" ({listing(sets, 4)}).'
        if columns.chosen.keys().isdisjoint(("well", "uwi")) and "well" not in columns.by_hand:
            raise InputError(f"{found} If those are wells, give {advice('well', column.header)}; if not, well= alone.")
        columns.table.notes.append(f"{found} All were used. For one set, give {advice('source', column.header)}.")
        return
