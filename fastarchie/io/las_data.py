"""The data section of a LAS file: cells from the compiled scanner, checked and shaped into columns."""

import itertools
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..errors import InputError, counted, listing
from ..kernels.scan import scan, to_columns
from . import arrow
from .arrow import pooled
from .log import Samples
from .text import decode

_RUN_ON = re.compile(rb"(?<![^\s,])-?\d*\.\d+(?:[eE][-+]\d+)?(?:-\d*\.?\d+(?:[eE][-+]\d+)?)+(?![^\s,])")
_NUMBER = re.compile(rb"[-+]?\d+([.,]\d+)?([eE][-+]?\d+)?")
_Scalar = TypeVar("_Scalar", bound=np.generic)
_PLAIN = re.compile(rb"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_COMMENT = re.compile(rb'(?m)(?<=[ \t])#(?!N/A|\d)[^"#\n]*$')
_BLANKS = -1
_SMALL = 1 << 17
_NO_TEXT = pa.nulls(0, pa.large_string())
_FIRST_LINE = re.compile(rb"(?m)^[ \t\r,]*+([^#\s].*)")


@dataclass
class Cells:
    """A scanned data section. Cells that are not plain numbers are NaN in `values`, and text in `others`."""

    body: memoryview
    values: NDArray[np.float64]
    line_starts: NDArray[np.int64]
    counts: NDArray[np.int64]
    other_index: NDArray[np.int64]
    others: pa.Array
    delimiter: int

    def line(self, index: int | np.integer) -> bytes:
        """The bytes of one line that has cells."""
        stop = self.line_starts[index + 1] if index + 1 < self.counts.size else len(self.body)
        return bytes(self.body[self.line_starts[index] : stop]).partition(b"\n")[0].rstrip()

    def spellings(self, wanted: NDArray[np.intp]) -> list[str]:
        """Cells that are plain numbers, as they were written."""
        mark = rb" \t" if self.delimiter == _BLANKS else re.escape(bytes([self.delimiter]))
        cell = (
            rb'"[^"]*"?|[^%b]+' % mark if self.delimiter == _BLANKS else rb'(?:^|%b)( *"[^"]*"|[^%b]*)' % (mark, mark)
        )
        split, ends = re.compile(cell).findall, np.cumsum(self.counts)
        lines = np.searchsorted(ends, wanted, side="right")
        found = []
        for index, line, position in zip(wanted, lines, wanted - (ends - self.counts)[lines], strict=True):
            words = split(self.line(line))
            word = words[position].strip() if position < len(words) else b""
            is_same = _PLAIN.fullmatch(word) and float(word) == self.values[index]
            found.append(word.decode() if is_same else f"{self.values[index]:.15g}")
        return found

    def drop(self, lines: NDArray[np.bool_]) -> None:
        """Forget some lines."""
        kept = np.repeat(~lines, self.counts)
        self.others = self.others.filter(arrow.to_arrow(kept[self.other_index]))
        self.other_index = (np.cumsum(kept) - 1)[self.other_index[kept[self.other_index]]]
        self.values, self.line_starts, self.counts = (
            self.values[kept],
            self.line_starts[~lines],
            self.counts[~lines],
        )


def _empty(shape: tuple[int, ...], dtype: type[_Scalar]) -> NDArray[_Scalar]:
    """Room for a scan. Arrow's pool spares a large one its fresh pages, but costs a small one time."""
    return np.empty(shape, dtype) if math.prod(shape) < _SMALL else pooled(shape, dtype)


def scan_cells(body: memoryview, delimiter: int) -> Cells:
    """Scan bytes that end in a newline. Room is guessed, and grows if it runs out."""
    data, room = np.frombuffer(body, np.uint8), len(body) // 8 + 64
    text = _empty(data.shape, np.uint8)
    while True:
        values, lines, others = (
            _empty((room,), np.float64),
            _empty((room // 4, 2), np.int64),
            _empty((room // 4, 2), np.int64),
        )
        cells, line_count, other_count = scan(data, delimiter, values, lines, others, text)
        if cells >= 0:
            break
        room *= 4
    strings = _strings(text, others[:other_count, 1]) if other_count else _NO_TEXT
    counts = lines[:line_count, 1].copy()
    counts[1:] -= lines[: max(line_count - 1, 0), 1]
    return Cells(body, values[:cells], lines[:line_count, 0], counts, others[:other_count, 0], strings, delimiter)


def _strings(text: NDArray[np.uint8], ends: NDArray[np.int64]) -> pa.Array:
    """Cells of text from their bytes, which lie end to end."""
    buffers = [None, pa.py_buffer(np.concatenate([[0], ends])), pa.py_buffer(text[: ends[-1]])]
    strings = pa.Array.from_buffers(pa.large_string(), ends.size, buffers)
    if text[: ends[-1]].max(initial=0) > 127:
        return pa.array([decode(cell)[0] for cell in strings.view(pa.large_binary()).to_pylist()], pa.large_string())
    return strings


def find_delimiter(body: memoryview, declared: str, width: int) -> int:
    """The delimiter that splits the first lines into `width` cells, or else the declared one."""
    head = _head(body, width)
    if not any(mark in head for mark in b";,\t"):
        return _BLANKS
    filled = (line for line in head.split(b"\n") if line.strip() and not line.lstrip().startswith(b"#"))
    lines = list(itertools.islice(filled, 8))
    lines = [re.sub(rb""""[^"]*"|(?<![^\s,;])'[^']*'(?![^\s,;])""", b"x", line.strip(b" \r")) for line in lines]
    for mark in (b";", b",", b"\t"):
        if width > 1 and 2 * sum(_splits(line, mark, width) for line in lines) > len(lines):
            return mark[0]
    return ord(",") if declared.upper().startswith("COMMA") and any(b"," in line for line in lines) else _BLANKS


def _head(body: memoryview, width: int) -> bytes:
    """The first whole lines of a section."""
    head = bytes(body[: 16384 + 256 * width])
    return head[: head.rfind(b"\n") + 1] or head + b"\n"


def _splits(line: bytes, mark: bytes, width: int) -> bool:
    """Whether a mark parts a line into `width` cells. Decimal commas and tabs that only align may do so by chance."""
    if width not in (line.count(mark) + 1, line.rstrip(mark).count(mark) + 1):
        return False
    words = line.split()
    by_chance = len(words) == width and any(len(cell.split()) > 1 for cell in line.split(mark))
    return not (by_chance and all(map(_NUMBER.fullmatch, words)))


def _double_quotes(body: memoryview, delimiter: int) -> bytes:
    """The bytes with double quotes, which the scanner knows, around each cell that has single ones."""
    edge, padding = (rb"\s", b"") if delimiter == _BLANKS else (b"\r\n%c" % delimiter, b" *")
    cell = rb""""[^"\n]*"|(?<![^%b])(%b)'([^'"\n]*)'(?=%b[%b])""" % (edge, padding, padding, edge)
    return re.sub(cell, lambda found: found[0] if found[2] is None else b'%b"%b"' % (found[1], found[2]), body)


class DataSection:
    """Turns a data section into columns, reporting each repair and refusing what cannot be lined up."""

    def __init__(self, data: bytes, start: int, stop: int, place: str, note: Callable[[str], None]) -> None:
        self.body = memoryview(data)[start:stop]
        self._data, self._start, self._place, self._note = data, start, place, note

    def first_words(self, width: int) -> list[str]:
        """The words of the first line that is not blank or a comment."""
        found = _FIRST_LINE.search(_head(self.body, width))
        return decode(found[1])[0].replace(",", " ").split() if found else []

    def starts_with_rows_of(self, width: int) -> bool:
        """Whether the first lines have `width` cells each."""
        head = memoryview(_head(self.body, width))
        delimiter = find_delimiter(head, "", width)
        counts = self._rescan(_double_quotes(head, delimiter), delimiter).counts[:5]
        return bool(counts.size and (counts == width).all())

    def read(
        self, width: int, declared: str, wrapped: bool, null: float, unfinished: bool, texts: Sequence[int] = ()
    ) -> list[Samples]:
        """The section's `width` columns, of which the header declares `texts` to be text.

        `unfinished` says that the file ended without a line break.
        """
        delimiter = find_delimiter(self.body, declared, width)
        cells = scan_cells(self.body, delimiter)
        if len(cells.others) and self._data.find(b"'", self._start, self._start + len(self.body)) >= 0:
            cells = self._rescan(_double_quotes(self.body, delimiter), delimiter)
        if len(cells.others) or (cells.counts != width).any():
            cells = self._repair(cells, width, wrapped)
        if unfinished and _ends_mid_number(cells, width):
            self._drop_last(cells, width)
        return self._columns(cells, width, null, texts)

    def _repair(self, cells: Cells, width: int, wrapped: bool) -> Cells:
        """Cells in rows of `width`, without the comments and prose among them."""
        body, delimiter = cells.body, cells.delimiter
        if delimiter != _BLANKS and cells.counts.size and ((cells.counts > width).mean() > 0.5 or wrapped):
            cells = self._rescan(re.sub(rb"(?m)%c[ \r]*$" % delimiter, b"", body), delimiter)
        if (cells.counts > width).any() and _COMMENT.search(cells.body):
            cells = self._rescan(_COMMENT.sub(b"", cells.body), delimiter)
        if len(cells.others) and (cells.counts != width).any() and delimiter == _BLANKS:
            cells = self._part_run_on(cells, width)
        if len(cells.others):
            self._drop_prose(cells, width)
        if (cells.counts != width).any():
            cells = self._line_up(cells, width, wrapped)
        return cells

    def _rescan(self, body: bytes, delimiter: int) -> Cells:
        return scan_cells(memoryview(body), delimiter)

    def _line_numbers(self, cells: Cells, lines: NDArray[np.bool_]) -> NDArray[np.int64]:
        breaks = np.flatnonzero(np.frombuffer(cells.body, np.uint8) == ord("\n"))
        return np.searchsorted(breaks, cells.line_starts[lines]) + self._data.count(b"\n", 0, self._start) + 1

    def _part_run_on(self, cells: Cells, width: int) -> Cells:
        body, cuts = _cut_by_position(cells, width)
        body, splits = _RUN_ON.subn(lambda found: re.sub(rb"(?<=\d)-", b" -", found[0]), body)
        if not splits + cuts:
            return cells
        self._note(f"numbers that had run together were parted in {counted(splits + cuts, 'place')}.")
        return self._rescan(body, _BLANKS)

    def _line_up(self, cells: Cells, width: int, wrapped: bool) -> Cells:
        # A wrapped row starts with its depth alone on a line, and that shows whatever the header declares.
        looks_wrapped = cells.counts.size > 2 and cells.counts[0] == 1 and cells.counts.max() < width
        if looks_wrapped and not wrapped:
            self._note("the rows are wrapped over several lines, although the header does not say so.")
        starts = np.cumsum(cells.counts) - cells.counts
        if wrapped or looks_wrapped:
            wrong = starts // width != (starts + cells.counts - 1) // width
            if cells.counts.size and cells.counts[0] == 1:
                wrong |= (starts % width == 0) & (cells.counts != 1)
        else:
            wrong = cells.counts != width
            wrong[-1:] &= (cells.counts[-1:] > width) | (cells.counts.size == 1)
        if wrong.any():
            index = int(wrong.argmax())
            found = (
                "a wrapped row does not have"
                if wrapped or looks_wrapped
                else f"found {cells.counts[index]} values, not"
            )
            raise InputError(
                f"{self._place}, line {self._line_numbers(cells, wrong)[0]}: {found} one for each of the {width} "
                "curves, so values cannot be matched to curves. Correct the line or the curve section."
            )
        if cells.values.size % width:
            self._drop_last(cells, width)
        return cells

    def _drop_prose(self, cells: Cells, width: int) -> None:
        """Skip lines of words, such as a repeated heading."""
        line_of = np.searchsorted(np.cumsum(cells.counts), cells.other_index, side="right")
        only_text = np.bincount(line_of, minlength=cells.counts.size) == cells.counts
        prose = np.zeros(cells.counts.size, bool)
        if only_text.sum() <= max(2, 0.2 * only_text.size) and not only_text.all() and cells.counts.max() >= width:
            for index in np.flatnonzero(only_text):
                prose[index] = not re.match(rb"\s*[-+.]?\d", cells.line(index))
        if prose.any():
            self._note(f"skipped text among the data (line {listing(self._line_numbers(cells, prose))}).")
            cells.drop(prose)

    def _drop_last(self, cells: Cells, width: int) -> None:
        last = np.cumsum(cells.counts) > (cells.values.size - 1) // width * width
        self._note(f"the last row is cut off (line {self._line_numbers(cells, last)[0]}), and was dropped.")
        cells.drop(last)

    def _columns(self, cells: Cells, width: int, null: float, declared: Sequence[int]) -> list[Samples]:
        rows = cells.values.size // width
        texts = self._read_others(cells, width, null, declared) if len(cells.others) or declared else {}
        matrix = _empty((width, rows), np.float64)
        to_columns(cells.values.reshape(rows, width), null, matrix)
        if null >= 0:  # a depth may well equal it
            matrix[0] = cells.values[::width]
        return [texts.get(k, matrix[k]) for k in range(width)]

    def _read_others(
        self, cells: Cells, width: int, null: float, declared: Sequence[int]
    ) -> dict[int, NDArray[np.object_]]:
        """Put the numbers that the scanner left into `cells.values`, and return the columns of text."""
        import pyarrow.compute as pc

        from .cells import matches, parse_numbers

        others = pc.utf8_trim_whitespace(cells.others)
        numbers = parse_numbers(others, grouping=False)
        cells.values[cells.other_index] = numbers.values
        if (matches(others, ",") & ~np.isnan(numbers.values)).any():
            self._note("a comma inside a number was read as its decimal mark.")
        row, column = np.divmod(cells.other_index, width)
        columns, spoilt = {}, np.isnan(numbers.values) & matches(others, ".")
        for k in {*np.unique(column[numbers.text]).tolist(), *declared}:
            values, mine = cells.values[k::width], column == k
            numeric = ~np.isnan(values) & (values != null)
            if np.count_nonzero(numbers.text & mine) > numeric.sum() or k in declared:
                columns[k], worded = np.full(values.size, None, object), mine & (numbers.text | numeric[row])
                columns[k][numeric] = cells.spellings(np.flatnonzero(numeric) * width + k)
                columns[k][row[worded]] = others.filter(arrow.to_arrow(worded)).to_pylist()
                spoilt &= ~mine
        if spoilt.any():
            examples = dict.fromkeys(text[:20] for text in others.filter(arrow.to_arrow(spoilt))[:100].to_pylist())
            self._note(f"{counted(int(spoilt.sum()), 'cell')} held no number and became null: {listing(examples, 4)}.")
        return columns


def _cut_by_position(cells: Cells, width: int) -> tuple[bytes, int]:
    """Part the cells of short lines where every whole line's cells end. Also the number of lines mended."""
    body = bytes(cells.body)
    whole, short = np.flatnonzero(cells.counts == width), np.flatnonzero(cells.counts < width)
    layouts = {tuple(cell.end() for cell in re.finditer(rb"\S+", cells.line(k))) for k in whole[:50]}
    if len(layouts) != 1:
        return body, 0
    ends = layouts.pop()
    pieces, done = [], 0
    for k in short:
        line = cells.line(k)
        parts = [line[start:stop] for start, stop in zip((0, *ends), ends, strict=False)]
        if len(line) == ends[-1] and all(re.fullmatch(rb" *(-?\d*\.\d+|\*+)", part) for part in parts):
            pieces += [body[done : cells.line_starts[k]], b" ".join(parts)]
            done = cells.line_starts[k] + len(line)
    return b"".join([*pieces, body[done:]]), len(pieces) // 2


def _ends_mid_number(cells: Cells, width: int) -> bool:
    """Whether the last cell has fewer decimals than the same cell has in all the rows just before it."""
    row_ends = np.flatnonzero(np.cumsum(cells.counts) % width == 0)[-12:]
    endings = [re.split(rb"[\s,;]", cells.line(k))[-1] for k in row_ends]
    if len(endings) < 3:
        return False
    if re.fullmatch(rb"-9+\.?\d*", endings[-1]):  # part of a null value, unless an earlier row has the same
        return any(other != endings[-1] and other.startswith(endings[-1]) for other in endings)
    *before, last = [len(ending.partition(b".")[2]) for ending in endings]
    return len(set(before)) == 1 and last < before[0]
