"""The one result type of the smaller fits: rows of labelled values with intervals, and rules for a model."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..display import JsonResult, Record, Sheet, number, ranged
from ..errors import InputError, warn
from ..model.update import ForModel, Rule
from ..physics.arrays import FloatArray

RESAMPLES = 400
_FEWEST_BLOCKS, _MOST_BLOCKS = 5, 30
_WIDTH, _LONG_REMARK = 100, 16
_NOTHING_FOUND = "Nothing was found that a model could hold."
Labels = dict[str, str | None]
_Kind = TypeVar("_Kind")


class Scatter(NamedTuple):
    """The points that a line or a curve was fitted to."""

    x: FloatArray
    y: FloatArray


@dataclass(frozen=True)
class Estimate:
    """One row: the table that it is in, what it is of, its values, and 95% intervals for those that have one."""

    table: str
    labels: Mapping[str, str | None]
    values: Mapping[str, float]
    intervals: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    remark: str = ""

    def __getitem__(self, name: str) -> float:
        return self.values[name]


@dataclass(frozen=True, repr=False, eq=False)
class Estimates(JsonResult, ForModel):
    """Rows of estimates. `Model.from_bootstrap` and `Model.update` take the parameters among them."""

    rows: Sequence[Estimate]
    warnings: Sequence[str] = ()
    _captions: Mapping[str, str] = field(default_factory=dict)
    _model: Sequence[Rule] = ()
    _points: Mapping[Hashable, object] = field(default_factory=dict)
    _no_model: str = _NOTHING_FOUND

    def _rules(self) -> Sequence[Rule]:
        if not self._model:
            raise InputError(f"No model was written. {self._no_model}")
        return self._model

    def _json(self) -> Record:
        fits = [
            {"table": row.table, **row.labels, **row.values, "intervals": dict(row.intervals), "remark": row.remark}
            for row in self.rows
        ]
        captions = {row.table: self._captions.get(row.table, "") for row in self.rows}
        return {"fits": fits, "captions": captions, "warnings": list(self.warnings)}

    def _records(self) -> list[Record]:
        return [_record(row) for row in self.rows]

    def _sheets(self) -> list[Sheet]:
        return [
            _sheet(table, [row for row in self.rows if row.table == table], self._captions.get(table, ""))
            for table in dict.fromkeys(row.table for row in self.rows)
        ]


def announced(
    rows: Sequence[Estimate],
    warnings: Sequence[str],
    captions: Mapping[str, str],
    rules: Sequence[Rule] = (),
    *,
    points: Mapping[Hashable, object] | None = None,
    no_model: str = _NOTHING_FOUND,
) -> Estimates:
    """The result of a fit, once its warnings have been given.

    captions : by table.
    points : the data behind the fits, for figures, under keys that the fit chooses.
    no_model : why there are no `rules`, if there are none.
    """
    warn(*warnings)
    return Estimates(rows, warnings, captions, rules, points or {}, no_model)


def points_of(estimates: Estimates, kind: type[_Kind]) -> dict[Hashable, _Kind]:
    """The data of one kind behind the fits, for figures."""
    return {key: data for key, data in estimates._points.items() if isinstance(data, kind)}  # noqa: SLF001


def settings_of(estimates: Estimates) -> list[Mapping[str, object]]:
    """What each of the rules would set in a model, if there are any."""
    return [rule.settings for rule in estimates._model]  # noqa: SLF001


def _record(row: Estimate) -> Record:
    record: Record = {"table": row.table, **row.labels, **row.values, "remark": row.remark}
    for name, (low, high) in row.intervals.items():
        record |= {f"{name}_low": low, f"{name}_high": high}
    return record


def _sheet(title: str, rows: Sequence[Estimate], caption: str) -> Sheet:
    """A column for each value. To fit a terminal, long remarks move below and values get a line each."""
    names = list(dict.fromkeys(name for row in rows for name in row.values))
    filled = [r for r in rows if r.values]
    plain = [name for name in names if all(name in row.values and name not in row.intervals for row in filled)]
    long = dict.fromkeys(row.remark for row in rows if len(row.remark) > _LONG_REMARK)
    marks = {remark: f"note {k}" for k, remark in enumerate(long, 1)}
    for across, notes in ((names, {}), (names, marks), (plain, {}), (plain, marks)):
        header, cells = _grid(rows, across, [name for name in names if name not in across], notes)
        if sum(2 + max(map(len, column)) for column in zip(header, *cells, strict=True)) <= _WIDTH:
            break
    below = [f"{mark.capitalize()}: {remark}." for remark, mark in notes.items()]
    return Sheet(title, header, cells, " ".join([*below, caption]).strip())


def _grid(
    rows: Sequence[Estimate], across: Sequence[str], down: Sequence[str], notes: Mapping[str, str]
) -> tuple[list[str], list[list[str]]]:
    labels = list(dict.fromkeys(name for row in rows for name, text in row.labels.items() if text))
    pair = ["parameter", "value"] if down else []
    header = [*labels, *across, *pair, ""]
    lines = []
    for row in rows:
        start = [*(row.labels.get(name) or "" for name in labels), *(_cell(row, name) for name in across)]
        pairs = [[name, _cell(row, name)] for name in row.values if name in down]
        first, *rest = pairs or [_blanks(pair)]
        lines.append([*start, *first, notes.get(row.remark, row.remark)])
        lines += [[*_blanks(start), *other, ""] for other in rest]
    end = None if any(row.remark for row in rows) else -1
    return header[:end], [cells[:end] for cells in lines]


def _blanks(cells: Sequence[str]) -> list[str]:
    return [""] * len(cells)


def _cell(row: Estimate, name: str) -> str:
    value = row.values.get(name, math.nan)
    return number(value, 0) if isinstance(value, int) else ranged(value, row.intervals.get(name))


def remarks(*parts: str) -> str:
    """The remarks that are not empty, as one."""
    return "; ".join(filter(None, parts))


def block_count(residual: FloatArray) -> int:
    """How many blocks to cut a fit's samples into: about √size, or fewer where residuals stay alike over a stretch.

    A block must be several times as long as that stretch, or resamples would vary less than the rock does.
    """
    size = residual.size
    centred = residual - residual.mean()
    covariance = np.fft.irfft(np.abs(np.fft.rfft(centred, 2 * size)) ** 2)[:size]
    alike = covariance[: np.argmax(covariance <= 0)]
    stretch = 2 * alike.sum() / alike[0] - 1 if alike.size else 1.0
    return min(size, int(np.clip(min(math.sqrt(size), size / (4 * stretch)), _FEWEST_BLOCKS, _MOST_BLOCKS)))


def depth_blocks(residual: FloatArray) -> NDArray[np.intp]:
    """Blocks of neighbouring samples, to resample whole, from a fit's residuals in order of depth."""
    return np.arange(residual.size) * block_count(residual) // residual.size


def line(x: FloatArray, y: FloatArray, weights: FloatArray, *, noise: float = 0.0) -> tuple[float, float]:
    """The slope and intercept of a weighted least-squares line, or NaN if x does not vary.

    `noise` is the part of the weighted sum of squares of x that is known to be error.
    """
    total = weights.sum()
    x0, y0 = (weights * x).sum() / total, (weights * y).sum() / total
    spread = (weights * (x - x0) ** 2).sum() - noise
    slope = (weights * (x - x0) * (y - y0)).sum() / spread if spread > 1e-20 * total * (x0 * x0 + 1e-100) else math.nan
    return slope, y0 - slope * x0


def power_law(x: FloatArray, y: FloatArray, weights: FloatArray) -> tuple[float, float]:
    """The factor and exponent of exp(y) = factor·exp(x)^exponent, from a line through the logarithms x and y."""
    slope, intercept = line(x, y, weights)
    return np.exp(intercept), slope


def correlation(x: FloatArray, y: FloatArray) -> float:
    """Pearson's r."""
    with np.errstate(all="ignore"):
        return float(np.corrcoef(x, y)[0, 1])
