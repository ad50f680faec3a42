"""The filled cells of a workbook's sheets, at a cost that follows their number and not how far they reach."""

import io
import re
import zipfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ..errors import InputError, suggestion
from .text import check_file

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

MAX_COLUMNS = 5000
_MAX_UNPACKED = 1 << 30
_MAX_CELLS = 100_000_000
_SMALL_AREA = 100_000
"""A sheet of so few cells is cheap however empty it is."""
_SHEET_PART = re.compile(r"worksheets/[^/]+\.xml$")
_DIMENSION = re.compile(rb'dimension ref="\w+:([A-Z]+)(\d+)"')
_FILLED = re.compile(rb'(<(?:\w+:)?c\s(?:[^>]*?\s)?r=")([A-Z]+)(\d+)("[^>]*(?<!/)>)(?!</)')


class Area(NamedTuple):
    """A rectangle of cells, counted from 0, with its last row and column included.

    >>> str(Area(0, 1, 9, 27)), str(Area(2, 2, 2, 2))
    ('B1:AB10', 'C3')
    """

    top: int
    left: int
    bottom: int
    right: int

    def __str__(self) -> str:
        first, last = cell_name(self.top, self.left), cell_name(self.bottom, self.right)
        return first if first == last else f"{first}:{last}"


@dataclass(frozen=True)
class Worksheet:
    """One sheet. `rows` holds the rows that have anything in them, as text, by their index from 0."""

    name: str
    hidden: bool
    rows: dict[int, list[str]]
    merged: tuple[Area, ...]


def column_name(column: int) -> str:
    """A spreadsheet's letters for a column that is counted from 0."""
    before, last = divmod(column, 26)
    letter = chr(ord("A") + last)
    return column_name(before - 1) + letter if before else letter


def cell_name(row: int, column: int) -> str:
    """A spreadsheet's name for a cell, such as "B7"."""
    return f"{column_name(column)}{row + 1}"


def column_index(letters: str) -> int:
    """The column, counted from 0, that a spreadsheet's letters name."""
    return sum((ord(letter) - ord("A") + 1) * 26**k for k, letter in enumerate(reversed(letters))) - 1


def read_workbook(path: Path, sheet: str | None) -> list[Worksheet]:
    """Every sheet of a workbook, or those named, with commas between them. A chart has no rows."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    check_file(path)
    try:
        packed, places = _packed(path)
        book = CalamineWorkbook.from_filelike(io.BytesIO(packed))
        chosen = book.sheet_names if sheet is None else _chosen(path, book.sheet_names, sheet)
        sheets = []
        for one in (one for one in book.sheets_metadata if one.name in chosen):
            hidden = one.visible != SheetVisibleEnum.Visible
            if one.typ == SheetTypeEnum.WorkSheet:
                sheets.append(_worksheet(path, book.get_sheet_by_name(one.name), hidden, places))
            else:
                sheets.append(Worksheet(one.name, hidden, {}, ()))
        return sheets
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # damage shows as many types of error, and a panic in Rust is no Exception
        raise InputError(f"{path} cannot be read as a workbook ({error}). Save it again.") from None


def _chosen(path: Path, names: Sequence[str], sheet: str) -> list[str]:
    spelt = {name.strip().casefold(): name for name in names}
    asked = [sheet] if sheet.strip().casefold() in spelt else sheet.split(",")
    for name in asked:
        if name.strip().casefold() not in spelt:
            raise InputError(f'{path} has no sheet "{name}". {suggestion(name, names)}')
    return [spelt[name.strip().casefold()] for name in asked]


def _as_text(cell: object) -> str:
    """A workbook's cell as text. Whole numbers lose their ".0", since they may be names."""
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e16:
        return str(int(cell))
    return str(cell)


class _Places(NamedTuple):
    """Where a sheet's cells really are. It stands in the first cell of a sheet that was closed up."""

    rows: Sequence[int]
    columns: Sequence[int]


