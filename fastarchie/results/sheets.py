"""The tables of a run, as they are printed. Lengths are shown in the unit that the wells came in."""

import math
from collections.abc import Iterable, Mapping, Sequence

from ..display import Sheet, number
from ..engine.bands import JOINT
from ..engine.solved import FLAGS
from ..engine.summary import CASES
from ..errors import counted, listing
from ..model.document import rules_in, table_in
from ..physics import units
from .brief import MOST_WELLS, best_wells, has_many_wells, summary_file
from .folder import Results
from .tables import Record

_GAPS = {"unknown": "no Sw", "excluded": "excluded"}
NO_ZONE = "(no zone)"
PARAMETERS_ONLY = "P90 is the low case. The ranges are uncertainty in the parameters, not scatter between plugs."
CORE_ALONE = "These ranges rest on core alone, and errors in the logs usually matter more. Add yours to the model:"
LOG_ERRORS = ('phi = { relative = 0.05, scope = "well" }', "rw = { relative = 0.10 }", "rt = { relative = 0.05 }")


def shared_unit(of_wells: Iterable[str]) -> str:
    """The unit of tables that span wells: feet only if every well came in feet."""
    return "ft" if all(unit == "ft" for unit in of_wells) else "m"


def unit_of(results: Results) -> str:
    """The unit of a run's tables that span wells."""
    return shared_unit(well["unit"] for well in results.run["wells"].values())


def has_cutoffs(results: Results) -> bool:
    """Whether the model has any cut-off."""
    model = results.run["model"]
    return any(place.get("cutoffs") for place in (model, table_in(model, "parameters"), *rules_in(model)))


def well_sheet(results: Results, rows: Sequence[Record]) -> Sheet:
    """Some rows of the summary by well and zone."""
    shown = [results.run["wells"][row["well"]]["unit"] for row in rows]
    return _pay_sheet("Pay by well and zone", rows, shown, has_cutoffs(results))


def zone_sheet(results: Results, rows: Sequence[Record]) -> Sheet:
    """Some rows of the summary by zone."""
    return _pay_sheet("Zones, summed over wells", rows, [unit_of(results)] * len(rows), has_cutoffs(results))


def best_sheet(results: Results) -> Sheet:
    """The wells with the most hydrocarbon, and where to find the rest."""
    rows, count = best_wells(results), len(results.run["wells"])
    sheet = _pay_sheet(f"The {len(rows)} best of {count:,} wells", rows, [unit_of(results)] * len(rows), cutoffs=True)
    caption = f"Each is summed over its zones. Every well and zone is in {summary_file(results) or 'the summary'}."
    return Sheet(sheet.title, sheet.header, sheet.rows, caption)


def reference_sheet(results: Results, *, in_full: bool = False) -> Sheet:
    """Our Sw against the reference. Of many wells, only the zones whose volumes differ most, unless `in_full`."""
    name, unit = results.run["reference"], unit_of(results)
    scored = [row for row in results.summary if row["reference_samples"]]
    if not scored:
        return Sheet(f"Against {name}", [], [], f"No sample has both a Sw and {name}.")
    theirs, difference = (sum(row[key] for row in scored) for key in ("reference_hcpt", "reference_difference"))
    share = f" ({difference / theirs:+z.1%})" if theirs else ""
    caption = (
        "The median and 90th percentile are of the size of the difference in Sw, over the samples that have both. "
        f"There {name} gives an hcpt of {_length(theirs, unit, 2)} {unit} with our porosity and cut-offs, and ours "
        f"differs by {_length(difference, unit, 2)} {unit}{share}."
    )
    is_cut = not in_full and has_many_wells(results) and len(scored) > MOST_WELLS
    if in_full or is_cut:
        scored.sort(key=lambda row: (-abs(row["reference_difference"]), -row["reference_90th"]))
    if is_cut:
        del scored[MOST_WELLS:]
        caption += f" These are the {MOST_WELLS} zones whose volumes differ most."
    rows = [
        [
            row["well"],
            row["zone"] or NO_ZONE,
            f"{row['reference_samples']:,}",
            *(f"{row[key]:.4f}" for key in ("reference_median", "reference_90th")),
            *(_length(row[key], unit, 2) for key in ("reference_hcpt", "reference_difference")),
            f"{row['reference_difference'] / row['reference_hcpt']:+z.1%}" if row["reference_hcpt"] else "–",
        ]
        for row in scored
    ]
    header = ["well", "zone", "samples", "median", "90th", f"hcpt by {name}", "ours less that", "share"]
    return Sheet(f"Against {name} ({unit})", header, rows, caption)


