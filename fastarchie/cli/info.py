"""`fastarchie info`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from ..errors import InputError, warn
from . import shared as s
from .guide import Ending, after_core_info


def info(
    path: Annotated[Path, Argument(metavar="PATH", help="A log file, a core file, a field or results.")],
    rw: s.LabRw = None,
    column: s.Columns = None,
    sheet: s.SheetName = None,
) -> Ending | None:
    """Show wells, curves, units, ranges and nulls, or what is read from a core file."""
    from ..fitting.describe import describe_core
    from ..fitting.laboratory import Options
    from ..results.info import describe_path

    core = describe_core(path, Options(rw, s.pairs(column, "--column"), sheet))
    if core is None or not core.certain:
        try:
            s.show(describe_path(path))
            return None
        except InputError:
            if core is None:
                raise
    s.show(core.sheets)
    warn(*core.warnings)
    return after_core_info(path)
