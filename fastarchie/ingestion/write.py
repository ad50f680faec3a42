"""The last step of ingest: a well's Parquet file, with the same columns as every other well's."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from ..errors import InputError
from ..io import arrow, parquet
from ..io.log import Pick, distinct
from .identity import Well
from .merge import RESERVED, Merged, merge
from .staged import Staged, stage

_TYPES = {"O": pa.string(), "f": pa.float64(), "b": pa.bool_()}
_LEADING = {name: k for k, name in enumerate(RESERVED)}
Columns = Mapping[tuple[str, str], str]
"""The name of each column, by its name in lower case and NumPy's letter for its kind."""


@dataclass(frozen=True)
class WellJob:
    """A well to merge."""

    well: Well
    curves: Mapping[str, str]
    picks: Sequence[Pick]
    depth_unit: str | None
    target: Path
    room: int
    """The bytes of its columns that may stay in memory."""


@dataclass(frozen=True)
class Ready:
    """A merged well that waits to be written to `path`."""

    path: Path
    details: dict[str, Any]
    columns: Columns
    notes: list[str]
    merged: Staged[Merged]


def prepare(job: WellJob) -> Ready | str:
    """Merge a well's runs, or say why that failed."""
    well = job.well
    try:
        merged = merge(well.name, [run.log.load() for run in well.runs], job.curves, job.picks, job.depth_unit)
    except InputError as error:
        return str(error)
    names = sorted(merged.columns, key=lambda name: _LEADING.get(name, len(_LEADING)))
    present = [0] if merged.zone is None else np.flatnonzero(np.bincount(merged.zone)).tolist()
    details = {
        "kind": "field",
        **merged.details,
        "uwi": well.uwi,
        "names": well.names,
        "rows": merged.depth.size,
        "range": merged.depth[[0, -1]].tolist(),
        "zones": [merged.zone_names[k] for k in present],
        "files": list(dict.fromkeys(run.path.name for run in well.runs)),
        "columns": ["well", "depth", "zone", *names],
    }
    columns: Columns = {(name.casefold(), merged.columns[name].dtype.kind): name for name in names}
    staged = stage(merged, job.target.with_suffix(".merged"), fits=merged.depth.nbytes * (len(names) + 2) <= job.room)
    return Ready(job.target, details, columns, merged.notes, staged)


def common_columns(wells: Sequence[Ready]) -> Columns:
    """The field's columns. Each has its first spelling, with a suffix where one well has text and another numbers."""
    spellings: dict[tuple[str, str], str] = {}
    for well in wells:
        for key, name in well.columns.items():
            spellings.setdefault(key, name)
    order = sorted(spellings, key=lambda key: _LEADING.get(key[0], len(_LEADING)))
    return dict(zip(order, distinct(spellings[key] for key in order), strict=True))


def write_well(job: tuple[Ready, Columns]) -> None:
    """Write a well with all the field's columns, since most tools take a folder's schema from one file."""
    well, common = job
    merged = well.merged.load()
    same = np.zeros(merged.depth.size, np.int32)
    columns = {
        "well": arrow.labelled(same, [well.details["well"]]),
        "depth": arrow.to_arrow(merged.depth),
        "zone": arrow.labelled(same if merged.zone is None else merged.zone, merged.zone_names),
    }
    nulls = {
        kind: pa.nulls(same.size, _TYPES[kind]) for kind in {kind for _, kind in common.keys() - well.columns.keys()}
    }
    for key, name in common.items():
        columns[name] = arrow.to_arrow(merged.columns[well.columns[key]]) if key in well.columns else nulls[key[1]]
    renamed = {own: common[key] for key, own in well.columns.items() if common[key] != own}
    details = well.details | {
        "columns": [renamed.get(name, name) for name in well.details["columns"]],
        "units": {renamed.get(name, name): unit for name, unit in well.details["units"].items()},
        "aliases": renamed | {name: renamed.get(to, to) for name, to in well.details["aliases"].items()},
    }
    parquet.write_parquet(well.path, arrow.table_of(columns, required=("well", "depth")), details)
