"""From files to batches: only the columns that are needed, and small wells together."""

import functools
import itertools
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ..engine.batch import Batch, Columns, Well, batch_of, edges_of
from ..engine.layout import Layout
from ..errors import InputError
from ..io import arrow, parquet
from ..io.store import Entry, StoreError
from .catalog import File, Shape, curves_of, describe

ROWS = 1 << 17
"""Rows that are worked on at once, which bounds the memory of a worker."""
LARGEST = 1 << 19
"""The most rows of one well that are held together. A larger well comes in several batches."""
_GLANCE = 1 << 12
Names = tuple[str, ...] | None
"""The curves to read, or None for all."""


class Piece(NamedTuple):
    """A file, or the wells that start in some of its row groups."""

    entry: Entry
    groups: range | None = None


class Block(NamedTuple):
    """Rows of a file."""

    file: File
    table: pa.Table
    number: int
    """Its place among all that are read."""


class _Choice(NamedTuple):
    """The columns to read from a file. The tables of files with the same `kind` can be stacked."""

    positions: list[int]
    implied: list[str]
    kind: Hashable


@functools.lru_cache(maxsize=1024)
def _choose(shape: Shape, layouts: frozenset[Layout], names: Names, is_stored: bool) -> _Choice:
    if names is None:
        wanted = {column for layout in layouts for column in layout.columns}
    else:
        wanted = {column for layout in layouts for name in (*names, "well", "depth") if (column := layout.find(name))}
        wanted.update(column for layout in layouts for own in layout.contested(names).values() for column in own)
    columns = sorted((wanted - {"well"} if is_stored else wanted) & shape.positions.keys())
    columns = columns or list(shape.positions)[:1]
    types = tuple((name, str(shape.schema.field(name).type), shape.schema.field(name).nullable) for name in columns)
    implied = sorted(wanted - shape.positions.keys())
    meaning: Hashable = None
    if not is_stored:
        (layout,) = layouts
        rivals = tuple(layout.contested(names or ()).items())
        meaning = layout if names is None else (layout.sources((*names, "well", "depth", *columns)), rivals)
    return _Choice([shape.positions[name] for name in columns], implied, (types, meaning))


@dataclass
class _Edge:
    """The run of rows that has not ended yet. `is_ours` is False while it belongs to the piece before."""

    name: str | None = None
    is_ours: bool = True
    tables: list[pa.Table] = field(default_factory=list)

    def extend(self, table: pa.Table) -> None:
        if self.is_ours and len(table):
            self.tables.append(table)

    def take(self, *, least: int = 1) -> Iterator[pa.Table]:
        if sum(map(len, self.tables)) >= least:
            tables, self.tables = self.tables, []
            yield pa.concat_tables(tables)


class _Ends(NamedTuple):
    """The first and last well of some rows, where the first run stops, and where the last one starts."""

    first: str | None
    last: str | None
    head: int
    tail: int


def _ends(table: pa.Table, column: str | None) -> _Ends:
    if column is None:
        return _Ends(None, None, len(table), 0)
    wells = arrow.whole(table[column])
    if pa.types.is_dictionary(wells.type) and not wells.null_count:  # its labels may be those of a whole row group
        edges = arrow.run_edges(wells.indices.to_numpy())
        first, last = (arrow.to_codes(wells.dictionary.slice(wells.indices[k].as_py(), 1))[1][0] for k in (0, -1))
    else:
        codes, labels = Columns(table).codes(column)
        edges, first, last = arrow.run_edges(codes), labels[codes[0]], labels[codes[-1]]
    return _Ends(first or None, last or None, int(edges[1]), int(edges[-2]))


def _whole_runs(
    own: Iterable[pa.Table], later: Iterable[pa.Table], column: str | None, edge: _Edge
) -> Iterator[pa.Table]:
    """Tables that cut no run of one well's rows, unless it is very long.

    A piece leaves its first run to the piece before, and reads on to the end of the first run of the next. So pieces
    need know nothing of each other.
    """
    for count, table in enumerate(own):
        ends = _ends(table, column)
        start = ends.head if not count or ends.first == edge.name else 0
        edge.extend(table[:start])
        if start < len(table):
            edge.is_ours = True
            edge.extend(table[start : ends.tail])
            yield from edge.take()
            edge.extend(table[ends.tail :])
        edge.name = ends.last
        yield from edge.take(least=LARGEST)
    for count, table in enumerate(later):
        ends = _ends(table, column)
        if not count and ends.first != edge.name:
            edge.name, edge.is_ours = ends.first, True
        if not edge.is_ours or ends.first != edge.name:
            break
        edge.extend(table[: ends.head])
        if ends.head < len(table):
            break
        yield from edge.take(least=LARGEST)
    yield from edge.take()


