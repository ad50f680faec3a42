"""Logs as lasio leaves them: in memory, or in a workbook with a sheet of headers and one of curves."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from lasio import CurveItem, HeaderItem, LASFile

from ..errors import InputError
from .grids import workbook_grids
from .las import describe_index, describe_well
from .log import Curve, Item, Log

HEADER_SHEET, CURVE_SHEET = "Header", "Curves"
_HEADINGS = ("section", "mnemonic", "unit", "value", "description")


def from_lasio(file: LASFile, place: str = "The LASFile") -> Log:
    """The file's curves as they are now, with its header. The file itself is not changed."""
    well, parameters = ([_item(item) for item in section] for section in (file.well, file.params))
    null = next((item.value for item in file.well if item.original_mnemonic.upper() == "NULL"), None)
    log = Log(place, [_curve(curve, null) for curve in file.curves])
    if not log.curves or not log.curves[0].values.size:
        raise InputError(f"{place} has no rows of data.")
    if uneven := [curve.name for curve in log.curves if curve.values.shape != log.curves[0].values.shape]:
        raise InputError(f"{place}: {uneven[0]} does not have one value for each depth.")
    describe_well(log, well, parameters, version="2.0")  # lasio has put the values of LAS 1.2 in their place
    describe_index(log, well)
    return log.tidy()


def _item(item: HeaderItem) -> Item:
    value = "" if item.value is None or item.value != item.value else str(item.value)
    return Item(item.original_mnemonic, item.unit or "", value, item.descr or "")


def _curve(curve: CurveItem, null: object) -> Curve:
    try:
        values = np.array(curve.data, np.float64)
        values[np.isinf(values) | (values == null)] = np.nan
    except (TypeError, ValueError):
        texts = (str(cell).strip() for cell in curve.data)
        values = np.array([None if text in ("", "nan", "None", str(null)) else text for text in texts], object)
    return Curve(curve.original_mnemonic, curve.unit or "", values, curve.descr or "")


def header_sheet(path: Path) -> dict[str, list[Item]]:
    """The items of each section, by its first letter, if a workbook has the sheet of them that lasio writes."""
    try:
        [grid] = workbook_grids(path, HEADER_SHEET)
    except InputError:
        return {}
    rows = [[cell.strip().casefold() for cell in row] for row in grid.head]
    top = next((k for k, row in enumerate(rows) if set(_HEADINGS) <= set(row)), None)
    if top is None:
        return {}
    columns = grid.body(top + 1, len(rows[top]))[0]
    sections: dict[str, list[Item]] = {}
    for cells in zip(*(columns[rows[top].index(name)].to_pylist() for name in _HEADINGS), strict=True):
        section, *parts = (cell.strip() for cell in cells)
        sections.setdefault(section.lstrip("~")[:1].upper(), []).append(Item(*parts))
    return sections


def add_header(log: Log, sections: Mapping[str, Sequence[Item]]) -> None:
    """Give a log from lasio's sheet of curves the well, units and descriptions of its sheet of headers."""
    describe_well(log, sections.get("W", []), sections.get("P", []), version="2.0")
    items = {item.name: item for item in sections.get("C", [])}
    for curve in log.curves:
        if item := items.get(curve.name):
            curve.unit, curve.description = item.unit or curve.unit, item.description
    describe_index(log, sections.get("W", []))
