"""Parquet files of samples, whoever wrote them: what each holds, and how the work on it is cut up."""

import functools
import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import pyarrow as pa

from ..errors import InputError
from ..io import arrow, parquet, roles
from ..io.headers import key, split_header
from ..io.logs import find_files
from ..io.store import is_ours
from ..io.text import PathLike
from ..parallel import Pool
from ..physics.units import display_unit

CHUNK = 1 << 18
"""Rows that are worked on at once, which bounds the memory of a worker."""
_PIECE = 4 * CHUNK


@dataclass(frozen=True)
class Layout:
    """A file's columns: what each name finds, and in which unit."""

    columns: tuple[str, ...]
    texts: frozenset[str]
    aliases: Mapping[str, str]
    units: Mapping[str, str]
    rivals: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """For each role that was guessed among several columns, those that were passed over."""

    @functools.cached_property
    def _found(self) -> dict[str, str | None]:
        return {}

    def find(self, name: str) -> str | None:
        """The column that a role, a source curve's name or a loosely spelt name means."""
        if name not in self._found:
            names = {column: column for column in self.columns} | dict(self.aliases)
            # A role is only what was given that role, whatever else has a name like it.
            spellings = (str,) if name in roles.ROLES else (str, str.casefold, key)
            close = (to for same in spellings for own, to in names.items() if same(own) == same(name) != "")
            self._found[name] = next(close, None)
        return self._found[name]


