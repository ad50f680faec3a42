"""`fastarchie rw`."""

from typing import Annotated

from typer import Option

from . import shared as s
from .base_model import base_model


def rw(
    field: s.Field,
    model: s.FromModel = None,
    where: s.Where = None,
    temperature: Annotated[str | None, Option(help='The formation\'s temperature, as in "120 F".')] = None,
    rmf: Annotated[str | None, Option(help='The mud filtrate in ohm·m, as in "0.5 at 75 F".')] = None,
    ssp: Annotated[float | None, Option(help="The static SP in mV; by default read from the log.")] = None,
    salinity: Annotated[float | None, Option(help="The water's salinity, in ppm of NaCl.")] = None,
    use: Annotated[str, Option(help="Which Rw goes into the model: sp, rwa or salinity.")] = "rwa",
    output: s.ToModel = None,
    as_json: s.Json = False,
) -> None:
    """Show Rw from SP, Rwa and salinity side by side."""
    from ..logfits.rw import estimate_rw

    model = base_model(model, output)
    result = estimate_rw(
        field,
        model=model,
        where=s.conditions(where, "--where"),
        temperature=temperature,
        rmf=s.parameter(rmf),
        ssp=ssp,
        salinity=salinity,
        use=use,
    )
    s.finish(result, output, as_json, base=model, what=f"Rw from {use}")
