"""A zone's totals over wells under each of many cases. They add, and do not grow with the number of wells."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..io.output import Columns
from ..model.rules import Lineage
from ..physics.arrays import FloatArray
from .carried import LEVELS
from .grid import TERMS
from .outcome import Outcome
from .summary import Summary, hcpt_of, pay_columns
from .sums import SUMS
from .tally import OIL, RANGED, cases_of, percentiles


@dataclass(frozen=True)
class ZoneTotal:
    """One zone. Lengths are in metres."""

    lineages: Sequence[Lineage]
    top: float
    wells: int
    sums: FloatArray
    """Each of `SUMS`, in the plan's own case."""
    cases: FloatArray
    """What differs between the cases, as [`TERMS`, case]. The last is oil in place, in stock-tank m³, or NaN."""
    draws: FloatArray | None
    """As a tally has them. Only a plan of one case has any."""

    def __add__(self, other: "ZoneTotal") -> "ZoneTotal":
        drawn = [own for own in (self.draws, other.draws) if own is not None]
        draws = np.sum(drawn, axis=0) if drawn else None
        top = float(np.fmin(self.top, other.top))
        lineages = list(dict.fromkeys([*self.lineages, *other.lineages]))
        return ZoneTotal(
            lineages, top, self.wells + other.wells, self.sums + other.sums, self.cases + other.cases, draws
        )

    def columns(self, *, with_ranges: bool, with_oil: bool) -> Columns:
        """The columns of `zones.csv` after the zone's name, with a row for each case."""
        varied, oil = self.cases[:-1], self.cases[-1]
        matrix = np.repeat(self.sums[:, None], oil.size, axis=1)
        matrix[: len(varied)] = varied
        ranges, oil_ranges = np.full((1, len(RANGED), len(LEVELS)), np.nan), np.full((1, len(LEVELS)), np.nan)
        if self.draws is not None and self.sums[SUMS.index("unbanded")] <= 1e-9:
            ranges[0] = cases_of(self.draws)
            oil_ranges[0] = np.nan if np.isnan(oil[0]) else percentiles(self.draws[OIL].copy())
        pay = pay_columns(matrix, ranges if with_ranges else None, oil if with_oil else None, oil_ranges)
        return {"wells": np.full(oil.size, self.wells, np.int64), **pay}


Totals = Mapping[str | None, ZoneTotal]


def totals_of(outcome: Outcome) -> Totals:
    """Each zone's totals in an outcome."""
    if (tally := outcome.tally()) is None:
        return {}
    sums, totals = tally.sums, {}
    for zone in Summary(tally, dict.fromkeys(sums.names, ""), with_oil=False).zones:
        oil = sums.oil_per_metre[zone.entries] @ hcpt_of(sums.sums[:, zone.entries])
        top, wells = np.fmin.reduce(sums.top[zone.entries], initial=np.inf), np.unique(sums.wells[zone.entries]).size
        cases = outcome.grid[zone.name] if outcome.grid else np.append(zone.sums[: len(TERMS) - 1], oil)[:, None]
        if np.isnan(oil):
            cases[-1] = np.nan
        totals[zone.name] = ZoneTotal(zone.lineages, top, wells, zone.sums, cases, zone.draws)
    return totals


def added(parts: Iterable[Totals]) -> Totals:
    """The totals of sets of wells that have none in common."""
    totals: dict[str | None, ZoneTotal] = {}
    for part in parts:
        for name, own in part.items():
            totals[name] = totals[name] + own if name in totals else own
    return totals


def from_the_top(parts: Sequence[Totals]) -> list[str | None]:
    """All the zones, in the order of `zones.csv`."""
    tops = {name: own.top for part in reversed(parts) for name, own in part.items()}
    return sorted(tops, key=lambda name: (name is None, tops[name]))
