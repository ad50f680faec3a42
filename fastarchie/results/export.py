"""Results as LAS 2.0 files, each with its well's source curves and the parameters that were used."""

import contextlib
import functools
import tempfile
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import cast

import numpy as np

from ..engine.batch import Batch, Rows
from ..engine.curves import OUTPUTS
from ..engine.zones import only_zones
from ..errors import InputError, counted, listing, warn
from ..field.tasks import Pass, Survey, Task, cut
from ..io import arrow, nulls, store
from ..io.exported import is_exported_las
from ..io.log import Item, distinct
from ..io.output import readable_stem
from ..io.store import Place
from ..io.text import PathLike
from ..parallel import Pool, open_pool
from ..physics.arrays import FloatArray
from .folder import Results, folder_of, has_samples, open_results, samples_by_well
from .las_log import Source, WellLog, curve_columns
from .las_parameters import parameters_by_well
from .origin import Origin, Samples, origin_of
from .run_record import RunRecord
from .tables import Tables

_UNFINISHED = "export-unfinished.txt"
_STAGING = ".fastarchie-export"
_LABEL = "Writing LAS files"
_MANY_WELLS = 4000
"""A well's header and file hold the GIL for about half of its time. From this many, processes are quicker."""


def export_las(
    results: PathLike, folder: PathLike, *, workers: int | None = None, progress: bool = False
) -> list[Path]:
    """Write a LAS 2.0 file for each well, in its own depth unit, with its header, source curves and results.

    Source curves keep their names and units, and a result whose name one of them has gets the suffix `_FA`. A well
    that has changed in the field since the run gets its results alone, with a warning. A file that fastarchie did
    not write is never replaced.

    results : what `recompute` returned, or its folder.
    folder : where to write the files.
    workers : threads or processes; by default one a core.
    progress : whether to show progress on standard error.

    Returns the files' paths, in the order of the results' wells.

    >>> import fastarchie as fa
    >>> fa.synthetic.write_field("inputs", wells=1, rows=300)
    >>> results = fa.recompute("inputs/logs", fa.Model(a=1, m=2, n=2, rw=0.04), "results")
    >>> [path.name for path in export_las(results, "las")]
    ['SYNTHETIC-1.las']
    """
    run, place = open_results(results), store.as_place(folder, "The folder")
    if not has_samples(run):
        raise InputError(f"{run.path} has the summary only, and LAS files need the samples. Run sw again to keep them.")
    paths = _targets(list(run.run["wells"]), place)
    origin = origin_of(run)
    with open_pool(workers, progress=progress) as pool, _unfinished(place) as staging:
        pool.wants_processes = len(paths) >= _MANY_WELLS
        done = _Export.of(run, origin, paths, staging).write_all(pool, origin)
    warn(*origin.notes, *_notes(done, origin), *_left_over(place, paths.values()))
    if done.depthless:
        wells = listing(done.depthless)
        raise InputError(f"Well {wells} has samples without a depth, which a LAS file cannot hold. Give each a depth.")
    return cast(list[Path], list(paths.values()))


def _targets(wells: Sequence[str], folder: Place) -> dict[str, Place]:
    if store.exists(folder) and not store.is_folder(folder):
        raise InputError(f"{folder} is a file. Name a folder for the LAS files.")
    if store.is_ours(folder, "field") or store.lies_in(folder, "field"):
        raise InputError(f"The LAS files cannot go inside a field. Name a folder beside it, not {folder}.")
    paths = [folder / f"{stem}.las" for stem in distinct(map(readable_stem, wells))]
    are_foreign = store.overlap(lambda path: store.exists(path) and not is_exported_las(path), paths, folder)
    if foreign := [path for path, is_foreign in zip(paths, are_foreign, strict=True) if is_foreign]:
        raise InputError(f"fastarchie did not write {listing(foreign, 3)}, and leaves it alone. Name another folder.")
    store.check_unlocked(paths)
    return dict(zip(wells, paths, strict=True))


@contextlib.contextmanager
def _unfinished(folder: Place) -> Iterator[Path | None]:
    """Leave a note in the folder until all its files are new, and yield a folder for those that are not yet whole."""
    with store.workspace(folder.resolve() / _STAGING) as staging:
        note = "This export is unfinished: some LAS files here are old or missing. Run the same export again.\n"
        store.write_text(folder / _UNFINISHED, note, staging)
        yield staging
    store.remove(folder / _UNFINISHED)


