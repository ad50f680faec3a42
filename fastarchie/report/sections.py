"""What each section of the page holds. A figure or table appears only where its data exist."""

import dataclasses
import importlib.metadata
import platform
from collections.abc import Callable
from typing import Any

from .. import __version__
from ..display import Sheet
from ..errors import InputError, counted, listing
from ..fitting import cementation
from ..fitting import resistivity_index as index
from ..fitting.compare import Comparison
from ..fitting.core import CoreData
from ..fitting.estimates import Estimates
from ..model import document
from ..physics import units
from ..results.folder import NO_ZONE, Results
from . import crossplots, fits, relations, totals
from .blocks import Section
from .canvas import NoDataError
from .logs import log_plot
from .study import Study
from .wells import Well

_MOST_GROUPS, _MOST_GRIDS, _MOST_TORNADOES = 6, 3, 3
_SAMPLES = "Each plot shows the reservoir samples that have its curves, or all if none is reservoir, thinned evenly."
_LEAST_CLASSED = 12
"""The fewest plugs worth dividing into classes."""


def _if_possible(fit: Callable[..., Estimates], core: CoreData, **options: Any) -> Estimates | None:
    """One of the smaller fits, or None where the core lacks the measurements for it."""
    try:
        return fit(core, resamples=0, **options)
    except InputError:
        return None


def _sheet_of(estimates: Estimates, *titles: str) -> list[Sheet]:
    """Some of a fit's tables. The report makes these fits without resamples, so their captions claim no intervals."""
    sheets = [sheet for sheet in estimates._sheets() if sheet.title in titles]
    return [dataclasses.replace(sheet, caption=sheet.caption.partition(" Intervals")[0]) for sheet in sheets]


def _methods(section: Section, compared: Comparison) -> None:
    chosen = compared._chosen()
    for entry in chosen[:_MOST_GROUPS]:
        own: dict[str, Any] = {"group": entry.group, "of": entry.group}
        section.add("heading", "Errors and uncertainty" + f": {compared.by} {entry.group}" * bool(compared.by))
        section.figure(fits.calculated_saturation, compared, **own)
        section.figure(fits.relative_error, compared, **own)
        caption = (
            "Ea is the mean relative error, Erms its root mean square, S its standard deviation and Emax the greatest. "
            "Held out is the RMS error on plugs that the fit did not see."
        )
        section.figure(fits.error_measures, compared, caption=caption, **own)
        caption = "Each draw is a fit to a resample of whole plugs. A slanted cloud means that the two move together."
        section.figure(fits.joint_draws, compared, caption=caption, **own)
        section.figure(fits.plug_influence, compared, **own)
        if compared.by:
            section.figure(fits.archie_plane, compared, **own)
    if len(chosen) > _MOST_GROUPS:
        section.add("text", f"Only the first {_MOST_GROUPS} of {len(chosen):,} groups are plotted.")


def _plug_curves(section: Section, curves: Estimates) -> None:
    plugs = list(dict.fromkeys(row.labels["plug"] for row in curves.rows if row.table == index.PLUGS))
    shown = plugs[: _MOST_GRIDS * relations.MOST_PANELS]
    section.add("heading", "Resistivity index of each plug")
    for start in range(0, len(shown), relations.MOST_PANELS):
        section.figure(relations.plug_resistivity_index, curves, plugs=shown[start : start + relations.MOST_PANELS])
    if len(shown) < len(plugs):
        section.add("text", f"Only the first {len(shown)} of {len(plugs):,} plugs are plotted.")
    section.tables(*_sheet_of(curves, index.POOLED))


def _classes(core: CoreData, by: str | None) -> str | None:
    """What to divide the histogram of m by: the fit's groups, or else rock type, or else the current zone indicator."""
    if by or len(core.plugs) < _LEAST_CLASSED:
        return by
    return "rock_type" if core._column("rock_type") is not None else "czi_class"


def _exponent(section: Section, core: CoreData, by: str | None) -> None:
    if (fitted := _if_possible(cementation.fit_cementation, core, by=by)) is None:
        return
    section.add("heading", "Porosity exponent")
    caption = "" if by else "In brackets is each relation's RMS error in ln F on held-out plugs. "
    caption += "A relation applies to the results only if their model names it."
    section.figure(relations.porosity_exponent, fitted, caption=caption)
    classes = _classes(core, by)
    caption = "CZI is the current zone indicator, which falls as m rises." * (classes == "czi_class")
    section.figure(relations.porosity_exponent_histogram, core, by=classes, caption=caption)


def core(section: Section, study: Study) -> None:
    """The fits to electrical measurements on plugs."""
    if study.core is None or study.fits is None:
        return
    by = study.fits.by
    section.tables(*study.fits._sheets())
    section.figure(fits.formation_factor, study.fits)
    curves = _if_possible(index.fit_resistivity_index, study.core, by=by)
    if curves is not None:
        caption = "These curves are fitted to RI alone, so their n may differ from the recommended one."
        section.figure(relations.resistivity_index, curves, caption=caption)
    if by is None:
        section.figure(fits.archie_plane, study.fits)
    _methods(section, study.fits)
    if curves is not None:
        _plug_curves(section, curves)
    _exponent(section, study.core, by)
    for entry in study.fits._chosen():
        [sheet] = entry.fit.plugs._sheets()
        section.tables(dataclasses.replace(sheet, title=sheet.title + f": {by} {entry.group}" * bool(by)))


