"""A results folder: its summary tables and its record of the run, written and read back."""

import csv
import functools
import itertools
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from ..display import Result, Sheet, number, without_nan
from ..errors import InputError, check_format, counted, suggestion
from ..field.curves import FLAGS
from ..io import arrow, parquet
from ..io.output import restore_text, write_csv
from ..io.store import as_path, is_ours, write_text
from ..io.text import PathLike
from ..io.well_names import same_well
from ..physics import units
from .summary import CASES, Record, Tables

FORMAT = 1
NO_ZONE = "(no zone)"
PARAMETERS_ONLY = "P90 is the low case. The ranges are uncertainty in the parameters, not scatter between plugs."
_TEXTS = ("well", "zone", "thickness", "driver")


@dataclass(frozen=True, repr=False)
class Results(Result):
    """A finished run. `summary`, `zones` and `tornado` are the rows of its CSV files, and `run` is `run.json`."""

    path: Path
    run: Mapping[str, Any]
    summary: Sequence[Record]
    zones: Sequence[Record]
    tornado: Sequence[Record]

    @property
    def failed(self) -> Mapping[str, str]:
        """Why each well or file that is not in the results failed."""
        return self.run["failed"]

    def __fspath__(self) -> str:
        return str(self.path)

    def samples(self, well: str) -> pa.Table:
        """One well's samples, from the top down."""
        wells = self.run["wells"]
        name = well if well in wells else next((own for own in wells if same_well(own, well)), None)
        if name is None:
            raise InputError(f'{self.path} has no well "{well}". {suggestion(well, wells)}')
        paths = [self.path / "samples" / Path(part).name for part in wells[name]["parts"]]
        parts = [_wells_of_part(path, path.stat().st_mtime_ns) for path in paths if path.exists()]
        if len(parts) < len(paths) or not all(name in part for part in parts):
            raise InputError(f"{self.path} has lost samples of well {name}. Run sw again.")
        return pa.concat_tables([t for part in parts for t in part[name]], promote_options="default").sort_by("depth")

    def _records(self) -> list[Record]:
        return list(self.summary)

    @property
    def _unit(self) -> str:
        """The unit of tables that span wells: feet only if every well came in feet."""
        return "ft" if all(well["unit"] == "ft" for well in self.run["wells"].values()) else "m"

    @property
    def _has_cutoffs(self) -> bool:
        model = self.run["model"]
        return any(place.get("cutoffs") for place in (model, model["parameters"], *model.get("rules", [])))

    def _well_sheet(self) -> Sheet:
        own = [self.run["wells"][row["well"]]["unit"] for row in self.summary]
        return _pay_sheet("Pay by well and zone", self.summary, "well", own, self._has_cutoffs)

    def _zone_sheet(self) -> Sheet:
        return _pay_sheet(
            "Zones, summed over wells", self.zones, "wells", [self._unit] * len(self.zones), self._has_cutoffs
        )

    def _tornado_sheet(self) -> Sheet:
        rows = [
            [row["zone"] or NO_ZONE, row["driver"]]
            + [number(units.from_metres(row[name], self._unit), 2) for name in ("low", "hcpt", "high", "swing")]
            + [f"{row['swing'] / row['hcpt']:.1%}"]
            for row in self.tornado
        ]
        caption = "Each driver alone goes from its 10th to its 90th percentile. Core draws move a, m and n together."
        header = ["zone", "driver", "low", "hcpt", "high", "swing", "of hcpt"]
        return Sheet(f"What drives hcpt ({self._unit})", header, rows, caption)

    def _flag_sheet(self) -> Sheet:
        counts = self.run["flags"]
        rows = [[str(bit), f"{counts[name]:,}", text] for bit, (name, text) in FLAGS.items() if counts.get(name)]
        title = f"{self.path}: {counted(self.run['samples'], 'sample')} of {counted(len(self.run['wells']), 'well')}"
        equations = " ".join(f"{name}: {formula}." for name, formula in self.run["equations"].items())
        return Sheet(title, ["flag", "samples", "meaning"], rows, equations)

    def _sheets(self) -> list[Sheet]:
        sheets = [self._well_sheet()] if self.summary else []
        sheets += [self._zone_sheet()] if self.zones and len(self.run["wells"]) > 1 else []
        sheets += [self._tornado_sheet()] if len({row["driver"] for row in self.tornado}) > 1 else []
        return [*sheets, self._flag_sheet()]


@functools.lru_cache(maxsize=1)
def _wells_of_part(path: Path, _modified: int) -> dict[str | None, list[pa.Table]]:
    """A part may hold thousands of wells, which tend to be asked for in turn, so the last one read is kept."""
    parquet.read_details(path)
    try:
        table = pq.ParquetFile(path).read()
    except (OSError, pa.ArrowException) as error:
        raise parquet.unreadable(path, error) from None
    codes, labels = arrow.to_codes(table["well"])
    wells: dict[str | None, list[pa.Table]] = {}
    for start, stop in itertools.pairwise(arrow.run_edges(codes).tolist()):
        wells.setdefault(labels[codes[start]], []).append(table.slice(start, stop - start))
    return wells


