"""The first step of ingest: one file becomes runs, each of one well on a rising depth."""

import pickle
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ..errors import InputError, counted, listing
from ..io import roles
from ..io.core_tables import factorize, fill_down
from ..io.log import Curve, Log
from ..io.logs import read_logs
from ..io.well_names import is_placeholder, uwi_key
from ..physics import units


@dataclass(frozen=True)
class Run:
    """A run that is waiting on disk, and what its file says of its well."""

    path: Path
    well: str
    uwi: str
    spill: Path
    shares_file: bool

    def load(self) -> Log:
        """Its curves. Ingest wrote the file a moment ago, in a folder of its own."""
        return pickle.loads(self.spill.read_bytes())


@dataclass(frozen=True)
class FileJob:
    """A file to read. One that was only found in a folder may turn out to be no log."""

    path: Path
    in_folder: bool
    spill: Path
    named_curves: frozenset[str]
    depth_curve: str | None


@dataclass
class FileResult:
    """What came of a file."""

    runs: list[Run] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    error: str | None = None


def read_runs(job: FileJob) -> FileResult:
    """Read a file and leave its runs on disk, so that only their names travel."""
    result, optional = FileResult(), job.in_folder and job.path.suffix.lower() not in (".las", ".dlis")
    try:
        logs, reasons = [], []
        for log in read_logs(job.path):
            try:
                _put_depth_first(log, job.depth_curve)
                if optional and not any(_is_wanted(curve, job.named_curves) for curve in log.curves[1:]):
                    raise InputError(f"{log.place} has no curve with a known role.")
                logs.append(log)
            except InputError as error:
                reasons.append(str(error))
        if not logs and not optional:
            raise InputError(reasons[0])
        parts = [_rising(part) for log in logs for part in _by_well(log)]
    except InputError as error:
        damaged = not optional or job.path.suffix.lower() != ".txt"
        return FileResult(error=str(error)) if damaged else FileResult(notes=[f"Not taken as a log: {error}"])
    result.notes = [note for log in logs for note in log.notes] + [f"Not taken as a log: {text}" for text in reasons]
    several = len({(part.well, part.uwi) for part in parts}) > 1
    for k, part in enumerate(parts):
        spill = job.spill.with_suffix(f".{k}")
        spill.write_bytes(pickle.dumps(replace(part, notes=[]), pickle.HIGHEST_PROTOCOL))
        well = "" if is_placeholder(part.well) else part.well
        result.runs.append(Run(job.path, well, part.uwi if uwi_key(part.uwi) else "", spill, several))
    return result


def _is_wanted(curve: Curve, named: frozenset[str]) -> bool:
    role = roles.candidacy(curve.name, curve.unit)
    return curve.name.casefold() in named or (role is not None and role[0] not in ("tvd", "tvdss"))


def _put_depth_first(log: Log, named: str | None) -> None:
    first = log.curves[0]
    numeric = [curve for curve in log.curves if not curve.is_text]
    found = [curve for curve in numeric if curve.name.casefold() == (named or "").casefold()]
    found += [curve for curve in numeric if roles.is_depth(curve.name)]
    if not first.is_text and units.find(first.unit, "length"):
        found.append(first)
    if not found and not first.is_text and units.is_blank(first.unit) and units.find(log.range_unit, "length"):
        found = [first]
    if not found:
        raise InputError(
            f"{log.place} has no depth among {listing(curve.name for curve in log.curves)}. Head that column DEPTH, "
            "or name it with --curve depth=NAME."
        )
    depth = found[0]
    if units.is_blank(depth.unit):
        depth.unit = log.range_unit if depth is first and units.find(log.range_unit, "length") else ""
    elif not units.find(depth.unit, "length"):
        raise InputError(f'{log.place}: the depth {depth.name} is in "{depth.unit}", which is no known unit of length.')
    elif depth is first and units.find(log.range_unit, "length") not in (None, units.find(depth.unit, "length")):
        log.note(
            f'the depth curve is in "{depth.unit}" but the header\'s range in "{log.range_unit}". The curve holds.'
        )
    if not depth.valid().any():
        raise InputError(f"{log.place} has no rows with a depth.")
    log.curves = [depth, *(curve for curve in log.curves if curve is not depth)]


def _take(log: Log, rows: slice | np.ndarray) -> Log:
    return replace(log, curves=[replace(curve, values=curve.values[rows]) for curve in log.curves])


def _by_well(log: Log) -> list[Log]:
    """Split a table on its columns of well names and identifiers."""
    columns = [
        next((c for c in log.curves if c.is_text and roles.mnemonic(c.name) in names and c.valid().any()), None)
        for names in (roles.WELLS, roles.UWIS)
    ]
    if not any(columns):
        return [log]
    log = replace(log, curves=[curve for curve in log.curves if not any(curve is column for column in columns)])
    size = log.curves[0].values.size
    named = np.logical_or.reduce([column.valid() for column in columns if column])
    if not named.all():
        log.note(f"{counted(int((~named).sum()), 'row')} without a well's name took the name above.")
    source = fill_down(np.where(named, np.arange(size), np.nan))
    source = np.nan_to_num(source, nan=named.argmax()).astype(np.intp)
    (wells, well_names), (uwis, uwi_names) = (
        factorize(column.values[source]) if column else (np.zeros(size, np.intp), [fallback])
        for column, fallback in zip(columns, (log.well, log.uwi), strict=True)
    )
    pairs = wells * len(uwi_names) + uwis
    order = np.argsort(pairs, kind="stable")
    return [
        replace(_take(log, rows), well=well_names[wells[rows[0]]] or "", uwi=uwi_names[uwis[rows[0]]] or "")
        for rows in np.split(order, np.flatnonzero(np.diff(pairs[order])) + 1)
    ]


def _rising(log: Log) -> Log:
    """The log with one row for each depth, from the top down."""
    depth = log.curves[0].values
    if np.nanmax(depth) <= 0 and np.nanmin(depth) < 0:
        log.note("its depths are negative, and were taken as positive downwards.")
        depth = log.curves[0].values = -depth
    steps = np.diff(depth)
    if (steps > 0).all():
        return log
    if (steps < 0).all():
        return _take(log, slice(None, None, -1))
    known = np.flatnonzero(~np.isnan(depth))
    order = known[np.unique(depth[known], return_index=True)[1]]
    if known.size < depth.size:
        log.note(f"{counted(depth.size - known.size, 'row')} without a depth were left out.")
    if known.size - order.size > 0.3 * known.size > 3 and not log.well and not log.uwi:
        raise InputError(f"{log.place} repeats most of its depths. If it holds several wells, head their column WELL.")
    if order.size < known.size:
        log.note(f"{counted(known.size - order.size, 'row')} repeated a depth, and the first at each was kept.")
    return _take(log, order)
