"""Results as the workbook that is passed round an office."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ..io.store import as_place
from ..io.text import PathLike
from ..io.workbook import TEXT, Cell, Column, Tab, write_workbook
from ..model.document import Table, rules_in, spelt, table_in
from ..model.parameters import PARAMETERS
from ..physics import units
from .folder import Results, open_results
from .origin import origin_of
from .sheets import NO_ZONE, PARAMETERS_ONLY, unit_of
from .tables import Record

_LENGTH = "length"
_OIL = "MMbbl"


@dataclass(frozen=True)
class _Heading:
    """How a column of the results' tables is shown."""

    title: str
    unit: str = ""
    style: str = TEXT


_HEADINGS = {
    "well": _Heading("Well"),
    "zone": _Heading("Zone"),
    "uwi": _Heading("UWI"),
    "driver": _Heading("Driver"),
    "wells": _Heading("Wells", "", "#,##0"),
    "top": _Heading("Top, measured", _LENGTH, "#,##0.00"),
    "base": _Heading("Base, measured", _LENGTH, "#,##0.00"),
    "gross": _Heading("Gross", _LENGTH, "#,##0.00"),
    "unknown": _Heading("Without Sw", _LENGTH, "#,##0.00"),
    "excluded": _Heading("Of that, excluded", _LENGTH, "#,##0.00"),
    "net_reservoir": _Heading("Net reservoir", _LENGTH, "#,##0.00"),
    "net_pay": _Heading("Net pay", _LENGTH, "#,##0.00"),
    "net_to_gross": _Heading("Net to gross", "v/v", "0.000"),
    "mean_phi": _Heading("Mean porosity", "v/v", "0.000"),
    "mean_sw": _Heading("Mean Sw", "v/v", "0.000"),
    "hcpt": _Heading("HCPT", _LENGTH, "#,##0.000"),
    "low": _Heading("Low HCPT", _LENGTH, "#,##0.000"),
    "high": _Heading("High HCPT", _LENGTH, "#,##0.000"),
    "swing": _Heading("Swing", _LENGTH, "#,##0.000"),
    "oil_in_place": _Heading("Oil in place", _OIL, "#,##0.000"),
    "reference_hcpt": _Heading("HCPT by the reference Sw", _LENGTH, "#,##0.000"),
    "reference_difference": _Heading("HCPT less the reference's", _LENGTH, "#,##0.000"),
    "reference_median": _Heading("Difference from the reference Sw, median", "v/v", "0.0000"),
    "reference_90th": _Heading("Difference from the reference Sw, 90th percentile", "v/v", "0.0000"),
    "reference_samples": _Heading("Samples with a reference Sw", "", "#,##0"),
    "samples": _Heading("Samples", "", "#,##0"),
    "thickness": _Heading("Thickness is"),
}
_TERMS = {
    "HCPT": "Hydrocarbon pore thickness: the sum of thickness × porosity × (1 − Sw) over pay.",
    "Means": "Porosity is averaged over the thickness of pay, and Sw over its pore volume.",
    "Totals by zone": "Thicknesses and volumes are summed over wells.",
    "Totals by formation": "A formation's total includes its members, which are also listed as zones.",
    "P90, P50, P10": PARAMETERS_ONLY,
    "Tornado": "Each driver alone goes from its 10th to its 90th percentile. Core draws move a, m and n together.",
    "MMbbl": "Millions of stock-tank barrels.",
}


def export_workbook(results: PathLike, path: PathLike) -> list[str]:
    """Write the totals by zone, the wells by zone, the tornado, the model and the warnings as one Excel file.

    Returns the warnings about changes to the field, which the workbook holds too.
    """
    run = open_results(results)
    unit = unit_of(run)
    changes = origin_of(run).notes
    no_summary = "The results have no summary. Run sw without --no-summary."
    tabs = [
        _table("Totals by zone", run.zones, unit, no_summary),
        _table("Wells by zone", run.summary, unit, no_summary),
        _table("Tornado", run.tornado, unit, "There is no tornado: it needs pay, and draws or [uncertainty]."),
        _model(run.run["model"]),
        _warnings(run, changes),
        _about(run),
    ]
    if run.formations:
        tabs.insert(1, _table("Totals by formation", run.formations, unit, ""))
    write_workbook(as_place(path, "The workbook"), tabs)
    return changes


