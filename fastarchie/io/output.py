"""Users' text in what we write: CSV cells that stay text, and names that are safe for files."""

import hashlib
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from . import arrow
from .store import atomic

Columns = dict[str, NDArray[Any]]
"""A table by column. An array of objects holds text or None."""
_FORMULA = ("=", "+", "-", "@", "\t", "\r")
_QUOTED = re.compile(r'[",\r\n]')
_LONG = 2000
_MOST_BYTES = 200


def _cell(value: object) -> str:
    if isinstance(value, float) and not math.isfinite(value):
        return ""
    text = f"'{value}" if isinstance(value, str) and value.lstrip(" '").startswith(_FORMULA) else str(value)
    return '"' + text.replace('"', '""') + '"' if _QUOTED.search(text) else text


def _texts(values: NDArray[np.object_], spell: Callable[[object], str] = str) -> pa.Array:
    edges = arrow.run_edges(values) if values.size else np.zeros(1, np.intp)
    cells = values[edges[:-1]].tolist()
    numbers = {cell: number for number, cell in enumerate(dict.fromkeys(cells))}
    labels = [None if cell is None else spell(cell) for cell in numbers]
    codes = np.fromiter(map(numbers.__getitem__, cells), np.int32)
    return arrow.labelled(codes.repeat(np.diff(edges)), labels).dictionary_decode()


def _cells(values: NDArray[Any]) -> pa.Array:
    """A column as text. Arrow spells the numbers, eight times as quickly as Python."""
    if values.dtype.kind not in "fi":
        return _texts(values, _cell)
    if values.dtype.kind == "f":
        if (values == np.round(values)).all():  # without a decimal point, other software would read them as integers
            distinct, codes = np.unique(values, return_inverse=True)
            return arrow.labelled(codes, list(map(_cell, distinct.tolist()))).dictionary_decode()
        values = np.where(np.isinf(values), np.nan, values)
    return arrow.to_arrow(values).cast(pa.string())


def write_csv(path: Path, header: Iterable[str], records: Iterable[Mapping[str, object]]) -> None:
    """Write records as a CSV file, whole or not at all."""
    rows = list(records)
    cells = {name: [row.get(name) for row in rows] for name in header}
    columns = {
        name: np.array(own, object if any(isinstance(c, str | None) for c in own) else None)
        for name, own in cells.items()
    }
    with atomic(path) as temporary:
        write_columns(temporary, [columns])


def write_columns(path: Path, pieces: Iterable[Columns], *, threads: int = 1) -> None:
    """Write a table's pieces as a CSV file. Text that a spreadsheet would run as a formula gets an apostrophe."""
    with path.open("wb") as file, ThreadPoolExecutor(threads) as executor:
        for number, columns in enumerate(pieces):
            if not number:
                file.write((",".join(map(_cell, columns)) + "\r\n").encode())
            is_long = threads > 1 and max(map(len, columns.values())) > _LONG
            file.write(_lines(list((executor.map if is_long else map)(_cells, columns.values()))))


def _lines(cells: Sequence[pa.Array]) -> pa.Buffer | bytes:
    """The rows of some columns of text."""
    import pyarrow.compute as pc

    comma, nothing, end = arrow.labelled(np.arange(3), [",", "", "\r\n"]).dictionary
    lines = pc.binary_join_element_wise(*cells, comma, null_handling="replace")
    lines = pc.binary_join_element_wise(lines, nothing, end)
    if not len(lines):
        return b""
    _, offsets, data = lines.buffers()
    return data[: np.frombuffer(offsets, np.int32)[len(lines)]]


def table_from(columns: Columns) -> pa.Table:
    """Columns as a table, with null for NaN and None."""
    return pa.table(
        {name: _texts(own) if own.dtype == object else arrow.to_arrow(own) for name, own in columns.items()}
    )


def restore_text(cell: str) -> str:
    """The text that `write_csv` was given."""
    return cell[1:] if cell.startswith("'") and cell.lstrip(" '").startswith(_FORMULA) else cell


def slug(name: str) -> str:
    """A name made safe as part of a file name on any system.

    >>> slug("../15/9-F-4"), slug("con")
    ('15_9-F-4', 'con_')
    """
    return readable_stem(re.sub(r"[^A-Za-z0-9-]", "_", name))


def readable_stem(name: str) -> str:
    """A name made safe as a file name's stem on any system, with its letters kept in whatever script.

    >>> readable_stem("Ås 2"), readable_stem("Скв. №7"), readable_stem("大庆/1")
    ('Ås_2', 'Скв_No7', '大庆_1')
    """
    characters = unicodedata.normalize("NFKC", name)
    kept = "".join(each if each == "-" or unicodedata.category(each)[0] in "LMN" else "_" for each in characters)
    safe = re.sub(r"_+", "_", kept).strip("_-")[:60] or "well"
    safe = safe.encode()[:_MOST_BYTES].decode(errors="ignore")
    return f"{safe}_" if re.fullmatch(r"(?i)con|prn|aux|nul|com\d|lpt\d", safe) else safe


def digest(*parts: object) -> str:
    """A fingerprint of things whose `repr` is stable."""
    return hashlib.sha256(repr(parts).encode(errors="replace")).hexdigest()[:24]


def file_stem(name: str) -> str:
    """A file name's stem that no other name shares, even where file names ignore case."""
    return f"{slug(name)}-{digest(name)[:10]}"
