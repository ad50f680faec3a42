"""Wells that span batches: those in several files, those whose rows lie in no order, and those too large to hold."""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from ..engine import porosity
from ..engine.batch import Batch, Columns, Rows, Stretch, Well, arrange
from ..engine.layout import Layout
from ..errors import InputError
from ..io import arrow
from ..io.roles import ROLES
from ..io.store import Entry
from ..kernels.depths import CONTEXT
from ..physics import units
from ..physics.arrays import FloatArray
from . import batches
from .batches import Names, Piece, Reading

_STRIDE = 256


def compact(batch: Batch) -> Batch:
    """The batch with a table of its own rows only, as it is worth storing."""
    table = arrow.take(batch.columns.table, np.arange(len(batch.columns.table))[batch.rows])
    return Batch(Columns(table), batch.wells, batch.starts, is_tidy=batch.is_tidy)


def _meanings(batch: Batch, names: Names) -> frozenset[object]:
    return frozenset(layout.sources(names or layout.columns) for layout in {well.layout for well in batch.wells})


def kind_of(batch: Batch, names: Names) -> object:
    """What parts of wells must share if their rows are to be stacked as they are."""
    types = tuple((column.name, str(column.type), column.nullable) for column in batch.columns.table.schema)
    return _meanings(batch, names), types, batch.is_tidy


def join(parts: Sequence[Batch], names: Names, failed: dict[str, str]) -> list[Batch]:
    """Whole wells from batches that each hold parts of some. A well whose parts do not fit goes into `failed`."""
    if len({kind_of(part, names) for part in parts}) == 1 and not parts[0].wells[0].record:
        return [_stacked([part.table() for part in parts], parts, is_tidy=parts[0].is_tidy)]
    by_well: dict[str, list[Batch]] = {}
    for part in parts:
        for number, well in enumerate(part.wells):
            by_well.setdefault(well.name, []).append(part.select([number]))
    joined = []
    for name, own in by_well.items():
        try:
            joined.append(_join_well(own, names))
        except InputError as error:
            failed[name] = f"Well {name}: {error}"
    return joined


def _stacked(
    tables: Sequence[pa.Table], parts: Sequence[Batch], *, is_tidy: bool, layout: Layout | None = None
) -> Batch:
    wells: dict[str, Well] = {}
    for well in (well for part in parts for well in part.wells):
        first = wells.get(well.name, well._replace(nameless=0, layout=layout or well.layout))
        wells[well.name] = first._replace(nameless=first.nameless + well.nameless, uwi=first.uwi or well.uwi)
    numbers = {name: number for number, name in enumerate(wells)}
    codes = np.concatenate([np.repeat([numbers[well.name] for well in part.wells], part.lengths) for part in parts])
    table = pa.concat_tables(tables, promote_options="default")
    return arrange(Columns(table), codes, list(wells.values()).__getitem__, is_tidy=is_tidy)


def _join_well(parts: Sequence[Batch], names: Names) -> Batch:
    is_one_table = len({_meanings(part, names) for part in parts}) == 1
    if (not is_one_table or parts[0].wells[0].record) and overlap([extent(part) for part in parts]):
        raise InputError(
            "it covers the same depths in several files that do not continue one table. Give each well once, or "
            "join its files with ingest."
        )
    if len({kind_of(part, names) for part in parts}) == 1:
        return _stacked([part.table() for part in parts], parts, is_tidy=parts[0].is_tidy)
    wanted = names or tuple({name: None for part in parts for name in (*part.layout.aliases, *part.layout.columns)})
    tables: list[pa.Table] = []
    found: dict[str, str | None] = {}
    for [part] in (part.alike(wanted) for part in parts):
        columns = {}
        for name in filter(part.has, dict.fromkeys(("depth", *wanted))):
            columns[name], kind = _settled(part, name)
            if found.setdefault(name, kind) != kind:
                raise InputError(f'its files differ in the unit or type of "{name}". Join them with ingest.')
        tables.append(pa.table(columns))
    texts = frozenset(name for name, unit in found.items() if unit is None)
    layout = replace(parts[0].layout, columns=tuple(found), texts=texts, aliases={})
    layout = replace(layout, units={name: unit or "" for name, unit in found.items()})
    return _stacked(tables, parts, is_tidy=all(part.is_tidy for part in parts), layout=layout)


def _settled(batch: Batch, name: str) -> tuple[pa.Array, str | None]:
    """A curve as it is in any file, and its unit, which is None for text."""
    if batch.is_text(name) or name in ("zone", "well", "uwi"):
        return arrow.labelled(*batch.codes(name)).dictionary_decode(), None
    column = str(batch.layout.find(name))
    values, stated = batch.columns.floats(column)[batch.rows], batch.layout.units.get(column, "")
    role = "phi" if name in porosity.CURVES.values() else name
    if role != "depth" and role not in ROLES:
        return arrow.to_arrow(values), stated
    quantity = "length" if role == "depth" else ROLES[role].quantity
    standard, unit = batch.numbers(name, quantity), units.find(stated, quantity)
    # Where no unit changes them the values stay raw, so that their nulls are judged in the whole well.
    return arrow.to_arrow(values if unit in (None, units.Unit(quantity)) else standard), units.STANDARD[quantity]


