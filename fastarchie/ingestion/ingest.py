"""Log files to a field: a folder of Parquet files, one for each well."""

import filecmp
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ..errors import InputError, listing, warn
from ..io import parquet
from ..io.store import claim
from ..io.text import PathLike
from ..notes import fold, list_beside
from ..parallel import Pool, open_pool
from .outcome import Ingested
from .readings import unit_key
from .steps import Request, Steps
from .write import Columns, Ready, common_columns, write_well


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
    warn(*fold([*notes, *result.failed.values()], list_beside(result.path)))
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
    """`ingest` on an open pool, returning all its warnings."""
    request = Request(paths, tops=tops, curves=curves, well=well, depth_unit=depth_unit)
    with claim(field, "field") as staging:
        steps = Steps(pool, request, staging.resolve())
        ready = steps.run()
        common = common_columns(ready)
        pool.map(write_well, [(one, common) for one in ready], "Writing wells")
        steps.notes += _mixed_units(ready, common) + _publish([one.path for one in ready], field)
    return Ingested(field, steps.failed, [one.details for one in ready]), steps.notes


def _mixed_units(wells: Sequence[Ready], common: Columns) -> list[str]:
    """Notes on the columns that hold one unit in one well and another in the next."""
    found: dict[str, dict[object, str]] = {}
    for well in wells:
        for key, name in well.columns.items():
            if unit := unit_key(spelling := well.details["units"].get(name, "")):
                found.setdefault(common[key], {}).setdefault(unit, spelling)
    mixed = [f"{name} ({listing(own.values())})" for name, own in found.items() if len(own) > 1]
    return [f"Each well keeps its own unit in these curves, which have no role: {listing(mixed)}."] if mixed else []


def _publish(files: Sequence[Path], field: Path) -> list[str]:
    """Move the wells in. A file that is the same stays untouched, so that a later run can skip its well."""
    stale = {path.name for path in field.glob("*.parquet")}
    for file in files:
        if file.name not in stale or not filecmp.cmp(file, field / file.name, shallow=False):
            file.replace(field / file.name)
    removed = []
    for name in sorted(stale - {file.name for file in files}):
        try:
            details = parquet.read_details(field / name)
        except InputError:
            continue
        if details.get("kind") == "field":
            removed.append(details["well"])
            (field / name).unlink()
    return [f"{field} no longer holds {listing(removed)}, which these inputs do not have."] if removed else []
