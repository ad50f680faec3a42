"""Writing tables as an Excel workbook, through XlsxWriter. Text is never taken for a number, a formula or a link."""

import io
import math
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..errors import InputError
from .exported import SIGNATURE
from .store import Place, atomic, exists, is_folder, read_bytes

if TYPE_CHECKING:
    from xlsxwriter import Workbook

Cell = str | float | None
TEXT = "@"
"""Excel's format for text."""
_MOST_ROWS = 1_048_575
_WIDEST = 110


@dataclass(frozen=True)
class Column:
    """A column: its header, its cells, and Excel's format for those that are numbers."""

    header: str
    cells: Sequence[Cell]
    style: str = TEXT

    @property
    def width(self) -> int:
        """In characters. A header may take two lines."""
        texts = [cell for cell in self.cells if isinstance(cell, str)]
        lengths = [len(self.header) // 2 + 4, *map(len, self.header.split()), *map(len, texts)]
        return min(max(9, *lengths) + 3, _WIDEST)


@dataclass(frozen=True)
class Tab:
    """A sheet with one table. Its header and its first `names` columns stay in view."""

    title: str
    columns: Sequence[Column]
    names: int = 0


def check_target(place: Place) -> None:
    """Refuse a name that is not a workbook's, and a file that fastarchie did not write."""
    if is_folder(place) or place.suffix.lower() != ".xlsx":
        raise InputError(f"{place} cannot be a workbook. Name a file that ends in .xlsx.")
    if exists(place) and (data := read_bytes(place)) and not _is_ours(data):
        raise InputError(f"fastarchie did not write {place}, and leaves it alone. Name another file.")


def _is_ours(data: bytes) -> bool:
    try:
        return SIGNATURE.encode() in zipfile.ZipFile(io.BytesIO(data)).read("docProps/core.xml")
    except (zipfile.BadZipFile, KeyError):
        return False


def write_workbook(place: Place, tabs: Sequence[Tab]) -> None:
    """Write a workbook, whole or not at all."""
    from xlsxwriter import Workbook

    check_target(place)
    data = io.BytesIO()
    with Workbook(data, {"in_memory": True}) as book:
        book.set_properties({"comments": SIGNATURE})
        for tab in tabs:
            _add(book, tab)
    with atomic(place) as temporary:
        temporary.write_bytes(data.getvalue())


def _add(book: "Workbook", tab: Tab) -> None:
    rows = len(tab.columns[0].cells)
    if rows > _MOST_ROWS:
        raise InputError(f'The sheet "{tab.title}" would have {rows:,} rows, which is more than Excel holds.')
    sheet = book.add_worksheet(tab.title)
    heading = book.add_format({"bold": True, "text_wrap": True, "valign": "top", "bottom": 1, "bg_color": "#E8EDF2"})
    for k, column in enumerate(tab.columns):
        width = column.width
        text = book.add_format({"num_format": TEXT, "text_wrap": width == _WIDEST, "valign": "top"})
        number = book.add_format({"num_format": column.style, "valign": "top"})
        sheet.set_column(k, k, width)
        sheet.write_string(0, k, column.header, heading)
        for row, cell in enumerate(column.cells, 1):
            if isinstance(cell, str):
                sheet.write_string(row, k, _unmarked(cell), text)
            elif cell is not None and math.isfinite(cell):
                sheet.write_number(row, k, cell, number)
    sheet.set_row(0, 32)
    sheet.freeze_panes(1, tab.names)
    sheet.autofilter(0, 0, rows, len(tab.columns) - 1)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)


def _unmarked(text: str) -> str:
    """XlsxWriter takes text between these tags for its own markup."""
    return f"{text} " if text.startswith("<r>") and text.endswith("</r>") else text