@dataclass
class _Done:
    """What came of writing some wells."""

    survey: Survey = field(default_factory=Survey)
    joined: set[str] = field(default_factory=set)
    """The wells that were found in the field."""
    alone: list[str] = field(default_factory=list)
    """The wells that were written without their source curves."""
    depthless: dict[str, None] = field(default_factory=dict)
    texts: dict[str, None] = field(default_factory=dict)
    """The curves that were left out."""

    def add(self, others: Iterable["_Done"]) -> None:
        for other in others:
            self.joined |= other.joined
            self.depthless |= other.depthless
            self.texts |= other.texts


@dataclass(frozen=True)
class _Export:
    """All that a worker needs to write any well."""

    folder: Place
    run: RunRecord
    paths: Mapping[str, Place]
    rows: Mapping[str, int]
    """The number of samples of each well that may be joined to its source curves."""
    parameters: Mapping[str, Sequence[Item]]
    zones: Sequence[str]
    staging: Path | None

    @classmethod
    def of(cls, results: Results, origin: Origin, paths: Mapping[str, Place], staging: Path | None) -> "_Export":
        names = [origin.wells[name].names if name in origin.wells else [name] for name in paths]
        parameters = dict(zip(paths, parameters_by_well(results.run["model"], names), strict=True))
        rows = {name: results.run["wells"][name]["rows"] for name in origin.wells}
        places = {name: path.absolute() for name, path in paths.items()}
        run = results.run | {"model": {}, "warnings": []}  # either may be long, and a worker needs neither
        return cls(folder_of(results).resolve(), run, places, rows, parameters, _zones_in_order(results), staging)

    def _results(self) -> Results:
        """Results of a task's own, since they keep the last part that was read."""
        return Results(self.folder, self.run, Tables())

    def write_all(self, pool: Pool, origin: Origin) -> _Done:
        """Go through the field as `sw` did, so that a task meets about one part. Then write the wells that are left."""
        done = _Done()
        with tempfile.TemporaryDirectory(prefix="fastarchie-") as scratch:
            shared = store.spill(self, Path(scratch, "export")) if pool.wants_processes else self
            if self.rows:
                reading = Pass(pool, None, Path(scratch), _LABEL)
                done.add(reading.run(cut(origin.files), functools.partial(_write_task, shared)))
            done.alone = [name for name in self.paths if name not in done.joined]
            by_part: dict[str, list[str]] = {}
            for name in done.alone:
                by_part.setdefault(self.run["wells"][name]["parts"][0], []).append(name)
            if by_part:
                done.add(pool.map(functools.partial(_write_alone, shared), list(by_part.values()), _LABEL))
        return done

    def write_task(self, task: Task) -> _Done:
        """Write the unchanged wells that a task holds whole."""
        done, results = _Done(), self._results()
        waiting: dict[str, list[Source]] = {}
        counts: dict[str, int] = {}
        for batch in only_zones(task.batches(None, done.survey), results.run.get("zones")):
            whole = {}
            for source, length in zip(_sources(batch, done), batch.lengths.tolist(), strict=True):
                name = source.well.name
                if name not in self.rows:
                    continue
                waiting.setdefault(name, []).append(source)
                counts[name] = counts.get(name, 0) + length
                if counts[name] == self.rows[name]:  # a very long well comes in stretches
                    whole[name] = _end_to_end(waiting.pop(name))
            if whole and not done.survey.is_spoilt:
                self._write(results, whole, done)
                done.joined.update(whole)
        return done

    def write_alone(self, names: Sequence[str]) -> _Done:
        """Write some wells without their source curves."""
        done = _Done()
        self._write(self._results(), dict.fromkeys(names), done)
        return done

    def _write(self, results: Results, sources: Mapping[str, Source | None], done: _Done) -> None:
        samples = Samples(results, sources)
        stored = samples.columns.table.column_names
        depth = samples.columns.floats("depth")
        zones = self._zone_codes(samples) if "zone" in stored else None
        curves = {name: samples.columns.floats(name) for name in stored if name in OUTPUTS and name != "zone"}
        starts = [rows.start for rows in samples.rows.values()]
        is_empty = {name: np.logical_and.reduceat(np.isnan(own), starts).tolist() for name, own in curves.items()}
        lacks_depth = np.logical_or.reduceat(np.isnan(depth), starts)
        for k, (well, rows) in enumerate(samples.rows.items()):
            if lacks_depth[k]:
                done.depthless[well] = None
                continue
            log = WellLog(well, depth[rows], results.run["wells"][well]["unit"])
            if source := sources[well]:
                log.add_source(source)
            log.add_parameters(self.parameters[well])
            if zones is not None:
                log.add_zones(zones[rows], self.zones)
            for name, values in curves.items():
                if name == "sw" or not is_empty[name][k]:
                    log.add_result(name, values[rows])
            log.write(self.paths[well], self.staging)

    def _zone_codes(self, samples: Samples) -> Rows:
        codes, labels = samples.columns.codes("zone")
        numbers: dict[str | None, int] = {name: k for k, name in enumerate(self.zones, 1)}
        return np.array([numbers.get(label, 0) for label in labels], np.intp)[codes]


