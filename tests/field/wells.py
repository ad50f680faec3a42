"""Small synthetic log files, and what `ingest` makes of them."""

import json
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow.parquet as pq

import fastarchie as fa


def las(path, depth, curves, *, well="A-1", uwi="", unit="M", extra=""):
    """Write a LAS file. `curves` maps "NAME.UNIT" to an array, a number or a function of depth."""
    depth = np.asarray(depth, float)
    columns = [np.broadcast_to(v(depth) if callable(v) else v, depth.shape) for v in curves.values()]
    rows = np.nan_to_num(np.column_stack([depth, *columns]), nan=-999.25)
    lines = ["~V", "VERS. 2.0 :", "WRAP. NO :", "~W", "NULL. -999.25 :", f"WELL. {well} : well", f"UWI. {uwi} : uwi"]
    lines += ["~C", f"DEPT.{unit} :", *(f"{name} :" for name in curves), "~A"]
    lines += [" ".join(map(repr, row)) for row in rows.tolist()]
    return write(path, "\n".join(lines) + "\n" + extra)


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path


def steps(top, base, step=0.5):
    return np.arange(top, base + step / 2, step)


class Made(NamedTuple):
    path: Path
    wells: dict
    details: dict
    notes: str
    failed: dict

    @property
    def only(self):
        [frame] = self.wells.values()
        return frame


def notes_of(function, *args, **options):
    """A call's result, and its warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", fa.DataWarning)
        result = function(*args, **options)
    return result, "\n".join(str(found.message) for found in caught if found.category is fa.DataWarning)


def ingest(paths, folder, **options):
    """Ingest into `folder/field`, and read each well back as a DataFrame."""
    result, notes = notes_of(fa.ingest, paths, folder / "field", **{"workers": 1} | options)
    wells, details = {}, {}
    for path in result.path.glob("*.parquet"):
        own = json.loads(pq.read_metadata(path).metadata[b"fastarchie"])
        wells[own["well"]], details[own["well"]] = pq.read_table(path).to_pandas(), own
    return Made(result.path, wells, details, notes, dict(result.failed))


def labels(column):
    return [value if isinstance(value, str) else None for value in column]
