import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow.parquet as pq
import pytest
from numpy.testing import assert_array_equal

import fastarchie as fa
from fastarchie.cli import run
from fastarchie.io.store import claim
from tests.field.wells import ingest, labels, las, steps, write

DEPTH = steps(1000, 1002)
ODD_NAMES = ["../x", "15/9-F-4", "=1+1", "[red]", "007", "CON", "Bjørn 1", "a:b"]


@pytest.fixture
def logs(tmp_path):
    """Wells that disagree on their curves, on the case of their names, and on what is text."""
    las(tmp_path / "logs/a.las", DEPTH, {"RT.OHMM": 5, "PHIE.V/V": 0.2, "Cali.IN": 8, "LITH.": 3}, well="007")
    las(tmp_path / "logs/b.las", DEPTH, {"ILD.OHMM": 6, "CALI.MM": 200, "cali.MM": 210, "DT.DEGC": 1}, well="B")
    write(tmp_path / "logs/c.csv", "Well,Depth (ft),RT,PHIT,LITH\nC,10,7,0.1,sand\nC,11,7,0.1,shale\n")
    return tmp_path / "logs"


def snapshot(folder):
    return {path: (path.stat().st_mtime_ns, path.read_bytes()) for path in folder.rglob("*.parquet")}


READERS = {
    "pyarrow": lambda field: pq.read_table(field).to_pandas(),
    "pandas": pd.read_parquet,
    "polars": lambda field: pl.read_parquet(field).to_pandas(),
    "duckdb": lambda field: duckdb.sql(f"select * from '{field}/*.parquet'").df(),
}


@pytest.mark.parametrize("tool", READERS)
def test_other_tools_read_the_field_as_it_is(tmp_path, logs, tool):
    made = ingest(logs, tmp_path, tops={"well": ["B"], "name": ["Z"], "md": [0], "tvd": [0]})
    table = READERS[tool](made.path).drop_duplicates("well").sort_values("well")
    assert len({name.casefold() for name in table}) == table.shape[1]
    assert (labels(table.well), labels(table.zone)) == (["007", "B", "C"], [None, "Z", None])
    assert_array_equal(
        table[["rt", "phi", "Cali", "LITH"]].T, [[5, 6, 7], [0.2, np.nan, 0.1], [8, 200, np.nan], [3, np.nan, np.nan]]
    )
    assert labels(table.LITH_2) == [None, None, "sand"]
    assert "Cali (IN, MM)" in made.notes


def test_each_file_carries_the_format(tmp_path, logs):
    assert {pq.read_metadata(path).metadata[b"format"] for path in ingest(logs, tmp_path).path.glob("*.parquet")} == {
        b"1"
    }


def test_the_field_does_not_depend_on_workers_or_on_what_fits_in_memory(tmp_path, logs, monkeypatch):
    before = snapshot(ingest(logs, tmp_path).path)
    monkeypatch.setattr("fastarchie.ingestion.steps.MEMORY", 0)
    assert snapshot(ingest(logs, tmp_path, workers=3).path) == before
    assert {path.stat().st_size for path in (tmp_path / "field/.fastarchie").iterdir()} == {0}


def test_a_second_ingest_touches_only_what_changed_and_drops_what_is_gone(tmp_path):
    files = [las(tmp_path / f"{name}.las", DEPTH, {"RT.OHMM": 5}, well=name) for name in "ABC"]
    before = snapshot(ingest(files, tmp_path).path)
    las(files[1], DEPTH, {"RT.OHMM": 6}, well="B")
    made = ingest(files[:2], tmp_path)
    assert {path.name[0]: state == before[path] for path, state in snapshot(made.path).items()} == {
        "A": True,
        "B": False,
    }
    assert "no longer holds C" in made.notes


def test_odd_names_stay_text_and_make_no_stray_path(tmp_path, capsys):
    table = write(tmp_path / "t.csv", "WELL,DEPTH (m),RT\n" + "".join(f"{name},1,5\n" for name in ODD_NAMES))
    assert run(["ingest", str(table), "-o", str(tmp_path / "out/field")]) == 0
    printed = capsys.readouterr().out
    assert [name for name in ODD_NAMES if name not in printed] == []
    assert {path.parent for path in tmp_path.rglob("*.parquet")} == {tmp_path / "out/field"}
    assert sorted(pd.read_parquet(tmp_path / "out/field").well) == sorted(ODD_NAMES)


def test_a_broken_file_is_reported_and_the_rest_go_in(tmp_path, logs, capsys):
    write(logs / "broken.las", "no log at all\n")
    assert run(["ingest", str(logs), "-o", str(tmp_path / "field")]) == 3
    assert "broken.las is not a LAS file" in capsys.readouterr().err
    assert set(pd.read_parquet(tmp_path / "field").well) == {"007", "B", "C"}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"curves": {"phi": "PHIX"}}, 'Did you mean "PHI[ET]"'),
        ({"curves": {"pho": "PHIE"}}, 'no role "pho"'),
        ({"curves": {"D:phi": "PHIE"}}, 'no well "D"'),
        ({"curves": {"rt": "CALI"}, "well": "C"}, "different wells"),
        ({"tops": {"name": ["A"], "depth": [1]}}, "name no well"),
        ({"depth_unit": "fathom"}, "fathom"),
        ({"well": " "}, "empty"),
    ],
)
def test_bad_input_leaves_the_field_untouched(tmp_path, logs, options, cause):
    before = snapshot(ingest(logs, tmp_path).path)
    with pytest.raises(fa.InputError, match=cause):
        ingest(logs, tmp_path, **options)
    assert snapshot(tmp_path / "field") == before


