"""Log files to a field: a folder of Parquet files, one for each well."""

import filecmp
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..display import Result, Sheet, number
from ..errors import InputError, counted, listing, suggestion, warn
from ..io import arrow
from ..io.log import Pick
from ..io.logs import find_files
from ..io.output import claim, file_stem, is_ours
from ..io.roles import ROLES
from ..io.text import PathLike
from ..io.tops import Tops, read_tops
from ..io.well_names import same_well, uwi_key, well_key
from ..model.where import names_well
from ..parallel import Pool, open_pool
from ..physics import units
from .identity import Well, as_one_well, group_runs
from .runs import FileJob, read_runs
from .store import Stored, WellJob, common_columns, store_well, widen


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


def well_sheets(place: str, wells: Sequence[Mapping[str, Any]]) -> list[Sheet]:
    """A field's wells, and which curve took which role in them."""
    rows = []
    sources: dict[tuple[str, str, str], list[str]] = {}
    for well in wells:
        unit = well["depth_unit"]
        ends = [f"{number(units.from_metres(depth, unit), 1)} {unit}" for depth in well["range"]]
        zones = str(sum(zone is not None for zone in well["zones"]))
        rows.append([well["well"], f"{well['rows']:,}", *ends, zones, listing(well["files"], 2)])
        for role, source in well["roles"].items():
            curve = " then ".join([source["curve"], *source.get("continued_by", [])])
            sources.setdefault((role, curve, source["unit"]), []).append(well["well"])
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
    choices, folder = _parse_choices(curves or {}), field.resolve()
    if depth_unit is not None and units.find(depth_unit, "length") is None:
        raise InputError(f'The depth unit is "{depth_unit}", but must be one such as m or ft.')
    picks = None if tops is None else read_tops(tops)
    files = _log_files(paths, tops)
    named = frozenset(name.casefold() for _, _, name in choices)
    depth_curve = next((name for _, role, name in choices if role == "depth"), None)
    with claim(field, "field") as staging:
        staging = staging.resolve()
        pool.require_shared(staging)
        place = Path.resolve if pool.client else Path
        jobs = [
            FileJob(place(p), inside, staging / f"run{k}", named, depth_curve) for k, (p, inside) in enumerate(files)
        ]
        read = pool.map(read_runs, jobs, "Reading files")
        notes = [*(picks.notes if picks else []), *(note for result in read for note in result.notes)]
        failed = {str(job.path): result.error for job, result in zip(jobs, read, strict=True) if result.error}
        if not (runs := [run for result in read for run in result.runs]):
            raise InputError(" ".join(list(failed.values())[:3] or notes[-3:]))
        wells = group_runs(runs, notes) if well is None else [as_one_well(runs, _checked_name(well), notes)]
        chosen = _choices_by_well(choices, wells)
        well_jobs = [
            WellJob(one, staging / f"{file_stem(one.name)}.parquet", own, own_picks, depth_unit)
            for one, own, own_picks in zip(wells, chosen, _picks_by_well(picks, wells, notes), strict=True)
        ]
        stored = pool.map(store_well, well_jobs, "Writing wells")
        failed |= {one.details["well"]: one.error for one in stored if one.error}
        _check_choices([(one, job.curves) for one, job in zip(stored, well_jobs, strict=True) if not one.error], notes)
        if not (stored := [one for one in stored if not one.error]):
            raise InputError(" ".join(list(failed.values())[:3]))
        common = common_columns(stored)
        wanted = [(name, kind) for (_, kind), name in common.items()]
        pool.map(widen, [(one, common) for one in stored if list(one.kinds.items()) != wanted])
        notes += [note for one in stored for note in one.notes] + _publish(stored, folder)
    return Ingested(field, failed, [one.details for one in stored]), list(dict.fromkeys(notes))


def _checked_name(well: object) -> str:
    if not str(well).strip():
        raise InputError("The well's name is empty.")
    return str(well).strip()


def _log_files(paths: PathLike | Iterable[PathLike], tops: Any) -> list[tuple[Path, bool]]:
    """The files to read. A folder may also hold the tops, and earlier fields and results."""
    tops_file = Path(tops).resolve() if isinstance(tops, str | os.PathLike) else None
    files = [
        (path, in_folder)
        for path, in_folder in find_files(paths).items()
        if (path.resolve() != tops_file or path.suffix.lower() == ".las")
        and not (in_folder and any(is_ours(f, kind) for f in path.absolute().parents[:2] for kind in ("field", "results")))
    ]
    if not files:
        raise InputError("No log files were given, apart from the tops and what fastarchie itself wrote.")
    return files


