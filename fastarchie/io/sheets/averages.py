"""The laboratory's own m and n, from the foot of its tables and from its labels."""

import bisect
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..workbooks import cell_name
from .account import Average
from .blocks import Block
from .headings import Match, claim, to_number
from .scopes import Scopes

_OF_ALL = re.compile(r"(?i)composite|overall|combined")
_AVERAGE = re.compile(r"(?i)\b(averages?|avg|means?|composite|overall|combined)\b")
_USUAL = {"m": (0.5, 6.0), "n": (0.3, 10.0), "a": (0.01, 100.0)}
"""A number outside these is some other thing with the same letter."""


class _Stated(NamedTuple):
    name: str
    value: float
    row: int
    column: int
    of_all: bool


def find_averages(
    place: str, blocks: Sequence[Block], scopes: Scopes, plugs: Sequence[tuple[int, str]]
) -> list[Average]:
    """A sheet's averages. `plugs` holds each row of data with its plug's loose name. One plug's own m or n is none."""
    stated = [*_at_the_foot(blocks), *_in_labels(scopes)]
    stated = [one for one in stated if _USUAL[one.name][0] <= one.value <= _USUAL[one.name][1]]
    averages = []
    for one in (one for one in stated if one.name != "a"):
        own = frozenset() if one.of_all else _plugs_of(one, stated, plugs)
        if len(own) != 1:
            a = _a_of(one, stated) if one.name == "m" else 1.0
            averages.append(Average(one.name, one.value, a, f"{place}, cell {cell_name(one.row, one.column)}", own))
    return averages


def _at_the_foot(blocks: Sequence[Block]) -> Iterator[_Stated]:
    for block in blocks:
        for row, cells in block.summaries.items():
            text = " ".join(cells.values())
            for column in block.columns("m", "n", "a") if _AVERAGE.search(text) else ():
                found = claim(block.labels[column])
                if found and found.match != Match.CORRECTED:
                    yield _Stated(found.name, abs(to_number(cells.get(column, ""))), row, column, False)


def _in_labels(scopes: Scopes) -> Iterator[_Stated]:
    owned = [fact for facts in scopes.owned.values() for fact in facts]
    for fact in (*scopes.shared, *owned):
        found = claim(fact.label) if fact.name in _USUAL else None
        of_all = bool(_OF_ALL.search(fact.label.header))
        if found and found.match != Match.CORRECTED and (of_all or fact.name == "a" or fact in scopes.shared):
            yield _Stated(
                fact.name, abs(to_number(fact.value)), fact.area.top, fact.area.right, of_all and fact in owned
            )


def _a_of(m: _Stated, stated: Sequence[_Stated]) -> float:
    """The a that goes with an m: one that is nearer to it than to any other m, or else 1."""

    def distance(one: _Stated, other: _Stated) -> tuple[int, int, bool]:
        return abs(one.row - other.row), abs(one.column - other.column), one.row > other.row

    rivals = [one for one in stated if one.name == "m"]
    near = [a for a in stated if a.name == "a" and abs(a.row - m.row) <= 4]
    own = [a for a in near if min(rivals, key=lambda rival: distance(a, rival)) is m]
    return min(own, key=lambda a: distance(a, m)).value if own else 1.0


def _plugs_of(one: _Stated, stated: Sequence[_Stated], plugs: Sequence[tuple[int, str]]) -> frozenset[str]:
    """The plugs since the last such average, or until the next where they stand above their tables."""
    marks = sorted({other.row for other in stated if other.name == one.name})
    everyone = frozenset(name for _, name in plugs)
    if len(marks) == 1 or not plugs:
        return everyone
    section = marks.index(one.row) + (marks[0] < min(plugs)[0])
    return frozenset(name for row, name in plugs if bisect.bisect_left(marks, row) == section) or everyone
