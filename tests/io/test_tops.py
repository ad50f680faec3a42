import re

import pandas as pd
import pytest

import fastarchie as fa
from fastarchie.io.tops import read_tops
from tests.field.wells import write
from tests.io.reading import write_workbook

PETREL = """# Petrel well tops
# Unit in X and Y direction: m
# Unit in depth: ft
VERSION 2
BEGIN HEADER
X
Z
TWT picked
MD
Type
Surface
Well
FLOAT,Porosity
END HEADER
100.0 -975.0 -999 1000.0 Horizon "Upper Sand" "A 1" -999
100.0 -977.0 -999 1002.0 Other "OWC" "A 1" -999
100.0 -980.0 -999 1005.0 Other Lower "A 1" 0.2
"""
BLOCKS = """# Qlf  FP: faulted pick

Well A 1
  Well name  Surface name    Obs# Qlf       MD      TVD
  ---------- --------------- ---- --- -------- --------
  A 1        Upper Sand Top  1         1000.00   990.00
  A 1        Lower Top       1    FP   1005.00

Well B 2
  Well name  Surface name    Obs# Qlf       MD      TVD
  ---------- --------------- ---- --- -------- --------
  B 2        Upper Sand Top  1          900.00   890.00
"""
LAYOUTS = {
    "Petrel": PETREL,
    "ruled blocks": BLOCKS,
    "aligned": "Formation tops, 2020\n\nWell name   Formation    Remark    MD (m)\n"
    "A 1         Upper Sand             1000\nA 1         Lower        thin bed  1005\n",
    "tabbed": "Well\tFormation\t\tMD\nA 1\tUpper Sand\t1000\nA 1\tLower\t\t1005\n",
    "blank after comma": "Well, Formation, Top MD (m)\nA 1, Upper Sand, 1000\nA 1, Lower, 1005\n",
    "other columns": "Well,Zone,End,MD,Thickness,Start\nA 1,Upper Sand,Top,1000,thin,May\nA 1,Lower,Top,1005,3,June\n",
    "wellbores": "Well,Wellbore,Main formation,MD\nA,A 1,Upper Sand,1000\nA,A 1,Lower,1005\nA,A 2,Lower,1001\n",
    "quoted": 'Well Surface MD\n"A 1" "Upper Sand" 1000\n"A 1" Lower 1005\n',
    "Sodir": "wlbName,lsuTopDepth,lsuBottomDepth,lsuName,lsuLevel,lsuNpdidLithoStrat\n"
    "A 1,1000,1005,Upper Sand,FORMATION,7\nA 1,1005,1010,Lower,FORMATION,8\n",
    "NLOG": "Wellbore\tStratigraphical Unit\tTop AH (m)\tBottom AH (m)\tTop TVD (m)\n"
    "A 1\tUpper Sand\t1000\t1005\t990\nA 1\tLower\t1005\t1010\t995\n",
    "capitals": "WELL_NAME,FORM,TOPDEPTH\nA 1,Upper Sand,1000\nA 1,Lower,1005\n",
    "datum": "Well Label,Formation Top,MD RKB (m)\nA 1,Upper Sand,1000\nA 1,Lower,1005\n",
    "vertical first": "Well,Unit name,Depth (mTVDSS),Depth (mMD)\nA 1,Upper Sand,975,1000\nA 1,Lower,980,1005\n",
    "two rows": "Well,Formation,Depth,Depth\n,,m TVD,m MD\nA 1,Upper Sand,975,1000\nA 1,Lower,980,1005\n",
    "band": "Well,Formation,Top,Top\nName,Name,TVD,MD\nA 1,Upper Sand,975,1000\nA 1,Lower,980,1005\n",
    "depths as picks": "SitID,HorID,Pick,Quality\nA 1,Upper Sand,1000,1\nA 1,Lower,1005,1\n",
    "column a zone": "Well,X,Y,KB,Upper Sand (m),Lower (m),Eroded (m)\nA 1,5,6,25,1000,1005,absent\n",
    "column a top": "Well;Upper Sand MD;Upper Sand TVDSS;Lower MD\nA 1;1000,0;975,0;1005,0\n",
    "column a well": "Formation,A 1,B 2\nUpper Sand,1000,900\nLower,1005,\n",
    "no header": "A 1,Upper Sand,1000\nA 1,Lower,1005\n",
    "no header, well last": "Upper Sand\t1000\tA 1\nLower\t1005\tA 1\n",
    "no header, blanks": "A 1   Upper Sand   1000\nA 1   Lower        1005\n",
    "words for no depth": "Well,Zone,MD\nA 1,Upper Sand,1000\nA 1,Mid,NP\nA 1,Lower,1005\nA 1,Deep,not reached\n",
}


