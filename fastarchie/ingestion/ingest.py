"""Log files to a field: a folder of Parquet files, each of one well or of a pack of small ones."""

from collections.abc import Iterable, Mapping, Sequence

from ..errors import InputError, listing, warn
from ..io import store
from ..io.store import Place, as_place
from ..io.text import PathLike
from ..notes import fold, list_beside
from ..parallel import Pool, open_pool
from . import packs
from .add import add_to
from .kept import wells_to_keep
from .outcome import Ingested
from .publish import finish_earlier, publish, receiving, waiting
from .readings import unit_key
from .sites import Site
from .steps import Request, Steps
from .stored import Columns, StoredFile, StoredWell, stored_files
from .write import FileToWrite, Revision, Whole, common_columns, write_file


def ingest(
    paths: PathLike | Iterable[PathLike] | None,
    field: PathLike,
    *,
    tops: object = None,
    surveys: object = None,
    tops_columns: Mapping[str, str] | None = None,
    curves: Mapping[str, str] | None = None,
    well: str | None = None,
    depth_unit: str | None = None,
    add: bool = False,
    workers: int | None = None,
    scheduler: object = None,
    progress: bool = False,
) -> Ingested:
    """Read log files into a field: a folder of Parquet files, in standard units, with zones and vertical depth.

    paths : log files, folders and wildcards. With `add` there may be none.
    field : the folder to write. It and the inputs may be at addresses such as `s3://bucket/field`.
    tops : a table of picks, in a file or in memory, or a LAS file.
    surveys : files, folders or tables of deviation surveys.
    tops_columns : columns of the tops chosen by hand, as in `{"depth": "MD"}`.
    curves : roles chosen by hand, for all wells as in `{"phi": "PHIF"}` or for one as in `{"15/9-19 A:phi": "PHIF"}`.
    well : the name of the one well that all the files belong to.
    depth_unit : "m" or "ft", for files that state none.
    add : add or update wells, tops and surveys, and keep the rest of the field. Otherwise an existing field becomes
        what these inputs hold.
    workers : the number of threads; by default one a core.
    scheduler : the address of a Dask scheduler, or a `distributed.Client`, to run on.
    progress : whether to show progress bars.

    Returns the field's `path` and `wells`, and in `failed` why each broken file or well did not go in.

    >>> from pathlib import Path
    >>> _ = Path("logs.csv").write_text("WELL,DEPTH (m),RT\\nA-1,1000,20\\nA-1,1001,30\\n")
    >>> ingest("logs.csv", "field").wells
    ['A-1']
    """
    place = as_place(field, "The field")
    with open_pool(workers, scheduler, progress=progress) as pool:
        finish_earlier(place)
        request = Request(
            paths,
            tops=tops,
            surveys=surveys,
            tops_columns=tops_columns,
            curves=curves,
            well=well,
            depth_unit=depth_unit,
            add=add,
        )
        result, notes = _ingest(pool, request, place)
    warn(*fold(notes, list_beside(place), failures=result.failed))
    return result


def ingest_on(pool: Pool, paths: Iterable[PathLike | Place], field: Place) -> tuple[Ingested, list[str]]:
    """`ingest` without options, on an open pool, returning all its warnings."""
    finish_earlier(field)
    return _ingest(pool, Request(map(str, paths)), field)


def _ingest(pool: Pool, request: Request, field: Place) -> tuple[Ingested, list[str]]:
    with (
        store.claim(field, "field") as staging,
        store.scratch(staging, shared=pool.client is not None) as scratch,
        receiving(field),
    ):
        files = stored_files(field)
        stored = [one for file in files.values() for one in file.wells]
        steps = Steps(pool, request, scratch)
        if request.add:
            _check_addable(field, files, request)
        wells = add_to(stored, steps) if request.add else _replace(stored, steps, field)
        steps.notes += _write(pool, wells, files, field.resolve(), staging.resolve(), keeps_order=request.add)
    return Ingested(field, steps.failed, [one.details for one in wells], request.geology.sheets()), steps.notes


def _check_addable(field: Place, files: Mapping[str, StoredFile], request: Request) -> None:
    if errors := [file.error for file in files.values() if file.error]:
        raise InputError(f"Nothing can be added to {field}: {errors[0]} To do so, ingest all its logs without --add.")
    if not (files or request.files or request.logs):
        raise InputError(f"{field} holds no wells to give tops or surveys to. Name log files too.")


def _replace(stored: Sequence[StoredWell], steps: Steps, field: Place) -> list[Whole]:
    """The wells of the inputs, and the stored ones whose files cannot be read now, with any new tops and surveys."""
    ready = steps.run()
    kept = wells_to_keep(stored, ready, steps.unread, steps.failed)
    steps.notes += kept.values()
    if not steps.failed:  # a table in a folder that no longer looks like a log is passed over, with only a note
        steps.failed = {note.subject: str(note) for note in kept.values()}
    names = {one.details["well"] for one in kept}
    wells: list[Whole] = [one for one in ready if one.details["well"] not in names]
    if kept:
        sites = [Site.of_record(one.details) for one in (*kept, *wells)]
        geology = steps.request.geology.match(sites, [], depth_unit=steps.request.depth_unit)
        wells += steps.revise([Revision(one, one.details["well"], geology[k]) for k, one in enumerate(kept)])
    if gone := sorted({one.details["well"] for one in stored} - {one.details["well"] for one in wells}):
        steps.notes.append(
            f"{field} no longer holds {listing(gone)}, which these inputs do not have. To keep a field's other wells, "
            "use --add (add=True in Python)."
        )
    return wells


def _write(
    pool: Pool,
    wells: Sequence[Whole],
    old: Mapping[str, StoredFile],
    field: Place,
    staging: Place,
    *,
    keeps_order: bool,
) -> list[str]:
    """Make a field hold these wells, by writing only the files that may change. Returns the notes."""
    keeps_order = keeps_order or any(isinstance(one, StoredWell) for one in wells)
    order = next((list(file.kinds) for file in old.values() if file.wells and keeps_order), [])
    common = common_columns(wells, order)
    kinds = [(name, kind) for (_, kind), name in common.items()]
    named = {one.details["well"]: one for one in wells}
    layout = packs.lay_out({name: one.details["rows"] for name, one in named.items()})
    jobs = {}
    for name, members in layout.items():
        own, before = [named[member] for member in members], old.get(name)
        if before is None or before.wells != own or list(before.kinds.items()) != kinds:
            entry = before.entry if before else None
            jobs[name] = FileToWrite(own, packs.is_pack(name), common, entry, waiting(field, name), staging)
    changed = pool.map(write_file, list(jobs.values()), "Writing wells", at=field)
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
