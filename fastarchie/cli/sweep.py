"""`fastarchie sweep`."""

import json
import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

from typer import Option

from ..display import plain, records_of, sheets_of, without_nan
from ..errors import InputError, listing
from . import shared as s
from .what_ifs import Set, Zones, by_key, value_of, with_settings

if TYPE_CHECKING:
    from ..results.cases import Cases

_TABLES, _PICTURES = (".csv", ".parquet"), (".png", ".svg", ".pdf")
_MANY_WITH_RANGES = 50


def sweep(
    field: s.Field,
    model: Annotated[Path, Option("--model", metavar="MODEL", help="The model file to read.")],
    vary: Annotated[
        list[str] | None, Option("--vary", metavar="KEY=VALUES", help="A list, 0.3,0.4,0.5, or FROM:TO:COUNT[:log].")
    ] = None,
    output: Annotated[
        Path | None, Option("-o", "--output", metavar="TABLE.csv", help="Write a row for each case and zone.")
    ] = None,
    plot: Annotated[Path | None, Option("--plot", metavar="FILE", help="Draw the volumes: PNG, SVG or PDF.")] = None,
    settings: Set = None,
    zones: Zones = None,
    ranges: Annotated[
        bool | None, Option(help="Give each case its P90, P50 and P10, which is slower. By default, with --vary.")
    ] = None,
    as_json: s.Json = False,
    workers: s.Workers = None,
    scheduler: s.Scheduler = None,
) -> None:
    """Vary numbers of the model, and see what the volume does.

    A KEY is a path into the model, such as n, rw.value or cutoffs.vsh. With several, every combination is a case.
    Without --vary, each cut-off goes over its useful range.
    """
    from ..model.model import Model, contents_of
    from ..results import sweep as library

    _check_file(output, "-o", _TABLES)
    _check_file(plot, "--plot", _PICTURES)
    given = {key: _values(key, text) for key, text in by_key(vary, "--vary").items()}
    sizes = [own.size if isinstance(own, _Range) else len(own) for own in given.values()]
    library.check_count(sizes)
    values = {key: own.values() if isinstance(own, _Range) else own for key, own in given.items()}
    base, changes = with_settings(Model.load(model), settings)
    if ranges is None and math.prod(sizes) > _MANY_WITH_RANGES and contents_of(base).draw_count:
        print("Each case takes a full run, for its P90, P50 and P10. --no-ranges is far quicker.", file=sys.stderr)
    cases = library.sweep(
        field, base, values or None, zones=zones, ranges=ranges, workers=workers, scheduler=scheduler, progress=True
    )
    _write(cases, output, plot)
    if as_json:
        record = {"cases": records_of(cases), "today": list(cases.today), "set": dict(contents_of(base).changes)}
        record |= {"zones": zones or None, "notes": list(cases.notes), "failed": dict(cases.failed)}
        print(json.dumps(without_nan(record), indent=1))
    else:
        s.show(sheets_of(cases))
        for line in changes:
            print(plain(line))
    s.exit_if_failed(cases)


class _Range(NamedTuple):
    """Values that are not made until they have been counted."""

    first: float
    last: float
    size: int
    is_logarithmic: bool
    unit: str

    def values(self) -> list[object]:
        import numpy as np

        steps = (np.geomspace if self.is_logarithmic else np.linspace)(self.first, self.last, self.size)
        rounded = [f"{step:.12g}" for step in steps.tolist()]  # so that 0.1 to 0.5 has 0.3, and no number beside it
        return [f"{text} {self.unit}" if self.unit else float(text) for text in rounded]


def _values(key: str, text: str) -> _Range | list[object]:
    from ..model.keys import number_and_unit

    forms = f'--vary {key} is "{text}", but must be a list such as 0.3,0.4,0.5, or FROM:TO:COUNT as in 0.3:0.5:5.'
    if ":" not in text:
        items = [item.strip() for item in text.strip("[]").split(",")]
        if not all(items):
            raise InputError(forms)
        return [value_of(item) for item in items]
    parts = [part.strip() for part in text.split(":")]
    if len(parts) < 3 or parts[3:] not in ([], ["log"]) or not parts[2].isdecimal() or not int(parts[2]):
        raise InputError(forms)
    first, last = (number_and_unit(value_of(part)) for part in parts[:2])
    if not (first and last and math.isfinite(first[0] + last[0])) or first[1] not in ("", last[1]):
        raise InputError(forms)
    if parts[3:] and min(first[0], last[0]) <= 0:
        raise InputError(f"--vary {key} is in even ratios, so both its ends must be above zero.")
    return _Range(first[0], last[0], int(parts[2]), bool(parts[3:]), last[1])


def _check_file(path: Path | None, flag: str, suffixes: tuple[str, ...]) -> None:
    from ..io import store

    if path is None:
        return
    if path.suffix.lower() not in suffixes or path.is_dir():
        raise InputError(f"{flag} is {path}, but must name a file that ends in one of {listing(suffixes)}.")
    place = store.as_place(path, flag)
    if any(store.lies_in(place.resolve(), kind) for kind in ("field", "results")):
        raise InputError(f"{flag} is {path}, inside a folder that fastarchie manages. Name a file beside that.")
    store.check_unlocked([place])


def _write(cases: "Cases", table: Path | None, plot: Path | None) -> None:
    from ..io import parquet, store
    from ..io.output import write_columns
    from ..results.cases import columns_of

    if table is not None:
        with store.atomic(store.as_place(table, "-o")) as temporary:
            if table.suffix.lower() == ".csv":
                write_columns(temporary, [columns_of(cases)])
            else:
                parquet.write_parquet(temporary, cases.to_arrow(), {"kind": "totals"})
    if plot is not None:
        from ..report.sweeps import sweep_plot

        figure = sweep_plot(cases)
        with store.atomic(store.as_place(plot, "--plot")) as temporary:
            figure.savefig(temporary, format=plot.suffix[1:].lower(), dpi=150)
