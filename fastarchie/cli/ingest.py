"""`fastarchie ingest`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..display import sheets_of
from . import shared as s


def ingest(
    output: Annotated[Path, Option("-o", "--output", metavar="FIELD", help="The field's folder, or its address.")],
    paths: Annotated[list[Path] | None, Argument(metavar="PATH", help="Log files, folders and wildcards.")] = None,
    add: Annotated[bool, Option("--add", help="Add or update wells, tops or surveys, and keep the rest.")] = False,
    tops: Annotated[Path | None, Option(metavar="FILE", help="A table of tops, or a LAS file.")] = None,
    tops_column: Annotated[
        list[str] | None, Option(metavar="ROLE=HEADER", help="Choose a column of the tops, as in depth=MD.")
    ] = None,
    survey: Annotated[list[Path] | None, Option(metavar="PATH", help="A file or folder of deviation surveys.")] = None,
    curve: Annotated[
        list[str] | None, Option(metavar="ROLE=NAME", help='Choose a role\'s curve; "WELL:ROLE=NAME" for one well.')
    ] = None,
    well: Annotated[str | None, Option(metavar="NAME", help="The one well that all the files belong to.")] = None,
    depth_unit: Annotated[str | None, Option(help="m or ft, for files that state none.")] = None,
    workers: s.Workers = None,
    scheduler: s.Scheduler = None,
) -> None:
    """Read LAS, DLIS and tables of logs into a field.

    Where two files of a well hold the same curve, the first named wins. Without --add, an existing field
    becomes what these inputs hold.
    """
    from ..ingestion.ingest import ingest

    result = ingest(
        paths,
        output,
        tops=tops,
        surveys=survey or None,
        tops_columns=s.pairs(tops_column, "--tops-column"),
        curves=s.pairs(curve, "--curve"),
        well=well,
        depth_unit=depth_unit,
        add=add,
        workers=workers,
        scheduler=scheduler,
        progress=True,
    )
    s.show(sheets_of(result))
    s.exit_if_failed(result)
