"""Many cases of one plan in one pass: every combination of some of Archie's numbers and some cut-offs.

Cut-offs do not change Sw. So each sample is added once, to the strictest cut-offs that it passes, and running sums
carry it to all the looser ones.
"""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ..kernels import cases as kernels
from ..kernels import samples as sample_kernels
from ..kernels.lanes import WIDTH
from ..model.cutoffs import ON_SW, Cutoff
from ..physics.arrays import FloatArray, frozen
from .batch import Rows
from .classes import Class
from .solved import Solved
from .sums import ZoneSums, thickness

NUMBERS = ("a", "rw", "arw", "m", "n")
"""The parameters that a grid can vary."""
TERMS = (*sample_kernels.SUMS, "oil")
_UNKNOWN, _RESERVOIR, _PAY, _PORE, _WATER, _OIL = range(len(TERMS))
_FEW = 64
"""Up to this many limits, comparing with each is quicker than a search."""
_AT_ONCE = 1 << 18
"""Runs × cases that the kernel takes together."""

GridSums = dict[str | None, FloatArray]
"""Each zone's sums over wells, as [`TERMS`, case]."""


@dataclass(frozen=True)
class Grid:
    """The values of each parameter and cut-off, wherever the model states it as a number. The last changes fastest."""

    numbers: Mapping[str, FloatArray] = field(default_factory=dict)
    limits: Mapping[Cutoff, FloatArray] = field(default_factory=dict)

    @property
    def shape(self) -> tuple[int, int]:
        """How many combinations the parameters have, and how many the cut-offs."""
        return math.prod(map(len, self.numbers.values())), math.prod(map(len, self.limits.values()))


def add_to(totals: GridSums, more: GridSums) -> None:
    """Add the sums of more samples."""
    for zone, own in more.items():
        totals[zone] = totals[zone] + own if zone in totals else own


def grid_sums(grid: Grid, sums: ZoneSums, samples: Class, solved: Solved | None) -> GridSums:
    """A class's sums in every case. `solved` is the class in any one of them."""
    labels = [lineage[0] for lineage in sums.lineages]
    firsts = np.array([labels.index(label) for label in labels])
    present, zones = np.unique(firsts[sums.zones[samples.groups]], return_inverse=True)
    runs = _Runs(samples, zones, present.size, np.nan_to_num(sums.oil_per_metre[samples.groups]))
    out = np.zeros((present.size, len(TERMS), *grid.shape))
    if solved is None:
        out[:, _UNKNOWN] = runs.by_zone(runs.thickness)[:, None, None]
    elif not grid.limits and _is_plain_archie(grid, solved):
        _by_archie(grid, runs, solved, out[..., 0])
    else:
        for case, values in enumerate(itertools.product(*grid.numbers.values())):
            numbers = dict(zip(grid.numbers, map(float, values), strict=True))
            own = Solved(solved.values.with_numbers(numbers)) if numbers else solved
            out[:, :, case] = _sifted(grid, runs, own)
    return {labels[zone]: own.reshape(len(TERMS), -1) for zone, own in zip(present.tolist(), out, strict=True)}


@dataclass(frozen=True)
class _Runs:
    """A class, with each run's place among `count` zones and its oil for a metre of hcpt."""

    samples: Class
    zones: Rows
    count: int
    oil: FloatArray

    @property
    def thickness(self) -> FloatArray:
        return thickness(self.samples.batch)[self.samples.index]

    def by_zone(self, values: FloatArray) -> FloatArray:
        """The sum of a value for each sample."""
        return np.bincount(self.zones, np.add.reduceat(values, self.samples.edges[:-1]), self.count).astype(float)

    def plain_sums(self, solved: Solved) -> FloatArray:
        """[zone, `TERMS`] under the cut-offs as they stand."""
        by_run, each = np.zeros((len(TERMS), self.zones.size)), np.arange(self.zones.size)
        inputs = (self.samples.edges, each, self.thickness, solved.phi, solved.sw, solved.reservoir, solved.pay)
        sample_kernels.zone_sums(*map(frozen, inputs), by_run)
        by_run[_OIL] = self.oil * (by_run[_PORE] - by_run[_WATER])
        return np.column_stack([np.bincount(self.zones, term, self.count) for term in by_run])


def _is_plain_archie(grid: Grid, solved: Solved) -> bool:
    """Whether each run has numbers for Archie's parameters, on which nothing but Sw depends."""
    settings = solved.settings
    inputs = settings.inputs("rt", "phi", *(cutoff.curve for cutoff in settings.cutoffs))
    tested = {cutoff.curve for cutoff in settings.cutoffs}
    return solved.values.archie_numbers() is not None and (inputs | tested).isdisjoint(grid.numbers)


