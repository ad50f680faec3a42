"""Delimited text and workbooks as grids of cells, before anything is known of their meaning."""

import csv
import io
import itertools
import re
import statistics
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv

from ..errors import InputError, suggestion
from .arrow import labelled, whole
from .text import check_file, read_text

HEAD_ROWS = 200
"""How far down a header is looked for."""
MAX_COLUMNS = 5000
_MAX_UNPACKED = 1 << 30
_MAX_CELLS = 100_000_000
Row = Sequence[str]


@dataclass(frozen=True)
class Grid:
    """The first rows of a file or sheet, and a way to get the rest.

    `body(skip, width)` gives the columns of text below the first `skip` rows, and each row's number of cells
    where rows differ in length.
    """

    place: str
    row_word: str
    head: list[Row]
    body: Callable[[int, int], tuple[list[pa.Array], list[int] | None]]
    notes: list[str]
    delimiter: str = ""
    unfinished: bool = False
    """Whether the text ends without a line break."""


def _columns(rows: Sequence[Row], width: int) -> list[pa.Array]:
    # pyarrow.array would import pandas where that is installed, which takes longer than a fit.
    return [labelled(np.empty(0), [row[k] if k < len(row) else "" for row in rows]).dictionary for k in range(width)]


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    lines = io.StringIO(text, newline=None)
    if delimiter == " ":
        lines = io.StringIO("".join(line.replace("\t", " ").strip() + "\n" for line in lines))
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t")


def header_row(head: list[Row], score: Callable[[Row], int]) -> int:
    """The row that scores best. Among equals it is the first of the usual length, or the longest if none scores."""
    scores, width = [score(row) for row in head], statistics.mode([len(row) for row in reversed(head) if row] or [0])
    return max(range(len(head)), key=lambda k: (scores[k], len(head[k]) == width if scores[k] else len(head[k])))


def text_grid(path: Path, score: Callable[[Row], int]) -> Grid:
    """A delimited text file. Its delimiter is the one under which some early row scores best as a header."""
    text, notes = read_text(path)
    if "\0" in text[:4096]:
        raise InputError(f"{path} is not a text table. Save it as CSV, xlsx or Parquet.")
    start = "".join(itertools.islice(io.StringIO(text[: 1 << 22], newline=None), HEAD_ROWS + 50))
    try:
        heads = {mark: list(itertools.islice(_rows(start, mark), HEAD_ROWS)) for mark in ",;\t| "}
    except csv.Error as error:
        raise InputError(f"{path} cannot be split into cells ({error}). Check its quotation marks.") from None

    def merit(mark: str) -> tuple[bool, bool, int, int]:
        best = heads[mark][header_row(heads[mark], score)] if heads[mark] else []
        agree = sum(len(row) == len(best) for row in heads[mark])
        return (
            len(best) > 1 and agree > 1 and score(best) > 0,
            mark != " ",
            score(best),
            agree * (len(best) > 1),
        )

    delimiter = max(heads, key=merit)

    def body(skip: int, width: int) -> tuple[list[pa.Array], list[int] | None]:
        if delimiter != " " and '"' not in text:
            try:
                return _quick_columns(text, delimiter, skip, width), None
            except pa.ArrowInvalid:
                pass  # rows of unequal length
        try:
            rows = list(itertools.islice(_rows(text, delimiter), skip, None))
        except csv.Error as error:
            raise InputError(f"{path} cannot be split into cells ({error}). Check its quotation marks.") from None
        if text.count('"') % 2 and rows and any(cell.count("\n") > 1 for cell in rows[-1]):
            raise InputError(f"{path}, line {skip + len(rows)}: a quotation mark opens and never closes. Remove it.")
        return _columns(rows, width), [_length(row, width) for row in rows]

    return Grid(str(path), "line", heads[delimiter], body, notes, delimiter, not text[-1:].isspace())


def _length(row: Row, width: int) -> int:
    """A row's number of cells, not counting blank ones beyond the table's width."""
    return len(row) if any(cell.strip() for cell in row[width:]) else min(len(row), width)


def _quick_columns(text: str, delimiter: str, skip: int, width: int) -> list[pa.Array]:
    names = [str(k) for k in range(width)]
    table = pyarrow.csv.read_csv(
        pa.BufferReader(text.encode()),
        pyarrow.csv.ReadOptions(column_names=names, skip_rows=skip, use_threads=False, block_size=1 << 24),
        pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
        pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
    )
    return [whole(column) for column in table.columns]


def _as_text(cell: Any) -> str:
    """A workbook's cell as text. Whole numbers lose their ".0", since they may be names."""
    whole_number = isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e16
    return str(int(cell) if whole_number else cell)


def _check_unpacked(path: Path) -> None:
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > _MAX_UNPACKED:
            raise InputError(f"{path} unpacks to over 1 GiB, the limit for a workbook. Save the table as CSV.")
        for name in (name for name in archive.namelist() if re.search(r"worksheets/[^/]+\.xml$", name)):
            with archive.open(name) as sheet:
                corner = re.search(rb'<dimension ref="\w+:(([A-Z]+)(\d+))"', sheet.read(4096))
            width = sum((letter - 64) * 26**k for k, letter in enumerate(corner[2][::-1])) if corner else 0
            if corner and width * int(corner[3]) > _MAX_CELLS:
                raise InputError(f"{path} has a sheet that reaches cell {corner[1].decode()}. Delete its stray cells.")


def workbook_grids(path: Path, sheet: str | None) -> list[Grid]:
    """Every sheet of a workbook, or the one named."""
    from python_calamine import CalamineWorkbook

    check_file(path)
    try:
        _check_unpacked(path)
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        names = [
            name for name in book.sheet_names if sheet is None or name.strip().casefold() == sheet.strip().casefold()
        ]
        if not names:
            raise InputError(f'{path} has no sheet "{sheet}". {suggestion(sheet, book.sheet_names)}')
        sheets = {name: _cells(book.get_sheet_by_name(name), f'{path}, sheet "{name}"') for name in names}
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # damage shows as many types of error, and a panic in Rust is no Exception
        raise InputError(f"{path} cannot be read as a workbook ({error}). Save it again.") from None
    return [_sheet_grid(f'{path}, sheet "{name}"', cells) for name, cells in sheets.items()]


def _cells(sheet: Any, place: str) -> list[list[Any]]:
    rows, columns = (last + 1 for last in sheet.end or (0, 0))
    if columns > MAX_COLUMNS or rows * columns > _MAX_CELLS:
        raise InputError(
            f"{place} reaches row {rows:,} and column {columns:,}, over the limit of {MAX_COLUMNS:,} columns or "
            f"{_MAX_CELLS:,} cells. Delete its stray cells."
        )
    return sheet.to_python(skip_empty_area=False)


def _sheet_grid(place: str, cells: list[list[Any]]) -> Grid:
    rows: list[Row] = [[_as_text(cell) for cell in row] for row in cells]
    return Grid(place, "row", rows[:HEAD_ROWS], lambda skip, width: (_columns(rows[skip:], width), None), [])
