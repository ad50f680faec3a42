"""A model applied to a whole field, streamed from Parquet to Parquet."""

import contextlib
import json
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass

from ..engine.curves import CURVES_NEEDED
from ..engine.layout import Layout
from ..engine.plan import Plan, compile_model
from ..errors import InputError, suggestion, warn
from ..field.catalog import curves_of, open_dataset, parquet_files, read_footer
from ..field.tasks import Pass, cut
from ..io import parquet, store
from ..io.store import PRIVATE, Entry, Place
from ..io.text import PathLike
from ..model.model import Model, as_model
from ..notes import fold
from ..parallel import Pool, open_pool
from .folder import FILES, Results, begin_writing, refuse_newer, write_results
from .parts import RECEIPTS, Parts, Receipt, code_fingerprint
from .record import Run

_GLANCES = 8
_FIRST_RELEASE = re.compile(r".*-[0-9a-f]{10}-\d{5}\.parquet")


@dataclass(frozen=True)
class Wanted:
    """What a run is to give."""

    columns: Sequence[str] | None = None
    summary: bool = True
    summary_only: bool = False
    zones: str | Sequence[str] | None = None
    reference: str | None = None

    def __post_init__(self) -> None:
        for name in ("columns", "zones"):  # a run makes several plans, and the first would use an iterator up
            if isinstance(given := getattr(self, name), Iterator):
                object.__setattr__(self, name, list(given))
        if self.summary_only and not self.summary:
            raise InputError("With neither the samples nor the summary there is nothing to work out. Ask for one.")
        if self.summary_only and self.columns is not None:
            raise InputError("Columns were chosen, but the summary alone has no samples. Leave out one of the two.")
        if self.reference is not None and not self.summary:
            raise InputError("The comparison with a reference goes into the summary. Leave out one of the two.")

    def check_reference(self, layouts: Iterable[Layout]) -> None:
        """Refuse a reference that no well has. The first well that has it ends the search."""
        if self.reference is None:
            return
        known: dict[str, None] = {}
        for layout in layouts:
            column = layout.find(str(self.reference))
            if column is not None and column not in layout.texts:
                return
            known |= {name: None for name in layout.columns if name not in layout.texts}
        raise InputError(f'No well has a curve "{self.reference}" to compare with. {suggestion(self.reference, known)}')

    def plan(self, model: Model, curves: Collection[str] = CURVES_NEEDED) -> Plan:
        """The plan, if the wells have these curves."""
        return compile_model(
            model,
            curves=curves,
            outputs=self.columns,
            samples=not self.summary_only,
            sums=self.summary,
            zones=self.zones,
            reference=self.reference,
        )


def recompute(
    field: PathLike | Iterable[PathLike],
    model: Model | PathLike,
    results: PathLike,
    *,
    columns: Sequence[str] | None = None,
    summary: bool = True,
    summary_only: bool = False,
    zones: str | Sequence[str] | None = None,
    reference: str | None = None,
    force: bool = False,
    workers: int | None = None,
    scheduler: object = None,
    progress: bool = False,
) -> Results:
    """Work out Sw, and all else that the inputs allow, for every sample, and total it by well and zone, in a folder.

    A second run recomputes only the parts whose logs or parameters changed. A well that fails is named in `failed`
    and in a warning, and the others are written.

    field : what `ingest` wrote, any Parquet file or folder with resistivity and porosity, or log files.
    model : a `Model`, or the path of its file.
    results : the folder to write.
    columns : what to write beside `well` and `depth`; by default all that the model and the curves allow.
    summary : whether to total the samples by well and zone.
    summary_only : write no samples, and remove those of an earlier run.
    zones : the only zones or formations to work on. Names may have `*` and `?`.
    reference : a curve with an earlier interpretation's Sw. The summary then says how far ours is from it.
    force : recompute everything.
    workers : threads; by default one a core.
    scheduler : the address or client of a Dask cluster to run on.
    progress : whether to show progress on standard error.

    Returns the `Results`, as `open_results` does. Lengths are in metres.

    >>> import fastarchie as fa
    >>> _ = fa.synthetic.write_field("inputs", wells=2, rows=300)
    >>> results = fa.recompute("inputs/logs", fa.Model(a=1, m=2, n=2, rw=0.04), "results")
    >>> results.run["samples"]
    600
    """
    model, wanted = as_model(model), Wanted(columns, summary, summary_only, zones, reference)
    folder, sources = store.as_place(results, "The results"), store.as_places(field, "The field")
    _check_folder(folder, sources)
    files, own = parquet_files(sources), folder.resolve() / "field"
    with open_pool(workers, scheduler, progress=progress) as pool, store.claim(folder, "results") as staging:
        writing = _Writing(model, wanted, folder.resolve(), staging.resolve(), pool, force)
        pool.require_shared(writing.staging)
        had_field = store.exists(own)
        try:
            entries = files or writing.ingest(sources)
            run = writing.run(entries)
        except InputError:
            if files is None and not had_field and not store.exists(folder / RECEIPTS):
                store.remove_folder(own)
            raise
        writing.remove_stale(run, entries)
        record = run.record([str(source.resolve()) for source in sources], _common_folder(entries))
        outcome = write_results(folder, record, run.tables(), writing.staging, pool.workers)
        notes = fold(run.notes, folder / "warnings.log", failures=run.failed)
    warn(*notes)
    return outcome


