"""The first step of ingest: one file becomes runs, each of one well on a rising depth."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, counted, listing
from ..io import arrow, roles
from ..io.exported import name_zones
from ..io.log import Curve, Log
from ..io.logs import read_logs
from ..io.store import Place, StoreError
from ..io.well_names import is_placeholder, tokens, uwi_key
from ..notes import Note
from ..physics import units
from ..physics.arrays import FloatArray
from .misplaced import misplaced_as
from .own_tops import Outline, is_pick_list, outline
from .staged import Staged, stage

_MOST_PASSES = 20
_COARSEST_LOG = 0.5
"""The step, in metres or feet, beyond which even samples may be plugs."""
_FINEST_STATIONS = 1.0
"""The step, in metres or feet, beyond which rows may be picks or a survey's stations."""
_ATTRIBUTES = ("phi", "vsh", "tvd", "tvdss")
"""The roles that a column of a table of tops could take."""
_NO_ROLE = "has no curve with a known role."
_REASONS = ("table of tops", "deviation survey", "has no depth", "has no curve", "table of core")
_OF_CORE = re.compile(r"(CORE)?(PLUG|SAMPLE|CORE)(NO|NR|NUMBER|ID|NAME)?|GRAINDENSITY|CPOR|CKH[AL]?|KAIR|RCAL?")


@dataclass(frozen=True, eq=False)
class Run:
    """A run, and what its file says of its well."""

    path: Place
    well: str
    uwi: str
    sheet: str
    """The name of its sheet, if each sheet of its workbook may be another well."""
    shares_file: bool
    log: Staged[Log]
    is_export: bool = False
    """Whether fastarchie wrote its file."""
    outline: Outline | None = None


@dataclass(frozen=True)
class FileJob:
    """A file to read. One that was only found in a folder may turn out to be no log."""

    path: Place
    in_folder: bool
    named_curves: frozenset[str]
    depth_curve: str | None
    spill: Place
    room: int
    """The bytes of its curves that may stay in memory."""
    log: Log | None = None
    """A log that is in memory already, and stands for the file."""

    @property
    def is_table(self) -> bool:
        """Whether it is a file in a format that holds other things besides logs."""
        return self.log is None and self.path.suffix.lower() not in (".las", ".dlis")

    @property
    def is_optional(self) -> bool:
        """Whether nothing says that it is a log."""
        return self.in_folder and self.is_table


@dataclass
class FileResult:
    """What came of a file."""

    runs: list[Run] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    error: str | None = None


def read_runs(job: FileJob) -> FileResult:
    """Read a file, and stage its runs."""
    try:
        logs, skipped = _usable_logs(job)
        parts = [run for log in logs for well in _by_well(log) for run in _rising(well)]
    except StoreError:
        raise
    except InputError as error:
        if refusal := _as_misplaced(job):
            return refusal
        if job.is_optional and job.path.suffix.lower() == ".txt":
            return FileResult(notes=[_passed_over(job, str(error))])
        return FileResult(error=str(error))
    is_in_doubt = job.is_table and not any(is_pick_list(part) or _is_plainly_logged(part, job) for part in parts)
    if is_in_doubt and (refusal := _as_misplaced(job, skipped)):
        return refusal
    result = FileResult(notes=[note for log in logs for note in log.notes])
    result.notes += [_passed_over(job, reason) for reason in skipped]
    several, by_sheet = len({(part.well, part.uwi) for part in parts}) > 1, _sheets_are_wells(parts)
    fits = sum(curve.values.nbytes for part in parts for curve in part.curves) <= job.room
    for k, part in enumerate(parts):
        well, uwi = "" if is_placeholder(part.well) else part.well, part.uwi if uwi_key(part.uwi) else ""
        part.notes = []
        staged = stage(part, job.spill.with_suffix(f".{k}") if k else job.spill, fits=fits)
        sheet = part.sheet if by_sheet else ""
        result.runs.append(Run(job.path, well, uwi, sheet, several, staged, part.is_export, outline(part)))
    return result


