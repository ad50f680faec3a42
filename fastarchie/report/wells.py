"""Results made ready to plot: which wells, their curves in their own unit, and fewer samples with the same peaks."""

import collections
import itertools
import os
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, suggestion
from ..io import arrow
from ..io.log import distinct
from ..io.store import Address
from ..io.text import PathLike
from ..io.well_names import same_well
from ..physics import units
from ..physics.arrays import FloatArray
from ..results.folder import Results, has_samples, open_results, samples_by_well
from .canvas import NoDataError

Run = Results | PathLike
MOST_WELLS = 4
BINS = 600
"""Slices of depth in a log plot: each is under half a millimetre on paper."""
_NO_CURVES = ("well", "depth", "zone", "uwi")


def as_results(run: Run) -> Results:
    """Results, opened if they are a path."""
    if not isinstance(run, str | os.PathLike | Address):
        raise InputError(f"Results must be a folder or what recompute returned, not a {type(run).__name__}.")
    return run if isinstance(run, Results) else open_results(run)


def named_runs(runs: Run | Sequence[Run]) -> dict[str, Results]:
    """One or several results, each under its folder's name."""
    opened = [as_results(run) for run in (runs if isinstance(runs, Sequence) and not isinstance(runs, str) else [runs])]
    return dict(
        zip(distinct("results" if run.path is None else run.path.resolve().name for run in opened), opened, strict=True)
    )


def find_well(results: Results, well: str) -> str | None:
    """A well's name as the results spell it."""
    wells = results.run["wells"]
    return well if well in wells else next((own for own in wells if same_well(own, well)), None)


def ranked_wells(results: Results) -> list[str]:
    """Every well, the one with the most hydrocarbon first. Without a summary they keep their order."""
    hcpt: dict[str, float] = collections.defaultdict(float)
    for row in results.summary:
        if row["hcpt"] > 0:
            hcpt[row["well"]] += row["hcpt"]
    return sorted(results.run["wells"], key=lambda name: -hcpt[name])


def choose_wells(results: Results, wells: str | Sequence[str] | None) -> list[str]:
    """The wells named, or else the few with the most hydrocarbon, or without a summary the first few."""
    if not wells:
        return ranked_wells(results)[:MOST_WELLS]
    names = []
    for well in [wells] if isinstance(wells, str) else wells:
        if (name := find_well(results, str(well))) is None:
            raise InputError(
                f'{results.path or "The run"} has no well "{well}". {suggestion(well, results.run["wells"])}'
            )
        names.append(name)
    return list(dict.fromkeys(names))


@dataclass(frozen=True)
class Well:
    """One well's samples from the top down. `depth` is in `unit`, and `curves` holds those that have any value."""

    name: str
    unit: str
    depth: FloatArray
    zone: NDArray[np.object_]
    curves: dict[str, FloatArray]

    @classmethod
    def read(cls, results: Results, name: str, columns: Collection[str] | None = None) -> "Well":
        """A well of the results, with all its curves or only some."""
        return next(each_well(results, [name], columns))

    def __getitem__(self, name: str) -> FloatArray:
        return self.curves[name] if name in self.curves else np.full(self.depth.size, np.nan)

    def extent(self) -> tuple[float, float] | None:
        """The depths between which there is a Sw or, where none was written, anything."""
        depth = self.depth[np.isfinite(self.depth) & (np.isfinite(self["sw"]) | ("sw" not in self.curves))]
        return (depth[0], depth[-1]) if depth.size and depth[-1] > depth[0] else None

    def zone_rows(self) -> list[tuple[int, int]]:
        """The first and last row of each run of one zone."""
        edges = arrow.run_edges(self.zone).tolist()
        return [(start, stop - 1) for start, stop in itertools.pairwise(edges)]

    def at_depths_of(self, other: "Well") -> dict[str, FloatArray]:
        """The curves at the samples of another record of this well, and NaN where this one has no sample."""
        if other.unit != self.unit:
            raise InputError(f"The results have well {self.name} in different units, so they are not of one field.")
        if np.array_equal(self.depth, other.depth, equal_nan=True):
            return self.curves
        rows = np.minimum(np.searchsorted(self.depth, other.depth - 1e-6), self.depth.size - 1)
        is_there = np.abs(self.depth[rows] - other.depth) <= 1e-6
        return {name: np.where(is_there, values[rows], np.nan) for name, values in self.curves.items()}

    def between(self, top: float, base: float) -> "Well":
        """The samples of an interval, with an empty one in each gap in depth so that no line is drawn across it."""
        rows = np.flatnonzero((self.depth >= top) & (self.depth <= base))
        depth, steps = self.depth[rows], np.diff(self.depth[rows])
        gaps = np.flatnonzero(steps > 10 * np.median(steps[steps > 0])) + 1 if steps.any() else rows[:0]
        curves = {
            name: np.insert(v[rows], gaps, np.nan) for name, v in self.curves.items() if np.isfinite(v[rows]).any()
        }
        middles, zones = (depth[gaps - 1] + depth[gaps]) / 2, self.zone[rows]
        return Well(
            self.name, self.unit, np.insert(depth, gaps, middles), np.insert(zones, gaps, zones[gaps - 1]), curves
        )


def each_well(results: Results, names: Iterable[str], columns: Collection[str] | None = None) -> Iterator[Well]:
    """Some wells, in the order in which they are stored, with all their curves or only some."""
    if not has_samples(results):
        raise NoDataError("These results have the summary only, so there are no samples to plot. Run sw again.")
    for name, table in samples_by_well(results, names):
        present, unit = table.column_names, results.run["wells"][name]["unit"]
        wanted = [own for own in present if own not in _NO_CURVES and (columns is None or own in columns)]
        curves: dict[str, FloatArray] = {own: arrow.to_floats(table[own]) for own in wanted}
        curves = {own: values for own, values in curves.items() if np.isfinite(values).any()}
        depth = units.from_metres(arrow.to_floats(table["depth"]), unit)
        zone = arrow.to_texts(table["zone"]) if "zone" in present else np.full(depth.size, None, object)
        yield Well(name, unit, depth, zone, curves)


def peaks(depth: FloatArray, *curves: FloatArray, bins: int = BINS) -> NDArray[np.intp]:
    """The rows to draw: each curve's least and greatest in each slice of depth, and a null where a slice has no other.

    >>> peaks(np.arange(12.0), np.array([1, 1, 9, 1, 0, 1, 1, 1, 1, -5, 2, 1.0]), bins=2).tolist()
    [0, 2, 4, 9, 10, 11]
    """
    if depth.size <= 2 * bins:
        return np.arange(depth.size)
    starts = np.unique(np.searchsorted(depth, np.linspace(depth[0], depth[-1], bins, endpoint=False)))
    slices = np.repeat(np.arange(starts.size), np.diff(starts, append=depth.size))
    kept = [np.array([0, depth.size - 1])]
    for values in curves:
        for extreme in (np.fmin, np.fmax):
            ends = extreme.reduceat(values, starts)[slices]
            rows = np.flatnonzero((values == ends) | np.isnan(ends))
            kept.append(rows[np.diff(slices[rows], prepend=-1) > 0])
    return np.unique(np.concatenate(kept))
