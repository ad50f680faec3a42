import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fastarchie as fa
from fastarchie.ingestion.geology import Geology, TopsAndSurveys, apply_geology
from fastarchie.ingestion.merge import Merged
from fastarchie.ingestion.sites import Site
from tests.field.wells import ingest, labels, las, steps, write
from tests.ingestion.test_zones import letters, with_tops


def table(folder, text, name="tops.csv"):
    return write(folder / name, text.replace(" / ", "\n") + "\n")


def two_wells(folder, *, feet=(980, 1310)):
    las(folder / "logs/a.las", steps(300, 400, 5), {"RT.OHMM": 5})
    las(folder / "logs/b.las", steps(*feet, 10), {"RT.OHMM": 5}, well="B-1", unit="FT")
    return folder / "logs"


@pytest.mark.parametrize(
    ("text", "expected", "warning"),
    [
        ("Zone,MD / A,100 / -9999,103 / B,105 / -999.25,108", "AAA..BBB..", ""),
        ("Zone,MD / A,100 / Total depth,104", "AAAA......", ""),
        ("Zone,Type,MD / A,Other,100 / OWC,Other,103 / F3,Fault,105 / B,Horizon,108", "AAAAAAAABB", r"\(OWC, F3\)"),
        ("Zone,MD / A Top,101 / B Base,105 / C Top,105", ".AAAACCCCC", r"15/9-A-1: a base has no top \(B at 105.0 m"),
        ("Zone,Top,Base / A,100,106 / B,104,108", "AAAABBBB..", r"zones cross \(A and B"),
        ("Zone,Top,Base / A,100,106 / B,103,", "AAABBB....", ""),
        ("Zone,Top,Base / A,100,0 / B,105,107", "AAAAABB...", ""),
        ("Zone,MD / A,100 / B,103 / a,106", "AAABBBAAAA", '"a" as "A"'),
        ("Zone,MD (m) / A,100 / B,1050", "AAAAAAAAAA", r"far below its end at 109.0 m \(B\)"),
        ("Zone,Rank,MD / A,1,100 / B,2,105", "AAAAABBBBB", ""),
        ("Zone,MD / A,20 / B,50", "BBBBBBBBBB", "all its log was put in B"),
        ("Zone,MD (m) / A,335 / B,350", "..........", "no zone of its tops reaches its log.* m and ft"),
        ("Zone,MD / A,335 / B,350", "...AAAABBB", "were all read as ft"),
        ("Zone,MD / A,50 / B,335 / C,350", "AAAAAAAAAA", "2 would as ft"),
    ],
)
def test_untidy_tops_give_the_right_zones_and_say_so(tmp_path, text, expected, warning):
    made = with_tops(tmp_path, text)
    assert letters(made.only) == expected
    assert re.search(warning, made.notes) if warning else not made.notes


@pytest.mark.parametrize(
    "text",
    [
        "Zone,MD / G Top,100 / F Top,101 / M Top,101 / M Base,103 / F Base,105 / G Base,108",
        "Zone,Top,Base / M,101,103 / F,101,105 / G,100,108",
        "Zone,MD,Level / M,101,Member / F,101,Formation / G,100,Group / -999,103,Member / -999,105,Formation / TD,108,",
    ],
)
def test_a_zone_is_the_innermost_unit_and_knows_those_around_it(tmp_path, text):
    made = with_tops(tmp_path, text)
    assert letters(made.only) == "GMMFFGGG.."
    assert made.details["15/9-A-1"]["parents"] == {"F": ["G"], "M": ["F", "G"]}


def test_a_formation_that_fills_its_group_is_the_zone(tmp_path):
    made = with_tops(tmp_path, "Zone,Top,Base / Tor Fm,100,110 / Shetland Gp,100,110")
    assert set(made.only.zone) == {"Tor Fm"}
    assert made.details["15/9-A-1"]["parents"] == {"Tor Fm": ["Shetland Gp"]}


