"""A laboratory's sheet as cells to be taken one by one, and what kind of thing each cell is."""

import functools
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from ..cells import is_missing_mark
from ..grids import Row
from ..headers import Label, key, read_label
from ..workbooks import Area
from .headings import Claim, Match, claim, claim_text, is_condition

Cells = dict[int, str]
"""The filled cells of a row, by column."""

FOOTNOTE_MARK = r"\s*(?:[*†‡]+|\(\d\)|[¹²³⁴])"
REMARK = (
    r"(?i)^\(?(?:(?:sample|plug|test) )?(?:fail(?:ed|ure)|broken?|fractured|damaged|disintegrated|cancell?ed|pending"
    r"|in progress|too \w+|not? \w+(?: \w+)?|unsuitable)\b[^0-9]*$"
)
"""What laboratories write in place of a measurement."""
_NUMBER = re.compile(rf"['<>]?\s?[-+−–]?[\d.,'’\s]*\d\.?(?:[eEdD][-+]?\d+)?\s?%?(?:{FOOTNOTE_MARK})?")
_FURNITURE = re.compile(r"(?i)(page|table|fig(ure)?|sheet|file|job|note|report|appendix|rev)\b")
_PADDING = " \t\r\n\xa0\u200b\ufeff\u202f\u3000"


@functools.lru_cache(maxsize=1 << 12)
def is_number(cell: str) -> bool:
    """Whether a cell is a number, however it is written."""
    return bool(_NUMBER.fullmatch(cell))


def is_text(cell: str) -> bool:
    """Whether a cell is neither a number nor a mark for a missing one."""
    return not is_number(cell) and not is_missing_mark(cell)


def is_name(cell: str) -> bool:
    """Whether a cell looks like the name of a plug.

    >>> [is_name(cell) for cell in ("1-6R2", "12", "B", "Page 2", "800 psi", "Notes")]
    [True, True, True, False, False, False]
    """
    if len(cell) > 24 or len(cell.split()) > 3 or re.search("[:=]", cell) or not cell[-1:].strip("."):
        return False
    if len(cell) > 1 and (claim_text(cell) or is_condition(cell) or _FURNITURE.match(cell)):
        return False
    return any(map(str.isdigit, cell)) or (len(cell) <= 2 and cell.isalpha())


@dataclass(frozen=True, eq=False)
class Fact:
    """A label with its value, as in "Porosity: 0.21". `name` is its heading."""

    name: str
    label: Label
    value: str
    area: Area
    cells: Cells = field(default_factory=dict)
    """The cells that it was made of."""
    bare: bool = False
    """Whether no colon or equals sign shows that it is one."""


@dataclass
class Page:
    """The cells that nothing has taken yet, by row, and the labelled values."""

    rows: dict[int, Cells]
    merged: tuple[Area, ...]
    named: Mapping[str, str]
    """The heading of each header that the user named, by the header's key."""
    facts: dict[int, list[Fact]] = field(default_factory=dict)

    @classmethod
    def of(cls, rows: Mapping[int, Row], merged: tuple[Area, ...], named: Mapping[str, str]) -> "Page":
        """A sheet's page. `named` holds the user's header for each heading."""
        trimmed = {
            k: {c: text for c, cell in enumerate(row) if (text := cell.strip(_PADDING))} for k, row in rows.items()
        }
        filled = {k: cells for k, cells in trimmed.items() if cells}
        return cls(filled, merged, {key(header): name for name, header in named.items()})

    def at(self, row: int, column: int) -> str:
        """A cell, or "" if it is empty or taken."""
        return self.rows.get(row, {}).get(column, "")

    def between(self, row: int, left: int, right: int) -> Cells:
        """A row's cells in some columns, from left to right."""
        return {column: cell for column, cell in sorted(self.rows.get(row, {}).items()) if left <= column <= right}

    def facts_between(self, row: int, left: int, right: int) -> list[Fact]:
        """The facts of a row that reach into some columns."""
        return [fact for fact in self.facts.get(row, ()) if fact.area.left <= right and fact.area.right >= left]

    def every_fact(self) -> list[Fact]:
        """The facts, from the top down."""
        return [fact for row in sorted(self.facts) for fact in self.facts[row]]

    def claim(self, label: Label) -> Claim | None:
        """What a header stands for, by the user's word or else by its own."""
        for text in (label.header, label.name, label.stem):
            if key(text) and key(text) in self.named:
                return Claim(Match.EXACT, 0, self.named[key(text)])
        return claim(label)

    def heading(self, cell: str) -> str | None:
        """The heading that a cell names."""
        if len(cell) > 120 or not any(map(str.isalpha, cell)):
            return None
        found = self.claim(read_label(cell.rstrip(" :=")))
        return found.name if found else None

    def names_plainly(self, text: str) -> bool:
        """Whether every word of a text is part of a known header."""
        found = self.claim(read_label(text))
        return found is not None and found.match != Match.OPENED

    def take(self, row: int, columns: Cells) -> None:
        """Remove some cells of a row."""
        for column in columns:
            self.rows[row].pop(column, None)

    def add(self, fact: Fact) -> None:
        """Keep a fact in place of its cells."""
        self.facts.setdefault(fact.area.top, []).append(fact)
        self.take(fact.area.top, fact.cells)

    def undo(self, fact: Fact) -> None:
        """Give back the cells of what proved to be no fact."""
        self.facts[fact.area.top].remove(fact)
        self.rows[fact.area.top].update(fact.cells)
