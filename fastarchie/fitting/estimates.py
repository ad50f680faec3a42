"""The one result type of the smaller fits: rows of labelled values with intervals, and rules for a model."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..display import Result, Sheet, number, ranged
from ..errors import InputError, warn
from ..physics.arrays import FloatArray
from . import intervals

RESAMPLES = 400
Rule = tuple[dict[str, Any], dict[str, Any]]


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
class Estimates(Result):
    """Rows of estimates. `Model.from_bootstrap` and `Model.update` take the parameters among them."""

    rows: Sequence[Estimate]
    warnings: Sequence[str] = ()
    _captions: Mapping[str, str] = field(default_factory=dict)
    _model: Sequence[Rule] = ()
    _points: Mapping[Any, Any] = field(default_factory=dict)
    """The data behind the fits, for figures."""

    def _announced(self) -> "Estimates":
        warn(*self.warnings)
        return self

    def _rules(self) -> Sequence[Rule]:
        if not self._model:
            raise InputError("Nothing was found that a model could hold, so no model was written.")
        return self._model

    def _json(self) -> dict[str, Any]:
        fits = [
            {"table": row.table, **row.labels, **row.values, "intervals": dict(row.intervals), "remark": row.remark}
            for row in self.rows
        ]
        return {"fits": fits, "warnings": list(self.warnings)}

    def _records(self) -> list[dict[str, Any]]:
        return [
            {"table": row.table, **row.labels, **row.values, "remark": row.remark}
            | {
                f"{name}_{end}": ends[k]
                for name, ends in row.intervals.items()
                for k, end in enumerate(("low", "high"))
            }
            for row in self.rows
        ]

    def _sheets(self) -> list[Sheet]:
        sheets = []
        for table in dict.fromkeys(row.table for row in self.rows):
            rows = [row for row in self.rows if row.table == table]
            labels = list(dict.fromkeys(name for row in rows for name, text in row.labels.items() if text))
            names = list(dict.fromkeys(name for row in rows for name in row.values))
            remarks = any(row.remark for row in rows)
            cells = [
                [*(row.labels.get(name) or "" for name in labels), *(_cell(row, name) for name in names)]
                + [row.remark] * remarks
                for row in rows
            ]
            sheets.append(Sheet(table, [*labels, *names, *[""] * remarks], cells, self._captions.get(table, "")))
        return sheets


def _cell(row: Estimate, name: str) -> str:
    value = row.values.get(name, math.nan)
    return number(value, 0) if isinstance(value, int) else ranged(value, row.intervals.get(name))


@dataclass(frozen=True)
class Resampled:
    """Named values from all the data, and from each resample that succeeded."""

    values: dict[str, float]
    draws: dict[str, FloatArray]
    units: int
    failed: int

    def _stretched(self, name: str, level: float, *, logarithm: bool) -> FloatArray:
        factor, value, draws = intervals.widening(self.units, level), self.values[name], self.draws[name]
        return value * (draws / value) ** factor if logarithm else value + factor * (draws - value)

    def intervals(self, logarithms: Sequence[str] = ()) -> dict[str, tuple[float, float]]:
        """95% percentile intervals, widened for the number of units. `logarithms` are values that stay positive."""
        with np.errstate(all="ignore"):
            stretched = {name: self._stretched(name, 0.95, logarithm=name in logarithms) for name in self.draws}
            return {name: tuple(intervals.percentile(draws, 0.95).tolist()) for name, draws in stretched.items()}

    def for_model(self, names: Mapping[str, str]) -> dict[str, Any]:
        """Some of the values under a model's names, with their draws."""
        settings: dict[str, Any] = {to: self.values[name] for name, to in names.items()}
        if self.draws:
            drawn = {to: self._stretched(name, 0.8, logarithm=to in ("a", "arw")) for name, to in names.items()}
            sound = np.all([values > 0 for values in drawn.values()], axis=0)
            settings["draws"] = {name: values[sound] for name, values in drawn.items()}
        return settings

    @property
    def remark(self) -> str:
        """What a reader of the intervals should know."""
        return f"{self.failed:,} resamples failed" if self.failed else ""


def with_resamples(
    estimate: Callable[[FloatArray], Any], names: Sequence[str], units: NDArray[np.intp], resamples: int, seed: int
) -> Resampled:
    """Apply `estimate` to weights on the rows: all ones, and then resamples of the `units` that the rows are in."""
    with np.errstate(all="ignore"):
        values = dict(zip(names, map(float, estimate(np.ones(units.size))), strict=True))
    codes = np.unique(units, return_inverse=True)[1]
    count = int(codes.max()) + 1
    draws, failed = intervals.resample(lambda weights: estimate(weights[codes]), count, resamples * (count > 2), seed)
    return Resampled(values, dict(zip(names, draws.T, strict=True)) if len(draws) > 1 else {}, count, failed)


def depth_blocks(size: int) -> NDArray[np.intp]:
    """Blocks of neighbouring samples, to resample whole: about √size of them, from 8 to 30."""
    return np.arange(size) * min(size, int(np.clip(round(math.sqrt(size)), 8, 30))) // size


def line(x: FloatArray, y: FloatArray, weights: FloatArray) -> tuple[float, float]:
    """The slope and intercept of a weighted least-squares line, or NaN if x does not vary."""
    total = weights.sum()
    x0, y0 = (weights * x).sum() / total, (weights * y).sum() / total
    spread = (weights * (x - x0) ** 2).sum()
    slope = (weights * (x - x0) * (y - y0)).sum() / spread if spread > 1e-20 * total * (x0 * x0 + 1e-100) else math.nan
    return slope, y0 - slope * x0


def correlation(x: FloatArray, y: FloatArray) -> float:
    """Pearson's r."""
    with np.errstate(all="ignore"):
        return float(np.corrcoef(x, y)[0, 1])
