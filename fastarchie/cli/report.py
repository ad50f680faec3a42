"""`fastarchie report`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from ..display import plain
from . import shared as s


def report(
    output: Annotated[Path, Option("-o", "--output", metavar="FILE.html", help="The page to write.")],
    core: Annotated[list[Path] | None, Option(metavar="CORE", help="A core table; repeat for several.")] = None,
    results: Annotated[list[Path] | None, Option(metavar="RESULTS", help="What sw wrote.")] = None,
    rw: s.LabRw = None,
) -> None:
    """Write one self-contained HTML report."""
    from ..report.page import write_report

    write_report(output, core=s.read_core(core, rw, None, None, None, None) if core else None, results=results)
    print(plain(f"Wrote {output}."))
