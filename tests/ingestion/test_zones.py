import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastarchie as fa
from tests.field.wells import ingest, labels, las, steps, write


def with_tops(folder, table, *, unit="M", **options):
    log = las(folder / "a.las", steps(100, 109, 1), {"RT.OHMM": 5}, unit=unit, well="15/9-A-1", uwi="0512345678")
    return ingest(log, folder, tops=write(folder / "tops.csv", table.replace(" / ", "\n") + "\n"), **options)


def letters(well):
    return "".join(zone or "." for zone in labels(well.zone))


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("name,depth / A,102 / B,105.5", "..AAAABBBB"),
        ("name,depth / B,105.5 / A,102", "..AAAABBBB"),
        ("Pick,MD / A Top,101 / A Base,103 / Top B,106 / Base of B,108", ".AA...BB.."),
        ("Pick,MD / A Top,101 / B Top,104 / A Base,104", ".AAABBBBBB"),
        ("Pick,MD / A,101 / B,103 / A,105 / TD,108", ".AABBAAA.."),
        ("Pick,MD / A Top,101 / A Top,104 / A Base,104 / A Base,107", ".AAAAAA..."),
        ("Pick,MD / A Top,101 / A Base,104 / A Top,104 / A Base,107", ".AAAAAA..."),
        ("Pick,MD / A Top,101 / C Top,103 / C Base,105 / A Base,108", ".AACCAAA.."),
        ("Pick,MD / A Top,101 / C Top,103 / C Base,103 / B Top,107", ".AA....BBB"),
        ("Pick,MD / G Top,101 / F Top,101 / B,105", ".FFFFBBBBB"),
        ("Surface,Type,MD / A,Top,101 / A,Base,103 / B,top,107", ".AA....BBB"),
        ("Zone,Top,Base / A,101,103 / B,105,107 / A,107,", ".AA..BBAAA"),
        ("Zone,Top,Bottom / C,103,105 / A,100,108", "AAACCAAA.."),
        ("Top,Depth / A,102 / B,-999.25", "..AAAAAAAA"),
        ("Well,Unit,Top MD (ft) / NO 15_9-a-1,A,337.9 / ,B,350", "...AAAABBB"),
        ("Well,Name,Depth,Unit / 15/9-A-1,A,337.9,ft / 15/9-A-1,B,107,m", "...AAAABBB"),
        ("API,Formation,Depth / 05-123-45678-0000,A,102 / 0512345679,B,105", "..AAAAAAAA"),
        ("Well,Formation,Depth / 15/9-A-1,A,102 / 15/9-A-1 B,B,105 / 15/9-A-11,C,106", "..AAAAAAAA"),
        ("Well,UWI,Formation,Depth / 15/9-A-1,0599999999,A,102", ".........."),
    ],
)
def test_each_sample_lies_in_the_zone_that_its_tops_give(tmp_path, table, expected):
    assert letters(with_tops(tmp_path, table).only) == expected


def test_tops_without_a_unit_take_the_wells(tmp_path):
    assert letters(with_tops(tmp_path, "name,depth / A,102 / B,107", unit="FT").only) == "..AAAAABBB"


def test_tops_for_logs_in_tenths_of_an_inch_need_a_unit_or_say_which_they_took(tmp_path):
    log = las(tmp_path / "a.las", steps(12000, 12360, 120), {"RT.OHMM": 5}, unit="0.1IN")
    tops = pd.DataFrame({"name": ["A"], "depth": [102]})
    assert letters(ingest(log, tmp_path, tops=tops, depth_unit="ft").only) == "..AA"
    assert "the tops were read as m" in ingest(log, tmp_path, tops=tops).notes


def test_wells_without_tops_and_tops_without_wells_are_reported(tmp_path):
    notes = with_tops(tmp_path, "well,name,depth / B-2,A,102").notes
    assert "1 well without a log: B-2" in notes
    assert "No tops were given for 1 well: 15/9-A-1" in notes


def test_tops_find_a_well_by_the_name_it_was_given(tmp_path):
    assert letters(with_tops(tmp_path, "well,name,depth / 15/9-A-1 B,A,108", well="15/9-A-1 B").only) == "........AA"


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("well,name,TVDSS / A,A,102", "no column for the tops' depth"),
        ("name,Depth (TVDSS) / A,102", "no unit of measured depth"),
        ("name,top,base / A,105,102", r"line 2: the base \(102\) is above"),
        ("name,depth / A,102 / B,deep", 'line 3: "deep"'),
    ],
)
def test_unusable_tops_are_refused_with_their_cause(tmp_path, table, cause):
    with pytest.raises(fa.InputError, match=cause):
        with_tops(tmp_path, table)
    assert not (tmp_path / "field").exists()


@pytest.mark.parametrize("sign", ["", "-"])
def test_vertical_depth_is_interpolated_between_picks_and_flagged_beyond_them(tmp_path, sign):
    well = with_tops(tmp_path, f"name,MD,TVD,TVDSS / A,102,90,{sign}65 / B,106,92,{sign}67").only
    assert_allclose(well.tvd, 90 + (well.depth - 102) / 2)
    assert_allclose(well.tvdss, well.tvd - 25)
    assert_array_equal(well.tvd_extrapolated, (well.depth < 102) | (well.depth > 106))


def test_vertical_depth_keeps_its_own_unit_where_measured_depth_has_none(tmp_path):
    well = with_tops(tmp_path, "name,MD,TVDSS (m) / A,100,20", unit="FT").only
    assert_allclose(well.tvdss, 20 + 0.3048 * np.arange(10))


def test_a_curve_of_vertical_depth_wins_over_the_picks(tmp_path):
    log = las(tmp_path / "a.las", steps(100, 102, 1), {"TVD.M": [80, 81, 82]})
    assert ingest(log, tmp_path, tops={"name": ["A"], "md": [100], "tvd": [95]}).only.tvd.tolist() == [80, 81, 82]


TOPS = "~Tops_Definition\nTOPN. : name {S}\nTOPT.M : top\nTOPB.M : base\n~Tops_Data | Tops_Definition\n"


def test_a_las_3_file_brings_its_own_tops_or_lends_them(tmp_path):
    own = las(
        tmp_path / "own.las", steps(100, 109, 1), {"RT.OHMM": 5}, extra=TOPS + 'A 101 103\nB 105 0\n"Base B" 108 0\n'
    )
    assert letters(ingest(own, tmp_path).only) == ".AA..BBB.."
    other = las(tmp_path / "other.las", steps(100, 109, 1), {"RT.OHMM": 5})
    assert letters(ingest(other, tmp_path, tops=own).only) == ".AA..BBB.."


def test_a_zone_column_gives_the_zones_where_there_are_no_tops(tmp_path):
    table = write(tmp_path / "t.csv", "DEPTH (m),RT,Zone\n1,5,01\n2,5,\n3,5,B\n")
    assert labels(ingest(table, tmp_path).only.zone) == ["01", None, "B"]
