"""`fastarchie export`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..display import plain
from ..errors import InputError, counted, warn
from ..io.store import as_place
from . import shared as s


def export(
    results: Annotated[Path, Argument(metavar="RESULTS", help="The folder that sw wrote.")],
    las: Annotated[Path | None, Option(metavar="DIR", help="A folder for LAS 2.0 files, one a well.")] = None,
    xlsx: Annotated[Path | None, Option(metavar="FILE", help="A workbook of the totals, model and warnings.")] = None,
    workers: s.Workers = None,
) -> None:
    """Write results as LAS files or an Excel workbook."""
    if las is None and xlsx is None:
        raise InputError("Say what to write: --las DIR, --xlsx FILE, or both.")
    if xlsx is not None:
        from ..results.workbook import export_workbook

        changes = export_workbook(results, xlsx)
        if las is None:  # or else the LAS export gives them
            warn(*changes)
        print(plain(f"Wrote the workbook {as_place(xlsx, 'The workbook')}."))
    if las is not None:
        from ..results.export import export_las

        paths = export_las(results, las, workers=workers, progress=True)
        print(plain(f"Wrote {counted(len(paths), 'LAS file')} to {paths[0].parent}."))
