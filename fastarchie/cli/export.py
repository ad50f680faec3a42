"""`fastarchie export`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..display import plain
from ..errors import InputError, counted


def export(
    results: Annotated[Path, Argument(metavar="RESULTS", help="The folder that sw wrote.")],
    las: Annotated[Path | None, Option(metavar="DIR", help="A folder for LAS 2.0 files, one a well.")] = None,
    xlsx: Annotated[Path | None, Option(metavar="FILE", help="A workbook of the totals, model and warnings.")] = None,
) -> None:
    """Write results as LAS files or an Excel workbook."""
    if las is None and xlsx is None:
        raise InputError("Say what to write: --las DIR, --xlsx FILE, or both.")
    if xlsx is not None:
        from ..results.workbook import export_workbook

        export_workbook(results, xlsx)
        print(plain(f"Wrote the workbook {xlsx}."))
    if las is not None:
        from ..results.export import export_las

        print(plain(f"Wrote {counted(len(export_las(results, las)), 'LAS file')} to {las}."))
