"""Rows of many wells in memory: each well's rows together and on a rising depth."""

import itertools
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..errors import InputError, suggestion
from ..io import arrow, nulls
from ..io.roles import ROLES, split_logarithm
from ..io.well_record import WellRecord
from ..physics import units
from ..physics.arrays import FloatArray
from .layout import Layout

T = TypeVar("T")
Rows = NDArray[np.intp]
Index = slice | Rows
Codes = tuple[NDArray[np.int32], list[str | None]]
"""Text as codes into a list of labels."""


class Missing(InputError):
    """Some samples lack a curve or a parameter."""


class Well(NamedTuple):
    """A well of a batch."""

    name: str
    layout: Layout
    depth_unit: str
    """The unit in which to show its depths."""
    record: WellRecord
    """What ingest stored about it, as JSON holds that. It is empty for the wells of others' tables."""
    uwi: str = ""
    nameless: int = 0
    """How many of its rows have an empty cell in the column of wells, and go by their file's name."""

    @property
    def names(self) -> Sequence[str]:
        """Its name, and its other spellings."""
        return self.record.get("names") or [self.name]


def ranges(firsts: Rows, stops: Rows) -> Rows:
    """Every number from each first up to its stop.

    >>> ranges(np.array([0, 7]), np.array([2, 10])).tolist()
    [0, 1, 7, 8, 9]
    """
    lengths = stops - firsts
    return np.arange(lengths.sum()) + np.repeat(stops - lengths.cumsum(), lengths)


def index_of(firsts: Rows, stops: Rows) -> Index:
    """As `ranges`, but a slice where they all join up."""
    return slice(int(firsts[0]), int(stops[-1])) if (firsts[1:] == stops[:-1]).all() else ranges(firsts, stops)


def edges_of(lengths: Sequence[int] | Rows) -> Rows:
    """Where each of some consecutive stretches starts, and last where the final one stops."""
    edges = np.zeros(len(lengths) + 1, np.intp)
    np.cumsum(lengths, out=edges[1:])
    return edges


class Columns:
    """A table whose columns become arrays on first use. The batches that are cut from one table share them."""

    def __init__(self, table: pa.Table) -> None:
        self.table = table
        self._floats: dict[str, FloatArray] = {}
        self._codes: dict[str, Codes] = {}

    def floats(self, column: str) -> FloatArray:
        """A column of numbers, with NaN for null."""
        if column not in self._floats:
            self._floats[column] = arrow.to_floats(self.table[column])
        return self._floats[column]

    def codes(self, column: str) -> Codes:
        """Any column as text. An empty cell is a missing one."""
        if column not in self._codes:
            codes, labels = arrow.to_codes(self.table[column])
            if "" in labels:
                numbers: dict[str | None, int] = {}
                recoded = np.array([numbers.setdefault(label or None, len(numbers)) for label in labels], np.int32)
                codes, labels = recoded[codes], list(numbers)
            self._codes[column] = codes, labels
        return self._codes[column]