class Reading:
    """The batches of some pieces. Each file is opened once, and one that is damaged is named in `failed`."""

    def __init__(self, pieces: Sequence[Piece], names: Names) -> None:
        self._pieces, self._names = pieces, names
        self.failed: dict[str, str] = {}
        self.curves: set[str] = set()
        """Which of the curves that decide the columns of the results any file has."""
        self._numbers = itertools.count()
        self._first_blocks: dict[str, int] = {}

    def in_order(self) -> list[str]:
        """The wells that were read, as the files have them. The batches bring them in another order."""
        return sorted(self._first_blocks, key=self._first_blocks.__getitem__)

    def _note_wells(self, batch: Batch, blocks: Sequence[Block]) -> None:
        firsts = batch.starts[:-1]
        rows = firsts if isinstance(batch.rows, slice) else np.minimum.reduceat(batch.rows, firsts)
        places = np.cumsum([block.table.num_rows for block in blocks]).searchsorted(rows, "right")
        for well, place in zip(batch.wells, places.tolist(), strict=True):
            self._first_blocks.setdefault(well.name, blocks[place].number)

    def __iter__(self) -> Iterator[Batch]:
        waiting: dict[Hashable, list[Block]] = {}
        rows = 0
        for piece in self._pieces:
            for kind, block in self._blocks(piece):
                waiting.setdefault(kind, []).append(block)
                rows += block.table.num_rows
                if rows >= ROWS * 3 // 4:
                    yield from self._stacked(waiting.values())
                    waiting, rows = {}, 0
        yield from self._stacked(waiting.values())

    def _stacked(self, kinds: Iterable[Sequence[Block]]) -> Iterator[Batch]:
        for blocks in kinds:
            try:
                batch = _stack(blocks)
            except (pa.ArrowException, UnicodeDecodeError) as error:
                if len(blocks) > 1:
                    yield from self._stacked([block] for block in blocks)
                else:
                    entry = blocks[0].file.entry
                    self.failed[entry.name] = str(parquet.unreadable(entry.place, error))
            else:
                self._note_wells(batch, blocks)
                yield batch

    def _blocks(self, piece: Piece) -> Iterator[tuple[Hashable, Block]]:
        file, edge = None, _Edge(is_ours=not (piece.groups and piece.groups.start))
        try:
            with parquet.Reader(piece.entry.place, coded=True, size=piece.entry.size) as reader:
                file = describe(piece.entry, reader)
                self.curves.update(*map(curves_of, file.layouts))
                choice = _choose(file.shape, frozenset(file.layouts), self._names, bool(file.wells))
                first = 0
                for table in _tables(reader, file, piece.groups, choice.positions, edge):
                    completed = _completed(table, file, choice.implied, first)
                    yield (choice.kind, file.is_tidy), Block(file, completed, next(self._numbers))
                    first += table.num_rows
        except StoreError:
            raise
        except (InputError, pa.ArrowException, UnicodeDecodeError) as error:
            stored = [well.name for well in file.wells] if file else []
            cut_short = [edge.name] if edge.name else []
            lost = stored or [piece.entry.name, *cut_short]
            self.failed |= dict.fromkeys(lost, str(parquet.unreadable(piece.entry.place, error)))


def _completed(table: pa.Table, file: File, implied: Iterable[str], first: int) -> pa.Table:
    """Rows of a file, from row `first`, with the columns that its folders and its footer stand for."""
    for name in implied:
        if file.counted and name == file.counted.name:
            values = arrow.to_arrow(file.counted.start + file.counted.step * np.arange(first, first + len(table)))
        else:
            values = arrow.labelled(np.zeros(len(table), np.int32), [file.folders[name]])
        table = table.append_column(name, values)
    return table


def _tables(
    reader: parquet.Reader, file: File, groups: range | None, positions: list[int], edge: _Edge
) -> Iterable[pa.Table]:
    rows = reader.footer.num_rows
    if groups is None and (rows <= 2 * ROWS or len(file.wells) > 1):
        return [reader.read(positions)] if rows else []
    count = reader.footer.num_row_groups
    groups = groups or range(count)
    column = file.well_column
    later = reader.stream(positions, range(groups.stop, count), _GLANCE)
    return _whole_runs(reader.stream(positions, groups, ROWS), later, column, edge)


def _stack(blocks: Sequence[Block]) -> Batch:
    tables, first = [block.table for block in blocks], blocks[0].file
    table = pa.concat_tables(tables) if len(tables) > 1 else tables[0]
    if not first.wells:
        labels, lengths = [block.file.label for block in blocks], [own.num_rows for own in tables]
        return batch_of(table, next(iter(first.layouts)), labels, lengths, is_tidy=first.is_tidy)
    wells: list[Well] = list(itertools.chain.from_iterable(block.file.wells for block in blocks))
    lengths = []
    for file, own, _ in blocks:
        lengths += [well.record["rows"] for well in file.wells] if len(file.wells) > 1 else [own.num_rows]
    return Batch(Columns(table), wells, edges_of(lengths), is_tidy=True)
