"""The options that several commands have, and how results are printed and saved."""

import json
import re
import sys
from collections.abc import Iterable, Sized
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Protocol

from typer import Argument, Exit, Option

from ..display import JsonResult, Sheet, json_of, plain, sheets_of, without_nan
from ..errors import InputError

if TYPE_CHECKING:
    from ..fitting.core import CoreData

Core = Annotated[list[Path], Argument(metavar="CORE", help="Core tables: CSV, TSV, Excel or Parquet.")]
OneCore = Annotated[Path, Argument(metavar="CORE", help="A core table with depths.")]
Field = Annotated[list[Path], Argument(metavar="FIELD", help="A field, Parquet files, or log files.")]
LabRw = Annotated[float | None, Option("--rw", help="The laboratory's brine in ohm·m, where the table has none.")]
Columns = Annotated[list[str] | None, Option("--column", metavar="NAME=HEADER", help='Name a column: "phi=He por."')]
SheetName = Annotated[str | None, Option("--sheet", help="The sheet of a workbook, or several with commas.")]
LabTemperature = Annotated[
    str | None, Option("--temperature", help='Move resistivities to one temperature, such as "25 C".')
]
Exclude = Annotated[list[str] | None, Option("--exclude", metavar="PLUG", help="Leave a plug out.")]
By = Annotated[str | None, Option("--by", metavar="COLUMN", help="Fit each group, such as each rock type.")]
Resamples = Annotated[int, Option("--resamples", help="Bootstrap resamples; 0 for no intervals.")]
Seed = Annotated[int, Option("--seed", help="The seed of the resamples.")]
ToModel = Annotated[
    Path | None, Option("-o", "--output", metavar="MODEL", help="Write a model file, or update one that exists.")
]
FromModel = Annotated[Path | None, Option("--model", metavar="MODEL", help="The model file to read.")]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Workers = Annotated[int | None, Option("--workers", help="Threads; by default one a core.")]
Scheduler = Annotated[str | None, Option("--scheduler", metavar="ADDRESS", help="A Dask scheduler to run on.")]
Where = Annotated[
    list[str] | None,
    Option("--where", metavar="COLUMN=VALUE", help='Only some samples: "zone=Hugin*", "depth=3900 m:4000 m".'),
]
CoreWell = Annotated[str | None, Option("--well", help="The core's well, if the field has several.")]
Shift = Annotated[str, Option("--shift", help="Added to the core's depths.")]
Tolerance = Annotated[str, Option("--tolerance", help="How far the nearest log sample may be.")]
_ROWS = 200


def pairs(items: Iterable[str] | None, flag: str) -> dict[str, str]:
    """Repeated options of the form NAME=VALUE."""
    found = {}
    for item in items or ():
        name, sign, value = item.partition("=")
        if not sign or not name.strip():
            raise InputError(f'{flag} is "{item}", but must have the form NAME=VALUE.')
        found[name.strip()] = value.strip()
    return found


def conditions(items: Iterable[str] | None, flag: str) -> dict[str, str | list[str]]:
    """A rule's `where`. A range of depth has a colon between its ends."""
    found = pairs(items, flag).items()
    return {name: value.split(":") if name.lower() in ("depth", "tvd", "tvdss") else value for name, value in found}


def parameter(text: str | None) -> float | str | dict[str, float | str] | None:
    """A number, a number at a temperature ("0.07 at 20 C"), or the name of a curve or relation."""
    if text is None:
        return None
    value, *temperature = re.split(r"\s+at\s+|\s*@\s*", text.strip(), maxsplit=1)
    try:
        return {"value": float(value), "at": temperature[0]} if temperature else float(value)
    except ValueError:
        return text


def read_core(
    paths: list[Path],
    rw: float | None,
    column: list[str] | None,
    sheet: str | None,
    temperature: str | None,
    exclude: list[str] | None,
    *,
    ri_only: bool = False,
) -> "CoreData":
    """Core data, by the shared options."""
    from ..fitting.laboratory import read_core

    columns = pairs(column, "--column")
    core = read_core(*paths, rw=rw, columns=columns, sheet=sheet, temperature=temperature, ri_only=ri_only)
    return core.without(*exclude or ())


def show(sheets: Iterable[Sheet]) -> None:
    """Print tables."""
    print("\n\n".join(sheet.shortened(_ROWS).text() for sheet in sheets))


def is_written(output: Path) -> bool:
    """Whether `-o` names a model to update. An empty file counts as none."""
    return output.is_file() and output.stat().st_size > 0


def finish(
    result: JsonResult,
    output: Path | None,
    as_json: bool,
    *,
    base: Path | None = None,
    what: str = "the fit",
    core: "CoreData | None" = None,
) -> None:
    """Print a fit, and write it into a model: the one at `output` if that exists, or else a copy of `base`.

    What was read of `core` is printed first.
    """
    from ..fitting.core import provenance_of
    from ..model.model import Model

    if output and output.suffix.lower() in (".csv", ".tsv", ".xlsx", ".xls", ".parquet", ".las", ".json", ".html"):
        raise InputError(f"-o is {output}, but names the model file to write. Give a name that ends in .toml.")
    start = output if output and is_written(output) else base
    model = Model.load(start) if output and start else Model()
    reading = None if core is None else provenance_of(core).reading
    if as_json:
        print(json.dumps(without_nan(json_of(result) | (reading.as_json() if reading else {})), indent=1))
    else:
        show([*(reading.brief() if reading else ()), *sheets_of(result)])
    if output:
        model.update(result).save(output)
        print(plain(f"\nWrote {what} to {output}."), file=sys.stderr if as_json else sys.stdout)


class _OverWells(Protocol):
    """The result of work that goes on when a well fails."""

    @property
    def failed(self) -> Sized: ...


def exit_if_failed(result: _OverWells) -> None:
    """Exit with 3 if some wells failed."""
    if result.failed:
        print(f"{len(result.failed):,} failed, as the warnings say. The rest were written.", file=sys.stderr)
        raise Exit(3)
