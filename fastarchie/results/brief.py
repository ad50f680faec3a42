"""What is shown of a run with too many wells to list, and the same for scripts."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .folder import Results
    from .sheets import Record

MOST_WELLS = 10
_ADDING = ("gross", "unknown", "excluded", "net_reservoir", "net_pay", "hcpt", "oil_in_place")


def has_many_wells(results: "Results") -> bool:
    """Whether a run has too many wells to print each."""
    return len(results.run["wells"]) > MOST_WELLS


def summary_file(results: "Results") -> str | None:
    """The file that has every well and zone."""
    return str(results.path / "summary.csv") if results.path is not None and results.zones else None


def best_wells(results: "Results") -> list["Record"]:
    """The wells with the most hydrocarbon, each summed over its zones. Percentiles do not add, so there are none."""
    by_well: dict[str, list[Record]] = {}
    for row in results.summary:
        by_well.setdefault(row["well"], []).append(row)
    ranked = sorted(by_well.values(), key=lambda rows: -sum(row["hcpt"] for row in rows))
    return [_summed(rows) for rows in ranked[:MOST_WELLS]]


def _summed(rows: Sequence["Record"]) -> "Record":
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


def as_record(results: "Results") -> dict[str, object]:
    """What `sw --json` prints. Lengths are in metres. With many wells, `summary` has the rows of the best only."""
    run, best = results.run, best_wells(results)
    names = {row["well"] for row in best}
    return {
        "results": str(results.path),
        "wells": len(run["wells"]),
        "zones": results.zones,
        "formations": results.formations,
        "best_wells": best,
        "summary": [row for row in results.summary if row["well"] in names],
        "summary_file": summary_file(results),
        "tornado": results.tornado,
        **{name: run[name] for name in ("samples", "flags", "set", "reference", "failed", "warnings")},
    }
