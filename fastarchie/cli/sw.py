"""`fastarchie sw`."""

import json
from pathlib import Path
from typing import Annotated

from typer import Option

from ..display import plain, sheets_of, without_nan
from ..errors import InputError, listing
from . import shared as s
from .what_ifs import Set, Zones, by_key, warn_of_temperatures, with_settings


def sw(
    field: s.Field,
    output: Annotated[Path, Option("-o", "--output", metavar="RESULTS", help="The results' folder.")],
    model: s.FromModel = None,
    a: Annotated[str | None, Option("--a", metavar="X", help="The tortuosity factor.")] = None,
    m: Annotated[str | None, Option("--m", metavar="X", help="The porosity exponent.")] = None,
    n: Annotated[str | None, Option("--n", metavar="X", help="The saturation exponent.")] = None,
    rw: Annotated[str | None, Option("--rw", metavar="X", help="The formation's water, in ohm·m.")] = None,
    settings: Set = None,
    zones: Zones = None,
    reference: Annotated[
        str | None, Option("--reference", metavar="CURVE", help="Compare with an earlier interpretation's Sw.")
    ] = None,
    columns: Annotated[str | None, Option(help='Write only these beside well and depth, as in "sw,pay".')] = None,
    summary: Annotated[bool, Option(help="Total the samples by well and zone.")] = True,
    summary_only: Annotated[bool, Option("--summary-only", help="Write no samples, and remove earlier ones.")] = False,
    force: Annotated[bool, Option("--force", help="Recompute everything.")] = False,
    as_json: s.Json = False,
    workers: s.Workers = None,
    scheduler: s.Scheduler = None,
) -> None:
    """Work out water saturation and pay over a field.

    X is a number or a curve's name, and overrides the model. A KEY is a path into the model, such as rw.value or
    cutoffs.vsh. A second run recomputes only what changed.
    """
    from ..model.model import Model
    from ..results.brief import as_record
    from ..results.recompute import recompute

    given = {name: s.parameter(text) for name, text in (("a", a), ("m", m), ("n", n), ("rw", rw))}
    given = {name: value for name, value in given.items() if value is not None}
    keys = {key.partition(".")[0] for key in by_key(settings, "--set")}
    if twice := sorted(keys & given.keys()):
        raise InputError(f"Both --{twice[0]} and --set give {twice[0]}. Keep one.")
    if model is None and (lacking := [f"--{name}" for name in ("a", "m", "n", "rw") if name not in {*given, *keys}]):
        raise InputError(f"Nothing supplies {listing(lacking)}, and there are no defaults. Give them, or --model FILE.")
    if model:
        start = Model.load(model)
    else:
        start = Model(a=given.get("a"), m=given.get("m"), n=given.get("n"), rw=given.get("rw"))
    changed, changes = with_settings(start, settings)
    if model:
        warn_of_temperatures(changed, given)
    result = recompute(
        field,
        changed.override(**given) if model else changed,
        output,
        columns=None if columns is None else columns.replace(",", " ").split(),
        summary=summary,
        summary_only=summary_only,
        zones=zones,
        reference=reference,
        force=force,
        workers=workers,
        scheduler=scheduler,
        progress=True,
    )
    if as_json:
        print(json.dumps(without_nan(as_record(result)), indent=1))
    else:
        s.show(sheets_of(result))
        for line in changes:
            print(plain(line))
    s.exit_if_failed(result)