def read(tmp_path, text, **columns):
    return read_tops(write(tmp_path / "tops.txt", text.replace(" / ", "\n").rstrip() + "\n"), columns)


def picks_of(tops, well="A 1"):
    return [(pick.name, pick.depth) for pick in tops.wells[well, ""]]


@pytest.mark.parametrize("text", LAYOUTS.values(), ids=LAYOUTS)
def test_each_layout_gives_the_same_picks(tmp_path, text):
    assert picks_of(read(tmp_path, text)) == [("Upper Sand", 1000), ("Lower", 1005)]


def test_a_printed_table_keeps_its_wells_units_and_blank_cells(tmp_path):
    blocks = read(tmp_path, BLOCKS)
    assert [pick.tvd for picks in blocks.wells.values() for pick in picks] == [990, None, 890]
    assert not blocks.notes
    assert {pick.unit for pick in read(tmp_path, PETREL).wells["A 1", ""]} == {"ft"}


def test_frames_and_workbooks_may_be_wide_too(tmp_path):
    frame = pd.DataFrame({"Upper": [1000.0], "Lower": [1005.0]}, index=["A 1"])
    book = write_workbook(
        tmp_path / "t.xlsx", Tops=[["Tops of the field"], ["Well", "Upper", "Lower"], ["A 1", 1000, 1005]]
    )
    assert picks_of(read_tops(frame)) == picks_of(read_tops(book)) == [("Upper", 1000), ("Lower", 1005)]


def test_a_sheet_of_other_numbers_beside_the_tops_is_left_out(tmp_path):
    sheets = {
        "Wells": [["Well", "Slot", "Rate"], ["A 1", 4, 900]],
        "Tops": [["Well", "Zone", "MD"], ["A 1", "Upper", 5]],
    }
    tops = read_tops(write_workbook(tmp_path / "t.xlsx", **sheets))
    assert picks_of(tops) == [("Upper", 5)]
    assert 'sheet "Wells"' in tops.notes[0]


def test_an_identifier_held_as_a_float_keeps_its_digits():
    frame = pd.DataFrame({"API": [42501201300300.0], "Zone": ["A"], "MD": [5]})
    assert list(read_tops(frame).wells) == [("", "42501201300300")]


@pytest.mark.parametrize("header", ["MD Top,MD Bottom", "Top MD,Depth To", "From (m),To (m)", "Start depth,End depth"])
def test_a_base_has_many_headers(tmp_path, header):
    [pick] = read(tmp_path, f"Well,Zone,{header} / A 1,Upper,1000,1002").wells["A 1", ""]
    assert (pick.depth, pick.base) == (1000, 1002)


def test_a_thickness_gives_the_base_unless_it_is_vertical(tmp_path):
    for header, base in (("Thickness", 1002), ("Thickness (m TVD)", None), ("Vertical thickness", None)):
        assert read(tmp_path, f"Well,Zone,Top,{header} / A 1,Upper,1000,2").wells["A 1", ""][0].base == base


SCHEMES = "Well,Zone,MD,{} / A 1,Young,1001,Chrono / A 1,Old,1003,Chrono / A 1,Upper,1000,Litho / A 1,Lower,1005,Litho"
SOURCES = "Well,Zone,MD,{} / A 1,Upper,1000,AB / A 1,Lower,1005,AB / A 1,Upper,1006,CD / A 1,Lower,1008,CD"


@pytest.mark.parametrize("text", [SCHEMES.format("Column name"), SCHEMES.format("Sort"), SOURCES.format("Interpreter")])
def test_one_set_of_tops_is_used_and_the_column_is_named(tmp_path, text):
    tops = read(tmp_path, text)
    assert picks_of(tops) == [("Upper", 1000), ("Lower", 1005)]
    assert "shows several sets of tops" in tops.notes[0]


