"""Numbers from cells of text, as people and their programs write them."""

import functools
import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from .arrow import to_arrow, to_floats

_MISSING = (
    r"(?i)^(|[-–—_.*?/]+|\(?null\)?|none|nil|[-+]?nan|<?n\.?/?a\.?>?|n\.?/?[dm]\.?|nmp|missing|err|\\n|[-+]?inf(inity)?"
    r"|#(n/a|na|nv|value!|div/0!|ref!|num!|null!)|-?1\.#\w+)$"
)
_PLAIN = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"
_SHAPES = {
    mark: rf"^[-+]?(\d*|[1-9]\d{{0,2}}({group}\d{{3}})+){escaped}\d+([eE][-+]?\d+)?$"
    for mark, escaped, group in ((",", ",", r"\."), (".", r"\.", ","))
}
_GROUPED = {mark: rf"^[-+]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+$" for mark in ",."}


def matches(cells: pa.Array, pattern: str) -> NDArray[np.bool_]:
    """Which cells hold a regular expression. Null ones do not."""
    return to_floats(pc.match_substring_regex(cells, pattern)) == 1


def is_missing(cells: pa.Array) -> NDArray[np.bool_]:
    """Which trimmed cells are null, blank, or a usual mark for a missing value."""
    return to_floats(pc.match_substring_regex(cells, _MISSING)) != 0


def is_missing_mark(cell: str) -> bool:
    """Whether one trimmed cell is blank, or a usual mark for a missing value."""
    return bool(re.match(_MISSING, cell))


def decimal_marks(cells: pa.Array) -> set[str]:
    """The decimal marks that the cells prove. "1,234" proves nothing, since the comma may group thousands."""
    return {mark for mark, shape in _SHAPES.items() if (matches(cells, shape) & ~matches(cells, _GROUPED[mark])).any()}


@dataclass(frozen=True)
class Numbers:
    """Cells as numbers, with NaN for the rest, and what was found on the way."""

    values: NDArray[np.float64]
    text: NDArray[np.bool_]
    """Cells that are neither numbers nor marks for a missing value."""
    ambiguous: NDArray[np.bool_]
    percent: NDArray[np.bool_]
    """Cells that carry their own percent sign. Their values are as written."""


def _substitute(cells: pa.Array, *pairs: tuple[str, str]) -> pa.Array:
    return functools.reduce(lambda array, pair: pc.replace_substring_regex(array, *pair), pairs, cells)


def parse_numbers(cells: pa.Array, file_marks: frozenset[str] = frozenset(), *, grouping: bool = True) -> Numbers:
    """Read trimmed cells, correctly rounded.

    Whether "1,234" or "1.234" has decimals or thousands follows from the column's other cells, or else from
    `file_marks`, the decimal marks proved elsewhere in the file. Without `grouping` it always has decimals.
    """
    nothing = np.zeros(len(cells), bool)
    if file_marks != {","}:
        try:
            values = to_floats(cells.cast(pa.float64()))
            return Numbers(np.where(np.isfinite(values), values, np.nan), nothing, nothing, nothing)
        except pa.ArrowInvalid:
            pass
    if matches(cells, "[０-９]").any():
        cells = pc.utf8_normalize(cells, "NFKC")
    missing, percent = is_missing(cells), matches(cells, r"\d\pZ?%$")
    cells = _substitute(
        cells,
        (r"\pZ?%$", ""),
        (r"^'", ""),
        ("^[−–]", "-"),
        (r"^([-+]?\d{1,3})[\pZ'’](\d{3})(?:[\pZ'’](\d{3}))?([.,]\d+)?$", r"\1\2\3\4"),
        (r"^([-+]?\d*\.\d*)[dD]([-+]?\d+)$", r"\1e\2"),
    )
    own = decimal_marks(cells)
    marks = own or set(file_marks)
    commas, points = matches(cells, _GROUPED[","]), matches(cells, _GROUPED["."])
    as_comma = matches(cells, _SHAPES[","]) & ~commas
    as_point = matches(cells, _SHAPES["."]) & ~points
    ambiguous = nothing
    if not grouping:
        as_comma = as_comma | (commas & matches(cells, _SHAPES[","]))
    elif marks == {","}:
        as_comma = as_comma | commas | points
        ambiguous = nothing if own or commas.any() else points
    elif marks == {"."}:
        as_point = as_point | commas
        ambiguous = nothing if own or (~missing & ~commas).any() else commas
    else:
        ambiguous = commas
    for mask, changes in ((as_comma, ((r"\.", ""), (",", "."))), (as_point, ((",", ""),))):
        cells = pc.if_else(to_arrow(mask), _substitute(cells, *changes), cells) if mask.any() else cells
    plain = matches(cells, _PLAIN)
    values = np.full(len(cells), np.nan)
    values[plain] = to_floats(cells.filter(to_arrow(plain)).cast(pa.float64()))
    values[np.isinf(values)] = np.nan
    return Numbers(values, ~plain & ~missing & ~ambiguous, ambiguous, percent & plain)
