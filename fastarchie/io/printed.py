"""Text tables that were laid out for the eye, with blanks between their columns, and Petrel's exports."""

import functools
import re
import statistics
from collections.abc import Callable, Sequence
from pathlib import Path

import pyarrow as pa

from .arrow import strings
from .grids import HEAD_ROWS, Grid, Row, header_row, visible
from .headers import Header, count_known, read_label
from .store import as_place, fetched
from .tables import Table, from_grid, headed_tables, open_source
from .text import read_text

_WORD = re.compile(r'"[^"]*"|\S+')
_PHRASE = re.compile(r'"[^"]*"|\S+(?: (?!")\S+)*')
_RULE = re.compile(r"[#\s]*[-=_*+]{3,}[-=_*+\s]*")
_NUMBER = re.compile(r"[-+]?[\d.,]*\d\.?([eE][-+]?\d+)?")
_Span = tuple[int, int]


def read_any_layout(source: object, known: Callable[[str], bool]) -> list[Table]:
    """As `read_tables`, for short tables that may also be laid out with blanks, or have no header at all."""
    grids = open_source(source, known, sheet=None, max_rows=None)
    if isinstance(grids, Table):
        return [grids]
    score = functools.partial(count_known, known)
    if grids[0].delimiter and not _is_delimited(grids[0], score):
        with fetched(as_place(source, "The table")) as path:
            printed = _printed_grid(path, score)
        if (
            grids[0].delimiter == " "
            or _merit_of(printed, score) > _merit_of(grids[0], score)
            or _is_tabbed(grids[0], score)
        ):
            grids = [printed]
    if all(_merit_of(grid, score)[0] < 2 for grid in grids):
        grid = visible([grid for grid in grids if not grid.is_empty] or grids)[0]
        if (header := _no_header(grid, score)) is not None:
            return [from_grid(grid, header)]
    return headed_tables(grids, known)


def _is_delimited(grid: Grid, score: Callable[[Row], int]) -> bool:
    """Whether a mark other than a blank parts both a header and some numbers."""
    return grid.delimiter != " " and all(_merit_of(grid, score)) and not _is_tabbed(grid, score)


def _is_tabbed(grid: Grid, score: Callable[[Row], int]) -> bool:
    """Whether runs of tabs line the columns up, so that rows differ in their number of cells and not of values."""
    if grid.delimiter != "\t":
        return False
    header = grid.head[header_row(grid.head, score)]
    rows = [header, *(row for row in grid.head if len(row) > 1 and _has_number(row))]
    values = {sum(bool(cell.strip()) for cell in row) for row in rows}
    return len(values) == 1 and len({len(row) for row in rows}) > 1


def _merit_of(grid: Grid, score: Callable[[Row], int]) -> tuple[int, bool]:
    """The score of a grid's best row, and whether any row has a number in a cell of its own."""
    rows = [row for row in grid.head if len(row) > 1]
    return max(map(score, rows), default=0), any(map(_has_number, rows))


def _has_number(row: Row) -> bool:
    return any(_NUMBER.fullmatch(cell.strip()) for cell in row)


def _no_header(grid: Grid, score: Callable[[Row], int]) -> Header | None:
    """A blank header, if the first row that has several cells is one of data."""
    full = (k for k, row in enumerate(grid.head) if sum(bool(cell.strip()) for cell in row) > 1)
    start = next((k for k in full if not grid.head[k][0].lstrip().startswith("#")), None)
    if start is None or not _has_number(grid.head[start]) or score(grid.head[start][:1]):
        return None
    return Header(start, start, [read_label("")] * max(map(len, grid.head[start:])))


def _printed_grid(path: Path, score: Callable[[Row], int]) -> Grid:
    """A text file's lines as cells. `score` counts the names that it recognises in a row."""
    text, notes = read_text(path)
    lines = [line.replace("\t", " \t").expandtabs().replace("\xa0", " ").rstrip() for line in text.split("\n")]
    rows = _petrel_rows(lines) or _aligned_rows(lines, score)

    def body(skip: int, width: int) -> tuple[list[pa.Array], list[int]]:
        columns = [[row[k] if k < len(row) else "" for row in rows[skip:]] for k in range(width)]
        return [strings(cells) for cells in columns], [len(row) for row in rows[skip:]]

    return Grid(str(path), "line", rows[:HEAD_ROWS], body, notes, " ", not text[-1:].isspace())


def _cells(pattern: re.Pattern[str], line: str) -> list[str]:
    return [cell[1:-1] if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell for cell in pattern.findall(line)]


