"""The tables of a run, as they are printed. Lengths are shown in the unit that the wells came in."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from ..display import Sheet, number
from ..engine.bands import JOINT
from ..engine.solved import FLAGS
from ..engine.summary import CASES
from ..errors import counted
from ..physics import units

if TYPE_CHECKING:
    from .folder import Results

Record = Mapping[str, Any]
"""A row of one of the tables: text, counts and lengths, by the names in its CSV file."""
NO_ZONE = "(no zone)"
PARAMETERS_ONLY = "P90 is the low case. The ranges are uncertainty in the parameters, not scatter between plugs."
CORE_ALONE = "These ranges rest on core alone, and errors in the logs usually matter more. Add yours to the model:"
LOG_ERRORS = ('phi = { relative = 0.05, scope = "well" }', "rw = { relative = 0.10 }", "rt = { relative = 0.05 }")


def unit_of(results: "Results") -> str:
    """The unit of tables that span wells: feet only if every well came in feet."""
    return "ft" if all(well["unit"] == "ft" for well in results.run["wells"].values()) else "m"


def has_cutoffs(results: "Results") -> bool:
    """Whether the model has any cut-off."""
    model = results.run["model"]
    return any(place.get("cutoffs") for place in (model, model["parameters"], *model.get("rules", [])))


def well_sheet(results: "Results", rows: Sequence[Record]) -> Sheet:
    """Some rows of the summary by well and zone."""
    shown = [results.run["wells"][row["well"]]["unit"] for row in rows]
    return _pay_sheet("Pay by well and zone", rows, shown, has_cutoffs(results))


def zone_sheet(results: "Results", rows: Sequence[Record]) -> Sheet:
    """Some rows of the summary by zone."""
    return _pay_sheet("Zones, summed over wells", rows, [unit_of(results)] * len(rows), has_cutoffs(results))


def formation_sheet(results: "Results") -> Sheet:
    """Pay by formation."""
    shown = [unit_of(results)] * len(results.formations)
    return _pay_sheet("Formations, each with its members", results.formations, shown, has_cutoffs(results))


def tornado_sheet(results: "Results", drivers: Sequence[Record]) -> Sheet:
    """What drives each zone's volume."""
    unit, rows = unit_of(results), []
    for row in drivers:
        lengths = [_length(row[name], unit, 2) for name in ("low", "hcpt", "high", "swing")]
        rows.append([row["zone"] or NO_ZONE, row["driver"], *lengths, f"{row['swing'] / row['hcpt']:.1%}"])
    caption = "Each driver alone goes from its 10th to its 90th percentile. Core draws move a, m and n together."
    return Sheet(
        f"What drives hcpt ({unit})", ["zone", "driver", "low", "hcpt", "high", "swing", "of hcpt"], rows, caption
    )


def flag_sheet(results: "Results") -> Sheet:
    """How many samples there are, which have flags, and the equations."""
    run = results.run
    rows = [
        [str(bit), f"{run['flags'][name]:,}", text] for bit, (name, text) in FLAGS.items() if run["flags"].get(name)
    ]
    title = f"{counted(run['samples'], 'sample')} of {counted(len(run['wells']), 'well')}"
    if results.path is not None:
        title = f"{results.path}: {title}"
    equations = " ".join(f"{name}: {formula}." for name, formula in run["equations"].items())
    return Sheet(title, ["flag", "samples", "meaning"], rows, equations)


def rests_on_core_alone(results: "Results") -> bool:
    """Whether the ranges hold the error of the fit to core, and none of the logs or of Rw."""
    drivers = {row["driver"] for row in results.tornado}
    return JOINT in drivers and drivers.isdisjoint({"phi", "rt", "rw", "arw"})


def all_sheets(results: "Results") -> list[Sheet]:
    """The tables that have something to say."""
    sheets = []
    if results.summary:
        sheets.append(well_sheet(results, results.summary))
    if results.zones and len(results.run["wells"]) > 1:
        sheets.append(zone_sheet(results, results.zones))
    if results.formations:
        sheets.append(formation_sheet(results))
    if len({row["driver"] for row in results.tornado}) > 1:
        sheets.append(tornado_sheet(results, results.tornado))
    if rests_on_core_alone(results):
        sheets.append(Sheet(CORE_ALONE, ["[uncertainty]"], [[line] for line in LOG_ERRORS]))
    return [*sheets, flag_sheet(results)]


def _pay_sheet(title: str, records: Sequence[Record], shown: Sequence[str], cutoffs: bool) -> Sheet:
    """Rows of pay, each in its own unit of length."""
    has_unknown, is_mixed = any(record["unknown"] for record in records), len(set(shown)) > 1
    rows = [_pay_cells(record, unit, has_unknown, is_mixed) for record, unit in zip(records, shown, strict=True)]
    caption = "φ and Sw are means over pay, and hcpt is hydrocarbon pore thickness."
    if not cutoffs:
        caption = f"The model has no cut-offs, so every sample with a Sw counts as pay. {caption}"
    if "hcpt_p50" in records[0]:
        caption += f" {PARAMETERS_ONLY}"
    if not is_mixed:
        title += f" ({shown[0]})"
    return Sheet(title, list(rows[0]), [list(cells.values()) for cells in rows], caption)


def _pay_cells(record: Record, unit: str, has_unknown: bool, is_mixed: bool) -> dict[str, str]:
    zone = record["zone"] or NO_ZONE
    cells = (
        {"well": str(record["well"]), "zone": zone}
        if "well" in record
        else {"zone": zone, "wells": str(record["wells"])}
    )
    cells["gross"] = _length(record["gross"], unit, 1)
    if has_unknown:
        cells["no Sw"] = _length(record["unknown"], unit, 1)
    cells["reservoir"] = _length(record["net_reservoir"], unit, 1)
    cells["pay"] = _length(record["net_pay"], unit, 1)
    cells["N/G"] = number(record["net_to_gross"], 2)
    cells["φ"], cells["Sw"] = _fraction(record["mean_phi"]), _fraction(record["mean_sw"])
    cells["hcpt"] = _length(record["hcpt"], unit, 2)
    if "hcpt_p50" in record:
        cells |= {case.upper(): _length(record[f"hcpt_{case}"], unit, 2) for case in CASES}
        low, high = (_length(record[f"net_pay_{case}"], unit, 1) for case in ("p90", "p10"))
        cells["pay P90 to P10"] = "–" if low == "–" else f"{low} to {high}"
    if "oil_in_place" in record:
        cells["oil, MMbbl"] = number(record["oil_in_place"] / units.BARREL / 1e6, 2)
    if is_mixed:
        cells["unit"] = unit
    cells["thickness"] = record["thickness"]
    return cells


def _length(metres: float, unit: str, decimals: int) -> str:
    return number(units.from_metres(metres, unit), decimals)


def _fraction(value: float) -> str:
    return "–" if math.isnan(value) else f"{value:.3f}"
