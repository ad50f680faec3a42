"""Gaps, thickness, and sums by well and zone."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ..io.arrow import pooled
from ..kernels import depths, samples
from ..model.rules import Lineage
from ..physics.arrays import FloatArray, frozen
from .batch import Batch, Excerpt, Rows, Stretch

DRAWN = ("hcpt", "net_pay", "pore", "core")
"""What is summed for each draw. The last is how far the core's draws alone move hcpt."""
HCPT, NET_PAY, PORE, CORE = range(len(DRAWN))
SHARED, OWN = range(2)
"""Whether an error is the whole field's, or each well's own."""
SCORES = ("reference_samples", "reference_median", "reference_90th", "reference_hcpt", "reference_difference")
"""Against a reference Sw: the samples that have both, two percentiles of the size of the difference, the reference's
hcpt, and ours less that. The percentiles do not add, and are filled in when a well is whole."""
SUMS = (*samples.SUMS, "gross", "samples", "vertical", "unbanded", "outside", "excluded", *SCORES)
"""The kernel's sums; all thickness; the samples, and those with a vertical depth; the thickness that has a Sw but no
draws; the hcpt that lies outside the plugs' range; and the thickness to which the model gives no equation."""


def _gaps(depth: FloatArray, starts: Rows) -> NDArray[np.bool_]:
    gaps = np.empty(depth.size, bool)
    depths.find_gaps(frozen(depth), frozen(starts), gaps)
    return gaps


def find_gaps(depth: FloatArray) -> NDArray[np.bool_]:
    """Which intervals of a rising depth curve have rows missing."""
    return _gaps(depth, np.array([0, depth.size]))[:-1]


def verticals(batch: Batch) -> list[FloatArray]:
    """True vertical depth from the rig and from sea level. One that the wells lack is empty."""
    return [batch.numbers(name) if batch.has(name) else np.empty(0) for name in ("tvd", "tvdss")]


def thickness(batch: Batch) -> FloatArray:
    """Each sample's thickness in metres: vertical where the well has TVD, and none across a gap."""

    def work() -> FloatArray:
        if isinstance(batch, Excerpt):
            return frozen(thickness(batch.whole)[batch.chosen])
        if isinstance(batch, Stretch):
            return thickness(batch.window)[batch.rows]
        depth, out = frozen(batch.depth()), pooled((len(batch),))
        gaps = _gaps(depth, batch.starts)
        depths.thickness(depth, *map(frozen, verticals(batch)), frozen(batch.starts), frozen(gaps), out)
        return frozen(out)

    return batch.keep("thickness", work)


@dataclass(frozen=True)
class Runs:
    """A batch in runs of rows that have one well and one zone. A *group* is all the runs of a zone in a well."""

    edges: Rows
    wells: Rows
    zones: Rows
    """Each run's place in `lineages`."""
    groups: Rows
    first_runs: Rows
    """Each group's first run."""
    lineages: Sequence[Lineage]


def runs_of(batch: Batch) -> Runs:
    """A batch's runs."""
    return batch.keep("runs", lambda: _find_runs(batch))


def _find_runs(batch: Batch) -> Runs:
    codes, labels = batch.codes("zone")
    begins = np.ones(len(batch) + 1, bool)
    np.not_equal(codes[1:], codes[:-1], out=begins[1:-1])
    begins[batch.starts] = True
    edges = np.flatnonzero(begins)
    wells = batch.starts.searchsorted(edges[:-1], "right") - 1
    keys, first_runs, groups = np.unique(
        wells * len(labels) + codes[edges[:-1]], return_index=True, return_inverse=True
    )
    group_wells, group_codes = np.divmod(keys, len(labels))
    if any("parents" in well.record for well in batch.wells):
        numbers: dict[Lineage, int] = {}
        parents = [well.record.get("parents", {}) for well in batch.wells]
        pairs = zip(group_wells.tolist(), (labels[code] for code in group_codes.tolist()), strict=True)
        found = [numbers.setdefault((zone, *parents[well].get(zone, ())), len(numbers)) for well, zone in pairs]
        return Runs(edges, wells, np.array(found, np.intp)[groups], groups, first_runs, list(numbers))
    present, zones = np.unique(group_codes, return_inverse=True)
    return Runs(edges, wells, zones[groups], groups, first_runs, [(labels[code],) for code in present.tolist()])