def test_of_tops_without_a_base_the_last_listed_holds_whatever_its_rank(tmp_path):
    made = with_tops(tmp_path, "Zone,MD / Seabed,100 / Nordland Gp Top,100 / Hugin Top,105 / Hugin Base,108")
    assert made.only.zone[0] == "Nordland Gp"


def test_a_name_that_recurs_in_two_formations_belongs_to_neither(tmp_path):
    made = with_tops(tmp_path, "Zone,Top,Base / A,100,105 / S,101,103 / B,105,110 / S,106,108")
    assert "parents" not in made.details["15/9-A-1"]
    assert "recurs in different formations (S)" in made.notes


def test_a_table_has_one_unit_for_all_its_wells(tmp_path):
    tops = table(tmp_path, "Well,Zone,MD / A-1,Sand,320 / A-1,Base,380 / B-1,Sand,320 / B-1,Base,380")
    made = ingest(two_wells(tmp_path), tmp_path, tops=tops)
    sand = made.wells["B-1"].query("zone == 'Sand'").depth
    assert_allclose([sand.min(), sand.max()], [320, 380], atol=3.05)
    assert re.search("all read as m.* B-1", made.notes.replace("(", ""))


def test_a_unit_that_stays_in_doubt_is_asked_for(tmp_path):
    logs, tops = two_wells(tmp_path), table(tmp_path, "Well,Zone,MD / A-1,Sand,320 / B-1,Sand,1050")
    with pytest.raises(fa.InputError, match="fit 1 well as m and 1 as ft"):
        ingest(logs, tmp_path, tops=tops)
    made = ingest(logs, tmp_path, tops=tops, tops_columns={"unit": "ft"})
    assert made.details["B-1"]["tops"][0]["depth"] == pytest.approx(320.04)


def test_a_zone_has_one_spelling_in_the_field_whatever_gave_it(tmp_path):
    logs = two_wells(tmp_path)
    las(logs / "c.las", steps(1, 3), {"RT.OHMM": 5}, well="C-1", extra="~Tops\nHUGIN FM  1.0:\n")
    write(logs / "d.csv", "DEPTH (m),RT,Zone\n1,5,hugin_fm\n2,5,Hugin Fm.\n")
    made = ingest(logs, tmp_path, tops=table(tmp_path, "Well,Zone,MD (m) / A-1,Hugin Fm.,290 / B-1,Hugin Fm.,290"))
    assert {zone for well in made.wells.values() for zone in well.zone} == {"Hugin Fm."}


def test_zones_in_another_order_than_in_most_wells_are_reported(tmp_path):
    rows = []
    for k in range(3):
        las(tmp_path / f"logs/{k}.las", steps(1, 9), {"RT.OHMM": 5}, well=f"W-{k}")
        rows += [f"W-{k},Upper,{2 if k else 8}", f"W-{k},Lower,5"]
    notes = ingest(tmp_path / "logs", tmp_path, tops=table(tmp_path, " / ".join(["Well,Zone,MD", *rows]))).notes
    assert notes.startswith("Well W-0: its tops have Lower above Upper")


@pytest.mark.parametrize(
    ("uwi", "row", "has_tops"),
    [
        ("00/01-02-003-04W400", ",00/01-02-003-04W4/0", True),
        ("100010200304W400", "00/1-2-3-4W4/0,", True),
        ("100010200304W400", ",00/01-02-003-04W4/2", False),
        ("05999000010000", "Alder 1,5.999E+12", True),
        ("05999000010000", "Alder 1,4.250E+13", False),
        ("05999000010000", ",5.999E+12", False),
        ("05999000010000", ",5999000010000", True),
        ("05999000010000", ",05-999-00001-00-01", True),
        ("05999000010000", ",05-999-00001-01-00", False),
    ],
)
def test_tops_find_a_well_by_its_identifier(tmp_path, uwi, row, has_tops):
    log = las(tmp_path / "a.las", steps(1, 3), {"RT.OHMM": 5}, well="Alder 1", uwi=uwi)
    made = ingest(log, tmp_path, tops=table(tmp_path, f"Well,UWI,Zone,MD / {row},A,1"))
    assert made.only.zone.notna().all() == has_tops


