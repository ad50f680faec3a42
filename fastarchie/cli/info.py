"""`fastarchie info`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from . import shared as s


def info(path: Annotated[Path, Argument(metavar="PATH", help="A log file, a field or results.")]) -> None:
    """Show wells, curves, units, ranges and nulls."""
    from ..results.info import describe_path

    s.show(describe_path(path))
