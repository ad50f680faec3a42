"""Reading a piece of a file as segments: consecutive samples of one well, whose columns load on first use."""

import contextlib
import functools
import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from ..errors import InputError, suggestion
from ..io import arrow, parquet
from ..io.log import Curve, Log
from ..io.roles import ROLES
from ..model.evaluation import Missing
from ..physics import units
from ..physics.arrays import FloatArray
from .dataset import CHUNK, File, Piece, bundle

Codes = tuple[NDArray[np.int32], list[str | None]]
_STREAMED = 5 * CHUNK


class _Chunk:
    """Rows of a file that are in memory together."""

    def __init__(self, file: File, size: int, read: Callable[[str], pa.Array]) -> None:
        self.file, self.size, self._read = file, size, read
        self._numbers: dict[str, FloatArray] = {}
        self._codes: dict[str, Codes] = {}
        self._arrays: dict[str, pa.Array] = {}

    def _decode(self, column: str, convert: Callable[[Any], Any]) -> Any:
        try:
            return convert(self._read(column))
        except (OSError, pa.ArrowException) as error:
            raise parquet.unreadable(f'{self.file.path}, column "{column}",', error) from None

    def numbers(self, column: str) -> FloatArray:
        if column not in self._numbers:
            values = self._decode(column, arrow.to_floats)
            if not self.file.details and np.fmin.reduce(values) <= -999:  # others' files may keep a LAS null
                values = Log("", [Curve(column, "", values)]).tidy().curves[0].values
            self._numbers[column] = values
        return self._numbers[column]

    def taken(self, column: str, rows: NDArray[np.intp]) -> pa.Array:
        if column not in self._arrays:
            array = self._decode(column, arrow.whole)
            self._arrays[column] = array.dictionary_decode() if pa.types.is_dictionary(array.type) else array
        return self._arrays[column].take(arrow.to_arrow(rows))

    def codes(self, column: str) -> Codes:
        if column not in self._codes:
            codes, labels = self._decode(column, arrow.to_codes)
            if "" in labels:  # an empty cell is a missing one
                empty = labels.index("")
                if labels[-1] is None:
                    labels.pop()
                    codes = np.where(codes == len(labels), np.int32(empty), codes)
                labels[empty] = None
            self._codes[column] = codes, labels
        return self._codes[column]


class Segment:
    """Samples of one well, on a rising depth. `percentiles` are the whole well's, where it has other segments."""

    def __init__(self, chunk: _Chunk, rows: slice | NDArray[np.intp], well: str, *, nameless: bool = False) -> None:
        self.file, self.well = chunk.file, well
        self.nameless = nameless
        """Whether its cells in the column of wells are empty."""
        self.names: Sequence[str] = self.file.details.get("names", [well]) if self.file.is_well else [well]
        self.percentiles: dict[tuple[str, float], float] = {}
        self._chunk, self._rows = chunk, rows
        self._numbers: dict[tuple[str, str], FloatArray] = {}

    def __len__(self) -> int:
        return self._rows.stop - self._rows.start if isinstance(self._rows, slice) else self._rows.size

    def with_neighbours(self) -> "Segment":
        """All the rows that were read with these, of whatever well."""
        return Segment(self._chunk, slice(0, self._chunk.size), self.well)

    def has(self, name: str) -> bool:
        """Whether the well has a curve."""
        return self.file.has(name)

    def is_text(self, name: str) -> bool:
        """Whether a curve that it has is text."""
        return self.file.layout.find(name) in (None, *self.file.layout.texts)

    def _column(self, name: str) -> str:
        layout = self.file.layout
        if (column := layout.find(name)) is not None:
            return column
        if name in ROLES:
            other = ", or give tops that have it" * name.startswith("tvd")
            raise Missing(f"no curve has the role {name} ({ROLES[name].title}). Use --curve {name}=NAME{other}.")
        raise Missing(f'there is no curve "{name}". {suggestion(name, [*layout.aliases, *layout.columns])}')

    def numbers(self, name: str, quantity: str = "") -> FloatArray:
        """A curve, in the standard unit of a quantity if one is named."""
        column = self._column(name)
        quantity = quantity or ("length" if name == "depth" else ROLES[name].quantity if name in ROLES else "")
        if (column, quantity) not in self._numbers:
            if column in self.file.layout.texts:
                raise InputError(f'the curve "{name}" holds text, not numbers. Store it as numbers, or name another.')
            values = self._chunk.numbers(column)[self._rows]
            self._numbers[column, quantity] = self._standard(values, column, quantity) if quantity else values
        return self._numbers[column, quantity]

    def _standard(self, values: FloatArray, column: str, quantity: str) -> FloatArray:
        spelling = self.file.layout.units.get(column, "")
        if unit := units.find(spelling, quantity):
            return unit.standard(values)
        if quantity == "temperature":
            raise InputError(f'"{column}" has no unit of temperature. Write {{ curve = "{column}", unit = "C" }}.')
        if units.is_known(spelling):
            raise InputError(f'"{column}" is in {spelling}, which is no unit of {quantity}.')
        return values

    def codes(self, name: str) -> Codes:
        """A curve as codes into a list of its values as text. One that the well lacks is all None."""
        if (column := self.file.layout.find(name)) is None or (name == "zone" and self._one_zone()):
            label = self.file.from_folder(name) if column is None else self.file.details["zones"][0]
            return np.zeros(len(self), np.int32), [label]
        codes, labels = self._chunk.codes(column)
        return codes[self._rows], labels

    def table(self) -> pa.Table:
        """All its columns as the file has them, with its well and its folders' values as columns too."""
        layout, rows = self.file.layout, np.arange(self._chunk.size)[self._rows]
        columns = {name: self._chunk.taken(name, rows) for name in layout.columns}
        for name, value in {**self.file.partition, layout.find("well") or "well": self.well}.items():
            columns[name] = pa.repeat(value, len(self))
        fields = [pa.field(k, v.type, metadata={"unit": layout.units.get(k, "")}) for k, v in columns.items()]
        return pa.Table.from_arrays(list(columns.values()), schema=pa.schema(fields))

    def _one_zone(self) -> bool:
        return self.file.is_well and len(self.file.details["zones"]) == 1

    def depth(self) -> FloatArray:
        """Measured depth in metres, or NaN where the file has none."""
        return self.numbers("depth") if self.has("depth") else np.full(len(self), np.nan)

    def datum(self) -> str | None:
        """The role that gives its vertical depth."""
        return next((name for name in ("tvd", "tvdss") if self.has(name)), None)

    def vertical(self) -> FloatArray | None:
        """True vertical depth, from any datum."""
        return self.numbers(name) if (name := self.datum()) else None

    def percentile(self, name: str, percent: float) -> float:
        """A percentile of a curve over the whole well."""
        if (name, percent) not in self.percentiles:
            known = self.known(name)
            self.percentiles[name, percent] = float(np.percentile(known, percent)) if known.size else np.nan
        return self.percentiles[name, percent]

    def known(self, name: str) -> FloatArray:
        """A curve without its nulls."""
        values = self.numbers(name)
        return values[np.isfinite(values)]


