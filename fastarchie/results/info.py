"""What a log file, a field or a results folder holds."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..display import Sheet, number, sheets_of
from ..engine.batch import Batch, Well
from ..errors import InputError, counted, listing, warn
from ..field.batches import Piece, Reading
from ..field.catalog import parquet_files
from ..ingestion.candidates import roles_in
from ..ingestion.outcome import depth_range, well_sheets
from ..ingestion.readings import unit_key
from ..io import roles, store
from ..io.log import Log
from ..io.logs import find_files, read_logs
from ..io.well_record import is_well_record
from ..physics import units
from ..physics.arrays import FloatArray
from .folder import open_results

_HEADER = ["curve", "role", "unit", "least", "greatest", "null"]


@dataclass
class _Range:
    """A curve's extremes and its count of values, over as many parts as it comes in."""

    unit: str
    role: str = ""
    low: float = np.nan
    high: float = np.nan
    known: int = 0

    def add(self, values: FloatArray) -> None:
        self.known += int(np.count_nonzero(values == values))
        self.low = np.fmin.reduce(values, initial=self.low)
        self.high = np.fmax.reduce(values, initial=self.high)

    def row(self, name: str, total: int) -> list[str]:
        return [name, self.role, self.unit, number(self.low), number(self.high), f"{1 - self.known / total:.1%}"]


def describe_path(path: Path) -> list[Sheet]:
    """Tables of wells, curves, units, ranges and the share of nulls."""
    if path.suffix.lower() == ".toml":
        raise InputError(f"{path} is a model file: open it in an editor. info takes logs, a field or results.")
    place = store.as_place(path, "The path")
    is_finished = store.is_ours(place, "results") and store.exists(place / "run.json")
    of_run = sheets_of(open_results(path)) if is_finished else []
    if (files := parquet_files([place])) is None:
        if of_run:
            return of_run
        if store.is_ours(place, "results") or store.is_ours(place, "field"):
            raise InputError(f"{place} holds no wells yet. Run the command that makes it again.")
        return _of_logs(find_files(path))
    reading = Reading([Piece(entry) for entry in files], None)
    tally = _Tally(reading)
    errors = list(dict.fromkeys(reading.failed.values()))
    if not tally.wells:
        raise InputError(errors[0] if errors else f"{place} has no rows.")
    warn(*errors)
    details = [tally.wells[name].record for name in sorted(tally.wells, key=str.casefold)]
    records = list(filter(is_well_record, details))
    if len(records) == len(details):
        zones = listing(dict.fromkeys(zone for record in records for zone in record["zones"] if zone), 40)
        return [*well_sheets(str(place), records), tally.curve_sheet(zones and f"Zones: {zones}")]
    shown = {name: well["unit"] for name, well in open_results(path).run["wells"].items()} if of_run else {}
    return [tally.well_sheet(str(place), shown), tally.curve_sheet(), *of_run]


def _of_logs(paths: Iterable[store.Place]) -> list[Sheet]:
    sheets: list[Sheet] = []
    errors = []
    for path in paths:
        try:
            sheets += map(_of_log, read_logs(path))
        except store.StoreError:
            raise
        except InputError as error:
            errors.append(str(error))
    if not sheets:
        raise InputError(errors[0])
    warn(*errors)
    return sheets


def _of_log(log: Log) -> Sheet:
    warn(*log.notes)
    size, taken, rows = log.curves[0].values.size, roles_in(log), []
    for curve in log.curves:
        own = _Range(curve.unit, taken.get(curve.name, ""))
        if curve.is_text:
            own.known = int(curve.valid().sum())
        else:
            own.add(curve.numbers)
        rows.append(own.row(curve.name, size))
    named = [c for c in log.curves if c.is_text and roles.mnemonic(c.name) in (*roles.WELLS, *roles.UWIS)]
    wells = list(dict.fromkeys(named[0].values[named[0].valid()])) if named else [log.well or "not named"]
    which = f"well {wells[0]}" if len(wells) == 1 else f"{counted(len(wells), 'well')} ({listing(wells, 20)})"
    title = ", ".join(filter(None, [f"{log.place}: {which}", log.uwi and f"UWI {log.uwi}", counted(size, "row")]))
    tops = listing((pick.name for pick in log.picks if not pick.is_base), 40)
    return Sheet(title, _HEADER, rows, tops and f"Tops: {tops}")


def unit_of(batch: Batch, column: str) -> str:
    """The unit of what `Batch.numbers` gives for a column."""
    stated = batch.layout.units.get(column, "")
    quantity = "length" if column == "depth" else roles.ROLES[column].quantity if column in roles.ROLES else ""
    is_standard = quantity and (batch.is_tidy or units.find(stated, quantity))
    return units.STANDARD[quantity] if is_standard else stated


class _Tally:
    """The ranges of a dataset's wells and curves. A curve has one for each unit that it comes in."""

    def __init__(self, batches: Iterable[Batch]) -> None:
        self.wells: dict[str, Well] = {}
        self._rows: Counter[str] = Counter()
        self._depths: dict[str, _Range] = {}
        self._curves: dict[tuple[str, object], _Range] = {}
        for batch in batches:
            for alike in batch.alike(tuple(batch.columns.table.column_names)):
                self._add_wells(alike)
                self._add_curves(alike)

    def _add_wells(self, batch: Batch) -> None:
        for well, depth in zip(batch.wells, np.split(batch.depth(), batch.starts[1:-1]), strict=True):
            self.wells.setdefault(well.name, well)
            self._rows[well.name] += depth.size
            self._depths.setdefault(well.name, _Range(well.depth_unit)).add(depth)

    def _add_curves(self, batch: Batch) -> None:
        layout = batch.layout
        taken = {layout.find(role): role for role in roles.ROLES}
        for name in (name for name in layout.columns if name != layout.find("well")):
            unit = unit_of(batch, name)
            own = self._curves.setdefault((name, unit_key(unit)), _Range(unit, taken.get(name, "")))
            if batch.is_text(name):
                codes, labels = batch.codes(name)
                own.known += len(batch) - (int(np.sum(codes == labels.index(None))) if None in labels else 0)
            else:
                own.add(batch.numbers(name))

    def well_sheet(self, place: str, shown: Mapping[str, str]) -> Sheet:
        rows = [
            [well, f"{self._rows[well]:,}", *depth_range((own.low, own.high), shown.get(well, own.unit))]
            for well, own in self._depths.items()
        ]
        return Sheet(f"{place}: {counted(len(rows), 'well')}", ["well", "rows", "top", "base"], rows)

    def curve_sheet(self, caption: str = "") -> Sheet:
        total = max(self._rows.total(), 1)
        return Sheet("Curves", _HEADER, [own.row(name, total) for (name, _), own in self._curves.items()], caption)
