"""Parquet files of samples, whoever wrote them: finding them, and what each one's footer says that it holds."""

import functools
import glob
import os
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from urllib.parse import unquote

import pyarrow as pa

from ..engine import porosity
from ..engine.batch import Well
from ..engine.curves import CURVES_NEEDED
from ..engine.layout import Layout, layout_of
from ..errors import InputError
from ..io import arrow, parquet, roles, store
from ..io.store import Entry, Place

_SUFFIXES = (".parquet", ".pq", ".parq")
_MOST_SHAPES = 1024


@dataclass(eq=False)
class Shape:
    """What the files with one schema have in common."""

    schema: pa.Schema
    positions: Mapping[str, int]
    layouts: dict[tuple[str, ...], Layout] = field(default_factory=dict)
    """As others' files, for each set of columns that their folders add."""

    @functools.cached_property
    def texts(self) -> frozenset[str]:
        """The columns that hold text."""
        return frozenset(column.name for column in self.schema if not arrow.is_numeric(column.type))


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


def stored_well(record: parquet.Details, texts: frozenset[str]) -> Well:
    """A well that ingest made, from its record. `texts` are the columns that hold text."""
    aliases, units = tuple(record["aliases"].items()), tuple(record["units"].items())
    layout = _shared_layout(tuple(record["columns"]), texts, aliases, units, porosity.of_record(record))
    return Well(record["well"], layout, record["depth_unit"], record, record["uwi"])


def describe(entry: Entry, reader: parquet.Reader) -> File:
    """The description of an open file."""
    shape, details = _shape_of(reader), reader.details
    is_ours = bool(details) and not reader.is_copy
    if is_ours and details.get("kind") == "field":
        records = details.get("wells", [details])
        if sum(record["rows"] for record in records) == reader.footer.num_rows:
            wells = [stored_well(record, shape.texts) for record in records]
            return File(entry, shape, {well.layout for well in wells}, wells, is_tidy=True)
    pairs = [unquote(part).split("=", 1) for part in entry.name.split("/")[:-1] if "=" in part]
    folders = {name: value for name, value in pairs if value != "__HIVE_DEFAULT_PARTITION__"}
    try:
        layout = _layout(shape, details, tuple(folders))
    except InputError as error:
        raise InputError(f"{entry.place} {error}") from None
    return File(entry, shape, [layout], folders=folders, is_tidy=is_ours)


def _layout(shape: Shape, copied: parquet.Details, folders: tuple[str, ...]) -> Layout:
    """`copied` is the record of a file of ours that this one was made from."""
    if not copied and folders in shape.layouts:
        return shape.layouts[folders]
    aliases: dict[str, str] = {}
    units: dict[str, str] = {}
    for record in copied.get("wells", [copied]) if copied.get("kind") == "field" else [copied]:
        aliases |= record.get("aliases", {})
        units |= record.get("units", {})
    layout = layout_of(shape.schema, aliases, units)
    added = (name for name in folders if layout.find(name) is None and roles.mnemonic(name) not in roles.WELLS)
    layout = layout.with_texts(added)
    return layout if copied else shape.layouts.setdefault(folders, layout)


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