def _is_plainly_logged(log: Log, job: FileJob) -> bool:
    """Whether a run has close samples, a curve of a logging tool or one that the user chose, or is of core."""
    depth, *curves = log.curves
    if depth.values.size > 1 and np.median(np.diff(depth.values)) <= _FINEST_STATIONS:
        return True
    if any(curve.name.casefold() in job.named_curves for curve in curves):
        return True
    claims = (roles.candidacy(curve.name, curve.unit) for curve in curves)
    return any(claim and claim[0] not in _ATTRIBUTES for claim in claims) or _is_core(log, job.path)


def _as_misplaced(job: FileJob, skipped: Sequence[str] = ()) -> FileResult | None:
    """What comes of a table of tops or a survey: a note if it lies in a folder, and an error if it was named."""
    what = misplaced_as(job.path) if job.is_table else ""
    if not what:
        return None
    lack = next((reason for reason in skipped if reason.endswith(_NO_ROLE)), "")
    reason = f"{lack} It seems to be {what}" if lack else f"{job.path} seems to be {what}"
    return FileResult(notes=[_passed_over(job, reason)]) if job.is_optional else FileResult(error=reason)


def _passed_over(job: FileJob, reason: str) -> Note:
    """Tables that have no depth, or no curve with a role, are common in a folder and fold into a line each."""
    kind = next((cause for cause in _REASONS if cause in reason), "")
    return Note(f"Not taken as a log: {reason}", kind=kind, subject=job.path.name)


def _usable_logs(job: FileJob) -> tuple[list[Log], list[str]]:
    """The file's logs that have a depth, and why each other one is of no use."""
    logs, reasons = [], []
    for log in read_logs(job.path) if job.log is None else [job.log]:
        name_zones(log)
        try:
            _put_depth_first(log, job.depth_curve)
        except InputError as error:
            reasons.append(str(error))
            continue
        if job.is_optional and not any(_is_wanted(curve, job.named_curves) for curve in log.curves[1:]):
            reasons.append(f"{log.place} {_NO_ROLE}")
        elif job.is_optional and _is_core(log, job.path):
            reasons.append(f"{log.place} seems to be a table of core. Name the file itself to have it read.")
        else:
            logs.append(log)
    if not logs and not job.is_optional:
        raise InputError(reasons[0])
    return logs, reasons


def _is_wanted(curve: Curve, named: frozenset[str]) -> bool:
    claim = roles.claim(curve.name, curve.unit, curve.description)
    has_role = claim is not None and not claim.objection and claim.role not in ("tvd", "tvdss")
    return has_role or curve.name.casefold() in named


def _is_core(log: Log, path: Place) -> bool:
    """Whether a table has no curve of a logging tool, and either names plugs or is of core at sparse depths."""
    claims = {claim[0] for curve in log.curves[1:] if (claim := roles.candidacy(curve.name, curve.unit))}
    if not claims <= {"phi", "rhob", "rt"}:
        return False
    full = [roles.mnemonic(curve.name) for curve in log.curves if 2 * curve.valid().sum() > curve.values.size]
    signs = [name for name in [*full, *map(str.upper, tokens(path.stem))] if _OF_CORE.fullmatch(name)]
    if any("PLUG" in name for name in signs):
        return True
    steps = np.abs(np.diff(log.curves[0].values))
    if not signs or not steps.size or "rt" in claims:
        return False
    step = np.median(steps)
    return bool(step > _COARSEST_LOG or np.mean(np.abs(steps - step) < 0.05 * step) < 0.9)


def _sheets_are_wells(logs: Sequence[Log]) -> bool:
    """Whether sheets that name no well repeat each other's curves, as a sheet for each well does."""
    sheets = {log.sheet: log for log in logs if log.sheet and not log.well and not log.uwi}
    names = [curve.name.casefold() for log in sheets.values() for curve in log.curves[1:]]
    return len(set(names)) < len(names)


