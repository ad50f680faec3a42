import pandas as pd
import pytest

import fastarchie as fa
from tests.field.wells import ingest, las, steps, write
from tests.io.reading import write_workbook


def files_of(folder, *labels):
    """A file for each name or (name, UWI), each with a curve of its own."""
    pairs = [(label, "") if isinstance(label, str) else label for label in labels]
    return [las(folder / f"{k}.las", steps(1, 3), {f"C{k}.": k}, well=w, uwi=u) for k, (w, u) in enumerate(pairs)]


@pytest.mark.parametrize(
    "labels",
    [
        ["NO 15/9-19 A", "NO_15/9-19_A", "15/9-19a"],
        [("Smith 1", "05-123-45678"), ("SMITH #1", "05123456780000"), "smith-1"],
        [("Smith 01", "0512345678"), ("Smith 1", "0512345678"), ("", "0512345678"), "05-123-45678-00"],
        [("Pembina 1", "100/01-02-003-04W5/00"), ("ACME PEMBINA", "100010200304W500")],
        [("15/9-F-12", "NO 15/9-F-12"), ("15/9-F-12", "12345"), ("UNKNOWN", "12345")],
        [("A-1", "0000000000"), ("A-1", "UNKNOWN"), ("A-1", "777")],
    ],
)
def test_spellings_of_one_well_are_joined(tmp_path, labels):
    well = ingest(files_of(tmp_path, *labels), tmp_path).only
    assert list(well)[3:] == [f"C{k}" for k in range(len(labels))]


@pytest.mark.parametrize(
    "labels",
    [
        ["15/9-F-15", "15/9-F-15 B", "15/9-F-1", "15/9-F-1 5", "15/9-F-15 BT2"],
        [("15/9-F-15", "X77"), ("15/9-F-15 B", "X77"), ("15/9-F-1", "X77")],
        [("Smith 1", "0512345678"), ("Smith 1", "0512345679"), "Smith 1"],
        [("Smith 1", "05-123-45678-00"), ("Smith 1", "05-123-45678-01")],
        [("15/9-F-15", "X77"), ("15/9-19 A", "X77")],
        ["NO 15/9-1", "UK 15/9-1"],
        ["1-23", "12-3", "007", "7"],
        ["", "UNKNOWN"],
    ],
)
def test_different_wells_are_never_joined(tmp_path, labels):
    made = ingest(files_of(tmp_path, *labels), tmp_path)
    assert sorted(len(well["columns"]) for well in made.details.values()) == [4] * len(labels)


def test_files_without_a_well_take_as_much_of_their_path_as_tells_them_apart(tmp_path):
    for place in ("a/logs/x.csv", "b/logs/x.csv", "b/logs/y.csv"):
        write(tmp_path / "in" / place, "DEPTH (m),RT\n1,5\n2,6\n")
    assert set(ingest(tmp_path / "in", tmp_path).wells) == {"a/logs/x", "b/logs/x", "y"}


def test_a_table_of_many_wells_is_split_and_its_identifiers_stay_text(tmp_path):
    rows = "".join(f"{api},{depth},{rt}\n" for depth in (2, 1) for api, rt in (("0512345678", 5), ("007", 6), ("7", 7)))
    made = ingest(write(tmp_path / "t.csv", "API,DEPTH (m),RT\n" + rows), tmp_path)
    assert {name: well.rt.tolist() for name, well in made.wells.items()} == {
        "0512345678": [5, 5],
        "007": [6, 6],
        "7": [7, 7],
    }


def test_names_and_identifiers_on_a_wells_first_row_hold_for_the_rest(tmp_path):
    table = "WELL,UWI,DEPTH (m),RT\nA,11,1,5\nA,,2,5\n,,3,5\nB,,1,6\n,,2,6\nC,33,1,7\n,33,2,7\n"
    made = ingest(write(tmp_path / "t.csv", table), tmp_path)
    found = {name: (well["uwi"], well["rows"]) for name, well in made.details.items()}
    assert found == {"A": ("11", 3), "B": ("", 2), "C": ("33", 2)}


def test_api_gravity_is_no_identifier(tmp_path):
    made = ingest(write(tmp_path / "t.csv", "DEPTH (m),RT,API\n1,5,35.2\n2,5,35.4\n"), tmp_path)
    assert made.only.API.tolist() == [35.2, 35.4]


def test_wells_stacked_without_a_column_of_names_are_refused(tmp_path):
    table = write(tmp_path / "t.csv", "DEPTH (m),RT\n" + "".join(f"{k % 20},{k}\n" for k in range(40)))
    with pytest.raises(fa.InputError, match="head their column WELL"):
        ingest(table, tmp_path)


def test_a_well_named_by_hand_joins_files_and_picks_its_rows_from_a_table(tmp_path):
    table = write(tmp_path / "t.csv", "WELL,DEPTH (m),RT\nF-1,1,5\nF-1,2,5\nF-15,1,6\nF-15,2,6\n")
    bare = write(tmp_path / "cpi.csv", "DEPTH (m),PHIE\n1,0.2\n2,0.3\n")
    made = ingest([table, bare], tmp_path, well="f 15")
    assert made.wells["f 15"][["rt", "phi"]].to_numpy().tolist() == [[6, 0.2], [6, 0.3]]
    with pytest.raises(fa.InputError, match='none is "F-2"'):
        ingest(table, tmp_path, well="F-2")
    with pytest.raises(fa.InputError, match="different wells"):
        ingest(files_of(tmp_path, "F-15", "F-15 B"), tmp_path, well="F-15")