def _chunks(piece: Piece, reader: pq.ParquetFile, limit: int) -> Iterator[_Chunk]:
    for groups in bundle(piece.file.groups, piece.groups, limit):
        size = sum(piece.file.groups[group] for group in groups)
        read = _streamed(reader, groups, limit) if size > max(_STREAMED, limit) else _held(reader, groups, limit)
        for k in range(-(-size // limit)):
            yield _Chunk(piece.file, min(limit, size - k * limit), functools.partial(read, k))


def _held(reader: pq.ParquetFile, groups: Sequence[int], limit: int) -> Callable[[int, str], pa.Array]:
    columns: dict[str, pa.ChunkedArray] = {}

    def read(k: int, column: str) -> pa.Array:
        if column not in columns:
            columns[column] = reader.read_row_groups(groups, [column], use_threads=False).column(0)
        return columns[column].slice(k * limit, limit)

    return read


def _streamed(reader: pq.ParquetFile, groups: Sequence[int], limit: int) -> Callable[[int, str], pa.Array]:
    """For a row group too large to hold: each column is read forwards, a batch at a time."""
    streams: dict[str, Iterator[tuple[int, pa.RecordBatch]]] = {}

    def read(k: int, column: str) -> pa.Array:
        if column not in streams:
            streams[column] = enumerate(reader.iter_batches(limit, groups, [column], use_threads=False))
        return next(batch for number, batch in streams[column] if number == k).column(0)

    return read


def _split(chunk: _Chunk) -> Iterator[Segment]:
    """A chunk's wells, each with its rows in order of depth."""
    file = chunk.file
    if file.is_well:
        yield Segment(chunk, slice(0, chunk.size), file.label)
        return
    column, depths = file.layout.find("well"), file.layout.find("depth")
    codes, labels = chunk.codes(column) if column else (np.zeros(chunk.size, np.int32), [None])
    ends = arrow.run_edges(codes)
    order = None
    if np.unique(codes[ends[:-1]]).size < ends.size - 1:
        order = np.argsort(codes, kind="stable")
        ends = arrow.run_edges(codes[order])
    for start, stop in itertools.pairwise(ends.tolist()):
        rows = slice(start, stop) if order is None else order[start:stop]
        name = labels[codes[start if order is None else order[start]]]
        depth = chunk.numbers(depths)[rows] if depths and depths not in file.layout.texts else None
        if depth is not None and not (depth[1:] >= depth[:-1]).all():
            rows = np.arange(chunk.size)[rows][np.argsort(depth, kind="stable")]
        yield Segment(chunk, rows, name or file.label, nameless=column is not None and not name)


def segments(piece: Piece, limit: int = CHUNK) -> Iterator[Segment]:
    """The segments of a piece. Each must be used before the next is asked for."""
    file = piece.file
    texts = [name for name in file.layout.columns if name in file.layout.texts]
    options: Mapping[str, Any] = {"buffer_size": 1 << 20} if max(file.groups, default=0) > _STREAMED else {}
    with contextlib.ExitStack() as stack:
        try:
            source = stack.enter_context(pa.OSFile(str(file.path)))
            reader = pq.ParquetFile(source, read_dictionary=texts, pre_buffer=False, **options)
        except (OSError, KeyError, pa.ArrowException) as error:
            raise parquet.unreadable(file.path, error) from None
        for chunk in _chunks(piece, reader, limit):
            yield from _split(chunk)


def whole_wells(files: Sequence[File]) -> Iterator[Segment]:
    """Each file's wells, with all the rows that the file has of them."""
    for file in files:
        if file.error:
            raise InputError(file.error)
        for piece in file.pieces(whole=True):
            yield from segments(piece, sum(file.groups))
