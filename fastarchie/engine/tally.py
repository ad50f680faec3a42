"""The sums of finished wells. Their draws are boiled down, so that a tally stays small however many wells it has."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..model.rules import Lineage
from ..physics.arrays import FloatArray
from .carried import LEVELS
from .sums import DRAWN, HCPT, NET_PAY, PORE, SUMS, ZoneSums

RANGED = ("hcpt", "net_pay", "mean_phi", "mean_sw")
"""What has a P90, a P50 and a P10."""
_AT_ONCE = 8
OIL = len(DRAWN)
"""The row of a zone's draws that holds oil in place."""


@dataclass(frozen=True)
class Tally:
    """Sums by well and zone, without their draws."""

    sums: ZoneSums
    cases: FloatArray | None
    """Each entry's percentiles, as [entry, `RANGED`, level]. They are NaN where it has no draws."""
    draws: dict[Lineage, FloatArray]
    """Each zone's draws summed over wells, as [`DRAWN` and then `OIL`, draw]."""


def percentiles(draws: FloatArray) -> FloatArray:
    """The three levels along the last axis of some draws, which are sorted in place. NaN is left out."""
    draws.sort()
    last = np.full((*draws.shape[:-1], 1), draws.shape[-1] - 1)
    holed = np.isnan(draws[..., -1])
    last[holed, 0] = np.maximum(np.count_nonzero(draws[holed] == draws[holed], axis=-1) - 1, 0)
    places = last * np.array(LEVELS)
    low, high = (np.take_along_axis(draws, ends(places).astype(int), -1).astype(float) for ends in (np.floor, np.ceil))
    return low + places % 1 * (high - low)


def cases_of(draws: FloatArray) -> FloatArray:
    """Percentiles [..., `RANGED`, level] of draws [..., `DRAWN`, draw]. The means are over the draws that have pay."""
    hcpt, net_pay, pore = (draws[..., row, :] for row in (HCPT, NET_PAY, PORE))
    with np.errstate(all="ignore"):
        return percentiles(np.stack([hcpt, net_pay, pore / net_pay, 1 - hcpt / pore], axis=-2))


def _rank_misfits(sums: ZoneSums) -> None:
    entries, sizes = (np.concatenate(own) for own in zip(*sums.misfits, strict=True))
    edges = np.bincount(entries, minlength=sums.wells.size).cumsum()
    for entry, own in enumerate(np.split(sizes[np.argsort(entries, kind="stable")], edges[:-1])):
        if own.size:
            _, sums["reference_median"][entry], sums["reference_90th"][entry] = percentiles(own)
    sums.misfits = []


def tally_of(sums: ZoneSums) -> Tally:
    """Finish the sums of whole wells."""
    if sums.misfits:
        _rank_misfits(sums)
    if sums.draws is None or sums.is_drawn is None:
        return Tally(sums, None, {})
    cases = np.full((sums.wells.size, len(RANGED), len(LEVELS)), np.nan)
    cases[sums.is_drawn, :2] = 0
    by_zone: dict[Lineage, FloatArray] = {
        sums.lineages[zone]: np.zeros((OIL + 1, sums.draws.shape[-1])) for zone in np.unique(sums.zones[sums.is_drawn])
    }
    paying = np.flatnonzero(sums.is_drawn & ((sums.draws[:, NET_PAY].max(axis=-1) > 0) | (sums["net_pay"] > 0)))
    for start in range(0, paying.size, _AT_ONCE):
        entries = paying[start : start + _AT_ONCE]
        cases[entries] = cases_of(sums.draws[entries])
        for entry in entries.tolist():
            total = by_zone[sums.lineages[sums.zones[entry]]]
            total[:OIL] += sums.draws[entry]
            if sums.oil_per_metre[entry] > 0:
                total[OIL] += sums.oil_per_metre[entry] * sums.draws[entry, HCPT]
    return Tally(replace(sums, draws=None, is_drawn=None), cases, by_zone)


def _side_by_side(parts: Sequence[FloatArray]) -> FloatArray:
    """Several parts' rows of sums. Most runs leave half of the rows zero, and unwritten those take no memory."""
    joined = np.zeros((len(SUMS), sum(part.shape[1] for part in parts)))
    is_used = np.logical_or.reduce([part.any(axis=1) for part in parts])
    for row in np.flatnonzero(is_used).tolist():
        np.concatenate([part[row] for part in parts], out=joined[row])
    return joined


def join(tallies: Sequence[Tally]) -> Tally:
    """One tally of several, which have no well in common."""
    if len(tallies) == 1:
        return tallies[0]
    parts = [tally.sums for tally in tallies]
    numbers: dict[Lineage, int] = {}
    names: list[str] = []
    wells, zones = [], []
    for part in parts:
        wells.append(part.wells + len(names))
        names += part.names
        zones.append(np.array([numbers.setdefault(lineage, len(numbers)) for lineage in part.lineages])[part.zones])
    drivers = {
        name: np.concatenate([part.drivers.get(name, np.full((part.wells.size, 2, 2), np.nan)) for part in parts])
        for name in dict.fromkeys(name for part in parts for name in part.drivers)
    }
    sums = ZoneSums(
        names,
        list(numbers),
        np.concatenate(wells),
        np.concatenate(zones),
        np.concatenate([part.top for part in parts]),
        np.concatenate([part.base for part in parts]),
        _side_by_side([part.sums for part in parts]),
        np.concatenate([part.oil_per_metre for part in parts]),
        drivers,
    )
    has_cases = any(tally.cases is not None for tally in tallies)
    cases = np.concatenate([cases_or_nan(tally) for tally in tallies]) if has_cases else None
    return Tally(sums, cases, add_draws([tally.draws for tally in tallies]))


def add_draws(parts: Sequence[dict[Lineage, FloatArray]]) -> dict[Lineage, FloatArray]:
    """Each zone's draws, summed over several sets of wells."""
    draws: dict[Lineage, FloatArray] = {}
    for part in parts:
        for lineage, own in part.items():
            draws[lineage] = draws[lineage] + own if lineage in draws else own
    return draws


def cases_or_nan(tally: Tally) -> FloatArray:
    """A tally's cases, even if it has no draws."""
    return np.full((tally.sums.wells.size, len(RANGED), len(LEVELS)), np.nan) if tally.cases is None else tally.cases
