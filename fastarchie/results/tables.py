"""The tables of a run, by the stems of their files."""

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from ..engine.summary import Summary
from ..io.output import Columns

Record = Mapping[str, Any]
"""A row of one of the tables: text, counts and lengths, by the names in its CSV file."""


def records(columns: Columns) -> list[Record]:
    """The rows of a table."""
    rows = zip(*(values.tolist() for values in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def _by_well(summary: Summary) -> Columns:
    first, *others = summary.by_well()
    if not others:
        return first
    return {name: np.concatenate([piece[name] for piece in (first, *others)]) for name in first}


class Tables:
    """Each table is worked out when it is first asked for, as a loop over models may need only one.

    That by well is also to be had in pieces, since a large field's would take more memory than all else.
    """

    def __init__(self, made: Mapping[str, Columns] | None = None, summary: Summary | None = None) -> None:
        self._made, self._summary = dict(made or {}), summary
        self._makers: dict[str, Callable[[], Columns]] = {}
        if summary is not None:
            self._makers = {"summary": functools.partial(_by_well, summary), "zones": summary.by_zone}
            self._makers |= {"formations": summary.by_formation, "tornado": summary.tornado, "draws": summary.draws}

    def __getitem__(self, name: str) -> Columns:
        """A whole table. One that the run lacks has no columns."""
        if name not in self._made:
            self._made[name] = self._makers.get(name, dict)()
        return self._made[name]

    def pieces(self, name: str) -> Iterable[Columns]:
        """A table in pieces, none of which cuts a well."""
        if name == "summary" and self._summary is not None and name not in self._made:
            return self._summary.by_well()
        return [self[name]] if self[name] else []

    def __iter__(self) -> Iterator[str]:
        """The names of those that have rows."""
        names = dict.fromkeys(itertools.chain(self._makers, self._made))
        return (name for name in names if self.pieces(name))
