"""The report: one HTML file that holds everything it shows."""

import contextlib
import importlib.resources
import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import jinja2
import matplotlib.style

from .. import __version__
from ..display import plain
from ..errors import DataWarning, InputError, counted, listing, suggestion, warn
from ..fitting.compare import compare
from ..fitting.core import CoreData
from ..fitting.estimates import Estimates
from ..fitting.laboratory import read_core
from ..io.store import write_text
from ..io.text import PathLike
from . import overview, sections
from .blocks import FORMATS, STYLE, Gallery, Section
from .study import Study, fit_sealed
from .wells import Run, choose_wells, named_runs

_SECTIONS = {
    "Core": sections.core,
    "Sealed core": sections.sealed,
    "Wells": sections.wells,
    "Field": sections.field,
    "Record": sections.record,
}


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
    """Write one self-contained HTML file from core, from results, or from both, and return its path.

    `core` is tables or what `read_core` returned. `read_options` go to `read_core`, with `exclude` for plugs to leave
    out, and `fit_options` to `compare`. Of several `results`, the first is reported and the others' Sw overlaid.
    `wells` are those to plot, by default the four with the most hydrocarbon. `sealed` is what `fit_sealed_core`
    returned, or a table for it with `sealed_options`. `figures` is a folder to save each figure in, as "png" or "svg".
    """
    path, study = Path(path), Study()
    _check(path, core is not None or bool(results), bool(wells) and not results, figure_format)
    with _noting() as issued, matplotlib.style.context(STYLE):
        if results:
            study.runs = named_runs(results)
            study.wells = choose_wells(next(iter(study.runs.values())), wells)
        if core is not None:
            _add_core(study, core, _given(read_options), _given(fit_options))
        if sealed is not None:
            _add_sealed(study, sealed, _given(sealed_options))
        gallery = Gallery(None if figures is None else Path(figures), figure_format)
        parts = [Section(name, gallery) for name in _SECTIONS]
        for part, fill in zip(parts, _SECTIONS.values(), strict=True):
            fill(part, study)
            part.drop_bare_headings()
    write_text(path, _render(title, study, [part for part in parts if part.blocks], issued))
    return path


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


def _spelt(options: Mapping[str, Any]) -> str:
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


def _add_core(study: Study, core: Any, reading: dict[str, Any], fitting: dict[str, Any]) -> None:
    study.inputs = {"core": "given in Python", "read with": _spelt(reading)}
    excluded = reading.pop("exclude", ())
    if not isinstance(core, CoreData):
        paths = [core] if isinstance(core, str | os.PathLike) else list(core)
        study.inputs["core"] = listing((Path(path).resolve() for path in paths), 50)
        core = read_core(*paths, **reading)
    elif reading:
        raise InputError(f"The core is read already, so {listing(reading)} cannot apply. Give that to read_core.")
    study.core = core.without(*[excluded] if isinstance(excluded, str) else excluded)
    study.fits = compare(study.core, **fitting)
    study.inputs["fitted with"] = _spelt({"seed": 0} | fitting)
    if excluded:
        warn(f"Excluded from every fit: plug {listing(sorted(set(core.plugs) - set(study.core.plugs)), 50)}.")


def _add_sealed(study: Study, sealed: Estimates | PathLike, options: dict[str, Any]) -> None:
    if isinstance(sealed, Estimates):
        study.sealed, study.inputs["sealed core"] = sealed, "fitted in Python"
    else:
        study.sealed = fit_sealed(sealed, study.results, options)
        study.inputs["sealed core"] = f"{Path(sealed).resolve()}, with {_spelt(options)}"


def _scope(study: Study) -> str:
    parts = [] if study.core is None else [counted(len(study.core.plugs), "core plug")]
    if (results := study.results) is not None:
        parts.append(f"{counted(results.run['samples'], 'sample')} of {counted(len(results.run['wells']), 'well')}")
    first, *others = study.runs or [""]
    return " and ".join(parts) + (f", by {first}, with {listing(others)} beside it" if others else "")


def _render(title: str, study: Study, parts: Sequence[Section], issued: list[str]) -> str:
    fits, results = study.fits, study.results
    source = importlib.resources.files(__package__).joinpath("page.html.j2").read_text(encoding="utf-8")
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: value if hasattr(value, "__html__") else plain(value),
    )
    return environment.from_string(source).render(
        title=title,
        scope=_scope(study),
        version=__version__,
        recommended=fits and overview.recommended(fits),
        used=results and overview.used(results),
        agreement=fits and results and overview.agreement(fits, results),
        zones=results and results.zones and overview.zones(results),
        doubts=overview.doubts(study, issued),
        sections=parts,
    )
