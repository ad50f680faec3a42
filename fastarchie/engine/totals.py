"""A zone's totals over wells under each of many cases. They add, and do not grow with the number of wells."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..io.output import Columns
from ..physics.arrays import FloatArray
from .carried import LEVELS
from .outcome import Outcome
from .summary import Summary, hcpt_of, pay_columns
from .sums import SUMS
from .tally import OIL, RANGED, cases_of, percentiles


@dataclass(frozen=True)
class ZoneTotal:
    """One zone. Lengths are in metres."""

    top: float
    wells: int
    sums: FloatArray
    """[`SUMS`, case]"""
    oil: FloatArray
    """Each case's oil in place, in stock-tank m³."""
    draws: FloatArray | None
    """As a tally has them. Only a plan of one case has any."""

    def __add__(self, other: "ZoneTotal") -> "ZoneTotal":
        drawn = [own for own in (self.draws, other.draws) if own is not None]
        draws = np.sum(drawn, axis=0) if drawn else None
        top = float(np.fmin(self.top, other.top))
        return ZoneTotal(top, self.wells + other.wells, self.sums + other.sums, self.oil + other.oil, draws)

    def columns(self, *, with_ranges: bool, with_oil: bool) -> Columns:
        """The columns of `zones.csv` after the zone's name, with a row for each case."""
        count = self.oil.size
        ranges, oil_ranges = np.full((count, len(RANGED), len(LEVELS)), np.nan), np.full((count, len(LEVELS)), np.nan)
        if self.draws is not None and self.sums[SUMS.index("unbanded"), 0] <= 1e-9:
            ranges[:] = cases_of(self.draws)
            oil_ranges[:] = np.nan if np.isnan(self.oil[0]) else percentiles(self.draws[OIL].copy())
        pay = pay_columns(self.sums, ranges if with_ranges else None, self.oil if with_oil else None, oil_ranges)
        return {"wells": np.full(count, self.wells, np.int64), **pay}


Totals = Mapping[str | None, ZoneTotal]


def totals_of(outcome: Outcome) -> Totals:
    """Each zone's totals in an outcome."""
    if (tally := outcome.tally()) is None:
        return {}
    sums, totals = tally.sums, {}
    for zone in Summary(tally, dict.fromkeys(sums.names, ""), with_oil=False).zones:
        oil = sums.oil_per_metre[zone.entries] @ hcpt_of(sums.sums[:, zone.entries])
        top, wells = np.fmin.reduce(sums.top[zone.entries]), np.unique(sums.wells[zone.entries]).size
        matrix, oils = zone.sums[:, None], np.array([oil])
        if outcome.grid:
            *varied, oils = outcome.grid[zone.name]
            matrix = np.repeat(matrix, oils.size, axis=1)
            matrix[: len(varied)] = varied
            oils = np.where(np.isnan(oil), np.nan, oils)
        totals[zone.name] = ZoneTotal(top, wells, matrix, oils, zone.draws)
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
