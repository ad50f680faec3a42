"""From the parts' receipts to the tables of a run: by well and zone, by zone across the field, and the tornado."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..field.bands import JOINT, LEVELS
from ..field.interpret import ZoneTotals
from ..model.evaluation import Classifier
from .parts import Receipt, draws_path

Record = dict[str, Any]
CASES = ("p90", "p50", "p10")
"""As in reserves reporting, P90 is the low case: the 10th percentile."""


@dataclass
class _Zone:
    """A zone across the field. Each draw is summed over wells before percentiles are taken."""

    totals: ZoneTotals
    wells: int = 0
    oil: Any = 0.0
    oil_draws: Any = 0.0


@dataclass
class Tables:
    """The rows of `summary.csv`, `zones.csv` and `tornado.csv`."""

    summary: list[Record] = field(default_factory=list)
    zones: list[Record] = field(default_factory=list)
    tornado: list[Record] = field(default_factory=list)


def _well_totals(receipts: Sequence[Receipt], results: Path) -> Iterator[tuple[str, dict[str | None, ZoneTotals]]]:
    """Each well as soon as its last part is in, so that only a few wells' draws are ever in memory."""
    last = {well: k for k, receipt in enumerate(receipts) for well in receipt["wells"]}
    wells: dict[str, dict[str | None, ZoneTotals]] = {}
    for k, receipt in enumerate(receipts):
        draws = iter(np.load(draws_path(results, receipt["fingerprint"])) if receipt["draws"] else ())
        for row in receipt["totals"]:
            drawn = next(draws).astype(np.float64) if row["draws"] else None
            totals = ZoneTotals(row["top"], row["base"], row["sums"], dict(row["drivers"]), drawn)
            totals.add_to(wells.setdefault(row["well"], {}), row["zone"])
        yield from ((well, wells.pop(well)) for well in receipt["wells"] if last[well] == k and well in wells)


def _ratio(above: float, below: float) -> float:
    return above / below if below > 0 else math.nan


def _cases(name: str, draws: Any) -> Record:
    values = [math.nan] * 3 if draws is None else np.quantile(draws, LEVELS).tolist()
    return {f"{name}_{case}": value for case, value in zip(CASES, values, strict=True)}


def _drawn(totals: ZoneTotals) -> Any:
    """The draws, unless some valid samples have none: a range that left those out would be too narrow."""
    return totals.draws if totals.sums["unbanded"] <= 1e-9 else None


def _row(totals: ZoneTotals, banded: bool) -> Record:
    sums, draws = totals.sums, _drawn(totals)
    row = {name: sums[name] for name in ("gross", "net_reservoir", "net_pay")}
    row["net_to_gross"] = _ratio(sums["net_reservoir"], sums["gross"])
    row |= {"mean_phi": _ratio(sums["pore"], sums["net_pay"]), "mean_sw": _ratio(sums["water"], sums["pore"])}
    row["hcpt"] = max(sums["pore"] - sums["water"], 0.0)
    for k, name in enumerate(("hcpt", "net_pay") if banded else ()):
        row |= _cases(name, None if draws is None else draws[k])
    basis = "vertical" if sums["vertical"] == sums["samples"] else "mixed" if sums["vertical"] else "measured"
    return row | {"unknown": sums["unknown"], "samples": int(sums["samples"]), "thickness": basis}


def _oil(value: float, draws: Any, banded: bool) -> Record:
    return {"oil_in_place": value} | (_cases("oil_in_place", draws) if banded else {})


def summarise(
    receipts: Sequence[Receipt], results: Path, classifier: Classifier, names: Mapping[str, Sequence[str]]
) -> Tables:
    """The tables. Lengths are in metres, and oil in place in stock-tank m³."""
    tables, banded = Tables(), any(receipt["draws"] for receipt in receipts)
    with_oil = any(name.startswith("volumes.") for layer in classifier.layers for name in layer.entries)
    zones: dict[str | None, _Zone] = {}
    for well, own in _well_totals(receipts, results):
        for zone, totals in sorted(own.items(), key=lambda pair: pair[1].top):
            row: Record = {"well": well, "zone": zone, "top": totals.top, "base": totals.base} | _row(totals, banded)
            across = zones.setdefault(zone, _Zone(ZoneTotals(math.inf, -math.inf, dict.fromkeys(totals.sums, 0.0))))
            across.totals.add(totals)
            across.wells += 1
            if with_oil:
                volumes = classifier.of_zone(names.get(well, [well]), zone).table("volumes")
                factor = volumes.get("area", math.nan) / volumes.get("bo", math.nan)
                draws = None if _drawn(totals) is None else factor * _drawn(totals)[0]
                row |= _oil(factor * row["hcpt"], draws, banded)
                across.oil += row["oil_in_place"]
                across.oil_draws += 0.0 if draws is None else draws
            tables.summary.append(row)
    for zone, across in sorted(zones.items(), key=lambda pair: (pair[0] is None, pair[1].totals.top)):
        row = {"zone": zone, "wells": across.wells} | _row(across.totals, banded)
        if with_oil:
            row |= _oil(across.oil, None if _drawn(across.totals) is None else across.oil_draws, banded)
        tables.zones.append(row)
        tables.tornado += _tornado(zone, row["hcpt"], across.totals)
    return tables


def _tornado(zone: str | None, hcpt: float, totals: ZoneTotals) -> list[Record]:
    """Each driver alone, from its 10th to its 90th percentile, the widest swing first."""
    if _drawn(totals) is None or hcpt <= 0:
        return []
    moves = dict(totals.drivers)
    if JOINT in moves:
        moves[JOINT] = np.quantile(_drawn(totals)[2], [LEVELS[0], LEVELS[2]]).tolist()
    rows = [
        {"zone": zone, "driver": name, "hcpt": hcpt, "low": hcpt + min(ends), "high": hcpt + max(ends)}
        | {"swing": abs(ends[1] - ends[0])}
        for name, ends in moves.items()
    ]
    return sorted(rows, key=lambda row: -row["swing"])
