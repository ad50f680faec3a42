"""`fastarchie report`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from ..display import plain
from ..errors import InputError
from . import shared as s


def report(
    output: Annotated[Path, Option("-o", "--output", metavar="FILE.html", help="The page to write.")],
    core: Annotated[list[Path] | None, Option("--core", metavar="CORE", help="A core table; repeat for more.")] = None,
    results: Annotated[
        list[Path] | None, Option("--results", metavar="RESULTS", help="What sw wrote; repeat to overlay models.")
    ] = None,
    well: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="A well to print and embed; by default those with most hydrocarbon."),
    ] = None,
    title: Annotated[str, Option(help="The page's heading.")] = "Water saturation report",
    figures: Annotated[Path | None, Option(metavar="DIR", help="Also save each figure in this folder.")] = None,
    figure_format: Annotated[str, Option(metavar="FORMAT", help="png or svg.")] = "png",
    rw: s.LabRw = None,
    method: Annotated[str | None, Option(help="conventional, 3d, cape or saturation; by default all.")] = None,
    fix_a: Annotated[float | None, Option(metavar="A", help="Hold a at this value.")] = None,
    by: s.By = None,
    resamples: Annotated[int | None, Option(help="Bootstrap resamples; by default as in fit and sealed.")] = None,
    seed: s.Seed = 0,
    interval: Annotated[str, Option(help="bootstrap-t, percentile or bca.")] = "bootstrap-t",
    exclude: s.Exclude = None,
    column: s.Columns = None,
    sheet: s.SheetName = None,
    temperature: s.LabTemperature = None,
    sealed: Annotated[
        Path | None, Option(metavar="TABLE", help="Sealed core, with depth, So, Sw and porosity.")
    ] = None,
    sealed_well: Annotated[str | None, Option(metavar="NAME", help="Its well, if the table names none.")] = None,
    sealed_column: Annotated[list[str] | None, Option(metavar="NAME=HEADER", help="Name one of its columns.")] = None,
    sealed_sheet: Annotated[str | None, Option(metavar="SHEET", help="Its sheet, in a workbook.")] = None,
    shift: Annotated[str, Option(help="Added to its depths.")] = "0 m",
    correct: Annotated[bool, Option(help="Restore the fluid that it lost.")] = True,
) -> None:
    """Write one self-contained HTML report, from core, results or both.

    The core is fitted again, so give it the options that you gave to fit. The page says whether the results were
    made with that fit.
    """
    from ..report.page import write_report

    reading = {"rw": rw, "columns": s.pairs(column, "--column"), "sheet": sheet, "temperature": temperature}
    resampling = {"seed": seed} | ({} if resamples is None else {"resamples": resamples})
    joining = {"well": sealed_well, "columns": s.pairs(sealed_column, "--sealed-column"), "sheet": sealed_sheet}
    if not core and any((*reading.values(), method, fix_a, by, exclude)):
        raise InputError("An option for reading or fitting core was given, but no core. Add --core, or leave it out.")
    if not sealed and any(joining.values()):
        raise InputError("An option for sealed core was given, but no table. Add --sealed, or leave it out.")
    write_report(
        output,
        core=core or None,
        results=results,
        wells=well,
        sealed=sealed,
        read_options=reading | {"exclude": exclude or None},
        fit_options={"methods": method, "a": fix_a, "by": by, **resampling, "interval": interval},
        sealed_options={**joining, "shift": shift, "correct": correct, **resampling},
        title=title,
        figures=figures,
        figure_format=figure_format.lower(),
    )
    print(plain(f"Wrote {output}, and its figures to {figures}." if figures else f"Wrote {output}."))
