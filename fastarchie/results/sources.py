"""Several plans over logs that are read once, from memory or from files. Nothing is written."""

import contextlib
import functools
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Generic, TypeVar

from ..engine.batch import Batch
from ..engine.evaluate import evaluate
from ..engine.outcome import Outcome
from ..engine.plan import Plan
from ..field.batches import Reading
from ..field.catalog import open_dataset, parquet_files
from ..field.tasks import Pass, Survey, Task, cut
from ..io import store
from ..io.store import Entry, Place
from ..parallel import Pool
from .logs import Logs, batches_of, is_places, notes_of, read_logs
from .memory import survey_of
from .parts import Receipt

T = TypeVar("T")
Keep = Callable[[int, Survey, Outcome], T]
"""What to keep of a share's outcome under the plan of some number."""
_SHARES = 8
"""The logs go to the workers in about this many shares, so that what comes back does not grow with the field."""


@dataclass(frozen=True)
class _Share(Generic[T]):
    survey: Survey
    kept: list[T]


def receipt_of(_number: int, survey: Survey, outcome: Outcome) -> Receipt:
    """All of an outcome, from which a `Run` can be made."""
    return Receipt("", survey, outcome.remarks, outcome.tally())


def _of_batches(plans: Sequence[Plan], keep: Keep[T], batches: Iterable[Batch], survey: Survey) -> _Share[T]:
    outcomes = [Outcome() for _ in plans]
    for batch in batches:
        for plan, outcome in zip(plans, outcomes, strict=True):
            for evaluated in evaluate(plan, batch):
                outcome.add(evaluated)
    for outcome in outcomes:
        outcome.remarks.failed |= survey.failed
    return _Share(survey, [keep(number, survey, outcome) for number, outcome in enumerate(outcomes)])


def _in_memory(plans: Sequence[Plan], keep: Keep[T], batches: Sequence[Batch]) -> _Share[T]:
    survey = Survey()
    for own in map(survey_of, batches):
        survey.wells |= own.wells
        survey.curves |= own.curves
    return _of_batches(plans, keep, batches, survey)


def _from_files(plans: Sequence[Plan], keep: Keep[T], names: tuple[str, ...], task: Task) -> _Share[T]:
    survey = Survey()
    return _of_batches(plans, keep, task.batches(names, survey), survey)


def _shared_out(items: Sequence[T], workers: int) -> list[Sequence[T]]:
    count = min(len(items), max(_SHARES, 2 * workers))
    return [items[len(items) * k // count : len(items) * (k + 1) // count] for k in range(count)]


@dataclass(frozen=True)
class Source:
    """Logs in memory, or files. `notes` and `failed` are what reading them first had to report."""

    pool: Pool
    logs: Logs | None = None
    files: Sequence[Entry] = ()
    scratch: Place = Path()
    notes: Sequence[str] = ()
    failed: Mapping[str, str] | None = None

    def batches(self, names: tuple[str, ...]) -> Iterator[Batch]:
        """The rows, for a first look. A well may come in parts."""
        if self.logs is not None:
            return iter(batches_of(self.logs))
        return iter(Reading([piece for task in cut(self.files) for piece in task.pieces], names))

    def apply(self, plans: Sequence[Plan], keep: Keep[T], label: str) -> list[list[T]]:
        """For each plan, what is kept of each share of the logs."""
        workers = self.pool.workers
        if self.logs is not None:
            work = functools.partial(_in_memory, plans, keep)
            shares = self.pool.map(work, _shared_out(batches_of(self.logs), workers), label)
        else:
            names = tuple(sorted({name for plan in plans for name in plan.names}))
            tasks = [
                replace(own[0], pieces=tuple(piece for task in own for piece in task.pieces))
                for own in _shared_out(cut(self.files), workers)
            ]
            reading = Pass(self.pool, names, self.scratch, label)
            shares = reading.run(tasks, functools.partial(_from_files, plans, keep, names))
        return [[share.kept[number] for share in shares] for number in range(len(plans))]


@contextlib.contextmanager
def open_source(logs: object, pool: Pool) -> Iterator[Source]:
    """Whatever `load_logs` takes. Files are streamed, and log files are first made into a temporary field."""
    if not is_places(logs):
        loaded = read_logs(logs)
        yield Source(pool, loaded, notes=() if loaded is logs else notes_of(loaded), failed=loaded.failed)
        return
    places = store.as_places(logs, "The field")
    with tempfile.TemporaryDirectory(prefix="fastarchie-") as folder:
        source = Source(pool, files=parquet_files(places) or (), scratch=Path(folder))
        if not source.files:
            from ..ingestion.ingest import ingest_on

            pool.require_shared(source.scratch)
            made, notes = ingest_on(pool, places, source.scratch / "field")
            source = replace(source, files=open_dataset(made.path), notes=notes, failed=made.failed)
        pool.require_shared(source.files[0].place)
        yield source