def _pay_sheet(title: str, records: Sequence[Record], first: str, shown: Sequence[str], cutoffs: bool) -> Sheet:
    """Rows of pay, each in its own unit of length."""
    banded, oil, mixed = "hcpt_p50" in records[0], "oil_in_place" in records[0], len(set(shown)) > 1
    unknown = {"unknown": "no Sw"} if any(record["unknown"] for record in records) else {}
    lengths = {"gross": "gross", **unknown, "net_reservoir": "reservoir", "net_pay": "pay"}
    volumes = {"hcpt": "hcpt"} | {f"hcpt_{case}": case.upper() for case in CASES if banded}
    header = [*lengths.values(), "N/G", "φ", "Sw", *volumes.values(), *["pay P90 to P10"] * banded]
    header += ["oil, MMbbl"] * oil + ["unit"] * mixed + ["thickness"]
    rows = []
    for record, unit in zip(records, shown, strict=True):
        names = [str(record[first]), record["zone"] or NO_ZONE]
        row = [*(names if first == "well" else names[::-1]), *(_length(record[name], unit, 1) for name in lengths)]
        row += [number(record["net_to_gross"], 2), _fraction(record["mean_phi"]), _fraction(record["mean_sw"])]
        row += [_length(record[name], unit, 2) for name in volumes]
        if banded:
            ends = [_length(record[f"net_pay_{case}"], unit, 1) for case in ("p90", "p10")]
            row.append("–" if ends[0] == "–" else " to ".join(ends))
        row += [number(record["oil_in_place"] / units.BARREL / 1e6, 2)] if oil else []
        rows.append(row + [unit] * mixed + [record["thickness"]])
    caption = "φ and Sw are means over pay, and hcpt is hydrocarbon pore thickness. " + PARAMETERS_ONLY * banded
    caption = "The model has no cut-offs, so every sample with a Sw counts as pay. " * (not cutoffs) + caption
    leading = ["well", "zone"] if first == "well" else ["zone", "wells"]
    return Sheet(title + f" ({shown[0]})" * (not mixed), leading + header, rows, caption.strip())


def _length(metres: float, unit: str, decimals: int) -> str:
    return number(units.from_metres(metres, unit), decimals)


def _fraction(value: float) -> str:
    return "–" if math.isnan(value) else f"{value:.3f}"


def write_results(folder: Path, run: Mapping[str, Any], tables: Tables) -> Results:
    """Write the tables, and last `run.json`, whose presence says that the run finished."""
    (folder / "run.json").unlink(missing_ok=True)
    for name, rows in vars(tables).items():
        if rows:
            write_csv(folder / f"{name}.csv", rows[0], rows)
        else:
            (folder / f"{name}.csv").unlink(missing_ok=True)
    record = without_nan({"format": FORMAT, **run})
    write_text(folder / "run.json", json.dumps(record, indent=1) + "\n")
    return Results(folder, record, **vars(tables))


def refuse_newer(folder: Path) -> None:
    """Keep a run from writing over results of a later format."""
    try:
        found = json.loads((folder / "run.json").read_bytes())["format"] if is_ours(folder, "results") else FORMAT
    except (OSError, ValueError, KeyError, TypeError):
        return
    check_format(found, FORMAT, folder / "run.json")


def open_results(path: PathLike) -> Results:
    """Open the folder that `recompute` wrote."""
    folder = as_path(path, "The results")
    if not (folder / "run.json").is_file():
        if is_ours(folder, "results"):
            raise InputError(f"The run in {folder} has not finished. Run it again, and it will pick up where it was.")
        raise InputError(f"{folder} is not a results folder: it has no run.json. Make one with sw.")
    try:
        run = json.loads((folder / "run.json").read_text(encoding="utf-8-sig"))
        check_format(run["format"], FORMAT, folder / "run.json")
        _ = run["wells"], run["flags"], run["model"]
        return Results(folder, run, *(_read_rows(folder / f"{name}.csv") for name in ("summary", "zones", "tornado")))
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, csv.Error) as error:
        raise InputError(
            f"The summaries in {folder} were changed and cannot be read ({error}). Run sw again."
        ) from None


def _read_rows(path: Path) -> list[Record]:
    if not path.exists():
        return []

    def value(name: str, cell: str) -> Any:
        if name in _TEXTS:
            return restore_text(cell) or None
        return int(cell) if name in ("samples", "wells") else float(cell or "nan")

    with path.open(encoding="utf-8-sig", newline="") as file:
        return [{name: value(name, cell) for name, cell in row.items()} for row in csv.DictReader(file)]
