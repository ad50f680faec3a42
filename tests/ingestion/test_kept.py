import shutil

import pandas as pd
import pytest

import fastarchie as fa
from fastarchie.cli import run
from fastarchie.ingestion import packs
from tests.field.wells import las, write


@pytest.fixture(params=["apart", "packed"])
def logs(request, tmp_path, monkeypatch):
    monkeypatch.setattr(packs, "FEWEST_WELLS", 2 if request.param == "packed" else 200)
    las(tmp_path / "logs/a.las", [1, 2], {"RT.OHMM": 5, "LITH.": 3}, well="A")
    las(tmp_path / "logs/b-rt.las", [1, 2], {"RT.OHMM": 6}, well="B")
    las(tmp_path / "logs/b-phi.las", [1, 2], {"PHIE.V/V": 0.2}, well="B")
    write(tmp_path / "logs/c.csv", "well,depth (m),RT,LITH\nC,1,7,sand\nC,2,7,shale\n")
    fa.ingest(tmp_path / "logs", tmp_path / "field", workers=1)
    return tmp_path / "logs"


@pytest.mark.parametrize(
    ("file", "text", "well"),
    [("a.las", "", "A"), ("b-phi.las", "junk\n", "B"), ("c.csv", "x,y\n1,2\n", "C")],
)
def test_a_well_whose_file_cannot_be_read_is_kept_and_reported(tmp_path, logs, capsys, file, text, well):
    before = {path: path.read_bytes() for path in tmp_path.glob("field/*.parquet")}
    write(logs / file, text)
    assert run(["ingest", str(logs), "-o", str(tmp_path / "field")]) == 3
    assert f"Well {well}: {file} cannot be read now, so the well was kept" in capsys.readouterr().err
    assert {path: path.read_bytes() for path in tmp_path.glob("field/*.parquet")} == before


def test_a_kept_well_gets_the_columns_that_other_wells_bring(tmp_path, logs):
    write(logs / "c.csv", "")
    las(logs / "d.las", [1, 2], {"RT.OHMM": 8, "X.": 1}, well="D")
    table = pd.read_parquet(fa.ingest(logs, tmp_path / "field", workers=1).path).set_index("well")
    assert (list(table.LITH_2["C"]), list(table.X["D"]), table.X["C"].count()) == (["sand", "shale"], [1, 1], 0)


def test_a_mended_file_under_a_new_name_replaces_the_well(tmp_path, logs):
    write(logs / "a.las", "")
    las(logs / "a-mended.las", [1, 2], {"RT.OHMM": 9}, well="A")
    table = pd.read_parquet(fa.ingest(logs, tmp_path / "field", workers=1).path)
    assert list(table.rt[table.well == "A"]) == [9, 9]


def test_a_users_copy_of_a_stored_file_is_never_deleted(tmp_path, logs):
    copy = shutil.copy(next(tmp_path.glob("field/*.parquet")), tmp_path / "field/backup.parquet")
    fa.ingest(las(tmp_path / "z.las", [1, 2], {"RT.OHMM": 5}, well="Z"), tmp_path / "field")
    assert set(tmp_path.glob("field/*.parquet")) == {copy, tmp_path / "field" / packs.own_file("Z")}