def _parse_choices(curves: Mapping[str, str]) -> list[tuple[str, str, str]]:
    """(well or "", role, curve) for each choice, those for all wells first."""
    choices = []
    for target, name in curves.items():
        well, _, role = (part.strip() for part in target.rpartition(":"))
        if role.lower() not in (*ROLES, "depth"):
            raise InputError(f'There is no role "{role}". {suggestion(role, [*ROLES, "depth"])}')
        choices.append((well, role.lower(), str(name or "").strip()))
    return sorted(choices, key=lambda choice: bool(choice[0]))


def _choices_by_well(choices: Sequence[tuple[str, str, str]], wells: Sequence[Well]) -> list[dict[str, str]]:
    chosen: list[dict[str, str]] = [{} for _ in wells]
    for pattern, role, name in choices:
        matching = [
            own for own, well in zip(chosen, wells, strict=True) if not pattern or names_well(pattern, well.names)
        ]
        if not matching:
            raise InputError(f'There is no well "{pattern}". {suggestion(pattern, (well.name for well in wells))}')
        for own in matching if role != "depth" else ():
            own[role] = name
    return chosen


def _check_choices(wells: Sequence[tuple[Stored, Mapping[str, str]]], notes: list[str]) -> None:
    """A chosen curve that no well has is a mistake. A well that lacks one gets no stand-in."""
    for role, name in {choice: None for _, chosen in wells for choice in chosen.items() if choice[1]}:
        asked = [one.details for one, chosen in wells if chosen.get(role) == name]
        lacking = [well for well in asked if well["roles"].get(role, {}).get("curve", "").casefold() != name.casefold()]
        if len(lacking) == len(asked):
            known = [curve for well in asked for curve in (*well["aliases"], *well["columns"]) if curve not in ROLES]
            raise InputError(f'There is no curve "{name}" for the role {role}. {suggestion(name, known)}')
        if lacking:
            notes.append(f"No {name}, and so no {role}, in {listing(well['well'] for well in lacking)}.")


def _picks_by_well(tops: Tops | None, wells: Sequence[Well], notes: list[str]) -> list[list[Pick]]:
    picks: list[list[Pick]] = [[] for _ in wells]
    if tops is None:
        return picks
    index: dict[str, set[int]] = {}
    for k, well in enumerate(wells):
        for key in {key for name in well.names for key in (well_key(name), uwi_key(name)) if key}:
            index.setdefault(key, set()).add(k)
    unmatched = []
    for (name, uwi), own in tops.wells.items():
        if not name and not uwi and len(wells) > 1:
            raise InputError(f"The tops name no well, but there are {len(wells)} wells. Add a column headed well.")
        by_uwi, by_name = index.get(uwi_key(uwi), set()), index.get(well_key(name), set())
        by_name = {
            k for k in by_name | index.get(uwi_key(name), set()) if any(same_well(name, x) for x in wells[k].names)
        }
        if uwi_key(uwi) and not by_uwi:
            by_name = {k for k in by_name if not wells[k].uwi or same_well(wells[k].uwi, wells[k].name)}
        found = (by_uwi & by_name or by_uwi or by_name) if name or uwi else {0}
        found = {k for k in found if same_well(name, wells[k].name)} or found
        if len(found) == 1:
            picks[found.pop()] += own
        else:
            unmatched.append(name or uwi)
    if unmatched:
        notes.append(f"Tops were given for {counted(len(unmatched), 'well')} without a log: {listing(unmatched)}.")
    if bare := [well.name for well, own in zip(wells, picks, strict=True) if not own]:
        notes.append(f"No tops were given for {counted(len(bare), 'well')}: {listing(bare)}.")
    return picks


def _publish(wells: Sequence[Stored], field: Path) -> list[str]:
    """Move the wells in. A file that is the same stays untouched, so that a later run can skip its well."""
    for well in wells:
        target = field / well.path.name
        if not (target.exists() and filecmp.cmp(well.path, target, shallow=False)):
            well.path.replace(target)
    removed = []
    for path in sorted(set(field.glob("*.parquet")) - {field / well.path.name for well in wells}):
        try:
            details = arrow.read_footer(path)[1]
        except InputError:
            continue
        if details.get("kind") == "field":
            removed.append(details["well"])
            path.unlink()
    return [f"{field.name} no longer holds {listing(removed)}, which these inputs do not have."] * bool(removed)
