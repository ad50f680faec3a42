"""Log files to a field: a folder of Parquet files, each of one well or of a pack of small ones."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ..errors import listing, warn
from ..io import store
from ..io.store import Place
from ..io.text import PathLike
from ..notes import fold, list_beside
from ..parallel import Pool, open_pool
from . import packs
from .kept import wells_to_keep
from .outcome import Ingested
from .publish import finish_earlier, publish, receiving, waiting
from .readings import unit_key
from .steps import Request, Steps
from .stored import Columns, StoredFile, StoredWell, stored_files
from .write import FileToWrite, Whole, common_columns, write_file


def ingest(
    paths: PathLike | Iterable[PathLike],
    field: PathLike,
    *,
    tops: Any = None,
    surveys: Any = None,
    tops_columns: Mapping[str, str] | None = None,
    curves: Mapping[str, str] | None = None,
    well: str | None = None,
    depth_unit: str | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = False,
) -> Ingested:
    """Read log files, folders and wildcards into a field. An existing field becomes what these inputs hold.

    `tops` is a table of picks or a LAS file, and `tops_columns` chooses its columns, as in `{"depth": "MD"}`.
    `surveys` are files, folders or tables of deviation surveys.

    `curves` chooses roles by hand, for all wells as in
    `{"phi": "PHIF"}` or for one as in `{"15/9-19 A:phi": "PHIF"}`. `well` names the one well that all files belong
    to, and `depth_unit` is for files that state none. A broken file is reported in `failed`, and the rest go in.
    """
    with open_pool(workers, scheduler, progress=progress) as pool:
        result, notes = ingest_on(
            pool,
            paths,
            Path(field),
            tops=tops,
            surveys=surveys,
            tops_columns=tops_columns,
            curves=curves,
            well=well,
            depth_unit=depth_unit,
        )
    warn(*fold(notes, list_beside(result.path), failures=result.failed))
    return result


def ingest_on(
    pool: Pool,
    paths: PathLike | Iterable[PathLike],
    field: Path,
    *,
    tops: Any = None,
    surveys: Any = None,
    tops_columns: Mapping[str, str] | None = None,
    curves: Mapping[str, str] | None = None,
    well: str | None = None,
    depth_unit: str | None = None,
) -> tuple[Ingested, list[str]]:
    """`ingest` on an open pool, returning all its warnings."""
    finish_earlier(field)
    request = Request(
        paths, tops=tops, surveys=surveys, tops_columns=tops_columns, curves=curves, well=well, depth_unit=depth_unit
    )
    with (
        store.claim(field, "field") as staging,
        store.scratch(staging, shared=pool.client is not None) as scratch,
        receiving(field),
    ):
        files = stored_files(field)
        stored = [one for file in files.values() for one in file.wells]
        steps = Steps(pool, request, scratch)
        wells = _replace(steps, stored)
        steps.notes += _write(pool, wells, files, field.resolve(), staging.resolve())
    names = {one.details["well"] for one in wells}
    if gone := sorted({one.details["well"] for one in stored} - names):
        steps.notes.append(f"{field} no longer holds {listing(gone)}, which these inputs do not have.")
    return Ingested(field, steps.failed, [one.details for one in wells], request.geology.sheets()), steps.notes


def _replace(steps: Steps, stored: Sequence[StoredWell]) -> list[Whole]:
    """The wells of the inputs, and the stored ones whose files cannot be read now."""
    ready = steps.run()
    kept = wells_to_keep(stored, ready, steps.unread, steps.failed)
    steps.notes += kept.values()
    if not steps.failed:  # a table in a folder that no longer looks like a log is passed over, with only a note
        steps.failed = {note.subject: str(note) for note in kept.values()}
    names = {one.details["well"] for one in kept}
    return [*(one for one in ready if one.details["well"] not in names), *kept]


def _write(
    pool: Pool, wells: Sequence[Whole], old: Mapping[str, StoredFile], field: Place, staging: Place
) -> list[str]:
    """Make a field hold these wells, by writing only the files that may change. Returns the notes."""
    kept = next((one for one in wells if isinstance(one, StoredWell)), None)
    common = common_columns(wells, list(old[kept.place.name].kinds) if kept else [])
    kinds = [(name, kind) for (_, kind), name in common.items()]
    named = {one.details["well"]: one for one in wells}
    layout = packs.lay_out({name: one.details["rows"] for name, one in named.items()})
    jobs = {}
    for name, members in layout.items():
        own, before = [named[member] for member in members], old.get(name)
        if before is None or before.wells != own or list(before.kinds.items()) != kinds:
            entry = before.entry if before else None
            jobs[name] = FileToWrite(own, packs.is_pack(name), common, entry, waiting(field, name), staging)
    changed = pool.map(write_file, list(jobs.values()), "Writing wells")
    new = [name for name, is_changed in zip(jobs, changed, strict=True) if is_changed]
    gone = [name for name, file in old.items() if name not in layout and (file.wells or packs.is_pack(name))]
    publish(field, staging, new=new, gone=gone)
    return _mixed_units(wells, common)


def _mixed_units(wells: Sequence[Whole], common: Columns) -> list[str]:
    """Notes on the columns that hold one unit in one well and another in the next."""
    found: dict[str, dict[object, str]] = {}
    for well in wells:
        for key, name in well.columns.items():
            if unit := unit_key(spelling := well.details["units"].get(name, "")):
                found.setdefault(common[key], {}).setdefault(unit, spelling)
    mixed = [f"{name} ({listing(own.values())})" for name, own in found.items() if len(own) > 1]
    return [f"Each well keeps its own unit in these curves, which have no role: {listing(mixed)}."] if mixed else []
