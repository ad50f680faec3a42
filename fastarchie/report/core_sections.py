"""The page's sections on core. A figure or table appears only where its data exist."""

import dataclasses
import functools
from collections.abc import Callable

from ..display import Sheet, sheets_of
from ..errors import InputError
from ..fitting import cementation
from ..fitting import resistivity_index as index
from ..fitting.compare import Comparison
from ..fitting.core import CoreData, find_column
from ..fitting.estimates import Estimates
from . import fits, relations
from .blocks import Heading, Section, Text
from .overview import chosen_entries
from .study import Study

_MOST_GROUPS, _MOST_GRIDS = 6, 3
_LEAST_CLASSED = 12
"""The fewest plugs worth dividing into classes."""


def _of_group(title: str, by: str | None, group: str | None) -> str:
    return f"{title}: {by} {group}" if by else title


def _if_possible(fit: Callable[..., Estimates], core: CoreData, **options: object) -> Estimates | None:
    """One of the smaller fits, or None where the core lacks the measurements for it."""
    try:
        return fit(core, resamples=0, **options)
    except InputError:
        return None


def _sheet_of(estimates: Estimates, *titles: str) -> list[Sheet]:
    """Some of a fit's tables. The report makes these fits without resamples, so their captions claim no intervals."""
    sheets = [sheet for sheet in sheets_of(estimates) if sheet.title in titles]
    return [dataclasses.replace(sheet, caption=sheet.caption.partition(" Intervals")[0]) for sheet in sheets]


def _methods(section: Section, compared: Comparison) -> None:
    chosen = chosen_entries(compared)
    for entry in chosen[:_MOST_GROUPS]:
        draw = functools.partial(section.figure, group=entry.group, of=entry.group)
        section.add(Heading(_of_group("Errors and uncertainty", compared.by, entry.group)))
        draw(fits.calculated_saturation, compared)
        draw(fits.relative_error, compared)
        caption = (
            "Ea is the mean relative error, Erms its root mean square, S its standard deviation and Emax the greatest. "
            "Held out is the RMS error on plugs that the fit did not see."
        )
        draw(fits.error_measures, compared, caption=caption)
        caption = "Each draw is a fit to a resample of whole plugs. A slanted cloud means that the two move together."
        draw(fits.joint_draws, compared, caption=caption)
        draw(fits.plug_influence, compared)
        if compared.by:
            draw(fits.archie_plane, compared)
    if len(chosen) > _MOST_GROUPS:
        section.add(Text(f"Only the first {_MOST_GROUPS} of {len(chosen):,} groups are plotted."))


def _plug_curves(section: Section, curves: Estimates) -> None:
    plugs = list(dict.fromkeys(row.labels["plug"] for row in curves.rows if row.table == index.PLUGS))
    shown = plugs[: _MOST_GRIDS * relations.MOST_PANELS]
    section.add(Heading("Resistivity index of each plug"))
    for start in range(0, len(shown), relations.MOST_PANELS):
        section.figure(relations.plug_resistivity_index, curves, plugs=shown[start : start + relations.MOST_PANELS])
    if len(shown) < len(plugs):
        section.add(Text(f"Only the first {len(shown)} of {len(plugs):,} plugs are plotted."))
    section.tables(*_sheet_of(curves, index.POOLED))


def _classes(core: CoreData, by: str | None) -> str | None:
    """What to divide the histogram of m by: the fit's groups, or else rock type, or else the current zone indicator."""
    if by or len(core.plugs) < _LEAST_CLASSED:
        return by
    return "rock_type" if find_column(core, "rock_type") is not None else "czi_class"


def _exponent(section: Section, core: CoreData, by: str | None) -> None:
    if (fitted := _if_possible(cementation.fit_cementation, core, by=by)) is None:
        return
    section.add(Heading("Porosity exponent"))
    caption = "" if by else "In brackets is each relation's RMS error in ln F on held-out plugs. "
    caption += "A relation applies to the results only if their model names it."
    section.figure(relations.porosity_exponent, fitted, caption=caption)
    classes = _classes(core, by)
    caption = "CZI is the current zone indicator, which falls as m rises." if classes == "czi_class" else ""
    section.figure(relations.porosity_exponent_histogram, core, by=classes, caption=caption)


def core(section: Section, study: Study) -> None:
    """The fits to electrical measurements on plugs."""
    if study.core is None or study.fits is None:
        return
    by = study.fits.by
    section.tables(*sheets_of(study.fits))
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
    for entry in chosen_entries(study.fits):
        [sheet] = sheets_of(entry.fit.plugs)
        section.tables(dataclasses.replace(sheet, title=_of_group(sheet.title, by, entry.group)))


def sealed(section: Section, study: Study) -> None:
    """Sealed core, its lost fluid, and its regression on the logs."""
    if study.sealed is not None:
        section.figure(relations.sealed_saturations, study.sealed)
        section.figure(relations.corrected_saturation, study.sealed)
        section.tables(*sheets_of(study.sealed))
