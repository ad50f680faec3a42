"""Synthetic tops, surveys and tables of logs in the shapes that surveys' and operators' files have."""

import warnings
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fastarchie as fa

DEPTHS = [1000.5 + k for k in range(10)]
HALVES = {"Upper": 5, "Lower": 5}


def las(*curves, section=""):
    """Ten metres of a well. Each curve is its line in the header, and a function of the row's number."""
    curves = curves or [("RT.OHMM :", lambda k: 20 + k)]
    rows = [" ".join(map(str, [depth, *(value(k) for _, value in curves)])) for k, depth in enumerate(DEPTHS)]
    header = "~V\nVERS. 2.0 :\n~W\nWELL. A-1 :\nUWI. 00/10-01-002-03W4/0 :\n~C\nDEPT.M :"
    return "\n".join([header, *(line for line, _ in curves), f"{section}~A", *rows, ""])


@pytest.fixture
def ingest(tmp_path, monkeypatch):
    """Gives the field and the warnings. Lines are parted by " / "."""
    monkeypatch.chdir(tmp_path)

    def save(name, text):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text.replace(" / ", "\n") + "\n")
        return name

    def run(logs=None, **tables):
        for name, text in (logs or {"a.las": las()}).items():
            save(f"logs/{name}", text)
        options = {key: save(f"{key}.{'las' if text[0] == '~' else 'txt'}", text) for key, text in tables.items()}
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            fa.ingest("logs", "field", workers=1, **options)
        return pd.read_parquet("field"), "\n".join(str(found.message) for found in caught)

    return run


def metres(field):
    return field["zone"].dropna().astype(str).value_counts().to_dict()


@pytest.mark.parametrize(
    ("tops", "zones"),
    [
        ("Well,Zone,MD / A-1,Upper,1000 m / A-1,Lower,1005m", HALVES),
        ("Well,Zone,Top / A-1,Upper,3280.84' / A-1,Lower,3297.24'", HALVES),
        ("Well,Upper,Lower / A-1,3280.84 ft,3297.24 ft", HALVES),
        ('Well Number,Form Alias,"Top, MD" / A-1,Upper,1000 / A-1,Lower,1005', HALVES),
        ("KID,Well,Formation,Top / 1001,A-1,Upper,1000 / 1001,A-1,Lower,1005", HALVES),
        ("SitID,HorID,Pick,UWI (AGS),UWI / 7,13000,1005,0024031001000,100100100203W400", {"13000": 5}),
        ("Well,Spud,Upper (MD),Upper (SS),Lower MD,Lower SS / A-1,1003,1000,1001,1005,1007", HALVES),
        ("Well,Upper,Total Depth / A-1,1000,1008", {"Upper": 8}),
        (",Prognosis,Actual / Formation,MD (m),MD (m) / Upper,998,1000 / Lower,1001,1005", HALVES),
        ("Zone,Top,Stop / Upper,1000,1002 / Lower,1005,1007", {"Upper": 2, "Lower": 2}),
        ("Zone,MD / Upper,1000 / NaN,1003 / Lower,1007 / TD (driller),1009", {"Upper": 3, "Lower": 2}),
        ("Zone,MD,TopOrBase / Upper,1000,T / Upper,1003,B / Lower,1005,T", {"Upper": 3, "Lower": 5}),
        ("Zone,MD,Type / Upper,1000,Formation Top / Upper,1003,Formation Base", {"Upper": 3}),
        ("Zone,MD,Type / Upper,1000,Horizon / Upper,1003,Base", {"Upper": 3}),
        ("Pick,MD / Top Upper,1000 / Base Upper/Top Lower,1005", HALVES),
    ],
)
def test_tops_that_need_no_warning(ingest, tops, zones):
    field, notes = ingest(tops=tops)
    assert (metres(field), notes) == (zones, "")


@pytest.mark.parametrize(
    ("tops", "zones", "note"),
    [
        ("Zone,Top,Lower Depth / Upper,1000,1002 / Lower,1005,1007", HALVES, '"base=Lower Depth"'),
        ("Zone,Depth,DepthType / Upper,1000,Subsea / Lower,1005,Subsea", HALVES, "speaks of vertical depth"),
        ("Zone,MD,Status / Upper,1000,Actual / Lower,1005,Prognosed", HALVES, '"source=Status:actual"'),
        ("Zone,MD,Active / Upper,1000,TRUE / Lower,1005,FALSE", HALVES, '"source=Active:true"'),
        ("Zone,Top,Isochore / Upper,1000,2 / Lower,1005,2", HALVES, '"thickness=Isochore"'),
        ("Zone,MD / Sand,1000 / Core 1 top,1002 / Base of Core #1,1004 / DST-2A,1006", {"Sand": 10}, "3 picks went"),
        ("Zone,MD / Sand,1000 / O/W contact,1002 / Top Perf,1004 / 9 5/8 csg,1006", {"Sand": 10}, "3 picks went"),
        ("Name,Type,MD / Upper,Rock,1000 / Triassic,Age,1005", {"Upper": 5, "Triassic": 5}, '"scheme=Type:rock"'),
        ("All depths in m TVDSS / Zone,Depth / Upper,1000 / Lower,1005", HALVES, "speaks of vertical depth"),
        ("Zone,Depth,Depth type / Upper,1000,TVD / Lower,1005,TVD", HALVES, "speaks of vertical depth"),
        ("Bore,Zone,MD / B-1,Upper,1000", {}, "without a log: B-1"),
        ("SitID,HorID,Pick / 102496,13000,1000", {}, "such as 00/10-01-002-03W4/0"),
        ("SitID,HorID,Pick,Site / 102496,13000,1000,A-1", {}, '"well=Site"'),
    ],
)
def test_tops_that_need_one(ingest, tops, zones, note):
    field, notes = ingest(tops=tops)
    assert metres(field) == zones
    assert note in notes


