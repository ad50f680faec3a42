"""The answer: the zones that hold the volume, largest first."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..display import Sheet, number
from ..engine.summary import CASES
from ..errors import counted
from ..physics import units
from ..results.folder import Results
from ..results.sheets import NO_ZONE, Record, unit_of
from . import canvas as c

_MOST_ZONES = 6
_LEAST_SHARE = 0.01


def by_volume(rows: Sequence[Record]) -> list[Record]:
    """Rows of a summary, the one with the most hydrocarbon first."""
    return sorted(rows, key=lambda row: -row["hcpt"] if row["hcpt"] > 0 else 0)


def total_volume(results: Results) -> float:
    """The hydrocarbon pore thickness of all zones and wells, in metres."""
    return sum(row["hcpt"] for row in results.zones if row["hcpt"] > 0)


def main_zones(results: Results) -> list[Record]:
    """The rows of the few zones that hold the volume, the largest first."""
    least = _LEAST_SHARE * total_volume(results)
    largest = [row for row in by_volume(results.zones)[:_MOST_ZONES] if row["hcpt"] > 0]
    return [row for row in largest if row["hcpt"] >= least] or largest


def zone_colours(results: Results) -> dict[str | None, str]:
    """The colour that each main zone has throughout the page. Red is kept for the cut-offs."""
    colours = [colour for colour in c.COLOURS if colour != c.RED]
    return {row["zone"]: colour for row, colour in zip(main_zones(results), colours, strict=False)}


def zone_name(zone: str | None) -> str:
    """A zone's name, or words for the samples that are in none."""
    return zone or NO_ZONE


@dataclass(frozen=True)
class Answer:
    """The answer in a sentence, the table of the main zones, and that of the others."""

    headline: str
    main: Sheet | None = None
    others: Sheet | None = None
    others_label: str = ""
    formations: Sheet | None = None


def _decimals(largest: float) -> int:
    """The sums of a large field have digits enough without decimals, and would not fit the first screen with them."""
    return 2 if largest < 1000 else 0


def _cases(row: Record, name: str, scale: float, decimals: int) -> list[str]:
    return [number(row[f"{name}_{case}"] * scale, decimals) for case in CASES]


def _volume_sheet(title: str, results: Results, rows: Sequence[Record], caption: str) -> Sheet:
    unit, total = unit_of(results), total_volume(results)
    per_metre = units.from_metres(1.0, unit)
    has_range = "hcpt_p50" in rows[0]
    decimals = _decimals(rows[0]["hcpt"] * per_metre)
    header = ["zone", "wells"]
    if has_range:
        header += [case.upper() for case in CASES]
    header += ["best" if has_range else "hcpt", "share", "pay", "φ", "Sw"]
    cells = []
    for row in rows:
        own = [zone_name(row["zone"]), f"{row['wells']:,}"]
        if has_range:
            own += _cases(row, "hcpt", per_metre, decimals)
        own += [number(row["hcpt"] * per_metre, decimals), f"{row['hcpt'] / total:.0%}" if total else "–"]
        own.append(number(row["net_pay"] * per_metre, min(decimals, 1)))
        own += [number(row["mean_phi"]), number(row["mean_sw"])]
        cells.append(own)
    return Sheet(title, header, cells, caption)


def _formation_sheet(results: Results) -> Sheet | None:
    least = _LEAST_SHARE * total_volume(results)
    rows = [row for row in by_volume(results.formations) if row["hcpt"] >= least][: _MOST_ZONES // 2]
    return _volume_sheet("The same rock by formation, each with its members", results, rows, "") if rows else None


class _Quantity(NamedTuple):
    """A column of the zones' table, and how it is shown."""

    column: str
    title: str
    scale: float
    decimals: int

    def cases(self, row: Record) -> str:
        return " / ".join(_cases(row, self.column, self.scale, self.decimals))


def range_sheet(results: Results) -> Sheet | None:
    """P90, P50 and P10 of the main zones' pay, porosity, Sw and oil in place, as far as the results have them."""
    unit = unit_of(results)
    quantities = [
        _Quantity("oil_in_place", "oil, MMbbl", 1e-6 / units.BARREL, 2),
        _Quantity("net_pay", f"pay, {unit}", units.from_metres(1.0, unit), 1),
        _Quantity("mean_phi", "φ", 1.0, 3),
        _Quantity("mean_sw", "Sw", 1.0, 3),
    ]
    rows = main_zones(results)
    present = [quantity for quantity in quantities if rows and f"{quantity.column}_p50" in rows[0]]
    if not present:
        return None
    cells = [[zone_name(row["zone"]), *(quantity.cases(row) for quantity in present)] for row in rows]
    return Sheet("P90 / P50 / P10", ["zone", *(quantity.title for quantity in present)], cells)


def _amount(row: Record, name: str, scale: float, unit: str) -> str:
    decimals = _decimals(row[name] * scale)
    text = f"{number(row[name] * scale, decimals)} {unit}"
    if math.isnan(row.get(f"{name}_p50", math.nan)):
        return text
    low, _, high = _cases(row, name, scale, decimals)
    return f"{text} (P90 {low}, P10 {high})"


def _headline(results: Results) -> str:
    largest, unit = main_zones(results)[0], unit_of(results)
    subject = largest["zone"] or "The rock outside any zone"
    if len(results.zones) == 1 and not largest["zone"]:
        subject = "The logged rock"
    amount = _amount(largest, "hcpt", units.from_metres(1.0, unit), f"{unit} of hydrocarbon pore thickness")
    text = f"{subject} holds {amount} in {counted(largest['wells'], 'well')}"
    if len(results.zones) > 1:
        text += f", {largest['hcpt'] / total_volume(results):.0%} of the total"
    if largest.get("oil_in_place", 0) > 0:
        text += f". That is {_amount(largest, 'oil_in_place', 1e-6 / units.BARREL, 'MMbbl in place')}"
    return f"{text}."


def answer(results: Results) -> Answer:
    """What a run found."""
    if not results.zones:
        return Answer("The results have no summary, so there are no volumes to report.")
    main = main_zones(results)
    rest = by_volume(results.zones)[len(main) :]
    others = _volume_sheet("", results, rest, "") if rest else None
    if not main:
        return Answer("No zone has any pay.", None, others, counted(len(rest), "zone"))
    unit = unit_of(results)
    caption = f"Pay is net pay in {unit}, and φ and Sw are means over it."
    if "hcpt_p50" in main[0]:
        caption = f"P90 is the low case, and best is the model's own value. {caption}"
    title = f"Hydrocarbon pore thickness (hcpt) in {unit}, summed over wells"
    share = sum(row["hcpt"] for row in rest) / total_volume(results)
    label = counted(len(rest), "other zone") + (f", with {share:.1%} of the volume" if share else ", with no pay")
    main_sheet = _volume_sheet(title, results, main, caption)
    return Answer(_headline(results), main_sheet, others, label, _formation_sheet(results))
