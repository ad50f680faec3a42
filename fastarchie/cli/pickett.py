"""`fastarchie pickett`."""

from typing import Annotated

from typer import Option

from . import shared as s
from .base_model import base_model


def pickett(
    field: s.Field,
    model: s.FromModel = None,
    where: s.Where = None,
    water: Annotated[
        list[str] | None, Option(metavar="COLUMN=VALUE", help='A water interval, as in "depth=3950 m:4000 m".')
    ] = None,
    rw: Annotated[float | None, Option(help="The formation's water in ohm·m, which separates a from a·Rw.")] = None,
    fix_m: Annotated[float | None, Option(metavar="M", help="Hold m at this value, and fit only a·Rw.")] = None,
    n: Annotated[float | None, Option("--n", help="The n of zones whose logs show none.")] = None,
    borrow: Annotated[str | None, Option(metavar="ZONE", help="Give this zone's line to those without one.")] = None,
    clean: Annotated[float, Option(help="The greatest Vsh of a clean sample.")] = 0.15,
    phi_error: Annotated[
        float | None, Option(metavar="SD", help="Correct for this much noise in porosity, such as 0.02.")
    ] = None,
    resamples: s.Resamples = 400,
    seed: s.Seed = 0,
    output: s.ToModel = None,
    as_json: s.Json = False,
) -> None:
    """Find m, a·Rw and n from logs alone, for each zone."""
    from ..logfits.pickett import pickett

    model = base_model(model, output)
    result = pickett(
        field,
        model=model,
        where=s.conditions(where, "--where"),
        water=s.conditions(water, "--water"),
        rw=rw,
        m=fix_m,
        n=n,
        borrow=borrow,
        clean=clean,
        phi_error=phi_error,
        resamples=resamples,
        seed=seed,
    )
    s.finish(result, output, as_json, base=model)
