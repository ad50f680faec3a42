"""Log files to a field: a folder of Parquet files, one for each well."""

import filecmp
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..display import Result, Sheet, number
from ..errors import InputError, counted, listing, warn
from ..io import arrow
from ..io.log import Pick
from ..io.logs import find_files
from ..io.output import file_stem
from ..io.roles import ROLES
from ..io.store import claim, is_ours
from ..io.text import PathLike
from ..io.tops import Tops, read_tops
from ..parallel import Pool, open_pool
from ..physics import units
from .identity import Well, WellIndex, as_one_well, group_runs
from .read import FileJob, Run, read_runs
from .readings import unit_key
from .roles import Choices, check_choices
from .staged import MEMORY
from .write import Columns, Ready, WellJob, common_columns, prepare, write_well

_ALIKE = 8


@dataclass(frozen=True, repr=False)
class Ingested(Result):
    """What went into a field. `failed` says why each file or well that is not in it failed."""

    path: Path
    failed: Mapping[str, str]
    _wells: Sequence[Mapping[str, Any]]

    @property
    def wells(self) -> list[str]:
        """The wells' names."""
        return [well["well"] for well in self._wells]

    def __fspath__(self) -> str:
        return str(self.path)

    def _records(self) -> list[dict[str, Any]]:
        return [
            {"well": well["well"], "rows": well["rows"], "top": well["range"][0], "base": well["range"][1]}
            | {role: source["curve"] for role, source in well["roles"].items()}
            for well in self._wells
        ]

    def _sheets(self) -> list[Sheet]:
        return well_sheets(str(self.path), self._wells)


def depth_range(ends: Iterable[float], unit: str) -> list[str]:
    """Depths in metres, as printed in a well's own unit."""
    return [f"{number(units.from_metres(depth, unit), 1)} {unit}" for depth in ends]


def well_sheets(place: str, wells: Sequence[Mapping[str, Any]]) -> list[Sheet]:
    """A field's wells, and which curve took which role in them."""
    rows = []
    spellings: dict[object, str] = {}
    sources: dict[tuple[str, str, str], list[str]] = {}
    for well in wells:
        ends = depth_range(well["range"], well["depth_unit"])
        zones = str(sum(zone is not None for zone in well["zones"]))
        rows.append([well["well"], f"{well['rows']:,}", *ends, zones, listing(well["files"], 2)])
        for role, source in well["roles"].items():
            curve = " then ".join([source["curve"], *source.get("continued_by", [])])
            unit = spellings.setdefault((curve, unit_key(source["unit"])), source["unit"])
            sources.setdefault((role, curve, unit), []).append(well["well"])
    taken = [
        [*source, "all" if len(names) == len(wells) else listing(names, 3)]
        for source, names in sorted(sources.items(), key=lambda pair: list(ROLES).index(pair[0][0]))
    ]
    return [
        Sheet(f"{place}: {counted(len(wells), 'well')}", ["well", "rows", "top", "base", "zones", "files"], rows),
        Sheet("Roles", ["role", "curve", "unit", "wells"], taken, "To choose another, ingest with --curve ROLE=NAME."),
    ]


def ingest(
    paths: PathLike | Iterable[PathLike],
    field: PathLike,
    *,
    tops: Any = None,
    curves: Mapping[str, str] | None = None,
    well: str | None = None,
    depth_unit: str | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = False,
) -> Ingested:
    """Read log files, folders and wildcards into a field. An existing field becomes what these inputs hold.

    `tops` is a table of picks or a LAS 3.0 file. `curves` chooses roles by hand, for all wells as in
    `{"phi": "PHIF"}` or for one as in `{"15/9-19 A:phi": "PHIF"}`. `well` names the one well that all files belong
    to, and `depth_unit` is for files that state none. A broken file is reported in `failed`, and the rest go in.
    """
    with open_pool(workers, scheduler, progress=progress) as pool:
        result, notes = ingest_on(pool, paths, Path(field), tops=tops, curves=curves, well=well, depth_unit=depth_unit)
    warn(*notes, *result.failed.values())
    return result


