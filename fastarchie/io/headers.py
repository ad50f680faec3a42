"""A table's header: which early rows hold it, and each column's name and unit."""

import functools
import itertools
import re
import unicodedata
from collections.abc import Callable
from typing import NamedTuple

from ..physics import units
from .grids import MAX_COLUMNS, Row, header_row

_NUMBER = re.compile(r"[-+−]?[\d.,]*\d[.]?([eE][-+]?\d+)? ?%?")
_BRACKETS = str.maketrans("（）［］％", "()[]%")
_TALLEST = 3
"""The most rows that a column's name is split over."""


def words(text: str) -> list[str]:
    """The words of a header, in lower case."""
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text).casefold())


def key(text: str) -> str:
    """A header without case, spaces or punctuation."""
    return "".join(words(text))


@functools.lru_cache(maxsize=1 << 14)
def split_header(header: str) -> tuple[str, str, str]:
    """A header's name, the part of the name that is no unit, and its unit.

    >>> split_header("Porosity (%)"), split_header("Rw_ohmm"), split_header("GR[0]")
    (('Porosity', 'Porosity', '%'), ('Rw_ohmm', 'Rw', 'ohmm'), ('GR[0]', 'GR[0]', ''))
    """
    header = " ".join(header.translate(_BRACKETS).split()).lstrip("#").strip()
    if (found := re.fullmatch(r"(.*?\S)[ _]*[(\[]([^()\[\]]*)[)\]]\*?", header)) and not found[2].isdecimal():
        return found[1], found[1], found[2].strip()
    for cut in re.finditer(r"(?<=[^\s_,])([\s_,]+|(?=%)|[./](?=\w))", header[:80]):
        if units.is_known(header[cut.end() :]):
            return header, header[: cut.start()], header[cut.end() :]
    return header, header, ""


def count_known(known: Callable[[str], bool], row: Row) -> int:
    """How many of a row's cells are names that `known` recognises."""
    names = {split_header(cell) for cell in row[:MAX_COLUMNS] if 0 < len(cell) < 120 and not _NUMBER.fullmatch(cell)}
    return sum(known(name) or known(stem) for name, stem, _ in names)


class Header(NamedTuple):
    """The header lies in the rows from `top` up to `start`, where the data begin."""

    top: int
    start: int
    names: Row
    units: Row
    """The row of units below the names, if there is one."""


def _is_wordy(row: Row) -> bool:
    cells = [cell.strip() for cell in row if cell.strip()]
    return len(cells) > 1 and not any(_NUMBER.fullmatch(cell) for cell in cells)


def _is_unit_row(row: Row) -> bool:
    cells = [cell.strip() for cell in row if cell.strip()]
    stated = [cell for cell in cells if units.is_known(cell) or re.search(r"[(\[].*[)\]]$", cell)]
    blank = [cell for cell in cells if units.is_blank(cell)]
    numeric = any(_NUMBER.fullmatch(cell) for cell in cells)
    return not numeric and bool(stated or blank) and 3 * (len(stated) + len(blank)) >= len(cells)


def _stacked(rows: list[Row]) -> Row:
    return [" ".join(" ".join(cells).split()) for cells in itertools.zip_longest(*rows, fillvalue="")]


def find_header(head: list[Row], score: Callable[[Row], int]) -> Header:
    """The row that scores best, with its neighbours if they complete its names, as "Formation" above "Factor"."""
    best = header_row(head, score)
    spans = [(best, best + 1)] + [
        (top, top + height)
        for height in range(2, _TALLEST + 1)
        for top in range(max(0, best - height + 1), min(best, len(head) - height) + 1)
        if all(map(_is_wordy, head[top : top + height]))
    ]
    top, start = max(spans, key=lambda span: score(_stacked(head[span[0] : span[1]])))
    names = _stacked(head[top:start])
    while start < len(head) and not any(cell.strip() for cell in head[start]):
        start += 1
    below = head[start] if start < len(head) and _is_unit_row(head[start]) else []
    return Header(top, start + bool(below), names, below)


def describe(name: str, below: str) -> tuple[str, str, str]:
    """A column's name, stem and unit, from its header and the cell under that in the row of units."""
    name, stem, unit = split_header(name)
    if below.strip() and not (unit and units.is_blank(below)):
        unit = split_header(f"x {below}")[2] or below.strip()
    return name, stem, unit
