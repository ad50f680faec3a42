"""`fastarchie stress`."""

from typing import Annotated

from typer import Option

from . import shared as s


def stress(
    core: s.Core,
    rw: s.LabRw = None,
    pressure: Annotated[float | None, Option(help="The pressure whose a and m go into the model.")] = None,
    resamples: s.Resamples = 400,
    seed: s.Seed = 0,
    column: s.Columns = None,
    sheet: s.SheetName = None,
    temperature: s.LabTemperature = None,
    output: s.ToModel = None,
    as_json: s.Json = False,
) -> None:
    """Fit porosity, permeability, a and m under stress."""
    from ..fitting.stress import fit_stress

    result = fit_stress(
        *core,
        pressure=pressure,
        rw=rw,
        temperature=temperature,
        columns=s.pairs(column, "--column"),
        sheet=sheet,
        resamples=resamples,
        seed=seed,
    )
    s.finish(result, output, as_json, what="a and m")
