"""Several models over one field, side by side."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from ..engine.plan import compile_model
from ..errors import InputError, listing, warn
from ..fitting.estimates import Estimate, Estimates, announced
from ..io.log import distinct
from ..io.output import slug
from ..io.store import as_place
from ..io.text import PathLike
from ..model.model import Model, as_model
from ..notes import fold
from ..parallel import open_pool
from ..physics import units
from .folder import Results
from .recompute import recompute
from .record import Run
from .sheets import NO_ZONE, unit_of
from .sources import Receipts, open_source
from .tables import Record


def compare_models(
    field: PathLike | Iterable[PathLike],
    models: Sequence[Model | PathLike] | Mapping[str, Model | PathLike],
    *,
    results: PathLike | None = None,
    workers: int | None = None,
    progress: bool = False,
) -> Estimates:
    """Each zone's Sw, net pay and hydrocarbon pore thickness under each model, and their change from the first.

    field : what `ingest` wrote, Parquet files, or log files.
    models : two or more models or their files, or a dictionary of them by name.
    results : a folder in which to keep each model's results, under its name.
    workers : threads; by default one a core.
    progress : whether to show progress on standard error.

    Returns the `Estimates`, with a row for each zone and model. Sw is a fraction, and lengths are in feet if every
    well came in feet, and else in metres.

    >>> import fastarchie as fa
    >>> fa.synthetic.write_field("inputs", wells=1, rows=300)
    >>> salty = fa.Model(a=1, m=2, n=2, rw=0.03)
    >>> compared = compare_models("inputs/logs", {"salty": salty, "fresh": salty.override(rw=0.06)})
    >>> compared.to_arrow()["model"].to_pylist()
    ['salty', 'fresh']
    """
    if isinstance(models, str | os.PathLike | Model):
        models = [models]
    if not isinstance(models, Mapping):
        stems = [Path(m).stem if isinstance(m, str | os.PathLike) else f"model-{k}" for k, m in enumerate(models, 1)]
        models = dict(zip(distinct(stems), models, strict=True))
    if len(models) < 2:
        raise InputError("A comparison needs at least two models.")
    loaded = {name: as_model(model) for name, model in models.items()}
    if results:
        folder, places = as_place(results, "The results"), distinct(map(slug, loaded))
        runs = {
            name: recompute(field, model, str(folder / place), workers=workers, progress=progress)
            for (name, model), place in zip(loaded.items(), places, strict=True)
        }
    else:
        runs = _in_one_pass(field, loaded, workers, progress)
    first = next(iter(runs.values()))
    if uneven := {well for run in runs.values() for well in run.run["wells"].keys() ^ first.run["wells"].keys()}:
        raise InputError(f"Some models failed on {listing(sorted(uneven))}, so their totals cannot be compared.")
    title = f"Models compared, summed over wells ({unit_of(first)})"
    rows = [
        Estimate(title, {"zone": base["zone"] or NO_ZONE, "model": name}, _against(row, base, unit_of(first)))
        for base in first.zones
        for name, run in runs.items()
        for row in run.zones
        if row["zone"] == base["zone"]
    ]
    notes = [f"Every model failed on {listing(first.failed)}, which the totals leave out."] if first.failed else []
    gaps = {name: sum(row["unknown"] for row in run.zones) for name, run in runs.items()}
    unit = unit_of(first)
    notes += [
        f"{name} leaves {units.from_metres(extra, unit):,.1f} {unit} more of the logs without a Sw than "
        "another model does, and that rock adds nothing to its totals."
        for name, gap in gaps.items()
        if (extra := gap - min(gaps.values())) > 1e-6
    ]
    caption = "mean_sw is over each model's own pay. Changes are from the first model."
    return announced(rows, notes, {title: caption})


def _in_one_pass(field: object, models: Mapping[str, Model], workers: int | None, progress: bool) -> dict[str, Results]:
    """Each model's totals, from logs that are read once. The table has no ranges, so no draws are carried."""
    plans = [replace(compile_model(model, samples=False), draws=0) for model in models.values()]
    with open_pool(workers, progress=progress) as pool, open_source(field, pool) as source:
        receipts = source.apply(plans, Receipts, "Comparing")
    runs = [Run(*own, source.notes, source.failed) for own in zip(models.values(), plans, receipts, strict=True)]
    failures = {name: reason for run in runs for name, reason in run.failed.items()}
    warn(*fold((note for run in runs for note in run.notes), failures=failures))
    return {name: Results(None, run.record([], None), run.tables()) for name, run in zip(models, runs, strict=True)}


def _against(row: Record, base: Record, unit: str) -> dict[str, float]:
    values = {"mean_sw": row["mean_sw"], "sw_change": row["mean_sw"] - base["mean_sw"]}
    values |= {key: units.from_metres(row[key], unit) for key in ("net_pay", "hcpt")}
    return values | {"hcpt_change_percent": 100 * (row["hcpt"] / base["hcpt"] - 1) if base["hcpt"] else math.nan}