def _petrel_rows(lines: Sequence[str]) -> list[Row]:
    """The rows of a file that lists its columns one to a line, between BEGIN HEADER and END HEADER."""
    marks = [line.strip().upper() for line in lines[:HEAD_ROWS]]
    if "BEGIN HEADER" not in marks or "END HEADER" not in marks:
        return []
    begin, end = marks.index("BEGIN HEADER"), marks.index("END HEADER")
    names = [re.sub(r"^[A-Z]+,", "", line.strip()) for line in lines[begin + 1 : end] if line.strip()]
    titles: list[Row] = [[line] for line in lines[:begin]]
    blanks: list[Row] = [[] for _ in range(begin, end)]
    return [*titles, *blanks, names, *(_cells(_WORD, line) for line in lines[end + 1 :])]


def _aligned_rows(lines: Sequence[str], score: Callable[[Row], int]) -> list[Row]:
    """Each line as cells under the line that scores best. Lines of title stay whole, and rules become blank."""
    bare = [re.sub(r"^(\s*)#", r"\1 ", line) for line in lines[:HEAD_ROWS]]
    merits = [_merit(line, score) for line in bare]
    at = merits.index(max(merits))
    data = [line for line in lines[at + 1 : at + HEAD_ROWS] if any(map(_NUMBER.fullmatch, line.split()))]
    if merits[at] < 1 or not data or any(map(_NUMBER.fullmatch, _cells(_PHRASE, bare[at]))):
        return [_without_header(line) for line in lines]
    spans, is_ruled = _spans(bare[at], lines[at + 1 : at + 3], data)
    top = at
    while top > max(0, at - 2) and len(_cells(_PHRASE, bare[top - 1])) > 1 and not re.search("[:=]", bare[top - 1]):
        top -= 1
    rows: list[Row] = [[line.strip()] for line in lines[:top]]
    for number, line in enumerate([*bare[top : at + 1], *lines[at + 1 :]], top):
        repeats = number > at and line.split() == bare[at].split()
        if repeats and sum(map(bool, rows[-1])) < 3 and not any(map(_NUMBER.fullmatch, rows[-1])):
            rows[-1] = []  # the title of the next block
        if repeats or not line.strip() or _RULE.fullmatch(line):
            rows.append([])
        elif line.lstrip().startswith("#"):
            rows.append([line.strip(), *[""] * (len(spans) - 1)])
        else:
            rows.append(_under(spans, line, by_place=is_ruled or number < at))
    return rows


def _merit(line: str, score: Callable[[Row], int]) -> float:
    """How much a line looks like a header. A sentence may hold known words, but mostly holds others."""
    splits = [cells for cells in (_cells(_PHRASE, line), _cells(_WORD, line)) if len(cells) > 1]
    if ":" in line or not splits:
        return 0
    return max(known + known / len(cells) for cells in splits for known in [score(cells)])


def _spans(header: str, below: Sequence[str], data: Sequence[str]) -> tuple[list[_Span], bool]:
    """Where the columns lie, and whether a rule with a stroke for each says so."""
    phrases = [found.span() for found in _PHRASE.finditer(header)]
    words = [found.span() for found in re.finditer(r'"[^"]*"|\S+(?: [(\[][^)\]]*[)\]])?', header)]
    for rule in filter(_RULE.fullmatch, below):
        if len(strokes := [found.span() for found in re.finditer("[-=_]+", rule)]) >= max(2, len(phrases)):
            return strokes, True
    values = statistics.mode(len(_cells(_WORD, line)) for line in data)
    groups = statistics.mode(len(_cells(_PHRASE, line)) for line in data)
    by_words = len(phrases) < 2 or (values == len(words) and groups != len(phrases))
    return words if by_words else phrases, False


def _under(spans: Sequence[_Span], line: str, *, by_place: bool) -> list[str]:
    """A line's cells: in order where it has one for each column, and else each under the nearest."""
    phrases, words = _cells(_PHRASE, line), _cells(_WORD, line)
    if len(phrases) == len(spans):
        return phrases
    is_packed = len(phrases) == 1 or all(map(_NUMBER.fullmatch, words))
    if len(words) == len(spans) and (is_packed or '"' in line) and not by_place:
        return words
    if len(phrases) == 1 and not by_place and any(map(_NUMBER.fullmatch, words)):
        return words  # places say nothing, so the table's reader will name this line
    cells = [""] * len(spans)
    for found in _WORD.finditer(line):
        overlaps = [min(stop, found.end()) - max(start, found.start()) for start, stop in spans]
        column = overlaps.index(max(overlaps))
        if max(overlaps) <= 0 and not _NUMBER.fullmatch(found[0]):  # text runs on to the right of its heading
            column = max(0, sum(start <= found.start() for start, _ in spans) - 1)
        cells[column] = f"{cells[column]} {found[0].strip(chr(34))}".strip()
    return cells


def _without_header(line: str) -> list[str]:
    """A line's cells, where only its blanks can part them. A name may hold single ones."""
    if line.lstrip().startswith("#") or _RULE.fullmatch(line):
        return []
    if all(map(_NUMBER.fullmatch, line.split())):
        return line.split()
    phrases = _cells(_PHRASE, line)
    return phrases if len(phrases) != 1 else phrases[0].rsplit(" ", 1)
