"""The page's sections on results. A figure or table appears only where its data exist."""

import dataclasses
import importlib.metadata
import platform
from collections.abc import Collection, Mapping

from .. import __version__
from ..display import Sheet
from ..errors import counted, listing
from ..model import document
from ..physics import units
from ..results.folder import Results, has_samples
from ..results.sheets import Record, flag_sheet, formation_sheet, reference_sheet, tornado_sheet, well_sheet, zone_sheet
from . import crossplots, totals
from .answer import by_volume, range_sheet, zone_name
from .basis import USED_CURVES, Fact
from .blocks import Facts, Fold, Heading, Listing, Section, Text, Viewer
from .canvas import NoDataError
from .evidence import Evidence
from .logs import log_plot
from .sources import curve_name, source_sheet
from .study import Study
from .viewer import logs_to_embed
from .wells import Well
from .wording import named

_MOST_TORNADOES = 3
_NO_SAMPLES = (
    "This run kept the summary only, so the page has no logs, crossplots or distributions. "
    "For those, run sw again without --summary-only."
)
_SAMPLES = "Each plot shows the reservoir samples that have its curves, or all if none is reservoir, thinned evenly."


def _richest(results: Results, wells: Collection[str]) -> Record | None:
    """The row of the summary, among those of some wells' named zones, with the most hydrocarbon."""
    rows = [row for row in results.summary if row["well"] in wells and row["zone"] and row["hcpt"] > 0]
    return max(rows, key=lambda row: row["hcpt"], default=None)


def _source_line(study: Study, name: str) -> str:
    """A well's name and its source curves, but for those that the model sets itself."""
    well = study.origin.wells.get(name)
    roles = [role for role in (*USED_CURVES, "gr") if role == "gr" or not study.used.places([role])]
    parts = [f"{named(role)} from {curve}" for role in roles if well and (curve := curve_name(well, role))]
    return f"{name}: {'; '.join(parts)}." if parts else name


def _log_plots(section: Section, study: Study, name: str) -> None:
    """A well's whole log, and its richest zone again if that is a small part of it."""
    runs = [run for run in study.runs.values() if has_samples(run)]
    caption = _source_line(study, name)
    if not section.figure(log_plot, runs, name, caption=caption, of=name, sealed=study.sealed):
        section.add(Text(f"{name} has no interval with a curve to plot."))
        return
    if (row := _richest(study.results, [name])) is None:
        return
    well = Well.read(study.results, name, ["sw"])
    first, last = well.extent() or (0, 0)
    margin = 0.15 * (row["base"] - row["top"])
    top = max(first, units.from_metres(row["top"] - margin, well.unit))
    base = min(last, units.from_metres(row["base"] + margin, well.unit))
    if base - top < (last - first) / 3:
        caption = f"{name}: a closer look at {row['zone']}, the zone with the most hydrocarbon."
        words = f"{name} {row['zone']}"
        section.figure(log_plot, runs, name, caption=caption, of=words, top=top, base=base, sealed=study.sealed)


def _pay_by_well(results: Results) -> Sheet:
    return well_sheet(results, by_volume(results.summary))


def wells(section: Section, study: Study) -> None:
    """The log viewer, the table that leads into it, and the log plots for print."""
    results = study.results
    total = len(results.run["wells"])
    if has_samples(results):
        section.add(Viewer(logs_to_embed(study), total))
    else:
        section.add(Text(_NO_SAMPLES))
    if results.summary:
        section.tables(_pay_by_well(results), of_wells=True)
    if study.origin.wells:
        section.tables(source_sheet(study.origin.wells.values()), of_wells=True, anchor="sources")
    if has_samples(results):
        plots = Section("", section.gallery)
        for name in study.wells:
            _log_plots(plots, study, name)
        section.add(Fold(f"Log plots for print, of {len(study.wells):,} of {counted(total, 'well')}", plots.blocks))


def _pickett_plot(section: Section, results: Results, wells: list[str]) -> None:
    """Of all the wells if one set of lines holds for them, or else of the richest zone of one."""
    try:
        varies = crossplots.pickett_lines(results, wells).misfit > crossplots.EXACT
    except NoDataError:
        return
    if varies and (row := _richest(results, wells)):
        section.figure(crossplots.pickett_plot, results, wells=row["well"], zone=row["zone"])
    else:
        section.figure(crossplots.pickett_plot, results, wells=wells)


