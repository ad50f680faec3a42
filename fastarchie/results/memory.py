"""A model applied to logs in memory."""

import functools
from collections.abc import Sequence

import pyarrow as pa

from ..engine import evaluate as engine
from ..engine.batch import Batch
from ..engine.outcome import Outcome
from ..engine.plan import Plan
from ..errors import warn
from ..field.catalog import curves_of
from ..field.tasks import Survey, seen_in
from ..io.text import PathLike
from ..model.model import Model, as_model
from ..notes import fold
from ..parallel import open_pool
from .folder import Results
from .logs import batches_of, notes_of, order_of, read_logs
from .parts import Receipt
from .recompute import Wanted
from .record import Run


def evaluate(
    logs: object,
    model: Model | PathLike,
    *,
    columns: Sequence[str] | None = None,
    summary_only: bool = False,
    zones: str | Sequence[str] | None = None,
    reference: str | None = None,
    workers: int | None = None,
) -> Results:
    """Work out Sw, and all else that the inputs allow, and total it by well and zone. Nothing is written.

    The numbers are those that `recompute` gives. A well that fails is named in `failed` and in a warning.

    logs : what `load_logs` gives, or anything that it takes. Load them once to try several models.
    model : a `Model`, or the path of its file.
    columns : what `samples()` is to have beside `well` and `depth`; by default all that the inputs allow.
    summary_only : keep no samples, which is much quicker.
    zones : the only zones or formations to work on. Names may have `*` and `?`.
    reference : a curve with an earlier interpretation's Sw. The summary then says how far ours is from it.
    workers : threads; by default one a core.

    Returns the `Results`, with no `path`. Lengths are in metres.

    >>> logs = {"well": "A-1", "depth": [1000.0, 1000.5], "rt": [10.0, 40.0], "phi": [0.2, 0.2]}
    >>> results = evaluate(logs, Model(a=1, m=2, n=2, rw=0.036))
    >>> results.samples()["sw"].to_numpy().round(3), results.summary[0]["net_pay"]
    (array([0.3 , 0.15]), 1.0)
    """
    model, wanted = as_model(model), Wanted(columns, summary_only=summary_only, zones=zones, reference=reference)
    plan = wanted.plan(model)
    loaded = read_logs(logs, names=plan.names)
    batches = batches_of(loaded)
    wanted.check_reference(well.layout for batch in batches for well in batch.wells)
    if plan.other_curves:
        plan = wanted.plan(model, {name for batch in batches for name in survey_of(batch).curves})
    with open_pool(workers) as pool:
        found = pool.map(functools.partial(_of_batch, plan), batches)
    run = Run(model, plan, [receipt for receipt, _ in found], notes_of(loaded), loaded.failed, listed=order_of(loaded))
    said = {*notes_of(loaded), *loaded.failed.values()} if loaded is logs else set()
    failures = {name: reason for name, reason in run.failed.items() if reason not in said}
    warn(*fold((note for note in run.notes if note not in said), failures=failures))
    return Results(None, run.record([], None), run.tables(), [table for _, tables in found for table in tables])


def survey_of(batch: Batch) -> Survey:
    """What a batch in memory holds."""

    def work() -> Survey:
        layouts = {well.layout for well in batch.wells}
        return Survey(seen_in(batch), curves=set().union(*map(curves_of, layouts)))

    return batch.keep("survey", work)


def _of_batch(plan: Plan, batch: Batch) -> tuple[Receipt, list[pa.Table]]:
    outcome, tables = Outcome(), []
    for evaluated in engine.evaluate(plan, batch):
        outcome.add(evaluated)
        if plan.outputs is not None and evaluated.has_samples:
            tables.append(evaluated.table(plan.outputs))
    return Receipt("", survey_of(batch), outcome.remarks, outcome.tally()), tables