def _find_depth(log: Log, named: str | None) -> Curve:
    first, numeric = log.curves[0], [curve for curve in log.curves if not curve.is_text]
    found = [curve for curve in numeric if named and curve.name.casefold() == named.casefold()]
    if found := found or [curve for curve in numeric if roles.is_depth(curve.name)]:
        return min(found, key=lambda curve: roles.is_vertical(curve.name, curve.description))
    if first.is_text or not units.find(log.range_unit if units.is_blank(first.unit) else first.unit, "length"):
        raise InputError(
            f"{log.place} has no depth among {listing(curve.name for curve in log.curves)}. Head that column DEPTH, "
            "or name it with --curve depth=NAME."
        )
    if not log.is_vertical:  # that is reported once its well's other runs are known
        log.note(f"its first curve, {first.name}, was taken as measured depth (see --curve depth=NAME).")
    return first


def _put_depth_first(log: Log, named: str | None) -> None:
    depth = _find_depth(log, named)
    own = units.find(depth.unit, "length")
    declared = units.find(log.range_unit, "length") if depth is log.curves[0] else None
    if units.is_blank(depth.unit):
        depth.unit = log.range_unit if declared else ""
    elif own is None:
        raise InputError(f'{log.place}: the depth {depth.name} is in "{depth.unit}", which is no known unit of length.')
    elif declared not in (None, own):
        log.note(f'the depth is in "{depth.unit}" but the header\'s range in "{log.range_unit}". The curve holds.')
    log.curves = [depth, *(curve for curve in log.curves if curve is not depth)]
    if not depth.extent.known:
        raise InputError(f"{log.place} has no rows with a depth.")
    if depth.extent.known < depth.values.size:
        known = depth.valid()
        log.note(f"left out {counted(int((~known).sum()), 'row')} without a depth.")
        log.curves = _take(log, known).curves


def _take(log: Log, rows: slice | NDArray[np.intp] | NDArray[np.bool_]) -> Log:
    """Some rows of a log. Notes on them go to the whole log's."""
    return replace(log, curves=[Curve(c.name, c.unit, c.values[rows], c.description) for c in log.curves])


def _names_in(log: Log, headers: Sequence[str]) -> Curve | None:
    return next((c for c in log.curves if c.is_text and roles.mnemonic(c.name) in headers and c.valid().any()), None)


def _by_well(log: Log) -> list[Log]:
    """Split a table on its columns of well names and identifiers."""
    if not any(curve.is_text for curve in log.curves):
        return [log]
    wells = _names_in(log, roles.PLAIN_WELLS) or _names_in(log, roles.WELLS)
    uwis = _names_in(log, roles.UWIS)
    if wells is None and uwis is None:
        return [log]
    size = log.curves[0].values.size
    (well, well_names), (uwi, uwi_names) = (
        arrow.to_codes(arrow.to_arrow(column.values)) if column else (np.zeros(size, np.int32), [None])
        for column in (wells, uwis)
    )
    pairs = _fill_names(log, well, well_names, uwi, uwi_names)
    log = replace(log, curves=[curve for curve in log.curves if curve is not wells and curve is not uwis])
    if (np.diff(pairs) < 0).any():
        order = np.argsort(pairs, kind="stable")
        log, pairs = _take(log, order), pairs[order]
    parts = []
    for start, stop in itertools.pairwise(arrow.run_edges(pairs).tolist()):
        part, (name, identifier) = _take(log, slice(start, stop)), divmod(int(pairs[start]), len(uwi_names))
        part.well, part.uwi = well_names[name] or log.well, uwi_names[identifier] or log.uwi
        parts.append(part)
    return parts


