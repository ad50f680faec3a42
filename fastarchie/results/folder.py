"""The results of a run, and the folder that holds them: its tables and its record, written and read back."""

import contextlib
import csv
import functools
import io
import itertools
import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np
import pyarrow as pa

from ..display import Result, Sheet, without_nan
from ..errors import InputError, check_format, suggestion
from ..io import arrow, parquet, store
from ..io.output import Columns, restore_text, table_from, write_columns
from ..io.store import PRIVATE, Place
from ..io.text import PathLike
from ..io.well_names import same_well
from ..model.document import rules_in
from ..model.draws import DrawRecord
from .run_record import RunRecord
from .tables import Record, Tables, records

FORMAT = 1
FILES = {name: f"{name}.csv" for name in ("summary", "zones", "formations", "tornado")} | {"draws": "draws.parquet"}
_FIRST_FILES = ("summary.csv", "zones.csv", "tornado.csv")
"""The tables of the first release, which kept no list of them."""
_WRITTEN = f"{PRIVATE}/tables"
_TEXTS = ("well", "zone", "thickness", "driver", "uwi")
_COUNTS = ("samples", "wells", "reference_samples")
_STARTS_AS_OURS = re.compile(rb'\{\s*"format": %d,' % FORMAT)
_MOST_INDENTED = 100
_WELLS_AT_ONCE = 1024


@dataclass(frozen=True, repr=False, eq=False)
class Results(Result):
    """A finished run. `run` is what `run.json` holds, and `path` its folder, which is None for a run in memory."""

    path: Place | None
    run: RunRecord
    _tables: Tables
    _held: Sequence[pa.Table] = ()

    @functools.cached_property
    def summary(self) -> list[Record]:
        """The rows of `summary.csv`: one for each well and zone."""
        return records(self._tables["summary"])

    @functools.cached_property
    def zones(self) -> list[Record]:
        """The rows of `zones.csv`: one for each zone, summed over wells."""
        return records(self._tables["zones"])

    @functools.cached_property
    def formations(self) -> list[Record]:
        """The rows of `formations.csv`: one for each formation that has members, summed over those and over wells."""
        return records(self._tables["formations"])

    @functools.cached_property
    def tornado(self) -> list[Record]:
        """The rows of `tornado.csv`: one for each zone and driver."""
        return records(self._tables["tornado"])

    @property
    def failed(self) -> Mapping[str, str]:
        """Why each well or file that is not in the results failed."""
        return self.run["failed"]

    def __fspath__(self) -> str:
        return str(folder_of(self))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Results) and (self.path, self.run) == (other.path, other.run)

    def to_arrow(self) -> pa.Table:
        """The summary by well and zone as a table, with null for what is unknown. Lengths are in metres."""
        return table_from(self._tables["summary"])

    def samples(self, well: str | None = None) -> pa.Table:
        """The samples of one well, or of all, each from the top down. Depth is in metres."""
        wells = self.run["wells"]
        well = well if well is None else str(well)  # a table may number its wells
        name = well if well is None or well in wells else next((own for own in wells if same_well(own, well)), "")
        if name == "":
            raise InputError(f'{self.path or "The run"} has no well "{well}". {suggestion(well, wells)}')
        found = dict(samples_by_well(self, wells if name is None else [name]))
        table = pa.concat_tables([found[own] for own in wells if own in found], promote_options="permissive")
        columns = [own.cast(pa.string()) if pa.types.is_dictionary(own.type) else own for own in table.columns]
        return pa.Table.from_arrays(columns, table.column_names).combine_chunks()

    @functools.cached_property
    def _last_part(self) -> dict[str, dict[str | None, list[pa.Table]]]:
        """A part may hold thousands of wells, which tend to be asked for in turn, so the last one read is kept."""
        return {}

    def _part(self, name: str) -> dict[str | None, list[pa.Table]]:
        if (found := self._last_part.get(name)) is None:
            tables = self._held
            if self.path is not None:
                place = self.path / "samples" / name.replace("\\", "/").rpartition("/")[2]
                tables = [parquet.read_table(place)] if store.exists(place) else []
            self._last_part.clear()
            found = self._last_part[name] = _by_well(tables)
        return found

    def _records(self) -> list[dict[str, object]]:
        return [dict(row) for row in self.summary]

    def _sheets(self) -> list[Sheet]:
        from .sheets import all_sheets

        return all_sheets(self)


def folder_of(results: Results) -> Place:
    """The folder of a run that must have one."""
    if results.path is None:
        raise InputError("These results are in memory. To have them in a folder, use recompute.")
    return results.path


def tables_of(results: Results) -> Tables:
    """A run's tables, by column."""
    return results._tables  # noqa: SLF001


def _by_well(tables: Iterable[pa.Table]) -> dict[str | None, list[pa.Table]]:
    wells: dict[str | None, list[pa.Table]] = {}
    for table in tables:
        codes, labels = arrow.to_codes(table["well"])
        edges = arrow.run_edges(codes)
        for code, start, size in zip(codes[edges[:-1]].tolist(), edges.tolist(), np.diff(edges).tolist(), strict=False):
            wells.setdefault(labels[code], []).append(table.slice(start, size))
    return wells


def has_samples(results: Results) -> bool:
    """Whether a run kept its samples."""
    return bool(results.run["columns"])


