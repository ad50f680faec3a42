"""The scanner for the numbers of a LAS data section."""

import numpy as np

from .arrays import Bytes, Floats, Ints
from .formulas import least
from .jit import helper, kernel

_TENS = np.array([float(10**k) for k in range(23)])
_TAB, _NEWLINE, _SPACE, _QUOTE, _HASH, _PLUS, _MINUS, _POINT, _ZERO, _E = b'\t\n "#+-.0e'


@helper
def _at(data: Bytes, i: int) -> int:
    return np.int64(data[np.uint64(i)])  # type: ignore[return-value]


@helper
def _digits(data: Bytes, i: int, value: int) -> tuple[int, int]:
    while np.uint64(_at(data, i) - _ZERO) < np.uint64(10):
        value = value * 10 + (_at(data, i) - _ZERO)
        i += 1
    return i, value


@helper
def _number(data: Bytes, i: int) -> tuple[int, float]:
    """Where a decimal number ends, and its value. NaN unless one rounding gives it exactly.

    Up to 15 digits, and powers of ten up to 10²², are exact as floats, and IEEE arithmetic rounds their
    product or quotient correctly (Clinger 1990).
    """
    negative = _at(data, i) == _MINUS
    start = i + (negative | (_at(data, i) == _PLUS))
    i, whole = _digits(data, start, 0)
    length, power = i - start, 0
    if _at(data, i) == _POINT:
        start = i + 1
        i, whole = _digits(data, start, whole)
        length, power = length + i - start, start - i
    if _at(data, i) | 32 == _E:
        sign = _at(data, i + 1)
        start = i + 1 + ((sign == _MINUS) | (sign == _PLUS))
        i, exponent = _digits(data, start, 0)
        if not 0 < i - start < 5:
            return i, np.nan
        power += -exponent if sign == _MINUS else exponent
        if abs(power) > 22:
            return i, np.nan
    if not 0 < length <= 15:
        return i, np.nan
    value = whole / _TENS[np.uint64(-power)] if power <= 0 else whole * _TENS[np.uint64(power)]
    return i, -value if negative else value


@helper
def _skip_blanks(data: Bytes, i: int, delimiter: int) -> int:
    while _at(data, i) == _SPACE:
        i += 1
    while _at(data, i) <= _SPACE and _at(data, i) != _NEWLINE and _at(data, i) != delimiter:
        i += 1
    return i


@helper
def _text(data: Bytes, i: int, delimiter: int) -> tuple[int, int, int]:
    """Where a cell's text starts and stops, without its quotes, and where scanning goes on."""
    stop = i + 1
    if _at(data, i) == _QUOTE:
        while _at(data, stop) != _QUOTE and _at(data, stop) != _NEWLINE:
            stop += 1
        if _at(data, stop) == _QUOTE:
            after = _skip_blanks(data, stop + 1, delimiter)
            if _at(data, after) == _NEWLINE or _at(data, after) == delimiter or (delimiter < 0 and after > stop + 1):
                return i + 1, stop, after
    stop = i
    while _at(data, stop) != _NEWLINE and (_at(data, stop) > _SPACE if delimiter < 0 else _at(data, stop) != delimiter):
        stop += 1
    return i, stop, stop


@kernel
def scan(data: Bytes, delimiter: int, values: Floats, lines: Ints, others: Ints, text: Bytes) -> tuple[int, int, int]:
    """Split bytes into cells, and read those that are plain numbers.

    `data` must end in a newline, which stops every inner loop. `delimiter` is a byte, or −1 for blanks.
    Blank lines and comments are skipped. A row of `lines` holds a line's offset and the number of cells up to
    its end. Any other cell is NaN in `values`; its bytes go to `text`, and a row of `others` holds its index
    and where its bytes end. Returns the numbers of cells, lines and other cells, or −1 if room ran out.
    """
    i = cells = line_count = other_count = used = 0
    while i < data.size:
        line_start = i
        i = _skip_blanks(data, i, -1)
        if _at(data, i) == _HASH or _at(data, i) == _NEWLINE:
            while _at(data, i) != _NEWLINE:
                i += 1
            i += 1
            continue
        i = _skip_blanks(data, line_start, delimiter)
        while True:
            if cells == values.size:
                return -1, -1, -1
            end, value = _number(data, i)
            after = _skip_blanks(data, end, delimiter)
            ended = _at(data, after) == _NEWLINE or (after > end if delimiter < 0 else _at(data, after) == delimiter)
            if value != value or not ended:
                if other_count == others.shape[0]:
                    return -1, -1, -1
                start, stop, after = _text(data, i, delimiter)
                for k in range(start, stop):
                    text[used + k - start] = data[k]
                used, value = used + stop - start, np.nan
                others[other_count, 0], others[other_count, 1] = cells, used
                other_count += 1
                after = _skip_blanks(data, after, delimiter)
            values[np.uint64(cells)] = value
            cells += 1
            if _at(data, after) == _NEWLINE:
                i = after + 1
                break
            i = after if delimiter < 0 else _skip_blanks(data, after + 1, delimiter)
        if line_count == lines.shape[0]:
            return -1, -1, -1
        lines[line_count, 0], lines[line_count, 1] = line_start, cells
        line_count += 1
    return cells, line_count, other_count


@kernel
def to_columns(cells: Floats, null: float, out: Floats) -> None:
    """Copy cells[row, column] to out[column, row], with NaN for the null value. Tiles keep both sides in the cache."""
    for top in range(0, cells.shape[0], 64):
        bottom = least(top + 64, cells.shape[0])
        for column in range(cells.shape[1]):
            for row in range(np.uint64(top), np.uint64(bottom)):
                value = cells[row, column]
                out[column, row] = np.nan if value == null else value
