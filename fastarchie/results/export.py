"""Results as LAS 2.0 files, each with its well's source curves and the parameters that were used."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from .. import __version__
from ..engine.batch import Batch
from ..engine.curves import OUTPUTS
from ..errors import InputError, listing, warn
from ..field.catalog import open_dataset
from ..field.large import whole_wells
from ..ingestion.readings import Reading
from ..io import arrow
from ..io.headers import split_header
from ..io.las_writer import las_name, write_las
from ..io.log import Curve, Log, distinct
from ..io.output import slug
from ..io.store import is_ours
from ..io.text import PathLike
from ..model.parameters import RIVALS
from ..model.where import names_well
from ..physics import units
from ..physics.arrays import FloatArray
from .folder import Results, open_results
from .info import unit_of

_SIGNATURE = "Written by fastarchie"
_COPIES = ("rt", "phi", "vsh", "gr", "tvd", "tvdss")
"""Results that may only repeat a source curve."""


def export_las(results: PathLike, folder: PathLike) -> list[Path]:
    """Write a LAS 2.0 file for each well, in its own depth unit, and return their paths.

    Source curves keep their names and units, and a result whose name one of them has gets the suffix `_FA`. A file
    that fastarchie did not write is never replaced.
    """
    run = open_results(results)
    paths = _targets(list(run.run["wells"]), Path(folder))
    waiting = dict(paths)
    texts: dict[str, None] = {}
    for segment in _source_wells(run):
        name = segment.wells[0].name
        if name in waiting and len(segment) == run.run["wells"][name]["rows"]:
            table = run.samples(name)
            if np.array_equal(segment.depth(), arrow.to_floats(table["depth"])):
                _write(waiting.pop(name), run, name, table, segment)
                texts |= {name: None for name in _curve_columns(segment) if segment.is_text(name)}
    for name, path in waiting.items():
        _write(path, run, name, run.samples(name), None)
    if waiting:
        warn(f"The input of {listing(waiting)} has moved, changed or is in pieces, so only the results were exported.")
    if texts:
        warn(f"LAS 2.0 holds only numbers, so these curves of text were left out: {listing(texts)}.")
    return list(paths.values())


def _targets(wells: Sequence[str], folder: Path) -> dict[str, Path]:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder for the LAS files.")
    if any(is_ours(place, "field") for place in (folder.resolve(), *folder.resolve().parents)):
        raise InputError(f"The LAS files cannot go inside a field. Name a folder beside it, not {folder}.")
    paths = [folder / f"{stem}.las" for stem in distinct(map(slug, wells))]
    if foreign := [path for path in paths if path.exists() and not _is_export(path)]:
        raise InputError(f"fastarchie did not write {listing(foreign, 3)}, and leaves it alone. Name another folder.")
    return dict(zip(wells, paths, strict=True))


def _is_export(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return _SIGNATURE.encode() in file.read(1 << 20).partition(b"\n~A")[0]


def _source_wells(results: Results) -> Iterable[Batch]:
    """The wells that the results came from, as far as their files are still where they were."""
    own = results.path / "field"
    try:
        files = open_dataset(own if is_ours(own, "field") else results.run["inputs"])
    except InputError:
        return []
    batches = (batch for batch in whole_wells(files, None, {}) if batch.has("depth"))
    return (batch.select([k]) for batch in batches for k in range(len(batch.wells)))


def _write(path: Path, run: Results, name: str, table: pa.Table, source: Batch | None) -> None:
    depth, unit = arrow.to_floats(table["depth"]), run.run["wells"][name]["unit"]
    if np.isnan(depth).any():
        raise InputError(f"Well {name} has samples without a depth, which a LAS file cannot hold. Give each a depth.")
    log = Log(str(path), [Curve("DEPT", unit.upper(), _tidy(units.from_metres(depth, unit)), "Measured depth")], name)
    if source is not None:
        log.uwi = source.wells[0].record.get("uwi", "")
        log.curves += _source_curves(source)
    descriptions = _add_parameters(log, run.run["model"], source.wells[0].names if source is not None else [name])
    if "zone" in table.column_names:
        descriptions |= _add_zones(log, table["zone"])
    _add_results(log, table, unit)
    write_las(path, log, descriptions)


def _tidy(values: FloatArray, digits: int = 12) -> FloatArray:
    """Values without the stray last digits that arithmetic leaves."""
    with np.errstate(all="ignore"):
        decimals = digits - 1 - np.floor(np.log10(np.abs(values)))
        scale = 10.0 ** np.clip(decimals, 0, 22)
        return np.where(decimals <= 22, np.round(values * scale) / scale, values)


def _curve_columns(source: Batch) -> list[str]:
    """The columns that came from the user's curves."""
    layout, roles = source.layout, source.wells[0].record.get("roles", {})
    others = {layout.find("well"), layout.find("depth"), layout.find("zone"), "tvd_extrapolated"}
    others |= {role for role, origin in roles.items() if layout.aliases.get(origin["curve"]) != role}
    return [column for column in layout.columns if column not in others]


