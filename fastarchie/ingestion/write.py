"""The last step of ingest: Parquet files of one well or of a pack of them, all with the same columns."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np
import pyarrow as pa
import xxhash
from numpy.typing import NDArray

from ..errors import InputError
from ..io import arrow, parquet, store
from ..io.log import Samples, distinct
from ..io.output import file_stem
from ..io.store import Entry, Place
from ..io.well_record import WellRecord
from .geology import Geology, apply_geology
from .identity import Well
from .merge import RESERVED, Merged, merge
from .staged import Staged, stage
from .stored import TYPES, Columns, StoredWell, load_wells

_Scalar = TypeVar("_Scalar", bound=np.generic)
_LEADING = {name: k for k, name in enumerate(RESERVED)}


@dataclass(frozen=True)
class WellJob:
    """A well to merge."""

    well: Well
    curves: Mapping[str, str]
    geology: Geology
    depth_unit: str | None
    target: Place
    room: int
    """The bytes of its columns that may stay in memory."""


@dataclass(frozen=True)
class Ready:
    """A merged well that waits to be written."""

    details: WellRecord
    columns: Columns
    notes: list[str]
    merged: Staged[Merged]


def prepare(job: WellJob) -> Ready | str:
    """Merge a well's runs, or say why that failed."""
    well = job.well
    try:
        merged = merge(well.name, [run.log.load() for run in well.runs], job.curves, job.geology, job.depth_unit)
    except store.StoreError:
        raise
    except InputError as error:
        return str(error)
    merged.details = {"kind": "field", **merged.details, "uwi": well.uwi, "names": well.names, "files": well.files}
    return _ready(merged, {}, job.target, job.room)


def _ready(well: Merged, stored: Columns, target: Place, room: int) -> Ready:
    """Complete a well's record from its rows. `stored` holds the columns that it had in a field, if it was in one."""
    names = sorted(well.columns, key=lambda name: _LEADING.get(name, len(_LEADING)))
    keys = {name: key for key, name in stored.items()}
    columns = {keys.get(name) or (name.casefold(), well.columns[name].dtype.kind): name for name in names}
    present = [0] if well.zone is None else np.flatnonzero(np.bincount(well.zone)).tolist()
    details = well.details | {
        "rows": well.depth.size,
        "range": well.depth[[0, -1]].tolist(),
        "zones": [well.zone_names[k] for k in present],
        "columns": ["well", "depth", "zone", *names],
        "digest": _digest(well, columns),
    }
    staged = stage(well, target.with_suffix(".merged"), fits=well.depth.nbytes * (len(names) + 2) <= room)
    return Ready(details, columns, well.notes, staged)


def _digest(well: Merged, columns: Columns) -> str:
    """A fingerprint of a well's depths, zones and curves, by which results can tell that it has changed."""
    digest = xxhash.xxh3_64(np.ascontiguousarray(well.depth).data)
    zone = np.zeros(1, np.int32) if well.zone is None else well.zone
    digest.update(ascii([(row, well.zone_names[zone[row]]) for row in arrow.run_edges(zone)[:-1].tolist()]).encode())
    for (key, kind), name in sorted(columns.items()):
        values = well.columns[name]
        digest.update(ascii(key).encode())
        digest.update(ascii(values.tolist()).encode() if kind == "O" else np.ascontiguousarray(values).data)
    return digest.hexdigest()


class Revision(NamedTuple):
    """A stored well, with the name and any new tops or survey that it is to have."""

    well: StoredWell
    name: str
    geology: Geology | None


@dataclass(frozen=True)
class RevisionJob:
    """Wells of one file to revise."""

    revisions: Sequence[Revision]
    staging: Place
    room: int
    """The bytes of each well's columns that may stay in memory."""


def revise(job: RevisionJob) -> list[Ready]:
    """Give stored wells their new names, tops and surveys. Their curves stay as they are."""
    loaded, ready = load_wells([revision.well for revision in job.revisions]), []
    for stored, name, geology in job.revisions:
        well = loaded[stored]
        well.details |= {"well": name, "names": list(dict.fromkeys([name, *stored.details["names"]]))}
        if geology:
            apply_geology(well, geology)
        ready.append(_ready(well, stored.columns, job.staging / f"{file_stem(name)}.parquet", job.room))
    return ready


Whole = Ready | StoredWell
"""A well that belongs in the field: one that was merged now, or one that is kept as it is stored."""


@dataclass(frozen=True)
class FileToWrite:
    """A file of a field. It is left `waiting`, unless the `old` file of its name has the same bytes."""

    wells: Sequence[Whole]
    is_pack: bool
    columns: Columns
    old: Entry | None
    waiting: Place
    staging: Place


