"""From a tally to the tables of a run: by well and zone, by zone, by formation, the tornado, and the draws.

Lengths are in metres, and oil in place in stock-tank m³.
"""

import functools
import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ..io.output import Columns
from ..model.rules import Lineage
from ..physics.arrays import FloatArray
from .bands import JOINT
from .batch import Rows
from .carried import LEVELS
from .sums import CORE, HCPT, NET_PAY, OWN, SCORES, SHARED, SUMS
from .tally import OIL, RANGED, Tally, cases_of, cases_or_nan, percentiles

CASES = ("p90", "p50", "p10")
"""As in reserves reporting, P90 is exceeded with a chance of 90%: it is the 10th percentile."""
_BASES = np.array(["measured", "mixed", "vertical"], object)
_NONE = 1e-9
_ROWS_AT_ONCE = 1 << 14


class Summed(Protocol):
    """A zone across the field."""

    @property
    def lineages(self) -> Sequence[Lineage]:
        """The zone with the formations that hold it, which may differ by well."""

    @property
    def sums(self) -> FloatArray:
        """Each of `SUMS`."""


class Total(NamedTuple):
    """A zone or a formation across the field. Each draw is summed over wells before percentiles are taken."""

    name: str | None
    lineages: Sequence[Lineage]
    entries: Rows
    sums: FloatArray
    draws: FloatArray | None
    """None if some samples with a Sw have no draws: a range that left those out would be too narrow."""


def _ratio(above: FloatArray, below: FloatArray) -> FloatArray:
    return above / np.where(below > 0, below, np.nan)


def _texts(labels: Sequence[str | None]) -> NDArray[np.object_]:
    return np.array(labels, object)


def hcpt_of(sums: FloatArray) -> FloatArray:
    """Hydrocarbon pore thickness, from a row for each of `SUMS`."""
    return np.maximum(sums[SUMS.index("pore")] - sums[SUMS.index("water")], 0)


def shares_outside(zones: Mapping[str | None, Summed]) -> dict[str | None, float]:
    """The share of each zone's hcpt that lies outside the plugs' range of porosity or Sw, the largest zone first.

    Zones that hold under a hundredth of the volume are left out.
    """
    volumes = {name: float(hcpt_of(zone.sums)) for name, zone in zones.items()}
    least = sum(volumes.values()) / 100
    return {
        name: min(float(zones[name].sums[SUMS.index("outside")]) / volumes[name], 1.0)
        for name in sorted(volumes, key=lambda name: -volumes[name])
        if volumes[name] > least
    }


def _across_wells(moves: FloatArray) -> FloatArray:
    """A driver's low and high move of a zone. Shared errors add up, and the wells' own add in quadrature."""
    moves = np.nan_to_num(moves)
    shared, own = moves[:, SHARED].sum(axis=0), np.sort(moves[:, OWN], axis=1)
    if not own.any():
        return shared
    return np.sqrt(np.sort(shared) ** 2 + (own**2).sum(axis=0)) * [-1, 1]


def _ranges(name: str, levels: FloatArray) -> Columns:
    return {f"{name}_{case}": levels[:, k] for k, case in enumerate(CASES)}


def pay_columns(matrix: FloatArray, cases: FloatArray | None, oil: FloatArray | None, oil_cases: FloatArray) -> Columns:
    """The columns that all tables of pay share. New ones go last, so that the older keep their places."""
    sums = dict(zip(SUMS, matrix, strict=True))
    columns: Columns = {name: sums[name] for name in ("gross", "net_reservoir", "net_pay")}
    columns["net_to_gross"] = _ratio(sums["net_reservoir"], sums["gross"])
    columns["mean_phi"] = _ratio(sums["pore"], sums["net_pay"])
    columns["mean_sw"] = _ratio(sums["water"], sums["pore"])
    columns["hcpt"] = hcpt_of(matrix)
    ranges = {} if cases is None else {name: _ranges(name, cases[:, k]) for k, name in enumerate(RANGED)}
    columns |= ranges.get("hcpt", {}) | ranges.get("net_pay", {})
    columns["unknown"] = sums["unknown"]
    columns["samples"] = sums["samples"].astype(np.int64)
    columns["thickness"] = _BASES[(sums["vertical"] > 0).astype(int) + (sums["vertical"] == sums["samples"])]
    if oil is not None:
        columns["oil_in_place"] = oil
        columns |= _ranges("oil_in_place", oil_cases) if ranges else {}
    return columns | ranges.get("mean_phi", {}) | ranges.get("mean_sw", {}) | {"excluded": sums["excluded"]}


