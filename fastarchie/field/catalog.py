"""Parquet files of samples, whoever wrote them: finding them, and what each one's footer says that it holds."""

import functools
import glob
import json
import os
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, cast
from urllib.parse import unquote

import pyarrow as pa

from ..engine import porosity
from ..engine.batch import Well
from ..engine.curves import CURVES_NEEDED
from ..engine.layout import Layout, layout_of
from ..errors import InputError
from ..io import arrow, pack_index, parquet, roles, store
from ..io.store import Entry, Place
from ..io.well_record import WellRecord

_SUFFIXES = (".parquet", ".pq", ".parq")
_MOST_SHAPES = 1024
_RANGE_INDEX = re.compile(rb'"kind": "range", "name": ("[^"]*"), "start": (-?\d+), "stop": -?\d+, "step": (-?\d+)')


@dataclass(eq=False)
class Shape:
    """What the files with one schema have in common."""

    schema: pa.Schema
    positions: Mapping[str, int]
    layouts: dict[tuple[str, ...], Layout] = field(default_factory=dict)
    """As others' files, for each set of columns that their index and their folders add."""

    @functools.cached_property
    def texts(self) -> frozenset[str]:
        """The columns that hold text."""
        return frozenset(column.name for column in self.schema if not arrow.is_numeric(column.type))


class Counted(NamedTuple):
    """An evenly spaced index with a name, which pandas describes in the footer in place of storing it."""

    name: str
    start: int
    step: int


def _counted(reader: parquet.Reader) -> Counted | None:
    found = _RANGE_INDEX.search(reader.pairs.get(b"pandas", b""), 0, 400)
    if found is None or (name := json.loads(found[1])) in reader.schema.names:
        return None
    return Counted(name, int(found[2]), int(found[3]))


@dataclass(frozen=True)
class File:
    """One file, as its footer describes it."""

    entry: Entry
    shape: Shape
    layouts: Collection[Layout]
    """One for others' files, and for a field's those of its wells."""
    wells: Sequence[Well] = ()
    """If ingest wrote it, its wells in order. Each is whole, and on a rising depth."""
    folders: Mapping[str, str] = field(default_factory=dict)
    """Values that the folders above it give to all its rows, as in `well=A-1/`."""
    is_tidy: bool = False
    counted: Counted | None = None

    @property
    def well_column(self) -> str | None:
        """The column that it stores of wells' names, unless its record names the wells."""
        column = None if self.wells else next(iter(self.layouts)).find("well")
        return column if column in self.shape.positions else None

    @property
    def label(self) -> str:
        """The well's name, for rows without one."""
        named = next((value for name, value in self.folders.items() if roles.mnemonic(name) in roles.WELLS), None)
        return named or os.path.splitext(self.entry.name)[0]  # noqa: PTH122 (a Path would cost ten times as much)


_shapes: dict[bytes, Shape] = {}


def _shape_of(reader: parquet.Reader) -> Shape:
    key = reader.schema.remove_metadata().serialize().to_pybytes()
    if (shape := _shapes.get(key)) is None:
        if len(_shapes) > _MOST_SHAPES:
            _shapes.clear()
        shape = _shapes.setdefault(key, Shape(reader.schema, reader.positions()))
    return shape


Pairs = tuple[tuple[str, str], ...]


@functools.lru_cache(maxsize=_MOST_SHAPES)
def _shared_layout(
    columns: tuple[str, ...],
    texts: frozenset[str],
    aliases: Pairs,
    units: Pairs,
    porosities: porosity.Porosities | None,
) -> Layout:
    """Most wells of a field have one of a few layouts, whose look-ups they can share."""
    return Layout(columns, texts, dict(aliases), dict(units), porosities=porosities)


def _stored_layout(record: WellRecord, texts: frozenset[str]) -> Layout:
    aliases, units = tuple(record["aliases"].items()), tuple(record["units"].items())
    return _shared_layout(tuple(record["columns"]), texts, aliases, units, porosity.of_record(record))


def stored_well(record: WellRecord, texts: frozenset[str]) -> Well:
    """A well that ingest made, from its record. `texts` are the columns that hold text."""
    return Well(record["well"], _stored_layout(record, texts), record["depth_unit"], record, record["uwi"])


def _stored_wells(reader: parquet.Reader, texts: frozenset[str]) -> list[Well]:
    if pack_index.KEY.encode() not in reader.pairs:
        details = reader.details
        return (
            [stored_well(own, texts) for own in details.get("wells", [details])] if details["kind"] == "field" else []
        )
    layouts: dict[int, Layout] = {}
    wells = []
    for one in pack_index.records_in(reader.pairs):
        if id(one.layout) not in layouts:
            layouts[id(one.layout)] = _stored_layout(cast(WellRecord, one.layout), texts)
        own = one.indexed
        wells.append(Well(own["well"], layouts[id(one.layout)], own["depth_unit"], cast(WellRecord, one), own["uwi"]))
    return wells


