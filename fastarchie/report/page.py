"""The report: one HTML file that holds everything it shows."""

import contextlib
import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import matplotlib.style

from ..errors import DataWarning, InputError, counted, listing, suggestion, warn
from ..fitting.compare import compare
from ..fitting.core import CoreData, provenance_of
from ..fitting.estimates import Estimates
from ..fitting.laboratory import read_core
from ..io.store import as_path, as_place, write_text
from ..io.text import PathLike
from . import ahead, core_sections, overview, sections
from .answer import answer
from .basis import basis
from .blocks import FORMATS, STYLE, Gallery, Heading, Section, Table, Viewer
from .charts import Charts
from .doubts import doubts
from .evidence import Evidence, gather
from .markup import render
from .study import Study
from .viewer import without
from .wells import Run, choose_wells, named_runs

MOST_BYTES = 24_000_000
"""The size of page beyond which wells' logs are left out, so that it can go by email."""


def write_report(
    path: PathLike,
    *,
    core: CoreData | PathLike | Sequence[PathLike] | None = None,
    results: Run | Sequence[Run] | None = None,
    wells: str | Sequence[str] | None = None,
    sealed: Estimates | PathLike | None = None,
    read_options: Mapping[str, Any] | None = None,
    fit_options: Mapping[str, Any] | None = None,
    sealed_options: Mapping[str, Any] | None = None,
    title: str = "Water saturation report",
    figures: PathLike | None = None,
    figure_format: str = "png",
) -> Path:
    """Write one self-contained HTML file from core, from results, or from both.

    path : the HTML file to write.
    core : core tables, or what `read_core` returned.
    results : a results folder, or what `recompute` returned. Of several, the others' Sw is set beside the first's.
    wells : the wells to print, and to embed first. By default, those with the most hydrocarbon.
    sealed : what `fit_sealed_core` returned, or a table for it.
    read_options : for `read_core`, with `exclude` for plugs to leave out.
    fit_options, sealed_options : for `compare`, and for `fit_sealed_core`.
    title : the page's heading.
    figures, figure_format : a folder to save each matplotlib figure in too, as "png" or "svg".

    Returns the path of the page.

    >>> core = CoreData(plug="A", phi=0.2, sw=[0.8, 0.5, 0.25], rt=[3.9, 10, 41], rw=0.1)
    >>> write_report("core.html", core=core, fit_options={"a": 1.0, "methods": "3d"}).name
    'core.html'
    """
    path, study = as_path(path, "The report"), Study()
    _check(path, core is not None or bool(results), bool(wells) and not results, figure_format)
    gallery = Gallery(None if figures is None else as_place(figures, "The folder of figures"), figure_format)
    evidence = drawn = None
    with _noting() as issued, matplotlib.style.context(STYLE):
        if results:
            study.runs = named_runs(results)
            study.wells = choose_wells(study.results, wells)
            study.named_wells = study.wells if wells else ()
        if core is not None:
            _add_core(study, core, _given(read_options), _given(fit_options))
        if study.fits is not None and figures is None:
            drawn = ahead.take(study.fits)
        if sealed is not None:
            _add_sealed(study, sealed, _given(sealed_options))
        if results:
            warn(*study.origin.notes)
            evidence = gather(study)
        parts = _sections(study, evidence, gallery, drawn)
    page = _render(title, study, evidence, parts, issued)
    if (excess := len(page.encode()) - MOST_BYTES) > 0:
        for viewer in _viewers(parts):
            viewer.logs = without(viewer.logs, excess, keeping=study.named_wells)
        page = _render(title, study, evidence, parts, issued)
    write_text(path, page)
    return path


def draw_core_ahead(core: PathLike) -> None:
    """Draw the section on a core table now, for a report that will fit it by the defaults. That gives the warnings."""
    study, section = Study(), Section("Core", Gallery(None, "svg"))
    with warnings.catch_warnings(action="ignore", category=DataWarning), matplotlib.style.context(STYLE):
        _add_core(study, core, {}, {})
        assert study.fits is not None
        key = ahead.key_of(study.fits)
        with _noting() as issued:
            core_sections.core(section, study)
    ahead.keep(key, ahead.Drawn(section.blocks, issued))


def _sections(study: Study, evidence: Evidence | None, gallery: Gallery, drawn: ahead.Drawn | None) -> list[Section]:
    """The sections that have anything to show."""
    titles = ("Wells", "Evidence", "Field", "Core", "Sealed core", "Record")
    wells, proof, field, core, sealed, record = parts = [Section(title, gallery) for title in titles]
    if evidence is not None:
        sections.wells(wells, study)
        sections.evidence(proof, study, evidence)
        sections.field(field, study)
    if drawn is None:
        core_sections.core(core, study)
    else:
        core.add(*drawn.blocks)
        warn(*drawn.warnings)
    core_sections.sealed(sealed, study)
    sections.record(record, study)
    for part in parts:
        part.drop_bare_headings()
    return [part for part in parts if part.blocks]


