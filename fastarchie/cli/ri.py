"""`fastarchie ri`."""

from typing import Annotated

from typer import Option

from . import shared as s


def ri(
    core: s.Core,
    rw: s.LabRw = None,
    by: s.By = None,
    flooded: Annotated[
        list[str] | None, Option(metavar="COLUMN=VALUE", help='Where imbibition applies, as in "zone=Swept".')
    ] = None,
    resamples: s.Resamples = 400,
    seed: s.Seed = 0,
    exclude: s.Exclude = None,
    column: s.Columns = None,
    sheet: s.SheetName = None,
    temperature: s.LabTemperature = None,
    output: s.ToModel = None,
    as_json: s.Json = False,
) -> None:
    """Fit a curved resistivity index, with hysteresis."""
    from ..fitting.resistivity_index import fit_resistivity_index

    data = s.read_core(core, rw, column, sheet, temperature, exclude, ri_only=True)
    where = s.conditions(flooded, "--flooded")
    result = fit_resistivity_index(data, by=by, flooded=where, resamples=resamples, seed=seed)
    s.finish(result, output, as_json, core=data)