@dataclass
class ZoneSums:
    """Sums over the samples of each zone of each well, with an entry for each in every array. Lengths are in metres."""

    names: Sequence[str]
    lineages: Sequence[Lineage]
    wells: Rows
    """Places in `names`."""
    zones: Rows
    """Places in `lineages`."""
    top: FloatArray
    base: FloatArray
    sums: FloatArray
    """A row for each of `SUMS`."""
    oil_per_metre: FloatArray
    """Area over Bo, in m², or NaN."""
    drivers: dict[str, FloatArray] = field(default_factory=dict)
    """How far hcpt moves when one parameter takes its low and its high value, as [entry, `SHARED` or `OWN`, end].
    It is NaN for an entry that the parameter does not drive."""
    draws: NDArray[np.float32] | None = None
    """[entry, `DRAWN`, draw]"""
    is_drawn: NDArray[np.bool_] | None = None
    misfits: list[tuple[Rows, FloatArray]] = field(default_factory=list)
    """For some samples, each one's entry and how far its Sw is from the reference."""

    def __getitem__(self, name: str) -> FloatArray:
        return self.sums[SUMS.index(name)]

    def add(self, name: str, entries: Rows, values: FloatArray) -> None:
        """Add to one of the sums. An entry may come several times."""
        self[name][:] += np.bincount(entries, values, self.wells.size)

    def add_driver(self, name: str, entries: Rows, moves: FloatArray) -> None:
        """Add to the moves of one driver."""
        own = self.drivers.setdefault(name, np.full((self.wells.size, 2, 2), np.nan))
        own[entries] = np.nan_to_num(own[entries]) + moves

    def add_draws(self, entries: Rows, draws: NDArray[np.float32]) -> None:
        """Add to the draws of some entries."""
        if self.draws is None and np.array_equal(entries, np.arange(self.wells.size)):
            self.draws, self.is_drawn = draws, np.ones(entries.size, bool)
            return
        if self.draws is None or self.is_drawn is None:
            self.draws = np.zeros((self.wells.size, *draws.shape[1:]), np.float32)
            self.is_drawn = np.zeros(self.wells.size, bool)
        for entry, own in zip(entries.tolist(), draws, strict=True):
            self.draws[entry] += own
        self.is_drawn[entries] = True


def empty_sums(batch: Batch) -> ZoneSums:
    """A batch's groups, with only the sums that no model changes."""
    runs = runs_of(batch)
    top, base, sums = batch.keep("extent", lambda: _extent(batch, runs))
    names, wells, zones = [well.name for well in batch.wells], runs.wells[runs.first_runs], runs.zones[runs.first_runs]
    return ZoneSums(names, runs.lineages, wells, zones, top, base, sums.copy(), np.full(top.size, np.nan))


def _extent(batch: Batch, runs: Runs) -> tuple[FloatArray, FloatArray, FloatArray]:
    depth, firsts, count = batch.depth(), runs.edges[:-1], runs.first_runs.size
    lasts = depth[runs.edges[1:] - 1]
    base = np.full(count, np.nan)
    np.fmax.at(base, runs.groups, np.fmax.reduceat(depth, firsts) if np.isnan(lasts).any() else lasts)
    by_run = {"gross": np.add.reduceat(thickness(batch), firsts), "samples": np.diff(runs.edges)}
    if known := [values == values for values in verticals(batch) if values.size]:
        by_run["vertical"] = np.add.reduceat(np.logical_or.reduce(known), firsts, dtype=np.intp)
    sums = np.zeros((len(SUMS), count))
    for name, values in by_run.items():
        sums[SUMS.index(name)] = np.bincount(runs.groups, values, count)
    return depth[firsts[runs.first_runs]], base, sums


def add_up(parts: Sequence[ZoneSums]) -> ZoneSums:
    """The sums of one well, from those of its stretches."""
    lineages = list(dict.fromkeys(lineage for part in parts for lineage in part.lineages))
    count = len(lineages)
    top, base, oil = np.full((3, count), np.nan)
    sums = np.zeros((len(SUMS), count))
    total = ZoneSums(parts[0].names, lineages, np.zeros(count, np.intp), np.arange(count), top, base, sums, oil)
    for part in parts:
        entries = np.array([lineages.index(part.lineages[zone]) for zone in part.zones])
        top[entries], base[entries] = np.fmin(top[entries], part.top), np.fmax(base[entries], part.base)
        sums[:, entries] += part.sums
        oil[entries] = part.oil_per_metre
        total.misfits += [(entries[own], sizes) for own, sizes in part.misfits]
        for name, moves in part.drivers.items():
            driven = ~np.isnan(moves[:, 0, 0])
            total.add_driver(name, entries[driven], moves[driven])
        if part.draws is not None:
            total.add_draws(entries[part.is_drawn], part.draws[part.is_drawn])
    return total
