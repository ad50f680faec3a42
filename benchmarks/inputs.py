"""Synthetic inputs of a chosen size."""

import shutil

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

import fastarchie as fa
from fastarchie.io.las_writer import write_las
from fastarchie.io.log import Curve, Item, Log

ARCHIE = {"a": 0.85, "m": 2.05, "n": 2.15, "rw": 0.04}
CUTOFFS = {"phi": 0.08, "sw": 0.6}


def well_table(k, rows):
    """A well with 1% of its resistivity missing."""
    log = fa.synthetic.well_log(rows, seed=k)
    zone = np.array(list(log["tops"]))[np.searchsorted(list(log["tops"].values())[1:], log["depth"])]
    rt = pa.array(log["rt"], mask=np.arange(rows) % 1000 < 10)
    columns = {"depth": log["depth"], "zone": zone, "rt": rt, "phi": log["phi"], "gr": log["gr"]}
    return pa.table({"well": pa.repeat(f"W-{k:05}", rows), **columns})


def write_table(path, wells, rows):
    """All wells in one file, as pyarrow writes it by default."""
    with pq.ParquetWriter(path, well_table(0, 10).schema) as writer:
        step = max(1, 1_000_000 // rows)
        for first in range(0, wells, step):
            writer.write_table(pa.concat_tables(well_table(k, rows) for k in range(first, min(first + step, wells))))
    return path


def write_files(folder, wells, rows):
    """A file for each well, as pyarrow writes it by default."""
    folder.mkdir(exist_ok=True)
    for k in range(wells):
        pq.write_table(well_table(k, rows), folder / f"{k:05}.parquet")
    return folder


def write_field(folder, wells, rows):
    """A field, as ingest writes it."""
    sources = write_files(folder / "sources", wells, rows)
    field = fa.ingest(sources, folder / "field", depth_unit="m").path
    shutil.rmtree(sources)
    return field


def _header(k):
    """The items that a state's archive gives each well. Some are its own, and the rest are the field's."""
    own = {
        "LOC": f"{k % 16}-{k % 36}-{k // 36}",
        "DATE": f"{1950 + k % 70}-01-{1 + k % 28}",
        "LIC": k,
        "EKB": 300 + k / 7,
    }
    shared = {"COMP": "Synthetic", "FLD": "Synthetic", "PROV": "None", "CTRY": "XX", "SRVC": "Synthetic"}
    return {name: Item(name, "", str(value), name.lower()) for name, value in (own | shared).items()}


def write_las_files(folder, wells, rows=17_000, others=9):
    """LAS files and their tops. With 7 curves that have roles and 9 `others`, each has about 3 MB."""
    tops = ["well,zone,depth"]
    for k in range(wells):
        log, name = fa.synthetic.well_log(rows, seed=k), f"W-{k}"
        units = {"depth": "M", "rt": "OHMM", "phi": "V/V", "gr": "GAPI", "rhob": "G/CC", "nphi": "V/V", "dt": "US/F"}
        curves = [Curve(key.upper(), unit, log[key].round(4)) for key, unit in units.items()]
        curves += [Curve(f"X{j}", "", (log["gr"] * (j + 1) / 7).round(4)) for j in range(others)]
        curves[1].values[:5] = np.nan  # tools start at different depths
        write_las(folder / "logs" / f"{name}.las", Log(name, curves, name, header=_header(k)), {})
        tops += [f"{name},{zone},{depth}" for zone, depth in log["tops"].items()]
    (folder / "tops.csv").write_text("\n".join(tops) + "\n")
    return folder