def ingest_on(
    pool: Pool,
    paths: PathLike | Iterable[PathLike],
    field: Path,
    *,
    tops: Any = None,
    curves: Mapping[str, str] | None = None,
    well: str | None = None,
    depth_unit: str | None = None,
) -> tuple[Ingested, list[str]]:
    """`ingest` on an open pool, returning its warnings."""
    choices = Choices(curves or {})
    paths = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    if depth_unit is not None and units.find(depth_unit, "length") is None:
        raise InputError(f'The depth unit is "{depth_unit}", but must be one such as m or ft.')
    if well is not None and not str(well).strip():
        raise InputError("The well's name is empty.")
    picks, files = None if tops is None else read_tops(tops), _log_files(paths, tops)
    with claim(field, "field") as staging:
        steps = _Steps(pool, staging.resolve(), choices)
        steps.notes += [
            f"{path} is a field or results, and was not read. Name log files." for path in _ours_among(paths)
        ]
        runs = steps.read(files)
        wells = group_runs(runs, steps.notes) if well is None else [as_one_well(runs, str(well).strip(), steps.notes)]
        ready = steps.merge(wells, picks, depth_unit)
        common = common_columns(ready)
        pool.map(write_well, [(one, common) for one in ready], "Writing wells")
        steps.notes += _mixed_units(ready, common) + _publish([one.path for one in ready], field)
    return Ingested(field, steps.failed, [one.details for one in ready]), _condensed(steps.notes)


class _Steps:
    """The steps that may lose a file or a well, and what they have to report."""

    def __init__(self, pool: Pool, staging: Path, choices: Choices) -> None:
        pool.require_shared(staging)
        self.pool, self.staging, self.choices = pool, staging, choices
        self.memory = 0 if pool.client else MEMORY  # on a cluster, only names and summaries travel
        self.notes: list[str] = []
        self.failed: dict[str, str] = {}

    def _nothing_left(self) -> InputError:
        reasons = list(self.failed.values()) or self.notes
        return InputError(" ".join(reasons[:3]) + f" ({len(reasons) - 3:,} more failed.)" * (len(reasons) > 3))

    def read(self, files: Mapping[Path, bool]) -> list[Run]:
        """The runs of the files that can be read."""
        named, depth, room = self.choices.names, self.choices.depth, self.memory // len(files)
        jobs = [
            FileJob(path.resolve() if self.pool.client else path, inside, named, depth, self.staging / f"run{k}", room)
            for k, (path, inside) in enumerate(files.items())
        ]
        runs: list[Run] = []
        for job, result in zip(jobs, self.pool.map(read_runs, jobs, "Reading files"), strict=True):
            runs += result.runs
            self.notes += result.notes
            if result.error:
                self.failed[str(job.path)] = result.error
        if not runs:
            raise self._nothing_left()
        return runs

    def merge(self, wells: Sequence[Well], tops: Tops | None, depth_unit: str | None) -> list[Ready]:
        """The wells that can be merged."""
        index, room = WellIndex(wells), self.memory // len(wells)
        chosen, picks = self.choices.by_well(wells, index), self._match_tops(tops, wells, index) if tops else {}
        jobs = [
            WellJob(w, chosen[w], picks.get(w, []), depth_unit, self.staging / f"{file_stem(w.name)}.parquet", room)
            for w in wells
        ]
        ready: dict[Well, Ready] = {}
        lone = all(len(well.runs) == 1 and well.runs[0].log.value is not None for well in wells)
        for well, result in zip(wells, self.pool.map(prepare, jobs, "Joining runs", brief=lone), strict=True):
            if isinstance(result, Ready):
                ready[well] = result
                self.notes += result.notes
            else:
                self.failed[well.name] = result
        if not ready:
            raise self._nothing_left()
        self.notes += check_choices([(one.details, chosen[well]) for well, one in ready.items()])
        if tops and (bare := [well.name for well, one in ready.items() if not one.details["tops"]]):
            self.notes.append(f"No tops were given for {counted(len(bare), 'well')}: {listing(bare)}.")
        return list(ready.values())

    def _match_tops(self, tops: Tops, wells: Sequence[Well], index: WellIndex) -> dict[Well, list[Pick]]:
        picks: dict[Well, list[Pick]] = {}
        unmatched = []
        self.notes += tops.notes
        for (name, uwi), own in tops.wells.items():
            if not name and not uwi and len(wells) > 1:
                raise InputError(f"The tops name no well, but there are {len(wells)} wells. Add a column headed well.")
            found = index.find(name, uwi) if name or uwi else wells
            if len(found) == 1:
                picks.setdefault(found[0], []).extend(own)
            elif found:
                self.notes.append(f"Well {name or uwi}: its tops fit several wells, and were left out. Add their UWI.")
            else:
                unmatched.append(name or uwi)
        if unmatched:
            count = counted(len(unmatched), "well")
            self.notes.append(f"Tops were given for {count} without a log: {listing(unmatched)}.")
        return picks