def extent(batch: Batch) -> tuple[float, float]:
    """The first and last depth of a part of one well, or NaN if it has none. Rows without a depth come last."""
    depth = batch.depth() if not batch.is_text("depth") else np.full(1, np.nan)
    return float(depth[0]), float(np.fmax.reduce(depth))


def overlap(extents: Iterable[tuple[float, float]]) -> bool:
    """Whether any parts of a well cover the same depths."""
    known = sorted(ends for ends in extents if not math.isnan(ends[0]))
    return any(lower[0] < upper[1] for upper, lower in itertools.pairwise(known))


def stretches(parts: Callable[[], Iterator[Batch]]) -> Iterator[Stretch]:
    """A well that is too large to hold. `parts` gives its rows, in order of depth, as often as it is called."""
    found: dict[tuple[str, float], float] = {}

    def percentile(name: str, percent: float) -> float:
        if (name, percent) not in found:
            found[name, percent] = _in_two_passes(lambda: (_known(part, name) for part in parts()), percent)
        return found[name, percent]

    tables: list[pa.Table] = []
    done = nameless = 0
    for part, following in itertools.pairwise(itertools.chain(parts(), [None])):
        assert part is not None
        tables.append(part.table())
        nameless += part.wells[0].nameless
        if following is not None and sum(map(len, tables)) < batches.ROWS + 2 * CONTEXT:
            continue
        table, wells = pa.concat_tables(tables), [part.wells[0]._replace(nameless=nameless)]
        window = Batch(Columns(table), wells, np.array([0, len(table)]), is_tidy=part.is_tidy)
        rows = slice(done, len(table) - (0 if following is None else CONTEXT))
        yield Stretch(window, rows, percentile)
        tables, done, nameless = [table[rows.stop - CONTEXT :]], CONTEXT, 0


def _known(batch: Batch, name: str) -> FloatArray:
    values = batch.numbers(name)
    return values[np.isfinite(values)]


def _in_two_passes(parts: Callable[[], Iterator[FloatArray]], percent: float) -> float:
    """An exact percentile of more values than should be in memory.

    The first pass keeps every so many of each part's sorted values, which brackets the answer. The second counts
    the values below the bracket, and keeps those within it.
    """
    sketches = [(part.size, np.sort(part)[::_STRIDE].copy()) for part in parts()]
    if not (count := sum(size for size, _ in sketches)):
        return math.nan
    marks = np.sort(np.concatenate([[-np.inf, np.inf], *(sketch for _, sketch in sketches)]))
    rank, margin = percent / 100 * (count - 1), len(sketches) + 2
    low, high = marks[np.clip(int(rank // _STRIDE) + np.array([-margin, margin]), 0, marks.size - 1)]
    within: list[tuple[FloatArray, Rows]] = []
    for part in parts():
        rank -= np.count_nonzero(part < low)
        within.append(np.unique(part[(part >= low) & (part <= high)], return_counts=True))
    values, repeats = (np.concatenate(column) for column in zip(*within, strict=True))
    order = np.argsort(values)
    low, high = values[order][np.cumsum(repeats[order]).searchsorted([math.floor(rank), math.ceil(rank)], "right")]
    return float(low + rank % 1 * (high - low))


def whole_wells(files: Sequence[Entry], names: Names, failed: dict[str, str] | None = None) -> Iterator[Batch]:
    """A dataset as batches of whole wells, with no folder to work in. Without `failed`, what fails is an error.

    A single field is streamed, and trusted to hold each well once. Of anything else the columns are held, since any
    later file may continue a well.
    """
    reading, held = Reading([Piece(entry) for entry in files], names), []
    folders = {entry.place.parent for entry in files}
    for batch in reading:
        is_whole = sum(well.record.get("rows", 0) for well in batch.wells) == len(batch)
        if is_whole and len(folders) == 1:
            yield batch
        else:
            held.append(batch)
    yield from made_whole(held, names, reading.failed)
    if failed is not None:
        failed |= reading.failed
    elif reading.failed:
        raise InputError(next(iter(reading.failed.values())))


def made_whole(held: Sequence[Batch], names: Names, failed: dict[str, str]) -> Iterator[Batch]:
    """Some batches, with the wells that lie in several joined, and without those that have `failed`."""
    counts = Counter(well.name for batch in held for well in batch.wells)
    parts = []
    for batch in held:
        kept = np.array([well.name not in failed for well in batch.wells])
        split = np.array([counts[well.name] > 1 for well in batch.wells])
        if (kept & ~split).all():
            yield batch
        elif (kept & ~split).any():
            yield batch.select(np.flatnonzero(kept & ~split))
        if (kept & split).any():
            parts.append(batch.select(np.flatnonzero(kept & split)))
    yield from join(parts, names, failed) if parts else ()