def _by_archie(grid: Grid, runs: _Runs, solved: Solved, out: FloatArray) -> None:
    """Fill out[zone, term, case]. No number above zero changes which samples have a Sw or are reservoir."""
    values, samples, count = solved.values, runs.samples, runs.zones.size
    out[:, :_PAY] = runs.plain_sums(solved)[:, :_PAY, None]
    at = np.empty(count + 1, np.intp)
    packed = np.empty((4, np.count_nonzero(solved.reservoir) + count * WIDTH))
    curves = (*values.logarithms, runs.thickness, solved.phi)
    kernels.pack(*map(frozen, (samples.edges, solved.reservoir, *curves)), at, packed)
    limit = values.limit(ON_SW) if ON_SW.key in solved.settings.entries else np.ones(())
    most = limit[samples.edges[:-1]] if limit.ndim else np.full(count, limit)
    stated = values.archie_numbers() or {}
    order = np.argsort(runs.zones, kind="stable")
    firsts, step = runs.zones[order].searchsorted(np.arange(runs.count)), max(1, _AT_ONCE // count)
    for first in range(0, out.shape[-1], step):
        cases = np.arange(first, min(first + step, out.shape[-1]))
        places = np.unravel_index(cases, [own.size for own in grid.numbers.values()])
        varied = {name: own[place] for (name, own), place in zip(grid.numbers.items(), places, strict=True)}
        *factors, m, n = (
            np.zeros((count, cases.size)) + varied.get(name, own[:, None]) for name, own in stated.items()
        )
        by_run = np.empty((4, count, cases.size))
        kernels.archie_sums(packed, at, np.log(math.prod(factors)), m, n, most, np.empty(3 * WIDTH), by_run)
        by_run[3] = runs.oil[:, None] * (by_run[1] - by_run[2])
        out[:, _PAY:, first : first + step] = np.add.reduceat(by_run[:, order], firsts, axis=1).swapaxes(0, 1)


def _sifted(grid: Grid, runs: _Runs, solved: Solved) -> FloatArray:
    """[zone, `TERMS`, each combination of cut-offs]."""
    if not grid.limits:
        return runs.plain_sums(solved)[..., None]
    values, shape = solved.values, [own.size for own in grid.limits.values()]
    is_reservoir = solved.passing(cutoff for cutoff in solved.settings.cutoffs if cutoff not in grid.limits)
    is_pay = np.ones(solved.size, bool) if ON_SW in grid.limits else values.within_sw(solved.sw)
    lengths, size = np.diff(runs.samples.edges), runs.count * math.prod(shape)
    cells = np.repeat((runs.zones * math.prod(shape)).astype(np.int32), lengths)
    sw_cells, ranks = np.zeros((), np.int32), []
    for axis, (cutoff, limits) in enumerate(grid.limits.items()):
        ranks.append(_count_failed(cutoff, cutoff.reach(limits), limits))
        if cutoff.key not in solved.settings.entries:
            continue
        tested = solved.sw if cutoff == ON_SW else np.broadcast_to(values.tested(cutoff), solved.size)
        failed = _count_failed(cutoff, tested, limits)
        moves = np.multiply(failed, math.prod(shape[axis + 1 :]), dtype=np.int32)
        if cutoff == ON_SW:
            is_pay, sw_cells = failed < limits.size, moves
        else:
            is_reservoir &= failed < limits.size
            cells += moves
    out, thick = np.zeros((len(TERMS), size)), runs.thickness
    out[_RESERVOIR] = _by_cell(cells, thick * is_reservoir, size)
    rows = np.flatnonzero(is_reservoir & is_pay)
    cells, net_pay = (cells + sw_cells)[rows], thick[rows]
    pore = net_pay * np.maximum(solved.phi[rows], 0)
    terms = {_PAY: net_pay, _PORE: pore, _WATER: pore * solved.sw[rows]}
    if runs.oil.any():
        terms[_OIL] = np.repeat(runs.oil, lengths)[rows] * (pore - terms[_WATER])
    for term, weights in terms.items():
        out[term] = _by_cell(cells, weights, size)
    out[_UNKNOWN, :: math.prod(shape)] = runs.by_zone(thick * np.isnan(solved.sw))
    sums = out.reshape(len(TERMS), runs.count, *shape)
    for axis, own in enumerate(ranks, 2):
        sums = sums.cumsum(axis).take(own, axis)
    return sums.reshape(len(TERMS), runs.count, -1).swapaxes(0, 1)


def _count_failed(cutoff: Cutoff, values: FloatArray, limits: FloatArray) -> NDArray[np.integer]:
    """How many of some limits each value fails, which is the place of the first that it passes, from the strictest."""
    reaches = cutoff.reach(limits)
    if limits.size > _FEW:
        sign = -1 if cutoff.end == "min" else 1
        return np.sort(sign * reaches).searchsorted(sign * values)
    failed, passed = np.full(values.size, limits.size, np.uint8), np.empty(values.size, bool)
    compare = np.greater_equal if cutoff.end == "min" else np.less_equal
    for reach in reaches:
        failed -= compare(values, reach, out=passed).view(np.uint8)
    return failed


def _by_cell(cells: NDArray[np.int32], weights: FloatArray, size: int) -> NDArray[np.number]:
    """The sum in each cell. A sample that fails every limit has no weight, and may lie beyond the last."""
    return np.bincount(cells, weights, size)[:size]