def _scores(matrix: FloatArray, names: Sequence[str]) -> Columns:
    """The count of samples that were compared with a reference, and other scores, which are NaN where that is 0."""
    counts = matrix[SUMS.index("reference_samples")]
    scores = {name: np.where(counts > 0, matrix[SUMS.index(name)], np.nan) for name in names}
    return {"reference_samples": counts.astype(np.int64), **scores}


class Summary:
    """The tables of a tally, each worked out when it is asked for.

    `uwis` has every well's identifier, in the order in which the wells are to be listed.
    """

    def __init__(self, tally: Tally, uwis: Mapping[str, str], *, with_oil: bool, with_scores: bool = False) -> None:
        self._with_scores = with_scores
        self._tally, self._sums, self._uwis, self._with_oil = tally, tally.sums, uwis, with_oil

    def _ranks(self) -> NDArray[np.integer]:
        """Each well's place in the listing."""
        places = {name: place for place, name in enumerate(self._uwis)}
        return np.array([places[name] for name in self._sums.names], np.min_scalar_type(len(places)))

    def by_well(self) -> Iterator[Columns]:
        """A row for each well and zone, by well and then from the top down, in pieces of whole wells."""
        sums = self._sums
        ranks = self._ranks()
        by_depth = np.argsort(sums.top, kind="stable")
        order = by_depth[np.argsort(ranks[sums.wells[by_depth]], kind="stable")]
        ordered = ranks[sums.wells[order]]
        starts = np.unique(ordered.searchsorted(ordered[::_ROWS_AT_ONCE])).tolist() or [0]
        names, uwis = _texts(sums.names), _texts([self._uwis[name] or None for name in sums.names])
        for start, stop in itertools.pairwise([*starts, order.size]):
            wells = sums.wells[order[start:stop]]
            yield {"well": names[wells], **self._of_entries(order[start:stop]), "uwi": uwis[wells]}

    def _cases(self, entries: Rows) -> FloatArray:
        """Some entries' percentiles. A zone that only one well has shows the same in both tables."""
        cases = cases_or_nan(self._tally)[entries]
        for zone in self.zones:
            if zone.draws is not None and zone.entries.size == 1 and zone.entries[0] in entries:
                cases[entries == zone.entries[0]] = cases_of(zone.draws)
        cases[self._sums["unbanded"][entries] > _NONE] = np.nan
        return cases

    def _of_entries(self, entries: Rows) -> Columns:
        sums = self._sums
        matrix, factors = sums.sums.take(entries, axis=1), sums.oil_per_metre[entries]
        cases = self._cases(entries) if self._tally.draws else None
        oil_cases = np.empty(0) if cases is None else factors[:, None] * cases[:, HCPT]
        oil = factors * hcpt_of(matrix) if self._with_oil else None
        return {
            "zone": _texts([lineage[0] for lineage in sums.lineages])[sums.zones[entries]],
            "top": sums.top[entries],
            "base": sums.base[entries],
            **pay_columns(matrix, cases, oil, oil_cases),
            **(_scores(matrix, SCORES[1:]) if self._with_scores else {}),
        }

    def _totals(self, members: Mapping[str | None, Sequence[Lineage]]) -> list[Total]:
        """The totals of some sets of zones, from the top down."""
        sums, totals = self._sums, []
        for name, lineages in members.items():
            chosen = np.array([lineage in lineages for lineage in sums.lineages])
            entries = np.flatnonzero(chosen[sums.zones])
            matrix = sums.sums.take(entries, axis=1).sum(axis=1)
            drawn = [self._tally.draws[lineage] for lineage in lineages if lineage in self._tally.draws]
            draws = np.sum(drawn, axis=0) if drawn and matrix[SUMS.index("unbanded")] <= _NONE else None
            totals.append(Total(name, lineages, entries, matrix, draws))
        return sorted(
            totals, key=lambda total: (total.name is None, np.fmin.reduce(sums.top[total.entries], initial=np.inf))
        )

    @functools.cached_property
    def zones(self) -> list[Total]:
        """Each zone across the field."""
        members: dict[str | None, list[Lineage]] = {}
        for lineage in self._sums.lineages:
            members.setdefault(lineage[0], []).append(lineage)
        return self._totals(members)

    def by_zone(self) -> Columns:
        """A row for each zone, summed over wells."""
        return self._across("zone", self.zones)

    def by_formation(self) -> Columns:
        """A row for each formation that has members, summed over them and over wells."""
        lineages = self._sums.lineages
        names = dict.fromkeys(name for lineage in lineages for name in lineage[1:])
        totals = self._totals({name: [lineage for lineage in lineages if name in lineage] for name in names})
        return self._across("zone", totals) if totals else {}

    def _across(self, heading: str, totals: Sequence[Total]) -> Columns:
        sums = self._sums
        cases = np.full((len(totals), len(RANGED), len(LEVELS)), np.nan)
        oil_cases = np.full((len(totals), len(LEVELS)), np.nan)
        oil = np.array([sums.oil_per_metre[own.entries] @ hcpt_of(sums.sums[:, own.entries]) for own in totals])
        for k, total in enumerate(totals):
            if total.draws is not None:
                cases[k] = cases_of(total.draws)
                oil_cases[k] = np.nan if np.isnan(oil[k]) else percentiles(total.draws[OIL].copy())
        matrix = np.column_stack([total.sums for total in totals])
        return {
            heading: _texts([total.name for total in totals]),
            "wells": np.array([np.count_nonzero(np.bincount(sums.wells[total.entries])) for total in totals], np.int64),
            **pay_columns(matrix, cases if self._tally.draws else None, oil if self._with_oil else None, oil_cases),
            **(_scores(matrix, SCORES[-2:]) if self._with_scores else {}),
        }

    def tornado(self) -> Columns:
        """Each driver alone, from its 10th to its 90th percentile, the widest swing of a zone first."""
        rows = []
        for zone in self.zones:
            if zone.draws is None or (hcpt := float(hcpt_of(zone.sums))) <= 0:
                continue
            moves = {name: own[zone.entries] for name, own in self._sums.drivers.items()}
            ends = {name: _across_wells(own) for name, own in moves.items() if not np.isnan(own).all()}
            if JOINT in ends:
                ends[JOINT] = percentiles(zone.draws[CORE].copy())[[0, 2]]
            for name in sorted(ends, key=lambda name: (-np.ptp(ends[name]), name)):
                rows.append(
                    (zone.name, name, hcpt, hcpt + ends[name].min(), hcpt + ends[name].max(), np.ptp(ends[name]))
                )
        if not rows:
            return {}
        zones, drivers, *numbers = zip(*rows, strict=True)
        lengths = dict(zip(("hcpt", "low", "high", "swing"), map(np.array, numbers), strict=True))
        return {"zone": _texts(zones), "driver": _texts(drivers), **lengths}

    def draws(self) -> Columns:
        """Each zone's hcpt and net pay in each draw. Draw j is the same trial in every zone."""
        drawn = [(zone.name, zone.draws) for zone in self.zones if zone.draws is not None]
        if not drawn:
            return {}
        count = drawn[0][1].shape[1]
        return {
            "zone": np.repeat(_texts([name for name, _ in drawn]), count),
            "draw": np.tile(np.arange(count), len(drawn)),
            "hcpt": np.concatenate([draws[HCPT] for _, draws in drawn]),
            "net_pay": np.concatenate([draws[NET_PAY] for _, draws in drawn]),
        }