def common_columns(wells: Sequence[Whole], stored: Sequence[str] = ()) -> Columns:
    """The field's columns. Each has its first spelling, with a suffix where one well has text and another numbers.

    Those of stored wells keep their spelling, and the order that `stored` gives them.
    """
    spellings: dict[tuple[str, str], str] = {}
    for well in sorted(wells, key=lambda well: isinstance(well, Ready)):
        if not well.columns.keys() <= spellings.keys():
            for key, name in well.columns.items():
                spellings.setdefault(key, name)
    places = {name.casefold(): k for k, name in enumerate(stored)}

    def rank(key: tuple[str, str]) -> tuple[int, int]:
        return _LEADING.get(key[0], len(_LEADING)), places.get(spellings[key].casefold(), len(places))

    order = sorted(spellings, key=rank)
    return dict(zip(order, distinct(spellings[key] for key in order), strict=True))


def write_file(job: FileToWrite) -> bool:
    """Write a file with all the field's columns, since most tools take a folder's schema from one file.

    Returns whether it differs from the old one, which otherwise stays untouched so that a later run can skip it.
    """
    records = [_record(well, job.columns) for well in job.wells]
    with store.atomic(job.waiting, job.staging) as temporary:
        details = {"kind": "field", "wells": records} if job.is_pack else records[0]
        parquet.write_parquet(temporary, _table(job.wells, job.columns), details)
        if job.old is not None and store.has_bytes_of(job.old, temporary):
            temporary.unlink()
            return False
    return True


def _record(well: Whole, common: Columns) -> WellRecord:
    """A well's record, with its columns under the field's names."""
    renamed = {own: common[key] for key, own in well.columns.items() if common[key] != own}
    if not renamed:
        return well.details
    details = well.details.copy()
    details["columns"] = [renamed.get(name, name) for name in details["columns"]]
    details["aliases"] = renamed | {name: renamed.get(to, to) for name, to in details["aliases"].items()}
    details["units"] = {renamed.get(name, name): unit for name, unit in details["units"].items()}
    if "descriptions" in details:
        details["descriptions"] = {renamed.get(name, name): text for name, text in details["descriptions"].items()}
    return details


def _table(wells: Sequence[Whole], common: Columns) -> pa.Table:
    stored = load_wells([well for well in wells if isinstance(well, StoredWell)])
    merged = [well.merged.load() if isinstance(well, Ready) else stored[well] for well in wells]
    sizes = [one.depth.size for one in merged]
    codes = np.repeat(np.arange(len(wells), dtype=np.int32), sizes)
    columns = {
        "well": arrow.labelled(codes, [well.details["well"] for well in wells]),
        "depth": arrow.to_arrow(_joined([one.depth for one in merged])),
        "zone": _zones(merged),
    }
    curves = [
        {key: one.columns[name] for key, name in well.columns.items()} for well, one in zip(wells, merged, strict=True)
    ]
    held = {key for own in curves for key in own}
    nulls = {kind: pa.nulls(codes.size, TYPES[kind]) for kind in {kind for _, kind in common.keys() - held}}
    for key, name in common.items():
        columns[name] = _column([own.get(key) for own in curves], sizes, key[1]) if key in held else nulls[key[1]]
    return arrow.table_of(columns, required=("well", "depth"))


def _joined(arrays: Sequence[NDArray[_Scalar]]) -> NDArray[_Scalar]:
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays)


def _column(parts: Sequence[Samples | None], sizes: Sequence[int], kind: str) -> pa.Array:
    """The wells' values end to end, with nulls for a well that lacks the curve."""
    pairs = zip(parts, sizes, strict=True)
    if kind != "f":
        return pa.concat_arrays(
            [pa.nulls(n, TYPES[kind]) if part is None else arrow.to_arrow(part) for part, n in pairs]
        )
    return arrow.to_arrow(_joined([np.full(n, np.nan) if part is None else part for part, n in pairs]))


def _zones(wells: Sequence[Merged]) -> pa.Array:
    """The wells' zones end to end. Their names are sorted, so that a stored well gives the bytes of a fresh one."""
    codes = [np.zeros(well.depth.size, np.int32) if well.zone is None else well.zone for well in wells]
    used: set[str | None] = set()
    for well, own in zip(wells, codes, strict=True):
        used.update(itertools.compress(well.zone_names, np.bincount(own).tolist()))
    labels = sorted(used, key=lambda name: (name is not None, name))
    numbers = {name: k for k, name in enumerate(labels)}
    recoded = [
        np.array([numbers.get(name, 0) for name in well.zone_names], np.int32)[own]
        for well, own in zip(wells, codes, strict=True)
    ]
    return arrow.labelled(_joined(recoded), labels)
