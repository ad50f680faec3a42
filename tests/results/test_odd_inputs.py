"""Tables, files and arguments as users really have them."""

import shutil

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import fastarchie as fa
from tests.field.parquet import ARCHIE, archie, make_field, well

MODEL = fa.Model(**ARCHIE)


def both_ways(folder, parts, model=MODEL, **options):
    """The results of some tables, each in a file of its own: written, and in memory."""
    (folder / "in").mkdir()
    for number, part in enumerate(parts):
        pq.write_table(pa.table(part), folder / "in" / f"{number}.parquet")
    return fa.recompute(folder / "in", model, folder / "out", **options), fa.evaluate(folder / "in", model, **options)


def test_columns_and_zones_may_be_iterators(tmp_path):
    well(gr=50.0, zone="Sand").to_parquet(path := tmp_path / "logs.parquet")
    written = fa.recompute(path, MODEL, tmp_path / "out", columns=iter(["sw", "gr"]), zones=iter(["Sand"]))
    for results in (written, fa.evaluate(path, MODEL, columns=iter(["sw", "gr"]), zones=iter(["Sand"]))):
        assert (results.samples().column_names, results.run["zones"]) == (["well", "depth", "sw", "gr"], ["Sand"])


def test_a_copied_file_in_a_field_does_not_double_its_well(tmp_path):
    field = make_field(tmp_path / "field", [well("A"), well("B")])
    shutil.copy(min(field.glob("*.parquet")), field / "copy.parquet")
    for results in (fa.recompute(field, MODEL, tmp_path / "out"), fa.evaluate(field, MODEL)):
        assert (list(results.failed), [row["gross"] for row in results.zones]) == (["A"], [50])