def test_a_folder_that_is_in_use_or_not_ours_is_refused(tmp_path, logs):
    with pytest.raises(fa.InputError, match="left alone"):
        fa.ingest(logs, logs)
    with claim(tmp_path / "field", "field"), pytest.raises(fa.InputError, match="Another run"):
        ingest(logs, tmp_path)


def test_a_folder_may_also_hold_the_tops_other_tables_and_the_field_itself(logs):
    tops = write(logs / "tops.csv", "well,name,depth\nB,Z,0\n")
    write(logs / "survey.csv", "MD,INC,AZI\n0,0,0\n30,1,10\n")
    write(logs / "readme.txt", "Delivered in May.\n")
    for _ in range(2):
        made = ingest(logs, logs, tops=tops)
        assert (set(made.wells), made.failed) == ({"007", "B", "C"}, {})
    assert "survey.csv has no curve with a known role" in made.notes


def test_a_role_is_chosen_for_all_wells_or_one_and_gets_no_stand_in(tmp_path):
    curves = {"PHIE.V/V": 0.1, "PHIT.V/V": 0.2, "NPHI.V/V": 0.3}
    files = [las(tmp_path / f"{name}.las", DEPTH, curves, well=name) for name in ("F-1", "F-15")]
    files.append(las(tmp_path / "c.las", DEPTH, {"PHIE.V/V": 0.1}, well="C"))
    made = ingest(files, tmp_path, curves={"f 1:phi": "NPHI", "phi": "phit"})
    assert_array_equal([made.wells[name].phi[0] for name in ("F-1", "F-15", "C")], [0.3, 0.2, np.nan])
    assert made.wells["F-1"].nphi[0] == 0.3
    assert made.notes == "No phit, and so no phi, in C."


def test_a_curve_chosen_for_one_role_does_not_pass_for_the_role_of_its_name(tmp_path):
    made = ingest(write(tmp_path / "t.csv", "depth (m),rxo,phi\n1,5,0.2\n"), tmp_path, curves={"rt": "rxo"})
    assert (made.only.rt[0], "rxo" in made.only, made.details["t"]["aliases"]) == (5, False, {"phi": "phi"})


def test_a_depth_without_a_unit_is_reported_unless_one_is_given(tmp_path):
    table = write(tmp_path / "t.csv", "DEPTH,RT\n100,5\n200,5\n")
    assert "taken to be in m" in ingest(table, tmp_path).notes
    made = ingest(table, tmp_path, depth_unit="ft")
    assert (made.only.depth.tolist(), made.notes) == ([30.48, 60.96], "")


def test_one_warning_for_many_files_is_cut_short(tmp_path):
    files = [write(tmp_path / f"w{k}.csv", "DEPTH,RT\n1,5\n2,5\n") for k in range(20)]
    notes = ingest(files, tmp_path).notes.splitlines()
    assert notes[0].endswith("(19 more like this, for w1.csv, w2.csv, w3.csv and 16 more.)")
    assert notes[1:] == [f"All 20 warnings are listed in {tmp_path / 'field-warnings.log'}"]
    assert (tmp_path / "field-warnings.log").read_text().count("the depth has no unit") == 20
    assert pl.read_parquet(tmp_path / "field").height == 40


def test_volve_19_a_gives_the_operators_sw(data, tmp_path):
    logs = data / "volve/logs/15_9-19_A"
    made = ingest(
        [logs / "15_9-19_A_CPI.las", logs / "15_9-19.csv"], tmp_path, well="15/9-19 A", curves={"phi": "PHIF"}
    )
    well = made.only.dropna(subset=["SW", "rt", "phi", "M", "N", "RW"])
    assert len(well) == made.only.RW.count() == 1965
    sw = np.minimum((well.RW / well.phi**well.M / well.rt) ** (1 / well.N), 1)
    assert np.abs(sw - well.SW).max() < 0.002


def test_volve_files_and_picks_find_their_wells(data, tmp_path):
    made = ingest(data / "volve/logs/*F-*", tmp_path, tops=data / "volve/picks.csv")
    assert {name: len(well["files"]) for name, well in made.details.items()} == {
        f"15/9-F-{x}": 2 for x in ("12", "4", "15 B", "15 C")
    }
    hugin = made.wells["15/9-F-4"].query("zone == 'Hugin Fm. VOLVE'")
    assert hugin[["depth", "tvdss"]].iloc[[0, -1]].to_numpy() == pytest.approx(
        np.array([[3249.31, 2931.04], [3423.53, 3033.32]]), abs=0.16
    )


def test_kansas_wells_keep_their_rows_and_tops(data, tmp_path):
    made = ingest(data / "kansas", tmp_path)
    assert sorted(map(len, made.wells.values())) == [2071, 4520, 7481, 9336]
    assert "5 rows in well Wellington KGS 1-32 repeated a depth. No values disagree" in made.notes
    assert made.wells["Wellington KGS 1-32"].zone.nunique() == 17
