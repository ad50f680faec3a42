"""A dataset cut into tasks, and some work done on each, so that every well is worked on once and whole.

Tasks are cut from the listing alone, and hope that no well lies in two of them. Those that do are then left out of
their tasks, and joined in tasks of their own.
"""

import functools
import re
import zlib
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Protocol, TypeVar

from ..engine.batch import Batch
from ..errors import InputError
from ..io import parquet, store
from ..io.output import digest, file_stem
from ..io.store import Entry, Place
from ..parallel import Pool
from . import batches, large
from .batches import Names, Piece, Reading
from .catalog import describe

FEWEST_SHARING = 64
"""In a dataset of fewer files, each is a task of its own, so that a rerun skips all that it can."""
_BYTES = 1 << 22
_MOST_FILES = 256
_SHARES = 8
"""A file that is more than this part of its dataset is cut by row groups."""


class Seen(NamedTuple):
    """What a run keeps of a well that it has read."""

    rows: int
    depth_unit: str
    uwi: str
    names: Sequence[str]
    digest: str
    """A fingerprint of its logs, where ingest gave it one."""
    is_stored: bool


def seen_in(batch: Batch) -> dict[str, Seen]:
    """The wells of a batch."""
    return {
        well.name: Seen(rows, well.depth_unit, well.uwi, well.names, well.record.get("digest", ""), bool(well.record))
        for well, rows in zip(batch.wells, batch.lengths.tolist(), strict=True)
    }


@dataclass
class Survey:
    """What a task came across."""

    wells: dict[str, Seen] = field(default_factory=dict)
    """All, in order, including those that were left out."""
    repeated: set[str] = field(default_factory=set)
    """The wells that were in several of its batches."""
    skipped: set[str] = field(default_factory=set)
    curves: set[str] = field(default_factory=set)
    failed: dict[str, str] = field(default_factory=dict)
    """Why each file or well could not be read."""

    @property
    def is_spoilt(self) -> bool:
        """Whether a well was given out in part, so that the work must be done again without it."""
        return not (self.repeated | (self.failed.keys() & self.wells.keys())) <= self.skipped


class Spill(NamedTuple):
    """Parts of wells that wait in a file to be joined."""

    bucket: int
    parts: store.Spilt[Batch]
    extent: tuple[float, float]
    kind: str

    def load(self) -> Batch:
        """The parts."""
        return self.parts.load()


@dataclass(frozen=True)
class Task:
    """The pieces of files that one worker reads, or the spills that it joins."""

    name: str
    inputs: str
    """A fingerprint of all that it reads."""
    pieces: tuple[Piece, ...] = ()
    skip: frozenset[str] = frozenset()
    spills: tuple[Spill, ...] = ()
    is_large: bool = False
    """Whether its spills are of one well that is too large to hold."""

    def batches(self, names: Names, survey: Survey) -> Iterator[Batch]:
        """Its whole wells. The survey is complete when they run out."""
        return self._joined(names, survey) if self.spills else self._read(names, survey)

    def _read(self, names: Names, survey: Survey) -> Iterator[Batch]:
        reading = Reading(self.pieces, names)
        for batch in reading:
            seen = seen_in(batch)
            if len(seen) < len(batch.wells):
                counts = Counter(well.name for well in batch.wells)
                survey.repeated.update(name for name, count in counts.items() if count > 1)
            for name in seen.keys() & survey.wells.keys():
                survey.repeated.add(name)
                seen[name] = seen[name]._replace(rows=seen[name].rows + survey.wells[name].rows)
            survey.wells |= seen
            survey.skipped |= self.skip.intersection(seen)
            if not survey.repeated <= self.skip:
                continue
            if self.skip.isdisjoint(seen):
                yield batch
            elif kept := [k for k, well in enumerate(batch.wells) if well.name not in self.skip]:
                yield batch.select(kept)
        survey.wells = {name: survey.wells[name] for name in reading.in_order()}
        survey.curves, survey.failed = reading.curves, reading.failed

    def _joined(self, names: Names, survey: Survey) -> Iterator[Batch]:
        spills = sorted(self.spills, key=lambda spill: (spill.extent[0] != spill.extent[0], spill.extent[0]))
        is_one_table = len({spill.kind for spill in spills}) == 1
        if self.is_large and is_one_table and not large.overlap(spill.extent for spill in spills):
            found: Iterator[Batch] = large.stretches(lambda: (spill.load() for spill in spills))
        else:
            found = iter(large.join([spill.load() for spill in self.spills], names, survey.failed))
        for batch in found:
            for name, seen in seen_in(batch).items():
                survey.wells[name] = seen._replace(
                    rows=seen.rows + (survey.wells[name].rows if name in survey.wells else 0)
                )
            yield batch


