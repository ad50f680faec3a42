"""The data section of a LAS file: columns of positional numbers, aligned to the right."""

from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..physics.arrays import FloatArray
from . import arrow

EXACT = 0
"""In place of a number of significant digits: as many as read back the same."""
_NULLS = (-999.25, -9999.25, -99999.25, -999999.25)
_LEAST_WIDTH = 10
_BLOCK = 1 << 19
"""Bytes that are spelt at once. They stay in the processor's cache."""
_LINE_END = np.frombuffer(b"\r\n", np.uint8)


class Numbers:
    """Curves, with the index first, and the text of each.

    With `digits`, the significant digits of each curve, a kernel spells them with fixed decimals. A curve that was
    float32 then loses the digits that widening gave it. Arrow spells the curves that fixed decimals cannot hold,
    and all of them without `digits`: that is several times slower, but needs nothing compiled.
    """

    def __init__(self, curves: Sequence[FloatArray], digits: Sequence[int] | None) -> None:
        self._values = np.array(curves, np.float64)
        self.null = next((null for null in _NULLS if not (self._values == null).any()), _NULLS[0])
        self._decimals = np.full(len(curves), -1, np.int64)
        self._widths = np.zeros(len(curves), np.int64)
        if digits is not None:
            self._choose_formats(np.array(digits, np.int64))
        self._spelt = {k: _shortest(self._values[k], self.null) for k in np.flatnonzero(self._decimals < 0)}
        for k, cells in self._spelt.items():
            self._widths[k] = cells.shape[1]

    def _choose_formats(self, digits: NDArray[np.int64]) -> None:
        from ..kernels import spell

        formats = np.empty((digits.size, 3), np.int64)
        spell.choose_formats(self._values, digits, formats)
        singles = np.flatnonzero(formats[:, spell.IS_SINGLE])
        for k in singles:
            self._values[k] = _narrowed(self._values[k]) if k else _narrowed_index(self._values[k])
        if singles.size:
            spell.choose_formats(self._values, digits, formats)
        self._decimals = formats[:, spell.DECIMALS].copy()
        self._widths = np.maximum(formats[:, spell.WIDTH], _LEAST_WIDTH)

    def index_range(self) -> tuple[str, str, str]:
        """The index's first and last value as they are written, and its step, which is 0 unless all are the same."""
        index, decimals = self._values[0], int(self._decimals[0])
        if decimals >= 0:
            index = np.rint(index * 10.0**decimals) / 10.0**decimals
        steps = index[1:] - index[:-1]
        step = 0.0
        if steps.size and steps.max() - steps.min() <= 1e-11 * max(abs(index[0]), abs(index[-1])):
            step = float(f"{(index[-1] - index[0]) / steps.size:.9g}")
        return _positional(index[0]), _positional(index[-1]), _positional(step)

    def blocks(self) -> Iterator[memoryview]:
        """The lines, some at a time."""
        ends = np.cumsum(self._widths + 1) - 1
        line = int(ends[-1]) + _LINE_END.size
        samples, size = self._values.shape[1], max(_BLOCK // line, 1)
        null = np.frombuffer(_positional(self.null).encode(), np.uint8)
        for first in range(0, samples, size):
            lines = np.full((min(size, samples - first), line), ord(" "), np.uint8)
            lines[:, ends[-1] :] = _LINE_END
            if len(self._spelt) < ends.size:
                from ..kernels import spell

                spell.spell_rows(self._values, first, self._decimals, ends, line, null, lines.reshape(-1))
            for k, cells in self._spelt.items():
                lines[:, ends[k] - cells.shape[1] : ends[k]] = cells[first : first + size]
            yield lines.reshape(-1).data


def _positional(value: float) -> str:
    text = repr(float(value))
    return np.format_float_positional(value, trim="-") if "e" in text else text


def _shortest(values: FloatArray, null: float) -> NDArray[np.uint8]:
    """The fewest digits that read back the same, as [sample, byte]."""
    values = np.where(np.isfinite(values), values, null)
    cells = arrow.to_arrow(values).cast(pa.string())
    has_exponent = pc.match_substring(cells, "e")
    if has_exponent.true_count:
        spelt = [_positional(value) for value in values[has_exponent.to_numpy(zero_copy_only=False)]]
        cells = pc.replace_with_mask(cells, has_exponent, pa.array(spelt, pa.string()))
    width = max(pc.max(pc.binary_length(cells)).as_py(), _LEAST_WIDTH)
    text = pc.ascii_lpad(cells, width).buffers()[2]
    return np.frombuffer(text, np.uint8, values.size * width).reshape(-1, width)


def _narrowed(values: FloatArray) -> FloatArray:
    """Values that were float32, as the shortest decimals that give those: 20.1 for 20.100000381469727."""
    return arrow.to_floats(arrow.to_arrow(values.astype(np.float32)).cast(pa.string()))


def _narrowed_index(index: FloatArray) -> FloatArray:
    """An index that was float32, evenly stepped again if it is so to within the precision of float32."""
    rows = np.arange(index.size)
    precision = float(np.spacing(np.float32(np.abs(index).max())))
    mean_step = (index[-1] - index[0]) / max(index.size - 1, 1)
    for step in (round(mean_step, decimals) for decimals in range(7)):
        starts = index - step * rows
        low, high = starts.min(), starts.max()
        for start in (round((low + high) / 2, decimals) for decimals in range(7)):
            if step and max(high - start, start - low) <= precision:
                return np.round(start + step * rows, 6)
    return _narrowed(index)
