import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fastarchie as fa
from fastarchie.cli import run
from fastarchie.io.surveys import read_surveys
from fastarchie.physics.survey import station_depths
from tests.field.wells import ingest, las, steps, write
from tests.ingestion.test_geology import table
from tests.io.reading import write_workbook

PETREL = """# WELL TRACE FROM PETREL
# WELL NAME:              A-1
# WELL HEAD X-COORDINATE: 1000.00 (m)
# WELL DATUM (KB, Kelly bushing, from MSL): 25.00000000 (m)
# MD AND TVD ARE REFERENCED (=0) AT WELL DATUM AND INCREASE DOWNWARDS
# DX DY ARE GIVEN IN GRID NORTH IN ft-UNITS
# DEPTH (Z, tvd_z) GIVEN IN m-UNITS
#==========================================================
      MD       X       Y       Z      TVD   AZIM_TN   INCL   DLS
#==========================================================
 0.0000000 1000.00 2000.00 25.00000 0.00000 0.00000 60.0000 0.000
 200.00000 1000.00 2173.21 -75.0000 100.000 0.00000 60.0000 0.000
"""
REPORT = """                 Survey Report

Company: Example Oil        Well: A-1
Wellbore: OH                TVD Reference: KB @ 82.021usft (Rig 7)

  Measured                           Vertical
   Depth     Inclination   Azimuth    Depth     Comment
   (usft)        (°)         (°)      (usft)
     0.00       60.00       10.00       0.00    tie on
 1,000.00       60.00       10.00     500.00
 2,000.00       60.00       10.00   1,000.00

End of report
"""
WITH_DATUM = {
    "Petrel": PETREL,
    "report": REPORT,
    "title": "Well name:,A-1\nKB elevation (m):,25\n\nMD (m),Inc (deg),Azi (deg)\n0,60,0\n200,60,0\n",
    "subsea": "MD (m);Incl;Azim;TVDSS (m)\n0;60;0;-25,0\n200;60;0;75,0\n",
    "elevations": "MD (m),Z (m)\n0,25\n200,-75\n",
}
WITHOUT = {
    "units below": "MD     Inc  Azim  TVD\nm RKB  deg  deg   m RKB\n50.0   60   0     25\n200    60   0     100\n",
    "feet": "Measured Depth (ft)\tInclination\tAzimuth\n0\t60\tN45E\n1000\t60\tN45E\n",
    "radians": f"MD (m),INC (rad),AZI (rad)\n0,{np.pi / 3},1\n200,{np.pi / 3},1\n",
    "upwards": "Depth (m),Deviation,Direction\n200,60,0\n100,60,0\n100,60,0\n0,60,0\n",
    "no angles": "Depth (m TVD),Depth (m MD)\n0,0\n100,200\n",
    "unfilled angles": "MD (m),INC,AZI,TVD\n0,0,0,0\n200,0,0,100\n",
    "unfilled depths": "MD (m),INC,AZI,TVD,Z\n0,60,0,0,0\n200,60,0,0,0\n",
    "many wells": "Well,MD (m),Inc,Azi\nB-1,0,0,0\n,200,0,0\nA-1,0,60,0\n,200,60,0\n",
}
SIXTY = "MD (m),INC,AZI / 0,60,0 / 200,60,0"


@pytest.fixture
def log(tmp_path):
    return las(tmp_path / "a.las", steps(100, 109, 1), {"RT.OHMM": 5})


@pytest.mark.parametrize("layout", WITH_DATUM | WITHOUT)
def test_each_layout_gives_the_same_path(tmp_path, log, layout):
    made = ingest(log, tmp_path, surveys=write(tmp_path / "survey.dev", (WITH_DATUM | WITHOUT)[layout]))
    well = made.only
    assert made.details["A-1"]["vertical_from"] == "survey"
    assert_allclose(well.tvd, well.depth / 2)
    assert not well.tvd_extrapolated.any()
    if layout in WITH_DATUM:
        assert_allclose(well.tvdss, well.tvd - 25, atol=1e-3)
    else:
        assert "tvdss" not in well


def test_a_survey_may_be_a_frame_or_a_sheet_for_each_well(tmp_path, log):
    rows = [["MD (m)", "Inc", "Azi"], [0, 60, 0], [200, 60, 0]]
    book = write_workbook(tmp_path / "all.xlsx", **{"B-1": [rows[0], [0, 0, 0], [200, 0, 0]], "A-1": rows})
    for survey in (pd.DataFrame(rows[1:], columns=rows[0]), book):
        assert ingest(log, tmp_path, surveys=survey).only.tvd[0] == pytest.approx(50)


def test_files_in_a_folder_find_their_wells_by_name_and_never_a_sister(tmp_path):
    for k, name in enumerate(["15/9-F-1", "15/9-F-15", "15/9-F-15 B", "Oak 7", "Elm 2"]):
        las(tmp_path / f"in/{k}.las", steps(100, 102, 1), {"RT.OHMM": 5}, well=name, uwi="0512345678" if k == 4 else "")
    for name in ("F-15 B_ACTUAL", "15_9-F-1 C.csv", "Other F-1.csv", "Oak 7/survey.csv", "Survey_0512345678_final.txt"):
        table(tmp_path / "in", SIXTY, name)
    table(tmp_path / "in", "MD (m),INC,AZI / 0,0,0 / 900,0,0", "F-15 B plan.csv")
    write(tmp_path / "in/notes.md", "Nothing to see.\n")
    made = ingest(tmp_path / "in", tmp_path, surveys=tmp_path / "in")
    assert {name for name, well in made.wells.items() if np.isclose(well.tvd[0], 50)} == {
        "15/9-F-15 B",
        "Oak 7",
        "Elm 2",
    }
    for words in (
        "it has 2 surveys",
        "No survey was given for 2 wells",
        "2 wells without a log",
        "Not taken as a survey",
    ):
        assert words in made.notes