def describe(entry: Entry, reader: parquet.Reader) -> File:
    """The description of an open file."""
    shape, has_record = _shape_of(reader), b"fastarchie" in reader.pairs
    is_ours = has_record and not reader.is_copy
    try:
        wells = _stored_wells(reader, shape.texts) if is_ours else []
        if wells and sum(well.record["rows"] for well in wells) == reader.footer.num_rows:
            return File(entry, shape, {well.layout for well in wells}, wells, is_tidy=True)
    except (ValueError, KeyError, TypeError, IndexError) as error:
        raise parquet.unreadable(entry.place, error) from None
    details = reader.details if has_record else {}
    pairs = [unquote(part).split("=", 1) for part in entry.name.split("/")[:-1] if "=" in part]
    folders = {name: value for name, value in pairs if value != "__HIVE_DEFAULT_PARTITION__"}
    counted = _counted(reader)
    try:
        layout = _layout(shape, details, tuple(folders), counted.name if counted else "")
    except InputError as error:
        raise InputError(f"{entry.place} {error}") from None
    return File(entry, shape, [layout], folders=folders, is_tidy=is_ours, counted=counted)


def _layout(shape: Shape, copied: parquet.Details, folders: tuple[str, ...], index: str) -> Layout:
    """`copied` is the record of a file of ours that this one was made from."""
    if not copied and (index, *folders) in shape.layouts:
        return shape.layouts[index, *folders]
    aliases: dict[str, str] = {}
    units: dict[str, str] = {}
    for record in copied.get("wells", [copied]) if copied.get("kind") == "field" else [copied]:
        aliases |= record.get("aliases", {})
        units |= record.get("units", {})
    layout = layout_of(shape.schema.append(pa.field(index, pa.int64())) if index else shape.schema, aliases, units)
    added = (name for name in folders if layout.find(name) is None and roles.mnemonic(name) not in roles.WELLS)
    layout = layout.with_texts(added)
    return layout if copied else shape.layouts.setdefault((index, *folders), layout)


def read_footer(entry: Entry) -> File:
    """The description of a file, from its footer alone."""
    with parquet.Reader(entry.place, coded=True) as reader:
        return describe(entry, reader)


@functools.lru_cache(maxsize=_MOST_SHAPES)
def curves_of(layout: Layout) -> frozenset[str]:
    """Which of the curves that decide the columns of the results a layout has."""
    return frozenset(name for name in CURVES_NEEDED if layout.find(name))


def _is_parquet(entry: Entry) -> bool:
    name = entry.name.rpartition("/")[2].lower()
    if name.endswith(_SUFFIXES):
        return True
    if "." in name or entry.size < 12:
        return False
    with store.open_input(entry.place) as file:
        return file.read(4) == b"PAR1"


def _is_data(name: str) -> bool:
    """Whether a name within a folder is none of those that Spark and Dask keep for themselves."""
    *folders, file = name.split("/")
    return not file.startswith(("_meta", "_common_meta")) and not any(folder.startswith("_") for folder in folders)


def _entries(source: Place) -> list[Entry]:
    if store.is_folder(source):
        folder = source / "samples" if store.is_ours(source, "results") else source
        return store.list_files(folder.resolve(), keep=_is_data, skip=["results"])
    if store.exists(source):
        store.check_finished(source.parent)
        return [store.entry(source.resolve(), source.name)]
    return [entry for place in store.matching(source) if place != source for entry in _entries(place)]


def parquet_files(sources: Iterable[Place]) -> list[Entry] | None:
    """The Parquet files of a dataset, each with a name of its own, or None if the sources are log files."""
    found: list[Entry] = []
    for count, source in enumerate(sources):
        entries = _entries(source)
        own = [entry for entry in entries if _is_parquet(entry)]
        if not entries and not store.exists(source):
            raise InputError(
                f"No file matches {source}." if glob.has_magic(str(source)) else f"{source} does not exist."
            )
        if not own or (len(own) < len(entries) and any(e.name.lower().endswith((".las", ".dlis")) for e in entries)):
            return None
        found = list({entry.place: entry for entry in (*found, *own)}.values()) if count else own
    if len({entry.name for entry in found}) < len(found):
        shared = store.shared_parts(entry.place for entry in found)
        found = [entry._replace(name="/".join(entry.place.parts[shared:])) for entry in found]
    return found or None


def open_dataset(sources: object) -> list[Entry]:
    """The files of a field, of results, or of any Parquet dataset."""
    files = parquet_files(store.as_places(sources, "The field"))
    if files is None:
        raise InputError(f"{sources} is not a field. Make one from log files with ingest.")
    return files
