"""What a log file, a field or a results folder holds."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..display import Sheet, number
from ..errors import InputError, counted, listing, warn
from ..field.dataset import File, open_dataset, parquet_files
from ..field.segments import Segment, segments
from ..ingestion.candidates import roles_in
from ..ingestion.outcome import depth_range, well_sheets
from ..ingestion.readings import unit_key
from ..io import roles
from ..io.log import Log
from ..io.logs import find_files, read_logs
from ..io.store import is_ours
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
    if parquet_files(path) is None:
        if is_ours(path, "results") or is_ours(path, "field"):
            raise InputError(f"{path} holds no wells yet. Run the command that makes it again.")
        return _of_logs(find_files(path))
    files = open_dataset(path)
    errors = [file.error for file in files if file.error]
    if len(errors) == len(files):
        raise InputError(errors[0])
    warn(*errors)
    files = [file for file in files if not file.error]
    tally = _Tally(files)
    if all(file.is_well for file in files):
        zones = listing(dict.fromkeys(zone for file in files for zone in file.details["zones"] if zone), 40)
        return [
            *well_sheets(str(path), [file.details for file in files]),
            tally.curve_sheet(zones and f"Zones: {zones}"),
        ]
    finished = is_ours(path, "results") and (path / "run.json").exists()
    return [tally.well_sheet(str(path)), tally.curve_sheet(), *(open_results(path)._sheets() if finished else [])]


def _of_logs(paths: Iterable[Path]) -> list[Sheet]:
    sheets: list[Sheet] = []
    errors = []
    for path in paths:
        try:
            sheets += map(_of_log, read_logs(path))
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
            own.add(curve.values)
        rows.append(own.row(curve.name, size))
    named = [c for c in log.curves if c.is_text and roles.mnemonic(c.name) in (*roles.WELLS, *roles.UWIS)]
    wells = list(dict.fromkeys(named[0].values[named[0].valid()])) if named else [log.well or "not named"]
    which = f"well {wells[0]}" if len(wells) == 1 else f"{counted(len(wells), 'well')} ({listing(wells, 20)})"
    title = ", ".join(filter(None, [f"{log.place}: {which}", log.uwi and f"UWI {log.uwi}", counted(size, "row")]))
    tops = listing((pick.name for pick in log.picks if not pick.is_base), 40)
    return Sheet(title, _HEADER, rows, tops and f"Tops: {tops}")


def unit_of(file: File, column: str) -> str:
    """The unit of what `Segment.numbers` gives for a column."""
    stated = file.layout.units.get(column, "")
    quantity = "length" if column == "depth" else roles.ROLES[column].quantity if column in roles.ROLES else ""
    is_standard = quantity and (file.details or units.find(stated, quantity))
    return units.STANDARD[quantity] if is_standard else stated


class _Tally:
    """The ranges of a dataset's wells and curves. A curve has one for each unit that it comes in."""

    def __init__(self, files: Sequence[File]) -> None:
        self._rows: Counter[str] = Counter()
        self._depths: dict[str, _Range] = {}
        self._curves: dict[tuple[str, object], _Range] = {}
        for file in files:
            curves = self._curves_of(file)
            for segment in (segment for piece in file.pieces() for segment in segments(piece)):
                self._add(segment, curves)

    def _curves_of(self, file: File) -> dict[str, _Range]:
        layout, found = file.layout, {}
        taken = {layout.find(role): role for role in roles.ROLES}
        for name in (name for name in layout.columns if name != layout.find("well")):
            unit = unit_of(file, name)
            found[name] = self._curves.setdefault((name, unit_key(unit)), _Range(unit, taken.get(name, "")))
        return found

    def _add(self, segment: Segment, curves: dict[str, _Range]) -> None:
        file, well = segment.file, segment.well
        unit = file.details.get("wells", {}).get(well, {}).get("unit", file.depth_unit)
        self._rows[well] += len(segment)
        self._depths.setdefault(well, _Range(unit)).add(segment.depth())
        for name, own in curves.items():
            if segment.is_text(name):
                codes, labels = segment.codes(name)
                own.known += len(segment) - (int(np.sum(codes == labels.index(None))) if None in labels else 0)
            else:
                own.add(segment.numbers(name))

    def well_sheet(self, place: str) -> Sheet:
        rows = [
            [well, f"{self._rows[well]:,}", *depth_range((own.low, own.high), own.unit)]
            for well, own in self._depths.items()
        ]
        return Sheet(f"{place}: {counted(len(rows), 'well')}", ["well", "rows", "top", "base"], rows)

    def curve_sheet(self, caption: str = "") -> Sheet:
        total = max(self._rows.total(), 1)
        return Sheet("Curves", _HEADER, [own.row(name, total) for (name, _), own in self._curves.items()], caption)