def test_cells_in_another_unit_than_their_header_are_refused(ingest):
    with pytest.raises(fa.InputError, match="several units"):
        ingest(tops="Zone,MD (m) / Upper,3280 ft")


def test_a_tops_section_needs_no_definition(ingest):
    field, notes = ingest({"a.las": las(section="~TOPS_DATA\nUpper,1000\nLower,1005\n")})
    assert (metres(field), notes) == (HALVES, "")


@pytest.mark.parametrize(
    "survey",
    [
        "0 60 10 / 600 60 10 / 1200 60 10",
        "A-1,0,60,0 / A-1,600,60,0 / A-1,1200,60,0",
        "MD,Inc,Azi / 0 ft,60°,0° / 4000 ft,60°,0°",
        "Hole,MD,Inc,Az / B-1,0,0,0 / B-1,1200,0,0 / A-1,0,60,0 / A-1,1200,60,0",
        "Survey Point MD,Survey Point TVD / 0,0 / 1200,600",
        "~V / VERS. 2.0 : / ~W / WELL. A-1 : / ~C / DEPT.M : / DEVI.DEG : / AZIM.DEG : / ~A / 0 60 5 / 1200 60 5",
    ],
)
def test_surveys_of_a_hole_at_sixty_degrees(ingest, survey):
    field, _ = ingest(surveys=survey)
    assert_allclose(field["tvd"], field["depth"] / 2)


@pytest.mark.parametrize("survey", ["0 200 60 / 600 200 60 / 1200 200 60", "0 0 0 0 / 600 1 2 300 / 1200 2 3 600"])
def test_a_survey_without_a_header_is_refused_in_doubt(ingest, survey):
    with pytest.raises(fa.InputError, match="Add a first line"):
        ingest(surveys=survey)


@pytest.mark.parametrize(
    ("header", "labels", "wells", "note"),
    [
        ("WELL,WELLBORE", ["F-15,F-15 A", "F-15,F-15 B"], ["F-15 A", "F-15 B"], ""),
        ("WELL,WELLBORE", ["F-15,OH", "F-15,ST1"], ["F-15 OH", "F-15 ST1"], ""),
        ("WELL,WELLBORE", ["F-14,main", "F-15,F-15 B"], ["F-14", "F-15 B"], ""),
        ("Drill hole", ["A-1", "B-1"], ["A-1", "B-1"], "was taken to name its wells"),
        ("Site", ["A-1", "B-1"], ["a"], "head it WELL"),
    ],
)
def test_wells_in_one_table_stay_apart(ingest, header, labels, wells, note):
    rows = [f"{label},{1000 + 500 * k + row},20" for k, label in enumerate(labels) for row in range(4)]
    field, notes = ingest({"a.csv": " / ".join([f"{header},DEPTH (m),RT", *rows])})
    assert sorted(set(field["well"])) == wells
    assert note in notes if note else not notes


@pytest.mark.parametrize(("name", "more"), [("a.csv", "Plug"), ("a.csv", "CKHA"), ("A-1 core.csv", "So")])
def test_core_in_a_folder_does_not_take_the_porosity(ingest, name, more):
    core = f"Well,Depth (m),phi,{more} / A-1,1001,0.3,1 / A-1,1001.4,0.3,2 / A-1,1004,0.3,3"
    field, notes = ingest({name: core, "a.las": las(("PHIE.V/V :", lambda k: 0.1))})
    assert_allclose(field["phi"], 0.1)
    assert "table of core" in notes


def test_core_may_be_evenly_spaced(ingest):
    core = "Well,Depth (m),phi / A-1,1001,0.3 / A-1,1002,0.3 / A-1,1003,0.3"
    field, _ = ingest({"a core.csv": core, "b.las": las(("PHIE.V/V :", lambda k: 0.1))})
    assert_allclose(field["phi"], 0.1)


def test_tables_that_are_no_logs_share_a_warning(ingest):
    _, notes = ingest({"a.las": las(), **{f"{name}.csv": f"phi,{name} / 0.2,1" for name in "bcdef"}})
    assert notes.count("Not taken as a log") == 1