def _table(title: str, rows: Sequence[Record], unit: str, if_empty: str) -> Tab:
    if not rows:
        return Tab(title, [Column("Note", [if_empty])])
    places = {name: k for k, name in enumerate(_HEADINGS)}
    names = sorted(rows[0], key=lambda name: places.get(_without_case(name)[0], len(places)))
    columns = [_column(name, rows, unit) for name in names]
    return Tab(title, columns, names=len(rows[0].keys() & {"well", "zone", "driver"}))


def _without_case(name: str) -> tuple[str, str]:
    """A column's name less its case, such as P90, and that case."""
    stem, _, case = name.rpartition("_")
    return (stem, case.upper()) if case in ("p90", "p50", "p10") else (name, "")


def _column(name: str, rows: Sequence[Record], depth_unit: str) -> Column:
    cells = [row[name] for row in rows]
    stem, case = _without_case(name)
    heading = _HEADINGS.get(stem, _Heading(stem, "", "General"))
    header, unit = f"{heading.title} {case}".strip(), heading.unit
    if name == "zone":
        cells = [cell or NO_ZONE for cell in cells]
    elif unit == _LENGTH:
        cells, unit = [units.from_metres(cell, depth_unit) for cell in cells], depth_unit
    elif unit == _OIL:
        cells = [cell / units.BARREL / 1e6 for cell in cells]
    return Column(f"{header} ({unit})" if unit else header, cells, heading.style)


def _settings(place: Table) -> Iterator[tuple[str, Cell, str]]:
    """The key, value and unit of each setting in one place of a model."""
    for key, item in place.items():
        if key in ("cutoffs", "uncertainty", "volumes"):
            for name, own in table_in(place, key).items():
                yield f"{key}.{name}", _cell(own), "v/v" if key == "cutoffs" and name in ("phi", "vsh", "sw") else ""
        elif key not in ("where", "format"):
            number = item.get("value") if isinstance(item, dict) else item
            has_unit = key in PARAMETERS and isinstance(number, int | float)
            yield key, _cell(item), PARAMETERS[key].usual.unit if has_unit else ""


def _cell(item: object) -> Cell:
    return item if isinstance(item, str | int | float) else spelt(item)


def _model(model: Table) -> Tab:
    tables = {name: item for name, item in model.items() if name not in ("parameters", "rules")}
    rows: list[tuple[Cell, ...]] = []
    for k, place in enumerate([table_in(model, "parameters") | tables, *rules_in(model)]):
        where = " and ".join(f"{name} = {spelt(item)}" for name, item in table_in(place, "where").items())
        rows += [(k or None, where or "everywhere", *setting) for setting in _settings(place)]
    headers = ("Rule (the later wins)", "Where", "Key", "Value", "Unit")
    return Tab("Model", [Column(header, [row[k] for row in rows], "General") for k, header in enumerate(headers)])


def _warnings(results: Results, changes: Sequence[str]) -> Tab:
    warnings = list(results.run.get("warnings", []))
    said = "\n".join(warnings)
    failures = [f"{name} failed, and is in no total: {why}" for name, why in results.failed.items() if why not in said]
    return Tab("Warnings", [Column("Warning", [*changes, *failures, *warnings] or ["None."])])


def _about(results: Results) -> Tab:
    run = results.run
    facts = {"Results": str(results.path), "Computed by": f"fastarchie {run['versions']['fastarchie']}"}
    if zones := run.get("zones"):
        facts["Only the zones"] = ", ".join(zones)
    if reference := run.get("reference"):
        facts["Reference Sw"] = reference
    facts |= {f"Equation {name}": formula for name, formula in run["equations"].items()}
    facts |= _TERMS
    return Tab("About", [Column("Item", list(facts)), Column("Meaning", list(facts.values()))])
