"""The one reader and the one writer of Parquet."""

import functools
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from ..errors import InputError, check_format
from . import pack_index
from .store import Place, blame_store, keeps_waiting, open_input

FORMAT = 2
"""The newest format. Only a file that holds several wells of a field needs it: all others are written as format 1."""
ROW_GROUP = 1 << 18
Details = Mapping[str, Any]
"""fastarchie's record in a footer, as JSON holds it."""
_FIRST_COLUMNS = list(range(24))
"""Arrow must be told which columns to read as dictionaries before it has seen the footer, and heeds that for text."""
_FAULTS = (OSError, ValueError, TypeError, KeyError, pa.ArrowException)


def unreadable(place: Place | str, error: Exception) -> InputError:
    """The error for a file that Arrow could not read."""
    if isinstance(error, InputError):
        return error
    if outage := blame_store(place, error):
        return outage
    return InputError(f"{place} cannot be read as Parquet ({str(error).strip().rstrip('.')}). Write it again.")


class Reader:
    """An open file. Any fault in it is an `InputError` that names it.

    With `coded`, text comes as dictionaries where it can, which spares a string for each row. `size` is the
    file's, if that is known.
    """

    def __init__(self, place: Place, *, coded: bool = False, size: int = 0) -> None:
        self.place, self._coded = place, coded
        try:
            self._file = open_input(place, size)
        except _FAULTS as error:
            raise unreadable(place, error) from None
        try:
            self._reader = self._open()
            self.footer: pq.FileMetaData = self._reader.metadata
            self.schema: pa.Schema = self._reader.schema_arrow
            self.pairs: Mapping[bytes, bytes] = self.footer.metadata or {}
            if b"fastarchie" in self.pairs:
                check_format(self.pairs.get(b"format", b"").decode(), FORMAT, str(place))
        except _FAULTS as error:
            self._file.close()
            raise unreadable(place, error) from None

    def __enter__(self) -> "Reader":
        return self

    def __exit__(self, *error: object) -> None:
        self._file.close()

    def _open(self, footer: pq.FileMetaData | None = None, buffer: int = 0) -> pq.ParquetReader:
        reader = pq.ParquetReader()
        coded = _FIRST_COLUMNS if self._coded else None
        together = keeps_waiting(self.place) and not buffer  # neighbouring columns in one request, and all at once
        reader.open(self._file, read_dictionary=coded, metadata=footer, buffer_size=buffer, pre_buffer=together)
        return reader

    @functools.cached_property
    def details(self) -> Details:
        """fastarchie's record, which is empty if it did not write the file."""
        try:
            return dict(json.loads(self.pairs[b"fastarchie"])) if b"fastarchie" in self.pairs else {}
        except _FAULTS as error:
            raise unreadable(self.place, error) from None

    @property
    def is_copy(self) -> bool:
        """Whether Arrow stored its schema, as we never let it. It carries our record over to a file made from ours."""
        return b"ARROW:schema" in self.pairs

    @functools.cached_property
    def groups(self) -> list[int]:
        """The number of rows in each row group."""
        return [self.footer.row_group(k).num_rows for k in range(self.footer.num_row_groups)]

    def positions(self) -> dict[str, int]:
        """The number of each column that is not nested, for `read` and `stream`."""
        return {path[0]: k for k, path in enumerate(self._reader.column_paths) if len(path) == 1}

    def read(self, columns: Sequence[int] | None = None) -> pa.Table:
        """All rows of some columns, or of all."""
        try:
            return self._reader.read_all(column_indices=columns, use_threads=False)
        except _FAULTS as error:
            raise unreadable(self.place, error) from None

    def stream(self, columns: Sequence[int], groups: range, rows: int) -> Iterator[pa.Table]:
        """Row groups, `rows` at a time. Memory does not grow with the size of a group."""
        try:
            reader = self._open(self.footer, 1 << 20)
            for group in (group for group in groups if self.groups[group]):
                for batch in reader.iter_batches(rows, [group], column_indices=columns, use_threads=False):
                    yield pa.Table.from_batches([batch])
        except _FAULTS as error:
            raise unreadable(self.place, error) from None


def read_details(place: Place) -> Details:
    """fastarchie's record in a file's footer, which is empty if it did not write the file."""
    with Reader(place) as reader:
        return reader.details


def read_table(place: Place) -> pa.Table:
    """All of a file."""
    with Reader(place, coded=True) as reader:
        return reader.read()


class Writer:
    """Writes a Parquet file in the encodings that are quickest to write and read back.

    Dictionaries only slow floats down; split into byte streams, they compress well with LZ4. The Arrow schema
    is not stored, so that text which is a dictionary in memory reads back as plain text in every tool.
    `ranged` names the columns whose least and greatest values are recorded, for other tools to skip by.
    """

    def __init__(self, path: Path, schema: pa.Schema, *, ranged: Sequence[str] = ("well", "depth")) -> None:
        floats = [field.name for field in schema if pa.types.is_floating(field.type)]
        others = [name for name in schema.names if name not in set(floats)]
        # Given a path, Arrow first asks what kind of file system it is, which costs more than a small well's rows.
        self._file = pa.OSFile(str(path), "wb")
        self._writer = pq.ParquetWriter(
            self._file,
            schema,
            compression="lz4",
            use_dictionary=others,
            use_byte_stream_split=floats,
            write_statistics=[name for name in ranged if name in schema.names],
            store_schema=False,
            write_batch_size=1 << 16,
        )

    def __enter__(self) -> "Writer":
        return self

    def __exit__(self, *error: object) -> None:
        with self._file:
            self._writer.__exit__(*error)

    def write(self, tables: Sequence[pa.Table]) -> None:
        """Add rows."""
        if tables := [self._conformed(table) for table in tables]:
            table = tables[0] if len(tables) == 1 else pa.concat_tables(tables).unify_dictionaries().combine_chunks()
            self._writer.write_table(table, row_group_size=ROW_GROUP)

    def _conformed(self, table: pa.Table) -> pa.Table:
        """Floats that the first rows made required take NaN where later rows have null."""
        schema = self._writer.schema
        if table.schema.equals(schema):
            return table
        pairs = zip(table.columns, schema, strict=True)
        columns = [own if field.nullable or not own.null_count else own.fill_null(math.nan) for own, field in pairs]
        return pa.Table.from_arrays(columns, schema=schema)

    def describe(self, details: Details) -> None:
        """Put fastarchie's record in the file's footer, with the oldest format that can hold it."""
        pairs = {"format": "1", "fastarchie": json.dumps(details)}
        if details.get("kind") == "field" and "wells" in details:
            pairs |= {"format": "2", pack_index.KEY: pack_index.index_of(details["wells"])}
        self._writer.add_key_value_metadata(pairs)


def write_parquet(path: Path, table: pa.Table, details: Details) -> None:
    """Write a whole table with `Writer`."""
    with Writer(path, table.schema) as writer:
        writer.write([table])
        writer.describe(details)