def test_an_unknown_column_that_holds_the_wells_name_is_not_passed_over(tmp_path):
    with pytest.raises(fa.InputError, match="well=Hull"):
        with_tops(tmp_path, "Hull,Zone,MD / 15/9-A-1,A,100 / 15/9-A-2,B,105")


def test_a_title_names_the_well_of_its_tops(tmp_path):
    made = ingest(two_wells(tmp_path), tmp_path, tops=table(tmp_path, "Well: B-1 / Depths in metres / Zone,MD / A,350"))
    assert [[pick["depth"] for pick in made.details[name]["tops"]] for name in ("A-1", "B-1")] == [[], [350]]


def test_a_free_form_section_of_a_las_file_gives_its_tops(tmp_path):
    extra = "~Tops\n#NAME   DEPTH:\n A     102.0:\n OWC  103.0:\n B  106.0:\n"
    log = las(tmp_path / "a.las", steps(100, 109, 1), {"RT.OHMM": 5}, unit="FT", extra=extra)
    assert letters(ingest(log, tmp_path).only) == "..AAAABBBB"


@pytest.mark.parametrize("as_tops", [True, False])
def test_picks_saved_as_a_log_are_not_resampled(tmp_path, as_tops):
    log = las(tmp_path / "a.las", steps(100, 109, 1), {"RT.OHMM": 5})
    picks = las(tmp_path / "zones.las", [99.5, 103.2, 107.1], {"ZONE.": [1, 2, 3]})
    well = (ingest(log, tmp_path, tops=picks) if as_tops else ingest([log, picks], tmp_path)).only
    assert letters(well) == "1111222233"


def test_a_sampled_curve_of_zones_lends_them_only_as_far_as_it_reaches(tmp_path):
    log = las(tmp_path / "a.las", steps(100, 109, 1), {"RT.OHMM": 5})
    zones = las(tmp_path / "zones.las", steps(101, 107, 1), {"ZONE.": [1, 1, np.nan, 2, 2, 2, 2]})
    assert letters(ingest(log, tmp_path, tops=zones).only) == ".11.2222.."


@pytest.mark.parametrize(("first", "second"), [(0, 0), (-25, -25), (-300, -320)])
def test_vertical_depths_of_tops_that_cannot_be_are_not_used(tmp_path, first, second):
    made = with_tops(tmp_path, f"Zone,Z,MD / A,{first},100 / B,{second},106")
    assert "tvdss" not in made.only
    assert "the TVDSS of its tops is" in made.notes


def test_tops_and_surveys_given_later_equal_those_given_at_once(tmp_path):
    log = las(tmp_path / "a.las", steps(100, 109, 1), {"RT.OHMM": 5})
    old = table(tmp_path, "Zone,Top,Base,TVD / G,100,109,90 / Old,104,106,93", "old.csv")
    new = table(tmp_path, "Zone,MD,TVDSS / A,102,26 / B,106,28", "new.csv")
    survey = table(tmp_path, "MD (m),INC,AZI / 0,60,0 / 200,60,0", "survey.csv")
    at_once, first = ingest(log, tmp_path / "one", tops=new, surveys=survey), ingest(log, tmp_path / "two", tops=old)
    record, frame = first.details["A-1"], first.only
    well = Merged(
        frame.depth.to_numpy(), columns={name: frame[name].to_numpy() for name in list(frame)[3:]}, details=record
    )
    for given in (TopsAndSurveys(surveys=survey), TopsAndSurveys(tops=new)):
        apply_geology(well, *given.match([Site.of_record(record)], []))
    assert [well.zone_names[code] for code in well.zone] == labels(at_once.only.zone)
    assert_allclose([well.columns["tvd"], well.columns["tvdss"]], [at_once.only.tvd, at_once.only.tvdss])
    for item in ("tops", "survey", "vertical_from", "roles", "parents"):
        assert record.get(item) == at_once.details["A-1"].get(item)
    again = Geology().or_stored(record, [])
    assert ([pick.tvdss for pick in again.picks], again.survey.md.tolist()) == ([26, 28], [0, 200])
