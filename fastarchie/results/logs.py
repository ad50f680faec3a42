"""Logs in memory, from wherever they come: checked once, in standard units, and ready for any number of models."""

import os
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike

from ..display import Sheet
from ..engine.batch import Batch, Columns, batch_of, edges_of
from ..engine.layout import layout_of
from ..errors import InputError, counted, listing, warn
from ..field import batches
from ..field.batches import Names, Piece, Reading
from ..field.catalog import parquet_files, stored_well
from ..field.large import made_whole
from ..io import arrow, store
from ..io.log import Log
from ..io.roles import ROLES
from ..io.store import Address, Entry
from ..notes import fold
from ..parallel import open_pool
from ..physics import units

if TYPE_CHECKING:
    from lasio import LASFile

    from ..ingestion.write import Ready

_UNNAMED = "unnamed"
"""The name of a table's one well, if nothing gives it one."""


@dataclass(frozen=True, repr=False, eq=False)
class Logs:
    """Wells in memory, as `load_logs` gives them. `failed` says why each file or well that is not here failed."""

    failed: Mapping[str, str]
    _batches: Sequence[Batch]
    _notes: Sequence[str] = ()
    _order: Sequence[str] = ()

    @property
    def wells(self) -> list[str]:
        """The wells' names."""
        held = dict.fromkeys(well.name for batch in self._batches for well in batch.wells)
        return [name for name in self._order or held if name in held]

    def __repr__(self) -> str:
        layouts = [alike.layout for batch in self._batches for alike in batch.alike(tuple(ROLES))]
        taken = {role: dict.fromkeys(filter(None, (layout.find(role) for layout in layouts))) for role in ROLES}
        rows = [[role, listing(columns, 4)] for role, columns in taken.items() if columns]
        title = f"{counted(sum(map(len, self._batches)), 'sample')} of {counted(len(self.wells), 'well')}"
        return Sheet(f"{title}: {listing(self.wells, 6)}", ["role", "column"], rows).text()


def batches_of(logs: Logs) -> Sequence[Batch]:
    """The batches that loaded logs hold."""
    return logs._batches  # noqa: SLF001


def order_of(logs: Logs) -> Sequence[str]:
    """The wells as their files have them, where the batches may not."""
    return logs._order  # noqa: SLF001


def notes_of(logs: Logs) -> Sequence[str]:
    """What loading some logs had to warn of."""
    return logs._notes  # noqa: SLF001


@dataclass(frozen=True)
class Options:
    """How to read logs, as `load_logs` describes it."""

    tops: object = None
    surveys: object = None
    curves: Mapping[str, str] | None = None
    well: str | None = None
    depth_unit: str | None = None


def load_logs(
    source: object,
    *,
    tops: object = None,
    surveys: object = None,
    curves: Mapping[str, str] | None = None,
    well: str | None = None,
    depth_unit: str | None = None,
) -> Logs:
    """Hold logs in memory, for `evaluate` and `sweep`. Nothing is written.

    source : a field, Parquet, log files, a pandas, Polars or Arrow table, a dict of arrays, or a lasio `LASFile`. Rows
        may be in any order. A table's units stand in its headers, as in "PHIE (%)"; without one, depth is in metres,
        resistivity in ohm·m and porosity a fraction.
    tops : a table of picks, or its path.
    surveys : deviation surveys: tables, or their files or folders.
    curves : roles chosen by hand, as in `{"phi": "PHIF"}`.
    well : the name of the one well that all rows belong to.
    depth_unit : "m" or "ft", for depths that state no unit.

    Returns the logs, which are a copy: a later change to the source does not reach them.

    >>> load_logs({"well": "A-1", "depth": [1000.0, 1000.5], "rt": [12.0, 14.0], "phi": [0.2, 0.21]}).wells
    ['A-1']
    """
    logs = read_logs(source, Options(tops, surveys, curves, well, depth_unit))
    warn(*fold(notes_of(logs), failures=logs.failed))
    return logs


def is_places(source: object) -> bool:
    """Whether a source is one path or address, or several."""
    several = isinstance(source, list | tuple | set | Iterator) and not isinstance(source, pa.RecordBatchReader)
    return isinstance(source, str | os.PathLike | Address) or (several and not _las_files(source))


def _las_files(source: object) -> list["LASFile"]:
    lasio = sys.modules.get("lasio")
    given = source if isinstance(source, list | tuple) else [source]
    return [item for item in given if isinstance(item, lasio.LASFile)] if lasio else []


def read_logs(source: object, options: Options | None = None, names: Names = None) -> Logs:
    """`load_logs` without its warnings. Of files and tables, only the curves in `names` need be kept."""
    if isinstance(source, Logs):
        if options not in (None, Options()):
            raise InputError("These logs are loaded already. Give tops and other options with their source.")
        return source
    options = options or Options()
    if las_files := _las_files(source):
        from ..io.lasio_files import from_lasio

        return _ingested([from_lasio(file) for file in las_files], options)
    if not is_places(source):
        return _from_table(_as_table(source), options)
    places = store.as_places(source, "The field")
    files = parquet_files(places)
    if files is None:
        return _ingested(places, options)
    if any(option is not None for option in vars(options).values()):
        return _ingested([entry.place for entry in files], options, depth_unit="m")
    return _from_files(files, names)


