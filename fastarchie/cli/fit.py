"""`fastarchie fit`."""

from typing import Annotated

from typer import Option

from . import shared as s


def fit(
    core: s.Core,
    rw: s.LabRw = None,
    method: Annotated[str | None, Option(help="conventional, 3d, cape or saturation; by default all.")] = None,
    fix_a: Annotated[float | None, Option(metavar="A", help="Hold a at this value.")] = None,
    by: s.By = None,
    resamples: s.Resamples = 10_000,
    seed: s.Seed = 0,
    interval: Annotated[str, Option(help="bootstrap-t, percentile or bca.")] = "bootstrap-t",
    plugs: Annotated[bool, Option("--plugs", help="List each plug's own values and its influence.")] = False,
    exclude: s.Exclude = None,
    column: s.Columns = None,
    sheet: s.SheetName = None,
    temperature: s.LabTemperature = None,
    output: s.ToModel = None,
    as_json: s.Json = False,
    workers: s.Workers = None,
    scheduler: s.Scheduler = None,
) -> None:
    """Fit a, m and n to core, with intervals.

    Without --method, all methods are compared. The model gets conventional, or else 3d, whose volumes are unbiased.
    """
    from ..fitting.compare import chosen_entries, compare, listing_plugs

    data = s.read_core(core, rw, column, sheet, temperature, exclude)
    result = compare(
        data,
        methods=None if method is None else [method],
        a=fix_a,
        by=by,
        resamples=resamples,
        seed=seed,
        interval=interval,
        workers=workers,
        scheduler=scheduler,
    )
    methods = " and ".join(dict.fromkeys(entry.fit.method for entry in chosen_entries(result)))
    s.finish(listing_plugs(result) if plugs else result, output, as_json, what=f"the {methods} fit", core=data)
