"""Many core studies as one batch, so that a kernel or a NumPy call covers them all."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..io.core_tables import factorize
from ..kernels.arrays import Ints
from ..physics.arrays import FloatArray
from .by_plug import FULL
from .core import CoreData, as_plugs, by_plug, required_column


@dataclass(frozen=True)
class Studies:
    """Core data in which each study's rows lie together, and its plugs are its own."""

    core: CoreData
    rows: Ints
    """The row at which each study starts, and then their number."""
    plugs: Ints
    """The same for plugs."""

    @classmethod
    def of(cls, core: CoreData) -> "Studies":
        """One study."""
        return cls(core, np.array([0, len(core)]), np.array([0, len(core.plugs)]))

    def __len__(self) -> int:
        return self.rows.size - 1

    def stepped(self) -> Ints:
        """How many plugs of each study have saturation steps."""
        return np.add.reduceat((by_plug(self.core).sum(self.core.sw < FULL) > 0).astype(np.intp), self.plugs[:-1])

    def alone(self, study: int) -> CoreData:
        """The data of one study."""
        first, last = self.plugs[study : study + 2]
        rows = slice(*self.rows[study : study + 2])
        return as_plugs(self.core, rows, by_plug(self.core).codes[rows] - first, self.core.plugs[first:last])


def means(values: FloatArray, starts: Ints) -> FloatArray:
    """Each study's mean of the values of its rows or plugs, which begin at `starts`."""
    return np.add.reduceat(values, starts[:-1]) / np.diff(starts)


def less(values: FloatArray, own: FloatArray, starts: Ints) -> FloatArray:
    """The values of rows or plugs, less their study's own number."""
    return values - np.repeat(own, np.diff(starts))


@dataclass(frozen=True)
class Grouping:
    """The studies of a table, in the order in which they first appear."""

    core: CoreData
    labels: list[list[str | None]]
    """For each column that tells them apart, each study's value."""
    order: Ints | None
    """The table's rows study by study, or None if they lie so already."""
    rows: Ints
    """Where in that order each study starts, and then the number of rows."""

    def __len__(self) -> int:
        return self.rows.size - 1

    def studies(self, first: int, last: int) -> Studies:
        """Some of the studies. Plugs of one name in two of them are two plugs."""
        span = slice(self.rows[first], self.rows[last])
        chosen = span if self.order is None else self.order[span]
        rows = self.rows[first : last + 1] - span.start
        names = by_plug(self.core).codes[chosen]

        changes = _changes(names)
        changes[rows[:-1]] = True
        heads = np.flatnonzero(changes)
        study = np.repeat(np.arange(last - first), np.diff(np.searchsorted(heads, rows)))
        plug, firsts = _numbered(study * len(self.core.plugs) + names[heads])

        codes = np.repeat(plug, np.diff(heads, append=names.size))
        core = as_plugs(self.core, chosen, codes, self.core.plug[chosen][heads[firsts]].tolist())
        return Studies(core, rows, np.searchsorted(heads[firsts], rows))


def group(core: CoreData, by: Sequence[str]) -> Grouping:
    """Tell a table's studies apart by some of its columns. Case is ignored, as in `CoreData.groups`."""
    columns = [np.ascontiguousarray(required_column(core, name)) for name in by]
    # Equal labels are nearly always one object, so comparing addresses finds the runs of a study without reading text.
    heads = np.flatnonzero(np.any([_changes(np.frombuffer(column, np.intp)) for column in columns], axis=0))
    study = np.zeros(heads.size, np.intp)
    firsts = heads
    for column in columns:
        codes, labels = factorize(column[heads])
        folded = factorize(np.array([label and label.casefold() for label in labels], object))[0]
        study, firsts = _numbered(study * len(labels) + folded[codes])

    names = [column[heads[firsts]].tolist() for column in columns]
    if firsts.size == heads.size:
        return Grouping(core, names, None, np.append(heads, len(core)))
    of_rows = np.repeat(study, np.diff(heads, append=len(core)))
    return Grouping(core, names, np.argsort(of_rows, kind="stable"), np.append(0, np.cumsum(np.bincount(of_rows))))


def _changes(codes: Ints) -> NDArray[np.bool_]:
    """Where a code differs from the one before it."""
    return np.append(True, codes[1:] != codes[:-1])


def _numbered(keys: Ints) -> tuple[Ints, Ints]:
    """Each key's number among the distinct ones, in order of first appearance, and where each first appears."""
    if (keys[1:] > keys[:-1]).all():
        return np.arange(keys.size), np.arange(keys.size)
    _, firsts, codes = np.unique(keys, return_index=True, return_inverse=True)
    order = np.argsort(firsts)
    return np.argsort(order)[codes], firsts[order]