def _source_curves(source: Batch) -> Iterator[Curve]:
    """The numeric curves, with the names, units and values that their files gave them."""
    details = source.wells[0].record
    spelt = {column: name for name, column in details.get("aliases", {}).items()}
    for column in (column for column in _curve_columns(source) if not source.is_text(column)):
        values, unit = source.numbers(column), unit_of(source, column)
        if origin := details.get("roles", {}).get(column):
            reading, unit = Reading(column, origin["read_as"], origin["negated"]), origin["unit"]
            values = reading.original(values) if reading.unit.scale == 1 else _tidy(reading.original(values))
        yield Curve(las_name(spelt.get(column, column) if details else split_header(column)[0]), unit, values, "Source")


def _add_result(log: Log, name: str, unit: str, values: FloatArray) -> None:
    source = next((curve for curve in log.curves if curve.name.upper() == name.upper()), None)
    if source is None:
        log.curves.append(Curve(name.upper(), unit, values, OUTPUTS[name].title))
    elif name not in _COPIES or not np.allclose(source.values, values, rtol=1e-9, atol=0, equal_nan=True):
        log.curves.append(Curve(f"{name.upper()}_FA", unit, values, OUTPUTS[name].title))


def _add_zones(log: Log, zones: pa.ChunkedArray) -> dict[str, str]:
    """Zones as numbers, since LAS 2.0 holds no text, with their names among the parameters."""
    codes, labels = arrow.to_codes(zones)
    legend = {k: label for k, label in enumerate(labels, 1) if label is not None}
    if legend:
        _add_result(log, "zone", "", np.where(codes < len(legend), codes + 1.0, np.nan))
    log.parameters |= {f"ZONE{k}": (label, "") for k, label in legend.items()}
    return {f"ZONE{k}": f"Name of zone {k}" for k in legend}


def _add_results(log: Log, table: pa.Table, depth_unit: str) -> None:
    for name in (name for name in table.column_names if name in OUTPUTS and name != "zone"):
        values, unit = arrow.to_floats(table[name]), OUTPUTS[name].unit
        if unit == "m":
            values, unit = units.from_metres(values, depth_unit), depth_unit.upper()
        if name == "sw" or not np.isnan(values).all():
            _add_result(log, name, unit, _tidy(values, 10))


def _spelt(item: Any) -> str:
    if isinstance(item, Mapping):
        return "(" + ", ".join(f"{name} = {_spelt(value)}" for name, value in item.items()) + ")"
    return "[" + ", ".join(map(_spelt, item)) + "]" if isinstance(item, list) else str(item)


def _for_well(model: Mapping[str, Any], names: Sequence[str]) -> list[dict[str, Any]]:
    """The parameters of a well, and then its rules. One that holds throughout the well is folded into what is above."""
    layers: list[dict[str, Any]] = [{"equation": "archie"}]
    for rule in [{"where": {}, **model["parameters"], "cutoffs": model.get("cutoffs", {})}, *model.get("rules", [])]:
        where = {key.lower(): item for key, item in rule["where"].items()}
        wells = where.pop("well", "*")
        if not any(names_well(str(pattern), names) for pattern in (wells if isinstance(wells, list) else [wells])):
            continue
        own = {name: item for name, item in rule.items() if name not in ("where", "cutoffs")}
        own |= {f"{name}_cutoff": value for name, value in rule.get("cutoffs", {}).items()}
        if where:
            layers.append({"where": where, **own})
        else:
            gone = {*own, *(other for name in own for other in RIVALS.get(name, ()))}
            layers = [{name: item for name, item in layer.items() if name not in gone} for layer in layers]
            layers[0] |= own
    return [layer for layer in layers if layer.keys() != {"where"}]


def _add_parameters(log: Log, model: Mapping[str, Any], names: Sequence[str]) -> dict[str, str]:
    """Put the model into the header, as it applies to this well, and return each line's description."""
    log.parameters["PROG"], descriptions = (f"fastarchie {__version__}", ""), {"PROG": _SIGNATURE}
    for k, layer in enumerate(_for_well(model, names)):
        for name, item in layer.items():
            key = f"R{k}_{name.upper()}" if k else name.upper()
            value, descriptions[key] = item, f"Rule {k}, which overrides what is above" if k else "Model parameter"
            if isinstance(item, Mapping) and "value" in item and name != "where":
                value, rest = item["value"], {part: item[part] for part in item if part != "value"}
                descriptions[key] += f" {_spelt(rest)}" if rest else ""
            log.parameters[key] = (_spelt(value), "")
    return descriptions