def test_sheets_with_the_same_curves_are_wells_and_sheets_with_others_are_one(tmp_path):
    sheets = {name: [["MD (m)", "RT"], [1, rt], [2, rt]] for name, rt in (("A-1", 5), ("B-2", 6))}
    book, tops = tmp_path / "logs.xlsx", tmp_path / "tops.xlsx"
    write_workbook(tops, **{name: [["Zone", "MD"], [name[0], 0]] for name in sheets})
    made = ingest(write_workbook(book, **sheets), tmp_path, tops=tops)
    assert {name: (well.rt[0], well.zone[0]) for name, well in made.wells.items()} == {"A-1": (5, "A"), "B-2": (6, "B")}
    assert ingest(book, tmp_path, well="B-2").only.rt.tolist() == [6, 6]
    write_workbook(book, Raw=sheets["A-1"], CPI=[["MD (m)", "PHIE"], [1, 0.2], [2, 0.2]])
    assert list(ingest(book, tmp_path).wells["logs"])[3:] == ["rt", "phi"]


def test_a_file_without_a_name_joins_the_well_that_its_folder_is_named_after(tmp_path):
    (folder := tmp_path / "15_9-19_A").mkdir()
    las(folder / "cpi.las", steps(1, 3), {"PHIF.": 0.2}, well="NO 15/9-19 A")
    for name in ("15_9-19", "15_9-20"):
        (folder / f"{name}.csv").write_text("DEPTH (m),RT\n1,10\n2,11\n")
    with pytest.warns(fa.DataWarning, match="as its folder is called"):
        field = fa.ingest(folder, tmp_path / "field")
    assert {(row["well"], row.get("phi")) for row in field.to_arrow().to_pylist() if row["rt"]} == {
        ("NO 15/9-19 A", "PHIF"),
        ("15_9-20", None),
    }


def test_a_field_among_the_inputs_is_not_passed_over_in_silence(tmp_path):
    one, other = files_of(tmp_path, "A", "B")
    with pytest.warns(fa.DataWarning, match="is a field or results, and was not read"):
        assert fa.ingest([fa.ingest(one, tmp_path / "old").path, other], tmp_path / "new").wells == ["B"]


def test_wells_whose_api_numbers_round_to_one_stay_apart(tmp_path):
    rows = "".join(f"{name},5.999E+12,{depth},5\n" for name in ("Alder", "Birch") for depth in (1, 2))
    made = ingest(write(tmp_path / "t.csv", "WELL,API,DEPTH (m),RT\n" + rows), tmp_path)
    assert set(made.wells) == {"Alder", "Birch"}
    assert "has lost digits" in made.notes


@pytest.mark.parametrize("sister_has_a_log", [True, False])
def test_a_table_stays_with_the_wellbore_of_its_folder(tmp_path, sister_has_a_log):
    las(tmp_path / "in/7_1-2_S/comp.las", steps(1, 3), {"RT.OHMM": 1}, well="7/1-2")
    write(tmp_path / "in/7_1-2_S/7_1-2.csv", "DEPTH (m),GR\n1,30\n3,30\n")
    write(tmp_path / "in/7_1-2_A/7_1-2.csv", "DEPTH (m),RT\n1,100\n3,100\n")
    if sister_has_a_log:
        las(tmp_path / "in/7_1-2_A/cpi.las", steps(1, 3), {"PHIF.": 0.2}, well="7/1-2 A")
    wells = ingest(tmp_path / "in", tmp_path).wells
    assert wells.pop("7/1-2")[["rt", "gr"]].mean().tolist() == [1, 30]
    assert [well.rt.mean() for well in wells.values()] == [100]


@pytest.mark.parametrize("header", ["WELLNUM", "Well Label", "wlbName", "Borehole ID", ""])
def test_a_column_of_wells_may_have_many_headers(tmp_path, header):
    rows = "".join(f"W{well},{10 * well + k},5\n" for well in (0, 1) for k in range(3))
    assert set(ingest(write(tmp_path / "t.csv", f"{header},DEPTH (m),RT\n{rows}"), tmp_path).wells) == {"W0", "W1"}


@pytest.mark.parametrize("names", [[None, "DEPT"], [None, None], ["well", None]])
def test_an_index_counts_as_a_column(tmp_path, names):
    index = pd.MultiIndex.from_product([["A-1", "B-1"], [1000.0, 1000.5, 1001.0]], names=names)
    pd.DataFrame({"RT": 5.0}, index).to_parquet(tmp_path / "t.parquet")
    wells = ingest(tmp_path / "t.parquet", tmp_path).wells
    assert wells.keys() == {"A-1", "B-1"}
    assert wells["B-1"].depth.tolist() == [1000, 1000.5, 1001]


def test_a_blank_identifier_does_not_hide_a_filled_one(tmp_path):
    log = las(tmp_path / "a.las", steps(1, 3), {"RT.OHMM": 5}, well="")
    write(log, log.read_text().replace("~C", "UWI. 4711 : UWI Number\n~C"))
    assert list(ingest(log, tmp_path).wells) == ["4711"]


@pytest.mark.parametrize(
    "header", ["DEPTH_MD", "Depth (MD)", "Depth (m MD)", "MD RKB (m)", "Depth (m TVD),Depth (mMD)"]
)
def test_measured_depth_is_found_under_its_many_headers(tmp_path, header):
    vertical = "," in header
    rows = "".join(f"{f'{depth - 9},' if vertical else ''}{depth},5\n" for depth in (1000, 1001))
    assert ingest(write(tmp_path / "t.csv", f"{header},RT\n{rows}"), tmp_path).only.depth.tolist() == [1000, 1001]