def samples_by_well(results: Results, names: Iterable[str]) -> Iterator[tuple[str, pa.Table]]:
    """The samples of some wells, in the order in which they are stored, with only one part in memory at a time."""
    if not has_samples(results):
        raise InputError("This run has the summary only. For the samples, run it again without that option.")
    parts = {name: results.run["wells"][name]["parts"] or [""] for name in names}
    for name in sorted(parts, key=parts.__getitem__):
        found = [results._part(part).get(name, []) for part in parts[name]]  # noqa: SLF001
        if not all(found):
            raise InputError(f"{results.path} has lost samples of well {name}. Run sw again.")
        tables = [table for own in found for table in own]
        yield (
            name,
            tables[0] if len(tables) == 1 else pa.concat_tables(tables, promote_options="default").sort_by("depth"),
        )


def _our_tables(folder: Place) -> list[str]:
    try:
        return store.read_bytes(folder / _WRITTEN).decode().split()
    except FileNotFoundError:
        return list(_FIRST_FILES)


@functools.lru_cache(maxsize=8)
def begin_writing(folder: Place, _staging: Place) -> None:
    """Once for each run: from here the folder holds a mixture of two runs, so nothing may claim to sum it up."""
    for name in ("run.json", *(name for name in _our_tables(folder) if name in FILES.values())):
        store.remove(folder / name)


def write_results(folder: Place, run: RunRecord, tables: Tables, staging: Place, threads: int) -> Results:
    """Write the tables, and last `run.json`, whose presence says that the run finished."""
    begin_writing(folder.resolve(), staging)
    for name in tables:
        if store.exists(folder / FILES[name]):
            raise InputError(
                f"fastarchie did not write {folder / FILES[name]}, and leaves it alone. Move it, and run again."
            )
    store.write_text(folder / _WRITTEN, "".join(f"{FILES[name]}\n" for name in tables), staging)
    for name in tables:
        with store.atomic(folder / FILES[name], staging) as temporary:
            if name == "draws":
                parquet.write_parquet(temporary, table_from(tables[name]), {"kind": "totals"})
            else:
                write_columns(temporary, tables.pieces(name), threads=threads)
    run["draws"] = cast(list[DrawRecord], without_nan(run["draws"]))
    with store.atomic(folder / "run.json", staging) as temporary, temporary.open("wb") as file:
        file.writelines(text.encode() for text in _json(run))
    return Results(folder, run, tables)


def _json(run: RunRecord) -> Iterator[str]:
    """Indented for people, unless it is too long for them: indenting takes ten times as long."""
    if len(run["wells"]) + len(rules_in(run["model"])) <= _MOST_INDENTED:
        yield json.dumps(run, indent=1) + "\n"
        return
    yield "{\n"
    yield from (f' "{name}": {json.dumps(item)},\n' for name, item in run.items() if name != "wells")
    wells, before = iter(run["wells"].items()), ' "wells": {'
    while some := dict(itertools.islice(wells, _WELLS_AT_ONCE)):
        yield before + json.dumps(some)[1:-1]
        before = ", "
    yield "}\n}\n"


def refuse_newer(folder: Place) -> None:
    """Keep a run from writing over results of a later format."""
    found = FORMAT
    with contextlib.suppress(OSError, json.JSONDecodeError, UnicodeError, KeyError, TypeError):
        if store.is_ours(folder, "results"):
            stored = store.read_bytes(folder / "run.json")
            if not _STARTS_AS_OURS.match(stored):  # which spares parsing a long one
                found = json.loads(stored)["format"]
    check_format(found, FORMAT, str(folder / "run.json"))


def open_results(path: PathLike) -> Results:
    """Open the folder that `recompute` or `sw` wrote.

    path : the folder.

    Returns the `Results`: `summary`, `zones`, `formations` and `tornado` as lists of rows, `to_arrow()`, `to_pandas()`
    and `samples()` as tables, and `run`. Lengths are in metres.

    >>> import fastarchie as fa
    >>> _ = fa.synthetic.write_field("inputs", wells=1, rows=300)
    >>> _ = fa.recompute("inputs/logs", fa.Model(a=1, m=2, n=2, rw=0.04), "results")
    >>> open_results("results").samples().num_rows
    300
    """
    folder = store.as_place(path, "The results")
    try:
        stored = store.read_bytes(folder / "run.json")
    except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
        if store.is_ours(folder, "results"):
            message = f"The run in {folder} has not finished. Run it again, and it will pick up where it was."
            raise InputError(message) from None
        raise InputError(f"{folder} is not a results folder: it has no run.json. Make one with sw.") from None
    try:
        run = json.loads(stored)
        check_format(run["format"], FORMAT, str(folder / "run.json"))
        _ = run["wells"], run["flags"], run["model"], run["columns"]
        files = [name for name in _our_tables(folder) if name.endswith(".csv") and name in FILES.values()]
        tables = {name.removesuffix(".csv"): _read_columns(folder / name) for name in files}
        return Results(folder, run, Tables(tables))
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, csv.Error) as error:
        message = f"The summaries in {folder} were changed and cannot be read ({error}). Run sw again."
        raise InputError(message) from None


def _read_columns(place: Place) -> Columns:
    try:
        text = store.read_bytes(place).decode("utf-8-sig")
    except FileNotFoundError:
        return {}
    columns: Columns = {}
    for name, *cells in zip(*filter(None, csv.reader(io.StringIO(text, newline=""))), strict=True):
        if name in _TEXTS:
            columns[name] = np.array([restore_text(cell) or None for cell in cells], object)
        else:
            columns[name] = np.array([cell or "nan" for cell in cells], np.int64 if name in _COUNTS else np.float64)
    return columns
