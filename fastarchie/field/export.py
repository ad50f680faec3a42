"""Results as LAS 2.0 files, each with its well's source curves and the parameters that were used."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from .. import __version__
from ..errors import InputError, listing, warn
from ..io import arrow
from ..io.las_writer import las_name, write_las
from ..io.log import Curve, Log, distinct
from ..io.output import is_ours, slug
from ..io.text import PathLike
from ..model.where import names_well
from ..physics import units
from .curves import OUTPUTS
from .dataset import File, open_dataset
from .results import Results, open_results

_SIGNATURE = "Written by fastarchie"


def source_files(results: Results) -> dict[str, File]:
    """The field's file of each well, if the field is still where it was."""
    folder = next((f for f in (results.path / "field", Path(results.run["field"])) if is_ours(f, "field")), None)
    return {file.label: file for file in open_dataset(folder) if file.is_well} if folder else {}


def export_las(results: PathLike, folder: PathLike) -> list[Path]:
    """Write a LAS 2.0 file for each well, in its own depth unit, and return their paths.

    Source curves keep their names, and a result whose name one of them has gets the suffix `_FA`. A file that
    fastarchie did not write is never replaced.
    """
    run, folder = open_results(results), Path(folder)
    wells, sources = run.run["wells"], source_files(run)
    paths = [folder / f"{stem}.las" for stem in distinct(map(slug, wells))]
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder for the LAS files.")
    for path in paths:
        if path.exists() and not _is_export(path):
            raise InputError(
                f"{path} exists and fastarchie did not write it, so it is left alone. Name another folder."
            )
    bare = []
    for (name, well), path in zip(wells.items(), paths, strict=True):
        table = run.samples(name)
        depth = arrow.to_floats(table["depth"])
        if np.isnan(depth).any():
            raise InputError(f"Well {name} has samples without a depth, which a LAS file cannot hold.")
        log = Log(str(path), [Curve("DEPT", well["unit"].upper(), units.from_metres(depth, well["unit"]))], name)
        if not (name in sources and _add_sources(log, sources[name], depth)):
            bare.append(name)
        descriptions = _add_parameters(log, run.run, sources[name].details["names"] if name in sources else [name])
        _add_results(log, table, well["unit"], descriptions)
        write_las(path, log, descriptions)
    if bare and any(well["parts"] for well in wells.values()) and sources:
        warn(f"The field has changed for {listing(bare)}, so those files hold the results without the source curves.")
    return paths


def _is_export(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return _SIGNATURE.encode() in file.read(1 << 20).partition(b"\n~A")[0]


def _add_sources(log: Log, file: File, depth: Any) -> bool:
    table, details = pq.ParquetFile(file.path).read(list(file.layout.columns)), file.details
    if not np.array_equal(arrow.to_floats(table["depth"]), depth):
        return False
    log.uwi = details["uwi"]
    names = {role: source["curve"] for role, source in details["roles"].items()}
    for column in file.layout.columns[3:]:
        if column not in file.layout.texts and column != "tvd_extrapolated" and names.get(column) != "(tops)":
            unit = details["units"].get(column, "")
            log.curves.append(
                Curve(las_name(names.get(column, column)), unit, arrow.to_floats(table[column]), "Source")
            )
    return True


def _add_results(log: Log, table: pa.Table, unit: str, descriptions: dict[str, str]) -> None:
    taken = {curve.name.upper(): curve for curve in log.curves}
    for name in table.column_names[2:]:
        output = OUTPUTS[name]
        if name == "zone":  # LAS 2.0 holds numbers only, so the header is the legend
            codes, labels = arrow.to_codes(table[name])
            values = np.array([np.nan if label is None else k for k, label in enumerate(labels, 1)])[codes]
            legend = {f"ZONE{k}": label for k, label in enumerate(labels, 1) if label is not None}
            log.parameters |= {key: (label, "") for key, label in legend.items()}
            descriptions |= {key: f"Name of zone {key[4:]}" for key in legend}
        else:
            values = arrow.to_floats(table[name])
        source = taken.get(name.upper())
        copied = name in ("rt", "phi", "vsh", "gr", "tvd", "tvdss") and source is not None
        if (np.isnan(values).all() and name != "sw") or (
            copied and np.array_equal(source.values, values, equal_nan=True)
        ):  # type: ignore[union-attr]
            continue
        values, own = (units.from_metres(values, unit), unit) if output.unit == "m" else (values, output.unit)
        log.curves.append(Curve(name.upper() + "_FA" * (source is not None), own, values, output.title))


def _spelt(item: Any) -> str:
    if isinstance(item, Mapping):
        return "(" + ", ".join(f"{name} = {_spelt(value)}" for name, value in item.items()) + ")"
    return " to ".join(map(_spelt, item)) if isinstance(item, list) else str(item)


def _add_parameters(log: Log, run: Mapping[str, Any], names: list[str]) -> dict[str, str]:
    """The model as it applies to this well. A rule that holds throughout the well is folded into the parameters."""
    model = run["model"]
    base = {"equation": "archie", **model["parameters"]}
    base |= {f"{name}_cutoff": value for name, value in model.get("cutoffs", {}).items()}
    rules: list[dict[str, Any]] = []
    for rule in model.get("rules", []):
        where = {key.lower(): item for key, item in rule["where"].items()}
        wells = where.pop("well", "*")
        if any(names_well(str(pattern), names) for pattern in (wells if isinstance(wells, list) else [wells])):
            own = {name: item for name, item in rule.items() if name != "where"}
            if where:
                rules.append({"where": where, **own})
            else:
                base, rules = base | own, [{k: v for k, v in earlier.items() if k not in own} for earlier in rules]
    log.parameters["PROG"], descriptions = (f"fastarchie {__version__}", ""), {"PROG": _SIGNATURE}
    for k, entries in enumerate([base, *(rule for rule in rules if len(rule) > 1)]):
        for name, item in entries.items():
            key = f"R{k}_" * bool(k) + name.upper()
            log.parameters[key] = (_spelt(item), "")
            descriptions[key] = f"Rule {k}, which overrides what is above" if k else "Model parameter"
    return descriptions