def sealed(section: Section, study: Study) -> None:
    """Sealed core, its lost fluid, and its regression on the logs."""
    if study.sealed is not None:
        section.figure(relations.sealed_saturations, study.sealed)
        section.figure(relations.corrected_saturation, study.sealed)
        section.tables(*study.sealed._sheets())


def _richest(results: Results, wells: Any) -> Any:
    """The row of the summary, among those of some wells' named zones, with the most hydrocarbon."""
    rows = [row for row in results.summary if row["well"] in wells and row["zone"] and row["hcpt"] > 0]
    return max(rows, key=lambda row: row["hcpt"], default=None)


def _logs(section: Section, study: Study, results: Results, name: str) -> None:
    runs = list(study.runs.values())
    section.add("heading", name)
    if not section.figure(log_plot, runs, name, sealed=study.sealed, of=name):
        section.add("text", "This well has no interval with a curve to plot.")
    elif row := _richest(results, [name]):
        well = Well.read(results, name)
        (first, last), margin = well.extent() or (0, 0), 0.15 * (row["base"] - row["top"])
        top, base = (units.from_metres(depth, well.unit) for depth in (row["top"] - margin, row["base"] + margin))
        if min(base, last) - max(top, first) < (last - first) / 3:
            options = {"top": max(top, first), "base": min(base, last), "sealed": study.sealed}
            caption = f"{name}: a closer look at {row['zone']}, the zone with the most hydrocarbon."
            section.figure(log_plot, runs, name, caption=caption, of=f"{name} {row['zone']}", **options)


def _pickett_scope(results: Results, wells: Any) -> dict[str, Any]:
    """All the wells if one set of lines holds for them, or else the richest zone of one."""
    try:
        if crossplots.pickett_lines(results, wells).misfit > crossplots.EXACT and (row := _richest(results, wells)):
            return {"wells": row["well"], "zone": row["zone"]}
    except NoDataError:
        pass
    return {"wells": wells}


def wells(section: Section, study: Study) -> None:
    """The log plots and crossplots of the chosen wells."""
    if (results := study.results) is None:
        return
    if len(study.wells) < (total := len(results.run["wells"])):
        section.add("text", f"Plotted: {len(study.wells):,} of {total:,} wells. To plot others, name them with --well.")
    for name in study.wells:
        _logs(section, study, results, name)
    plots = Section("", section.gallery)
    plots.figure(crossplots.pickett_plot, results, **_pickett_scope(results, study.wells))
    caption = "Each hyperbola is one bulk volume of water, φ·Sw. Rock at irreducible saturation follows one."
    plots.figure(crossplots.buckles_plot, results, wells=study.wells, caption=caption)
    plots.figure(crossplots.mn_plot, results, wells=study.wells)
    plots.figure(crossplots.mid_plot, results, wells=study.wells)
    if plots.blocks:
        section.add("heading", "Crossplots")
        section.add("text", f"From {listing(study.wells)}. {_SAMPLES}")
        section.blocks += plots.blocks


def field(section: Section, study: Study) -> None:
    """The totals, what drives them, and the flagged samples."""
    if (results := study.results) is None:
        return
    section.figure(totals.zone_totals, results)
    largest = dict.fromkeys(row["zone"] or NO_ZONE for row in sorted(results.tornado, key=lambda row: -row["hcpt"]))
    for zone in list(largest)[:_MOST_TORNADOES]:
        section.figure(totals.tornado, results, zone=zone, of=zone)
    for name, run in study.runs.items():
        if run.zones:
            sheet = run._zone_sheet()
            section.tables(dataclasses.replace(sheet, title=f"{name}: " * (len(study.runs) > 1) + sheet.title))
    section.tables(*[results._well_sheet()] if results.summary else [])
    section.tables(*[results._tornado_sheet()] if results.tornado else [])
    flags = results._flag_sheet()
    title = f"Flagged, of {counted(results.run['samples'], 'sample')}"
    section.tables(Sheet(title, flags.header, flags.rows, "" if flags.rows else "No sample is flagged."))
    if results.failed:
        section.tables(Sheet("Failed", ["well or file", "reason"], list(results.failed.items())))


def _pairs(values: Any) -> str:
    return ", ".join(f"{name} {value}" for name, value in values.items())


def record(section: Section, study: Study) -> None:
    """The inputs, models, seeds and versions that reproduce the numbers."""
    libraries = {name: importlib.metadata.version(name) for name in ("numpy", "scipy", "numba", "matplotlib")}
    versions = _pairs({"fastarchie": __version__, "python": platform.python_version(), **libraries})
    section.add("facts", ("This report", [*study.inputs.items(), ("versions", versions)]))
    for name, results in study.runs.items():
        run = results.run
        facts = [("folder", str(results.path.resolve())), ("inputs", listing(run["inputs"], 50)), ("seed", run["seed"])]
        facts += [("draws", _pairs(draws)) for draws in run["draws"][:50]]
        section.add("facts", (f"The run in {name}", [*facts, ("versions", _pairs(run["versions"]))]))
        section.add("listing", document.render(run["model"], ""))
