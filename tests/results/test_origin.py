import json
import os
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fastarchie as fa
from fastarchie.results.origin import origin_of

MODEL = fa.Model(a=1, m=2, n=2, rw=0.04, rules=[{"where": {"zone": "Cap"}, "equation": "none"}])
LOGS = pd.DataFrame(
    {
        "well": np.repeat(["A", "B"], 4),
        "depth (m)": np.tile([1.0, 2, 3, 4], 2),
        "zone": ["Cap", "Sand", "Sand", None] * 2,
        "rt": [1, 9, np.nan, 9] * 2,
        "phi": 0.2,
    }
)
CHANGES = {"rt": (5, 8.0), "phi": (5, np.nan), "zone": (5, "Cap"), "depth (m)": (7, 4.5)}


def source_of(table, folder, kind):
    table.to_parquet(folder / "logs.parquet")
    return folder / "logs.parquet" if kind == "parquet" else fa.ingest(folder / "logs.parquet", folder / "field").path


@pytest.fixture(params=["field", "no digests", "parquet"])
def after(request, tmp_path):
    """A function from other logs to the origin of results that were computed from `LOGS`."""
    fa.recompute(source_of(LOGS, tmp_path, request.param), MODEL, record := tmp_path / "results")
    if request.param == "no digests":
        run = json.loads((record / "run.json").read_text())
        run["wells"] = {name: {k: v for k, v in well.items() if k != "digest"} for name, well in run["wells"].items()}
        (record / "run.json").write_text(json.dumps(run))

    def origin(table):
        source_of(table, tmp_path, request.param)
        return origin_of(fa.open_results(record))

    return origin


def test_each_change_names_its_well_and_writing_the_same_logs_again_is_none(after):
    assert after(LOGS).notes == []
    for column, (row, value) in [*CHANGES.items(), ("rt", (6, 9.0))]:
        table = LOGS.copy()
        table.loc[row, column] = value
        origin = after(table)
        assert (origin.changed, list(origin.wells)) == (["B"], ["A"]), column


def test_wells_that_came_and_went_are_named(after):
    [note] = after(LOGS.replace("B", "C")).notes
    assert "removed: B; added: C" in note


def test_logs_that_are_newer_than_results_with_too_little_to_compare_are_in_doubt(tmp_path):
    results = fa.recompute(source_of(LOGS, tmp_path, "parquet"), MODEL, tmp_path / "results", columns=["sw"])
    assert origin_of(results).notes == []
    os.utime(tmp_path / "results/run.json", (0, 0))
    assert "may have changed: the logs of A, B" in origin_of(results).notes[0]


def test_the_first_releases_results_find_their_field_after_a_move(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[1] / "stored/1", tmp_path / "moved")
    origin = origin_of(fa.open_results(folder / "results"))
    assert (list(origin.wells), origin.changed, origin.removed) == (["007"], [], [])
