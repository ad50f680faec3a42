"""Several plans over logs that are read once, from memory or from files. Nothing is written."""

import contextlib
import functools
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Generic, Protocol, TypeVar

from ..engine.batch import Batch
from ..engine.evaluate import Evaluated, evaluate
from ..engine.outcome import Outcome
from ..engine.plan import Plan
from ..errors import InputError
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
Kept = TypeVar("Kept", covariant=True)
_SHARES = 8
"""The logs go to the workers in about this many shares, so that what comes back does not grow with the field."""


@dataclass(frozen=True)
class _Share(Generic[T]):
    survey: Survey
    kept: list[T]


class Keeper(Protocol[Kept]):
    """Keeps what is wanted of one plan over one share of the logs."""

    def add(self, evaluated: Evaluated) -> None: ...

    def finish(self, survey: Survey) -> Kept: ...


Keep = Callable[[int], Keeper[T]]
"""Makes the keeper for the plan of some number."""


class Receipts:
    """Keeps all that a `Run` is made from, whatever the plan's number."""

    def __init__(self, _number: int = 0) -> None:
        self._outcome = Outcome()

    def add(self, evaluated: Evaluated) -> None:
        """Take in more wells."""
        self._outcome.add(evaluated)

    def finish(self, survey: Survey) -> Receipt:
        """The share's receipt."""
        self._outcome.remarks.failed |= survey.failed
        return Receipt("", survey, self._outcome.remarks, self._outcome.tally())


def _of_batches(plans: Sequence[Plan], keep: Keep[T], batches: Iterable[Batch], survey: Survey) -> _Share[T]:
    keepers = [keep(number) for number in range(len(plans))]
    for batch in batches:
        for plan, keeper in zip(plans, keepers, strict=True):
            for evaluated in evaluate(plan, batch):
                keeper.add(evaluated)
    return _Share(survey, [keeper.finish(survey) for keeper in keepers])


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


def _scratch(pool: Pool, beside: Place) -> "tempfile.TemporaryDirectory[str]":
    """A folder for wells that must be joined first. If a cluster cannot see the usual one, it is beside the input."""
    usual = tempfile.TemporaryDirectory(prefix="fastarchie-")
    try:
        pool.require_shared(Path(usual.name))
    except InputError:
        if isinstance(beside, Path):
            with contextlib.suppress(OSError):
                shared = tempfile.TemporaryDirectory(prefix=".fastarchie-", dir=beside.resolve().parent)
                usual.cleanup()
                return shared
    return usual


@contextlib.contextmanager
def open_source(logs: object, pool: Pool) -> Iterator[Source]:
    """Whatever `load_logs` takes. Files are streamed, and log files are first made into a temporary field."""
    if not is_places(logs):
        loaded = read_logs(logs)
        yield Source(pool, loaded, notes=() if loaded is logs else notes_of(loaded), failed=loaded.failed)
        return
    places = store.as_places(logs, "The field")
    with _scratch(pool, places[0]) as folder:
        source = Source(pool, files=parquet_files(places) or (), scratch=Path(folder))
        if not source.files:
            from ..ingestion.ingest import ingest_on

            pool.require_shared(source.scratch)
            made, notes = ingest_on(pool, places, source.scratch / "field")
            source = replace(source, files=open_dataset(made.path), notes=notes, failed=made.failed)
        pool.require_shared(source.files[0].place)
        yield source
