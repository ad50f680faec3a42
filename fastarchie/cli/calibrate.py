"""`fastarchie calibrate`."""

from . import shared as s
from .base_model import base_model


def calibrate(
    core: s.OneCore,
    field: s.Field,
    well: s.CoreWell = None,
    shift: s.Shift = "0 m",
    tolerance: s.Tolerance = "0.3 m",
    model: s.FromModel = None,
    resamples: s.Resamples = 400,
    seed: s.Seed = 0,
    column: s.Columns = None,
    sheet: s.SheetName = None,
    output: s.ToModel = None,
    as_json: s.Json = False,
) -> None:
    """Calibrate log porosity to core porosity."""
    from ..logfits.cored import calibrate_porosity

    model = base_model(model, output)
    result = calibrate_porosity(
        core,
        field,
        well=well,
        shift=shift,
        tolerance=tolerance,
        model=model,
        columns=s.pairs(column, "--column"),
        sheet=sheet,
        resamples=resamples,
        seed=seed,
    )
    s.finish(result, output, as_json, base=model, what="the calibration")