def test_a_namesake_that_is_described_as_another_quantity_takes_no_role(ingest):
    curves = {"RT. : Rock type": 2, "ILD.OHMM :": 20, "PORE. : Pore pressure gradient": 0.45, "DPHI.V/V :": 0.2}
    field, _ = ingest({"a.las": las(*((line, lambda k, value=value: value) for line, value in curves.items()))})
    assert_allclose(field[["rt", "phi"]].mean(), [20, 0.2])


def test_vertical_depth_that_was_filled_down_from_stations(ingest):
    field, notes = ingest({"a.las": las(("RT.OHMM :", lambda k: 20 + k), ("TVD.M :", lambda k: 900 + k // 4 * 3))})
    assert_allclose(field["tvd"], [900 + 0.75 * k for k in range(10)])
    assert "interpolated" in notes


def test_vertical_depth_that_stays_at_the_datum_is_not_used(ingest):
    field, notes = ingest({"a.las": las(("RT.OHMM :", lambda k: 20 + k), ("TVDSS.M :", lambda k: -25))})
    assert "tvdss" not in field
    assert "never filled in" in notes


@pytest.mark.parametrize(("name", "index"), [("a_TVD.las", "DEPT"), ("b.las", "DEPT_TVD")])
def test_a_copy_on_vertical_depth_is_known_by_its_names(ingest, name, index):
    field, notes = ingest({"a.las": las(), name: las().replace("\n100", "\n90").replace("DEPT", index)})
    assert field["depth"].tolist() == DEPTHS
    assert "indexed by vertical depth" in notes


def test_a_file_that_is_called_after_its_identifier_gets_its_tops(ingest):
    logs = {"00-10-01-002-03W4-0.csv": "DEPTH (m),RT / 1000,20 / 1001,21"}
    field, _ = ingest(logs, tops="UWI,Zone,MD / 100100100203W400,Upper,1000")
    assert metres(field) == {"Upper": 2}


def test_a_sidetrack_is_known_by_the_name_of_its_wellbore(ingest):
    field, _ = ingest({"a.las": las(), "b.las": las().replace("~C", "WBN. A-1 B :\n~C")})
    assert sorted(set(field["well"])) == ["A-1", "A-1 B"]


def with_range(line, index="DEPT.M :"):
    """The log of `las`, 100 m higher, with a line of the header's range."""
    return las().replace("\n100", "\n90").replace("~W", f"~W\n{line}").replace("DEPT.M :", index)


@pytest.mark.parametrize(
    "copy",
    [
        with_range("STRT.M 900.5 : START DEPTH (TVD)"),
        with_range("STOP.M 909.5 : Last true vertical depth"),
        with_range("STRT.M 900.5 : Top, subsea"),
        with_range("STRT.MTVD 900.5 : START"),
        with_range("STRT.M(TVDSS) 900.5 : START", "DEPT. :"),
        with_range("STRT.M 900.5 : START", "DEPT.M_TVD :"),
    ],
)
def test_a_copy_on_vertical_depth_is_known_by_its_range_or_its_unit(ingest, copy):
    field, notes = ingest({"b.las": copy})
    assert "it has only vertical depth" in notes
    assert "no unit" not in notes
    field, notes = ingest({"a.las": las(), "b.las": copy})
    assert field["depth"].tolist() == DEPTHS
    assert "indexed by vertical depth" in notes


@pytest.mark.parametrize(
    ("run", "note"),
    [
        (with_range("STRT.M 900.5 : Start (MD, not TVD)"), ""),
        (with_range("STOP.M 909.5 : Stop, at 880 m TVD"), ""),
        (with_range("STRT.M 900.5 : Start TVD", "DEPT.M : Measured depth"), "its header speaks of vertical depth"),
    ],
)
def test_a_run_on_measured_depth_may_mention_vertical_depth(ingest, run, note):
    field, notes = ingest({"a.las": las(), "b.las": run})
    assert len(field) == 20
    assert note in notes if note else not notes


def test_a_table_on_vertical_depth_is_known_by_its_title(ingest):
    field, notes = ingest({"a.las": las(), "b.csv": "Depths are TVDSS / WELL,DEPTH (m),RT / A-1,900,5 / A-1,901,6"})
    assert field["depth"].tolist() == DEPTHS
    assert "indexed by vertical depth" in notes


@pytest.mark.parametrize("header", ["Top SS (m)", "TopSubsea"])
def test_the_subsea_depth_of_a_top(ingest, header):
    field, _ = ingest(tops=f"Zone,Top (m),{header} / Upper,1000,-900 / Lower,1010,-905")
    assert_allclose(field["tvdss"], [900.25 + k / 2 for k in range(10)])


@pytest.mark.parametrize(
    ("stations", "note"),
    [("900,60,90 / 1100,60,90", "gives no TVD there"), ("0,170,10 / 1100,172,30", "ends above its datum")],
)
def test_a_survey_that_cannot_be_tied_to_its_datum_gets_a_warning(ingest, stations, note):
    assert note in ingest(surveys=f"MD (m),INC,AZI / {stations}")[1]