def _classic_crossplots(section: Section, study: Study) -> None:
    results, wells = study.results, list(study.wells)
    plots = Section("", section.gallery)
    _pickett_plot(plots, results, wells)
    caption = "Each hyperbola is one bulk volume of water, φ·Sw. Rock at irreducible saturation follows one."
    plots.figure(crossplots.buckles_plot, results, wells=wells, caption=caption)
    plots.figure(crossplots.mn_plot, results, wells=wells)
    plots.figure(crossplots.mid_plot, results, wells=wells)
    if plots.blocks:
        section.add(Heading("Pickett, Buckles and lithology"), Text(f"From {listing(wells)}. {_SAMPLES}"))
        section.add(*plots.blocks)


def evidence(section: Section, study: Study, found: Evidence) -> None:
    """What a reviewer checks the answer against."""
    if found.crossplots.charts:
        share = "All" if found.shown == found.total else f"A random {found.shown:,} of the"
        text = f"{share} {found.total:,} samples that have a Sw, reservoir or not. Click one to see its log."
        section.add(Heading("Crossplots by zone"), Text(text), found.crossplots)
    if found.cutoffs.absence:
        section.add(Heading("Volume against each cut-off", "cut-offs"), Text(found.cutoffs.absence))
    elif found.cutoffs.charts.charts:
        text = "One cut-off moves at a time, and all else stays as the model has it."
        section.add(Heading("Volume against each cut-off", "cut-offs"), Text(text), found.cutoffs.charts)
    if study.results.run.get("reference") and study.results.summary:
        section.add(Heading("Against the reference Sw", "reference"))
        section.tables(reference_sheet(study.results, in_full=True), of_wells=True)
    if found.spreads.charts:
        text = (
            "Over the samples that have a Sw. The dot is the median, the bar holds the middle half, and the line "
            "runs from the 5th to the 95th percentile. Rt also differs with the fluid."
        )
        section.add(Heading("Wells side by side"), Text(text), found.spreads)
    _classic_crossplots(section, study)


def field(section: Section, study: Study) -> None:
    """The totals, what drives them, and the flagged samples."""
    results = study.results
    for name, run in study.runs.items():
        if run.zones:
            sheet = zone_sheet(run, by_volume(run.zones))
            title = f"{name}: {sheet.title}" if len(study.runs) > 1 else sheet.title
            section.tables(dataclasses.replace(sheet, title=title))
    if results.formations:
        section.tables(formation_sheet(results))
    if ranges := range_sheet(results):
        section.tables(ranges)
    section.figure(totals.zone_totals, results)
    section.add(Heading("What drives the range", "drivers"))
    drivers = by_volume(results.tornado)
    for zone in list(dict.fromkeys(zone_name(row["zone"]) for row in drivers))[:_MOST_TORNADOES]:
        section.figure(totals.tornado, results, zone=zone, of=zone)
    if drivers:
        section.tables(tornado_sheet(results, drivers))
    section.add(Heading("Flags and failures"))
    flags = flag_sheet(results)
    title = f"Flagged, of {counted(results.run['samples'], 'sample')}"
    section.tables(Sheet(title, flags.header, flags.rows, "" if flags.rows else "No sample is flagged."))
    if results.failed:
        section.tables(Sheet("Failed", ["well or file", "reason"], list(results.failed.items())))


def _pairs(values: Mapping[str, object]) -> str:
    return ", ".join(f"{name} {value}" for name, value in values.items() if type(value) in (str, int))


def record(section: Section, study: Study) -> None:
    """The inputs, models, seeds and versions that reproduce the numbers."""
    libraries = {name: importlib.metadata.version(name) for name in ("numpy", "scipy", "numba", "matplotlib", "plotly")}
    versions = _pairs({"fastarchie": __version__, "python": platform.python_version(), **libraries})
    facts = [Fact(name, [text]) for name, text in study.inputs.items()]
    section.add(Facts("This report", [*facts, Fact("versions", [versions])]))
    for name, results in study.runs.items():
        run = results.run
        facts = [
            Fact("folder", ["none: made in memory" if results.path is None else str(results.path.resolve())]),
            Fact("inputs", [listing(run["inputs"], 50) or "given in Python"]),
            Fact("seed", [str(run["seed"])]),
            Fact("draws", [_pairs(draws) for draws in run["draws"][:50]] or ["none"]),
            Fact("versions", [_pairs(run["versions"])]),
        ]
        section.add(Facts(f"The run in {name}", facts), Listing(document.render(run["model"], "")))