def test_another_set_can_be_chosen(tmp_path):
    assert picks_of(read(tmp_path, SOURCES.format("Who"), source="Who:cd")) == [("Upper", 1006), ("Lower", 1008)]
    with pytest.raises(fa.InputError, match='no "EF" under "Who"'):
        read(tmp_path, SOURCES.format("Who"), source="Who:EF")


def test_interpreters_who_picked_different_zones_add_up(tmp_path):
    tops = read(tmp_path, "Well,Zone,MD,Source / A 1,Upper,1000,AB / A 1,Lower,1005,CD")
    assert (len(picks_of(tops)), tops.notes) == (2, [])


def test_a_column_that_could_change_the_zones_is_never_passed_over(tmp_path):
    assert 'repeat for each value of "Who"' in read(tmp_path, SOURCES.format("Who")).notes[0]
    assert "recur at other depths in A 1" in read(tmp_path, re.sub(r",(\{\}|AB|CD)", "", SOURCES)).notes[0]
    assert '"Wellbore" could be it too' in read(tmp_path, "Well,Wellbore,Zone,MD / A,OH,F,5 / A,ST1,G,6").notes[0]
    assert '"Lag" names the zones' in read(tmp_path, "Well,Lag,Dyp / A 1,Upper,5").notes[0]
    with pytest.raises(fa.InputError, match="no column for the tops' name or depth"):
        read(tmp_path, "Well,Lag,Dyp / A 1,Upper,5 / A 1,Lower,9")
    assert '"Group" could be it too' in read(tmp_path, "Well,Group,Formation,MD / A 1,G,F,5").notes[0]
    assert '"Top depth" could be it too' in read(tmp_path, "Well,Zone,Top MD,Top depth / A 1,F,5,6").notes[0]
    with pytest.raises(fa.InputError, match="well=Lease"):
        read(tmp_path, "Lease,Zone,MD / Oak,Upper,1 / Oak,Lower,2 / Elm,Upper,3 / Elm,Lower,4")


def test_columns_can_be_chosen_and_are_printed(tmp_path):
    tops = read(tmp_path, "Hull,Lag,Dyp,MD,Note / A 1,Upper,1000,7,x", well="Hull", name="Lag", top="Dyp")
    assert picks_of(tops) == [("Upper", 1000)]
    printed = " ".join(tops.sheets()[0].text().split())
    assert printed.startswith('Tops: well from "Hull", name from "Lag", depth from "Dyp" ')
    assert printed.endswith("Not used: MD, Note.")
    with pytest.raises(fa.InputError, match='Did you mean "depth"'):
        read(tmp_path, "Zone,MD / A,1", dept="MD")
    with pytest.raises(fa.InputError, match='no column "Deep"'):
        read(tmp_path, "Zone,MD / A,1", depth="Deep")


@pytest.mark.parametrize(
    ("rows", "kept"),
    [
        ("A 1,Upper,1003 / A 1,Lower,1006 / A 1,Basement,0", ["Upper", "Lower"]),
        ("A 1,Soil,0 / A 1,Upper,1003", ["Soil", "Upper"]),
        ("A 1,Lower,1006 / A 1,Upper,1003 / A 1,Soil,0", ["Lower", "Upper", "Soil"]),
        ("A 1,Upper,0 / A 1,Lower,1006 / B 2,Upper,1000", ["Lower"]),
    ],
)
def test_zero_is_not_picked_unless_the_zone_lies_at_the_surface(tmp_path, rows, kept):
    assert [name for name, _ in picks_of(read(tmp_path, f"Well,Zone,MD / {rows}"))] == kept


def test_negative_depths_are_measured_only_if_their_header_says_so(tmp_path):
    assert picks_of(read(tmp_path, "Well,Zone,MD / A 1,Upper,-1000")) == [("Upper", 1000)]
    with pytest.raises(fa.InputError, match="negative, as elevations are"):
        read(tmp_path, "Well,Zone,Depth / A 1,Upper,-1000")


