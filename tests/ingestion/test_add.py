"""Adding to a field gives what one ingest of everything gives."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

import fastarchie as fa
from fastarchie.cli import run
from fastarchie.ingestion import packs
from tests.field.wells import las, notes_of, steps, write

DEPTH = steps(1000, 1010)
RT, PHI = {"RT.OHMM": lambda z: z / 100}, {"PHIE.V/V": lambda z: z / 5000}
TOPS = "well,zone,md (m),tvd (m)\nA,Upper,1002,900\nA,Lower,1006,903\nB,Upper,1001,950\n"
SURVEY = "well,MD (m),INC,AZI\nA,0,0,0\nA,500,20,10\nA,1100,40,20\n"


@pytest.fixture(autouse=True, params=["apart", "packed"])
def folder(request, tmp_path, monkeypatch):
    monkeypatch.setattr(packs, "FEWEST_WELLS", 2 if request.param == "packed" else 200)
    monkeypatch.chdir(tmp_path)
    write(Path("tops.csv"), TOPS)
    write(Path("survey.csv"), SURVEY)


def log(file, curves, well, depth=DEPTH, **options):
    return las(Path(file), depth, curves, well=well, **options)


def add(paths, **options):
    return notes_of(fa.ingest, paths, "field", add=True, workers=1, **options)[1]


def records(field):
    found = [json.loads(pq.read_metadata(file).metadata[b"fastarchie"]) for file in Path(field).glob("*.parquet")]
    return {well["well"]: well for record in found for well in record.get("wells", [record])}


def assert_holds(paths, **options):
    fa.ingest(paths, "whole", workers=1, **options)
    added, whole = (pd.read_parquet(f).sort_values(["well", "depth"], ignore_index=True) for f in ("field", "whole"))
    pd.testing.assert_frame_equal(added, whole, check_like=True, rtol=1e-12)
    assert len({str(pq.read_schema(file).remove_metadata()) for file in Path("field").glob("*.parquet")}) == 1
    for item in ("names", "uwi", "roles", "aliases", "tops", "zones", "depth_unit"):
        assert {name: well[item] for name, well in records("field").items()} == {
            name: well[item] for name, well in records("whole").items()
        }


def test_a_new_well_with_new_curves_joins_the_others():
    old = [log("a.las", RT | {"LITH.": 3}, "A"), write(Path("b.csv"), "well,depth (m),RT,LITH\nB,1,5,sand\nB,2,5,\n")]
    add(old, tops="tops.csv")
    add(new := [write(Path("c.csv"), "well,depth (m),RT,GR,lith\nC,1,5,30,shale\n")])
    assert_holds(old + new, tops="tops.csv")


def test_a_well_that_is_not_touched_keeps_its_file(monkeypatch):
    monkeypatch.setattr(packs, "_MOST_ROWS", 512)
    add([log(f"w{k}.las", RT, f"W{k}") for k in range(12)])
    before = {file: file.stat().st_ctime_ns for file in Path("field").glob("*.parquet")}
    add([log("new.las", RT, "New")])
    assert sum(not file.exists() or file.stat().st_ctime_ns != time for file, time in before.items()) <= 1 < len(before)


@pytest.mark.parametrize("name", ["a.las", "a-corrected.las"])
def test_corrected_logs_replace_the_old_and_keep_tops_survey_and_choices(name):
    options = {"tops": "tops.csv", "surveys": "survey.csv", "curves": {"A:phi": "PHIT"}}
    add([log("a.las", RT | PHI | {"PHIT.V/V": 0.3}, "A"), other := log("b.las", RT, "B")], **options)
    gappy = {"RT.OHMM": lambda z: np.where(z == 1005, np.nan, 7)}
    add([new := log(name, gappy | PHI | {"PHIT.V/V": 0.25}, "A")])
    assert_holds([new, other], **options)


@pytest.mark.parametrize(
    ("curves", "depth"), [(PHI, DEPTH), (RT, steps(1010.5, 1020)), ({"RT.OHMM": 7, "GR.GAPI": 50}, steps(1005, 1020))]
)
def test_a_further_run_is_joined_to_the_stored_well(curves, depth):
    add([old := log("a.las", RT | {"X.MM": 3}, "A", unit="FT")], tops="tops.csv")
    assert "joined to the stored well" in add([new := log("a2.las", curves, "a", depth, unit="FT")])
    table = pd.read_parquet("field")
    np.testing.assert_allclose(table.depth / 0.3048, np.union1d(DEPTH, depth))
    expected = [7 if curves.get("RT.OHMM") == 7 and z >= 1005 else z / 100 for z in np.union1d(DEPTH, depth)]
    np.testing.assert_allclose(table.rt, expected)
    assert (set(table.well), table.X.count(), records("field")["A"]["files"]) == ({"A"}, 21, [new.name, old.name])


def test_a_new_version_of_one_file_of_a_well_leaves_none_of_its_old_curves_in_a_role():
    add([log("rt.las", RT, "A"), porosity := log("phi.las", PHI, "A")])
    add([new := log("rt.las", {"ILD.OHMM": 9}, "A")])
    assert_holds([new, porosity])


def test_a_replaced_well_says_what_it_lost():
    add([log("run1/log.las", RT | PHI, "A")])
    assert "no longer has PHIE, some of its depths" in add([log("run2/log.las", RT, "A", steps(1010, 1020))])


def test_tops_and_surveys_alone_change_only_their_wells():
    logs = [log(f"{name}.las", RT, name) for name in "ABC"]
    add(logs, tops=write(Path("first.csv"), "well,zone,md (m),tvd (m)\nA,Old,1000,800\nC,Old,1000,1000\n"))
    digests = {name: well["digest"] for name, well in records("field").items()}
    for flags in (["--survey", "survey.csv"], ["--tops", "tops.csv"]):
        assert run(["ingest", "--add", "-o", "field", *flags]) == 0
    assert_holds(logs, tops=write(Path("all.csv"), TOPS + "C,Old,1000,1000\n"), surveys="survey.csv")
    assert [name for name, well in records("field").items() if well["digest"] == digests[name]] == ["C"]
    assert [well["digest"] for well in records("whole").values()] == [
        records("field")[name]["digest"] for name in records("whole")
    ]


def test_namesakes_are_kept_apart_and_each_is_found_again():
    logs = [log(f"{k}.las", RT, "ACME OIL", uwi=f"00/0{k}-02-003-04W4/0") for k in (1, 2, 3)]
    for count in (1, 2, 3):
        add(logs[count - 1])
        assert_holds(logs[:count])
    add([log("2.las", {"RT.OHMM": 3}, "ACME OIL", uwi="00/02-02-003-04W4/0")])
    assert_holds(logs)


def test_a_first_release_field_takes_a_well_and_keeps_its_values():
    shutil.copytree(Path(fa.__file__).parent.parent / "tests/stored/1/field", "field")
    before = pd.read_parquet("field")
    add([log("new.las", RT | {"X.": 1}, "New")])
    after = pd.read_parquet("field").query("well != 'New'").reset_index(drop=True)
    pd.testing.assert_frame_equal(after[before.columns], before, check_dtype=False, check_exact=True)


def test_a_kept_well_gets_the_new_tops_with_the_others():
    logs = [log(f"{name}.las", RT, name) for name in "AB"]
    add(logs)
    logs[0].write_text("")
    fa.ingest(logs, "field", tops="tops.csv")
    assert_holds([log("A.las", RT, "A"), logs[1]], tops="tops.csv")


def test_what_cannot_be_added_is_refused_and_a_loss_names_the_flag():
    with pytest.raises(fa.InputError, match="holds no wells"):
        add([], tops="tops.csv")
    add([log("a.las", RT, "A")])
    with pytest.raises(fa.InputError, match="use --add"):
        fa.ingest([], "field", tops="tops.csv")
    assert "use --add" in notes_of(fa.ingest, log("b.las", RT, "B"), "field")[1]
    next(Path("field").glob("*.parquet")).write_text("damaged")
    with pytest.raises(fa.InputError, match="Nothing can be added"):
        add(["a.las"])
