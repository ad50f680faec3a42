"""The field that some results came from, and how it has changed since. Export and the report both ask here."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..engine.batch import Batch, Codes, Columns, Well
from ..engine.solved import NO_EQUATION
from ..engine.zones import only_zones
from ..errors import InputError, listing
from ..field.catalog import File, open_dataset, read_footer
from ..field.large import whole_wells
from ..io import store
from ..io.store import Entry, Place
from ..model.document import rules_in, table_in
from ..physics.arrays import FloatArray
from .folder import Results, folder_of, has_samples, samples_by_well

_LOGGED = ("rt", "phi", "vsh", "gr", "tvd", "tvdss")
"""The results that repeat a log, unless the model sets them."""
_WELLS_SHOWN = 12


@dataclass
class Origin:
    """A run's field as it is now."""

    files: Sequence[Entry] = ()
    problem: str = ""
    """Why there are no files, if there are none."""
    wells: dict[str, Well] = field(default_factory=dict)
    """The run's wells that are as it found them, as far as can be told. Only these may be joined to its results."""
    changed: list[str] = field(default_factory=list)
    removed: list[str] = field(default_factory=list)
    added: list[str] = field(default_factory=list)
    doubtful: list[str] = field(default_factory=list)
    """Those of `wells` whose files are newer than the run, where the results hold too little to compare."""

    @property
    def notes(self) -> list[str]:
        """The warnings that go with any use of the results."""
        kinds = {"other logs or tops in": self.changed, "removed:": self.removed, "added:": self.added}
        found = [f"{kind} {listing(names, _WELLS_SHOWN)}" for kind, names in kinds.items() if names]
        notes = []
        if found:
            notes.append(f"The field has changed since these results were computed ({'; '.join(found)}). Run sw again.")
        if self.doubtful:
            notes.append(
                f"The field may have changed: the logs of {listing(self.doubtful, _WELLS_SHOWN)} were written after "
                "these results. Run sw again to be sure."
            )
        return notes


class Samples:
    """The stored samples of some wells, whose columns become arrays once for all of them."""

    def __init__(self, results: Results, names: Iterable[str]) -> None:
        tables = dict(samples_by_well(results, names))
        self.columns = Columns(pa.concat_tables(tables.values(), promote_options="default"))
        self.rows: dict[str, slice] = {}
        start = 0
        for name, table in tables.items():
            self.rows[name] = slice(start, start + table.num_rows)
            start += table.num_rows


def origin_of(results: Results) -> Origin:
    """Find a run's field, and compare it with the run.

    Where both have a well's digest, the footers are enough. The first release kept none, and others' Parquet has
    none: there the depths, zones and logs are compared with what the results hold of them.
    """
    if results.path is None:
        return Origin()
    try:
        origin = Origin(open_dataset(inputs_of(results)))
    except store.StoreError:
        raise
    except InputError as error:
        return Origin(problem=f"The field of these results cannot be read. {error}")
    comparison = _Comparison(results, origin)
    files = [file for file in store.overlap(_footer, origin.files, origin.files[0].place) if file]
    comparison.by_samples([file.entry for file in files if not comparison.by_digests(file)])
    found = {*origin.wells, *origin.changed}
    origin.removed = [name for name in results.run["wells"] if name not in found]
    origin.changed.sort(key=str.casefold)
    origin.added.sort(key=str.casefold)
    return origin


def inputs_of(results: Results) -> list[Place]:
    """What a run read. An input that is gone is looked for beside the results, in case the two moved together."""
    folder = folder_of(results)
    if store.is_ours(folder / "field", "field"):
        return [folder / "field"]
    inputs = []
    for place in store.as_places(results.run["inputs"], "The field"):
        beside = folder.resolve().parent / place.name
        inputs.append(beside if not store.exists(place) and store.exists(beside) else place)
    return inputs


def _footer(entry: Entry) -> File | None:
    try:
        return read_footer(entry)
    except store.StoreError:
        raise
    except InputError:  # its wells count as removed
        return None