@pytest.mark.parametrize(
    "text", ["WELL,DEPTH,RT,PHIE / A 1,1000,5,0.2", "1,2,3,4 / 5,6,7,8", "Only,some,words / and,no,depths"]
)
def test_a_table_of_something_else_is_refused(tmp_path, text):
    with pytest.raises(fa.InputError, match=r"[Hh]ead them well, name and depth"):
        read(tmp_path, text)


@pytest.mark.parametrize(
    "headers",
    [
        "TopUpper,BaseUpper,TopLower,BaseLower",
        "UpperTopMD,UpperBaseMD,LowerTopMD,LowerBaseMD",
        "TOPUPPER,BASEUPPER,TOPLOWER,BASELOWER",
        "upper,upperbase,lower,lowerbase",
        "Top.Upper,Base.Upper,Top.Lower,Base.Lower",
        "Upper_Top,Upper_Btm,Lower_Top,Lower_Bot",
        "Upper From,Upper To,Lower From,Lower To",
        "T_Upper,B_Upper,T_Lower,B_Lower",
    ],
)
@pytest.mark.parametrize("layout", ["wide", "long"])
def test_a_top_and_a_base_are_known_however_their_words_are_joined(tmp_path, headers, layout):
    depths = [1000, 1002, 1005, 1007]
    rows = [f"A 1,{name.removesuffix('MD')},{depth}" for name, depth in zip(headers.split(","), depths, strict=True)]
    text = f"Well,{headers} / A 1,1000,1002,1005,1007" if layout == "wide" else " / ".join(["Well,Pick,MD", *rows])
    picks = read(tmp_path, text).wells["A 1", ""]
    assert [pick.depth for pick in picks] == depths
    assert [(pick.name.lower(), pick.is_base) for pick in picks] == [
        ("upper", False),
        ("upper", True),
        ("lower", False),
        ("lower", True),
    ]


def test_zones_may_stand_above_their_tops_and_bases(tmp_path):
    tops = read(tmp_path, ",Upper,,Lower, / Well,Top,Base,Top,Base / A 1,1000,1002,1005,1007")
    assert picks_of(tops) == [("Upper", 1000), ("Upper", 1002), ("Lower", 1005), ("Lower", 1007)]
    assert [pick.is_base for pick in tops.wells["A 1", ""]] == [False, True, False, True]


@pytest.mark.parametrize("names", ["Topeka,Basement,McMurray,Botany", "TOPEKA,BASEMENT,TALBOT,B_SAND"])
def test_a_name_that_only_begins_like_a_top_or_a_base_stays_whole(tmp_path, names):
    picks = read(tmp_path, f"Well,{names} / A 1,1000,1002,1005,1007").wells["A 1", ""]
    assert [(pick.name, pick.is_base) for pick in picks] == [(name, False) for name in names.split(",")]


@pytest.mark.parametrize("other", ["UpperTVD", "UPPERTVDSS", "UpperSS", "UpperTWT", "NetUpper", "Upper Thk"])
def test_a_column_beside_a_zones_depth_is_no_zone(tmp_path, other):
    tops = read(tmp_path, f"Well,UpperMD,{other},SwUpper / A 1,1000,990,0.3")
    assert (picks_of(tops), tops.unused) == ([("Upper", 1000)], [other, "SwUpper"])
    assert ("whatever its thickness" in "".join(tops.notes)) == (other == "Upper Thk")


@pytest.mark.parametrize("header", ["TopMDft", "TOPDEPTHFT", "DepthFt", "ftMD", "Depth ft below KB"])
def test_a_unit_is_read_from_among_a_headers_words(tmp_path, header):
    [pick] = read(tmp_path, f"WellName,FormationName,{header},TopTVDSSm / A 1,Upper,3000,900").wells["A 1", ""]
    assert (pick.depth, pick.unit, pick.tvdss, pick.vertical_unit) == (3000, "ft", 900, "m")


def test_a_base_under_an_unknown_header_is_named_although_each_well_has_one_zone(tmp_path):
    tops = read(tmp_path, "Well,Zone,TopMD,SandBase / A 1,Upper,1000,1002 / B 2,Upper,900,903")
    assert '"base=SandBase"' in tops.notes[0]