def formation_sheet(results: Results) -> Sheet:
    """Pay by formation."""
    shown = [unit_of(results)] * len(results.formations)
    return _pay_sheet("Formations, each with its members", results.formations, shown, has_cutoffs(results))


def tornado_sheet(results: Results, drivers: Sequence[Record]) -> Sheet:
    """What drives each zone's volume."""
    unit, rows = unit_of(results), []
    for row in drivers:
        lengths = [_length(row[name], unit, 2) for name in ("low", "hcpt", "high", "swing")]
        rows.append([row["zone"] or NO_ZONE, row["driver"], *lengths, f"{row['swing'] / row['hcpt']:.1%}"])
    caption = "Each driver alone goes from its 10th to its 90th percentile. Core draws move a, m and n together."
    return Sheet(
        f"What drives hcpt ({unit})", ["zone", "driver", "low", "hcpt", "high", "swing", "of hcpt"], rows, caption
    )


def flag_sheet(results: Results) -> Sheet:
    """How many samples there are, which have flags, and the equations."""
    run = results.run
    rows = [
        [str(bit), f"{run['flags'][name]:,}", text] for bit, (name, text) in FLAGS.items() if run["flags"].get(name)
    ]
    title = f"{counted(run['samples'], 'sample')} of {counted(len(run['wells']), 'well')}"
    if results.path is not None:
        title = f"{results.path}: {title}"
    if zones := run.get("zones"):
        title += f", in {listing(zones)} only"
    equations = " ".join(f"{name}: {formula}." for name, formula in run["equations"].items())
    return Sheet(title, ["flag", "samples", "meaning"], rows, equations)


def rests_on_core_alone(results: Results) -> bool:
    """Whether the ranges hold the error of the fit to core, and none of the logs or of Rw."""
    drivers = {row["driver"] for row in results.tornado}
    return JOINT in drivers and drivers.isdisjoint({"phi", "rt", "rw", "arw"})


def all_sheets(results: Results) -> list[Sheet]:
    """The tables that have something to say."""
    sheets = []
    if results.zones and not has_many_wells(results):
        sheets.append(well_sheet(results, results.summary))
    if results.zones and len(results.run["wells"]) > 1:
        sheets.append(zone_sheet(results, results.zones))
    if results.zones and has_many_wells(results):
        sheets.append(best_sheet(results))
    if results.run.get("reference"):
        sheets.append(reference_sheet(results))
    if results.formations:
        sheets.append(formation_sheet(results))
    if len({row["driver"] for row in results.tornado}) > 1:
        sheets.append(tornado_sheet(results, results.tornado))
    if rests_on_core_alone(results):
        sheets.append(Sheet(CORE_ALONE, ["[uncertainty]"], [[line] for line in LOG_ERRORS]))
    return [*sheets, flag_sheet(results)]


def _pay_sheet(title: str, records: Sequence[Record], shown: Sequence[str], cutoffs: bool) -> Sheet:
    """Rows of pay, each in its own unit of length."""
    gaps = {name: heading for name, heading in _GAPS.items() if any(record.get(name) for record in records)}
    is_mixed = len(set(shown)) > 1
    rows = [_pay_cells(record, unit, gaps, is_mixed) for record, unit in zip(records, shown, strict=True)]
    caption = "φ and Sw are means over pay, and hcpt is hydrocarbon pore thickness."
    if not cutoffs:
        caption = f"The model has no cut-offs, so every sample with a Sw counts as pay. {caption}"
    if "excluded" in gaps:
        caption += ' Of the rock with no Sw, "excluded" is what the rules give no equation, as for bad hole.'
    if "hcpt_p50" in records[0]:
        caption += f" {PARAMETERS_ONLY}"
    if not is_mixed:
        title += f" ({shown[0]})"
    return Sheet(title, list(rows[0]), [list(cells.values()) for cells in rows], caption)


def _pay_cells(record: Record, unit: str, gaps: Mapping[str, str], is_mixed: bool) -> dict[str, str]:
    cells = {name: str(record[name] or NO_ZONE) for name in ("well", "zone", "wells") if name in record}
    cells["gross"] = _length(record["gross"], unit, 1)
    cells |= {heading: _length(record[name], unit, 1) for name, heading in gaps.items()}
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