class Batch:
    """Whole wells. `starts` holds each one's first row and then the number of rows, and `rows` picks from `columns`.

    Curves are found by the first well's layout, so cut a batch into those that are `alike` before asking for any.
    Others' tables may keep a null such as −999.25, which is removed unless the batch `is_tidy`.
    """

    is_stretch = False
    """Whether it is only part of its one well."""
    is_whole = True
    """Whether it has all the rows of its wells."""

    def __init__(
        self, columns: Columns, wells: Sequence[Well], starts: Rows, rows: Index = slice(None), *, is_tidy: bool
    ) -> None:
        self.columns, self.wells, self.starts, self.rows, self.is_tidy = columns, wells, starts, rows, is_tidy
        self.layout = wells[0].layout
        self.zeros: dict[str, Rows] = {}
        """For the densities and slownesses that were asked for, each well's number of zeros, which became nulls."""
        self._kept: dict[Hashable, Any] = {}

    def __len__(self) -> int:
        return int(self.starts[-1])

    def keep(self, key: Hashable, work: Callable[[], T]) -> T:
        """What `work` gives, worked out once. So logs that stay in memory get quicker after their first use."""
        if key not in self._kept:
            self._kept[key] = work()
        return self._kept[key]

    @property
    def lengths(self) -> Rows:
        """Each well's number of rows."""
        return np.diff(self.starts)

    def has(self, name: str) -> bool:
        """Whether the wells have a curve. One whose samples are all null counts."""
        return self.layout.find(name) is not None

    def is_text(self, name: str) -> bool:
        """Whether a curve that they have is text."""
        return self.layout.find(name) in self.layout.texts

    def _column(self, name: str) -> str:
        layout = self.layout
        if (column := layout.find(name)) is not None:
            return column
        if name in ROLES:
            other = ", or give tops that have it" if name.startswith("tvd") else ""
            raise Missing(f"no curve has the role {name} ({ROLES[name].title}). Use --curve {name}=NAME{other}.")
        raise Missing(f'there is no curve "{name}". {suggestion(name, [*layout.aliases, *layout.columns])}')

    def numbers(self, name: str, quantity: str = "") -> FloatArray:
        """A curve, in the standard unit of its role, or of a quantity if one is named."""
        column = self._column(name)
        if column in self.layout.texts:
            raise InputError(f'the curve "{name}" holds text, not numbers. Store it as numbers, or name another.')
        quantity = quantity or ("length" if name == "depth" else ROLES[name].quantity if name in ROLES else "")
        return self.keep(("numbers", column, quantity), lambda: self._standard(column, quantity))

    def _standard(self, column: str, quantity: str) -> FloatArray:
        values = self.columns.floats(column)[self.rows]
        if column == self.layout.find("depth"):
            values = values if self.is_tidy else _known_depths(values)
        elif not self.is_tidy:
            values = nulls.curve_without_nulls(values, self.starts)[0]
        if not quantity:
            return values
        spelling = self.layout.units.get(column, "")
        if quantity in ("density", "slowness") and not values.all():
            self.zeros[column] = np.add.reduceat(values == 0, self.starts[:-1], dtype=np.intp)
            values = np.where(values == 0, np.nan, values)
        if quantity == "resistivity":
            _, spelling, base = split_logarithm(column, spelling)
            values = base**values if base else values
        if unit := units.find(spelling, quantity):
            return unit.standard(values)
        if quantity == "temperature":
            raise InputError(f'"{column}" has no unit of temperature. Write {{ curve = "{column}", unit = "C" }}.')
        if units.is_known(spelling):
            raise InputError(f'"{column}" is in {spelling}, which is no unit of {quantity}.')
        return values

    def codes(self, name: str) -> Codes:
        """A curve as text. One that the wells lack is all None."""
        if (column := self.layout.find(name)) is None:
            return np.zeros(len(self), np.int32), [None]
        codes, labels = self.columns.codes(column)
        return codes[self.rows], labels

    def depth(self) -> FloatArray:
        """Measured depth in metres, or NaN where there is none."""
        return self.numbers("depth") if self.has("depth") else np.full(len(self), np.nan)

    def percentiles(self, name: str, percent: float) -> FloatArray:
        """A percentile of a curve in each whole well."""

        def work() -> FloatArray:
            found, curve = np.full(len(self.wells), np.nan), self.numbers(name)
            for well, values in enumerate(np.split(curve, self.starts[1:-1])):
                if (known := np.sort(values[np.isfinite(values)])).size:
                    place = percent / 100 * (known.size - 1)
                    low, high = known[int(place)], known[min(int(place) + 1, known.size - 1)]
                    found[well] = low + place % 1 * (high - low)
            return found

        return self.keep(("percentiles", name, percent), work)

    def select(self, numbers: Sequence[int] | Rows) -> "Batch":
        """Some of the wells, by their numbers."""
        chosen = np.asarray(numbers, np.intp)
        firsts, stops = self.starts[chosen], self.starts[chosen + 1]
        wells, rows = [self.wells[k] for k in chosen.tolist()], self.within(index_of(firsts, stops))
        return Batch(self.columns, wells, edges_of(stops - firsts), rows, is_tidy=self.is_tidy)

    def within(self, index: Index) -> Index:
        """Where in `columns` some of the batch's rows are."""
        if not isinstance(self.rows, slice):
            return self.rows[index]
        offset = self.rows.start or 0
        return slice(offset + index.start, offset + index.stop) if isinstance(index, slice) else offset + index

    def cut(self, sizes: Rows, limit: int) -> list["Batch"]:
        """Consecutive wells, gathered until their sizes reach a limit."""
        parts = (sizes.cumsum() - sizes) // limit
        if not parts[-1]:
            return [self]
        return [self.select(np.arange(first, stop)) for first, stop in itertools.pairwise(arrow.run_edges(parts))]

    def alike(self, names: tuple[str, ...]) -> list["Batch"]:
        """The wells, in batches within which each of some names means one column and unit."""

        def work() -> list[Batch]:
            batch = self._as_logged(names)
            sources = {layout: layout.sources(names) for layout in {well.layout for well in batch.wells}}
            if len(set(sources.values())) == 1:
                return [] if batch is self else [batch]
            kinds: dict[object, list[int]] = {}
            for number, well in enumerate(batch.wells):
                kinds.setdefault(sources[well.layout], []).append(number)
            return [batch.select(numbers) for numbers in kinds.values()]

        return self.keep(("alike", names), work) or [self]

    def _as_logged(self, names: tuple[str, ...]) -> "Batch":
        """The batch, with a role that several columns claim given in each well to the best that has values there."""
        contested = self.layout.contested(names) if self.is_whole else {}
        columns = [column for own in contested.values() for column in own if column in self.columns.table.column_names]
        if not columns:
            return self
        values = (self._standard(column, "") for column in columns)
        empty = np.column_stack([np.logical_and.reduceat(np.isnan(own), self.starts[:-1]) for own in values])
        if not empty.any():
            return self
        patterns, pattern_of = np.unique(empty, axis=0, return_inverse=True)
        layouts = [self.layout.without_empty(names, set(itertools.compress(columns, own))) for own in patterns]
        wells = [well._replace(layout=layouts[k]) for well, k in zip(self.wells, pattern_of.ravel(), strict=True)]
        return Batch(self.columns, wells, self.starts, self.rows, is_tidy=self.is_tidy)

    def table(self) -> pa.Table:
        """Its rows as the source had them."""
        return arrow.take(self.columns.table, self.rows)


