"""`fastarchie cementation`."""

from typing import Annotated

from typer import Option

from . import shared as s


def cementation(
    core: s.Core,
    rw: s.LabRw = None,
    by: s.By = None,
    curve: Annotated[str | None, Option(metavar="COLUMN", help="The column of the power form; by default φ.")] = None,
    relation: Annotated[str | None, Option(help="The relation for the model; by default the best.")] = None,
    outliers: Annotated[float | None, Option(help="Drop plugs this many robust deviations off the trend.")] = None,
    resamples: s.Resamples = 400,
    seed: s.Seed = 0,
    exclude: s.Exclude = None,
    column: s.Columns = None,
    sheet: s.SheetName = None,
    temperature: s.LabTemperature = None,
    output: s.ToModel = None,
    as_json: s.Json = False,
) -> None:
    """Rank relations for a variable m on held-out plugs."""
    from ..fitting.cementation import fit_cementation

    data = s.read_core(core, rw, column, sheet, temperature, exclude)
    result = fit_cementation(
        data, by=by, curve=curve, relation=relation, outliers=outliers, resamples=resamples, seed=seed
    )
    s.finish(result, output, as_json, what="the chosen relation", core=data)
