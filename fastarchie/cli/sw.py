"""`fastarchie sw`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from ..errors import InputError, listing
from . import shared as s


def sw(
    field: s.Field,
    output: Annotated[Path, Option("-o", "--output", metavar="RESULTS", help="The results' folder.")],
    model: s.FromModel = None,
    a: Annotated[str | None, Option("--a", metavar="X", help="The tortuosity factor.")] = None,
    m: Annotated[str | None, Option("--m", metavar="X", help="The porosity exponent.")] = None,
    n: Annotated[str | None, Option("--n", metavar="X", help="The saturation exponent.")] = None,
    rw: Annotated[str | None, Option("--rw", metavar="X", help="The formation's water, in ohm·m.")] = None,
    columns: Annotated[str | None, Option(help='Write only these beside well and depth, as in "sw,pay".')] = None,
    summary: Annotated[bool, Option(help="Total the samples by well and zone.")] = True,
    summary_only: Annotated[bool, Option("--summary-only", help="Write no samples, and remove earlier ones.")] = False,
    force: Annotated[bool, Option("--force", help="Recompute everything.")] = False,
    workers: s.Workers = None,
    scheduler: s.Scheduler = None,
) -> None:
    """Work out water saturation and pay over a field.

    X is a number or a curve's name, and overrides the model. A second run recomputes only what changed.
    """
    from ..model.model import Model
    from ..results.recompute import recompute

    given = {name: s.parameter(text) for name, text in (("a", a), ("m", m), ("n", n), ("rw", rw))}
    if model is None and (lacking := [f"--{name}" for name, value in given.items() if value is None]):
        raise InputError(f"Nothing supplies {listing(lacking)}, and there are no defaults. Give them, or --model FILE.")
    result = recompute(
        field,
        Model.load(model).override(**given) if model else Model(**given),
        output,
        columns=None if columns is None else columns.replace(",", " ").split(),
        summary=summary,
        summary_only=summary_only,
        force=force,
        workers=workers,
        scheduler=scheduler,
        progress=True,
    )
    s.show(result._sheets())
    s.exit_if_failed(result)
