"""What is shown of a run with too many wells to list, and the same for scripts."""

import math
from collections.abc import Sequence

import numpy as np

from .folder import Results, tables_of
from .tables import Record, records

MOST_WELLS = 10
_ADDING = ("gross", "unknown", "excluded", "net_reservoir", "net_pay", "hcpt", "oil_in_place")


def has_many_wells(results: Results) -> bool:
    """Whether a run has too many wells to print each."""
    return len(results.run["wells"]) > MOST_WELLS


def summary_file(results: Results) -> str | None:
    """The file that has every well and zone."""
    return str(results.path / "summary.csv") if results.path is not None and results.zones else None


def _best_rows(results: Results) -> list[Record]:
    """The summary's rows for the wells with the most hydrocarbon."""
    rows: list[Record] = []
    for piece in tables_of(results).pieces("summary"):
        numbers: dict[str, int] = {}
        wells = np.array([numbers.setdefault(name, len(numbers)) for name in piece["well"].tolist()], np.intp)
        best = np.argsort(-np.bincount(wells, piece["hcpt"]), kind="stable")[:MOST_WELLS]
        chosen = np.isin(wells, best)
        rows += records({name: values[chosen] for name, values in piece.items()})
        names = {own[0]["well"] for own in _ranked(rows)[:MOST_WELLS]}
        rows = [row for row in rows if row["well"] in names]
    return rows


def _ranked(rows: Sequence[Record]) -> list[list[Record]]:
    by_well: dict[str, list[Record]] = {}
    for row in rows:
        by_well.setdefault(row["well"], []).append(row)
    return sorted(by_well.values(), key=lambda own: -sum(row["hcpt"] for row in own))


def best_wells(results: Results) -> list[Record]:
    """The wells with the most hydrocarbon, each summed over its zones. Percentiles do not add, so there are none."""
    return [_summed(rows) for rows in _ranked(_best_rows(results))]


def _summed(rows: Sequence[Record]) -> Record:
    sums = {name: sum(row[name] for row in rows) for name in _ADDING if name in rows[0]}
    pore = sum(row["mean_phi"] * row["net_pay"] for row in rows if row["net_pay"])
    bases = {row["thickness"] for row in rows}
    return {
        "well": rows[0]["well"],
        **sums,
        "net_to_gross": sums["net_reservoir"] / sums["gross"] if sums["gross"] else math.nan,
        "mean_phi": pore / sums["net_pay"] if sums["net_pay"] else math.nan,
        "mean_sw": 1 - sums["hcpt"] / pore if pore else math.nan,
        "thickness": bases.pop() if len(bases) == 1 else "mixed",
    }


def as_record(results: Results) -> dict[str, object]:
    """What `sw --json` prints. Lengths are in metres. With many wells, `summary` has the rows of the best only."""
    run, rows = results.run, _best_rows(results)
    return {
        "results": str(results.path),
        "wells": len(run["wells"]),
        "zones": results.zones,
        "formations": results.formations,
        "best_wells": [_summed(own) for own in _ranked(rows)],
        "summary": rows,
        "summary_file": summary_file(results),
        "tornado": results.tornado,
        **{name: run[name] for name in ("samples", "flags", "set", "reference", "failed", "warnings")},
    }
