import json

import numpy as np
import pandas as pd
import polars as pl
import pyarrow.parquet as pq
import pytest

import fastarchie as fa
from fastarchie.ingestion import packs
from tests.field.wells import las, write


@pytest.fixture(autouse=True)
def packing(monkeypatch):
    monkeypatch.setattr(packs, "FEWEST_WELLS", 200)


def test_packs_are_of_a_useful_size_and_a_new_well_disturbs_one():
    rows = {f"W-{k}": 500 + k % 700 for k in range(2000)} | {"long": 20_000}
    before = packs.lay_out(rows)
    assert before.pop(packs.own_file("long")) == ["long"]
    assert sorted(well for wells in before.values() for well in wells) == sorted(rows.keys() - {"long"})
    assert all(50_000 < sum(rows[well] for well in wells) <= 131_072 for wells in before.values())
    after = packs.lay_out(rows | {"new": 16_000})
    assert sum(after.get(name) != wells for name, wells in before.items()) == 1


def test_a_packed_field_holds_what_files_of_one_well_hold(tmp_path, monkeypatch):
    rows = "".join(f"W{k},{z},{k + z},{'sand' if k % 2 else ''}\n" for k in range(198) for z in (3, 2, 1))
    logs = [write(tmp_path / "many.csv", "WELL,DEPTH (m),RT,LITH\n" + rows)]
    logs += [las(tmp_path / f"{name}.las", [1, 2], {f"{name}.": 4, "LITH.": 3}, well=name) for name in ("GR", "X")]
    tops = {"well": ["W7", "X", "X"], "name": ["B", "A", "B"], "md": [2, 0, 2], "tvd": [2, 0, 1]}
    packed = fa.ingest(logs, tmp_path / "packed", tops=tops, workers=1).path
    monkeypatch.setattr(packs, "FEWEST_WELLS", 201)
    apart = fa.ingest(logs, tmp_path / "apart", tops=tops, workers=1).path
    [pack] = packed.glob("*.parquet")
    footer, table = pq.read_metadata(pack), pd.read_parquet(packed)
    records = json.loads(footer.metadata[b"fastarchie"])["wells"]
    assert (footer.metadata[b"format"], footer.num_row_groups, pl.read_parquet(packed).height) == (b"2", 1, 598)
    assert list(table.well) == list(np.repeat([r["well"] for r in records], [r["rows"] for r in records]))
    own = [apart / packs.own_file(record["well"]) for record in records]
    assert records == [json.loads(pq.read_metadata(file).metadata[b"fastarchie"]) for file in own]
    assert pq.read_table(pack).equals(pq.read_table(own))

    monkeypatch.setattr(packs, "FEWEST_WELLS", 200)
    before = pack.stat()
    fa.ingest(logs, packed, tops=tops, workers=1)
    assert pack.stat().st_ctime_ns == before.st_ctime_ns
    fa.ingest(logs, apart, tops=tops, workers=1)
    assert [file.read_bytes() for file in apart.glob("*.parquet")] == [pack.read_bytes()]