@functools.lru_cache(maxsize=1)
def _loaded(export: store.Spilt[_Export]) -> _Export:
    """A process reads the export once. Sent with each task, it would cost as the square of the number of wells."""
    return export.load()


def _write_task(export: _Export | store.Spilt[_Export], task: Task) -> _Done:
    return (export if isinstance(export, _Export) else _loaded(export)).write_task(task)


def _write_alone(export: _Export | store.Spilt[_Export], names: Sequence[str]) -> _Done:
    return (export if isinstance(export, _Export) else _loaded(export)).write_alone(names)


def _sources(batch: Batch, done: _Done) -> Iterator[Source]:
    """Each well's numeric curves. Those of text are noted."""

    def stored(column: str) -> FloatArray:
        values = batch.columns.floats(column)[batch.rows]
        return values if batch.is_tidy else nulls.curve_without_nulls(values, batch.starts)[0]

    arrays: dict[str, FloatArray] = {}
    edges = batch.starts.tolist()
    for well, start, stop in zip(batch.wells, edges, edges[1:], strict=False):
        columns = {}
        for column in curve_columns(well):
            if column in well.layout.texts:
                done.texts[column] = None
                continue
            if column not in arrays:
                arrays[column] = stored(column)
            columns[column] = arrays[column][start:stop]
        yield Source(well, columns)


def _end_to_end(parts: Sequence[Source]) -> Source:
    first, *others = parts
    if not others:
        return first
    return Source(first.well, {name: np.concatenate([part.columns[name] for part in parts]) for name in first.columns})


def _zones_in_order(results: Results) -> list[str]:
    """Every zone, from the top down as far as the wells tell. A zone's place here is its number in every file."""
    if "zone" not in results.run["columns"]:
        return []
    wells: dict[str, list[str | None]] = {}
    for row in results.summary:
        wells.setdefault(row["well"], []).append(row["zone"])
    for name, table in samples_by_well(results, [name for name in results.run["wells"] if name not in wells]):
        codes, labels = arrow.to_codes(table["zone"])
        wells[name] = [labels[code] for code in codes[arrow.run_edges(codes)[:-1]].tolist()]
    order: list[str] = []
    for zones in dict.fromkeys(map(tuple, wells.values())):
        position = len(order)
        for zone in reversed([zone for zone in zones if zone]):
            if zone in order:
                position = order.index(zone)
            else:
                order.insert(position, zone)
    return order


def _notes(done: _Done, origin: Origin) -> Iterator[str]:
    if done.alone:
        wells = listing(done.alone)
        yield f"{origin.problem} The input of {wells} has moved or changed, so only the results were exported.".strip()
    if done.texts:
        yield f"LAS 2.0 holds only numbers, so these curves of text were left out: {listing(done.texts)}."


def _left_over(folder: Place, written: Collection[Place]) -> Iterator[str]:
    """Warn of earlier exports that were not replaced, which could pass for part of this one."""
    names = {path.name.casefold() for path in written}

    def is_other(name: str) -> bool:
        return "/" not in name and name.endswith(".las") and name.casefold() not in names

    others = store.list_files(folder, keep=is_other, skip=("field", "results"), stamps=False)
    if old := [entry.name for entry in others if is_exported_las(entry.place)]:
        yield f"{folder} also holds {counted(len(old), 'earlier export')}, not of these results: {listing(old, 4)}."
