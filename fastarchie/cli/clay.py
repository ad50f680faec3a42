"""`fastarchie clay`."""

from typing import Annotated

from typer import Option

from . import shared as s


def clay(
    core: s.Core,
    brines: Annotated[int, Option(help="How many of each plug's saltiest brines to fit.")] = 3,
    resamples: s.Resamples = 400,
    seed: s.Seed = 0,
    column: s.Columns = None,
    sheet: s.SheetName = None,
    output: s.ToModel = None,
    as_json: s.Json = False,
) -> None:
    """Find F* and B·Qv from multiple-salinity tests."""
    from ..fitting.clay import fit_clay

    result = fit_clay(
        *core, brines=brines, columns=s.pairs(column, "--column"), sheet=sheet, resamples=resamples, seed=seed
    )
    s.finish(result, output, as_json)
