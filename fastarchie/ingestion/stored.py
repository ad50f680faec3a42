"""The wells that a field holds already: their records, and their rows as they were when they were merged."""

import functools
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from ..errors import InputError
from ..io import arrow, parquet, store
from ..io.log import Samples, as_numbers
from ..io.store import Entry, Place
from ..io.well_record import WellRecord
from . import packs
from .merge import Merged

TYPES = {"O": pa.string(), "f": pa.float64(), "b": pa.bool_()}
"""The type of a stored column, by NumPy's letter for its kind."""
Columns = Mapping[tuple[str, str], str]
"""The name of each column, by its name in lower case and NumPy's letter for its kind."""
_KINDS = {kind: letter for letter, kind in TYPES.items()}
_LEADING = 3
"""`well`, `depth` and `zone` come before the curves."""


@dataclass(frozen=True, eq=False)
class StoredWell:
    """A well whose rows begin at row `start` of a file of a field. `details` is its record."""

    place: Place
    start: int
    details: WellRecord
    columns: Columns


@dataclass(frozen=True)
class StoredFile:
    """A file that ingest wrote, with its wells, or else with why it cannot be read."""

    entry: Entry
    wells: Sequence[StoredWell] = ()
    kinds: Mapping[str, str] = field(default_factory=dict)
    """The kind of each of its curves' columns, in their order."""
    error: str | None = None


def stored_files(folder: Place) -> dict[str, StoredFile]:
    """The files that ingest wrote in a folder, by name. A user's own are not among them, nor are copies of ours."""
    entries = store.list_files(folder, keep=_could_be_ours, stamps=False)
    return {file.entry.name: file for file in store.overlap(_describe, entries, folder) if file is not None}


def _could_be_ours(name: str) -> bool:
    return packs.is_pack(name) or re.fullmatch(r"[\w-]+-[0-9a-f]{10}\.parquet", name) is not None


def _describe(entry: Entry) -> StoredFile | None:
    try:
        with parquet.Reader(entry.place) as reader:
            record, schema = reader.details, reader.schema
    except store.StoreError:
        raise
    except InputError as error:
        return StoredFile(entry, error=str(error))
    if record.get("kind") != "field" or reader.is_copy:
        return None
    kinds = {name: _KINDS[kind] for name, kind in zip(schema.names[_LEADING:], schema.types[_LEADING:], strict=True)}
    keys_of = functools.cache(functools.partial(_keys, kinds))  # most wells have the same curves
    wells, start = [], 0
    for details in record.get("wells", [record]):
        keys = keys_of(tuple(details["columns"][_LEADING:]), tuple(details["aliases"].items()))
        wells.append(StoredWell(entry.place, start, details, keys))
        start += details["rows"]
    return StoredFile(entry, wells, kinds)


def _keys(kinds: Mapping[str, str], names: Sequence[str], aliases: Sequence[tuple[str, str]]) -> Columns:
    """A well's columns, each under the name that it had before a curve of another kind made it take a suffix."""
    own = {name.casefold() for name in names}
    before = {}
    for alias, name in aliases:
        if name.casefold().rpartition("_")[0] == alias.casefold() and alias.casefold() not in own:
            before[name] = alias
    return {(before.get(name, name).casefold(), kinds[name]): name for name in names}


def by_file(wells: Iterable[StoredWell]) -> list[list[StoredWell]]:
    """Wells in groups that share a file."""
    groups: dict[Place, list[StoredWell]] = {}
    for well in wells:
        groups.setdefault(well.place, []).append(well)
    return list(groups.values())


def load_wells(wells: Iterable[StoredWell]) -> dict[StoredWell, Merged]:
    """The rows of some wells. Each file is read once."""
    loaded = {}
    for own in by_file(wells):
        names = dict.fromkeys(name for well in own for name in well.details["columns"][1:])
        with parquet.Reader(own[0].place, coded=True) as reader:
            positions = reader.positions()
            table = reader.read([positions[name] for name in names]).unify_dictionaries()
        zone, zone_names = arrow.to_codes(table["zone"])
        arrays = {name: _to_numpy(table[name]) for name in names if name != "zone"}
        for well in own:
            rows = slice(well.start, well.start + well.details["rows"])
            columns = {name: arrays[name][rows] for name in well.columns.values()}
            labels = {name: k for k, name in enumerate(well.details["zones"])}
            codes = np.array([labels.get(name, 0) for name in zone_names], np.int32)[zone[rows]]
            loaded[well] = Merged(as_numbers(arrays["depth"][rows]), codes, list(labels), columns, well.details.copy())
    return loaded


def _to_numpy(column: pa.ChunkedArray) -> Samples:
    if not arrow.is_numeric(column.type):
        return arrow.to_texts(column)
    values = arrow.to_floats(column)
    return values == 1 if column.type == pa.bool_() else values