@dataclass(frozen=True)
class File:
    """One file. `details` is its record if it is part of a field or of results, and else empty."""

    path: Path
    name: str
    """Its path within the dataset."""
    stamp: tuple[int, int] = (0, 0)
    groups: tuple[int, ...] = ()
    """The number of rows in each row group."""
    layout: Layout = field(default_factory=lambda: Layout((), frozenset(), {}, {}))
    details: Mapping[str, Any] = field(default_factory=dict)
    partition: Mapping[str, str] = field(default_factory=dict)
    """Values that the folders above it give to all its rows, as in `well=A-1/`."""
    error: str | None = None

    @property
    def is_well(self) -> bool:
        """Whether ingest wrote it, so that it is one whole well on a rising depth."""
        return self.details.get("kind") == "field" and self.details["rows"] == sum(self.groups)

    @property
    def label(self) -> str:
        """The well's name, for a file without a column of them."""
        named = next((value for name, value in self.partition.items() if roles.mnemonic(name) in roles.WELLS), None)
        return self.details.get("well") or named or Path(self.name).with_suffix("").as_posix()

    @property
    def depth_unit(self) -> str:
        """The unit in which to show its depths."""
        return self.details.get("depth_unit") or display_unit(
            self.layout.units.get(self.layout.find("depth") or "", "")
        )

    def from_folder(self, name: str) -> str | None:
        """The value that a folder above it gives to a column."""
        return next((value for own, value in self.partition.items() if own.casefold() == name.casefold()), None)

    def has(self, name: str) -> bool:
        """Whether it, or a folder above it, has a column."""
        return self.layout.find(name) is not None or self.from_folder(name) is not None

    def pieces(self, *, whole: bool = False) -> list["Piece"]:
        """Runs of row groups that are each worth a task of their own."""
        size = sum(self.groups) if whole else min(_PIECE, max(CHUNK, sum(self.groups) // 8))
        return [Piece(self, groups) for groups in bundle(self.groups, range(len(self.groups)), size)]


@dataclass(frozen=True)
class Piece:
    """Some row groups of a file: what one task reads."""

    file: File
    groups: tuple[int, ...]


def bundle(sizes: Sequence[int], groups: Iterable[int], limit: int) -> list[tuple[int, ...]]:
    """Consecutive row groups, gathered while their rows stay within a limit. Empty ones are left out."""
    bundles: list[list[int]] = []
    rows = limit + 1
    for group in (group for group in groups if sizes[group]):
        if rows + sizes[group] > limit:
            bundles.append([])
            rows = 0
        bundles[-1].append(group)
        rows += sizes[group]
    return [tuple(groups) for groups in bundles]


def _foreign_layout(schema: pa.Schema, copied: Mapping[str, Any]) -> Layout:
    """Roles by the same table of mnemonics that ingest uses. `copied` is the record of a file that it was made from."""
    columns = [column for column in schema if not pa.types.is_nested(column.type)]
    names = [column.name for column in columns]
    texts = frozenset(column.name for column in columns if not arrow.is_numeric(column.type))
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f'has several columns named "{twice[0]}". Rename all but one.')
    ranked: list[tuple[int, str, str]] = []
    aliases = {own: to for own, to in copied.get("aliases", {}).items() if to in names and own not in names}
    found = {}
    for column in columns:
        name, stem, unit = split_header(column.name)
        recorded = (column.metadata or {}).get(b"unit", b"").decode() or copied.get("units", {}).get(column.name)
        found[column.name] = recorded or unit
        if name not in names:
            aliases.setdefault(name, column.name)
        for spelling in (name, stem):
            word = roles.mnemonic(spelling)
            for role, words in (("well", roles.WELLS + roles.UWIS), ("depth", roles.DEPTHS), ("zone", ("ZONE",))):
                ranked += [(words.index(word), role, column.name)] if word in words else []
            if column.name not in texts and (claim := roles.candidacy(spelling, found[column.name])):
                ranked.append((claim[1], claim[0], column.name))
    claims: dict[str, dict[str, None]] = {}
    for _, role, own in sorted(ranked, key=lambda claim: (claim[1] != claim[2], claim)):
        claims.setdefault(role, {})[own] = None
    rivals = {}
    for role, (first, *others) in claims.items():
        aliases[role] = first
        # A column with the role's own name was meant for it, unless only letter case sets it apart.
        rivals[role] = tuple(other for other in others if first != role or other.casefold() == role)
    return Layout(tuple(names), texts, aliases, found, rivals)


def _layout(schema: pa.Schema, details: Mapping[str, Any]) -> Layout:
    names = schema.names
    texts = frozenset(name for name, kind in zip(names, schema.types, strict=True) if not arrow.is_numeric(kind))
    pairs = (tuple(details.get(name, {}).items()) for name in ("aliases", "units"))
    return _shared_layout(tuple(details.get("columns", names)), texts, *pairs)


@functools.lru_cache(maxsize=256)
def _shared_layout(columns: tuple[str, ...], texts: frozenset[str], aliases: Any, units: Any) -> Layout:
    """Most wells of a field have one layout, whose look-ups they can share."""
    return Layout(columns, texts, dict(aliases), dict(units))


def describe(job: tuple[Path, str]) -> File:
    """A file's description, from its footer alone."""
    path, name = job
    try:
        status = path.stat()
        with parquet.Reader(path) as reader:
            footer, details = reader.footer, reader.details
    except (InputError, OSError) as error:
        return File(path, name, error=str(error))
    groups = tuple(footer.row_group(k).num_rows for k in range(footer.num_row_groups))
    schema = footer.schema.to_arrow_schema()
    # pyarrow carries our record over to a file that a user makes from ours, and adds its schema, as we never do.
    if "units" in details and b"ARROW:schema" not in footer.metadata:
        layout = _layout(schema, details)
    else:
        try:
            layout, details = _foreign_layout(schema, details), {}
        except InputError as error:
            return File(path, name, error=f"{path} {error}")
    pairs = [unquote(part).split("=", 1) for part in Path(name).parts[:-1] if "=" in part]
    partition = {own: value for own, value in pairs if value != "__HIVE_DEFAULT_PARTITION__"}
    return File(path, name, (status.st_size, status.st_mtime_ns), groups, layout, details, partition)


def _is_parquet(path: Path) -> bool:
    if path.suffix.lower() in (".parquet", ".pq", ".parq"):
        return True
    if path.suffix or not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(4) == b"PAR1"


def parquet_files(source: PathLike | Iterable[PathLike]) -> dict[Path, str] | None:
    """The Parquet files of a dataset, each with its name within it, or None if the source is log files."""
    given = [Path(path) for path in ([source] if isinstance(source, str | os.PathLike) else source)]
    found: dict[Path, str] = {}
    for path in given:
        if not path.is_dir():
            inside = {file: file.name for file in find_files(path)}
        else:
            folder = path / "samples" if is_ours(path, "results") else path
            inside = {folder / name: name for name in _walk(folder)}
        own = {file: name for file, name in inside.items() if _is_parquet(file)}
        if not own or any(file.suffix.lower() in (".las", ".dlis") for file in inside):
            return None
        found |= own
    if len(set(found.values())) < len(found):
        top = os.path.commonpath([path.absolute() for path in found])
        found = {path: path.absolute().relative_to(top).as_posix() for path in found}
    return {path.absolute(): name for path, name in found.items()} or None


def _walk(folder: Path) -> Iterable[str]:
    """The files below a folder, but for hidden ones and results that fastarchie wrote there."""
    for top, folders, names in os.walk(folder):
        folders[:] = sorted(f for f in folders if not f.startswith((".", "_")) and not is_ours(Path(top, f), "results"))
        within = "".join(f"{part}/" for part in Path(top).relative_to(folder).parts)
        yield from (within + name for name in sorted(names) if not name.startswith((".", "_meta", "_common_meta")))


def open_dataset(source: PathLike | Iterable[PathLike], pool: Pool | None = None) -> list[File]:
    """The files of a field, of results, or of any Parquet dataset."""
    files = parquet_files(source)
    if files is None:
        raise InputError(f"{source} is not a field. Make one from log files with ingest.")
    return describe_all(files, pool or Pool(1))


def describe_all(files: Mapping[Path, str], pool: Pool) -> list[File]:
    """The description of each file that `parquet_files` found."""
    return pool.map(describe, list(files.items()), brief=True)