def _log_files(paths: PathLike | Iterable[PathLike], tops: Any) -> dict[Path, bool]:
    """The files to read, each with whether it was found in a folder, which may also hold tops, fields and results."""
    files = find_files(paths)
    if isinstance(tops, str | os.PathLike) and (table := Path(tops)).suffix.lower() != ".las":
        files = {path: inside for path, inside in files.items() if path.name != table.name or not path.samefile(table)}
    folders = {path.parent for path, inside in files.items() if inside}
    ours = {f for f in folders if is_ours(f, "field") or is_ours(f, "results") or is_ours(f.parent, "results")}
    if not (files := {path: inside for path, inside in files.items() if not (inside and path.parent in ours)}):
        raise InputError("No log files were given, apart from the tops and what fastarchie itself wrote.")
    return files


def _ours_among(paths: Iterable[PathLike]) -> list[Path]:
    return [path for path in map(Path, paths) if is_ours(path, "field") or is_ours(path, "results")]


def _mixed_units(wells: Sequence[Ready], common: Columns) -> list[str]:
    """Notes on the columns that hold one unit in one well and another in the next."""
    found: dict[str, dict[object, str]] = {}
    for well in wells:
        for key, name in well.columns.items():
            if unit := unit_key(spelling := well.details["units"].get(name, "")):
                found.setdefault(common[key], {}).setdefault(unit, spelling)
    mixed = [f"{name} ({listing(own.values())})" for name, own in found.items() if len(own) > 1]
    return [f"Each well keeps its own unit in these curves, which have no role: {listing(mixed)}."] if mixed else []


def _condensed(notes: Iterable[str]) -> list[str]:
    """The notes, with only the first few of those that say the same of many files or wells."""
    kinds: dict[str, list[str]] = {}
    for note in dict.fromkeys(notes):
        kinds.setdefault(re.sub(r"\(.*?\)|\S*\d\S*", "", note.partition(": ")[2] or note), []).append(note)
    condensed = []
    for own in kinds.values():
        condensed += own[:_ALIKE]
        if len(own) > _ALIKE:
            condensed[-1] += f" ({len(own) - _ALIKE:,} more like this.)"
    return condensed


def _publish(files: Sequence[Path], field: Path) -> list[str]:
    """Move the wells in. A file that is the same stays untouched, so that a later run can skip its well."""
    stale = {path.name for path in field.glob("*.parquet")}
    for file in files:
        if file.name not in stale or not filecmp.cmp(file, field / file.name, shallow=False):
            file.replace(field / file.name)
    removed = []
    for name in sorted(stale - {file.name for file in files}):
        try:
            details = arrow.read_footer(field / name)[1]
        except InputError:
            continue
        if details.get("kind") == "field":
            removed.append(details["well"])
            (field / name).unlink()
    return [f"{field} no longer holds {listing(removed)}, which these inputs do not have."] if removed else []