def _fill_names(
    log: Log,
    well: NDArray[np.int32],
    well_names: Sequence[str | None],
    uwi: NDArray[np.int32],
    uwi_names: Sequence[str | None],
) -> NDArray[np.int64]:
    """One code for each row's name and identifier. A blank is filled from above, if the other of the two agrees."""
    has_well = np.array([name is not None for name in well_names])[well]
    has_uwi = np.array([name is not None for name in uwi_names])[uwi]
    if not (named := has_well | has_uwi).all():
        log.note(f"{counted(int((~named).sum()), 'row')} without a well's name took the name above.")
        above = _last_marked(named)
        well, uwi, has_well, has_uwi = well[above], uwi[above], has_well[above], has_uwi[above]
    if has_uwi.any() and not has_uwi.all():
        above = _last_marked(has_uwi)
        uwi = np.where(well[above] == well, uwi[above], uwi)
    if has_well.any() and not has_well.all():
        above = _last_marked(has_well)
        well = np.where(uwi[above] == uwi, well[above], well)
    return well.astype(np.int64) * len(uwi_names) + uwi


def _last_marked(marked: NDArray[np.bool_]) -> NDArray[np.intp]:
    """For each row, the last marked one at or above it, or else the first marked one."""
    return np.maximum.accumulate(np.where(marked, np.arange(marked.size), marked.argmax()))


def _rising(log: Log) -> list[Log]:
    """The log as runs with one row for each depth, from the top down."""
    depth, extent = log.curves[0].numbers, log.curves[0].extent
    if extent.high <= 0 and extent.low < 0:
        log.note("its depths are negative, and were taken as positive downwards.")
        depth = log.curves[0].values = np.abs(depth)
    steps = depth[1:] - depth[:-1]
    if (steps > 0).all():
        return [log]
    if (steps < 0).all():
        return [_take(log, slice(None, None, -1))]
    repeats = depth.size - np.unique(depth).size
    if repeats > 0.3 * depth.size > 3 and not log.well and not log.uwi:
        raise InputError(f"{log.place} repeats most of its depths. If it holds several wells, head their column WELL.")
    if passes := _passes(steps):
        log.note(f"its depth starts over{_in_well(log)}, so it was read as {len(passes)} runs.")
        return [run for rows in passes for run in _rising(_take(log, rows))]
    log = _take(log, np.argsort(depth, kind="stable"))
    return [_one_row_a_depth(log) if repeats else log]


def _in_well(log: Log) -> str:
    return f" in well {log.well}" if log.well else ""


def _passes(steps: FloatArray) -> list[slice]:
    """The rows of each pass, if the log is a few evenly stepped passes written one after another."""
    turns = (np.flatnonzero(steps * np.median(steps) < 0) + 1).tolist()
    if not 0 < len(turns) < _MOST_PASSES:
        return []
    passes = [slice(*ends) for ends in itertools.pairwise([0, *turns, steps.size + 1])]
    own = [np.abs(steps[rows.start : rows.stop - 1]) for rows in passes]
    return passes if all(sizes.size > 1 and sizes.max() < 1.5 * sizes.min() for sizes in own) else []


def _one_row_a_depth(log: Log) -> Log:
    """Join the sorted rows that share a depth. Each curve gives its first value there."""
    depth = log.curves[0].values
    is_first = np.diff(depth, prepend=-np.inf) > 0
    joined, row = _take(log, is_first), np.cumsum(is_first) - 1
    differs = np.zeros(depth.size, bool)
    for curve, whole in zip(joined.curves[1:], log.curves[1:], strict=True):
        known = np.flatnonzero(whole.valid())
        first = known[np.diff(row[known], prepend=-1) > 0]
        curve.values[row[first]] = whole.values[first]
        differs[known] |= whole.values[known] != curve.values[row[known]]
    repeated = f"{counted(int((~is_first).sum()), 'row')}{_in_well(log)} repeated a depth"
    if differs.any():
        at = listing((f"{value:.10g}" for value in np.unique(depth[differs])), 4)
        log.note(f"{repeated}. Where values disagree (at {at}), the first was kept.")
    else:
        log.note(f"{repeated}. No values disagree, so none was lost.")
    return joined
