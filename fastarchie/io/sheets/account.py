"""The record of what was read from a laboratory's files, and of what was left out."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from ...errors import listing
from ..workbooks import Area
from .headings import ELECTRICAL


def loose_name(name: str) -> str:
    """A plug's name as another table may spell it.

    >>> {loose_name(name) for name in ("007", "7.0", "Sample 7", "#7", "7*")}
    {'7'}
    """
    bare = re.sub(r"^(sample|plug)(no\.?)?(?=.)|#|[*†‡]+$", "", "".join(name.casefold().split()))
    return re.sub(r"^0+(?=\d)|\.0+$", "", bare)


class Taken(NamedTuple):
    """A column or a label that was taken for a heading. `cell` is where its header is, if that is known."""

    name: str
    header: str
    unit: str
    cell: str


class Average(NamedTuple):
    """The laboratory's own m or n, at its `a`. `plugs` are the loose names of those that it is for, or none for all."""

    name: str
    value: float
    a: float
    where: str
    plugs: frozenset[str]


@dataclass(eq=False)
class Origin:
    """Where a table was found, and what became of it. Blocks with the same header make one table."""

    place: str
    workbook: str = ""
    """The file, if the table is on a sheet of it."""
    areas: list[Area] = field(default_factory=list)
    rows: int = 0
    taken: list[Taken] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)
    """The headers of its other columns."""
    notes: list[str] = field(default_factory=list)
    headings: set[str] = field(default_factory=set)
    """All that it has a column or a label for."""
    corrected: bool = False
    """Whether its F or RI is one that was corrected for clay."""
    left_out: str = ""
    """Why the table was not used, if it was not."""

    @property
    def electrical(self) -> bool:
        """Whether it holds any electrical measurement."""
        return not self.headings.isdisjoint(ELECTRICAL)


@dataclass
class Account:
    """What was read."""

    tables: list[Origin] = field(default_factory=list)
    sheets: dict[str, str] = field(default_factory=dict)
    """Each sheet's place, with why no table came from it, or "" if one did."""
    averages: dict[str, list[Average]] = field(default_factory=dict)
    """By the place of their sheet."""
    loose: dict[str, list[Area]] = field(default_factory=dict)
    """Each sheet's rows of numbers that stand under no known header."""
    choices: list[str] = field(default_factory=list)
    """What was decided on the way, in sentences."""

    def passed_over(self) -> list[str]:
        """The numbers that were not read on sheets that were."""
        return [
            f"{place}: the numbers in {listing(areas, 4)} stand under no header that is known, and were left out."
            for place, areas in self.loose.items()
            if areas and not self.why_unread(place)
        ]

    def why_unread(self, place: str) -> str:
        """Why nothing of a sheet was used, or "" if something was."""
        reasons = [table.left_out for table in self.tables if table.place == place]
        return self.sheets.get(place) or ("; ".join(dict.fromkeys(reasons)) if all(reasons) else "")
