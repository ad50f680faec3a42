"""The last step of ingest: a well's Parquet file, with the same columns as every other well's."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ..errors import InputError
from ..io import arrow
from ..io.log import Pick, distinct
from .identity import Well
from .merge import RESERVED, merge

_TYPES = {"text": pa.string(), "number": pa.float64(), "flag": pa.bool_()}


@dataclass(frozen=True)
class WellJob:
    """A well to merge and write."""

    well: Well
    target: Path
    curves: Mapping[str, str]
    picks: Sequence[Pick]
    depth_unit: str | None


@dataclass
class Stored:
    """A well's file, its record, and the kind of each of its columns."""

    path: Path
    details: dict[str, Any] = field(default_factory=dict)
    kinds: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    error: str | None = None


def _table(columns: Mapping[str, Any]) -> pa.Table:
    return arrow.table_of(columns, required=("well", "depth"))


def store_well(job: WellJob) -> Stored:
    """Merge a well's runs and write them, with the columns that it has."""
    try:
        well = merge(job.well.name, [run.load() for run in job.well.runs], job.curves, job.picks, job.depth_unit)
    except InputError as error:
        return Stored(job.target, {"well": job.well.name}, error=str(error))
    size = well.depth.size
    codes, labels = well.columns.pop("zone", (np.zeros(size, np.int32), [None]))
    columns = {
        "well": arrow.labelled(np.zeros(size, np.int32), [job.well.name]),
        "depth": arrow.to_arrow(well.depth),
        "zone": arrow.labelled(codes, labels),
    }
    names = sorted(well.columns, key=lambda name: RESERVED.index(name) if name in RESERVED else len(RESERVED))
    columns |= {name: arrow.to_arrow(well.columns[name]) for name in names}
    details = {"kind": "field", **well.details, "uwi": job.well.uwi, "names": job.well.names, "rows": size}
    details |= {"range": [well.depth[0], well.depth[-1]], "zones": [labels[k] for k in np.unique(codes)]}
    details |= {"files": list(dict.fromkeys(run.path.name for run in job.well.runs)), "columns": list(columns)}
    arrow.write_parquet(job.target, _table(columns), details)
    kinds = {name: {"O": "text", "b": "flag"}.get(well.columns[name].dtype.kind, "number") for name in names}
    return Stored(job.target, details, kinds, well.notes)


def common_columns(wells: Sequence[Stored]) -> dict[tuple[str, str], str]:
    """The field's name for each (name in lower case, kind): its first spelling, or that with a suffix."""
    spellings: dict[tuple[str, str], str] = {}
    for well in wells:
        for name, kind in well.kinds.items():
            spellings.setdefault((name.casefold(), kind), name)
    order = sorted(spellings, key=lambda key: RESERVED.index(key[0]) if key[0] in RESERVED else len(RESERVED))
    return dict(zip(order, distinct(spellings[key] for key in order), strict=True))


def widen(job: tuple[Stored, Mapping[tuple[str, str], str]]) -> None:
    """Write a well again with all the field's columns, since most tools take a folder's schema from one file."""
    well, common = job
    with pq.ParquetFile(well.path, read_dictionary=["well", "zone"]) as file:
        table = file.read(use_threads=False)
    own = {(name.casefold(), kind): name for name, kind in well.kinds.items()}
    columns = {name: table[name] for name in ("well", "depth", "zone")}
    columns |= {name: table[own[k]] if k in own else pa.nulls(len(table), _TYPES[k[1]]) for k, name in common.items()}
    renamed = {old: common[key] for key, old in own.items() if common[key] != old}
    details = well.details | {
        "columns": [renamed.get(name, name) for name in well.details["columns"]],
        "units": {renamed.get(name, name): unit for name, unit in well.details["units"].items()},
        "aliases": renamed | {name: renamed.get(to, to) for name, to in well.details["aliases"].items()},
    }
    arrow.write_parquet(well.path, _table(columns), details)
