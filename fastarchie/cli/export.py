"""`fastarchie export`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..display import plain
from ..errors import counted


def export(
    results: Annotated[Path, Argument(metavar="RESULTS", help="The folder that sw wrote.")],
    las: Annotated[Path, Option(metavar="DIR", help="The folder for the LAS files.")],
) -> None:
    """Write results as LAS 2.0, one file a well."""
    from ..results.export import export_las

    print(plain(f"Wrote {counted(len(export_las(results, las)), 'LAS file')} to {las}."))