def _check(path: Path, has_input: bool, has_stray_wells: bool, figure_format: str) -> None:
    if not has_input:
        raise InputError("There is nothing to report on. Give core, results or both.")
    if has_stray_wells:
        raise InputError("Wells can be plotted only from results. Give results, or name no wells.")
    if path.suffix.lower() not in (".html", ".htm") or path.is_dir():
        raise InputError(f"The report is an HTML file, so it cannot go to {path}. Name a file such as report.html.")
    if figure_format not in FORMATS:
        raise InputError(f'Figures cannot be saved as "{figure_format}". {suggestion(figure_format, FORMATS)}')


def _given(options: Mapping[str, Any] | None) -> dict[str, Any]:
    return {name: value for name, value in (options or {}).items() if value is not None and value != {}}


def _spelt(options: Mapping[str, object]) -> str:
    return ", ".join(f"{name} = {value!r}" for name, value in options.items()) or "the defaults"


@contextlib.contextmanager
def _noting() -> Iterator[list[str]]:
    """Gather the block's data warnings for the page, and issue each once when it ends, however it ends."""
    issued: list[str] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", DataWarning)
            # The page's text is set by the browser, which has more glyphs than matplotlib's font.
            warnings.filterwarnings("ignore", "Glyph .* missing from font")
            yield issued
    finally:
        issued += dict.fromkeys(str(item.message) for item in caught if item.category is DataWarning)
        warn(*issued)
        for item in (item for item in caught if item.category is not DataWarning):
            warnings.warn_explicit(item.message, item.category, item.filename, item.lineno)


def _add_core(
    study: Study, core: CoreData | PathLike | Sequence[PathLike], reading: dict[str, Any], fitting: dict[str, Any]
) -> None:
    study.inputs = {"core": "given in Python", "read with": _spelt(reading)}
    excluded = reading.pop("exclude", ())
    if not isinstance(core, CoreData):
        paths = [core] if isinstance(core, str | os.PathLike) else list(core)
        study.inputs["core"] = listing((Path(path).resolve() for path in paths), 50)
        core = read_core(*paths, **reading)
    elif reading:
        raise InputError(f"The core is read already, so {listing(reading)} cannot apply. Give that to read_core.")
    if (read := provenance_of(core).reading) is not None:
        study.inputs["what was read"] = read.line()
    study.core = core.without(*[excluded] if isinstance(excluded, str) else excluded)
    study.fits = compare(study.core, **fitting)
    study.inputs["fitted with"] = _spelt({"seed": 0} | fitting)
    if excluded:
        warn(f"Excluded from every fit: plug {listing(sorted(set(core.plugs) - set(study.core.plugs)), 50)}.")


def _add_sealed(study: Study, sealed: Estimates | PathLike, options: dict[str, Any]) -> None:
    if isinstance(sealed, Estimates):
        study.sealed, study.inputs["sealed core"] = sealed, "fitted in Python"
    else:
        study.sealed = study.fit_sealed(sealed, options)
        study.inputs["sealed core"] = f"{Path(sealed).resolve()}, with {_spelt(options)}"


def _scope(study: Study) -> str:
    parts = [] if study.core is None else [counted(len(study.core.plugs), "core plug")]
    if study.runs:
        run = study.results.run
        parts.append(f"{counted(run['samples'], 'sample')} of {counted(len(run['wells']), 'well')}")
    text = " and ".join(parts)
    if len(study.runs) > 1:
        first, *others = study.runs
        text += f", by {first}, with {listing(others)} beside it"
    return text


def _viewers(parts: Sequence[Section]) -> list[Viewer]:
    return [block for part in parts for block in part.blocks if isinstance(block, Viewer)]


def _render(title: str, study: Study, evidence: Evidence | None, parts: Sequence[Section], issued: list[str]) -> str:
    blocks = [block for part in parts for block in part.blocks]
    agreement = overview.agreement(study.fits, study.results) if study.fits and study.runs else None
    return render(
        "page.html.j2",
        title=title,
        scope=_scope(study),
        answer=answer(study.results) if study.runs else None,
        basis=basis(study) if study.runs else None,
        recommended=study.fits and overview.recommended(study.fits),
        agreement=agreement,
        doubts=doubts(study, agreement, evidence, issued),
        sections=parts,
        anchors={block.anchor for block in blocks if isinstance(block, Heading | Table)} - {""},
        logs=[log for viewer in _viewers(parts) for log in viewer.logs],
        has_charts=any(isinstance(block, Charts) for block in blocks),
    )
