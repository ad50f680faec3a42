"""Delimited text and workbooks as grids of cells, before anything is known of their meaning."""

import csv
import io
import itertools
import statistics
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
from numpy.typing import NDArray

from ..errors import InputError, listing
from .arrow import strings, whole
from .text import read_text
from .workbooks import MAX_COLUMNS, Area, Worksheet, read_workbook

__all__ = ["HEAD_ROWS", "MAX_COLUMNS", "Grid", "Row", "header_row", "part_of", "text_grid", "visible", "workbook_grids"]

HEAD_ROWS = 200
"""How far down a header is looked for."""
_CELL_LENGTH = 6
"""The characters of a short number and its delimiter."""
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
    sheet: Worksheet | None = None
    """The sheet of a workbook."""
    indexes: Sequence[int] | None = None
    """The index from 0 of each row that `body` has, where it leaves some out."""
    rows: Callable[[int], Mapping[int, Row] | None] = lambda most: None
    """`rows(most)` gives the rows by their index, or None if they hold over about `most` cells."""

    @property
    def is_empty(self) -> bool:
        """Whether the first rows hold nothing."""
        return not any(cell.strip() for row in self.head for cell in row)

    @property
    def hidden(self) -> bool:
        """Whether this is a sheet that a spreadsheet does not show."""
        return self.sheet is not None and self.sheet.hidden

    @property
    def merged(self) -> tuple[Area, ...]:
        """The merged cells. The text of each stands in its first cell alone."""
        return self.sheet.merged if self.sheet else ()

    def numbers(self, skip: int, count: int) -> NDArray[np.int64]:
        """The line or row numbers of the `count` rows that `body` gives below the first `skip`."""
        if self.indexes is None:
            return np.arange(count) + skip + 1
        return np.array([index + 1 for index in self.indexes if index >= skip], np.int64)


def _columns(rows: Sequence[Row], width: int) -> list[pa.Array]:
    return [strings([row[k] if k < len(row) else "" for row in rows]) for k in range(width)]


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
    absent = [mark for mark in ",;\t|" if mark not in start]
    marks = [mark for mark in ",;\t| " if mark not in absent[1:]]  # all absent marks give the same rows, so try one
    try:
        heads = {mark: list(itertools.islice(_rows(start, mark), HEAD_ROWS)) for mark in marks}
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

    def below(skip: int) -> list[Row]:
        try:
            rows = list(itertools.islice(_rows(text, delimiter), skip, None))
        except csv.Error as error:
            raise InputError(f"{path} cannot be split into cells ({error}). Check its quotation marks.") from None
        if text.count('"') % 2 and rows and any(cell.count("\n") > 1 for cell in rows[-1]):
            raise InputError(f"{path}, line {skip + len(rows)}: a quotation mark opens and never closes. Remove it.")
        return rows

    def every_row(most: int) -> dict[int, Row] | None:
        return None if len(text) > _CELL_LENGTH * most else dict(enumerate(below(0)))

    def body(skip: int, width: int) -> tuple[list[pa.Array], list[int] | None]:
        if delimiter != " " and '"' not in text:
            try:
                return _quick_columns(text, delimiter, skip, width), None
            except pa.ArrowInvalid:
                pass  # rows of unequal length
        rows = below(skip)
        return _columns(rows, width), [_length(row, width) for row in rows]

    return Grid(str(path), "line", heads[delimiter], body, notes, delimiter, not text[-1:].isspace(), rows=every_row)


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


def workbook_grids(path: Path, sheet: str | None) -> list[Grid]:
    """Every sheet of a workbook, or the one named."""
    return [_sheet_grid(f'{path}, sheet "{one.name}"', one) for one in read_workbook(path, sheet)]


def _sheet_grid(place: str, sheet: Worksheet) -> Grid:
    width = max(map(len, sheet.rows.values()), default=0)
    height = max((index + 1 for index in sheet.rows if index < HEAD_ROWS), default=0)
    rows = [sheet.rows.get(index, []) for index in range(height)]
    head: list[Row] = [row + [""] * (width - len(row)) for row in rows]

    def body(skip: int, width: int) -> tuple[list[pa.Array], None]:
        return _columns([row for index, row in sheet.rows.items() if index >= skip], width), None

    def every_row(most: int) -> dict[int, list[str]] | None:
        return None if sum(len(row) - row.count("") for row in sheet.rows.values()) > most else sheet.rows

    return Grid(place, "row", head, body, [], sheet=sheet, indexes=list(sheet.rows), rows=every_row)


def part_of(grid: Grid, rows: Sequence[Row], indexes: Sequence[int], *, whole_lines: bool) -> Grid:
    """Some rows of a grid, without a header. Only `whole_lines` can have a wrong length, or be cut off."""

    def body(skip: int, width: int) -> tuple[list[pa.Array], list[int] | None]:
        return _columns(rows, width), [_length(row, width) for row in rows] if whole_lines else None

    return replace(grid, head=[], body=body, indexes=indexes, unfinished=grid.unfinished and whole_lines)


def visible(grids: Sequence[Grid]) -> list[Grid]:
    """The sheets that a spreadsheet shows, each with a note of the hidden ones. If all are hidden, they are kept."""
    shown = [grid for grid in grids if not grid.hidden]
    hidden = [grid for grid in grids if grid.hidden]
    if not shown:
        return [replace(grid, notes=[*grid.notes, f"{grid.place} is hidden, and was read."]) for grid in hidden]
    if not hidden:
        return shown
    places = listing(grid.place for grid in hidden)
    note = f"{places}: hidden in the workbook, and so left out. To have a sheet read, unhide it."
    return [replace(grid, notes=[*grid.notes, note]) for grid in shown]