def _known_depths(depth: FloatArray) -> FloatArray:
    return depth if depth.min() > -999 and depth.max() < 1e29 else nulls.without_nulls(depth)


def arrange(columns: Columns, codes: NDArray[np.integer], well_of: Callable[[int], Well], *, is_tidy: bool) -> Batch:
    """Rows in any order as a batch. `codes` gives each row's well, and wells keep the order of their first rows."""
    edges = arrow.run_edges(codes)
    present, first_runs = np.unique(codes[edges[:-1]], return_index=True)
    present = present[np.argsort(first_runs)]
    rows: Index = slice(None)
    if present.size < edges.size - 1:
        ranks = np.zeros(present.max() + 1, np.min_scalar_type(present.size))
        ranks[present] = np.arange(present.size)
        rows = np.argsort(ranks[codes], kind="stable")
        edges = edges_of(np.bincount(codes)[present])
    wells = [well_of(code) for code in present.tolist()]
    depths = wells[0].layout.find("depth")
    if depths is not None and depths not in wells[0].layout.texts:
        rows = _by_depth(_known_depths(columns.floats(depths))[rows], edges, rows)
    return Batch(columns, wells, edges, rows, is_tidy=is_tidy)


def _by_depth(depth: FloatArray, starts: Rows, rows: Index) -> Index:
    """The rows, with those of each well in order of depth."""
    rising = depth[1:] >= depth[:-1]
    rising[starts[1:-1] - 1] = True
    if rising.all():
        return rows
    ordered = np.arange(depth.size)[rows] if isinstance(rows, slice) else rows
    for well in np.flatnonzero(~np.logical_and.reduceat(np.append(rising, True), starts[:-1])).tolist():
        own = slice(starts[well], starts[well + 1])
        ordered[own] = ordered[own][np.argsort(depth[own], kind="stable")]
    return ordered