def _worksheet(path: Path, sheet: "CalamineSheet", hidden: bool, closed_up: dict[str, _Places]) -> Worksheet:
    merged = tuple(Area(*first, *last) for first, last in sheet.merged_cell_ranges or ())
    if sheet.start is None or sheet.end is None:
        return Worksheet(sheet.name, hidden, {}, merged)
    _check_reach(path, sheet.name, *sheet.end)
    rows = {}
    for index, cells in enumerate(sheet.iter_rows()):
        if cells.count("") < len(cells):
            margin = [""] * (sheet.end[1] + 1 - len(cells))
            rows[index] = margin + [_as_text(cell) for cell in cells]
    if places := closed_up.get(rows.get(0, [""])[0]):
        _check_reach(path, sheet.name, places.rows[-1], places.columns[-1])
        rows = {places.rows[k - 1]: _spread(cells, places.columns) for k, cells in rows.items() if k}
    return Worksheet(sheet.name, hidden, rows, merged)


def _check_reach(path: Path, name: str, row: int, column: int) -> None:
    if (row + 1) * (column + 1) > _MAX_CELLS:
        raise InputError(f"{path} has a sheet that reaches cell {cell_name(row, column)}. Delete its stray cells.")
    if column >= MAX_COLUMNS:
        raise InputError(
            f'{path}, sheet "{name}" reaches row {row + 1:,} and column {column + 1:,}, over the limit of '
            f"{MAX_COLUMNS:,} columns or {_MAX_CELLS:,} cells. Delete its stray cells."
        )


def _spread(cells: Sequence[str], columns: Sequence[int]) -> list[str]:
    """A closed-up row with its cells back in their columns."""
    filled = {column: cell for column, cell in zip(columns, cells, strict=False) if cell}
    return [filled.get(column, "") for column in range(max(filled, default=-1) + 1)]


def _packed(path: Path) -> tuple[bytes, dict[str, _Places]]:
    """The workbook's bytes, in which each mostly empty sheet is closed up, and those sheets' places by their marks.

    Calamine holds a sheet as one rectangle, at 32 bytes a cell whether it is filled or not.
    """
    if not zipfile.is_zipfile(path):
        return path.read_bytes(), {}
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > _MAX_UNPACKED:
            raise InputError(f"{path} unpacks to over 1 GiB, the limit for a workbook. Save the table as CSV.")
        changed: dict[str, bytes] = {}
        places: dict[str, _Places] = {}
        for name in filter(_SHEET_PART.search, archive.namelist()):
            mark = f"closed up {len(places)}"
            if closed := _close_up(path, archive.read(name), mark):
                changed[name], places[mark] = closed
        if not changed:
            return path.read_bytes(), {}
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as copy:
            for name in archive.namelist():
                copy.writestr(name, changed.get(name) or archive.read(name))
    return packed.getvalue(), places


def _ranks(values: Iterable[int]) -> dict[int, int]:
    return {value: rank for rank, value in enumerate(sorted(set(values)))}


def _close_up(path: Path, xml: bytes, mark: str) -> tuple[bytes, _Places] | None:
    """A sheet's XML without its empty rows and columns, below a row that holds `mark`. None if little is gained."""
    affordable = _SMALL_AREA + len(xml) // 10
    stated = _DIMENSION.search(xml[:4096])
    if stated and _SMALL_AREA < (column_index(stated[1].decode()) + 1) * int(stated[2]) <= affordable:
        return None  # a large sheet that is full, where the search below would be felt
    found = _FILLED.findall(xml)
    letters = {name: column_index(name.decode()) for name in {cell[1] for cell in found}}
    rows, columns = _ranks(int(cell[2]) - 1 for cell in found), _ranks(letters.values())
    if not found or (max(rows) + 1) * (max(columns) + 1) <= affordable:
        return None
    if len(rows) * len(columns) > _MAX_CELLS:
        _check_reach(path, "", max(rows), max(columns))

    def moved(cell: re.Match[bytes]) -> bytes:
        name = cell_name(rows[int(cell[3]) - 1] + 1, columns[letters[cell[2]]])
        return cell[1] + name.encode() + cell[4]

    first_row = f'<row r="1"><c r="A1" t="inlineStr"><is><t>{mark}</t></is></c></row>'.encode()
    closed = re.sub(rb"<(?:\w+:)?sheetData>", lambda tag: tag[0] + first_row, _FILLED.sub(moved, xml), count=1)
    return closed, _Places(list(rows), list(columns))
