"""`fastarchie compare`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from . import shared as s


def compare(
    field: Annotated[Path, Argument(metavar="FIELD", help="A field, Parquet files, or log files.")],
    models: Annotated[list[Path], Argument(metavar="MODEL", help="Two or more model files.")],
    output: Annotated[
        Path | None, Option("-o", "--output", metavar="DIR", help="Keep each model's results here.")
    ] = None,
    as_json: s.Json = False,
    workers: s.Workers = None,
) -> None:
    """Compare models over one field, zone by zone."""
    from ..results.compare import compare_models

    s.finish(compare_models(field, models, results=output, workers=workers, progress=True), None, as_json)