def _task(pieces: Sequence[Piece]) -> Task:
    name, groups = pieces[0].entry.name, pieces[0].groups
    stem = found[1] if (found := re.fullmatch(r"([^/]*-[0-9a-f]{10})\.parquet", name)) else file_stem(name)
    inputs = digest([(entry.name, entry.stamp, groups) for entry, groups in pieces])
    return Task(f"{stem}-{groups.start if groups else 0:05}", inputs, tuple(pieces))


def _pieces(entry: Entry) -> list[Piece]:
    """A large file's row groups, gathered into what is worth a task."""
    try:
        with parquet.Reader(entry.place, coded=True) as reader:
            file, sizes = describe(entry, reader), reader.groups
    except store.StoreError:
        raise
    except InputError:  # its task meets the same fault, and reports it
        return [Piece(entry)]
    if file.well_column is None or file.counted:
        return [Piece(entry)]
    limit = min(8 * batches.ROWS, max(batches.ROWS, sum(sizes) // _SHARES))
    starts, rows = [0], 0
    for group, size in enumerate(sizes):
        if rows and size and rows + size > limit:
            starts.append(group)
            rows = 0
        rows += size
    stops = [*starts[1:], len(sizes)]
    return [Piece(entry, range(*ends)) for ends in zip(starts, stops, strict=True)] if starts[1:] else [Piece(entry)]


def cut(files: Sequence[Entry]) -> list[Task]:
    """The tasks of a dataset. Small files share one.

    Whether a task ends after a file depends mostly on that file's name and size, so that a new file moves few others.
    """
    total = sum(entry.size for entry in files)
    target = min(_BYTES, 1 << (total // (2 * _SHARES) + 1).bit_length() - 1) if len(files) >= FEWEST_SHARING else 0
    tasks: list[Task] = []
    waiting: list[Piece] = []
    size = 0
    for entry in files:
        if entry.size > target and (entry.size > total // _SHARES or entry.size > _SHARES * _BYTES):
            tasks += [_task([piece]) for piece in _pieces(entry)]
            continue
        waiting.append(Piece(entry))
        size += entry.size
        chance = zlib.crc32(entry.name.encode(errors="replace")) / 2**32
        if (
            size >= 2 * target
            or len(waiting) >= _MOST_FILES
            or (size >= target / 2 and chance * target < 2 * entry.size)
        ):
            tasks.append(_task(waiting))
            waiting, size = [], 0
    tasks += [_task(waiting)] if waiting else []
    places = {entry.name: place for place, entry in enumerate(files)}
    return sorted(tasks, key=lambda task: places[task.pieces[0].entry.name])


class Done(Protocol):
    """What some work makes of a task."""

    @property
    def survey(self) -> Survey: ...


T = TypeVar("T")
D = TypeVar("D", bound=Done)
Earlier = Callable[[Task], D | None] | None


@dataclass(frozen=True)
class Pass:
    """One pass over a dataset, which reads the curves in `names` and may put files in `staging`."""

    pool: Pool
    names: Names
    staging: Place
    label: str | None = None

    def run(self, tasks: Sequence[Task], work: Callable[[Task], D], earlier: Earlier[D] = None) -> list[D]:
        """`work` of each task, and of one more for each set of wells that had to be joined.

        `work` must drop what it has done if the survey `is_spoilt`. `earlier` gives what an earlier run made of a task,
        if that still holds.
        """
        done = self._each(tasks, work, earlier, self.label)
        counts = Counter(name for one in done for name in one.survey.wells)
        counts.update(name for one in done for name in one.survey.repeated)
        lost = {name for one in done for name in one.survey.failed if name in counts}
        apart = lost.union(name for name, count in counts.items() if count > 1)
        skips = [frozenset(apart.intersection(one.survey.wells) if apart else ()) for one in done]
        again = [k for k, one in enumerate(done) if one.survey.skipped != skips[k]]
        for k, one in zip(again, self._map(work, [replace(tasks[k], skip=skips[k]) for k in again]), strict=True):
            done[k] = one
        if split := apart - lost:
            sources = [(task, one.survey) for task, one in zip(tasks, done, strict=True) if one.survey.skipped & split]
            done += self._join(sources, split, work, earlier)
        return done

    def _map(self, function: Callable[[Task], T], tasks: Sequence[Task], label: str | None = None) -> list[T]:
        source = next((piece.entry.place for task in tasks for piece in task.pieces), self.staging)
        slowest = source if store.keeps_waiting(source) else self.staging
        return self.pool.map(function, tasks, label, at=slowest, large=True)

    def _found(self, tasks: Sequence[Task], earlier: Earlier[D]) -> Sequence[D | None]:
        return [None] * len(tasks) if earlier is None else self.pool.look(earlier, tasks, self.staging)

    def _each(
        self, tasks: Sequence[Task], work: Callable[[Task], D], earlier: Earlier[D], label: str | None
    ) -> list[D]:
        found = self._found(tasks, earlier)
        fresh = iter(self._map(work, [task for task, one in zip(tasks, found, strict=True) if one is None], label))
        return [next(fresh) if one is None else one for one in found]

    def _join(
        self,
        sources: Sequence[tuple[Task, Survey]],
        split: set[str],
        work: Callable[[Task], D],
        earlier: Earlier[D],
    ) -> list[D]:
        self.pool.require_shared(self.staging)
        rows: Counter[str] = Counter()
        for _, survey in sources:
            rows.update({name: seen.rows for name, seen in survey.wells.items() if name in split})
        buckets = _buckets(rows)
        tasks = []
        for wells in buckets:
            inputs = digest(wells, [task.inputs for task, survey in sources if not survey.skipped.isdisjoint(wells)])
            tasks.append(Task(f"{file_stem(wells[0])}-joined", inputs, is_large=rows[wells[0]] >= batches.LARGEST))
        found = self._found(tasks, earlier)
        bucket_of = {name: k for k, wells in enumerate(buckets) if found[k] is None for name in wells}
        jobs = [task for task, survey in sources if not survey.skipped.isdisjoint(bucket_of)]
        spills: dict[int, list[Spill]] = {k: [] for k in bucket_of.values()}
        for own in self._map(functools.partial(_scatter, self.names, bucket_of, self.staging), jobs):
            for spill in own:
                spills[spill.bucket].append(spill)
        joined = [replace(tasks[k], spills=tuple(own)) for k, own in spills.items()]
        fresh = iter(self._map(work, joined, self.label and "Joining wells"))
        return [next(fresh) if one is None else one for one in found]


def _buckets(rows: Mapping[str, int]) -> list[list[str]]:
    """Wells, gathered into what is worth a task. One that is too large to hold stands alone."""
    buckets: list[list[str]] = [[]]
    size = 0
    for name, count in rows.items():
        if buckets[-1] and (size + count > 2 * batches.ROWS or max(size, count) >= batches.LARGEST):
            buckets.append([])
            size = 0
        buckets[-1].append(name)
        size += count
    return buckets


def _scatter(names: Names, bucket_of: Mapping[str, int], staging: Place, task: Task) -> list[Spill]:
    spills: list[Spill] = []
    for batch in Reading(task.pieces, names):
        chosen: dict[int, list[int]] = {}
        for number, well in enumerate(batch.wells):
            if well.name in bucket_of:
                chosen.setdefault(bucket_of[well.name], []).append(number)
        for bucket, numbers in chosen.items():
            part = large.compact(batch.select(numbers))
            spilt = store.spill(part, staging / f"{task.name}-{len(spills)}.rows")
            spills.append(Spill(bucket, spilt, large.extent(part), repr(large.kind_of(part, names))))
    return spills
