"""Between NumPy and Arrow without copies, NaN standing for null."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import DTypeLike, NDArray


def to_arrow(values: NDArray[Any]) -> pa.Array:
    """An Arrow array over the same memory, with null for NaN. An array of objects becomes text."""
    if values.dtype.kind in "OU":
        return pa.array(values, pa.string())
    if values.dtype.kind == "b":
        return pa.Array.from_buffers(pa.bool_(), values.size, [None, _bits(values)])
    valid = None
    if values.dtype.kind == "f" and values.size and np.isnan(values.min()):
        valid = _bits(values == values)
    data = pa.py_buffer(np.ascontiguousarray(values))
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), values.size, [valid, data])


def pooled(shape: tuple[int, ...], dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """An empty array from Arrow's pool, which reuses memory. Fresh pages cost as much as scanning a file into them."""
    return np.frombuffer(pa.allocate_buffer(math.prod(shape) * np.dtype(dtype).itemsize), dtype).reshape(shape)


def _bits(mask: NDArray[np.bool_]) -> pa.Buffer:
    return pa.py_buffer(np.packbits(mask, bitorder="little"))


def strings(texts: Sequence[str]) -> pa.Array:
    """An array of text. `pyarrow.array` would import pandas where that is installed, which takes longer than a fit."""
    encoded = [text.encode() for text in texts]
    ends = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    return pa.Array.from_buffers(pa.string(), len(texts), [None, pa.py_buffer(ends), pa.py_buffer(b"".join(encoded))])


def labelled(codes: NDArray[np.integer], labels: Sequence[str | None]) -> pa.Array:
    """Text from codes into a list of labels, without a string for each row."""
    indices = codes.astype(np.int32, copy=False)
    valid = _bits(np.array([label is not None for label in labels])[indices]) if None in labels else None
    indices = pa.Array.from_buffers(pa.int32(), indices.size, [valid, pa.py_buffer(indices)])
    return pa.DictionaryArray.from_arrays(indices, strings([label or "" for label in labels]), safe=False)


def whole(column: pa.Array | pa.ChunkedArray) -> pa.Array:
    """A column as one array."""
    if isinstance(column, pa.Array):
        return column
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()


def take(table: pa.Table, rows: slice | NDArray[np.intp]) -> pa.Table:
    """Some rows of a table. Arrow cannot pick from text that is held as views, so that becomes plain text."""
    plain = {"string_view": pa.large_string(), "binary_view": pa.large_binary()}
    if any(str(kind) in plain for kind in table.schema.types):
        table = table.cast(pa.schema([own.with_type(plain.get(str(own.type), own.type)) for own in table.schema]))
    return table[rows] if isinstance(rows, slice) else table.take(to_arrow(rows))


def is_numeric(kind: pa.DataType) -> bool:
    """Whether a column of this type holds numbers."""
    checks = (
        pa.types.is_floating,
        pa.types.is_integer,
        pa.types.is_decimal,
        pa.types.is_boolean,
        pa.types.is_null,
    )
    return any(check(kind) for check in checks)


def _view(array: pa.Array, dtype: DTypeLike, missing: float) -> NDArray[Any]:
    if len(array) == 0:
        return np.empty(0, dtype)
    valid, data = array.buffers()[:2]
    values = np.frombuffer(data, dtype, array.offset + len(array))[array.offset :]
    if array.null_count:
        bits = np.unpackbits(np.frombuffer(valid, np.uint8), count=array.offset + len(array), bitorder="little")
        values = np.where(bits[array.offset :].view(bool), values, missing)
    return values


def to_floats(column: pa.Array | pa.ChunkedArray) -> NDArray[np.float64]:
    """A numeric column as float64, with NaN for null."""
    array = whole(column)
    return _view(array if array.type == pa.float64() else array.cast(pa.float64(), safe=False), np.float64, np.nan)


def to_codes(column: pa.Array | pa.ChunkedArray) -> tuple[NDArray[np.int32], list[str | None]]:
    """Any column as codes into a list of its values as text. The list ends in None if there are nulls."""
    array = whole(column)
    if array.type in (pa.float32(), pa.float64()):  # pandas keeps whole numbers with holes as floats with NaN
        array = to_arrow(_view(array, f"f{array.type.byte_width}", np.nan))
    if not pa.types.is_dictionary(array.type):
        array = array.cast(pa.string()).dictionary_encode()
    words = array.dictionary if array.dictionary.type == pa.string() else array.dictionary.cast(pa.string())
    indices = array.indices if array.indices.type == pa.int32() else array.indices.cast(pa.int32())
    labels = words.to_pylist()
    if array.null_count:
        labels.append(None)
    return _view(indices, np.int32, len(words)), labels


def run_edges(codes: NDArray[Any]) -> NDArray[np.intp]:
    """Where each run of equal codes starts, and last where the final one stops."""
    return np.concatenate([[0], np.flatnonzero(codes[1:] != codes[:-1]) + 1, [codes.size]])


def to_texts(column: pa.Array | pa.ChunkedArray) -> NDArray[np.object_]:
    """Any column as an array of strings, with None for null."""
    codes, labels = to_codes(column)
    return np.array(labels, dtype=object)[codes]


def table_of(columns: Mapping[str, pa.Array], required: Sequence[str] = ()) -> pa.Table:
    """A table. Its `required` columns can hold no null, which makes them quicker to write and to read."""
    fields = [pa.field(name, array.type, nullable=name not in required) for name, array in columns.items()]
    return pa.Table.from_arrays(list(columns.values()), schema=pa.schema(fields))
