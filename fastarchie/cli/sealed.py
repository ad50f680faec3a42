"""`fastarchie sealed`."""

from typing import Annotated

from typer import Option

from . import shared as s
from .base_model import base_model


def sealed(
    core: s.OneCore,
    field: s.Field,
    well: s.CoreWell = None,
    correct: Annotated[bool, Option(help="Restore the fluid that the core lost.")] = True,
    shift: s.Shift = "0 m",
    tolerance: s.Tolerance = "0.3 m",
    log_porosity: Annotated[bool, Option("--log-porosity", help="Take porosity from the log.")] = False,
    model: s.FromModel = None,
    phi_error: Annotated[
        float | None, Option(metavar="SD", help="Correct for this much noise in porosity, such as 0.02.")
    ] = None,
    resamples: s.Resamples = 2000,
    seed: s.Seed = 0,
    column: s.Columns = None,
    sheet: s.SheetName = None,
    output: s.ToModel = None,
    as_json: s.Json = False,
) -> None:
    """Regress sealed-core Sw on the logs, without Rw."""
    from ..logfits.cored import fit_sealed_core

    model = base_model(model, output)
    result = fit_sealed_core(
        core,
        field,
        well=well,
        correct=correct,
        shift=shift,
        tolerance=tolerance,
        log_porosity=log_porosity,
        model=model,
        columns=s.pairs(column, "--column"),
        sheet=sheet,
        phi_error=phi_error,
        resamples=resamples,
        seed=seed,
    )
    s.finish(result, output, as_json, base=model)