def _as_table(source: object) -> pa.Table:
    """A table that shares no memory with arrays that the caller can change."""
    from ..io.tables import as_arrow

    if isinstance(source, Mapping):
        source = _from_arrays(source)
    elif type(source).__name__ == "LazyFrame" and hasattr(source, "collect"):
        source = source.collect()
    table = as_arrow(source)
    if not len(table):
        raise InputError("The table has no rows.")
    copies = [pa.concat_arrays(own.chunks) if arrow.is_numeric(own.type) else own for own in table.columns]
    return pa.Table.from_arrays(copies, schema=table.schema)


def _from_arrays(arrays: Mapping[object, ArrayLike]) -> pa.Table:
    """A single value, such as a well's name, stands for every row."""
    sizes = {name: np.shape(values)[0] for name, values in arrays.items() if np.ndim(values)}
    if len(set(sizes.values())) != 1:
        lengths = listing(f"{name} has {size}" for name, size in sizes.items()) or "there are none"
        raise InputError(f"The arrays must have one length: {lengths}.")
    columns = {}
    for name, values in arrays.items():
        try:
            own = values if name in sizes else np.full(max(sizes.values()), values)
            columns[str(name)] = pa.array(own, from_pandas=True)
        except (pa.ArrowException, TypeError, ValueError) as error:
            raise InputError(f'"{name}" must be one row of numbers or of text ({error}).') from None
    return pa.table(columns)


def _from_table(table: pa.Table, options: Options) -> Logs:
    if options.tops is not None or options.surveys is not None or any(":" in role for role in options.curves or ()):
        from ..io.logs import from_table
        from ..io.tables import from_arrow

        log = from_table(from_arrow(table, _UNNAMED))
        return _ingested([log], options, depth_unit="m")
    if options.depth_unit is not None and units.find(options.depth_unit, "length") is None:
        raise InputError(f'The depth unit is "{options.depth_unit}", but must be one such as m or ft.')
    try:
        layout = layout_of(table.schema)
    except InputError as error:
        raise InputError(f"The table {error}") from None
    layout = layout.with_choices(options.curves or {}, options.depth_unit)
    if options.well is not None:
        layout = layout.without_wells()
    label = _UNNAMED if options.well is None else str(options.well).strip()
    batch = batch_of(table, layout, [label], [len(table)], is_tidy=False)
    return Logs({}, batch.cut(batch.lengths, 2 * batches.ROWS))


def _from_files(files: Sequence[Entry], names: Names) -> Logs:
    reading = Reading([Piece(entry) for entry in files], names)
    found = list(made_whole(list(reading), names, reading.failed))
    if not found:
        raise InputError(next(iter(reading.failed.values()), "The input has no rows."))
    return Logs(reading.failed, found, _order=reading.in_order())


def _ingested(sources: Sequence[store.Place | Log], options: Options, *, depth_unit: str | None = None) -> Logs:
    """Logs that go through the steps of `ingest`, but for the writing."""
    from ..ingestion.steps import Request, Steps

    given = {name: value for name, value in vars(options).items() if value is not None}
    request = Request(sources, **{"depth_unit": depth_unit, **given})
    with open_pool() as pool:
        steps = Steps(pool, request)
        wells = steps.run()
    return Logs(steps.failed, list(_stacked(wells)), steps.notes)


def _stacked(wells: Iterable["Ready"]) -> Iterator[Batch]:
    """Merged wells as batches. Wells can share one if the same columns are text in each."""
    by_texts: dict[frozenset[str], list[tuple[Ready, pa.Table]]] = {}
    for well in wells:
        merged = well.merged.load()
        zones = np.zeros(merged.depth.size, np.int32) if merged.zone is None else merged.zone
        columns = {"depth": arrow.to_arrow(merged.depth), "zone": arrow.labelled(zones, merged.zone_names)}
        columns |= {name: arrow.to_arrow(values) for name, values in merged.columns.items()}
        texts = frozenset(name for name, column in columns.items() if not arrow.is_numeric(column.type))
        by_texts.setdefault(texts | {"well"}, []).append((well, pa.table(columns)))
    for texts, own in by_texts.items():
        lengths = np.array([len(table) for _, table in own])
        for chosen in np.split(np.arange(len(own)), arrow.run_edges(lengths.cumsum() // batches.ROWS)[1:-1]):
            table = pa.concat_tables([own[k][1] for k in chosen], promote_options="default")
            found = [stored_well(own[k][0].details, texts) for k in chosen]
            yield Batch(Columns(table), found, edges_of(lengths[chosen]), is_tidy=True)
