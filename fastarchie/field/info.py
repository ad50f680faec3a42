"""What a log file, a field or a results folder holds."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..display import Sheet, number
from ..errors import InputError, counted, listing, warn
from ..io import roles
from ..io.log import Curve, Log
from ..io.logs import find_files, read_logs
from ..io.output import is_ours
from ..physics import units
from .dataset import File, open_dataset, parquet_files
from .ingest import well_sheets
from .results import open_results
from .segments import Segment, segments

_HEADER = ["curve", "role", "unit", "least", "greatest", "null"]


class _Range:
    """A curve's extremes and its count of values, over as many parts as it comes in."""

    def __init__(self, role: str, unit: str) -> None:
        self.role, self.unit, self.low, self.high, self.known = role, unit, np.nan, np.nan, 0

    def add(self, curve: Curve) -> "_Range":
        self.known += int(curve.valid().sum())
        if not curve.is_text and curve.values.size:
            self.low = np.fmin(self.low, np.fmin.reduce(curve.values))
            self.high = np.fmax(self.high, np.fmax.reduce(curve.values))
        return self

    def row(self, name: str, total: int) -> list[str]:
        return [name, self.role, self.unit, number(self.low), number(self.high), f"{1 - self.known / total:.1%}"]


def describe_path(path: Path) -> list[Sheet]:
    """Tables of wells, curves, units, ranges and the share of nulls."""
    if parquet_files(path) is None:
        if is_ours(path, "results") or is_ours(path, "field"):
            raise InputError(f"{path} holds no wells yet. Run the command that makes it again.")
        return _of_files(find_files(path))
    files = open_dataset(path)
    warn(*(file.error for file in files if file.error))
    if not (files := [file for file in files if not file.error]):
        raise InputError(f"{path} has no Parquet file that can be read.")
    wells, curves = _of_dataset(str(path), files)
    if all(file.is_well for file in files):
        zones = listing(dict.fromkeys(zone for file in files for zone in file.details["zones"] if zone), 40)
        listed = well_sheets(str(path), [file.details for file in files])
        return [*listed, Sheet("Curves", _HEADER, curves.rows, f"Zones: {zones}." * bool(zones))]
    return [wells, curves, *(open_results(path)._sheets() if is_ours(path, "results") else [])]


def _of_files(paths: Iterable[Path]) -> list[Sheet]:
    sheets, errors = [], []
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
    size, claims = log.curves[0].values.size, {c.name: roles.candidacy(c.name, c.unit) for c in log.curves}
    usable = [(claim[1], claim[0], c.name) for c in log.curves if (claim := claims[c.name]) and c.valid().any()]
    best = {name: role for role, name in {role: name for _, role, name in sorted(usable, reverse=True)}.items()}
    rows = [_Range(best.get(c.name, ""), c.unit).add(c).row(c.name, size) for c in log.curves]
    named = [c.values[c.valid()] for c in log.curves if c.is_text and roles.mnemonic(c.name) in roles.WELLS]
    wells = listing(dict.fromkeys(named[0]), 20) if named else log.well or "not named"
    title = f"{log.place}: well {wells}{f', UWI {log.uwi}' * bool(log.uwi)}, {counted(size, 'row')}"
    return Sheet(title, _HEADER, rows, f"Tops: {listing((pick.name for pick in log.picks), 20)}." * bool(log.picks))


def _curve(segment: Segment, name: str) -> Curve:
    if segment.is_text(name):
        codes, labels = segment.codes(name)
        return Curve(name, "", np.array(labels, object)[codes])
    return Curve(name, "", segment._chunk.numbers(name)[segment._rows])


def _of_dataset(place: str, files: Sequence[File]) -> tuple[Sheet, Sheet]:
    curves: dict[str, _Range] = {}
    wells: dict[str, Any] = {}
    for file in files:
        layout = file.layout
        taken = {layout.find(role): role for role in roles.ROLES}
        for segment in (segment for piece in file.pieces() for segment in segments(piece)):
            own = wells.setdefault(
                segment.well,
                [0, _Range("", file.details.get("wells", {}).get(segment.well, {}).get("unit", file.depth_unit))],
            )
            own[0] += len(segment)
            own[1].add(Curve("", "", segment.depth()))
            for name in (name for name in layout.columns if name != layout.find("well")):
                unit = layout.units.get(name, "m" * (name == "depth" and bool(file.details)))
                curves.setdefault(name, _Range(taken.get(name, ""), unit)).add(_curve(segment, name))
    total = max(sum(rows for rows, _ in wells.values()), 1)
    rows = [
        [
            name,
            f"{size:,}",
            *(f"{number(units.from_metres(end, own.unit), 1)} {own.unit}" for end in (own.low, own.high)),
        ]
        for name, (size, own) in wells.items()
    ]
    listed = Sheet(f"{place}: {counted(len(wells), 'well')}", ["well", "rows", "top", "base"], rows)
    return listed, Sheet("Curves", _HEADER, [own.row(name, total) for name, own in curves.items()])