def batch_of(table: pa.Table, layout: Layout, labels: Sequence[str], lengths: Sequence[int], *, is_tidy: bool) -> Batch:
    """Others' table as a batch. Its parts have these `lengths`, and their `labels` name rows without a well."""
    columns, column = Columns(table), layout.find("well")
    codes, names = columns.codes(column) if column else (np.zeros(sum(lengths), np.int32), [None])
    nameless: Rows | None = None
    if None in names:
        empty = codes == names.index(None)
        numbers = {name: number for number, name in enumerate(names)}
        fallbacks = np.array([numbers.setdefault(label, len(numbers)) for label in labels], np.int32)
        codes, names = np.where(empty, np.repeat(fallbacks, lengths), codes), list(numbers)
        nameless = np.bincount(codes[empty], minlength=len(names)) if column else None
    unit, uwis = layout.depth_unit, _uwis(columns, layout, codes, len(names))
    counts = [0] * len(names) if nameless is None else nameless.tolist()

    def well_of(code: int) -> Well:
        return Well(names[code] or "", layout, unit, {}, uwis[code], counts[code])

    return arrange(columns, codes, well_of, is_tidy=is_tidy)


def _uwis(columns: Columns, layout: Layout, wells: NDArray[np.int32], count: int) -> list[str]:
    """The identifier of each well, from any of its rows that has one."""
    if (column := layout.find("uwi")) not in columns.table.column_names:
        return [""] * count
    codes, labels = columns.codes(str(column))
    filled = np.array([label is not None for label in labels])[codes]
    found = np.full(count, len(labels))
    found[wells[filled]] = codes[filled]
    labels = [*labels, None]
    return [labels[code] or "" for code in found.tolist()]


class Stretch(Batch):
    """Some rows of a well that is too large to hold, within a window that has their neighbours."""

    is_stretch, is_whole = True, False

    def __init__(self, window: Batch, rows: slice, percentile: Callable[[str, float], float]) -> None:
        starts = np.array([0, rows.stop - rows.start])
        super().__init__(window.columns, window.wells, starts, rows, is_tidy=window.is_tidy)
        self.window, self._percentile = window, percentile

    def percentiles(self, name: str, percent: float) -> FloatArray:
        """A percentile of a curve in the whole well."""
        return np.array([self._percentile(name, percent)])


class Excerpt(Batch):
    """The `chosen` rows of a `whole` batch, with at least one of each well."""

    is_whole = False

    def __init__(self, whole: Batch, chosen: NDArray[np.bool_]) -> None:
        starts = edges_of(np.add.reduceat(chosen, whole.starts[:-1], dtype=np.intp))
        rows = whole.within(np.flatnonzero(chosen))
        super().__init__(whole.columns, whole.wells, starts, rows, is_tidy=whole.is_tidy)
        self.whole, self.chosen, self.is_stretch = whole, chosen, whole.is_stretch

    def percentiles(self, name: str, percent: float) -> FloatArray:
        """A percentile of a curve in each whole well."""
        return self.whole.percentiles(name, percent)

    def select(self, numbers: Sequence[int] | Rows) -> "Batch":
        """Some of the wells, by their numbers."""
        wells, starts = np.asarray(numbers, np.intp), self.whole.starts
        return Excerpt(self.whole.select(wells), self.chosen[ranges(starts[wells], starts[wells + 1])])
