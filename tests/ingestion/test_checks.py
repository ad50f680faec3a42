import re

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from fastarchie.cli import run
from tests.field.wells import ingest, las, steps

NAN = np.nan
DEPTH = steps(1000, 1049.5)
WAVE = np.sin(DEPTH)
SOUND = {"RT.OHMM": 10 + WAVE, "PHIE.V/V": 0.2 + WAVE / 20, "GR.GAPI": 50 + WAVE, "TVD.M": DEPTH - 10}


def test_a_sound_well_gets_no_warning(tmp_path):
    assert ingest(las(tmp_path / "a.las", DEPTH, SOUND), tmp_path).notes == ""


@pytest.mark.parametrize(
    ("curve", "role", "values", "warning"),
    [
        ("PHIE.V/V", "phi", -0.35, "typically -0.35"),
        ("PHIE.V/V", "phi", 0, "only zeros"),
        ("PHIE.V/V", "phi", np.where(DEPTH < 1010, 1.8, 0.2), "20% of the values are outside"),
        ("RT.OHMM", "rt", np.where(DEPTH < 1015, -1, 5), "30% of the values are outside"),
        ("RHOB.G/C3", "rhob", 0.25 + WAVE / 100, "outside the usual 1.1 to 3.5"),
        ("GR.GAPI", "gr", 75, "constant at 75"),
        ("TVD.M", "tvd", 990, "constant at 990"),
        ("TVD.M", "tvd", DEPTH + 300, "exceeds the measured depth"),
    ],
)
def test_a_curve_that_makes_no_sense_is_reported_and_kept(tmp_path, curve, role, values, warning):
    made = ingest(las(tmp_path / "a.las", DEPTH, SOUND | {curve: values}), tmp_path)
    assert re.search(f"^Well A-1: .*{warning}", made.notes, re.MULTILINE)
    assert_array_equal(made.only[role], values)


def test_a_well_that_mostly_lacks_one_curve_says_which_where_and_what_could_serve(tmp_path):
    curves = SOUND | {"RT.OHMM": np.where(DEPTH < 1030, 10 + WAVE, NAN), "ILD.OHMM": 9 + WAVE}
    notes = ingest(las(tmp_path / "a.las", DEPTH, curves), tmp_path).notes
    assert re.fullmatch(r"Well A-1: 40% of it .* because RT, .* from 1,030.0 to 1,049.5 m.* ILD .*", notes)


def test_a_well_without_rt_or_porosity_is_told_what_it_has(tmp_path):
    las(tmp_path / "logs/a.las", DEPTH, {"RT.OHMM": 10 + WAVE, "RHOB.G/C3": 2.4 + WAVE / 9}, well="A")
    las(tmp_path / "logs/b.las", DEPTH, {"LN.OHMM": 10 + WAVE, "PHIE.V/V": 0.2 + WAVE / 9}, well="B")
    notes = ingest(tmp_path / "logs", tmp_path).notes
    assert re.search("Well A: no curve is its porosity.* from rhob", notes)
    assert re.search("Well B: no curve is its true resistivity.* LN", notes)


def test_many_untidy_wells_fit_on_a_screen_and_end_with_their_counts(tmp_path, capsys):
    faults = [{"PHIE.V/V": -0.3}, {"GR.GAPI": 5}, {"TVD.M": 0}, {"RT.OHMM": NAN}, {"NPHI.": 25 + WAVE}, {"DT.X": 90}]
    for k in range(60):
        las(tmp_path / f"logs/{k}.las", DEPTH, SOUND | faults[k % 6], well=f"Oak {k}")
    assert run(["ingest", str(tmp_path / "logs"), "-o", str(tmp_path / "field")]) == 0
    out, err = capsys.readouterr()
    assert err.count("Warning:") <= 10
    assert len(out.splitlines()) < 50
    assert all(f"Oak {k}:" in (tmp_path / "field-warnings.log").read_text() for k in range(0, 60, 6))
    counts = dict(re.findall(r"^(Rt|porosity|tops|vertical depth) +(\d+)", out, re.MULTILINE))
    assert counts == {"Rt": "50", "porosity": "60", "tops": "0", "vertical depth": "50"}
    assert "60 wells read" in out