def test_a_log_that_serves_as_its_own_survey_is_still_a_log(tmp_path):
    log = table(tmp_path, "DEPTH (m),RT,DEVI,HAZI / 0,5,60,0 / 1,5,60,0", "log.csv")
    assert_allclose(ingest(log, tmp_path, surveys=log).only.tvd, [0, 0.5])


def test_a_lone_survey_of_another_well_is_not_used(tmp_path, log):
    assert "tvd" not in ingest(log, tmp_path, surveys=table(tmp_path, SIXTY, "B-2 survey.csv")).only


def test_a_curve_outranks_a_survey_and_a_survey_the_picks(tmp_path, capsys):
    depth = steps(100, 109, 1)
    las(tmp_path / "in/a.las", depth, {"RT.OHMM": 5, "TVDSS.M": 0.8 * depth})
    for name in ("B-1", "C-1"):
        las(tmp_path / f"in/{name}.las", depth, {"RT.OHMM": 5}, well=name)
    rows = [f"{well},{zone}" for well in ("A-1", "B-1", "C-1") for zone in ("X,100,50,25", "Y,110,59,34")]
    tops = table(tmp_path, " / ".join(["Well,Zone,MD (m),TVD,TVDSS", *rows]))
    surveys = [table(tmp_path, SIXTY, f"{name}.csv") for name in ("A-1", "B-1")]
    made = ingest(tmp_path / "in", tmp_path, tops=tops, surveys=surveys)
    for name, source, slope in (("A-1", "curve", 0.8), ("B-1", "survey", 0.5), ("C-1", "picks", 0.9)):
        assert made.details[name]["vertical_from"] == source
        assert_allclose(np.diff(made.wells[name][["tvd", "tvdss"]], axis=0), slope)
    arguments = [tmp_path / "in", "-o", tmp_path / "f", "--tops", tops, "--survey", surveys[1], "--tops-column", "tvd="]
    assert run(["ingest", *map(str, arguments)]) == 0
    out = " ".join(capsys.readouterr().out.split())
    assert "from a curve in 1 well (A-1), and from a survey in 1 well (B-1), and from the tops in 1 well (C-1)" in out
    assert "Not used: TVD." in out


def test_a_survey_carries_on_a_curve_that_covers_part_of_the_well(tmp_path):
    log = las(tmp_path / "a.las", steps(100, 104, 1), {"RT.OHMM": 5, "TVD.M": [np.nan, 90, 91, np.nan, np.nan]})
    assert_allclose(ingest(log, tmp_path, surveys=table(tmp_path, SIXTY, "s.csv")).only.tvd, [89.5, 90, 91, 91.5, 92])


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("MD (m),INC,AZI / 0,60,0 / 50,60,0", "reaches only from 0.0 m to 50.0 m"),
        ("MD (m),INC / 0,60 / 200,60", "no azimuth"),
        ("MD,INC,AZI / 0,60,0 / 200,60,0", "states no unit, and was read as m"),
        ("MD (m),INC,AZI,TVD / 0,60,0,0 / 200,60,0,150", "differ from those of its angles by up to 50.0 m"),
    ],
)
def test_a_doubtful_survey_is_used_with_a_warning(tmp_path, log, text, warning):
    made = ingest(log, tmp_path, surveys=table(tmp_path, text, "s.csv"))
    assert_allclose(made.only.tvd, made.only.depth / 2)
    assert warning in made.notes


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("X,Y,Z / 1,2,3 / 4,5,6", "is no deviation survey"),
        ("MD,INC,AZI / 0,0,0 / 100,270,5", "line 3: the inclination is 270°"),
        ("MD,INC,AZI / 0,0,0 / 100,steep,5", 'line 3: "steep"'),
        ("MD,INC,AZI / 100,5,5", "needs two or more"),
        ("MD,INC,AZI / 0,0,0 / 100,5,5 / 0,0,0 / 100,9,9", "line 4: the measured depth starts over"),
    ],
)
def test_an_unusable_survey_is_refused_with_its_cause(tmp_path, log, text, cause):
    with pytest.raises(fa.InputError, match=cause):
        ingest(log, tmp_path, surveys=table(tmp_path, text, "s.csv"))
    assert not (tmp_path / "field").exists()


def test_minimum_curvature_gives_the_operators_own_depths_in_volve(data):
    surveys = read_surveys(data / "volve/surveys").stations
    assert len(surveys) == 4
    for one in surveys:
        assert_allclose(one.tvd[0] + station_depths(one.md, one.inclination, one.azimuth), one.tvd, atol=0.01, rtol=0)


def test_volves_reservoir_is_as_thick_by_survey_as_between_its_picks(tmp_path, data):
    picks = pd.read_csv(data / "volve/picks.csv").query("WELL == 'NO 15/9-F-4' and PICKS.str.startswith('Hugin')")
    log = las(tmp_path / "a.las", picks.DEPTH.to_numpy(), {"RT.OHMM": 5}, well="15/9-F-4")
    well = ingest(log, tmp_path, tops=data / "volve/picks.csv", surveys=data / "volve/surveys").only
    assert np.ptp(well.tvd) == pytest.approx(np.ptp(picks.TVD), rel=0.01)
    assert_allclose(well.tvd - well.tvdss, 54.9, atol=0.1)