class _Comparison:
    """Sorts the wells of a field into an `Origin`."""

    def __init__(self, results: Results, origin: Origin) -> None:
        self.results = results
        self.origin = origin
        self.computed = results.run["wells"]
        model = results.run["model"]
        modelled = {name for place in (table_in(model, "parameters"), *rules_in(model)) for name in place}
        self.logged = [name for name in _LOGGED if name in results.run["columns"] and name not in modelled]
        self.is_thorough = "zone" in results.run["columns"] and {"rt", "phi"} <= set(self.logged)

    def _sort(self, well: Well, is_same: bool) -> None:
        if well.name not in self.computed:
            if well.name not in self.results.failed and not self.results.run.get("zones"):  # it may lack those zones
                self.origin.added.append(well.name)
        elif is_same:
            self.origin.wells[well.name] = well
        else:
            self.origin.changed.append(well.name)

    def by_digests(self, file: File) -> bool:
        """Sort a file's wells by their digests, and say whether each had them."""
        ours = [well for well in file.wells if well.name in self.computed]
        if not file.wells or not all(well.record.get("digest") and self._digest(well) for well in ours):
            return False
        for well in file.wells:
            self._sort(well, well.record.get("digest") == self._digest(well))
        return True

    def _digest(self, well: Well) -> str | None:
        return self.computed[well.name].get("digest") if well.name in self.computed else None

    def by_samples(self, files: Sequence[Entry]) -> None:
        """Sort the wells of some files by their samples."""
        newer = [] if self.is_thorough else [entry for entry in files if self._is_newer(entry)]
        touched = {well.name for batch in whole_wells(newer, (), {}) for well in batch.wells}
        names = ("depth", "zone", *self.logged)
        batches = only_zones(whole_wells(files, names, {}), self.results.run.get("zones"))
        for batch in (alike for mixed in batches for alike in mixed.alike(names)):
            same = self._same_in(batch)
            for well in batch.wells:
                self._sort(well, well.name in same)
            self.origin.doubtful += [well.name for well in batch.wells if well.name in touched and well.name in same]

    def _is_newer(self, entry: Entry) -> bool:
        return store.is_newer(entry.place, folder_of(self.results) / "run.json")

    def _same_in(self, batch: Batch) -> set[str]:
        rows = {
            well.name: slice(start, start + length)
            for well, start, length in zip(batch.wells, batch.starts.tolist(), batch.lengths.tolist(), strict=False)
            if well.name in self.computed and self.computed[well.name]["rows"] == length
        }
        if not rows or not has_samples(self.results):
            return set(rows)
        try:
            logs = {name: batch.numbers(name) for name in ("depth", *self.logged) if batch.has(name)}
        except InputError:  # the run could read them
            return set()
        samples = Samples(self.results, rows)
        order = np.concatenate([np.arange(rows[name].start, rows[name].stop) for name in samples.rows])
        differs = self._differences(samples.columns, {name: values[order] for name, values in logs.items()})
        if "zone" in self.results.run["columns"]:
            differs |= _texts(batch.codes("zone"))[order] != _texts(samples.columns.codes("zone"))
        return {name for name, own in samples.rows.items() if not differs[own].any()}

    def _differences(self, stored: Columns, logs: Mapping[str, FloatArray]) -> NDArray[np.bool_]:
        """The samples at which logs differ from the results' copies. Those are null where there was no equation."""
        differs = np.zeros(len(stored.table), bool)
        was_solved = differs.copy()
        if "flag" in stored.table.column_names:
            was_solved = stored.floats("flag") != NO_EQUATION
        for name in ("depth", *self.logged):
            then = stored.floats(name)
            now = logs.get(name, np.nan)
            differs |= ~np.isclose(now, then, rtol=1e-9, atol=0, equal_nan=True) & (was_solved | ~np.isnan(then))
        return differs


def _texts(coded: Codes) -> NDArray[np.object_]:
    codes, labels = coded
    return np.array(labels, object)[codes]