def _check_folder(folder: Place, sources: Sequence[Place]) -> None:
    target = folder.resolve()
    inputs = [source.resolve() for source in sources if source.resolve() != target / "field"]
    if any(target in (source, *source.parents) for source in inputs):
        raise InputError(f"The results cannot go to {folder}, which holds the input. Name another folder.")
    if store.lies_in(target, "field"):
        raise InputError(f"The results cannot go inside a field. Name a folder beside it, not {folder}.")
    refuse_newer(folder)
    store.check_unlocked(folder / name for name in ("run.json", *FILES.values()))


def _common_folder(entries: Sequence[Entry]) -> str:
    first, last = min(entries, key=lambda entry: entry.name).place, max(entries, key=lambda entry: entry.name).place
    return str(next((folder for folder in first.parents if folder in last.parents), first.parent))


class _Writing:
    """The steps of one run, in a folder that it holds."""

    def __init__(self, model: Model, wanted: Wanted, folder: Place, staging: Place, pool: Pool, force: bool) -> None:
        self.model, self.wanted, self.force = model, wanted, force
        self.folder, self.staging, self.pool = folder, staging, pool
        self.notes: list[str] = []
        self.failed: dict[str, str] = {}

    def ingest(self, sources: Sequence[Place]) -> list[Entry]:
        """Read log files into a field that is kept with the results, for reruns and for export."""
        from ..ingestion.ingest import ingest_on

        made, self.notes = ingest_on(self.pool, sources, self.folder / "field")
        self.failed = dict(made.failed)
        return open_dataset(made.path)

    def run(self, files: Sequence[Entry]) -> Run:
        """Write every part that is not there already.

        Which columns can be written depends on the curves of all files, and opening each twice would double the
        time. So the run starts on a guess, and starts again if the files prove it wrong.
        """
        self.pool.require_shared(files[0].place)
        self.wanted.check_reference(layout for entry in files for layout in _layouts_in(entry))
        tasks, plan = cut(files), self._first_plan(files)
        while True:
            parts = Parts(plan, self.folder, self.staging, code_fingerprint())
            earlier = parts.earlier if not self.force and store.exists(self.folder / RECEIPTS) else None
            receipts = Pass(self.pool, plan.names, self.staging, "Computing Sw").run(tasks, parts.write, earlier)
            curves = {name for receipt in receipts for name in receipt.survey.curves}
            is_open = self.wanted.columns is None and plan.outputs is not None and any(one.wells for one in receipts)
            if not is_open or (right := self.wanted.plan(self.model, curves)).outputs == plan.outputs:
                return Run(self.model, plan, receipts, self.notes, self.failed, parts.draws(receipts, self.pool))
            plan = right

    def _first_plan(self, files: Sequence[Entry]) -> Plan:
        with contextlib.suppress(InputError):  # the message is better with the curves that there are
            if not (plan := self.wanted.plan(self.model)).other_curves:
                return plan
        curves = self._curves(files[:: -(-len(files) // _GLANCES)])
        if self.wanted.columns is None:
            with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
                curves.update(json.loads(store.read_bytes(self.folder / "run.json"))["curves"])
        try:
            return self.wanted.plan(self.model, curves)
        except InputError:  # a column needs a curve that none of those files has
            return self.wanted.plan(self.model, self._curves(files))

    def _curves(self, files: Sequence[Entry]) -> set[str]:
        return set().union(*store.overlap(_curves_in, files, files[0].place))

    def remove_stale(self, run: Run, files: Sequence[Entry]) -> None:
        """Remove what an earlier run wrote and this one has no use for, and nothing else."""
        begin_writing(self.folder, self.staging)
        receipts = {entry.name: entry.place for entry in store.list_files(self.folder / RECEIPTS, stamps=False)}
        kept = {f"{one.name}.parquet" for one in run.receipts if one.wells and run.plan.outputs is not None}
        others = [entry for entry in store.list_files(self.folder / "samples", stamps=False) if entry.name not in kept]
        parts = [one.place for one in others if one.name.removesuffix(".parquet") in receipts or _is_older_part(one)]
        store.overlap(store.remove, parts, self.folder)
        unused = receipts.keys() - {one.name for one in run.receipts if _is_recorded(one)}
        store.overlap(store.remove, [receipts[name] for name in sorted(unused)], self.folder)
        store.remove_folder(self.folder / PRIVATE / "draws")
        if not kept:
            store.remove_if_empty(self.folder / "samples")
        own = self.folder / "field"
        if store.is_ours(own, "field") and not any(own in entry.place.parents for entry in files):
            _remove_field(own)


def _is_recorded(receipt: Receipt) -> bool:
    return bool(receipt.wells or receipt.survey.skipped)


def _curves_in(entry: Entry) -> set[str]:
    return set().union(*map(curves_of, _layouts_in(entry)))


def _layouts_in(entry: Entry) -> Collection[Layout]:
    try:
        return read_footer(entry).layouts
    except store.StoreError:
        raise
    except InputError:  # its task meets the same fault, and reports it
        return ()


def _is_of_kind(entry: Entry, kind: str, key: str = "kind") -> bool:
    try:
        with parquet.Reader(entry.place) as reader:
            return reader.details.get("kind") == kind and key in reader.details and not reader.is_copy
    except store.StoreError:
        raise
    except InputError:
        return False


def _is_older_part(entry: Entry) -> bool:
    """Whether the first release wrote a file, which kept the receipt in its footer."""
    return bool(_FIRST_RELEASE.fullmatch(entry.name)) and _is_of_kind(entry, "results", "totals")


def _remove_field(folder: Place) -> None:
    for entry in store.list_files(folder, stamps=False):
        if _is_of_kind(entry, "field"):
            store.remove(entry.place)
    store.remove_folder(folder / PRIVATE)
    store.remove_if_empty(folder)
